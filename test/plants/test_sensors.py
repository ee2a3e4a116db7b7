"""The simulated sensors have the faults that their parameters state."""

import math

import numpy as np
import pytest

from slip_flat_control.model.signals import SensorFrame
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.sensors import SimulatedSensors

EXACT = SensorFrame(0.0, 0.0, 1.6, 0.0, 0.93, 0.0, 770.0, 780.0, 1.0, 0.0, 9.81, 1.0, 2.0, 3.0, 4.0)
OWN = {"sensors.kind": "proprioceptive"}
WEIGHT = Parameters().robot.weight


def measure(given, ticks=4000):
    sensors = SimulatedSensors(Parameters(given))
    frames = [sensors.measure(EXACT._replace(time=tick / 1000)) for tick in range(ticks)]
    return SensorFrame(*np.array(frames).T)


def test_odometry_has_uniform_noise_and_exact_leg_sensors():
    frames = measure({"sensors.velocity_noise": 0.5, "sensors.position_noise": 0.01})
    assert np.abs(frames.vx - 3.0).max() == pytest.approx(0.5, abs=0.002)
    assert np.var(frames.z) == pytest.approx(frames.position_variance[0], rel=0.1)
    assert set(frames.leg_angle) == {1.6}
    assert set(frames.foot_force) == {780.0}
    assert np.isnan(frames.accel_z).all()


def test_the_encoders_count_and_their_rates_are_differences():
    frames = measure(OWN)
    counts = frames.leg_angle / math.tau * 2**14
    assert counts == pytest.approx(np.round(counts), abs=1e-6)
    assert np.std(counts) == pytest.approx(0.58, rel=0.1)
    assert frames.leg_angle.mean() == pytest.approx(1.6, abs=2e-5)
    assert frames.leg_angle_rate[1:] == pytest.approx(np.diff(frames.leg_angle) * 1000)
    assert frames.leg_length_rate[1:] == pytest.approx(np.diff(frames.leg_length) * 1000)


def test_the_accelerometer_has_its_noise_and_a_bias_that_depends_on_the_seed():
    assert np.std(measure(OWN).accel_z) == pytest.approx(0.004 * math.sqrt(500), rel=0.05)
    biases = [measure({**OWN, "run.seed": seed}, 100).accel_x.mean() for seed in range(40)]
    assert np.std(biases) == pytest.approx(0.2, rel=0.3)


def test_the_force_drifts_by_a_tenth_of_the_weight():
    slow = {"controller.rate": 50, "controller.replan_rate": 0}
    error = (measure({**OWN, **slow}).foot_force - 780.0) / WEIGHT
    assert (error.min(), error.max()) == pytest.approx((-0.1, 0.1), abs=0.015)
    assert np.std(np.diff(error)) == pytest.approx(0.003 * math.sqrt(2), rel=0.1)


@pytest.mark.parametrize(
    ("given", "reports"),
    [
        ({}, 1),
        ({"sensors.delay": 0.01}, 1),
        ({"sensors.release_report": False}, 0),
        ({"start.standing": True}, 0),
    ],
)
def test_only_the_release_rig_gives_odometry_and_only_once(given, reports):
    frames = measure({**OWN, **given}, 50)
    assert np.isnan(np.array(frames[11:15])[:, reports:]).all()
    if reports:
        assert 0 < abs(frames.vx[0] - 3.0) <= math.sqrt(3 * frames.velocity_variance[0]) < 0.04


@pytest.mark.parametrize("kind", ["odometry", "proprioceptive"])
@pytest.mark.parametrize("source", ["force", "switch", "leg"])
def test_the_foot_has_only_the_chosen_sensor(kind, source):
    frames = measure({"sensors.kind": kind, "sensors.contact": source}, 1)
    assert np.isfinite(frames.foot_force[0]) == (source == "force")
    assert np.isfinite(frames.contact[0]) == (source == "switch")


def test_readings_are_delayed_but_the_held_inputs_are_not():
    sensors = SimulatedSensors(Parameters({"sensors.delay": 0.005}))
    for tick in range(20):
        frame = sensors.measure(EXACT._replace(time=tick / 1000, x=tick, held_torque=tick))
    assert (frame.age, frame.x, frame.held_torque) == pytest.approx((0.005, 14, 19))


def test_a_seed_repeats():
    first, again, other = (measure({**OWN, "run.seed": seed}, 10).accel_x for seed in (1, 1, 2))
    assert first.tolist() == again.tolist() != other.tolist()
