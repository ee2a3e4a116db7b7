"""Which targets can be held, and what becomes of one that cannot."""

from typing import NamedTuple

from slip_flat_control.errors import NoGaitError
from slip_flat_control.model.gait import find_gait
from slip_flat_control.model.robot import Apex, Robot
from slip_flat_control.planning.interface import Method

_BISECTIONS = 8  # They find the fastest speed to 0.4% of the range that is searched.
_FASTEST_GAIT = 8.0  # sqrt(L g); no legged gait comes near it


class TargetDecision(NamedTuple):
    """The answer to a request for a target.

    Attributes:
        target: The target now in force.
        accepted: False if the request was refused and the old target kept.
        message: Why it was clamped or refused; empty if it was taken as asked.
    """

    target: Apex
    accepted: bool
    message: str


def _obstacle(robot: Robot, method: Method, target: Apex) -> str | None:
    try:
        find_gait(robot, target)
    except NoGaitError:
        return "it has no periodic gait"
    return method.obstacle(target)


def decide_target(robot: Robot, method: Method, wanted: Apex, current: Apex) -> TargetDecision:
    """Take `wanted`, or the nearest speed that can be held at its height, or keep `current`."""
    obstacle = _obstacle(robot, method, wanted)
    if obstacle is None:
        return TargetDecision(wanted, True, "")
    cause = f"an apex of {wanted.height:g} m and {wanted.speed:g} m/s cannot be held: {obstacle}"
    # Gaits are symmetric, so a speed that is held one way is held the other.
    known = abs(current.speed) if wanted.speed >= 0 else -abs(current.speed)
    for held in (known, 0.0):
        if _obstacle(robot, method, Apex(wanted.height, held)) is None:
            break
    else:
        return TargetDecision(current, False, cause)
    # An absurd request is cut down first, because the bisection's precision follows its range.
    fastest = _FASTEST_GAIT * robot.speed_scale
    beyond = max(-fastest, min(wanted.speed, fastest))
    for _ in range(_BISECTIONS):
        middle = (held + beyond) / 2
        if _obstacle(robot, method, Apex(wanted.height, middle)) is None:
            held = middle
        else:
            beyond = middle
    message = f"{cause}; the speed is clamped to {held:.3g} m/s"
    return TargetDecision(Apex(wanted.height, held), True, message)
