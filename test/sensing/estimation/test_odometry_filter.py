"""The filter on odometry, no filter at all, and the delay predictor."""

import math

import numpy as np
import pytest
from sensing_support import compare

from slip_flat_control.model.signals import ContactPhase, SensorFrame
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.sensing.estimation.estimator import StateEstimator

ODOMETRY = "sensors.kind=odometry"


def thrown(time, **changes):
    """A frame of a body in free flight, and its phase."""
    frame = SensorFrame(
        time, 0.0, 1.6, 0.0, 1.0, 0.0, 0.0, x=2 * time, z=3 - 9.81 * time**2 / 2, vx=2.0,
        vz=-9.81 * time,
    )  # fmt: skip
    return frame._replace(**changes), ContactPhase(time, False, 0.0)


def test_heavy_noise_is_filtered_and_does_not_teach_a_wrong_mass():
    noise = ("sensors.velocity_noise=2", "sensors.position_noise=0.01")
    run = compare(ODOMETRY, *noise, "plant.mass_scale=1.1", "run.hops=50")
    state = run.simulation.controller.state
    assert np.all(run.rms[1:] < 0.05)
    assert state.stiffness_ratio / state.mass_ratio == pytest.approx(1 / 1.1, abs=0.01)
    assert state.mass_ratio == pytest.approx(1.1, abs=0.1)


def test_a_push_moves_the_state_and_not_the_model():
    run = compare(ODOMETRY, "pushes.times=[0.3]", "pushes.vertical=[-1]", "run.hops=2")
    state = run.simulation.controller.state
    assert np.abs(run.errors[:, 1:]).max() < 0.01
    assert (state.mass_ratio, state.stiffness_ratio) == pytest.approx((1, 1), abs=0.02)


def test_it_predicts_through_irregular_frames_without_odometry():
    estimator = StateEstimator(Parameters())
    estimator.update(*thrown(0.0))
    blind = dict.fromkeys(("x", "z", "vx", "vz"), math.nan)
    for time in (0.001, 0.006, 0.008, 0.02):
        state = estimator.update(*thrown(time, **blind))
    assert state[3:7] == pytest.approx(thrown(0.02)[0][11:15])


def test_it_knows_nothing_before_the_first_odometry_or_without_the_leg():
    estimator = StateEstimator(Parameters())
    assert not estimator.update(*thrown(0.0, z=math.nan)).finite
    assert estimator.update(*thrown(0.001)).finite
    assert not estimator.update(*thrown(0.002, leg_length=math.nan)).finite
    assert estimator.update(*thrown(0.003)).finite


def test_no_filter_passes_the_odometry_on():
    estimator = StateEstimator(Parameters({"estimator.kind": "none"}))
    estimator.update(*thrown(0.0))
    state = estimator.update(*thrown(0.001, vx=7.0))
    assert (state.vx, state.covariance) == (7.0, ())


def test_the_foot_is_placed_at_touchdown_and_stays_once_the_leg_lifts():
    estimator = StateEstimator(Parameters({"estimator.kind": "none"}))
    frame = SensorFrame(0.0, 0.0, math.pi / 2, 0.0, 1.0, 0.0, 0.0, x=5.0, z=1.2, vx=0.0, vz=0.0)
    for changes in ({}, {"leg_length": 0.9, "leg_force": 50.0, "held_swing_rate": 3.0}):
        state = estimator.update(frame._replace(**changes), ContactPhase(0.0, True, 0.0))
        assert (state.foot_x, state.ground) == pytest.approx((5.0, 0.2))


def test_a_delay_in_flight_is_predicted_away_with_the_swing_since():
    estimator = StateEstimator(Parameters())
    for tick in range(40):
        time, age = tick / 1000, min(tick, 20) / 1000
        old, _ = thrown(time - age, held_swing_rate=5.0)
        state = estimator.update(old._replace(time=time, age=age), thrown(time)[1])
    assert state[3:8] == pytest.approx((*thrown(0.039)[0][11:15], 1.6 + 5.0 * 0.02))


def test_a_delay_in_stance_is_predicted_away():
    run = compare(ODOMETRY, "sensors.delay=0.02", "run.hops=4")
    # Uncompensated, 20 ms at 2 g would be 0.4 m/s. Only the unforeseen touchdown is left.
    assert np.median(np.abs(run.errors[:, 2])) < 0.002
    assert run.rms[2] < 0.03
