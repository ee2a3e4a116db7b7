"""The leg controller: the newest plans and the state in, one safe command out."""

import math

from slip_flat_control.control.stance import Bounds, launch, replay, stand, track, within_cone
from slip_flat_control.control.swing import PaperSwing, clear_swing, guided_swing, landing_torque
from slip_flat_control.model.dynamics import clip
from slip_flat_control.model.packed import Packed
from slip_flat_control.model.robot import UPRIGHT
from slip_flat_control.model.signals import LegCommand, Mode, SlipState
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.plans import FlightPlan, Guidance, StancePlan
from slip_flat_control.safety.supervisor import Supervisor

# A robot that is stopping begins to stand at the first touchdown with a forward and a downward
# speed below these [speed scales]. On a 1 m leg they are 0.25 m/s and a drop of 0.125 m.
_CALM_SPEED, _CALM_DROP = 0.08, 0.5
# A stance lasts about one bounce time. After this many the hop has died out, and is launched again.
_STALLED_STANCE = 4.0


class LegController:
    """Follows the plans within the limits. With no valid plan the leg is a passive spring.

    It assumes that `command` is called once a tick, and that plans are stamped by the same clock
    as the states.

    Attributes:
        supervisor: The safety state machine; nothing moves until it is armed.
        flight_plan: The newest flight plan.
        stance_plan: The plan being followed, in stance.
    """

    def __init__(self, parameters: Parameters, supervisor: Supervisor | None = None) -> None:
        self.supervisor = supervisor or Supervisor(parameters)
        self.flight_plan: FlightPlan | None = None
        self.stance_plan: StancePlan | None = None
        self._robot, self._tick, limits = parameters.robot, parameters.tick, parameters.limits
        self._most_offset = limits.leg_offset
        self._bounds: Packed = tuple(
            Bounds(limits.leg_offset, limits.hip_torque, limits.swing_rate, limits.friction)
        )
        self._nominal_constants: Packed = tuple(self._robot.constants)
        paper = parameters["controller.kind"] == "paper"
        self._paper_swing = PaperSwing(parameters) if paper else None
        self._stall_time = _STALLED_STANCE * self._robot.bounce_time
        self._stance: bool | None = None  # It is None while the motors are off.
        self._phase_began = self._takeoff_seen = -math.inf
        # From standing until the first takeoff there is no plan, and the leg pumps up a hop.
        self._launching = True
        # The leg lifts off and starts its swing before the phase detector reports the takeoff.
        self._lifted = False

    def accept_flight(self, plan: FlightPlan) -> None:
        """Take a flight plan, unless it is not finite or a newer one has been taken."""
        newest = self.flight_plan is None or plan.time >= self.flight_plan.time
        if newest and self._check(plan.stance, plan.touchdown_angle, plan.touchdown_offset):
            self.flight_plan = plan

    def accept_stance(self, plan: StancePlan) -> None:
        """Take a stance plan, unless it is not finite or a newer one has been taken."""
        newest = self.stance_plan is None or plan.time >= self.stance_plan.time
        if newest and self._check(plan):
            self.stance_plan = plan

    def command(self, state: SlipState) -> LegCommand:
        """Return the command for the tick that begins at `state.time`."""
        if not self.supervisor.permits(self._over_its_landing(state)):
            self._stance, self._launching = None, True
            return LegCommand(state.time)
        if state.stance != self._stance:
            self._change_phase(state)
        constants = tuple(self._robot.corrected(state.mass_ratio, state.stiffness_ratio))
        if state.stance and not (self._lifted and state.vz > 0.0):
            offset, torque, self._lifted = self._stance_inputs(state, constants)
            if not self._lifted:
                return LegCommand(state.time, True, True, offset, torque, 0.0, state.leg_angle)
        return self._swing(state, constants)

    def _over_its_landing(self, state: SlipState) -> SlipState:
        """Return `state` over the ground that it is planned to drop to, which is then no fall."""
        guidance = self.flight_plan and self.flight_plan.guidance
        if not guidance or state.stance or guidance.time < self._takeoff_seen:
            return state
        return state._replace(ground=min(state.ground, guidance.ground))

    def _check(self, plan: StancePlan, *others: float) -> bool:
        """Return whether a plan and the numbers sent with it are usable; if not, raise a fault."""
        total = plan.start_time + plan.duration + float(plan.coefficients.sum()) + sum(others)
        if math.isfinite(total) and plan.duration > 0.0 and plan.coefficients.size > 0:
            return True
        self.supervisor.trip("a planner sent a plan that is empty or not finite")
        return False

    def _change_phase(self, state: SlipState) -> None:
        self._stance, self._phase_began, self._lifted = state.stance, state.time, False
        if not state.stance:
            self._takeoff_seen, self._launching = state.time, False
            return
        scale = self._robot.speed_scale
        if abs(state.vx) < _CALM_SPEED * scale and abs(state.vz) < _CALM_DROP * scale:
            self.supervisor.settle()

    def _plan_for(self, state: SlipState) -> StancePlan | None:
        """Return this stance's plan or, until that arrives, the stance of the last flight plan.

        A plan made before the last takeoff belongs to an earlier hop, and is never followed.
        """
        plan, flight = self.stance_plan, self.flight_plan
        if plan is None or plan.time < self._takeoff_seen:
            fresh = flight is not None and flight.time >= self._takeoff_seen
            plan = flight.stance.starting_at(state.event_time) if flight and fresh else None
            self.stance_plan = plan
        return plan

    def _stance_inputs(self, state: SlipState, constants: Packed) -> tuple[float, float, bool]:
        """Return (leg offset [m], hip torque [N·m], whether to lift off instead)."""
        body = (state.x - state.foot_x, state.z - state.ground, state.vx, state.vz)
        bounds, tick, supervisor = self._bounds, self._tick, self.supervisor
        if self._launching or state.time - self._phase_began > self._stall_time:
            supervisor.settle()
            if supervisor.mode is Mode.HOPPING:
                return launch(body, constants, bounds, tick)
        if supervisor.mode is Mode.STANDING:
            self._launching = True
            return (*stand(body, constants, bounds, tick), False)
        plan = self._plan_for(state)
        if plan is not None:
            elapsed = state.time - plan.start_time
            if self._paper_swing is not None:
                # The paper's controller uses the model as given, not the estimated one.
                model, midway = self._nominal_constants, elapsed + tick / 2
                return (*replay(plan.coefficients, plan.duration, midway, model, bounds), False)
            if elapsed < plan.duration or state.vz > 0.0:
                return track(
                    body, plan.coefficients, plan.duration, elapsed, constants, bounds, tick
                )
        return (*within_cone(body, 0.0, 0.0, constants, bounds, tick), False)

    def _swing(self, state: SlipState, constants: Packed) -> LegCommand:
        """Return the command that turns the leg to its landing angle: upright without a plan."""
        plan, bounds, tick = self.flight_plan, self._bounds, self._tick
        goal, offset = UPRIGHT, 0.0
        if plan is not None and self.supervisor.mode is not Mode.STANDING:
            goal = plan.touchdown_angle
            offset = clip(plan.touchdown_offset, -self._most_offset, self._most_offset)
            if self._paper_swing is not None and not state.stance:
                offset, rate = self._paper_swing.inputs(state, plan)
                return LegCommand(state.time, True, False, offset, 0.0, rate, goal)
            if plan.guidance is not None and not math.isnan(plan.guidance.swing_end):
                return self._swing_as_guided(state, plan, plan.guidance, constants)
        flight = (state.leg_angle, state.z - state.ground, state.vx, state.vz)
        offset, rate = clear_swing(flight, goal, offset, constants, bounds, tick)
        torque = landing_torque(flight, offset, constants, bounds, tick)
        return LegCommand(state.time, True, False, offset, torque, rate, goal)

    def _swing_as_guided(
        self, state: SlipState, plan: FlightPlan, guidance: Guidance, constants: Packed
    ) -> LegCommand:
        """Return the command of a flight over known ground."""
        if state.stance or guidance.time < self._takeoff_seen:
            # This flight has no plan yet, and a wall may be just ahead, so the leg only folds.
            return LegCommand(
                state.time, True, False, -self._most_offset, 0.0, 0.0, state.leg_angle
            )
        goal, bounds, tick = plan.touchdown_angle, self._bounds, self._tick
        length = self._robot.leg_length
        offset, rate = guided_swing(state, guidance, goal, length, Bounds(*bounds), tick)
        flight = (state.leg_angle, state.z - guidance.ground, state.vx, state.vz)
        torque = landing_torque(flight, offset, constants, bounds, tick)
        return LegCommand(state.time, True, False, offset, torque, rate, goal)
