"""The part of a real robot's `Bench` that no transport changes: recording, and asking the user."""

import os
import select
import sys
import time
from abc import ABC, abstractmethod
from collections.abc import Callable

from slip_flat_control.drivers.survey.recording import Heard, Recording

SIGNALS = ("joint", "imu", "force", "contact", "odometry")
_USERS_TIME = 120.0  # s to wait for the Enter key


def _key_waiting() -> bool:
    return bool(select.select([sys.stdin], [], [], 0.0)[0])


def _read_line() -> bool:
    """Read to the end of a line, unbuffered so that `select` stays true. False at the end."""
    while (byte := os.read(sys.stdin.fileno(), 1)) not in (b"", b"\n"):
        pass
    return bool(byte)


class TerminalBench(ABC):
    """Asks the user at the terminal.

    Attributes:
        heard: Each signal's messages in the recording that is being made.
    """

    def __init__(self, say: Callable[[str], None]) -> None:
        self._say = say
        self.heard: dict[str, list[Heard]] = {signal: [] for signal in SIGNALS}

    @abstractmethod
    def poll(self) -> None:
        """Add what has arrived to `heard`, waiting for it no more than a moment."""

    def listen(self, seconds: float, done: Callable[[], bool] = lambda: False) -> Recording:
        """Return what arrives in the next `seconds`, or until `done`."""
        self.heard = {signal: [] for signal in SIGNALS}
        end = time.monotonic() + seconds
        while time.monotonic() < end and not done():
            self.poll()
        return self.heard

    def ask(self, request: str) -> Recording | None:
        """Return what arrives until the user presses Enter; None at the end of the input."""
        if sys.stdin is None or (_key_waiting() and not sys.stdin.isatty()):
            return None if sys.stdin is None or not _read_line() else self.listen(0.0)
        self._say(f"{request}. Hold it so, and press Enter.")
        recording = self.listen(_USERS_TIME, _key_waiting)
        return recording if _key_waiting() and _read_line() else None
