"""What the console says when the package is slow: a library is missing, or code is compiling."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from slip_flat_control.environment.extras import import_optional
from slip_flat_control.install_route import library_command

_SPEEDUPS = ("numba", "daqp")
_PROGRESS_PERIOD = 5.0  # s between the lines of a long job


class Progress:
    """Tells how a long job is going, without filling the console."""

    def __init__(self) -> None:
        self._began = self._shown = time.monotonic()

    def show(self, line: str) -> None:
        """Print `line` and the time taken, unless a line has come lately."""
        if (now := time.monotonic()) - self._shown >= _PROGRESS_PERIOD:
            self._shown = now
            say(f"  {now - self._began:3.0f} s: {line}")


def warn_if_slow() -> None:
    """Print one line if numba cannot be used, with the command that installs it.

    The line names DAQP too if that is lacking. With numba the planners have a solver of their own.
    """
    if import_optional("numba").module is not None:
        return
    imports = {name: import_optional(name) for name in _SPEEDUPS}
    lacking = {name: found for name, found in imports.items() if found.module is None}
    problems = " and ".join(f"{name} {found.problem}" for name, found in lacking.items())
    upgrade = ["--upgrade"] if any(found.error for found in lacking.values()) else []
    remedy = library_command(*upgrade, *lacking)
    say(f"{problems}, so the controller runs slowly, maybe too slowly for a robot: {remedy}")


@contextmanager
def announce_compiling(what: str) -> Iterator[None]:
    """Say so if numba has to compile anything in this block, and then show its progress."""
    if import_optional("numba").module is None:
        yield
        return
    from numba.core import event

    class Announcer(event.Listener):
        progress: Progress | None = None
        count = 0

        def on_start(self, _: Any) -> None:
            if self.progress is None:
                self.progress = Progress()
                say(f"compiling {what}, once; this can take a minute")

        def on_end(self, _: Any) -> None:
            self.count += 1
            if self.progress is not None:
                self.progress.show(f"{self.count} functions of {what} are compiled")

    with event.install_listener("numba:compile", Announcer()):
        yield


def say(line: str) -> None:
    """Print a line about the run, apart from its results."""
    print(f"slip-flat: {line}", file=sys.stderr, flush=True)
