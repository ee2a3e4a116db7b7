"""A log's file, which replaces no other by accident and is valid on disk at every moment."""

import math
import time
from pathlib import Path

from slip_flat_control.environment import extras
from slip_flat_control.errors import InputError, SlipError

LOG_FORMAT = 1

FLUSH_PERIOD = 0.5
"""A kill loses at most this much of a run, by its own clock and by the wall's [s]."""


def refuse_existing(path: Path, overwrite: bool, remedy: str) -> None:
    """Raise `InputError` if writing `path` would replace something that may not be replaced."""
    if path.is_dir():
        raise InputError(f"{path} is a folder; choose another name")
    if not overwrite and (path.exists() or path.is_symlink()):
        raise InputError(f"{path} exists; {remedy}")


def is_mcap(path: Path) -> bool:
    """Whether a log of this name is MCAP rather than CSV."""
    return path.suffix.lower() == ".mcap"


def require_mcap() -> None:
    """Raise `MissingExtraError` unless MCAP files and bags can be written and read."""
    for module in ("mcap", "rosbags"):
        extras.require(module, "mcap", "an MCAP recording")


def check_log_path(path: Path, overwrite: bool) -> None:
    """Raise `InputError` if no log can be written to `path`. It touches nothing."""
    if is_mcap(path):
        require_mcap()
    elif path.suffix.lower() != ".csv":
        raise InputError(f"a log's name ends in .csv or .mcap, and {path} does not")
    if not path.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {path.parent}")
    refuse_existing(path, overwrite, "choose another name, or give --overwrite")


class LogFile:
    """A binary stream that reaches the disk only in `flush`, so never in half a record.

    Attributes:
        ending: Written after the data at each flush, and covered by the next one, for a format
            that is valid only with a closing record.
    """

    def __init__(self, path: Path, overwrite: bool, ending: bytes = b"") -> None:
        check_log_path(path, overwrite)
        try:
            self._file = path.open("wb" if overwrite else "xb", buffering=0)
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from None
        self.ending, self._path = ending, path
        self._pending, self._written, self._broken = bytearray(), 0, False
        self._flushed_at = self._flushed_stamp = -math.inf

    def write(self, data: bytes) -> None:
        """Add whole records."""
        self._pending += data

    def tell(self) -> int:
        """Return how many bytes have been added."""
        return self._written + len(self._pending)

    def due(self, stamp: float) -> bool:
        """Whether to flush, now that the run's clock reads `stamp` [s]. True once a period."""
        now = time.monotonic()
        if (
            now - self._flushed_at < FLUSH_PERIOD
            and abs(stamp - self._flushed_stamp) < FLUSH_PERIOD
        ):
            return False
        self._flushed_at, self._flushed_stamp = now, stamp
        return True

    def flush(self) -> None:
        """Hand what was added to the operating system, where it outlives this process."""
        if self._broken or not self._pending:
            return
        left = memoryview(bytes(self._pending) + self.ending)
        try:
            if self._file.seekable():
                self._file.seek(self._written)
            while left:
                left = left[self._file.write(left) :]
        except OSError as error:
            self._broken = True  # whatever followed the gap would be misread
            raise SlipError(f"cannot write {self._path}: {error.strerror}") from None
        self._written += len(self._pending)
        self._pending.clear()

    def close(self) -> None:
        """Flush, and close the file."""
        with self._file:
            self.flush()
