"""The CSV log: a header, then one row of numbers a control tick."""

import math
from collections.abc import Sequence
from pathlib import Path

from slip_flat_control.files.logs.course_columns import COURSE_COLUMNS, logs_course
from slip_flat_control.files.logs.log_file import LOG_FORMAT, LogFile
from slip_flat_control.files.logs.motor_columns import MOTOR_COLUMNS, MotorTrack, logs_motors
from slip_flat_control.files.logs.rows import ROW_COLUMNS, Row
from slip_flat_control.parameters.values import Parameters

# These parameters are repeated in every row, because a comment or an empty cell would trip numpy
# and spreadsheets, and so that any rows that are cut out of a log still give their limits.
PARAMETER_COLUMNS = (
    "model.mass", "model.leg_length", "model.stiffness", "model.gravity",
    "limits.leg_offset", "limits.hip_torque", "limits.swing_rate", "limits.friction",
)  # fmt: skip
COLUMNS = (*ROW_COLUMNS, "terrain", *PARAMETER_COLUMNS, "format")

_X = ROW_COLUMNS.index("x")


class CsvLog:
    """Writes the true state at each tick's start, with the clipped inputs held through the tick.

    Attributes:
        motors: Give it the motors' samples before the rows of their times.
    """

    def __init__(self, path: Path, parameters: Parameters, overwrite: bool = False) -> None:
        self._file, self._terrain = LogFile(path, overwrite), parameters.terrain
        self.motors = MotorTrack(parameters)
        self._motor_columns = MOTOR_COLUMNS if logs_motors(parameters) else ()
        self._has_course, self._next_foothold = logs_course(parameters), math.nan
        extras = (*self._motor_columns, *(COURSE_COLUMNS if self._has_course else ()))
        self._file.write(",".join((*COLUMNS, *extras)).encode() + b"\n")
        self._file.flush()
        constants = ",".join(f"{parameters[name]:.14g}" for name in PARAMETER_COLUMNS)
        # The time and the stance come first. Python prints floats much faster up to 14 digits.
        changing = "%.9f,%d" + ",%.14g" * (len(ROW_COLUMNS) - 1)
        self._line = f"{changing},{constants},{LOG_FORMAT}{',%.14g' * len(extras)}\n".encode()

    def note_footholds(self, places: Sequence[float]) -> None:
        """Take the x [m] of each foothold of the newest footstep plan, for the rows from now on."""
        self._next_foothold = places[1] if len(places) > 1 else math.nan

    def write(self, row: Row) -> None:
        """Add a row of `ROW_COLUMNS`."""
        terrain = self._terrain.height(row[_X]) if self._terrain.edges else 0
        time, *_ = row
        motors = self.motors.at(time) if self._motor_columns else ()
        course = (self._next_foothold, self._terrain.forbids(row[_X])) if self._has_course else ()
        self._file.write(self._line % (*row, terrain, *motors, *course))
        if self._file.due(time):
            self.flush()

    def flush(self) -> None:
        """Make the rows so far safe from a kill."""
        self._file.flush()

    def close(self) -> None:
        """Write out what is buffered, and close the file."""
        self._file.close()
