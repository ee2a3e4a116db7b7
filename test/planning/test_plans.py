"""Laws that the plans of both methods obey."""

import math

import numpy as np
import pytest
from made_up_robots import made_up_robot
from scipy.integrate import solve_ivp

from slip_flat_control.errors import InputError
from slip_flat_control.model.dynamics import State, apex_height, from_polar, to_polar
from slip_flat_control.model.flat import flat_inputs
from slip_flat_control.model.robot import Constants
from slip_flat_control.model.signals import SlipState
from slip_flat_control.parameters.files import load_parameters
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.constrained import force_spline
from slip_flat_control.planning.constrained.guesses import NO_PLAN
from slip_flat_control.planning.constrained.sqp import linearise, starting_point
from slip_flat_control.planning.constrained.task import request_of, scaled_robot
from slip_flat_control.planning.methods import make_method, plan_flight, plan_stance
from slip_flat_control.planning.paper import stance_qp as paper_qp
from slip_flat_control.planning.paper.stance_qp import solve_directly
from slip_flat_control.planning.plans import PlanStatus
from slip_flat_control.planning.solvers.choice import Daqp
from slip_flat_control.planning.solvers.problem import UnsolvedError

ROBOT, TARGET = Parameters().robot, Parameters().target


def apex_state(height=1.8, speed=4.0):
    return SlipState(0.0, False, 0.0, 0.0, height, speed, 0.0, math.pi / 2)


def flight_plan(state=None, **given):
    return make_method(Parameters(given)).plan_flight(state or apex_state(), TARGET, None)


def inputs_at(plan, time):
    x, z, _, _, ax, az = plan.sample(time)
    return flat_inputs(x, z, ax, az, ROBOT.constants)


@pytest.mark.parametrize("kind", ["paper", "constrained"])
def test_a_plans_inputs_give_back_its_path_through_the_polar_equations(kind):
    plan = flight_plan(**{"controller.kind": kind}).stance
    m, l0, k, g = ROBOT.constants

    def polar(time, state):
        angle, turn, length, stretch = state
        offset, torque = inputs_at(plan, time)
        return (
            turn,
            (torque / m - g * length * math.cos(angle) - 2 * length * stretch * turn) / length**2,
            stretch,
            length * turn**2 + k / m * (l0 + offset - length) - g * math.sin(angle),
        )

    times = plan.start_time + np.linspace(0, plan.duration, 7)
    start = to_polar(plan.sample(times[0])[:4])
    flown = solve_ivp(polar, times[[0, -1]], start, t_eval=times, rtol=1e-10, atol=1e-10)
    for time, state in zip(times, flown.y.T, strict=True):
        assert from_polar(tuple(state)) == pytest.approx(plan.sample(time)[:4], abs=1e-6)


@pytest.mark.parametrize("kind", ["paper", "constrained"])
@pytest.mark.parametrize("solver", ["osqp", "daqp", "builtin"])
def test_a_plan_joins_the_ballistic_landing_to_a_takeoff(kind, solver):
    plan = flight_plan(**{"controller.kind": kind, "controller.solver": solver})
    time, (x, z, vx, vz, _, _) = plan.stance.start_time, plan.stance.sample(-math.inf)
    assert (plan.foot_x + x, z, vx, vz) == pytest.approx(
        (4 * time, 1.8 - 9.81 * time**2 / 2, 4.0, -9.81 * time), abs=1e-3
    )
    assert math.atan2(z, x) == pytest.approx(plan.touchdown_angle, abs=1e-4)
    _, z, vx, vz, _, az = plan.stance.sample(math.inf)
    assert vz > 0
    assert az == pytest.approx(-9.81, abs=1e-3)
    assert (apex_height(z, vz, 9.81), vx) == pytest.approx((1.02, 4.5), abs=0.1)


@pytest.mark.parametrize("start", [(3.0, 7.3), (1.01, 1.8), (1.01, 7.3), (3.0, 1.8)])
def test_a_constrained_plan_keeps_to_the_cone_everywhere_and_to_the_limits(start):
    plan = flight_plan(apex_state(*start), **{"limits.friction": 0.6}).stance
    for time in plan.start_time + np.linspace(0, plan.duration, 101):
        ax, az = plan.sample(time)[4:]
        assert abs(ax) <= 0.6 * (az + 9.81) + 1e-6
    for time in plan.start_time + np.linspace(0, plan.duration, force_spline.SEGMENTS + 1):
        offset, torque = inputs_at(plan, time)
        assert abs(offset) <= 0.102
        assert abs(torque) <= 410


@pytest.mark.parametrize("name", ["runner", "hoppy"])
def test_the_linearisation_has_the_gradients_of_the_cost_and_of_every_row(name):
    parameters = load_parameters([name])
    length, speed = parameters.robot.leg_length, parameters.robot.speed_scale
    state = apex_state()._replace(z=1.3 * length, vx=0.6 * speed)
    request, robot = request_of(state, parameters.target, stance=False), scaled_robot(parameters)
    point, origin, task = starting_point(robot, request, NO_PLAN)
    point[: force_spline.ANGLE] += np.random.default_rng(0).uniform(0, 0.3, force_spline.ANGLE)
    # The inverse kinematics of a round foot converge to about 1e-4.
    size, tolerance = force_spline.VARIABLES, 1e-5 if name == "runner" else 2e-3

    def linearised(at):
        return linearise(at, origin, task, robot.drive)

    problem = linearised(point)[0]
    for variable, step in enumerate(1e-6 * np.eye(size)[: force_spline.SLACK]):
        (high, above), (low, below) = linearised(point + step), linearised(point - step)
        assert (above - below) / 2e-6 == pytest.approx(problem.g[variable], abs=tolerance)
        slopes = (low.lower - high.lower)[size:] / 2e-6
        assert slopes == pytest.approx(problem.A[:, variable], abs=tolerance)


@pytest.mark.parametrize("takeoff_speed", [1.7, -3.0])
def test_the_searchs_value_is_the_solvers_whether_or_not_the_inequality_binds(takeoff_speed):
    tables = paper_qp.make_tables(7, (1.0, 1.0, 0.1), (100.0, 100.0, 1.0))
    start, goal = State(-0.5, 0.866, 4.0, -3.0), State(0.5, 0.866, 4.5, takeoff_speed)
    problem, _ = paper_qp.stance_program(
        start, 0.25, goal, Constants(1.0, 1.0, 137.5, 9.81), tables
    )
    x = Daqp().solve(problem)
    assert (problem.A[1] @ x < problem.lower[-1] + 1e-6) == (takeoff_speed < 0)
    assert solve_directly(problem)[0] == pytest.approx(x @ (problem.H @ x / 2 + problem.g))


def test_the_search_keeps_to_angles_in_reach():
    plan = flight_plan(
        apex_state(1.3, 4.5), **{"controller.kind": "paper", "limits.swing_rate": 1.5}
    )
    assert 0 < plan.touchdown_angle - math.pi / 2 <= 1.5 * plan.stance.start_time + 1e-9


@pytest.mark.parametrize(
    ("kind", "good_solves"), [("paper", 0), ("constrained", 0), ("constrained", 1)]
)
def test_a_failed_solve_is_never_reported_as_solved(kind, good_solves, monkeypatch):
    method = make_method(Parameters({"controller.kind": kind, "controller.solver": "daqp"}))
    problems, solve = [], Daqp.solve

    def fail(self, problem):
        problems.append(problem)
        if len(problems) > good_solves:
            raise UnsolvedError("no answer", problem)
        return solve(self, problem)

    monkeypatch.setattr(Daqp, "solve", fail)
    plan = method.plan_flight(apex_state()._replace(time=7.0), TARGET, None).stance
    assert (plan.status, plan.time) == (PlanStatus.FALLBACK, 7.0)
    assert plan.sample(-math.inf)[2] == pytest.approx(4.0, abs=0.1)
    assert method.last_failure.problem is problems[-1]


def test_a_failure_of_the_builtin_solver_carries_its_problem():
    method = make_method(Parameters({"controller.solver": "builtin"}))
    plan = method.plan_stance(
        SlipState(0.0, True, 0.0, 0.0, 0.9, math.nan, -1.0, 1.6), TARGET, None
    )
    assert plan.status is PlanStatus.FALLBACK
    assert np.isnan(method.last_failure.problem.g).any()


@pytest.mark.parametrize("start", [(1.8, 4.0), (3.0, 7.3), (1.01, 1.8), (12.0, 4.0)])
def test_the_compiled_replan_gives_the_plan_that_daqp_gives(start):
    ours, theirs = (
        flight_plan(apex_state(*start), **{"controller.solver": name}).stance
        for name in ("builtin", "daqp")
    )
    assert ours.status is theirs.status
    assert ours.coefficients == pytest.approx(theirs.coefficients, abs=1e-5)


def test_a_hopeless_state_gives_the_least_bad_plan():
    plan = flight_plan(apex_state(12.0, 4.0)).stance
    assert plan.status is PlanStatus.RELAXED
    assert np.isfinite(plan.coefficients).all()


def test_one_hop_is_not_planned_for_a_free_body(tmp_path):
    free_body = Parameters({"robot.urdf": made_up_robot(tmp_path / "r.urdf", 0, legs=4).path})
    for plan, state in ((plan_flight, (0.4, 0.0)), (plan_stance, (0.0, 0.3, 0.0, -1.0))):
        with pytest.raises(InputError, match="free body"):
            plan(free_body, *state)
