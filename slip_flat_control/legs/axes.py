"""The one place where the model's leg angle meets ROS's joint signs.

The leg angle turns about -y and is π/2 upright. A hip or knee joint turns about +y (REP 103)
and is zero with its link straight down, so a positive joint angle puts the foot behind the hip.
"""

import math

from slip_flat_control.model.robot import UPRIGHT


def mirror_angle(angle: float) -> float:
    """Return the pitch [rad] of a leg angle, or the leg angle of a pitch."""
    return UPRIGHT - angle


def mirror(value: float) -> float:
    """Return a rate or a torque about +y as one of the leg angle, or the other way round."""
    return -value


def to_world(pitch: float, x: float, z: float) -> tuple[float, float]:
    """Return the world's (x, z) of a vector given in the frame of a link at `pitch` [rad]."""
    cosine, sine = math.cos(pitch), math.sin(pitch)
    return cosine * x + sine * z, cosine * z - sine * x
