"""Starts a graph's processes without `ros2 launch`, watches them, and ends them."""

import ctypes
import gc
import json
import multiprocessing
import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from slip_flat_control.install_route import in_workspace
from slip_flat_control.ros import run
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


def ending_of(status: int) -> str:
    """Say how a process with this exit status ended."""
    if status < 0:
        return f"was killed by signal {-status} ({signal.strsignal(-status)})"
    return f"exited with status {status}"


def _has_one_thread() -> bool:
    """Return whether a fork is safe: another thread's locks would stay locked in the copy.

    Importing rclpy already starts threads, so it must come after the fork.
    """
    return sys.platform == "linux" and len(os.listdir("/proc/self/task")) == 1


class _Fork:
    """A node's process that is a copy of this one, with those methods of `Popen` that we use."""

    def __init__(
        self, words: Sequence[str], environment: Mapping[str, str], streams: Mapping[int, Any]
    ) -> None:
        context = multiprocessing.get_context("fork")
        self._process = context.Process(target=self._run, args=(words, environment, streams))
        self.terminate, self.kill = self._process.terminate, self._process.kill
        gc.freeze()  # A collection in the copy would otherwise copy every page that they share.
        # The copy must not take a signal while it still has this process's handlers.
        signal.pthread_sigmask(signal.SIG_BLOCK, run.ENDING_SIGNALS)
        try:
            self._process.start()
        finally:
            signal.pthread_sigmask(signal.SIG_UNBLOCK, run.ENDING_SIGNALS)

    @property
    def returncode(self) -> int | None:
        return self._process.exitcode

    def poll(self) -> int | None:
        return self.returncode

    def wait(self, timeout: float | None = None) -> None:
        self._process.join(timeout)
        if self.returncode is None:
            raise subprocess.TimeoutExpired("a node", timeout or 0.0)

    @staticmethod
    def _run(
        words: Sequence[str], environment: Mapping[str, str], streams: Mapping[int, Any]
    ) -> None:
        os.setsid()
        for number in run.ENDING_SIGNALS:
            signal.signal(number, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, run.ENDING_SIGNALS)
        os.environ.update(environment)
        for descriptor, stream in streams.items():
            if stream is not None:
                os.dup2(stream.fileno(), descriptor)
        _show_in_process_lists(words[0])
        sys.exit(run.main(words))


def _show_in_process_lists(name: str) -> None:
    """Give this process `name` in `ps` and `top`, in place of the command that forked it."""
    with suppress(OSError):
        Path("/proc/self/comm").write_text(name)
        # Fields 48 and 49 of proc_pid_stat(5) bound the command line, which Python has copied.
        begin, end = map(int, Path("/proc/self/stat").read_text().rpartition(")")[2].split()[45:47])
        if begin:
            title = f"slip-flat\0{name}".encode()[: end - begin - 1].ljust(end - begin, b"\0")
            ctypes.memmove(begin, title, len(title))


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
        self.children: dict[str, subprocess.Popen[bytes] | _Fork] = {}
        self._environment = {
            **os.environ,
            **(environment or {}),
            run.PARENT_VARIABLE: str(os.getpid()),
        }
        self._output, self._errors = output, errors

    def __enter__(self) -> "RunningGraph":
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(
        self, processes: Iterable[Process], ros_arguments: Sequence[str] = (), fork: bool = False
    ) -> None:
        """Start `processes`, with further ROS arguments such as remappings.

        With `fork` they are copies of this process where that is safe, and so have all the code
        that it has loaded.
        """
        for process in processes:
            name = process.executable
            words = [name, *ros_arguments_of(process), *ros_arguments]
            # Gazebo's bridge may have to start itself again, from its own command line.
            if fork and name != "gazebo_bridge" and _has_one_thread():
                streams = {1: self._output, 2: self._errors}
                self.children[name] = _Fork(words, self._environment, streams)
            else:
                self.start_command(name, [*_RUN, *words])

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
