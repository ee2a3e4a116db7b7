"""The robot on its own sensors, in the closed loop and on generated frames."""

import math
from pathlib import Path

import numpy as np
import pytest
from sensing_support import compare

from slip_flat_control.model.signals import ContactPhase, SensorFrame
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.sensing.estimation.estimator import StateEstimator
from slip_flat_control.simulation.metrics import on_target

BENCH = Path(__file__).parents[3] / "config" / "bench_hopper.yaml"
OWN = Parameters({"sensors.kind": "proprioceptive"})


def ends_on_target(run, parameters=OWN):
    apex = run.result.apexes[-1]
    return not run.result.failure and on_target(apex, parameters.target, parameters.robot)


def test_two_hundred_hops_are_on_target_with_a_consistent_filter_and_every_event_on_time():
    run = compare("run.hops=200")
    assert len(run.result.apexes) == 200
    assert run.mean_apex == pytest.approx([1.02, 4.5], abs=0.01)
    assert np.all(run.rms < 0.01)
    assert np.all((run.consistency > 0.5) & (run.consistency < 1.5))
    assert run.detected[:, :2] == pytest.approx(run.true, abs=0.002)


@pytest.mark.parametrize("source", ["switch", "leg"])
def test_it_hops_without_a_force_sensor(source):
    run = compare(f"sensors.contact={source}", "run.hops=10")
    assert ends_on_target(run)
    assert run.detected[:, :2] == pytest.approx(run.true, abs=0.002)


@pytest.mark.parametrize(
    "settings",
    [
        ("start.standing=true",),
        ("sensors.release_report=false", "start.speed=0.5", "start.height=1.15"),
        ("sensors.delay=0.02",),
        ("pushes.times=[1,2.1,3.3]", "pushes.horizontal=[1,-1,0]", "pushes.vertical=[0,0,1]"),
        ("sensors.accel_bias=1", "run.seed=3"),
    ],
)
def test_it_reaches_the_target(settings):
    run = compare(*settings, "run.hops=15")
    assert ends_on_target(run)
    assert np.sqrt(np.mean(run.errors[-2000:, 1:] ** 2)) < 0.02


def test_the_ground_is_learnt_at_touchdown():
    run = compare("terrain.edges=[4]", "terrain.heights=[-0.2]", "run.hops=6")
    assert run.simulation.controller.state.ground == pytest.approx(-0.2, abs=0.03)
    assert abs(run.errors[-1, 0]) < 0.002


@pytest.mark.parametrize(("mass", "stiffness"), [(1.2, 1.0), (1.0, 0.8)])
def test_the_mass_and_the_stiffness_are_learnt(mass, stiffness):
    scales = (f"plant.mass_scale={mass}", f"plant.stiffness_scale={stiffness}")
    run = compare(*scales, "start.speed=3", "run.hops=10")
    state = run.simulation.controller.state
    assert (state.mass_ratio, state.stiffness_ratio) == pytest.approx((mass, stiffness), abs=0.05)
    assert state.stiffness_ratio / state.mass_ratio == pytest.approx(stiffness / mass, abs=0.005)


@pytest.mark.parametrize(
    ("files", "setting"),
    [((), "sensors.contact=force"), ((), "sensors.contact=leg"), ((BENCH,), "leg.kind=two_link")],
)
def test_it_follows_a_rigid_body_whose_foot_skids(files, setting):
    pytest.importorskip("dartpy", reason="needs the 'dart' extra")
    run = compare("plant.kind=dart", setting, "run.hops=10", files=files)
    assert not run.result.failure
    assert len(run.detected) == 20
    assert np.all(run.rms[1:] < 0.05)


def at_rest(seconds, stance, estimator=None, start=0.0, **readings):
    """Return the states of an upright robot that does not move, with a biased accelerometer."""
    estimator, random = estimator or StateEstimator(OWN), np.random.default_rng(0)
    states = []
    for tick in range(round(seconds * 1000)):
        time, (ax, az) = start + tick / 1000, random.normal([0.2, 9.81 - 0.3], 0.09)
        frame = SensorFrame(time, 0.0, math.pi / 2, 0.0, 0.93, 0.0, 785.0 * stance)
        frame = frame._replace(**{"accel_x": ax, "accel_z": az, **readings})
        states.append(estimator.update(frame, ContactPhase(time, stance, 0.0)))
    return states


@pytest.mark.parametrize("stance", [True, False], ids=["standing", "hanging"])
def test_a_robot_at_rest_does_not_drift(stance):
    state = at_rest(10, stance)[-1]
    assert (state.vx, state.vz) == pytest.approx((0, 0), abs=0.02)
    assert state.z - state.ground == pytest.approx(0.93, abs=0.002 if stance else 0.1)


def test_a_jolt_that_is_not_real_is_corrected_by_the_leg():
    estimator = StateEstimator(OWN)
    at_rest(2, True, estimator)
    assert at_rest(0.001, True, estimator, 2.0, accel_x=1000.0)[-1].vx > 0.9
    assert abs(at_rest(0.25, True, estimator, 2.001)[-1].vx) < 0.05


def test_odometry_is_used_on_any_frame_that_has_it():
    estimator = StateEstimator(OWN)
    at_rest(1, False, estimator)
    state = at_rest(0.001, False, estimator, 1.0, x=3.0, position_variance=1e-6)[-1]
    assert state.x == pytest.approx(3.0, abs=0.01)
    assert state.covariance[0] < 1.1e-6


def test_a_bad_frame_gives_no_state_and_leaves_the_filter_alone():
    estimator = StateEstimator(OWN)
    at_rest(1, True, estimator)
    assert not at_rest(0.001, True, estimator, 1.0, accel_z=math.nan)[-1].finite
    state = at_rest(0.001, True, estimator, 1.001)[-1]
    assert state.finite
    assert abs(state.vz) < 0.01


def test_the_covariance_is_symmetric_and_grows_over_a_gap():
    estimator = StateEstimator(OWN)
    before = at_rest(0.5, True, estimator)[-1]
    after = at_rest(0.001, False, estimator, 0.53)[-1]
    matrix = np.reshape(before.covariance, (4, 4))
    assert np.array_equal(matrix, matrix.T)
    assert np.linalg.eigvalsh(matrix).min() > 0
    assert after.covariance[15] > 100 * before.covariance[15]


def test_stamps_near_the_present_give_the_same_estimate():
    early, late = at_rest(1, True)[-1], at_rest(1, True, start=1.8e9)[-1]
    assert late[3:7] == pytest.approx(early[3:7], abs=2e-3)
