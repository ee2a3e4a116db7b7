"""Turns a wrong reading into its likeliest cause, and the parameter that mends it."""

import math
from collections.abc import Sequence

STANDARD_GRAVITY = 9.80665
"""One g [m/s²], which is also one kilogram-force [N]."""

_MATCH = 0.15  # how near a reading must be to a unit's size, as a share of it, to be named so

LEG_ADVICE = "check driver.joint_signs, driver.joint_offsets, driver.joint_scales and their order"
"""What to say when the leg's encoders may be the ones at fault."""

JOINT_ADVICE = "check driver.joint_names, joint_signs, joint_scales and joint_offsets"
"""The same for a free body."""


def _near(value: float, wanted: float) -> bool:
    return abs(value - wanted) < _MATCH * abs(wanted)


def levelling_rpy(vector: Sequence[float]) -> tuple[float, float, float]:
    """Return the roll, pitch and yaw [rad] of a sensor that reads `vector` for straight up."""
    x, y, z = vector
    return math.atan2(y, z) + 0.0, math.atan2(-x, math.hypot(y, z)) + 0.0, 0.0


def imu_advice(vector: Sequence[float], at_rest: float) -> str:
    """Return what mends an IMU that reads `vector` where it should read `at_rest` up [m/s²]."""
    size = math.hypot(*vector)
    if _near(size, at_rest / STANDARD_GRAVITY):
        return f"its unit is probably g: set driver.imu_scale to {STANDARD_GRAVITY}"
    if size < _MATCH * at_rest:
        return (
            "unless the robot is falling, its driver removes gravity: give driver.imu_topic the "
            "raw acceleration. For another unit, set driver.imu_scale"
        )
    if not _near(size, at_rest):
        return (
            f"it probably has another unit: multiply driver.imu_scale by {at_rest / size:.4g}. "
            "If model.gravity allows for a counterweight, give leg.counterweight too"
        )
    roll, pitch, _ = levelling_rpy(vector)
    mounting = "upside down" if _near(vector[2], -at_rest) else "at an angle"
    return (
        f"it is mounted {mounting}: set driver.imu_rpy, to [{roll:.4f}, {pitch:.4f}, 0] if that "
        "is all 0 now, and then check that its x axis points forward"
    )


def force_advice(ratio: float) -> str:
    """Return what mends a foot force that reads `ratio` times the true load."""
    if ratio < -_MATCH:
        return "its sign is reversed: set driver.force_scale to -1, or turn it by driver.force_rpy"
    if _near(ratio, 1.0 / STANDARD_GRAVITY):
        return f"its unit is probably kg: set driver.force_scale to {STANDARD_GRAVITY}"
    if ratio < 1.0:
        return (
            "the sensor is dead, or has the wrong axis (driver.force_rpy) or unit "
            "(driver.force_scale)"
        )
    return f"it probably has another unit: multiply driver.force_scale by {1.0 / ratio:.3g}"
