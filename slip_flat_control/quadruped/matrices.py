"""Matrix algebra for compiled code. numpy's overhead would be most of a tick's time."""

import numpy as np

from slip_flat_control.model.compiled import Array, compiled


@compiled
def product(left: Array, right: Array) -> Array:
    """Return `left @ right`, for slices too: compiled code multiplies only contiguous arrays."""
    return np.ascontiguousarray(left) @ np.ascontiguousarray(right)


@compiled
def inverse(matrix: Array) -> Array:
    """Return the inverse by Gauss-Jordan elimination, of a matrix that needs no pivoting.

    Unlike LAPACK's it never raises: a singular matrix gives NaN, which is checked for.
    """
    work, size = matrix.copy(), len(matrix)
    for pivot in range(size):
        scale, work[pivot, pivot] = 1.0 / work[pivot, pivot], 1.0
        for column in range(size):
            work[pivot, column] *= scale
        for row in range(size):
            factor = work[row, pivot]
            if row != pivot and factor != 0.0:
                work[row, pivot] = 0.0
                for column in range(size):
                    work[row, column] -= factor * work[pivot, column]
    return work
