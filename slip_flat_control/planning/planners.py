"""The flight planner and the stance planner, and when the loop and the nodes call them."""

import math

from slip_flat_control.errors import InputError
from slip_flat_control.legs.real.hip_apex import ApexShift
from slip_flat_control.model.dynamics import apex_height, clip
from slip_flat_control.model.gait import find_gait
from slip_flat_control.model.robot import UPRIGHT, Apex, Limits, Robot
from slip_flat_control.model.signals import SlipState
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.constrained.guesses import COMMIT_TIME
from slip_flat_control.planning.constrained.method import ConstrainedMethod
from slip_flat_control.planning.methods import make_method
from slip_flat_control.planning.plans import FlightPlan, Guidance, StancePlan, planned_apex
from slip_flat_control.planning.targets import TargetDecision, TargetJudge

_TRIM_GAIN = 0.4  # share of a hop's error that is added; a bias fades, and noise averages
# These are in leg lengths L for a height, and in sqrt(L g) for a speed.
_LARGEST_ERROR = 0.03  # More than this in one hop is a push or a step, not a bias.
_LARGEST_TRIM = 0.25  # It bounds the wind-up on a robot that cannot reach its target.
_REACHES_AIM = 0.02  # A plan that ends farther from its aim was held back by a limit.

# For the angle that lands on a foothold.
_MAX_LEAN = 0.9  # rad from upright; a flatter leg hardly bears the body, whatever it lands on
_BISECTIONS = 14  # They place the foot to about 1e-4 leg lengths.

HALTING_HEIGHT = 1.03
"""The apex of a hop in place that one stance can absorb, in leg lengths."""

_SHIFT_GAIN = 0.5  # share of each flight's shift that is learnt; the rest averages noise
# A leg with mass is asked for no more than this change of speed in one stance [speed scales]. A
# plan for much more lands so flat that the impact, which it knows only roughly, brings it down.
_REAL_SPEED_CHANGE = 0.6
_LONGEST_STANCE = 4.0  # bounces; beyond it the robot is standing, not hopping


class ReplanSchedule:
    """Picks the states to plan from: each touchdown and takeoff, then `controller.replan_rate`."""

    def __init__(self, parameters: Parameters) -> None:
        rate = parameters.number("controller.replan_rate")
        # The period is half a tick short, so that rounding in the stamps cannot delay a replan.
        self._period = 1.0 / rate - parameters.tick * 0.499 if rate else math.inf
        self._stance: bool | None = None
        self._next = math.inf

    def due(self, state: SlipState) -> bool:
        """Return whether to plan from `state`. Call it with every state, in order."""
        if (state.stance == self._stance and state.time < self._next) or not state.finite:
            return False
        self._stance, self._next = state.stance, state.time + self._period
        return True


class AimTrim:
    """Shifts the aim by the lasting difference between planned and flown apexes."""

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._height = self._speed = 0.0
        self._expected: Apex | None = None

    def aim(self, target: Apex) -> Apex:
        """Return the apex to plan for, so that `target` is flown."""
        return Apex(
            max(target.height + self._height, target.height / 2), target.speed + self._speed
        )

    def expect(self, plan: FlightPlan | None, target: Apex) -> None:
        """Note a flight's last plan. Only a hop that planned to reach its aim is learnt from."""
        self._expected = None
        if plan is not None:
            robot = self._robot
            height, speed = planned_apex(plan.stance, robot.gravity)
            height_miss = (height - plan.aim.height) / robot.leg_length
            speed_miss = (speed - plan.aim.speed) / robot.speed_scale
            if max(abs(height_miss), abs(speed_miss)) < _REACHES_AIM:
                self._expected = target

    def observe(self, state: SlipState) -> None:
        """Learn, once a flight, from a state at or after its apex."""
        if self._expected is None:
            return
        robot, expected, self._expected = self._robot, self._expected, None
        flown = apex_height(state.z - state.ground, state.vz, robot.gravity)
        self._height = _integrate(self._height, expected.height - flown, robot.leg_length)
        self._speed = _integrate(self._speed, expected.speed - state.vx, robot.speed_scale)


def _integrate(trim: float, error: float, scale: float) -> float:
    trim += _TRIM_GAIN * clip(error, -_LARGEST_ERROR * scale, _LARGEST_ERROR * scale)
    return clip(trim, -_LARGEST_TRIM * scale, _LARGEST_TRIM * scale)


def landing_angle(
    state: SlipState, guidance: Guidance, previous: FlightPlan | None, robot: Robot, limits: Limits
) -> float:
    """Return the leg angle [rad] that lands on the foothold, or the nearest that is still in reach.

    With the foot ahead by a lean φ, it lands at x + vx T(φ) + L sin φ, where T is the time until
    the body has come down to L cos φ above the foothold. `previous` is this flight's last plan.
    """
    length, gravity = robot.leg_length, robot.gravity
    if previous is not None and previous.guidance is not None:
        landing_soon = previous.stance.start_time - state.time <= COMMIT_TIME * robot.time_scale
        if landing_soon:
            return previous.touchdown_angle
    height, wait = state.z - guidance.ground, 0.0
    behind, ahead = -_MAX_LEAN, _MAX_LEAN
    for _ in range(_BISECTIONS):
        lean = (behind + ahead) / 2
        square = state.vz**2 + 2 * gravity * (height - length * math.cos(lean))
        wait = max(state.vz + math.sqrt(max(square, 0.0)), 0.0) / gravity
        if state.x + state.vx * wait + length * math.sin(lean) < guidance.foot_x:
            behind = lean
        else:
            ahead = lean
    reach = limits.swing_rate * wait
    return min(max(UPRIGHT + lean, state.leg_angle - reach), state.leg_angle + reach)


class FlightPlanner:
    """Owns the target, and chooses how to land.

    Raises `InputError` if the target has no gait, or if no speed can be held at its height.

    Attributes:
        target: The apex to hold.
        notice: Why the parameters' target was clamped; empty if it was not.
        halting: Set it to aim at a low hop in place instead, from which the robot can stand.
    """

    def __init__(self, parameters: Parameters) -> None:
        self._robot, self._method = parameters.robot, make_method(parameters)
        self._limits, self._judge = parameters.limits, TargetJudge(parameters, self._method)
        self.target, self.halting = parameters.target, False
        find_gait(self._robot, self.target)
        _, accepted, self.notice = self.set_target(self.target)
        if not accepted:
            raise InputError(self.notice)
        constrained = parameters["controller.kind"] == "constrained"
        self._trim = AimTrim(self._robot) if constrained else None
        self._events_only = parameters["controller.replan_rate"] == 0
        most_change = _REAL_SPEED_CHANGE if constrained and parameters.has_leg_model else math.inf
        self._most_change = most_change * self._robot.speed_scale
        self._plan: FlightPlan | None = None
        self._planned_for = self.target
        # The hip's apex less the centre of mass's: as learnt so far, and as this flight uses it.
        self._shift = self._flight_shift = ApexShift(0.0, 0.0, 0.0)

    def set_target(self, wanted: Apex) -> TargetDecision:
        """Take a new target, clamp its speed or refuse it. It counts from the next plan on."""
        decision = self._judge.decide(wanted, self.target)
        self.target = decision.target
        return decision

    def note_shift(self, shift: ApexShift) -> None:
        """Learn how a heavy leg moved the hip's apex. It counts from the next flight on."""
        if math.isfinite(sum(shift)):
            old, new = self._shift, shift
            self._shift = new._replace(
                height=old.height + _SHIFT_GAIN * (new.height - old.height),
                speed=old.speed + _SHIFT_GAIN * (new.speed - old.speed),
            )

    def plan(self, state: SlipState, guidance: Guidance | None = None) -> FlightPlan | None:
        """Plan from a state in flight. A state in stance ends the flight, and gives None.

        `guidance`, from a footstep plan, gives the foothold and takes the place of the target.
        """
        if state.stance:
            if self._trim is not None and self._plan is not None:
                unguided = self._plan if self._plan.guidance is None else None
                self._trim.expect(unguided, self._planned_for)
            self._plan, self._flight_shift = None, self._shift
            return None
        if guidance is not None and isinstance(self._method, ConstrainedMethod):
            angle = landing_angle(state, guidance, self._plan, self._robot, self._limits)
            self._plan = self._method.plan_landing(state, angle, guidance, self._plan)
            return self._plan
        halt = Apex(HALTING_HEIGHT * self._robot.leg_length, 0.0)
        aim = halt if self.halting else self._for_the_mass()
        if abs(change := aim.speed - state.vx) > self._most_change:
            aim = Apex(aim.height, state.vx + math.copysign(self._most_change, change))
        self._planned_for = aim
        if self._trim is not None:
            # A leg's swing moves the body, and by the apex a light leg's swing is over.
            if state.vz <= 0.0 or self._events_only:
                self._trim.observe(state)
            aim = self._trim.aim(aim)
        self._plan = self._method.plan_flight(state, aim, self._plan)
        return self._plan

    def _for_the_mass(self) -> Apex:
        """Return the apex of the centre of mass that gives the hip its target."""
        target, shift = self.target, self._flight_shift
        if not (shift.height or shift.speed):
            return target
        return Apex(
            max(target.height - shift.height, target.height / 2), target.speed - shift.speed
        )


class StancePlanner:
    """Refines the stance that the flight planner chose, from the states that really occur."""

    def __init__(self, parameters: Parameters) -> None:
        self._method = make_method(parameters)
        self._longest = _LONGEST_STANCE * parameters.robot.bounce_time
        self._flight: FlightPlan | None = None
        self._plan: StancePlan | None = None

    def accept(self, flight: FlightPlan) -> None:
        """Take the newest flight plan: the aim, and the first guess at touchdown."""
        self._flight, self._plan = flight, None

    def plan(self, state: SlipState) -> StancePlan | None:
        """Plan from a state in stance. None means that there is nothing to plan, or to change."""
        flight = self._flight
        if flight is None or not state.stance or state.time - state.event_time > self._longest:
            return None
        previous = self._plan or flight.stance.starting_at(state.event_time)
        if flight.guidance is not None and isinstance(self._method, ConstrainedMethod):
            plan = self._method.plan_stance(state, flight.aim, previous, flight.guidance)
        else:
            plan = self._method.plan_stance(state, flight.aim, previous)
        self._plan = plan or previous
        return plan
