"""The factors B and R of `active_set`: B H B' = I, and B N = (R, 0) for the active normals N."""

import math

import numpy as np

from slip_flat_control.model.compiled import Array, compiled_algebra


@compiled_algebra
def inverse_cholesky(H: Array) -> Array:
    """Return B = L⁻¹, where H = L L'. It is not finite if H is not positive definite."""
    size = len(H)
    # Gaussian elimination of H, whose row operations turn the identity into B.
    reduced, B = H.copy(), np.zeros((size, size))
    for pivot in range(size):
        B[pivot, pivot] = 1.0
        inverse = 1.0 / reduced[pivot, pivot]
        for row in range(pivot + 1, size):
            factor = reduced[pivot, row] * inverse
            for i in range(pivot + 1):
                B[row, i] -= factor * B[pivot, i]
            for i in range(size):  # A whole row is done several entries at a time, and so faster.
                reduced[row, i] -= factor * reduced[pivot, i]
        scale = math.sqrt(inverse)
        for i in range(pivot + 1):
            B[pivot, i] *= scale
    return B


@compiled_algebra
def append_normal(B: Array, R: Array, active: int, normal: Array, primal_step: Array) -> None:
    """Add a column to the `active` columns of N. `normal` is B n, and both vectors are used up.

    A Householder reflection of B's free rows B₂ gathers their part d₂ of `normal` in its first
    entry. `primal_step` is B₂'d₂, which is most of the work of that reflection.
    """
    size, squared = len(B), 0.0
    for row in range(active, size):
        squared += normal[row] * normal[row]
    length = math.copysign(math.sqrt(squared), normal[active])
    for row in range(active):
        R[row, active] = normal[row]
    R[active, active] = -length
    normal[active] += length
    scale = 1.0 / (length * normal[active])
    for i in range(size):
        primal_step[i] = scale * (primal_step[i] + length * B[active, i])
    for row in range(active, size):
        weight = normal[row]
        for i in range(size):
            B[row, i] -= weight * primal_step[i]


@compiled_algebra
def remove_normal(B: Array, R: Array, active: int, place: int, normal: Array) -> None:
    """Remove the column at `place` from the `active` columns of N, and keep `normal` equal to B n.

    The columns after it move left, and Givens rotations make R triangular again.
    """
    for column in range(place, active - 1):
        for row in range(column + 2):
            R[row, column] = R[row, column + 1]
    for top in range(place, active - 1):
        low = top + 1
        length = math.sqrt(R[top, top] * R[top, top] + R[low, top] * R[low, top])
        c, s = R[top, top] / length, R[low, top] / length
        for i in range(top, active - 1):
            R[top, i], R[low, i] = c * R[top, i] + s * R[low, i], c * R[low, i] - s * R[top, i]
        for i in range(len(B)):
            B[top, i], B[low, i] = c * B[top, i] + s * B[low, i], c * B[low, i] - s * B[top, i]
        above, below = normal[top], normal[low]
        normal[top], normal[low] = c * above + s * below, c * below - s * above
