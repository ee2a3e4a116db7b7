"""Times a lap of the node graph and a lap of a robot, each beside the same lap with no work in it.

The empty laps show what ROS itself costs on this machine, so the ratios carry over to others.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path

from slip_flat_control.environment.extras import require
from slip_flat_control.environment.share import share_directory
from slip_flat_control.errors import SlipError
from slip_flat_control.parameters.files import load_parameters
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.rigid_body.dart_engine import DartEngine
from slip_flat_control.plants.rigid_body.engine import EngineMaker
from slip_flat_control.plants.rigid_body.mujoco_engine import MujocoEngine
from slip_flat_control.ros.startup.graph import (
    PLANT,
    TICK_NODES,
    Process,
    driver_graph,
    for_robot,
    hop_graph,
)
from slip_flat_control.ros.startup.installation import load_messages
from slip_flat_control.ros.startup.middleware import local_discovery
from slip_flat_control.ros.startup.processes import (
    RunningGraph,
    ending_of,
    ros_arguments_of,
)

RING_SIZE = 1 + len(TICK_NODES)
"""A lap passes the plant and the control nodes of the 1 kHz path."""

WARM_LAPS = 200
"""The first laps are not counted, because caches and connections are still settling."""

_TIMED = [sys.executable, "-m", "slip_flat_control.ros.bench.lap_nodes"]
_TIMED_ROBOT = [sys.executable, "-m", "slip_flat_control.ros.bench.robot_nodes"]
# The timed driver waits for every answer, so a hiccup of the machine need not be a safety stop.
_STALL_TIMEOUT = 30.0  # s


def measure_laps(parameters: Parameters, laps: int) -> dict[str, list[float]]:
    """Return `laps` lap times [s] each for `graph_lap` and `empty_ring`.

    Both run at `controller.rate` on the same executor. The graph is in lock step, so the few laps
    on which it replans include the solve.
    """
    load_messages()
    endless = parameters.replace({"run.hops": 0, "graph.lockstep": True, "graph.pace": 1.0})
    apart = _own_namespace()
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "laps.json"
        timed = [*_TIMED, str(file), str(laps), str(parameters.tick)]
        plant, *controllers = hop_graph(endless)
        ring = {f"ring_{n}": [*timed, str(n), "--ros-args", *apart] for n in range(RING_SIZE)}
        graph = {PLANT: [*timed, PLANT, *ros_arguments_of(plant), *apart]}
        return {
            "graph_lap": _run(file, graph, controllers, apart),
            "empty_ring": _run(file, ring, (), apart),
        }


def measure_robot_laps(laps: int) -> dict[str, list[float]]:
    """Return `laps` times [s] each for `robot_lap` and `empty_echo`.

    Each is from a driver's `JointState` to its receipt of the efforts. For `robot_lap` the example
    robot hops behind the graph that `robot.launch.py shared_process:=true` starts.
    """
    physics_engine()  # If there is none, say so once and before any process starts.
    load_messages()
    apart, processes = _own_namespace(), driver_graph(example_robot(), ["visualizer"])
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "laps.json"

        def commands(*roles: str) -> dict[str, list[str]]:
            words = [str(file), str(laps), "--ros-args", *apart]
            return {role: [*_TIMED_ROBOT, role, *words] for role in roles}

        return {
            "robot_lap": _run(file, commands("robot_driver"), processes, apart),
            "empty_echo": _run(file, commands("echo_driver", "echo"), (), apart),
        }


def example_robot() -> Parameters:
    """Return the robot whose lap is timed: a two-link leg with an IMU, at 1 kHz."""
    example = load_parameters([share_directory() / "config" / "robot_two_link.yaml"])
    changes = {"graph.shared_process": True, "graph.stall_timeout": _STALL_TIMEOUT}
    return for_robot(example.replace(changes))


def physics_engine() -> EngineMaker:
    """Return the engine that plays that robot, or raise `InputError` if none is installed."""
    if find_spec("mujoco") is None and find_spec("dartpy") is not None:
        return DartEngine
    require("mujoco", "mujoco", "robot_lap")
    return MujocoEngine


def _own_namespace() -> list[str]:
    """Return the ROS arguments that keep the benchmark away from any robot that is running."""
    return ["-r", f"__ns:=/bench_{os.getpid()}"]


def _run(
    file: Path, commands: Mapping[str, list[str]], others: Sequence[Process], apart: Sequence[str]
) -> list[float]:
    """Run `commands` and the nodes `others` until one ends, and return the times in `file`."""
    file.unlink(missing_ok=True)
    with RunningGraph(local_discovery(), subprocess.DEVNULL) as graph:
        graph.start(others, apart)
        for name, words in commands.items():
            graph.start_command(name, words)
        name, status = graph.wait()
    if status or not file.exists():
        raise SlipError(f"{name} {ending_of(status)}")
    return list(json.loads(file.read_text()))
