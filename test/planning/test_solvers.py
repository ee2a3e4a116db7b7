"""The QP solvers, and the choice between them."""

import sys
from types import SimpleNamespace

import numpy as np
import pytest

from slip_flat_control.errors import MissingSolverError
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.solvers import (
    Osqp,
    QuadraticProgram,
    UnsolvedError,
    choose_solver,
    make_solver,
)

SOLVERS = ["osqp", "daqp"]


@pytest.mark.parametrize("name", SOLVERS)
def test_an_infeasible_problem_leaves_nothing_behind(name):
    def problem(least_sum):
        bounds = np.array([[-1.0, -1.0, least_sum], [1.0, 1.0, 9.0]])
        return QuadraticProgram(np.eye(2), np.array([0.3, 0.0]), np.ones((1, 2)), *bounds)

    solver = make_solver(name)
    first = solver.solve(problem(1.0))
    assert first == pytest.approx([0.35, 0.65], abs=1e-4)
    with pytest.raises(UnsolvedError) as failure:
        solver.solve(problem(3.0))
    assert failure.value.problem.lower[-1] == 3.0
    assert solver.solve(problem(1.0)) == pytest.approx(first, abs=1e-12)


@pytest.mark.parametrize("name", SOLVERS)
def test_the_rows_may_change_in_number_and_in_pattern(name):
    solver = make_solver(name)
    for rows, expected in [
        ([[1.0, 0.0]], [1.0, 0.0]),
        ([[1.0, 1.0]], [0.5, 0.5]),
        ([[0.0, 1.0]], [0.0, 1.0]),
        ([[0.0, 1.0], [2.0, 0.0]], [0.5, 1.0]),
    ]:
        lower = np.array([-9.0, -9.0] + [1.0] * len(rows))
        problem = QuadraticProgram(np.eye(2), np.zeros(2), np.array(rows), lower, lower + 20)
        assert solver.solve(problem) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("daqp", [None, SimpleNamespace(solve=None)], ids=["missing", "broken"])
def test_osqp_stands_in_for_daqp_unless_daqp_was_asked_for(daqp, monkeypatch):
    monkeypatch.setitem(sys.modules, "daqp", daqp)
    assert isinstance(choose_solver(Parameters()), Osqp)
    with pytest.raises(MissingSolverError, match="daqp"):
        choose_solver(Parameters({"controller.solver": "daqp"}))
