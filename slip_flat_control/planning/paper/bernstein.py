"""The Bernstein basis on [0, 1], which stands in for the monomials φ₀ of the paper's (12).

It spans the same polynomials, and gives a far better conditioned QP.
"""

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
    """Return φ₀ and its derivatives φ₁ and φ₂ of (13), with shape (3, len(at), degree + 1)."""
    polynomial = np.polynomial.polynomial
    powers = to_powers(degree)
    return np.array([polynomial.polyval(at, polynomial.polyder(powers, n)).T for n in range(3)])
