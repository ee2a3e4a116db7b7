"""A `Run` from a CSV log: as it was written, as a spreadsheet saved it, or as a user made it."""

import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from slip_flat_control.errors import InputError
from slip_flat_control.files.logs.csv.columns import LogColumns, log_columns, required_count
from slip_flat_control.files.logs.csv.writer import PARAMETER_COLUMNS
from slip_flat_control.files.logs.recorded_run import Run
from slip_flat_control.files.logs.rows import REQUIRED_COLUMNS
from slip_flat_control.files.logs.run_builder import RunBuilder, Span
from slip_flat_control.files.logs.run_info import check_format
from slip_flat_control.files.tables.clock import unrounded
from slip_flat_control.files.tables.layout import Layout, find_section
from slip_flat_control.files.tables.text_table import TextRow, TextTable
from slip_flat_control.parameters.schema import SCHEMA
from slip_flat_control.text_files import file_error, shown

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
    required = [columns.sources[name].column for name in REQUIRED_COLUMNS if name != "time"]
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
