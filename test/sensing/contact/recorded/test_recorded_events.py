"""Events in generated recordings: all that there are, no other, and doubt said aloud."""

import numpy as np
import pytest
from force_support import any_jumps, running, through
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import butter, filtfilt

from slip_flat_control.errors import InputError
from slip_flat_control.sensing.contact.recorded.events import find_events

THRESHOLD = 0.02
JUMP = [(0, 1), (3, 1), (3.2, 0.4), (3.5, 2.3), (3.6, 0), (4.1, 0), (4.15, 4), (4.5, 1), (8, 1)]


def assert_finds(events, takeoffs, touchdowns, within):
    assert events.takeoffs == pytest.approx(list(takeoffs), abs=within)
    assert events.touchdowns == pytest.approx(list(touchdowns), abs=within)


@settings(max_examples=120, derandomize=True, deadline=None, database=None)
@given(seed=st.integers(0, 10**6), weight=st.sampled_from([700.0, -700.0, 12.0, -0.02]))
def test_any_jumps_are_found_within_15_ms_and_nothing_else(seed, weight):
    times, forces, takeoffs, touchdowns = any_jumps(seed)
    events = find_events(times, weight * forces, THRESHOLD)
    assert_finds(events, takeoffs, touchdowns, 0.015)
    assert events.evidence.sign * events.evidence.weight == pytest.approx(weight, rel=0.15)


@pytest.mark.xfail(strict=True, reason="its events are right, but its weight is 18% low")
def test_the_weight_is_found_in_a_rare_hard_recording():
    times, forces, *_ = any_jumps(665)
    assert find_events(times, forces, THRESHOLD).evidence.weight == pytest.approx(1.0, rel=0.15)


@pytest.mark.parametrize("seed", range(20))
def test_standing_and_squats_are_never_flights(seed):
    times, forces, *_ = any_jumps(seed, count=0)
    squat = np.interp(times, [0.05, 0.15, 0.25, 0.3], [1, 0.4, 0.4, 1])
    with pytest.raises(InputError, match="shows no flight.*--zero"):
        find_events(times, 700 * forces * squat, THRESHOLD)


@pytest.mark.parametrize(
    ("scale", "offset"), [(700, 0), (-700, 0), (0.02, 0), (700, 900), (700, -300), (700, -1200)]
)
def test_no_unit_sign_or_offset_needs_an_option(scale, offset):
    times, forces, takeoffs, touchdowns = running()
    events = find_events(times, forces * scale + offset, THRESHOLD)
    assert_finds(events, takeoffs, touchdowns, 0.005)
    assert any("from the file's own 0" in warning for warning in events.warnings) == bool(offset)


@pytest.mark.parametrize(
    "style",
    [
        {"rate": 2000.0, "stride": 0.6, "duty": 0.25, "strides": 10},
        {"rate": 50_000.0, "strides": 4, "drift": 0.0},
        {"rate": 100.0},
        {"drift": 0.6},
        {"drift": -0.6},
        {"noise": 0.05},
        {"noise": 0.0, "drift": 0.0, "strides": 2},
    ],
    ids=str,
)
def test_other_gaits_and_sensors(style):
    times, forces, takeoffs, touchdowns = running(**style)
    events = find_events(times + 1.8e9, forces, THRESHOLD)
    assert_finds(events, takeoffs + 1.8e9, touchdowns + 1.8e9, 0.012)
    assert not events.warnings


def test_the_evidence_is_the_recordings_own():
    times, forces, *_ = running(drift=0.2, noise=0.001)
    sign, zero, weight, threshold = find_events(times, -700 * forces, THRESHOLD).evidence
    np.testing.assert_allclose(zero, -140 * times / times[-1], atol=5)
    assert (sign, weight, threshold) == pytest.approx((-1, 700, 14), rel=0.01)


def test_a_robot_that_stands_after_hopping_stays_on_the_ground():
    times, forces, takeoffs, touchdowns = running(1000.0, 0.6, 0.25, drift=0.0, strides=6)
    rest = np.arange(1, 60_000) / 1000 + times[-1]
    forces = np.append(np.where(times > touchdowns[-1], 1.0, forces), np.ones_like(rest))
    assert_finds(
        find_events(np.append(times, rest), forces, THRESHOLD), takeoffs, touchdowns, 0.005
    )


def test_stepping_on_and_off_a_plate_that_is_mostly_empty():
    times, forces = through([(0, 0), (30, 0), (30.1, 1), (32, 1), (32.1, 0), (60, 0)])
    assert_finds(find_events(times, -forces, THRESHOLD), [32.1], [30], 0.005)


def test_a_plate_that_was_tared_with_someone_on_it():
    times, forces = through(JUMP)
    assert_finds(find_events(times, forces - 1, THRESHOLD), [3.6], [4.1], 0.005)


def test_ringing_spikes_and_dropouts_are_no_events():
    times, forces = through(JUMP)
    airborne = np.maximum(times - 3.6, 0)
    forces -= 0.3 * np.exp(-airborne / 0.03) * np.sin(2 * np.pi * 25 * airborne)
    forces[1000:1008], forces[3900], forces[6000] = 0.0, 1e6, -1e6
    assert_finds(find_events(times, forces, THRESHOLD), [3.6], [4.1], 0.005)


def test_flights_that_a_filter_rounded_off_use_the_files_own_zero_and_say_so():
    times, forces, takeoffs, _ = running(1000.0, duty=0.87, noise=0.0, drift=0.0)
    events = find_events(times, filtfilt(*butter(2, 16 / 500), forces), THRESHOLD)
    assert len(events.takeoffs) == len(takeoffs) and "own 0 is used" in events.warnings[0]


def test_one_jump_far_from_zero_is_refused_until_the_zero_is_given():
    times, forces = through(JUMP)
    with pytest.raises(InputError, match="zero is in doubt.*--zero"):
        find_events(times, forces + 2, THRESHOLD)
    assert_finds(find_events(times, forces + 2, THRESHOLD, zero=2.0), [3.6], [4.1], 0.005)


@pytest.mark.parametrize(
    ("force", "cause"),
    [
        (lambda t: 700 + 20 * np.sin(6 * t), "shows no flight"),
        (lambda t: 700 + 250 * np.sin(12 * t) + 60 * np.cos(24 * t), "shows no flight"),
        (lambda t: np.minimum(700, 1000 + 600 * np.sin(5 * t)), "shows no flight"),
        (lambda t: np.where(t % 0.5 < 0.25, 200 * np.sin(8 * np.pi * t), 0), "goes both ways"),
    ],
    ids=["sway", "walking", "dips", "horizontal force"],
)
def test_what_is_not_hopping_is_refused(force, cause):
    times = np.arange(0, 10, 0.002)
    with pytest.raises(InputError, match=cause):
        find_events(times, force(times), THRESHOLD)


@pytest.mark.parametrize(("level", "noise"), [(0, 0), (0, 5), (700, 5)])
def test_noise_alone_has_no_events_and_says_so(level, noise):
    forces = np.random.default_rng(0).normal(level, noise, 3000)
    events = find_events(np.arange(3000) / 300, forces, THRESHOLD)
    assert events.touchdowns == events.takeoffs == [] and "no flight" in events.warnings[0]


@pytest.mark.parametrize(
    ("knots", "warning"),
    [
        ([(8.1, 0.2), (8.5, 0.2), (8.6, 1), (9, 1)], "is low at 8.09"),
        ([(8.1, 0), (8.5, 0), (8.6, 0.15), (8.7, 0), (9, 0)], "too light"),
        ([(8.1, 0), (8.12, -0.6), (8.14, 0), (9, 0)], "pulls at 8.1"),
    ],
)
def test_what_may_be_a_missed_event_is_named(knots, warning):
    (said,) = find_events(*through(JUMP + knots), THRESHOLD).warnings
    assert warning in said


def test_a_gap_and_a_slow_rate_are_named():
    times, forces = through(JUMP)
    kept = (times < 5) | (times > 5.5)
    assert "at 4.999 s" in find_events(times[kept], forces[kept], THRESHOLD).warnings[0]
    assert "at 25 Hz" in find_events(times[::40], forces[::40], THRESHOLD).warnings[0]
