"""Times a lap of the node graph, sensor frame to command, beside a ring of empty nodes."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from slip_flat_control.errors import SlipError
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.ros.startup.graph import PLANT, TICK_NODES, Process, hop_graph
from slip_flat_control.ros.startup.installation import load_messages
from slip_flat_control.ros.startup.processes import (
    RunningGraph,
    ending_of,
    local_discovery,
    ros_arguments_of,
)

RING_SIZE = 1 + len(TICK_NODES)
"""A lap passes the plant and the control nodes of the 1 kHz path."""

_TIMED = [sys.executable, "-m", "slip_flat_control.ros.bench.lap_nodes"]


def measure_laps(parameters: Parameters, laps: int) -> dict[str, list[float]]:
    """Return `laps` lap times [s] each for `graph_lap` and `empty_ring`.

    Both run at `controller.rate` on the same executor. The graph is in lock step, so the few laps
    on which it replans include the solve.
    """
    load_messages()
    endless = parameters.replace({"run.hops": 0, "graph.lockstep": True, "graph.pace": 1.0})
    apart = ["-r", f"__ns:=/bench_{os.getpid()}"]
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


def _run(
    file: Path, commands: Mapping[str, list[str]], others: Sequence[Process], apart: Sequence[str]
) -> list[float]:
    file.unlink(missing_ok=True)
    with RunningGraph(local_discovery(), subprocess.DEVNULL) as graph:
        graph.start(others, apart)
        for name, words in commands.items():
            graph.start_command(name, words)
        name, status = graph.wait()
    if status or not file.exists():
        raise SlipError(f"{name} {ending_of(status)}")
    return list(json.loads(file.read_text()))
