"""The reader of a recorded vertical force."""

import re
from array import array
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from slip_flat_control.errors import InputError
from slip_flat_control.files.forces import sample_times
from slip_flat_control.files.forces.columns import Columns, choose_columns, has_force
from slip_flat_control.files.forces.sample_times import MAX_RATE, MIN_RATE
from slip_flat_control.files.tables.clock import rises
from slip_flat_control.files.tables.layout import Layout, find_section
from slip_flat_control.files.tables.numbers import parse_number
from slip_flat_control.files.tables.text_table import TextRow, TextTable
from slip_flat_control.model.compiled import Array
from slip_flat_control.text_files import file_error, shown

MAX_BYTES = 100_000_000
MAX_SAMPLES = 5_000_000
LARGEST_NUMBER = 1e100
"""Larger numbers are refused, since their squares would overflow."""

_AXIS_STRIDE = 8  # every eighth row is enough to compare the force with the other axes
_OTHER_AXIS_RATIO = 2.0  # friction keeps a horizontal force below the vertical one


class ForceRecording(NamedTuple):
    """Samples of a force.

    Attributes:
        times: Rising, from the file's time column or else from zero [s].
        forces: In the file's own unit.
        source: Which column was read, and from which line on, for the user to check.
        notes: What else the user should know of how the file was read.
    """

    times: Array
    forces: Array
    source: str
    notes: list[str]


class _Samples(NamedTuple):
    """The rows that were read: the force, the time [s] if any, and the line of each."""

    forces: Array
    stamps: Array
    lines: Sequence[int]


def read_force(
    path: Path,
    rate: float | None = None,
    column: str | None = None,
    time_column: str | None = None,
    decimal_mark: str | None = None,
) -> ForceRecording:
    """Read a delimited text file, or raise `InputError` with the file, the line and the cause.

    A column is a header's name or a number from 1. `rate` [Hz] serves without a time column.
    """
    if rate is not None and not MIN_RATE <= rate <= MAX_RATE:
        raise InputError(f"--rate must be from {MIN_RATE:g} to {MAX_RATE:.0f} Hz, not {rate:g}")
    if path.is_dir():
        raise file_error(path, None, "is a folder; if it is a bag, export the force's topic as CSV")
    table = TextTable(path, MAX_BYTES, decimal_mark)
    layout = find_section(table, partial(has_force, choice=column))
    if column in (None, "1") and _was_split_at_decimal_comma(layout):
        table.delimiter = ";"
        layout = find_section(table, partial(has_force, choice=column))
    layout.learn_decimal_mark()
    columns = choose_columns(layout, column, time_column)
    notes: list[str] = []
    forces, stamps, lines = _read_samples(layout, columns, notes)
    if columns.clock is None:
        times = sample_times.times_from_rate(layout, len(forces), rate, notes)
    else:
        times = sample_times.times_from_column(layout, columns.clock, stamps, lines, rate)
    name, mean_rate = str(layout.headings[columns.force]), 1.0 / np.mean(np.diff(times))
    source = f"{len(forces)} samples of column {columns.force + 1}, from line {layout.line} on"
    source += (f": {shown(name)}" if name else "") + f" at {mean_rate:.4g} Hz"
    return ForceRecording(times, forces, source, notes + layout.unread_note())


def _was_split_at_decimal_comma(layout: Layout) -> bool:
    """Whether rows such as "329,14" are one number each, which only the other rows can tell."""
    table, rows = layout.table, [row.cells for row in layout.sample]
    pairs = [",".join(cells) for cells in rows if len(cells) > 1]
    alike = all(re.fullmatch(r"-?[\d.]+,\d+([eE][-+]?\d+)?", pair) for pair in pairs)
    if table.delimiter != "," or table.decimal_mark == "." or not (pairs and alike):
        return False
    if not all(re.fullmatch(r"-?\d+|-?\d{1,3}(\.\d{3})+", cells[0]) for cells in rows):
        return False
    if len(pairs) < len(rows):
        return True  # the rows without a comma are whole numbers
    if layout.has_header or rises(layout, 0):
        return False
    # No program writes a second column as "05", or a first one as "-0".
    if not any(re.search(r",0\d|^-0,", pair) for pair in pairs):
        cause = f"{shown(pairs[0])} may be one number or two; give --decimal comma or point"
        raise file_error(table.path, layout.line, cause)
    return True


def _read_samples(layout: Layout, columns: Columns, notes: list[str]) -> _Samples:
    table, clock = layout.table, columns.clock
    forces, stamps, lines = array("d"), array("d"), array("q")
    axes = {column: array("d") for column in columns.other_axes}
    may_be_wider = any(heading.name for heading in layout.headings[layout.width :])
    rows = layout.rows()
    for row in rows:
        if len(row.cells) != layout.width:
            if any(row.cells[layout.width :]) and not may_be_wider:
                cause = f"has {len(row.cells)} cells, not {layout.width}"
                raise file_error(table.path, row.line, cause)
            if len(row.cells) <= columns.force and not layout.sparse and next(rows, None) is None:
                notes.append(f"line {row.line} is cut off, and is left out")
                break
        if layout.sparse and clock and not row.cell(columns.force):
            continue  # the row is another topic's
        forces.append(_usable_number(table, row, columns.force))
        if clock:
            stamps.append(_usable_number(table, row, clock.column) * clock.unit)
            if clock.nanoseconds is not None:
                stamps[-1] = clock.seconds(table, row)
        for axis in axes if len(lines) % _AXIS_STRIDE == 0 else ():
            axes[axis].append(parse_number(row.cell(axis), table.decimal_mark or ".") or 0.0)
        lines.append(row.line)
        if len(lines) > MAX_SAMPLES:
            cause = f"has more than the limit of {MAX_SAMPLES} samples"
            raise file_error(table.path, row.line, cause)
    if len(lines) < 2:
        cause = "has only one sample" if lines else f"column {columns.force + 1} is empty"
        raise file_error(table.path, layout.line, cause)
    for axis, values in axes.items():
        _check_is_vertical(layout, columns.force, np.array(forces), axis, np.array(values))
    return _Samples(np.array(forces), np.array(stamps), lines)


def _usable_number(table: TextTable, row: TextRow, column: int) -> float:
    cell = row.cell(column)
    if not cell:
        raise file_error(table.path, row.line, f"column {column + 1} is empty")
    value = table.number(row.line, cell)
    if not abs(value) < LARGEST_NUMBER:
        raise file_error(table.path, row.line, f"{shown(cell)} is not a usable number")
    return value


def _check_is_vertical(layout: Layout, force: int, forces: Array, axis: int, other: Array) -> None:
    """Refuse a force that was chosen for its name if another axis bears the load, as y may."""
    other = other[np.abs(other) < LARGEST_NUMBER]
    if len(other) > 1 and np.ptp(other) > _OTHER_AXIS_RATIO * np.ptp(forces):
        cause = (
            f"column {layout.listed([force])} is named like the vertical force, but column "
            f"{layout.listed([axis])} varies far more; choose the force with --column"
        )
        raise file_error(layout.table.path, layout.line, cause)
