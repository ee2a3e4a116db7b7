"""The QP solvers as Python calls them, and which of them a planner gets.

A failed solve raises, and does not affect the next one.
"""

from contextlib import suppress
from typing import Any

import numpy as np

from slip_flat_control.environment.extras import import_optional
from slip_flat_control.errors import MissingSolverError
from slip_flat_control.model.compiled import Array
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.solvers.active_set import solve_active_set
from slip_flat_control.planning.solvers.problem import (
    UNBOUNDED,
    QuadraticProgram,
    Solver,
    UnsolvedError,
)

BUILTIN_FAILURE = "the built-in solver found no solution"


class Daqp:
    """The dual active-set solver DAQP: exact, and the faster on small dense problems."""

    def __init__(self) -> None:
        import daqp

        self._solve = daqp.solve
        # A broken build may fail only when it is called, which must not first happen in a hop.
        self.solve(QuadraticProgram(np.eye(1), np.ones(1), np.eye(1), np.zeros(2), np.ones(2)))

    def solve(self, problem: QuadraticProgram) -> Array:
        """Return the minimiser, or raise `UnsolvedError`."""
        H, g, A, lower, upper = problem
        x, value, flag, _ = self._solve(H, g, A, upper, lower, np.zeros(len(lower), np.intc))
        if flag < 1 or not abs(value) < UNBOUNDED:
            raise UnsolvedError(f"DAQP ended with flag {flag}", problem)
        return np.asarray(x)


class Osqp:
    """The ADMM solver OSQP, 0.6 or 1.x, to an absolute and relative `tolerance`.

    Its matrices are sparse. It keeps its workspace, and so starts from its last solution, for as
    long as the problems have no nonzero entry outside the pattern that it was set up with.
    """

    def __init__(self, tolerance: float) -> None:
        import osqp
        from scipy.sparse import csc_matrix

        self._osqp, self._csc_matrix, self._tolerance = osqp, csc_matrix, tolerance
        self._is_version_1 = not osqp.__version__.startswith("0.")
        self._workspace: Any = None
        self._pattern = np.zeros((0, 0), bool)

    def solve(self, problem: QuadraticProgram) -> Array:
        """Return the minimiser, or raise `UnsolvedError`."""
        H, g, A, lower, upper = problem
        if not (np.isfinite(H.sum() + g.sum() + A.sum()) and (lower <= upper).all()):
            raise UnsolvedError("the problem is not finite, or its bounds cross", problem)
        # OSQP takes the upper triangle of H, and the bounds on variables as rows of the identity.
        size = len(g)
        matrices = np.vstack([np.triu(H), np.eye(size), A])
        if matrices.shape != self._pattern.shape:
            self._pattern, self._workspace = matrices != 0.0, None
        elif matrices[~self._pattern].any():
            self._pattern, self._workspace = self._pattern | (matrices != 0.0), None
        # Sparse matrices list their entries column by column.
        hessian = matrices[:size].T[self._pattern[:size].T]
        rows = matrices[size:].T[self._pattern[size:].T]
        if self._workspace is None:
            self._set_up(problem, hessian, rows)
        else:
            self._workspace.update(q=g, l=lower, u=upper, Px=hessian, Ax=rows)
        result = self._workspace.solve(**({"raise_error": False} if self._is_version_1 else {}))
        if result.info.status not in ("solved", "solved inaccurate"):
            # Its iterates and its step size are now useless as a warm start.
            self._workspace = None
            raise UnsolvedError(f"OSQP ended with '{result.info.status}'", problem)
        return np.array(result.x)

    def _set_up(self, problem: QuadraticProgram, hessian: Array, rows: Array) -> None:
        size = len(problem.g)
        P = self._csc_matrix(self._pattern[:size], dtype=float)
        A = self._csc_matrix(self._pattern[size:], dtype=float)
        P.data, A.data = hessian, rows
        self._workspace = self._osqp.OSQP()
        self._workspace.setup(
            P, problem.g, A, problem.lower, problem.upper, verbose=False,
            eps_abs=self._tolerance, eps_rel=self._tolerance, max_iter=4000,
            adaptive_rho_interval=25,  # Counted in iterations, not in time, so that runs repeat.
            **{"polishing" if self._is_version_1 else "polish": False},
        )  # fmt: skip


class Builtin:
    """The package's own solver, `active_set`, for callers in Python."""

    def solve(self, problem: QuadraticProgram) -> Array:
        """Return the minimiser, or raise `UnsolvedError`."""
        x, solved = solve_active_set(problem, np.zeros(len(problem.lower), np.bool_))
        if not solved:
            raise UnsolvedError(BUILTIN_FAILURE, problem)
        return x


def make_solver(name: str, osqp_tolerance: float = 1e-6) -> Solver:
    """Return a fresh solver, `builtin`, `daqp` or `osqp`, or raise `MissingSolverError`."""
    if name == "builtin":
        return Builtin()
    try:
        return Osqp(osqp_tolerance) if name == "osqp" else Daqp()
    # A library that was built for another numpy can raise nearly anything.
    except Exception as error:
        raise MissingSolverError(name) from error


def choose_solver(parameters: Parameters, osqp_tolerance: float = 1e-6) -> Solver:
    """Return the solver that `controller.solver` names, or the best that works if none was given.

    The default `daqp` then gives way to the built-in solver, which finds the same minimisers
    sooner. Without numba that one is slow, so DAQP stays, and OSQP stands in if it cannot be used.
    """
    name = parameters.text("controller.solver")
    if name == "daqp" and "controller.solver" not in parameters.given:
        if import_optional("numba").module is not None:
            return Builtin()
        with suppress(MissingSolverError):
            return make_solver("daqp")
        name = "osqp"
    return make_solver(name, osqp_tolerance)
