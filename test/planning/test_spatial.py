"""The spatial template and its two planners, against an integration of the dynamics."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import lsq_linear
from walking import described

from slip_flat_control.gaits.clock import ramp_of, trapezoid
from slip_flat_control.model.body import NEXT, STEPS_IN_VIEW, StepRequest
from slip_flat_control.planning.solvers.box import solve_box
from slip_flat_control.planning.spatial.footholds import FootholdPlanner
from slip_flat_control.planning.spatial.forces import ForcePlanner
from slip_flat_control.robot.model import LeggedRobot

WALK, RUN = (0.26, 0.23), (0.12, 0.17)  # the stance and the period [s]


@pytest.fixture(scope="module")
def go2():
    parameters = described("go2")
    robot = LeggedRobot(parameters)
    return robot, ForcePlanner(robot, parameters), FootholdPlanner(robot, parameters)


def request_of(robot, timing, velocity, wanted, stretches=()):
    """Return a trot's request, in the middle of a stance with the feet at home."""
    (stance, period), each = timing, np.ones(STEPS_IN_VIEW)
    members = np.array([[0.0, 1, 1, 0], [1, 0, 0, 1]] * 3)
    soles = robot.footprint * (1, 1, 0) - np.outer(members[0], (wanted[0] * period, 0, 0))
    return StepRequest(
        0.0, 1, np.array([0, 0, 0.3]), np.array([*velocity, 0.0]), 0.7,
        (np.arange(STEPS_IN_VIEW) - 1) * period - stance / 2, stance * each,
        ramp_of(stance, period) * each, period * each, 0.3 * each, 0 * each, 0 * each,
        np.outer(each, wanted), members, robot.footprint[:, :2].copy(), soles,
        np.reshape(stretches, (-1, 2)).astype(float),
    )  # fmt: skip


def planned(go2, *arguments):
    robot, forces, footholds = go2
    request = request_of(robot, *arguments)
    force_plan = forces.plan(request)
    return request, force_plan, footholds.plan(request, force_plan)


def integrated(request, forces, footholds, times):
    """Return the point mass's states under the planned forces and centres of pressure."""

    def rate(time, state):
        acceleration = np.array([0.0, 0.0, -9.81])
        for k, (level, skew) in enumerate(forces.amplitudes):
            since, stance = time - request.touchdowns[k], request.stances[k]
            push = trapezoid(since, stance, request.periods[k])
            leg = state[:3] - (*footholds.pressures[k], 0.0)
            acceleration += 9.81 * push * (level + skew * (2 * since / stance - 1)) * leg / leg[2]
        return np.r_[state[3:], acceleration]

    start = np.r_[request.position, request.velocity]
    return solve_ivp(rate, (0, times[-1]), start, t_eval=times, max_step=0.002, rtol=1e-8).y.T


@pytest.mark.parametrize(("timing", "speed"), [(WALK, 0.6), (RUN, 2.5)])
def test_the_planned_path_is_that_of_the_dynamics(go2, timing, speed):
    request, forces, footholds = planned(go2, timing, (0.9 * speed, 0.2), (speed, 0.0))
    states = integrated(request, forces, footholds, request.touchdowns[NEXT : NEXT + 2])
    assert footholds.path[NEXT : NEXT + 2] == pytest.approx(states[:, :3], abs=0.002)


@pytest.mark.parametrize(("timing", "speed"), [(WALK, 0.6), (RUN, 2.5)])
def test_a_plan_brings_the_body_to_its_velocity_and_its_height(go2, timing, speed):
    request, _, footholds = planned(go2, timing, (speed - 0.3, 0.3), (speed, 0.0))
    before, last = footholds.path[-3:-1]
    assert (last - before)[:2] / timing[1] == pytest.approx((speed, 0.0), abs=0.1)
    assert last[2] == pytest.approx(request.heights[0], abs=0.005)


def test_no_force_is_planned_beyond_the_motors(go2):
    robot, forces, _ = go2
    request = request_of(robot, RUN, (0, 0), (0, 0))._replace(velocity=np.array([0, 0, -9.0]))
    peak = RUN[1] / (RUN[0] - request.ramps[0]) * forces.plan(request).amplitudes[:, 0].max()
    assert peak == pytest.approx(robot.strength, rel=0.02)


@pytest.mark.parametrize("push", [-3.0, 3.0])
def test_a_pushed_robots_feet_stay_in_reach_and_clear_of_each_other(go2, push):
    request, _, plan = planned(go2, WALK, (0.0, push), (0.0, 0.0))
    front_right, hind_left = plan.footholds[1], plan.footholds[2]
    assert request.soles[0, 1] - front_right[1] > 0.08
    assert hind_left[1] - request.soles[3, 1] > 0.08
    outer = 2 if push > 0 else 1
    from_home = plan.footholds[outer] - plan.path[NEXT, :2] - request.homes[outer]
    assert np.linalg.norm(from_home) < 0.5 * go2[0].leg_length


def test_footholds_keep_to_the_ground_that_may_be_stood_on(go2):
    stretches = [(begin, begin + 0.06) for begin in np.arange(-0.52, 2.0, 0.3)]
    _, _, plan = planned(go2, WALK, (0.5, 0.0), (0.5, 0.0), stretches)
    for x in plan.footholds[:, 0]:
        assert any(begin - 1e-9 <= x <= end + 1e-9 for begin, end in stretches)


@pytest.mark.parametrize("seed", range(5))
def test_the_box_solver_agrees_with_scipy_from_any_start(seed):
    rng = np.random.default_rng(seed)
    A, b, lower = rng.normal(size=(30, 20)), rng.normal(0, 3, 30), -rng.uniform(0, 1, 20)
    upper, x = lower + rng.uniform(0.1, 2, 20), rng.normal(0, 2, 20)
    solve_box(A.T @ A, -b @ A, lower, upper, x)
    assert x == pytest.approx(lsq_linear(A, b, (lower, upper), "bvls", tol=1e-12).x, abs=1e-6)
