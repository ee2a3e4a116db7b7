"""The package in a colcon workspace, and its launch file where launch_ros is installed."""

import os
import signal
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import psutil
import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: the 'ros' extra")

from slip_flat_control.messages import topics
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.ros.startup.graph import hop_graph
from slip_flat_control.ros.startup.installation import build_environment
from slip_flat_control.ros.startup.locking import cache_lock

ROOT = Path(__file__).parents[2]
pytestmark = pytest.mark.install
needs_launch = pytest.mark.skipif(
    not (find_spec("launch_ros") and find_spec("ros2launch")),
    reason="needs launch_ros and ros2launch, which only a ROS install has",
)


@pytest.fixture(scope="session")
def workspace(tmp_path_factory, clean_checkout):
    """The install space, built once for all of pytest's workers."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "workspace"
    folder.mkdir(exist_ok=True)
    with cache_lock("test-workspace"):
        if not (folder / "built").exists():
            build = [sys.executable, "-m", "colcon", "build", "--paths", clean_checkout]
            python = ["--cmake-args", f"-DPython3_EXECUTABLE={sys.executable}"]
            if "ROS_DISTRO" not in os.environ:
                python.append("-DUNITY_TYPESUPPORT=ON")
            subprocess.run(build + python, cwd=folder, env=build_environment(), check=True)
            (folder / "built").touch()
    return folder / "install"


def start_sourced(graph, workspace, name, *words):
    """Start a command with this virtual environment active, and the workspace sourced."""
    activate = 'export VIRTUAL_ENV="$2" PATH="$2/bin:$PATH"'
    script = f'cd "$1" && {activate} && . ./local_setup.sh && shift 2 && exec "$@"'
    graph.start_command(name, ["sh", "-c", script, "sh", workspace, sys.prefix, *words])


def launch(graph, workspace, *arguments, file="hop.launch.py"):
    words = ["ros2", "launch", "slip_flat_control", file, "rviz:=false", *arguments]
    start_sourced(graph, workspace, "launch", *words)


def test_the_workspace_has_every_executable_and_its_own_messages(workspace, graph, probe, tmp_path):
    programs = workspace / "slip_flat_control" / "lib" / "slip_flat_control"
    processes = hop_graph(Parameters(), ["visualizer", "recorder"])
    wanted = {"control_loop", "driver_bridge", *(each.executable for each in processes)}
    assert wanted <= {program.name for program in programs.iterdir()}
    cache = f"XDG_CACHE_HOME={tmp_path / 'cache'}"
    start_sourced(graph, workspace, "node", "env", cache, programs / "phase_detector")
    probe.wait_for(
        lambda: probe.diagnosis("phase_detector")["message"] == "waiting for the sensors"
    )
    assert not list(tmp_path.glob("cache/*/messages"))
    start_sourced(graph, workspace, "command", "slip-flat", "--version")
    assert graph.status_of("command") == 0


@needs_launch
def test_the_launch_takes_whole_numbers_and_ends_with_the_plant(workspace, graph, probe, tmp_path):
    (file := tmp_path / "robot.yaml").write_text(
        "/**:\n  ros__parameters:\n    model: {mass: 80}\n    run: {hops: 2}\n"
        "    terrain: {edges: [100, 200.5], heights: [0, 0]}\n    pushes: {times: []}\n"
    )
    apexes = probe.listen(topics.APEX._replace(name="/left/apex"))
    launch(graph, workspace, f"params:={file}", "namespace:=left", "controller:=paper")
    probe.wait_for(lambda: apexes)
    assert graph.status_of("launch") == 0
    assert "2 hops in" in graph.output


@needs_launch
@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["set:=model.mas=3"], "did you mean 'model.mass'"),
        (["params:=bench_hoper"], "bench_hopper"),
        (["record:=true", "set:=log.file=no/run.csv"], "there is no folder"),
    ],
)
def test_the_launch_names_bad_input_before_any_node_starts(workspace, graph, arguments, cause):
    launch(graph, workspace, *arguments)
    assert graph.status_of("launch") != 0
    assert cause in graph.output
    assert "Traceback" not in graph.output and "process started" not in graph.output


@needs_launch
def test_the_launch_shows_its_real_defaults(workspace, graph):
    launch(graph, workspace, "--show-args")
    assert graph.status_of("launch") == 0
    assert "(default: 'constrained')" in graph.output and "(default: 'slip')" in graph.output


@needs_launch
@pytest.mark.parametrize("ending", ["death", signal.SIGINT, signal.SIGTERM])
def test_the_launch_leaves_no_process(workspace, graph, probe, ending):
    apexes = probe.listen(topics.APEX)
    launch(graph, workspace)
    probe.wait_for(lambda: apexes)
    nodes = psutil.Process(graph.children["launch"].pid).children()
    if ending == "death":
        next(node for node in nodes if "state_estimator" in " ".join(node.cmdline())).kill()
        assert graph.status_of("launch") != 0
        assert "state_estimator was killed" in graph.output
    else:
        graph.children["launch"].send_signal(ending)
        graph.status_of("launch")
    _, alive = psutil.wait_procs(nodes, timeout=30)
    assert all(node.status() == psutil.STATUS_ZOMBIE for node in alive)
    assert "Traceback" not in graph.output


@needs_launch
def test_a_robot_is_launched_disarmed(workspace, graph, probe):
    robot = ROOT / "config" / "robot_telescoping.yaml"
    launch(graph, workspace, f"params:={robot}", file="robot.launch.py")
    unheard = "joint_states has not been heard"
    probe.wait_for(lambda: probe.diagnosis("driver_bridge")["message"] == unheard)
    assert probe.wait_for(lambda: probe.diagnosis("leg_controller").get("state")) == "disarmed"
    assert not probe.call("arm").success
