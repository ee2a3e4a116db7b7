"""The periodic passive gait through an apex."""

import math
from dataclasses import dataclass
from functools import lru_cache

from slip_flat_control.errors import NoGaitError
from slip_flat_control.model.compiled import compiled
from slip_flat_control.model.dynamics import State
from slip_flat_control.model.robot import UPRIGHT, Apex, Constants, Robot
from slip_flat_control.model.rollout import PRECISE_STEPS, landing, passive_hop, passive_stance

# The scan tries this many leans of the leg, which is at least one every half degree. It only has
# to bracket each gait, so its rollouts take few Runge-Kutta steps per bounce time.
_SCAN_POINTS = 180
_SCAN_STEPS = 60
_BISECTIONS = 42  # These narrow a bracket of half a degree to rounding error.
_PERIODIC = 1e-6  # A hop that changes the speed by less than this is periodic [speed scales].


@dataclass(frozen=True)
class Gait:
    """A passive hop that returns to the apex it left.

    Attributes:
        apex: That apex.
        touchdown_angle: The leg angle at touchdown, above π/2 when running forward [rad].
        stance_time: From touchdown to takeoff [s].
        flight_time: From takeoff to touchdown [s].
        stride_length: From apex to apex, negative when running backward [m].
        takeoff: The body's state relative to the foot at takeoff.
    """

    apex: Apex
    touchdown_angle: float
    stance_time: float
    flight_time: float
    stride_length: float
    takeoff: State

    @property
    def swing_rate(self) -> float:
        """The least swing rate that takes the leg from takeoff to touchdown in time [rad/s]."""
        return 2 * abs(self.touchdown_angle - UPRIGHT) / self.flight_time

    @property
    def friction(self) -> float:
        """The friction coefficient that the gait needs."""
        return abs(math.tan(self.touchdown_angle - UPRIGHT))


@compiled
def _asymmetry(lean: float, height: float, speed: float, constants: Constants, steps: int) -> float:
    """Return how much further ahead of the foot a stance ends than it began behind it [m].

    It is zero for a periodic gait, whose stance is its own mirror image. `lean` is the leg's
    angle from upright at touchdown [rad].
    """
    angle = UPRIGHT + lean
    start = landing(height, speed, 0.0, angle, constants.leg_length, constants.gravity).state
    return passive_stance(start, constants, steps).end.x + start.x


def _symmetric_lean(robot: Robot, apex: Apex, flatter: float, steeper: float) -> float:
    """Return the lean [rad] between the two given at which the stance is symmetric."""
    for _ in range(_BISECTIONS):
        middle = (flatter + steeper) / 2
        if _asymmetry(middle, apex.height, abs(apex.speed), robot.constants, PRECISE_STEPS) < 0:
            flatter = middle
        else:
            steeper = middle
    return (flatter + steeper) / 2


def _gait_at(robot: Robot, apex: Apex, lean: float) -> Gait | None:
    angle = UPRIGHT + math.copysign(lean, apex.speed)
    hop = passive_hop(robot, apex, angle)
    if hop.apex is None or abs(hop.apex.speed - apex.speed) > _PERIODIC * robot.speed_scale:
        return None
    return Gait(apex, angle, hop.stance_time, 2 * hop.fall_time, hop.distance, hop.end)


def _candidate_leans(robot: Robot, apex: Apex) -> list[float]:
    """Return the leans [rad] that give a symmetric stance, the flattest leg first."""
    if apex.speed == 0.0:
        return [0.0]
    # From an apex lower than the leg is long, a steeper leg would start underground.
    steepest = math.acos(min(apex.height / robot.leg_length, 1.0)) + 1e-12
    spacing = (UPRIGHT - steepest) / _SCAN_POINTS
    leans = [steepest + spacing * point for point in reversed(range(_SCAN_POINTS))]
    behind = [
        _asymmetry(lean, apex.height, abs(apex.speed), robot.constants, _SCAN_STEPS) < 0
        for lean in leans
    ]
    # The bracket is a little wider than the scan's, which was integrated coarsely.
    margin = spacing / 100
    return [
        _symmetric_lean(robot, apex, leans[i] + margin, max(leans[i + 1] - margin, steepest))
        for i in range(_SCAN_POINTS - 1)
        if behind[i] and not behind[i + 1]
    ]


@lru_cache(maxsize=256)
def find_gait(robot: Robot, apex: Apex) -> Gait:
    """Return the periodic passive gait through `apex`, or raise `NoGaitError`.

    An apex lower than the leg is long can have two gaits. This is the one with the flatter
    leg, which flies longer and continues the family of the higher apexes.
    """
    for lean in _candidate_leans(robot, apex):
        gait = _gait_at(robot, apex, lean)
        if gait is not None and gait.flight_time > 0:
            return gait
    low = apex.height <= robot.leg_length
    cause = "the apex is too low for that speed" if low else "the spring is too soft to bounce it"
    raise NoGaitError(
        f"no periodic gait has its apex at {apex.height:g} m and {apex.speed:g} m/s on a "
        f"{robot.leg_length:g} m leg: {cause}"
    )
