"""`slip-flat hop`, as a user runs it."""

import json
import os
import signal
import subprocess
import sys

import psutil
import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: the 'ros' extra")

from ros_support import PATIENCE
from sweeps import FULL

from slip_flat_control.cli.main import main
from slip_flat_control.files.logs.read_log import read_run
from slip_flat_control.messages import topics
from slip_flat_control.messages.conversion import from_message
from slip_flat_control.model.signals import LegCommand
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.ros.bench.laps import measure_laps
from slip_flat_control.simulation.loop import simulate
from slip_flat_control.simulation.metrics import hops_to_target

PAPERS_CASE = {"start.height": 1.8, "start.speed": 4, "run.hops": 5, "graph.pace": 1000}


@pytest.fixture
def hop(ros_domain):
    """Starts the command, and ends it with the test."""
    started = []

    def start(settings, *more):
        words = [word for name, value in settings.items() for word in ("--set", f"{name}={value}")]
        command = [sys.executable, "-m", "slip_flat_control", "hop", "--json", *words, *more]
        pipe = subprocess.PIPE
        started.append(subprocess.Popen(command, stdout=pipe, stderr=pipe, text=True))
        return started[-1]

    yield start
    for command in started:
        command.terminate()
        command.wait(PATIENCE)


def finish(command):
    output, errors = command.communicate(timeout=PATIENCE)
    print(errors)
    assert "Traceback" not in errors
    return json.loads(output), errors


def test_two_graphs_at_once_each_agree_with_simulate_on_the_papers_case(hop):
    cases = [{**PAPERS_CASE, "controller.kind": kind} for kind in ("constrained", "paper")]
    for case, command in [(case, hop(case)) for case in cases]:
        result, lines = finish(command)
        parameters = Parameters(case)
        expected = simulate(parameters)
        assert command.returncode == 0
        assert hops_to_target(expected, parameters.target, parameters.robot) <= 4
        for apex, wanted in zip(result["apexes"], expected.apexes, strict=True):
            assert apex == pytest.approx(wanted._asdict(), abs=1e-6)
        assert (result["format"], result["fell"], result["late_commands"]) == (1, False, 0)
        assert lines.count("hop ") == 5
        assert f"real-time factor {result['real_time_factor']:.2f}" in lines


def test_a_free_run_reports_its_late_commands_and_can_end_standing(hop):
    # A slow clock and slack watchdogs, for a test machine is no real-time system.
    slow = {"graph.lockstep": "false", "graph.pace": 0.25, "graph.stall_timeout": 10}
    brief = {"run.hops": 1, "target.speed": 0, "safety.timeout": 1, "run.end_standing": "true"}
    result, lines = finish(command := hop(slow | brief))
    assert (command.returncode, result["failure"]) == (0, "")
    assert f"late commands: {result['late_commands']:.2%}" in lines
    assert result["real_time_factor"] <= 0.26


def test_a_node_that_dies_ends_the_run_with_its_name(hop, probe):
    apexes, command = probe.listen(topics.APEX), hop({"run.hops": 0})
    probe.wait_for(lambda: apexes)
    nodes = psutil.Process(command.pid).children()
    next(node for node in nodes if "stance_planner" in node.cmdline()).kill()
    result, errors = finish(command)
    assert command.returncode == 1
    assert result["failure"].startswith("stance_planner was killed")
    assert f"slip-flat: {result['failure']}" in errors
    assert result["apexes"] and not result["on_target"]
    assert not any(node.is_running() for node in nodes)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_run_in_good_order(hop, probe, tmp_path, number):
    commands, apexes = probe.listen(topics.LEG_COMMAND), probe.listen(topics.APEX)
    command = hop({"run.hops": 0}, "--log", str(log := tmp_path / "run.csv"))
    probe.wait_for(lambda: apexes)
    nodes = psutil.Process(command.pid).children()
    command.send_signal(number)
    probe.wait_for(lambda: command.poll() is not None)
    probe.spin(0.3)
    result, _ = finish(command)
    assert (command.returncode, result["failure"]) == (0, "")
    assert not any(node.is_running() for node in nodes)
    last = from_message(LegCommand, commands[-1])
    assert last == LegCommand(last.time)
    assert any(command.enabled for command in commands)
    rows = [line.split(",") for line in log.read_text().splitlines()]
    assert {len(row) for row in rows} == {len(rows[0])}
    assert len(rows) - 1 == round(result["duration"] * 1000)


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("target.height=0.2", "gait"),
        ("controller.kind=deadbeat", "deadbeat"),
        ("start.height=0.3", "underground"),
        ("graph.lockstop=false", "graph.lockstep"),
    ],
)
def test_bad_input_gets_one_line_before_any_node_starts(ros_domain, capfd, setting, cause):
    assert main(["hop", "--set", setting]) == 2
    output, errors = capfd.readouterr()
    assert (output, errors.count("\n")) == ("", 1)
    assert cause in errors


@pytest.mark.parametrize("variable", ["ROS_HOME", "XDG_CACHE_HOME"])
def test_a_folder_that_cannot_be_written_gets_one_line(ros_domain, tmp_path, variable):
    (tmp_path / "file").touch()  # Not even root can make a folder under a file.
    environment = {**os.environ, "ROS_LOG_DIR": "", variable: str(tmp_path / "file" / "home")}
    command = [sys.executable, "-m", "slip_flat_control", "hop"]
    done = subprocess.run(
        command, env=environment, capture_output=True, text=True, timeout=PATIENCE
    )
    (line,) = done.stderr.splitlines()
    assert done.returncode == 2 and variable in line and str(tmp_path / "file") in line


# One process loads the code, and then starts one graph after another. Every third shares a
# process, and every fourth has a busy process beside it.
AGAIN_AND_AGAIN = """
import subprocess, sys
from slip_flat_control.cli.main import main
SPIN = "import os\\nparent = os.getppid()\\nwhile os.getppid() == parent: pass"
for run in range(int(sys.argv[1])):
    load = subprocess.Popen([sys.executable, "-c", SPIN if run % 4 == 3 else ""])
    shared = f"--set=graph.shared_process={run % 3 == 1}"
    status = main(["hop", "--json", "--set=run.hops=1", "--set=graph.pace=1000", shared])
    load.kill()
    load.wait()
    if status:
        sys.exit(status)
"""


@pytest.mark.timeout(7200)
def test_the_graph_starts_and_ends_cleanly_again_and_again(graph):
    runs = 200 if FULL else 4
    graph.start_command("hops", [sys.executable, "-c", AGAIN_AND_AGAIN, str(runs)])
    assert graph.children["hops"].wait() == 0
    results = [json.loads(line) for line in graph.output.splitlines() if line.startswith("{")]
    assert [(each["failure"], len(each["apexes"])) for each in results] == [("", 1)] * runs


def test_the_lap_bench_times_both_rings(ros_domain):
    laps = measure_laps(Parameters(), 30)
    assert {name: len(times) for name, times in laps.items()} == {"graph_lap": 30, "empty_ring": 30}
    assert all(0 < time < PATIENCE for times in laps.values() for time in times)


def test_a_real_leg_hops_through_the_nodes_as_it_does_in_one_process(hop, tmp_path):
    pytest.importorskip("mujoco")
    # HOPPY's heavy leg moves its hip at the apex, so this also needs the topic that says so.
    settings = {"controller.rate": 200, "target.speed": 0.5, "run.hops": 10, "graph.pace": 1000}
    command = hop(settings, "--params", "hoppy", "--log", str(tmp_path / "run.csv"))
    output, errors = command.communicate(timeout=PATIENCE)
    assert command.returncode == 0, errors
    last = json.loads(output)["apexes"][-1]
    assert last["height"] == pytest.approx(0.252, abs=0.01)
    assert last["speed"] == pytest.approx(0.5, abs=0.05)
    assert read_run(tmp_path / "run.csv").has("second_effort")
