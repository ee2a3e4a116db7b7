"""A log's file, which replaces no other by accident and is valid on disk at every moment.

`RUN_INFO` is the message that makes a recording stand alone: its format and the run's parameters.
"""

import json
import math
import time
from pathlib import Path
from typing import Any

from slip_flat_control.environment import extras
from slip_flat_control.errors import InputError, SlipError
from slip_flat_control.files.logs.body_rows import LIMITS, MODEL_COLUMNS, BodyLayout
from slip_flat_control.messages.topics import Topic
from slip_flat_control.parameters.schema import SCHEMA
from slip_flat_control.parameters.spec import Value
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.robot.model import LeggedRobot
from slip_flat_control.version import VERSION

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


# A topic rather than the file's metadata, so that `ros2 bag record` keeps it too.
RUN_INFO = Topic("run_info", "std_msgs/msg/String", 1, latched=True)

# These hold a user's paths and addresses. A log must open without the files that they name, and
# must not make `plot` read one. What a URDF gives is among the other parameters.
_LOCAL_GROUPS = ("log.", "view.", "robot.")


def describe_run(parameters: Parameters) -> str:
    """Return the JSON for `RUN_INFO`. It leaves out the user's paths and addresses."""
    values = {n: v for n, v in parameters.items() if not n.startswith(_LOCAL_GROUPS)}
    info: dict[str, object] = {"format": LOG_FORMAT, "version": VERSION, "parameters": values}
    if parameters.is_free_body:
        info["body"] = BodyLayout.of(LeggedRobot(parameters))._asdict()
    return json.dumps(info)


def layout_in(description: str) -> BodyLayout | None:
    """Return the free body's layout in a `RUN_INFO` text; None if it has none that is whole."""
    try:
        joints, legs, model, limits = BodyLayout(**json.loads(description)["body"])
        numbers = [value and float(value) for value in model]
        layout = BodyLayout([*map(str, joints)], [*map(str, legs)], numbers, [*map(float, limits)])
    except (ValueError, KeyError, TypeError):
        return None
    is_whole = (len(model), len(limits)) == (len(MODEL_COLUMNS), len(LIMITS) * len(joints))
    return layout if is_whole else None


def check_format(found: object) -> None:
    """Raise `InputError` unless a log of this format can be read."""
    if found != LOG_FORMAT:
        raise InputError(
            f"the log is of format {str(found)[:20]}, and version {VERSION} reads {LOG_FORMAT}"
        )


def settings_in(description: str) -> dict[str, Value]:
    """Return the checked parameters in a `RUN_INFO` text, without any that this version lacks."""
    try:
        info: Any = json.loads(description)
        found = info["format"]
        values = dict(info["parameters"]) if found == LOG_FORMAT else {}
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"its {RUN_INFO.name} message does not describe a run") from None
    check_format(found)
    known = [name for name in values if name in SCHEMA and not name.startswith(_LOCAL_GROUPS)]
    return {name: SCHEMA[name].check(values[name]) for name in known}
