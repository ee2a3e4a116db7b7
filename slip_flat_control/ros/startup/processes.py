"""Starts a graph's processes without `ros2 launch`, watches them, and ends them."""

import json
import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterable, Mapping, Sequence
from typing import IO, Any

from slip_flat_control.install_route import in_workspace
from slip_flat_control.ros.run import PARENT_VARIABLE
from slip_flat_control.ros.startup.graph import Process

_RUN = (sys.executable, "-m", "slip_flat_control.ros.run")
if in_workspace():
    # Python looks in the working folder first, where a checkout would hide what colcon installed.
    _RUN = (
        sys.executable,
        "-c",
        "import runpy, sys; sys.path[:] = [folder for folder in sys.path if folder]; "
        "runpy.run_module('slip_flat_control.ros.run', run_name='__main__')",
    )
_POLL_PERIOD = 0.02  # s between checks for a child that has ended
_TIME_TO_END = 15.0  # s, after which a process that was asked to end is killed


def ros_arguments_of(process: Process) -> list[str]:
    """Return the part of a command line that gives `process` its parameters."""
    words = ["--ros-args"]
    for name, value in process.parameters.items():
        words += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"]
    return words


def local_discovery() -> dict[str, str]:
    """Return the variables that keep ROS traffic on this machine, unless the user has chosen."""
    if {"ROS_AUTOMATIC_DISCOVERY_RANGE", "ROS_LOCALHOST_ONLY"} & set(os.environ):
        return {}
    if os.environ.get("ROS_DISTRO") == "humble":
        return {"ROS_LOCALHOST_ONLY": "1"}
    return {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}


def ending_of(status: int) -> str:
    """Say how a process with this exit status ended."""
    if status < 0:
        return f"was killed by signal {-status} ({signal.strsignal(-status)})"
    return f"exited with status {status}"


class RunningGraph:
    """Child processes, which end when the `with` block does, or when this process dies.

    Args:
        environment: Variables to add to this process's own.
        output: Where their standard output goes.
        errors: Where their standard error goes.

    Attributes:
        children: Each process, by name.
    """

    def __init__(
        self,
        environment: Mapping[str, str] | None = None,
        output: IO[Any] | int | None = None,
        errors: IO[Any] | None = None,
    ) -> None:
        self.children: dict[str, subprocess.Popen[bytes]] = {}
        self._environment = {**os.environ, **(environment or {}), PARENT_VARIABLE: str(os.getpid())}
        self._output, self._errors = output, errors

    def __enter__(self) -> "RunningGraph":
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self, processes: Iterable[Process], ros_arguments: Sequence[str] = ()) -> None:
        """Start `processes`, with further ROS arguments such as remappings."""
        for process in processes:
            words = [*_RUN, process.executable, *ros_arguments_of(process), *ros_arguments]
            self.start_command(process.executable, words)

    def start_command(self, name: str, words: Sequence[str]) -> None:
        """Start any command as the child `name`."""
        # In a session of its own, so that Ctrl-C reaches only this process, which passes it on.
        self.children[name] = subprocess.Popen(
            words, env=self._environment, stdin=subprocess.DEVNULL, stdout=self._output,
            stderr=self._errors, start_new_session=True,
        )  # fmt: skip

    def ended(self) -> tuple[str, int] | None:
        """Return the name and the exit status of a child that has ended, if one has."""
        statuses = ((name, child.poll()) for name, child in self.children.items())
        return next(((name, status) for name, status in statuses if status is not None), None)

    def wait(self) -> tuple[str, int]:
        """Wait until a child ends, and return its name and its exit status."""
        while (ended := self.ended()) is None:
            time.sleep(_POLL_PERIOD)
        return ended

    def stop(self) -> None:
        """End every child in good order, and kill one that takes too long."""
        for child in self.children.values():
            child.terminate()  # SIGINT would give a traceback from a Python that is starting.
        deadline = time.monotonic() + _TIME_TO_END
        for child in self.children.values():
            try:
                child.wait(max(deadline - time.monotonic(), 0.0))
            except (subprocess.TimeoutExpired, KeyboardInterrupt):
                deadline = 0.0  # After a second Ctrl-C, the rest are killed at once.
                child.kill()
                child.wait()
