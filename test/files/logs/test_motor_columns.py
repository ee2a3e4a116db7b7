"""The motors in a log, and in its figure."""

import numpy as np
import pytest

from slip_flat_control.cli.main import main
from slip_flat_control.display.figures.run_page import run_figure
from slip_flat_control.files.logs.read_log import read_run

pytest.importorskip("mujoco")


@pytest.mark.parametrize("name", ["run.csv", "run.mcap"])
def test_a_log_has_each_motors_effort_and_speed_with_its_limits(name, tmp_path):
    words = ["--params", "dfki_leg", "--set", "run.hops=2", "--log", str(tmp_path / name)]
    assert main(["simulate", *words]) == 0
    run = read_run(tmp_path / name)
    # The released column has the same torque, in the leg angle's sign and one row earlier.
    np.testing.assert_allclose(run["hip_effort"][1:], -run["hip_torque"][:-1], atol=1e-9)
    assert np.nanmax(np.abs(run["second_speed"])) > 5.0
    assert (run["second_peak_effort"][0], run["second_free_speed"][0]) == (20.0, 31.4)
    *_, effort, speed = run_figure(run, "").axes
    assert "effort" in effort.get_ylabel() and "speed" in speed.get_ylabel()
    assert np.nanmax(effort.lines[1].get_ydata()) == 20.0
