"""The detector on generated signals whose events are known exactly."""

import math

import numpy as np
import pytest

from slip_flat_control.model.signals import SensorFrame
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.sensing.contact.phase_detector import PhaseDetector

RUNNER = Parameters()
WEIGHT = RUNNER.robot.weight
FLIGHT, STANCE = 0.3504, 0.2303  # s; not whole ticks


def hopping(times, scale=1.0):
    """Half sines of four weights, and the times at which they begin and end."""
    flight, stance = FLIGHT * scale, STANCE * scale
    into = times % (flight + stance) - flight
    load = np.where(into > 0, 4 * np.sin(np.pi * into / stance), 0.0)
    edges = np.cumsum([flight, stance] * 1000)
    return load, edges[edges < times[-1] - 0.02 * scale]


def detect(times, parameters=RUNNER, **readings):
    """Return (stance, event time, time reported) of each change."""
    detector, rows = PhaseDetector(parameters), []
    for time, *values in np.column_stack([times, *readings.values()]).tolist():
        phase = detector.update(SensorFrame(time, **dict(zip(readings, values, strict=True))))
        if not rows or phase.stance != rows[-1][0]:
            rows.append((phase.stance, phase.event_time, time))
    return np.array(rows[1:]).reshape(-1, 3)


TIMES = np.arange(0, 6, 0.001)
LOAD, EDGES = hopping(TIMES)


def test_clean_events_are_interpolated_and_reported_within_three_ticks():
    events = detect(TIMES, foot_force=LOAD * WEIGHT)
    assert events[:, 0].tolist() == [1, 0] * 10
    assert events[:, 1] == pytest.approx(EDGES, abs=2e-5)
    assert np.all(events[:, 2] - EDGES < 0.0021)


@pytest.mark.parametrize("noise", [0.003, 0.02])
@pytest.mark.parametrize(("first", "last"), [(0, 0.1), (0.1, 0), (-0.1, 0.1), (0.1, -0.1)])
def test_a_drifting_noisy_zero_gives_one_touchdown_and_takeoff_a_hop(noise, first, last):
    faults = np.random.default_rng(1).normal(np.linspace(first, last, len(TIMES)), noise)
    events = detect(TIMES, foot_force=(LOAD + faults) * WEIGHT)
    assert events[:, 1] == pytest.approx(EDGES, abs=0.002 if noise < 0.01 else 0.004)


def test_a_zero_that_jumps_during_a_stance_is_found_again():
    events = detect(TIMES, foot_force=(LOAD + 0.1 * (TIMES > 1.0)) * WEIGHT)
    assert events[:, 1] == pytest.approx(EDGES, abs=0.003)


def test_a_start_in_stance_with_an_unknown_zero_still_takes_off():
    load = np.where(TIMES < 2.0, 1.1, 0.1)
    assert detect(TIMES, foot_force=load * WEIGHT)[:, :2] == pytest.approx(
        np.array([[0, 2.0]]), abs=0.002
    )


def test_single_bad_samples_and_a_bounce_are_not_events():
    load = LOAD.copy()
    load[[200, 800]], load[[450, 1050]] = 3.0, 0.0
    load[356:364] = 0.0
    assert detect(TIMES, foot_force=load * WEIGHT)[:, 1] == pytest.approx(EDGES, abs=1e-3)


def test_the_foot_s_own_inertia_in_flight_is_not_a_touchdown():
    since = (TIMES - 1e-9) % (FLIGHT + STANCE)
    ringing = -0.25 * np.exp(-since / 0.015) * np.cos(since * 120) * (TIMES > 0.5) * (LOAD == 0)
    events = detect(TIMES, foot_force=(LOAD + ringing) * WEIGHT)
    assert ringing.max() > 0.04
    assert events[:, 1] == pytest.approx(EDGES, abs=0.002)


def test_the_least_load_of_a_plan_is_still_stance():
    load = np.where(TIMES > 0.3, 0.15, 0.0) + np.random.default_rng(2).normal(0, 0.003, len(TIMES))
    assert detect(TIMES, foot_force=load * WEIGHT)[:, 0].tolist() == [1]


def test_the_thresholds_scale_with_the_robot():
    small = Parameters(
        {"model.mass": 0.5, "model.leg_length": 0.1, "model.stiffness": 700, "limits.leg_offset": 0}
    )
    load, edges = hopping(TIMES, math.sqrt(0.1))
    load += np.random.default_rng(3).normal(0.1, 0.003, len(TIMES))
    events = detect(TIMES, small, foot_force=load * small.robot.weight)
    assert events[:, 1] == pytest.approx(edges, abs=0.001)


def test_stamps_near_the_present_give_the_same_events():
    events = detect(TIMES + 1.8e9, foot_force=LOAD * WEIGHT)
    assert events[:, 1] - 1.8e9 == pytest.approx(EDGES, abs=2e-5)


def test_a_chattering_switch_gives_one_event_an_edge():
    closed = (LOAD > 0).astype(float)
    for tick in np.ceil(EDGES * 1000).astype(int):
        closed[tick + 3 : tick + 7] = 1 - closed[tick]
    events = detect(TIMES, Parameters({"sensors.contact": "switch"}), contact=closed)
    assert events[:, 1] == pytest.approx(EDGES, abs=0.00051)


@pytest.mark.parametrize("source", ["force", "switch", "leg"])
def test_a_missing_reading_is_flagged_and_changes_nothing(source):
    detector = PhaseDetector(Parameters({"sensors.contact": source}))
    standing = SensorFrame(0.0, 0.0, 1.57, 0.0, 0.93, 0.0, WEIGHT, WEIGHT, 1.0)
    assert detector.update(standing) == (0.0, True, 0.0)
    assert math.isnan(detector.update(SensorFrame(0.001)).event_time)
    assert detector.update(standing._replace(time=0.002)) == (0.002, True, 0.0)


@pytest.mark.parametrize(("length", "stance"), [(0.93, True), (1.0, False)])
def test_with_the_motors_off_a_folded_leg_starts_in_stance(length, stance):
    detector = PhaseDetector(Parameters({"sensors.contact": "leg"}))
    for tick in range(100):
        phase = detector.update(SensorFrame(tick / 1000, 0.0, 1.57, 0.0, length, 0.0, 0.0))
    assert phase[1:] == (stance, 0.0)


def test_a_landing_while_the_motor_brakes_a_retraction_is_reported_at_once():
    times = np.arange(0, 0.3, 0.001)
    rate = np.interp(times, [0.1, 0.12, 0.15, 0.16, 0.161], [0, -3, 0, 0, -1.5])
    load = np.interp(times, [0.1, 0.101, 0.12, 0.121, 0.16, 0.3], [0, -0.5, -0.5, 0.3, 0.1, 3])
    events = detect(
        times,
        Parameters({"sensors.contact": "leg"}),
        leg_length=np.ones(len(times)),
        leg_length_rate=rate,
        leg_force=load * WEIGHT,
    )
    assert events[:, 2] == pytest.approx([0.161], abs=0.002)


def test_effort_while_an_extension_slows_is_not_a_landing():
    times = np.arange(0, 0.3, 0.001)
    events = detect(
        times,
        Parameters({"sensors.contact": "leg"}),
        leg_length=np.ones(len(times)),
        leg_length_rate=np.interp(times, [0.1, 0.11], [1.8, 0.6]),
        leg_force=np.where(np.abs(times - 0.13) < 0.031, 1.7 * WEIGHT, 0.0),
    )
    assert len(events) == 0


def test_motor_effort_finds_jumps_despite_spikes_in_flight_and_friction_on_the_ground():
    # Knots of (time, length rate, effort in weights) of one jump of a geared two-link leg.
    knots = np.array([
        (0.0, 0.0, 0.3), (0.2, 0.0, 0.3), (0.205, 0.1, 4.0), (0.27, 1.8, 4.0), (0.28, 1.9, -5.0),
        (0.32, -0.7, -1.0), (0.36, -0.6, 0.0), (0.42, -0.3, 0.3), (0.48, 0.0, -0.1),
        (0.9, 0.0, -0.1), (0.91, -1.2, 0.5), (0.93, -1.0, 3.0), (1.0, -0.1, 0.3),
        (1.1, -0.02, -0.05), (1.3, 0.0, -0.05), (1.5, 0.0, 0.3),
    ])  # fmt: skip
    random = np.random.default_rng(4)
    times = np.cumsum(random.uniform(0.004, 0.006, 3300))
    times = times[(times < 5.6) | (times > 5.68)]
    rate, load = (np.interp(times % 1.5, knots[:, 0], knots[:, column]) for column in (1, 2))
    hopper = Parameters({
        "model.mass": 1.2, "model.leg_length": 0.25, "model.stiffness": 800,
        "limits.leg_offset": 0.02, "sensors.contact": "leg",
    })  # fmt: skip
    events = detect(
        times,
        hopper,
        leg_length=np.full(len(times), 0.16),
        leg_length_rate=random.normal(rate, 0.01),
        leg_force=random.normal(load, 0.025) * hopper.robot.weight,
    )
    expected = (1.5 * np.arange(11)[:, None] + [0.274, 0.902]).ravel()
    assert events[:, 1] == pytest.approx(expected, abs=0.012)
