"""Runs a program that is not one of the package's nodes, and leaves nothing of it behind.

`python -m slip_flat_control.ros.gazebo.guard PROGRAM ARGUMENT...`. The `gz` command starts further
processes, and passes on neither SIGTERM nor the death of its parent.
"""

import os
import signal
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from slip_flat_control.plants.gazebo.installation import environment_for

_POLL_PERIOD = 0.1  # s
_TIME_TO_END = 3.0  # s between SIGINT and SIGKILL; `ros2 launch` loses patience after 5 s


def guarded(words: Sequence[str]) -> list[str]:
    """Return the command that runs the program `words` under this guard."""
    return [sys.executable, "-m", __name__, *words]


def main(words: Sequence[str]) -> int:
    """Run `words` until it ends, a signal comes or the parent dies. Return its status, or 0."""
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda number, _: signals.append(number))
    parent = os.getppid()
    program = subprocess.Popen(words, env=environment_for(Path(words[0])), start_new_session=True)
    while program.returncode is None and not signals and os.getppid() == parent:
        with suppress(subprocess.TimeoutExpired):
            program.wait(_POLL_PERIOD)
    status = program.returncode or 0
    # The new session's process group holds the program and all that it has started.
    for number in (signal.SIGINT, signal.SIGKILL):
        with suppress(ProcessLookupError, subprocess.TimeoutExpired):
            os.killpg(program.pid, number)
            program.wait(_TIME_TO_END)
    return status if status >= 0 else 128 - status  # as a shell reports death by a signal


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
