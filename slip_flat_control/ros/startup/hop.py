"""One run of the graph on a built-in plant, without `ros2 launch`."""

import json
import os
import signal
import sys
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import IO, Any

from slip_flat_control.parameters.values import Parameters
from slip_flat_control.ros.startup.graph import PLANT, RESULT_VARIABLE, hop_graph
from slip_flat_control.ros.startup.installation import load_messages
from slip_flat_control.ros.startup.locking import claim
from slip_flat_control.ros.startup.processes import RunningGraph, ending_of, local_discovery
from slip_flat_control.simulation.metrics import RunResult


def run_hop(
    parameters: Parameters, observers: Sequence[str] = (), output: IO[Any] | None = None
) -> tuple[dict[str, Any], int]:
    """Run the graph to its end, or until Ctrl-C. The plant prints its lines to `output`.

    Returns the result as `--json` prints it, and the exit status.
    """
    processes = hop_graph(parameters, observers)
    load_messages()
    with ExitStack() as resources:
        file = Path(resources.enter_context(tempfile.TemporaryDirectory())) / "result.json"
        remapping = _namespace(resources)
        with RunningGraph({RESULT_VARIABLE: str(file), **local_discovery()}, output) as graph:
            graph.start(processes, remapping)
            first = None
            with suppress(KeyboardInterrupt):
                first = graph.wait()
        written = json.loads(file.read_text()) if file.exists() else None
    result = written or {**RunResult().as_json(), "real_time_factor": 0.0, "late_commands": 0.0}
    endings = [(name, child.returncode) for name, child in graph.children.items()]
    # Any node but the plant dies by ending first, and any can fail on its way out.
    deaths = [first] if first and (first[0] != PLANT or first[1]) else []
    deaths += [(name, status) for name, status in endings if status not in (0, -signal.SIGTERM)]
    for name, status in deaths:
        if (name, status) == (PLANT, 1) and result["failure"]:
            continue  # the run failed, and the plant has said how
        result["failure"] = f"{name} {ending_of(status)}"
        if status == 2:
            return result, 2  # it has said itself what was wrong with its input
        print(f"slip-flat: {result['failure']}", file=sys.stderr)
        break
    return result, int(bool(result["failure"]))


def _namespace(resources: ExitStack) -> list[str]:
    # Two graphs in one namespace would take each other's frames, and one may be a real robot.
    with claim("/leg_controller") as unused:
        if unused and resources.enter_context(claim("hop")):
            return []
    namespace = f"/hop_{os.getpid()}"
    print(f"slip-flat: another graph is running, so this one is in {namespace}", file=sys.stderr)
    return ["-r", f"__ns:={namespace}"]
