"""The graph on the least that a ROS install may have: Humble's executor, and nothing optional."""

import json
import os
import signal
import subprocess
import sys

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: the 'ros' extra")

from slip_flat_control.messages import topics
from slip_flat_control.model.signals import Mode

MISSING = ("numba", "daqp", "joblib", "tqdm", "matplotlib", "mcap", "rosbags", "viser", "dartpy")
BROKEN = ("tf_transformations", "transforms3d", "tf2_ros")
HOP = [sys.executable, "-m", "slip_flat_control", "hop"]


@pytest.fixture
def bare(ros_domain, tmp_path, monkeypatch):
    """Spoils those libraries for every process that the test starts."""
    folder = tmp_path / "bare"
    folder.mkdir()
    blocked = (*MISSING, "rclpy.experimental")
    block = f"import sys; sys.modules.update(dict.fromkeys({blocked}))"
    (folder / "sitecustomize.py").write_text(block)
    for name in BROKEN:
        (folder / f"{name}.py").write_text("raise AttributeError('numpy has no attribute float')")
    monkeypatch.setenv("PYTHONPATH", str(folder), prepend=os.pathsep)


def test_a_bare_install_reaches_its_target_and_says_what_it_lacks(bare):
    start = ["--set=start.height=1.5", "--set=start.speed=3.5", "--set=run.hops=4"]
    run = subprocess.run([*HOP, "--json", *start], capture_output=True, text=True, timeout=600)
    assert run.returncode == 0, run.stderr
    apexes = json.loads(run.stdout)["apexes"]
    assert [apex["height"] for apex in apexes[2:]] == pytest.approx([1.02] * 2, abs=0.02)
    assert [apex["speed"] for apex in apexes[2:]] == pytest.approx([4.5] * 2, abs=0.05)
    assert run.stderr.count("numba is not installed and daqp is not installed") == 1
    assert run.stderr.count("tf2_ros is broken") == 1 and "cannot follow" in run.stderr
    assert "Traceback" not in run.stderr


def test_an_emergency_stop_is_served_stays_latched_and_ends_cleanly(bare, graph, probe):
    # Slowly and straight up, so that the robot has not fallen by the time of Ctrl-C.
    settings = ["run.hops=0", "target.speed=0", "start.speed=0", "graph.pace=0.2"]
    words = [*HOP, *(f"--set={setting}" for setting in settings)]
    commands = probe.listen(topics.LEG_COMMAND)
    hop = subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    try:
        probe.wait_for(lambda: commands and commands[-1].enabled)
        assert probe.call("emergency_stop").success
        statuses = probe.listen(topics.SAFETY_STATUS)
        assert probe.wait_for(lambda: statuses)[0].mode == Mode.FAULT
        heard = len(commands)
        probe.wait_for(lambda: len(commands) > heard + 20 and not commands[-1].enabled)
    finally:
        hop.send_signal(signal.SIGINT)
        output = hop.communicate(timeout=60)[0]
    assert hop.returncode == 0, output
    assert "ended after an emergency stop" in output
