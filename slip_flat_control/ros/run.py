"""The process around a node: `python -m slip_flat_control.ros.run EXECUTABLE --ros-args ...`.

An executable is a module of `ros.nodes` whose `NODES` lists the node classes to run.
"""

import gc
import importlib
import math
import os
import re
import signal
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from itertools import chain
from typing import Any

from slip_flat_control.environment.threads import use_one_thread
from slip_flat_control.errors import InputError, SlipError
from slip_flat_control.ros.common.executor import make_executor, spinner
from slip_flat_control.ros.common.timers import run_due
from slip_flat_control.ros.startup.installation import load_messages
from slip_flat_control.ros.startup.locking import claim

PARENT_VARIABLE = "SLIP_FLAT_PARENT"
"""If it holds a process id, the node ends when that is no longer its parent."""

LEFT_HUNG = -signal.SIGALRM
"""The status of a process whose nodes had all closed, and whose middleware then did not end."""

_TIME_TO_LEAVE = 8  # s from there to that end. Only a signal's default action is sure to run.
_POLL_PERIOD = 0.05  # s between checks for a reason to end; short enough to feel immediate
_COLLECTION_PERIOD = 1.0  # s between garbage collections; often, so that each one is short


def run_nodes(makers: Sequence[Callable[[], Any]], words: Sequence[str]) -> int:
    """Make each `SlipNode`, spin until one ends or a signal comes, and return the exit status."""
    import rclpy
    from rclpy.executors import ExternalShutdownException
    from rclpy.signals import SignalHandlerOptions

    # rclpy's own handlers would shut ROS down before a node could send its safe command.
    rclpy.init(args=list(words), signal_handler_options=SignalHandlerOptions.NO)
    with ExitStack() as teardown, ExitStack() as ending:
        teardown.callback(rclpy.try_shutdown)
        ending.callback(signal.alarm, _TIME_TO_LEAVE)
        nodes, executor = [], make_executor()
        for make in makers:
            nodes.append(node := make())
            teardown.callback(node.destroy_node)
            name = node.get_fully_qualified_name()
            if not ending.enter_context(claim(name)):
                raise InputError(f"{name} is already running; give each robot its own namespace")
            ending.callback(node.close)
        for node in nodes:
            node.link_to(nodes)
        for node in nodes:
            executor.add_node(node)
        with suppress(ExternalShutdownException):
            _spin(executor, nodes)
    return max(node.exit_status or 0 for node in nodes)


def _spin(executor: Any, nodes: Sequence[Any]) -> None:
    parent, deadline, done = os.environ.get(PARENT_VARIABLE), math.inf, False

    def end(*_: object) -> None:
        nonlocal deadline
        deadline = min(deadline, time.monotonic() + max(node.linger for node in nodes))

    def poll() -> None:
        nonlocal done
        if parent and os.getppid() != int(parent):
            end()
        done = time.monotonic() >= deadline or any(node.exit_status is not None for node in nodes)

    def collect() -> None:
        gc.collect()

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, end)
    nodes[0].every(_POLL_PERIOD, poll)
    nodes[0].every(_COLLECTION_PERIOD, collect)
    # A full garbage collection would stall the control loop for many ticks. Objects that are
    # frozen now are never scanned again, so the periodic collections have little to do.
    gc.collect()
    gc.freeze()
    gc.disable()
    timers = [node.steady_timers for node in nodes]
    spin_once = spinner(executor)
    while not done:
        spin_once(run_due(chain.from_iterable(timers)))


def main(words: Sequence[str]) -> int:
    """Run the executable `words[0]`, and return its status: 0 done, 1 failed, 2 bad input."""
    use_one_thread()
    # Imports make many objects and little garbage, so collections would only slow the start.
    gc.disable()
    # Until the nodes spin there is nothing to clean up, so Ctrl-C simply ends the process.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        load_messages()
        name = re.sub("^(gazebo|quadruped)_", r"\1.", words[0])  # Those are in folders.
        module = importlib.import_module(f"slip_flat_control.ros.nodes.{name}")
        return run_nodes(module.NODES, words)
    except (SlipError, OSError) as error:
        print(f"{words[0]}: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
