"""When to plan footsteps, where to, and when to stop: what the loop and the node both call."""

import math
from bisect import bisect_left, bisect_right
from dataclasses import replace

from slip_flat_control.errors import InputError
from slip_flat_control.model.dynamics import apex_height
from slip_flat_control.model.robot import Apex
from slip_flat_control.model.signals import SlipState
from slip_flat_control.model.terrain import Ground
from slip_flat_control.parameters.schema import SCHEMA
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.footsteps.planner import FootstepPlan, FootstepPlanner, Wish
from slip_flat_control.planning.ground import negligible_height, simplified
from slip_flat_control.planning.planners import HALTING_HEIGHT
from slip_flat_control.planning.plans import Guidance

# These are in leg lengths, speed scales and time scales.
_SLOW = 0.2  # Below this speed the robot may turn round, or begin to stand.
_ROOM = 0.3  # A hop in place that is this far from every edge may land where it will.
_ASSUMED_SIGHT = 8.0  # With a goal but no ground, the ground is taken to be level this far.
_SPEED_SURPRISE, _HEIGHT_SURPRISE = 0.03, 0.06  # A flight that changes by more is planned again.
_TOO_LATE = 0.15  # This near to touchdown the foothold can no longer be changed.

NO_SAFE_STEP = "no foothold in reach leads to a safe halt"
ARRIVED = "it is at target.position"
NO_SPEED = "target.speed is 0, so it cannot go on to target.position"
_MOST_COMPARED = 100  # edges of the nearby ground, in which a change calls for a new plan
_ARRIVED_WITHIN = 0.05  # leg lengths
_IN_THE_WAY = 2.0  # leg lengths; the robot stops nearer than this to what it cannot cross

# A flight that has had no footsteps for this many states is planned without, so that the leg lands.
_PATIENCE = 4


class Navigator:
    """Plans footsteps once a flight, and again if the flight, the ground or the wish changes.

    It does nothing until it has a ground or a position.

    Attributes:
        ground: The newest ground, simplified and with its slopes as low steps; None if it is blind.
        position: The x to go to and stand at [m]; None to run on.
        plan: The newest footstep plan.
        stop_reason: Why the robot should now stop and stand; empty if it should not.
    """

    def __init__(self, parameters: Parameters) -> None:
        self._parameters, self._robot = parameters, parameters.robot
        self._planner: FootstepPlanner | None = None
        self.ground: Ground | None = None
        self.position: float | None = None
        self.reset()
        if parameters.position is not None and parameters.target.speed == 0.0:
            raise InputError("target.position needs a target.speed to go there at, and that is 0")
        self.set_position(parameters.position)

    @property
    def active(self) -> bool:
        """Whether there is a ground or a position to plan for."""
        return self.ground is not None or self.position is not None

    def reset(self) -> None:
        """Forget every plan, but not the ground or the position."""
        self.plan: FootstepPlan | None = None
        self.stop_reason = ""
        self._planned_from: SlipState | None = None  # It is None until this flight is planned.
        self._planned_for: tuple[object, ...] = ()

    def set_ground(self, ground: Ground | None) -> None:
        """Take the newest ground in place of the last. The first call takes a second or so."""
        if ground is not None:
            self.prepare()
            length = self._robot.leg_length
            ground = simplified(ground, length).stepped(negligible_height(length))
        self.ground = ground

    def set_position(self, position: float | None) -> None:
        """Go to this x [m] and stand there; None runs on at the target's speed."""
        if position is not None:
            SCHEMA["target.position"].check(position)
            self.prepare()
        self.position, self.stop_reason = None if position is None else float(position), ""

    def prepare(self) -> FootstepPlanner:
        """Measure the robot's hops and compile the search, so that no hop has to wait for that."""
        if self._planner is None:
            if self._parameters["controller.kind"] != "constrained":
                raise InputError("footsteps and target.position need controller.kind 'constrained'")
            self._planner, length = FootstepPlanner(self._parameters), self._robot.leg_length
            state = SlipState(0.0, False, 0.0, 0.0, 1.1 * length, 0.0, 0.0, math.pi / 2)
            ground = simplified(self._level(state), length)
            for way in (1.0, -1.0):
                self._planner.plan(state, ground, Wish(way, 0.0, length, 0.0))
        return self._planner

    def update(self, state: SlipState, target: Apex, halting: bool) -> Guidance | None:
        """Take a state at the replanning rate, and return the guidance for its flight, if any.

        `halting` asks for a halt at the first foothold that allows one.
        """
        if state.stance or not self.active:
            self._planned_from = None
            return None
        if target.speed == 0.0 and not halting and self._may_hop_in_place(state):
            self.reset()
        elif self._is_stale(state, self._occasion(state, target, halting)):
            self._replan(state, target, halting)
            self._planned_from, self._planned_for = state, self._occasion(state, target, halting)
        return None if self.plan is None else self.plan.guidance

    def _may_hop_in_place(self, state: SlipState) -> bool:
        """Whether the robot is slow and far from every edge, and so needs no footholds.

        It is better off without: to come back to one spot, the body has to rock over it.
        """
        ground, room = self.ground, _ROOM * self._robot.leg_length
        if ground is None or self.position is not None:
            return False
        (piece, gap), ahead = (
            (bisect_left(ground.edges, x), bisect_left(ground.forbidden, x))
            for x in (state.x - room, state.x + room)
        )
        is_clear = (piece, gap) == ahead and 0 < piece < len(ground.edges) and gap % 2 == 0
        return is_clear and abs(state.vx) < _SLOW * self._robot.speed_scale

    def _occasion(self, state: SlipState, target: Apex, halting: bool) -> tuple[object, ...]:
        """Return all that a plan depends on but the flight: the wish, and the next hops' ground."""
        near: tuple[float, ...] = ()
        if self.plan is not None and self.ground is not None:
            places = [foothold.x for foothold in self.plan.footholds[:3]]
            reach = self._robot.leg_length / 2
            near = features_between(self.ground, min(places) - reach, max(places) + reach)
        return target, halting, self.position, near

    def _is_stale(self, state: SlipState, occasion: tuple[object, ...]) -> bool:
        old, robot = self._planned_from, self._robot
        if old is None or self.plan is None:
            return True
        height = state.z - self.plan.guidance.ground
        if state.vz < 0.0 and height + state.vz * _TOO_LATE * robot.time_scale < robot.leg_length:
            return False
        old_apex, apex = (apex_height(each.z, each.vz, robot.gravity) for each in (old, state))
        return (
            occasion != self._planned_for
            or abs(state.vx - old.vx) > _SPEED_SURPRISE * robot.speed_scale
            or abs(apex - old_apex) > _HEIGHT_SURPRISE * robot.leg_length
        )

    def _replan(self, state: SlipState, target: Apex, halting: bool) -> None:
        old, same_flight = self.plan, self._planned_from is not None
        promised = math.nan if old is None else old.footholds[0 if same_flight else 1].x
        ground = self.ground or self._level(state)
        wish, on_its_way = self._wish(state, target, halting, promised)
        self.plan = plan = self.prepare().plan(state, ground, wish, promised)
        if plan is None:
            self.stop_reason = NO_SAFE_STEP
            return
        guidance = plan.guidance
        if self.ground is None:
            guidance = guidance._replace(swing_end=math.nan)
        elif old is not None and same_flight and abs(guidance.foot_x - promised) < 1e-6:
            # The swing is under way, and is not to be timed again from its middle.
            _, _, _, _, _, _, _, begin, end, _ = old.guidance
            guidance = guidance._replace(swing_begin=begin, swing_end=end)
        self.plan = replace(plan, guidance=guidance)
        stays = len(plan.footholds) == 2 and abs(state.vx) < _SLOW * self._robot.speed_scale
        if on_its_way and stays:
            self.stop_reason = why_stopped(
                ground, guidance.foot_x, wish.direction, self.position, self._robot.leg_length
            )
        elif target.speed == 0.0 and self.position is not None:
            self.stop_reason = self.stop_reason or NO_SPEED
        elif not halting:
            self.stop_reason = ""

    def _wish(
        self, state: SlipState, target: Apex, halting: bool, promised: float
    ) -> tuple[Wish, bool]:
        """Return the wish, and whether it is to travel, as against to halt or to turn round."""
        robot, here = self._robot, state.x if math.isnan(promised) else promised
        goal = math.copysign(math.inf, target.speed) if self.position is None else self.position
        way = math.copysign(1.0, goal - here)
        turning = way * state.vx < -_SLOW * robot.speed_scale
        if not (halting or turning or target.speed == 0.0):
            return Wish(way, abs(target.speed), target.height, goal), True
        height = HALTING_HEIGHT * robot.leg_length if halting else target.height
        return Wish(math.copysign(1.0, state.vx), 0.0, height, here), False

    def _level(self, state: SlipState) -> Ground:
        reach = _ASSUMED_SIGHT * self._robot.leg_length
        return Ground((state.x - reach, state.x + reach), (state.ground,))


def features_between(ground: Ground, begin: float, end: float) -> tuple[float, ...]:
    """Return the edges, heights and forbidden ends from `begin` to `end` [m], for comparing."""
    known = ground.edges[0], ground.edges[-1]

    def between(places: tuple[float, ...]) -> list[float]:
        first = bisect_left(places, begin)
        last = min(bisect_right(places, end), first + _MOST_COMPARED)
        return [place for place in places[first:last] if place not in known]

    inner, ends = between(ground.edges), between(ground.forbidden)
    return (*inner, *(ground.height(x) for x in (begin, *inner)), *ends)


def why_stopped(
    ground: Ground, x: float, direction: float, position: float | None, leg_length: float
) -> str:
    """Say what keeps a robot that stands at `x` [m] from going on along `direction`."""
    if position is not None and abs(position - x) <= _ARRIVED_WITHIN * leg_length:
        return ARRIVED
    sight_end = ground.edges[-1 if direction > 0 else 0]
    found = [(sight_end, f"the ground beyond x = {sight_end:.2f} m is not known")]
    for begin, end in zip(ground.forbidden[::2], ground.forbidden[1::2], strict=True):
        near, far = (begin, end) if direction > 0 else (end, begin)
        extent = "as far as it can see" if far == sight_end else f"to {far:.2f} m"
        found.append((near, f"it cannot cross the gap from x = {near:.2f} m {extent}"))
    levels = zip(ground.edges[1:-1], ground.heights, ground.heights[1:], strict=False)
    for edge, before, after in levels:
        if rise := direction * (after - before):
            what = "wall" if rise > 0 else "drop"
            found.append(
                (edge, f"it cannot cross the {what} of {abs(rise):.2f} m at x = {edge:.2f} m")
            )
    ahead = [(direction * (at - x), text) for at, text in found if direction * (at - x) >= 0.0]
    distance, text = min(ahead, default=(0.0, found[0][1]))
    if distance <= _IN_THE_WAY * leg_length:
        # A position makes the wanted speed a limit, and a gap may need more.
        limited = position is not None and text.startswith("it cannot")
        return f"{text}, within target.speed and its limits" if limited else text
    return "no hop that it can make leads on; target.speed may be too low for its limits"


class GuidanceRelay:
    """For a flight planner in another process: holds a state back until its flight has guidance.

    In lock step every state waits for its own answer, so that a run can be repeated. Until the
    first answer it holds nothing back, since there may be no footstep planner.
    """

    def __init__(self) -> None:
        self._heard = False
        self.reset()

    @property
    def guidance(self) -> Guidance | None:
        """The newest guidance, if it is for the flight under way."""
        return self._guidance if self._answered > self._last_stance else None

    def reset(self) -> None:
        """Forget every time, because time has jumped back."""
        self._guidance: Guidance | None = None
        self._held: SlipState | None = None
        self._answered = self._last_stance = -math.inf
        self._unanswered = 0

    def admits(self, state: SlipState, lockstep: bool) -> bool:
        """Return whether to plan from `state` now. If not, `answer` may give it back later."""
        self._held = None
        if state.stance:
            self._last_stance, self._unanswered = state.time, 0
        if state.stance or not self._heard or self._answered >= state.time:
            return True
        self._unanswered += 1
        if not lockstep and (self._answered > self._last_stance or self._unanswered > _PATIENCE):
            return True
        self._held = state
        return False

    def answer(self, time: float, guidance: Guidance | None, lockstep: bool) -> SlipState | None:
        """Take the answer to the state of `time` [s], and return a state that waited for it."""
        self._heard, held = True, self._held
        if math.isnan(time):
            return None
        self._answered, self._guidance = time, guidance
        if held is None or time <= self._last_stance or (lockstep and time < held.time):
            return None
        self._held = None
        return held
