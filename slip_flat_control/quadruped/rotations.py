"""MOVED."""

from slip_flat_control.model.rotations import (  # noqa: F401
    cross,
    quaternion_matrix,
    quaternion_product,
    rpy_quaternion,
    tilt_of,
    yaw_matrix,
    yaw_of,
)
