"""The QP solvers, and the choice between them."""

import sys
from types import SimpleNamespace

import numpy as np
import pytest

from slip_flat_control.environment.extras import OptionalImport
from slip_flat_control.errors import MissingSolverError
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.solvers import choice
from slip_flat_control.planning.solvers.choice import (
    Builtin,
    Daqp,
    Osqp,
    choose_solver,
    make_solver,
)
from slip_flat_control.planning.solvers.problem import QuadraticProgram, UnsolvedError

SOLVERS = ["osqp", "daqp", "builtin"]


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
def test_the_default_is_the_best_solver_that_works(daqp, monkeypatch):
    assert isinstance(choose_solver(Parameters()), Builtin)
    monkeypatch.setattr(choice, "import_optional", lambda name: OptionalImport(None))
    assert isinstance(choose_solver(Parameters()), Daqp)
    monkeypatch.setitem(sys.modules, "daqp", daqp)
    assert isinstance(choose_solver(Parameters()), Osqp)
    with pytest.raises(MissingSolverError, match="daqp"):
        choose_solver(Parameters({"controller.solver": "daqp"}))


def test_the_builtin_solver_agrees_with_daqp_on_random_problems():
    random, ours, theirs, solved = np.random.default_rng(0), Builtin(), Daqp(), 0
    for _ in range(500):
        size, rows = random.integers(1, 25), random.integers(2, 60)
        root, A = random.normal(size=(size, size)), random.normal(size=(rows, size))
        A[0] = 2 * A[1]  # Dependent rows are the hard case for an active-set method.
        inside = random.normal(size=size)
        values = np.concatenate([inside, A @ inside])
        lower, upper = values + random.uniform(0, 1, (2, size + rows)) * [[-1], [1]]
        lower[0] = upper[0] = values[0]
        if random.uniform() < 0.3:
            lower[-1], upper[-1] = values[-1] + 2, values[-1] + 3
        H = root @ root.T + 1e-3 * np.eye(size)
        problem = QuadraticProgram(H, 10 * random.normal(size=size), A, lower, upper)
        try:
            expected = theirs.solve(problem)
        except UnsolvedError:
            with pytest.raises(UnsolvedError):
                ours.solve(problem)
        else:
            assert ours.solve(problem) == pytest.approx(expected, abs=1e-5)
            solved += 1
    assert 300 < solved < 480
