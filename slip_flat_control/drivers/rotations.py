"""The two rotations that a driver's messages need."""

from collections.abc import Sequence

from scipy.spatial.transform import Rotation

Vector = tuple[float, float, float]


def mounting_rows(roll_pitch_yaw: Sequence[float]) -> list[list[float]]:
    """Return the matrix, by rows, from a sensor's frame to its link's, for a URDF's `rpy` [rad]."""
    return list(Rotation.from_euler("xyz", list(roll_pitch_yaw)).as_matrix().tolist())


def rotated(orientation: Sequence[float], vector: Sequence[float]) -> Vector:
    """Return `vector` turned by the quaternion (x, y, z, w), which need not have unit length.

    A message whose orientation was never filled in has all zeros, which turns nothing. This runs
    every tick, where scipy's `Rotation` would cost as much as the whole controller.
    """
    (x, y, z, w), (a, b, c) = orientation, vector
    square = x * x + y * y + z * z + w * w
    if square < 1e-12:
        return a, b, c
    # v' = v + w t + q × t, with t = 2 q × v / |q|².
    scale = 2.0 / square
    tx, ty, tz = scale * (y * c - z * b), scale * (z * a - x * c), scale * (x * b - y * a)
    return a + w * tx + y * tz - z * ty, b + w * ty + z * tx - x * tz, c + w * tz + x * ty - y * tx
