"""A process that damps the robot if the controller's dies or hangs.

The robot is taken to hold its last command for ever. The controller sends a byte down a pipe as it
sends commands. The guard has the damping command ready made, and sends it whenever the pipe is
silent, and for a while after the pipe has closed.
"""

import os
import select
import signal
import subprocess
import sys
import time
from pathlib import Path

from slip_flat_control.drivers.unitree.bus import COMMAND_TOPIC, Bus
from slip_flat_control.errors import SlipError

_BEAT = 0.008  # s between bytes. One for every command would wake the guard to no purpose.
_PERIOD = 0.005  # s between damping commands
_LAST_COMMANDS = 100  # that follow the controller's end, so that no loss of packets matters
_START_TIME, _MATCH_TIME = 60.0, 10.0  # s, for the process, and then for it to find the robot
_READY = b"ready"


class Guard:
    """The controller's end. It starts the process, or raises `SlipError`.

    Args:
        interface: As `driver.interface`.
        domain: As `driver.domain`.
        package: Of the robot's messages, `go` or `hg`.
        damping: The bytes of the command that damps.
        timeout: For which commands may cease, once they have begun [s].
    """

    def __init__(
        self, interface: str, domain: int, package: str, damping: bytes, timeout: float
    ) -> None:
        self._timeout, self._beaten = timeout + _BEAT, float("inf")
        words = (interface, domain, package, damping.hex(), self._timeout)
        # In a session of its own it is spared the Ctrl-C and the Ctrl-Z that reach the controller.
        self._process = subprocess.Popen(
            [sys.executable, "-m", __name__, *map(str, words)], stdin=subprocess.PIPE,
            stdout=subprocess.PIPE, bufsize=0, start_new_session=True,
            cwd=Path(__file__).parents[3],
        )  # fmt: skip
        assert self._process.stdin and self._process.stdout
        self._pipe = self._process.stdin
        os.set_blocking(self._pipe.fileno(), False)
        with self._process.stdout as answers:
            if not select.select([answers], [], [], _START_TIME)[0] or answers.read(9) != _READY:
                self._process.kill()
                self.close()
                raise SlipError(f"the guard process found nothing that listens to {COMMAND_TOPIC}")

    def beat(self) -> str:
        """Call it before each command. Return why the robot must be stopped, if it must."""
        now = time.monotonic()
        if 0.0 <= now - self._beaten < _BEAT:
            return ""
        try:
            if self._pipe.write(b".") is None:
                return "the guard process hangs"
        except OSError:
            return "the guard process has ended"
        lapse, self._beaten = self.lapse(), now
        return lapse

    def lapse(self) -> str:
        """Say so if the last beat is so long ago that the guard has stepped in."""
        if (gap := time.monotonic() - self._beaten) > self._timeout:
            return f"the controller stalled for {gap:.3f} s, and the guard damped the robot"
        return ""

    def close(self) -> None:
        """Have the guard send its last commands, and wait for that."""
        self._pipe.close()
        try:
            self._process.wait(_MATCH_TIME)
        except subprocess.TimeoutExpired:
            self._process.kill()


def _stand_guard(interface: str, domain: str, package: str, damping: str, timeout: str) -> None:
    # When a service manager ends every process at once, this one must outlast the controller.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    bus, command = Bus(interface, int(domain)), bytes.fromhex(damping)
    writer = bus.writer(COMMAND_TOPIC, f"{package}.LowCmd")
    # One reader is the controller's own, which looks out for other programs.
    if not writer.await_readers(2, _MATCH_TIME):
        return
    os.write(1, _READY)
    patience: float | None = None
    while True:
        if not select.select([0], [], [], patience)[0]:
            writer.send(command)
            patience = _PERIOD
        elif os.read(0, 4096):
            patience = float(timeout)
        else:
            break
    # If no command was ever sent, the robot is left as it was found.
    for _ in range(0 if patience is None else _LAST_COMMANDS):
        writer.send(command)
        time.sleep(_PERIOD)


if __name__ == "__main__":
    _stand_guard(*sys.argv[1:])
