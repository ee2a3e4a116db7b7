"""A log that has been through other programs is the same run."""

import math

import numpy as np
import pytest
from log_support import recorded_run

from slip_flat_control.errors import InputError
from slip_flat_control.files.logs.read_log import read_run
from slip_flat_control.files.logs.rows import REQUIRED_COLUMNS

STATE, INPUTS = REQUIRED_COLUMNS[1:8], REQUIRED_COLUMNS[8:]
NAMES = ",".join(REQUIRED_COLUMNS)


@pytest.fixture(scope="module")
def original():
    return read_run(recorded_run()[0] / "run.csv")


@pytest.fixture
def read(original, tmp_path):
    def read(above, row, below="", **options):
        """Read a file in which `row` gives the text for the time, the state and the inputs."""
        table = np.column_stack([original[name] for name in REQUIRED_COLUMNS]).tolist()
        text = "".join(row(time, values[:7], values[7:]) + "\n" for time, *values in table)
        (tmp_path / "log.csv").write_text(f"{above}\n{text}{below}")
        return read_run(tmp_path / "log.csv", **options)

    return read


def joined(*cells):
    return ",".join(map(str, cells))


def plain(time, state, inputs):
    return joined(time, *state, *inputs)


def fields(prefix, names):
    return [prefix + name for name in names]


def assert_same(run, original):
    for name in REQUIRED_COLUMNS:
        # With no foot_z in the log, the foot in flight is worked out from the leg.
        rows = original.stance if name == "foot_x" else slice(None)
        np.testing.assert_allclose(run[name][rows], original[name][rows], atol=1e-6, err_msg=name)


@pytest.mark.parametrize(
    "units", ["-,-,-,-,-,-,-,,,-,", "s,1,m,m,m/s,m/s,rad,m,m,N·m,rad/s", "[s],,[m],[m],,,,,,,"]
)
def test_a_row_of_units(read, original, units):
    run = read(f"{NAMES}\n{units}", plain)
    assert_same(run, original)
    assert not any("unit" in note for note in run.notes)


def test_other_units_are_converted_or_named(read, original):
    def row(time, state, inputs):
        stance, x, z, vx, vz, angle, foot_x = state
        return joined(1e3 * time, stance, x, 1e3 * z, vx, vz, math.degrees(angle), foot_x, *inputs)

    run = read(f"{NAMES}\nms,,m,mm,m/s,m/s,deg,m,m,[lbf ft],rad/s", row)
    assert_same(run, original)
    assert "'hip_torque (lbf ft)' is not known" in run.notes[2]


def test_other_sections_are_passed_over(read, original):
    other = "Markers\nFrame,X,Y\n" + "1,2.5,3.5\n" * 200
    run = read(f"{other}\nRun\n{NAMES}", plain, f"\n{other}")
    assert_same(run, original)
    assert "another section" in run.notes[0]


def test_rostopic_with_stamps_in_nanoseconds(read, original):
    header = joined("%time", *fields("field.", STATE + INPUTS))
    assert_same(read(header, lambda t, *rest: plain(18 * 10**17 + round(1e9 * t), *rest)), original)


def test_rounded_times(read, original):
    run = read(NAMES, lambda time, *rest: plain(f"{time + 1e-4:.2f}", *rest))
    np.testing.assert_allclose(run["time"], original["time"], atol=1e-4)


def test_plotjuggler_with_a_robots_topics_on_alternate_rows(read, original):
    header = joined("__time", *fields("/leg_command/", INPUTS), *fields("/slip_state/", STATE))

    def rows(time, state, inputs):
        return joined(time, *inputs, *[""] * 7) + "\n" + joined(time, "", "", "", *state)

    run = read(header, rows)
    assert_same(run, original)
    assert not run.is_truth


def test_plotjuggler_with_two_robots_asks_which(read, original):
    a, b = (fields(f"/{robot}/plant_state/", STATE + INPUTS) for robot in "ab")

    def rows(time, state, inputs):
        return (
            joined(time, *[0] * 10, *[""] * 10) + "\n" + joined(time, *[""] * 10, *state, *inputs)
        )

    with pytest.raises(InputError, match="--namespace.*/a.*/b"):
        read(joined("__time", *a, *b), rows)
    assert_same(read(joined("__time", *a, *b), rows, namespace="b"), original)


def test_a_force_recording_is_sent_to_detect(read):
    with pytest.raises(InputError, match="slip-flat detect"):
        read("time,Fz", lambda time, *_: joined(time, 700))
