"""A `Run` from a CSV log: as it was written, as a spreadsheet saved it, or as a user made it.

The header may be the log's own, or that of PlotJuggler or `rostopic`, which put the topic before
each field's name, as in `/plant_state/x` and `field.x`.
"""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from slip_flat_control.errors import InputError
from slip_flat_control.files.logs.body_rows import (
    BODY_COLUMNS,
    JOINT_QUANTITIES,
    LIMITS,
    MODEL_COLUMNS,
    BodyLayout,
    axes,
)
from slip_flat_control.files.logs.log_file import check_format
from slip_flat_control.files.logs.recorded_run import Run, RunBuilder, Span
from slip_flat_control.files.logs.rows import COURSE_COLUMNS, MOTOR_COLUMNS, REQUIRED_COLUMNS
from slip_flat_control.files.logs.table import COLUMNS, PARAMETER_COLUMNS
from slip_flat_control.files.tables.clock import Clock, clock_of, time_columns, unrounded
from slip_flat_control.files.tables.header import Heading
from slip_flat_control.files.tables.layout import Layout, find_section
from slip_flat_control.files.tables.text_table import TextRow, TextTable
from slip_flat_control.messages import topics
from slip_flat_control.parameters.schema import SCHEMA
from slip_flat_control.text_files import file_error, shown

_DEGREE = math.pi / 180
_TO_SI = {
    "mm": 1e-3, "cm": 1e-2, "mm/s": 1e-3, "cm/s": 1e-2, "km/h": 1 / 3.6,
    "deg": _DEGREE, "degree": _DEGREE, "degrees": _DEGREE, "°": _DEGREE,
    "deg/s": _DEGREE, "°/s": _DEGREE, "rpm": math.pi / 30,
    "kn": 1e3, "kn/m": 1e3, "nmm": 1e-3,
}  # fmt: skip
_SI_UNIT = re.compile(
    r"|1|bool|m|met(er|re)s?|m/s(\^?2|²)?|rad(ians?)?|rad/s|n|newtons?|nm|n/m|kg|flag|0/1"
)


class Source(NamedTuple):
    """A quantity's column, from 0, and the factor that turns its numbers into SI units."""

    column: int
    scale: float


class LogColumns(NamedTuple):
    """The columns to read.

    Attributes:
        clock: The time.
        sources: The other quantities by name, in the order of the log's own columns.
        is_estimate: Whether the state is from the topic of the robot's own estimate.
        notes: A note if any unit is converted, or is not known.
    """

    clock: Clock
    sources: dict[str, Source]
    is_estimate: bool
    notes: list[str]


class _Field(NamedTuple):
    """A column's name in its parts: the robot's namespace, the topic, and the quantity."""

    namespace: str
    topic: str
    name: str


def required_count(headings: list[Heading]) -> int:
    """Return how many of a log's required columns are among `headings`."""
    return len({_field(heading).name for heading in headings} & {*REQUIRED_COLUMNS})


def log_columns(layout: Layout, namespace: str | None) -> LogColumns:
    """Return the columns of the robot in `namespace`, which may be None if there is only one."""
    if {heading.name for heading in layout.headings} >= {*BODY_COLUMNS}:
        return _body_columns(layout)
    fields = [_field(heading) for heading in layout.headings]
    state, wanted = _state_topic(layout, fields, namespace)
    places: dict[str, int] = {}
    for topic in wanted:
        found = [(f.name, i) for i, f in enumerate(fields) if f[:2] == (state.namespace, topic)]
        for name in (*COLUMNS, *MOTOR_COLUMNS, *COURSE_COLUMNS):
            columns = [column for other, column in found if other == name]
            if len(columns) > 1:
                cause = f"has two columns named {name}"
                raise file_error(layout.table.path, layout.header_line, cause)
            if columns:
                places.setdefault(name, columns[0])
    if "time" not in places and len(times := time_columns(layout)) == 1:
        places["time"] = times[0]
    if missing := [name for name in REQUIRED_COLUMNS if name not in places]:
        cause = f"is not a run's log: its header lacks {', '.join(missing)}"
        if len(missing) > len(REQUIRED_COLUMNS) / 2:
            cause += "; to draw a recorded force, use `slip-flat detect FILE --plot PICTURE`"
        raise file_error(layout.table.path, layout.header_line, cause)
    clock = clock_of(layout, places.pop("time"))
    notes: list[str] = []
    sources = {
        name: _source(layout, places[name], notes)
        for name in (*COLUMNS, *MOTOR_COLUMNS, *COURSE_COLUMNS)
        if name in places
    }
    return LogColumns(clock, sources, state.topic == topics.SLIP_STATE.name, notes)


def _body_columns(layout: Layout) -> LogColumns:
    """Return those of a free body's own log, whose names tell its joints and its legs."""
    places: dict[str, int] = {}
    for column, heading in enumerate(layout.headings):
        if heading.name and places.setdefault(heading.name, column) != column:
            cause = f"has two columns named {shown(heading.name)}"
            raise file_error(layout.table.path, layout.header_line, cause)
    fixed = BodyLayout([], [], [], [])
    plain = {*fixed.first_columns, *fixed.last_columns, *MODEL_COLUMNS, "format"}
    listed = (*JOINT_QUANTITIES, *LIMITS, "contact", *axes("foot_"), *axes("force_"))
    known = [name for name in places if name in plain or name.partition(".")[0] in listed]
    notes: list[str] = []
    sources = {
        name: _source(layout, places[name], notes)
        for name in (*BODY_COLUMNS, *known)
        if name != "time"
    }
    return LogColumns(clock_of(layout, places["time"]), sources, False, notes)


def _field(heading: Heading) -> _Field:
    path = re.sub(r"[\s-]+", "_", heading.name.lower())
    if path.startswith("field."):
        return _Field("", "field", path.removeprefix("field."))
    *spaces, topic, name = ["", *path.strip("/").split("/")]
    return _Field("/".join(spaces).strip("/"), topic, name)


def _state_topic(
    layout: Layout, fields: list[_Field], namespace: str | None
) -> tuple[_Field, list[str]]:
    """Return the field that gives the body's `x`, and the topics to read, the first one winning."""
    for wanted in (
        [topics.PLANT_STATE.name],
        [topics.SLIP_STATE.name, topics.LEG_COMMAND.name],
    ):
        robots = [field for field in fields if (field.topic, field.name) == (wanted[0], "x")]
        chosen = [r for r in robots if namespace is None or r.namespace == namespace.strip("/")]
        if len(chosen) == 1:
            return chosen[0], wanted
        if robots:
            names = ", ".join(shown(f"/{robot.namespace}") for robot in robots[:10])
            cause = f"give --namespace as one of its robots: {names}"
            raise file_error(layout.table.path, layout.header_line, cause)
    state = next((field for field in fields if field.name == "vz"), _Field("", "", ""))
    return state, [state.topic]


def _source(layout: Layout, column: int, notes: list[str]) -> Source:
    heading = layout.headings[column]
    unit = re.sub(r"[ .*·\ufffd-]", "", heading.unit.lower())
    if unit in _TO_SI:
        notes.append(f"{shown(str(heading))} is converted to SI units")
    elif not _SI_UNIT.fullmatch(unit):
        notes.append(f"the unit of {shown(str(heading))} is not known, so it is drawn as if SI")
    return Source(column, _TO_SI.get(unit, 1.0))


MAX_BYTES = 500_000_000

_FLAGS = {"true": 1.0, "false": 0.0}
_ROUNDED_SHARE = 0.1  # of the rows; with more repeated times than this, the time was rounded
_LONGEST_TICK = 0.2  # s; no log of hopping is this slow, so its time is in another unit


def read_csv(path: Path, span: Span, namespace: str | None = None) -> Run:
    """Read the columns by name, in any order; those that are not a log's are passed over."""
    layout = find_section(TextTable(path, MAX_BYTES), _is_log, required_count)
    layout.learn_decimal_mark()
    columns = log_columns(layout, namespace)
    builder, notes = RunBuilder(("time", *columns.sources), span), columns.notes
    rows = _whole_rows(layout, notes)
    for row in _merged_topics(rows, columns) if layout.sparse else rows:
        builder.add(_numbers(layout.table, row, columns))
        if builder.finished:
            break
    run = builder.run({}, notes + layout.unread_note())
    for name, source in columns.sources.items():
        run.columns[name] *= source.scale
    if columns.is_estimate:
        run.columns["truth"] = np.zeros_like(run["time"])
    _mend_time(run)
    _take_constants(run)
    return run


def _is_log(layout: Layout) -> bool:
    return 2 * required_count(layout.headings) > len(REQUIRED_COLUMNS)


def _whole_rows(layout: Layout, notes: list[str]) -> Iterator[TextRow]:
    """Yield the rows, having checked that each has a cell for every name in the header."""
    width = 1 + max(column for column, heading in enumerate(layout.headings) if heading.name)
    rows = layout.rows()
    for row in rows:
        if len(row.cells) < width and next(rows, None) is None:
            notes.append(f"line {row.line} is cut off, and is left out")
        elif len(row.cells) < width or any(row.cells[width:]):
            cause = f"has {len(row.cells)} cells, and the header {width}"
            raise file_error(layout.table.path, row.line, cause)
        else:
            yield row


def _merged_topics(rows: Iterator[TextRow], columns: LogColumns) -> Iterator[TextRow]:
    """Yield each row that has the body's state, with the last value of each required column."""
    required = [s.column for name, s in columns.sources.items() if name in REQUIRED_COLUMNS]
    latest = dict.fromkeys(required, "")
    for row in rows:
        latest.update((column, row.cells[column]) for column in required if row.cells[column])
        if row.cells[columns.sources["x"].column] and all(latest.values()):
            yield TextRow(row.line, [latest.get(i, cell) for i, cell in enumerate(row.cells)])


def _numbers(table: TextTable, row: TextRow, columns: LogColumns) -> list[float]:
    """Return the time [s], and then each of `columns.sources` in the file's unit."""
    sources, numbers = columns.sources, []
    if table.decimal_mark == ".":
        with suppress(ValueError):  # the quick way, for a file as it was written
            numbers = [float(row.cells[source.column]) for source in sources.values()]
    if not numbers:
        numbers = [_number(table, row, name, source.column) for name, source in sources.items()]
    stance, *_ = numbers
    if stance not in (0.0, 1.0):
        cell = shown(row.cells[sources["stance"].column])
        raise file_error(table.path, row.line, f"stance must be 0 or 1, not {cell}")
    if not row.cells[columns.clock.column]:
        raise file_error(table.path, row.line, "time is empty")
    return [columns.clock.seconds(table, row), *numbers]


def _number(table: TextTable, row: TextRow, name: str, column: int) -> float:
    cell = row.cells[column]
    if not cell and name in REQUIRED_COLUMNS:
        raise file_error(table.path, row.line, f"{name} is empty")
    if name in ("stance", "truth") and cell.lower() in _FLAGS:
        return _FLAGS[cell.lower()]
    return table.number(row.line, cell) if cell else math.nan


def _mend_time(run: Run) -> None:
    steps = np.diff(run["time"])
    if np.mean(steps == 0.0) > _ROUNDED_SHARE and np.all(steps >= 0.0):
        times = unrounded(run["time"])
        if times is None:
            run.notes.append("many rows have the same time; export it with more digits")
        else:
            run.columns["time"] = times - times[0] + run["time"][0]
    elif np.median(steps) > _LONGEST_TICK:
        run.notes.append(
            f"its rows are {np.median(steps):g} s apart; if the time is not in seconds, head it "
            "'time (ms)'"
        )


def _take_constants(run: Run) -> None:
    """Move the parameters, which a log repeats in every row, from the columns to the settings."""
    for name in ("format", *PARAMETER_COLUMNS):
        column = run.columns.pop(name, np.empty(0))
        values = np.unique(column[~np.isnan(column)]).tolist()
        if name == "format":
            for value in values:
                check_format(int(value) if value.is_integer() else value)
        elif len(values) > 1:
            raise InputError(f"{name} is both {values[0]:g} and {values[1]:g}: is it two runs?")
        elif values:
            run.settings[name] = SCHEMA[name].check(values[0])
