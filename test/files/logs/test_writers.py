import json
import os
import signal
import subprocess
import sys
import tracemalloc
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest
from mcap.reader import make_reader
from rosbags.highlevel import AnyReader

from slip_flat_control.cli.main import main
from slip_flat_control.environment import extras
from slip_flat_control.environment.share import share_directory
from slip_flat_control.files.logs.mcap.writer import McapLog
from slip_flat_control.messages import topics
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.simulation.loop import Simulation

SHORT = {"start.height": 1.8, "start.speed": 4.0, "run.hops": 1, "limits.hip_torque": 300.0}
SIMULATE = ["simulate", *(f"--set={name}={value}" for name, value in SHORT.items())]


@pytest.fixture(scope="module")
def states():
    simulation = Simulation(Parameters(SHORT))
    seen = [simulation.trial.plant.state]
    simulation.run([lambda s: seen.append(s.trial.plant.state)])
    return seen


def messages_in(path):
    """Decode by the file's own schemas, with a reader that the package does not write with."""
    found = defaultdict(list)
    with AnyReader([path]) as reader:
        for connection, _, data in reader.messages():
            found[connection.topic].append(reader.deserialize(data, connection.msgtype))
    return found


def test_csv_has_each_ticks_state_with_the_inputs_held_from_it(tmp_path, states):
    assert main([*SIMULATE, "--log", str(tmp_path / "run.csv")]) == 0
    header = (tmp_path / "run.csv").read_text().partition("\n")[0].split(",")
    assert ",".join(header[:11]) == (
        "time,stance,x,z,vx,vz,leg_angle,foot_x,leg_offset,hip_torque,swing_rate"
    )
    table, truth = np.loadtxt(tmp_path / "run.csv", delimiter=",", skiprows=1), np.array(states)
    np.testing.assert_allclose(table[:, :8], truth[:-1, :8], rtol=1e-13)
    np.testing.assert_allclose(table[:, 8:11], truth[1:, 10:13], rtol=1e-13)
    assert set(table[:, header.index("limits.hip_torque")]) == {300.0}
    assert set(table[:, header.index("format")]) == {1.0}


def test_mcap_has_the_graphs_messages_and_the_schemas_of_msg(tmp_path, states):
    path = tmp_path / "run.mcap"
    assert main([*SIMULATE, "--log", str(path)]) == 0
    found = messages_in(path)
    assert [(m.time, m.z, m.force_x) for m in found["/plant_state"]] == [
        (state.time, state.z, state.force_x) for state in states
    ]
    for name in ("sensor_frame", "contact_phase", "slip_state", "leg_command"):
        assert len(found[f"/{name}"]) == len(states) - 1
    assert len(found["/apex"]) == len(found["/target"]) == 1
    assert found["/flight_plan"][0].stance.duration > 0.0 and found["/stance_plan"]
    info = json.loads(found["/run_info"][0].data)
    assert (info["format"], info["parameters"]["limits.hip_torque"]) == (1, 300.0)
    assert str(tmp_path) not in found["/run_info"][0].data
    with path.open("rb") as file:
        summary = make_reader(file).get_summary()
    assert len(summary.chunk_indexes) == summary.statistics.chunk_count > 1
    schemas = {schema.name: schema.data.decode() for schema in summary.schemas.values()}
    for name in ("FlightPlan", "StancePlan", "Apex"):
        source = (share_directory() / "msg" / f"{name}.msg").read_text()
        assert source in schemas[topics.FLIGHT_PLAN.type]


@pytest.mark.parametrize("name", ["run.csv", "run.mcap"])
def test_a_file_is_replaced_only_when_asked_and_only_by_a_run(tmp_path, capsys, name):
    path = tmp_path / name
    path.write_bytes(b"precious")
    assert main([*SIMULATE, "--log", str(path)]) == 2
    assert "--overwrite" in capsys.readouterr().err
    assert main([*SIMULATE, "--log", str(path), "--overwrite", "--set=target.height=0.2"]) == 2
    assert path.read_bytes() == b"precious"
    assert main([*SIMULATE, "--log", str(path), "--overwrite"]) == 0
    assert path.stat().st_size > 10_000


@pytest.mark.parametrize(
    ("name", "cause"),
    [("run.txt", ".csv or .mcap"), ("no/run.csv", "no folder"), ("folder.csv", "is a folder")],
)
def test_an_impossible_log_gets_one_line(tmp_path, capsys, name, cause):
    (tmp_path / "folder.csv").mkdir()
    assert main([*SIMULATE, "--log", str(tmp_path / name)]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line


def test_a_missing_extra_is_named_and_leaves_no_file(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(extras, "find_spec", lambda module: None)
    assert main([*SIMULATE, "--log", str(tmp_path / "run.mcap")]) == 2
    assert "[mcap]" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def signalled_run(path, number):
    """Return the time of the last apex that was printed, and how the process ended."""
    # Python refuses to import a module that `sys.modules` has as None, so this runs without ROS.
    script = "import sys; sys.modules['rclpy'] = None; import slip_flat_control.__main__"
    words = [sys.executable, "-c", script, "simulate", "--set=run.hops=0", "--log", str(path)]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as run:
        try:
            printed = "".join(run.stdout.readline() for _ in range(3))
            if number == signal.SIGKILL:
                # Now and then a kill would tear a write, which the tests of reading cover.
                run.send_signal(signal.SIGSTOP)
                os.waitpid(run.pid, os.WUNTRACED)
        finally:
            run.send_signal(number)
        printed += run.stdout.read()
        errors = run.stderr.read()
    times = [float(line.split()[3]) for line in printed.splitlines() if line.startswith("hop ")]
    return times[-1], run.returncode, errors


def last_time(path):
    if path.suffix == ".csv":
        return np.loadtxt(path, delimiter=",", skiprows=1)[-1, 0]
    with path.open("rb") as file:
        return max(message.log_time for *_, message in make_reader(file).iter_messages()) / 1e9


@pytest.mark.parametrize(("name", "number"), [("a.csv", signal.SIGINT), ("a.mcap", signal.SIGTERM)])
def test_a_log_is_whole_after_a_signal(tmp_path, name, number):
    printed, status, errors = signalled_run(tmp_path / name, number)
    assert (status, errors) == (0, "")
    assert last_time(tmp_path / name) >= printed - 0.002


@pytest.mark.parametrize("name", ["a.csv", "a.mcap"])
def test_a_killed_log_opens_up_to_its_last_second(tmp_path, name):
    printed, status, _ = signalled_run(tmp_path / name, signal.SIGKILL)
    assert status == -signal.SIGKILL
    assert last_time(tmp_path / name) > printed - 1.0 > 0.5


def test_an_mcap_logs_memory_does_not_grow(tmp_path):
    log, sizes = McapLog(tmp_path / "run.mcap", Parameters()), []
    tracemalloc.start()
    try:
        for second in range(1, 1201):
            log.write_serialized(topics.APEX, b"\0\1\0\0" + bytes(32), float(second))
            if second % 600 == 0:
                sizes.append(tracemalloc.get_traced_memory()[0])
    finally:
        tracemalloc.stop()
        log.close()
    assert sizes[1] - sizes[0] < 20_000  # the index of 600 chunks would be ten times that
    assert len(messages_in(tmp_path / "run.mcap")["/apex"]) == 1200


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs Linux's /dev/full")
def test_a_full_disk_gets_one_line(tmp_path, capsys):
    os.symlink("/dev/full", tmp_path / "run.csv")
    assert main([*SIMULATE, "--log", str(tmp_path / "run.csv"), "--overwrite"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "run.csv: No space left" in line
