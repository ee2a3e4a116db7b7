"""One interface to the QP solvers. A failed solve is an error, and leaves nothing behind."""

from typing import Any, NamedTuple, Protocol

import numpy as np

from slip_flat_control.errors import MissingSolverError, SlipError
from slip_flat_control.model.compiled import Array

UNBOUNDED = 1e30
"""A bound that both solvers read as none."""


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
    """Solves problems of one size, one after another."""

    def solve(self, problem: QuadraticProgram) -> Array:
        """Return the minimiser, or raise `UnsolvedError`."""


class Daqp:
    """The dual active-set solver DAQP: exact, and the faster on small dense problems."""

    def __init__(self) -> None:
        import daqp

        self._solve = daqp.solve

    def solve(self, problem: QuadraticProgram) -> Array:
        """Return the minimiser, or raise `UnsolvedError`."""
        H, g, A, lower, upper = problem
        x, value, flag, _ = self._solve(H, g, A, upper, lower, np.zeros(len(lower), np.intc))
        if flag < 1 or not abs(value) < UNBOUNDED:
            raise UnsolvedError(f"DAQP ended with flag {flag}", problem)
        return np.asarray(x)


class Osqp:
    """The ADMM solver OSQP, 0.6 or 1.x. It keeps its workspace from one problem to the next."""

    def __init__(self) -> None:
        import osqp

        self._osqp = osqp
        self._current = not osqp.__version__.startswith("0.")
        self._workspace: Any = None

    def solve(self, problem: QuadraticProgram) -> Array:
        """Return the minimiser, or raise `UnsolvedError`."""
        H, g, A, lower, upper = problem
        if not (np.isfinite(H.sum() + g.sum() + A.sum()) and (lower <= upper).all()):
            raise UnsolvedError("the problem is not finite, or its bounds cross", problem)
        if self._workspace is None:
            self._set_up(problem)
        else:
            self._rows[1:] = A
            entries = {"Px": H[self._triangle], "Ax": self._rows.ravel("F")}
            self._workspace.update(q=g, l=lower, u=upper, **entries)
        result = self._workspace.solve(**({"raise_error": False} if self._current else {}))
        if result.info.status not in ("solved", "solved inaccurate"):
            # Its iterates and step size are now useless as a warm start.
            self._workspace = None
            raise UnsolvedError(f"OSQP ended with '{result.info.status}'", problem)
        return np.array(result.x)

    def _set_up(self, problem: QuadraticProgram) -> None:
        from scipy import sparse

        H, g, A, lower, upper = problem
        # Every entry is in the pattern, zero or not, so that an update never changes it.
        self._triangle = np.tril_indices(len(g))
        self._rows = np.vstack([np.ones(len(g)), A])
        hessian = sparse.csc_matrix(np.triu(np.ones_like(H)))
        hessian.data = H[self._triangle]
        rows = sparse.csc_matrix(np.vstack([np.eye(len(g)), np.ones_like(A)]))
        rows.data = self._rows.ravel("F").copy()
        self._workspace = self._osqp.OSQP()
        self._workspace.setup(
            hessian, g, rows, lower, upper, verbose=False, eps_abs=1e-6, eps_rel=1e-6,
            max_iter=4000, adaptive_rho_interval=25,  # by count, not by time, so runs repeat
            **{"polishing" if self._current else "polish": False},
        )  # fmt: skip


def make_solver(name: str) -> Solver:
    """Return a fresh solver, `osqp` or `daqp`."""
    try:
        return Osqp() if name == "osqp" else Daqp()
    except ImportError as error:
        raise MissingSolverError(name) from error
