"""One run of the graph on a simulated plant, without `ros2 launch`."""

import importlib
import inspect
import json
import os
import signal
import sys
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import IO, Any

from slip_flat_control.parameters.values import Parameters
from slip_flat_control.ros.startup.gazebo import gazebo_plan
from slip_flat_control.ros.startup.graph import RESULT_VARIABLE, HopPlan, hop_graph
from slip_flat_control.ros.startup.installation import PACKAGE, load_messages
from slip_flat_control.ros.startup.locking import claim
from slip_flat_control.ros.startup.middleware import local_discovery, prepare_environment
from slip_flat_control.ros.startup.processes import RunningGraph, ending_of
from slip_flat_control.ros.startup.warm_up import check_run, warm_up_graph
from slip_flat_control.simulation.metrics import RunResult

# Every node imports these, so they are loaded once, before the fork. None starts a thread.
_SHARED_MODULES = (
    f"{PACKAGE}.msg", f"{PACKAGE}.ros.common.messages", "asyncio", "diagnostic_msgs.msg",
    "nav_msgs.msg", "rcl_interfaces.msg", "rcl_interfaces.srv", "sensor_msgs.msg", "std_srvs.srv",
)  # fmt: skip


def run_hop(
    parameters: Parameters, observers: Sequence[str] = (), output: IO[Any] | None = None
) -> tuple[dict[str, Any], int]:
    """Run the graph to its end, or until Ctrl-C. The plant prints its lines to `output`.

    Returns the result as `--json` prints it, and the exit status.
    """
    prepare_environment()
    with ExitStack() as resources:
        folder = Path(resources.enter_context(tempfile.TemporaryDirectory(prefix="slip_flat_")))
        file, remapping = folder / "result.json", _namespace(resources)
        # A first run builds the messages while it compiles the numerical code.
        with ThreadPoolExecutor(1) as pool:
            messages = pool.submit(load_messages)
            if parameters["plant.kind"] == "gazebo":
                plan = gazebo_plan(parameters, observers, folder, remapping)
            else:
                check_run(parameters)
                plan = HopPlan(hop_graph(parameters, observers))
            warm_up_graph(parameters)
            messages.result()
        for module in _SHARED_MODULES:
            importlib.import_module(module)
        inspect.getmodule(inspect.currentframe())  # rclpy's logger needs the index that this makes.
        environment = {RESULT_VARIABLE: str(file), **local_discovery(), **plan.environment}
        with RunningGraph(environment, output) as graph:
            graph.start(plan.nodes, remapping, fork=True)
            for name, words in plan.programs.items():
                graph.start_command(name, words)
            first = None
            with suppress(KeyboardInterrupt):
                first = graph.wait()
        written = json.loads(file.read_text()) if file.exists() else None
    result = written or {**RunResult().as_json(), "real_time_factor": 0.0, "late_commands": 0.0}
    endings = [(name, child.returncode or 0) for name, child in graph.children.items()]
    return result, _judge_endings(result, plan.nodes[0].executable, first, endings)


def _judge_endings(
    result: dict[str, Any],
    plant: str,
    first: tuple[str, int] | None,
    endings: Sequence[tuple[str, int]],
) -> int:
    """Return the run's exit status, and put any process's death into the result's `failure`.

    `first` and each of `endings` is a process's name and its exit status.
    """
    # Only the plant may end of its own accord, and any process can fail while it shuts down.
    deaths = [first] if first and first != (plant, 0) else []
    in_order = (0, -signal.SIGTERM)
    deaths += [(name, status) for name, status in endings if status not in in_order]
    for name, status in deaths:
        if (name, status) == (plant, 1) and result["failure"]:
            continue  # The run failed, and the plant has already said how.
        result["failure"], result["on_target"] = f"{name} {ending_of(status)}", False
        if status == 2:
            return 2  # The node has already said what was wrong with its input.
        print(f"slip-flat: {result['failure']}", file=sys.stderr)
        break
    return int(bool(result["failure"]))


def _namespace(resources: ExitStack) -> list[str]:
    """Return the ROS arguments that keep this graph apart from any that is already running."""
    # Two graphs in one namespace would take each other's frames, and one may be a real robot.
    with claim("/leg_controller") as unused:
        if unused and resources.enter_context(claim("hop")):
            return []
    namespace = f"/hop_{os.getpid()}"
    print(f"slip-flat: another graph is running, so this one is in {namespace}", file=sys.stderr)
    return ["-r", f"__ns:={namespace}"]
