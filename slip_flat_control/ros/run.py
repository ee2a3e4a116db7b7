"""The process around a node: `python -m slip_flat_control.ros.run EXECUTABLE --ros-args ...`."""

import gc
import importlib
import math
import os
import signal
import sys
import time
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from itertools import chain
from typing import Any

from slip_flat_control.environment.extras import use_one_thread
from slip_flat_control.errors import InputError, SlipError
from slip_flat_control.ros.common.executor import make_executor, run_due, spinner
from slip_flat_control.ros.executables import EXECUTABLES
from slip_flat_control.ros.startup.installation import load_messages
from slip_flat_control.ros.startup.locking import claim
from slip_flat_control.ros.startup.middleware import end_ros, start_ros

PARENT_VARIABLE = "SLIP_FLAT_PARENT"
"""If it holds a process id, the node ends when that is no longer its parent."""

ENDING_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
"""Each ends a node in good order."""

_POLL_PERIOD = 0.05  # s between checks for a reason to end; short enough to feel immediate
_COLLECTION_PERIOD = 1.0  # s between garbage collections; often, so that each one is short


def main(words: Sequence[str]) -> int:
    """Run the executable `words[0]`, and return its status: 0 done, 1 failed, 2 bad input."""
    use_one_thread()
    # Imports make many objects and little garbage, so collections would only slow the start.
    gc.disable()
    # Until the nodes spin there is nothing to clean up, so a signal simply ends the process.
    for number in ENDING_SIGNALS:
        signal.signal(number, signal.SIG_DFL)
    try:
        load_messages()
        _class_of(EXECUTABLES[words[0]][0].planar).prepare()
        start_ros(words)
    except (SlipError, OSError) as error:
        return _report(words[0], error)
    executor, status = make_executor(), 1
    ros_nodes: list[Any] = []
    try:
        status = _run(words[0], executor, ros_nodes)
    except (SlipError, OSError) as error:
        status = _report(words[0], error)
    finally:
        end_ros(executor, ros_nodes, status)
    return status


def _class_of(path: str) -> Any:
    module, _, name = f"slip_flat_control.ros.{path}".rpartition(".")
    return getattr(importlib.import_module(module), name)


def _report(executable: str, error: Exception) -> int:
    print(f"{executable}: {error}", file=sys.stderr, flush=True)
    return 2 if isinstance(error, InputError) else 1


def _run(executable: str, executor: Any, ros_nodes: list[Any]) -> int:
    """Make the nodes, spin until one ends or a signal comes, close them, and return the status."""
    from rclpy.executors import ExternalShutdownException

    from slip_flat_control.ros.common.node import open_node

    nodes: list[Any] = []
    with ExitStack() as ending:
        for role in EXECUTABLES[executable]:
            if not (role.planar or nodes[0].parameters.is_free_body):
                continue
            ros, parameters = open_node(role.node, ros_nodes)
            name = ros.get_fully_qualified_name()
            if not ending.enter_context(claim(name)):
                raise InputError(f"{name} is already running; give each robot its own namespace")
            kind = _class_of((parameters.is_free_body and role.spatial) or role.planar)
            nodes.append(node := kind(ros, parameters))
            ending.callback(node.close)
        for node in nodes:
            node.link_to(nodes)
        for node in nodes:
            node.join(executable)
            executor.add_node(node.ros)
        with suppress(ExternalShutdownException):
            _spin(executor, nodes)
    return max(node.exit_status or 0 for node in nodes)


def _spin(executor: Any, nodes: Sequence[Any]) -> None:
    parent, deadline, done = os.environ.get(PARENT_VARIABLE), math.inf, False

    def end(*_: object) -> None:
        nonlocal deadline
        deadline = min(deadline, time.monotonic() + max(node.linger for node in nodes))
        for node in nodes:
            node.asked_to_end = True

    def poll() -> None:
        nonlocal done
        if parent and os.getppid() != int(parent):
            end()
        done = time.monotonic() >= deadline or any(node.exit_status is not None for node in nodes)

    def collect() -> None:
        gc.collect()

    for number in ENDING_SIGNALS:
        signal.signal(number, end)
    nodes[0].every(_POLL_PERIOD, poll)
    nodes[0].every(_COLLECTION_PERIOD, collect)
    # A full garbage collection would stall the control loop for many ticks. Objects that are
    # frozen now are never scanned again, so the periodic collections have little to do.
    gc.freeze()
    timers = [node.steady_timers for node in nodes]
    spin_once = spinner(executor)
    while not done:
        spin_once(run_due(chain.from_iterable(timers)))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
