"""Small vectors and matrices for compiled code.

A vector is a tuple, which costs nothing there, where each array costs an allocation.
"""

import math

from slip_flat_control.model.compiled import Array, compiled

Vector = tuple[float, float, float]
ZERO, UP = (0.0, 0.0, 0.0), (0.0, 0.0, 1.0)


@compiled
def take(values: Array, start: int) -> Vector:
    """Return three values, from the place `start` on."""
    return values[start], values[start + 1], values[start + 2]


@compiled
def put(values: Array, start: int, vector: Vector) -> None:
    """Write `vector` into `values`, from the place `start` on."""
    values[start], values[start + 1], values[start + 2] = vector


@compiled
def add(a: Vector, b: Vector) -> Vector:
    """Return a + b."""
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@compiled
def subtract(a: Vector, b: Vector) -> Vector:
    """Return a − b."""
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@compiled
def scale(factor: float, a: Vector) -> Vector:
    """Return `factor` times a."""
    return factor * a[0], factor * a[1], factor * a[2]


@compiled
def dot(a: Vector, b: Vector) -> float:
    """Return a · b."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@compiled
def cross(a: Vector, b: Vector) -> Vector:
    """Return a × b."""
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@compiled
def unit(a: Vector) -> Vector:
    """Return a over its length."""
    return scale(1.0 / math.sqrt(dot(a, a)), a)


@compiled
def rotate(rotation: Array, a: Vector) -> Vector:
    """Return R a, where R is the top left of `rotation`."""
    x, y, z = a
    return (
        rotation[0, 0] * x + rotation[0, 1] * y + rotation[0, 2] * z,
        rotation[1, 0] * x + rotation[1, 1] * y + rotation[1, 2] * z,
        rotation[2, 0] * x + rotation[2, 1] * y + rotation[2, 2] * z,
    )


@compiled
def write_rotation(quaternion: Array, rotation: Array) -> None:
    """Fill `rotation` with the matrix of a unit quaternion (x, y, z, w)."""
    x, y, z, w = quaternion[0], quaternion[1], quaternion[2], quaternion[3]
    put(rotation[0], 0, (1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w)))
    put(rotation[1], 0, (2 * (x * y + z * w), 1 - 2 * (x * x + z * z), 2 * (y * z - x * w)))
    put(rotation[2], 0, (2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y)))


@compiled
def cholesky(matrix: Array, size: int) -> None:
    """Overwrite the lower half of the top left of `matrix` with L, where it was L Lᵀ.

    Unlike LAPACK's it never raises: a singular matrix gives NaN, which the supervisor checks for.
    """
    for column in range(size):
        for row in range(column, size):
            remainder = matrix[row, column]
            for i in range(column):
                remainder -= matrix[row, i] * matrix[column, i]
            pivot = math.sqrt(remainder) if row == column else matrix[column, column]
            matrix[row, column] = remainder / pivot


@compiled
def solve_cholesky(factor: Array, size: int, values: Array) -> None:
    """Overwrite `values` with (L Lᵀ)⁻¹ times them, for the L that `cholesky` left."""
    for row in range(size):
        remainder = values[row]
        for i in range(row):
            remainder -= factor[row, i] * values[i]
        values[row] = remainder / factor[row, row]
    for row in range(size - 1, -1, -1):
        value = values[row] = values[row] / factor[row, row]
        for i in range(row):
            values[i] -= factor[row, i] * value
