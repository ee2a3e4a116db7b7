"""What the console says when the package is slow: a library is missing, or code is compiling."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from slip_flat_control.environment.extras import import_optional
from slip_flat_control.install_route import library_command

_SPEEDUPS = ("numba", "daqp")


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
    _say(f"{problems}, so the controller runs slowly, maybe too slowly for a robot: {remedy}")


@contextmanager
def announce_compiling(what: str) -> Iterator[None]:
    """Print one line if numba has to compile anything in this block, rather than load it."""
    if import_optional("numba").module is None:
        yield
        return
    from numba.core import event

    class Announcer(event.Listener):
        said = False

        def on_start(self, _: Any) -> None:
            if not self.said:
                self.said = True
                _say(f"compiling {what}, once; this can take a minute")

        def on_end(self, _: Any) -> None:
            """Say nothing, since more functions may follow."""

    with event.install_listener("numba:compile", Announcer()):
        yield


def _say(line: str) -> None:
    print(f"slip-flat: {line}", file=sys.stderr, flush=True)
