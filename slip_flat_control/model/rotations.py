"""Rotations for the control tick, where scipy's or numpy's general routines would be too slow.

A quaternion is (x, y, z, w), as in ROS.
"""

import math

import numpy as np

from slip_flat_control.model.compiled import Array


def cross(first: Array, second: Array) -> Array:
    """Return the cross product of two vectors."""
    (a, b, c), (x, y, z) = first.tolist(), second.tolist()
    return np.array((b * z - c * y, c * x - a * z, a * y - b * x))


def quaternion_matrix(quaternion: Array) -> Array:
    """Return the rotation matrix of a unit quaternion."""
    x, y, z, w = quaternion.tolist()
    return np.array(
        (
            (1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w)),
            (2 * (x * y + z * w), 1 - 2 * (x * x + z * z), 2 * (y * z - x * w)),
            (2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y)),
        )
    )


def quaternion_product(first: Array, second: Array) -> Array:
    """Return the quaternion of the matrix product of the two rotations."""
    (a, b, c, d), (x, y, z, w) = first.tolist(), second.tolist()
    return np.array(
        (
            d * x + a * w + b * z - c * y,
            d * y + b * w + c * x - a * z,
            d * z + c * w + a * y - b * x,
            d * w - a * x - b * y - c * z,
        )
    )


def rpy_quaternion(roll: float, pitch: float, yaw: float) -> Array:
    """Return the quaternion of a URDF's roll, pitch and yaw [rad]."""
    turns = np.zeros((3, 4))
    for axis, angle in enumerate((roll, pitch, yaw)):
        turns[axis, axis], turns[axis, 3] = math.sin(angle / 2), math.cos(angle / 2)
    return quaternion_product(turns[2], quaternion_product(turns[1], turns[0]))


def yaw_matrix(yaw: float) -> Array:
    """Return the rotation by `yaw` [rad] about the vertical."""
    cosine, sine = math.cos(yaw), math.sin(yaw)
    return np.array(((cosine, -sine, 0.0), (sine, cosine, 0.0), (0.0, 0.0, 1.0)))


def yaw_of(rotation: Array) -> float:
    """Return the direction in which a body's x axis points, seen from above [rad]."""
    return math.atan2(rotation[1, 0], rotation[0, 0])


def tilt_of(rotation: Array) -> float:
    """Return the angle between a body's z axis and the vertical [rad]."""
    return math.acos(max(-1.0, min(rotation[2, 2], 1.0)))
