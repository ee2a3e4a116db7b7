"""What a camera that follows the robot must take in, for rviz and the browser alike."""

from typing import NamedTuple

from slip_flat_control.parameters.values import Parameters
from slip_flat_control.robot.model import LeggedRobot

# The picture reaches this far below the ground, where the key is, and above the highest apex.
_BELOW, ABOVE = 0.5, 0.4  # leg lengths
# Each picture closes this share of the gap to the ground: at 30 Hz, a step takes half a second.
_EASING = 0.15


class Framing(NamedTuple):
    """The heights above the ground that the picture must span.

    Attributes:
        middle: The height to look at [m].
        span: From the bottom of the picture to its top [m].
    """

    middle: float
    span: float


def framing_of(parameters: Parameters) -> Framing:
    """Return the framing that holds the robot at its start and at its target."""
    if parameters.is_free_body:
        robot = LeggedRobot(parameters)
        # A humanoid's head is about as far above its centre of mass as its feet are below.
        length, highest = robot.leg_length, 2.0 * robot.standing_height
    else:
        length = parameters.robot.leg_length
        highest = max(length, parameters.target.height, parameters.start.height)
    bottom, top = -_BELOW * length, highest + ABOVE * length
    return Framing((bottom + top) / 2, top - bottom)


class EasedGround:
    """The ground's height for the camera, which glides where the real one jumps at a step."""

    def __init__(self) -> None:
        self._level: float | None = None

    def follow(self, ground: float) -> float:
        """Return the height for the next picture, given that of the ground last stood on [m]."""
        level = ground if self._level is None else self._level
        self._level = level + _EASING * (ground - level)
        return self._level
