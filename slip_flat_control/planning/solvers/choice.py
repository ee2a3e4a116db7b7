"""Which solver a planner gets."""

from contextlib import suppress

import numpy as np

from slip_flat_control.environment.extras import import_optional
from slip_flat_control.errors import MissingSolverError
from slip_flat_control.model.compiled import Array
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.solvers.active_set import solve_active_set
from slip_flat_control.planning.solvers.libraries import Daqp, Osqp
from slip_flat_control.planning.solvers.problem import QuadraticProgram, Solver, UnsolvedError

BUILTIN_FAILURE = "the built-in solver found no solution"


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
