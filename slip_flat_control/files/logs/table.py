"""The CSV log of any robot: a header, then one row of numbers a control tick."""

import csv
import io
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from slip_flat_control.files.logs.body_rows import (
    LIMITS,
    MODEL_COLUMNS,
    BodyLayout,
    BodyRowMaker,
    each,
)
from slip_flat_control.files.logs.log_file import LOG_FORMAT, LogFile
from slip_flat_control.files.logs.rows import (
    COURSE_COLUMNS,
    MOTOR_COLUMNS,
    ROW_COLUMNS,
    ROW_TOPICS,
    MotorTrack,
    RowMaker,
    logs_course,
    logs_motors,
)
from slip_flat_control.files.logs.streams import Row
from slip_flat_control.legs.motors import MotorSample
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.robot.model import LeggedRobot

# These parameters are repeated in every row, because a comment or an empty cell would trip numpy
# and spreadsheets, and so that any rows that are cut out of a log still give their limits.
PARAMETER_COLUMNS = (
    "model.mass", "model.leg_length", "model.stiffness", "model.gravity",
    "limits.leg_offset", "limits.hip_torque", "limits.swing_rate", "limits.friction",
)  # fmt: skip
COLUMNS = (*ROW_COLUMNS, "terrain", *PARAMETER_COLUMNS, "format")

_X = ROW_COLUMNS.index("x")


class _HopperTable:
    """A row is the state at a tick's start, with the clipped inputs held through the tick."""

    def __init__(self, parameters: Parameters) -> None:
        self._rows, self._terrain = (
            RowMaker(parameters.robot, parameters.target),
            parameters.terrain,
        )
        self._motors = MotorTrack(parameters) if logs_motors(parameters) else None
        self._has_course, self.next_foothold = logs_course(parameters), math.nan
        extras = (MOTOR_COLUMNS if self._motors else ()) + COURSE_COLUMNS * self._has_course
        self.header = [*COLUMNS, *extras]
        constants = ",".join(f"{parameters[name]:.14g}" for name in PARAMETER_COLUMNS)
        # The time and the stance come first. Python prints floats much faster up to 14 digits.
        changing = "%.9f,%d" + ",%.14g" * (len(ROW_COLUMNS) - 1)
        self.line = f"{changing},{constants},{LOG_FORMAT}{',%.14g' * len(extras)}\n"

    def add(self, value: Any) -> None:
        if type(value) in ROW_TOPICS.values():
            self._rows.add(value)
        elif self._motors and isinstance(value, MotorSample):
            self._motors.add(value)

    def take(self, final: bool) -> Iterator[Row]:
        terrain = self._terrain
        for row in self._rows.take(final):
            motors = self._motors.at(row[0]) if self._motors else ()
            course = (self.next_foothold, terrain.forbids(row[_X])) if self._has_course else ()
            yield (*row, terrain.height(row[_X]), *motors, *course)


class _BodyTable(BodyRowMaker):
    """A row is the state at a tick's end, with the motors' mean efforts over the tick."""

    def __init__(self, parameters: Parameters) -> None:
        super().__init__()
        self.next_foothold, layout = math.nan, BodyLayout.of(LeggedRobot(parameters))
        first, last = layout.first_columns, layout.last_columns
        self.header = [*first, *MODEL_COLUMNS, "format", *last, *each(LIMITS, layout.joints)]
        model = [f"{value or math.nan:.9g}" for value in layout.model]
        limits = [f"{limit:.7g}" for limit in layout.limits]
        cells = [
            "%.6f",
            *["%.7g"] * (len(first) - 1),
            *model,
            str(LOG_FORMAT),
            *["%.7g"] * len(last),
        ]
        self.line = ",".join([*cells, *limits]) + "\n"


class CsvLog:
    """Makes rows from a run's values, in whatever order their topics deliver them."""

    def __init__(self, path: Path, parameters: Parameters, overwrite: bool = False) -> None:
        self._table = (_BodyTable if parameters.is_free_body else _HopperTable)(parameters)
        self._file, self._line, header = LogFile(path, overwrite), self._table.line, io.StringIO()
        csv.writer(header, lineterminator="\n").writerow(self._table.header)
        self._file.write(header.getvalue().encode())
        self._file.flush()

    def add(self, value: Any) -> None:
        """Take a truth, an estimate, an input or a target. Any other value is passed over.

        A `MotorSample` must come before the truth of its time.
        """
        self._table.add(value)
        self._write_rows(final=False)

    def note_footholds(self, places: Sequence[float]) -> None:
        """Take the x [m] of each foothold of the newest footstep plan, for the rows from now on."""
        self._table.next_foothold = places[1] if len(places) > 1 else math.nan

    def flush(self) -> None:
        """Make the rows so far safe from a kill."""
        self._file.flush()

    def close(self) -> None:
        """Write out the last rows, and close the file."""
        try:
            self._write_rows(final=True)
        finally:
            self._file.close()

    def _write_rows(self, final: bool) -> None:
        for row in self._table.take(final):
            self._file.write((self._line % row).encode())
            if self._file.due(row[0]):
                self.flush()
