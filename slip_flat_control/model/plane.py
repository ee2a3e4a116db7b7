"""Horizontal vectors as complex numbers x + iy, for compiled code.

Multiplying by a unit vector turns one, so `facing * (forward + 1j * left)` is in the world's axes.
"""

import math

from slip_flat_control.model.compiled import compiled


@compiled
def clip(value: float, low: float, high: float) -> float:
    """Return the nearest value from `low` to `high`."""
    return min(max(value, low), high)


@compiled
def inner(a: complex, b: complex) -> float:
    """Return the scalar product of two vectors."""
    return a.real * b.real + a.imag * b.imag


@compiled
def length(vector: complex) -> float:
    """Return a vector's length, plus a trifle so that it can be divided by."""
    return math.sqrt(vector.real * vector.real + vector.imag * vector.imag) + 1e-12


@compiled
def capped(vector: complex, most: float) -> complex:
    """Return `vector`, shortened to the length `most` if it is longer."""
    return vector * min(most / length(vector), 1.0)


@compiled
def toward(angle: float) -> complex:
    """Return the unit vector at `angle` [rad] from the x axis."""
    return complex(math.cos(angle), math.sin(angle))
