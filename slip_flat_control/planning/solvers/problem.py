"""What every QP solver takes, and how it fails."""

from typing import NamedTuple, Protocol

from slip_flat_control.errors import SlipError
from slip_flat_control.model.compiled import Array

UNBOUNDED = 1e30
"""A bound that every solver reads as none."""


class QuadraticProgram(NamedTuple):
    """Minimise x'Hx / 2 + g'x subject to lower <= (x, Ax) <= upper.

    `lower` and `upper` bound the variables first, then the rows of `A`. All are dense.
    """

    H: Array
    g: Array
    A: Array
    lower: Array
    upper: Array


class UnsolvedError(SlipError):
    """A solver gave no answer to `problem`."""

    def __init__(self, cause: str, problem: QuadraticProgram) -> None:
        super().__init__(cause)
        self.problem = problem


class Solver(Protocol):
    """Solves one problem after another. It is fastest when each is like the last."""

    def solve(self, problem: QuadraticProgram) -> Array:
        """Return the minimiser, or raise `UnsolvedError`."""
