"""`slip-flat detect` on generated recordings with a treadmill's faults."""

import json

import numpy as np
import pytest

from slip_flat_control.cli.main import main


def running(rate=300.0, stride=0.38, duty=0.72, noise=0.01, drift=0.15, strides=40):
    """Times, forces in weights, and the takeoffs and touchdowns. It starts and ends in stance."""
    times = np.arange(0, strides * stride, 1 / rate)
    into = (times / stride + 0.2) % 1 / duty
    forces = np.where(into < 1, np.sin(np.pi * into) * np.pi / 2 / duty, 0.0)
    forces += np.random.default_rng(0).normal(drift * times / times[-1], noise)
    starts = stride * (np.arange(strides) - 0.2)
    return times, forces, starts + duty * stride, starts + stride


@pytest.fixture
def detect(tmp_path, capsys):
    def detect(columns, *options):
        np.savetxt(tmp_path / "force.csv", np.transpose(columns), "%.14g", ",")
        assert main(["detect", str(tmp_path / "force.csv"), "--json", *options]) == 0
        return json.loads(capsys.readouterr().out)

    return detect


@pytest.mark.parametrize(
    ("scale", "offset"), [(700, 0), (-700, 0), (0.02, 0), (700, 900), (700, -300)]
)
def test_no_unit_sign_or_offset_needs_a_threshold(detect, scale, offset):
    _, forces, takeoffs, touchdowns = running()
    result = detect([forces * scale + offset], "--rate", "300")
    assert result["format"] == 1
    assert result["takeoffs"] == pytest.approx(takeoffs, abs=0.005)
    assert result["touchdowns"] == pytest.approx(touchdowns, abs=0.005)


@pytest.mark.parametrize(
    "style",
    [
        {"rate": 2000.0, "stride": 0.6, "duty": 0.15, "strides": 10},
        {"rate": 100.0},
        {"drift": 0.6},
        {"drift": -0.6},
        {"noise": 0.05},
        {"noise": 0.0, "drift": 0.0, "strides": 2},
    ],
    ids=str,
)
def test_other_gaits_and_sensors(detect, style):
    times, forces, takeoffs, touchdowns = running(**style)
    result = detect([times + 1.8e9, forces])
    if style.get("duty", 1) < 0.2:
        takeoffs = takeoffs[1:]  # it starts in flight
    assert np.subtract(result["touchdowns"], 1.8e9) == pytest.approx(touchdowns, abs=0.012)
    assert np.subtract(result["takeoffs"], 1.8e9)[: len(takeoffs)] == pytest.approx(
        takeoffs, abs=0.012
    )


def test_a_jump_between_long_spells_of_standing(detect):
    times = np.arange(0, 8, 0.001)
    knots = [(3, 1), (3.2, 0.4), (3.5, 2.3), (3.6, 0), (4.1, 0), (4.15, 4), (4.5, 1)]
    forces = np.random.default_rng(0).normal(np.interp(times, *np.transpose(knots)), 0.005)
    result = detect([times, forces])
    assert result["takeoffs"] + result["touchdowns"] == pytest.approx([3.6, 4.1], abs=0.005)


@pytest.mark.parametrize(("level", "noise"), [(0, 0), (0, 5), (700, 5)])
def test_a_recording_without_a_flight_has_no_events(detect, level, noise):
    forces = np.random.default_rng(0).normal(level, noise, 3000)
    result = detect([forces], "--rate", "300")
    assert result["touchdowns"] == result["takeoffs"] == []


def test_a_force_that_only_sways_is_refused(tmp_path, capsys):
    np.savetxt(tmp_path / "force.txt", 700 + 20 * np.sin(np.arange(3000) / 50))
    assert main(["detect", str(tmp_path / "force.txt"), "--rate", "300"]) == 2
    assert "shows no flight" in capsys.readouterr().err


@pytest.mark.parametrize("rate", ["0", "-3", "nan", "inf", "1e9"])
def test_a_wrong_rate_is_one_line_and_status_2(tmp_path, capsys, rate):
    assert main(["detect", str(tmp_path / "force.csv"), f"--rate={rate}"]) == 2
    assert capsys.readouterr().err.startswith("slip-flat: --rate must be from")


def test_people_get_a_line_an_event_and_what_was_read(tmp_path, capsys):
    np.savetxt(tmp_path / "force.txt", running(strides=2)[1], header="force")
    assert main(["detect", str(tmp_path / "force.txt"), "--rate", "300"]) == 0
    *events, summary = capsys.readouterr().out.splitlines()
    assert [line.split()[0] for line in events] == ["takeoff", "touchdown"] * 2
    assert "228 samples of column 1, from line 2 on" in summary
