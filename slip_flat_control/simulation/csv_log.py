"""The CSV log: one row a control tick."""

from pathlib import Path
from typing import IO, Any

from slip_flat_control.errors import InputError
from slip_flat_control.model.signals import SlipState
from slip_flat_control.plants.interface import PlantState

LOG_FORMAT = 1
COLUMNS = (
    "time", "stance", "x", "z", "vx", "vz", "leg_angle", "foot_x",
    "leg_offset", "hip_torque", "swing_rate", "foot_z", "ground", "force_x", "force_z",
    "estimate_x", "estimate_z", "estimate_vx", "estimate_vz", "format",
)  # fmt: skip


def create_log_file(path: Path, overwrite: bool, binary: bool = False) -> IO[Any]:
    """Open a new file for writing. An existing one is an `InputError` unless `overwrite`."""
    try:
        return path.open(("w" if overwrite else "x") + ("b" if binary else ""))
    except FileExistsError:
        raise InputError(f"{path} exists; choose another name, or give --overwrite") from None
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


class CsvLog:
    """Writes the true state at each tick's start, with the clipped inputs held through the tick."""

    def __init__(self, path: Path, overwrite: bool = False) -> None:
        self._file = create_log_file(path, overwrite)
        self._file.write(",".join(COLUMNS) + "\n")

    def write(self, before: PlantState, after: PlantState, estimate: SlipState | None) -> None:
        """Add the row of the tick from `before` to `after`; `estimate` is of `before`."""
        numbers = (*before[2:8], *after[10:13], *before[8:10], before.force_x, before.force_z)
        guess = ",,," if estimate is None else ",".join(map(repr, estimate[3:7]))
        state = ",".join(map(repr, numbers))
        self._file.write(f"{before.time:.12g},{before.stance:d},{state},{guess},{LOG_FORMAT}\n")

    def close(self) -> None:
        """Write out what is buffered, and close the file."""
        self._file.close()
