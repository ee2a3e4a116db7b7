"""The Bernstein basis on [0, 1]: the span of the paper's monomials, far better conditioned."""

from math import comb

import numpy as np

from slip_flat_control.model.compiled import Array


def to_powers(degree: int) -> Array:
    """Return the matrix that turns Bernstein coefficients into those of rising powers."""
    return np.array(
        [
            [comb(degree, power) * comb(power, i) * (-1) ** (power - i) for i in range(degree + 1)]
            for power in range(degree + 1)
        ],
        dtype=float,
    )


def basis(degree: int, at: Array) -> Array:
    """Return the basis and its first two derivatives, with shape (3, len(at), degree + 1)."""
    polynomial = np.polynomial.polynomial
    powers = to_powers(degree)
    return np.array([polynomial.polyval(at, polynomial.polyder(powers, n)).T for n in range(3)])
