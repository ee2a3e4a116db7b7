"""The reader of a recorded vertical force."""

import math
import re
from array import array
from pathlib import Path
from typing import NamedTuple

import numpy as np

from slip_flat_control.errors import InputError
from slip_flat_control.files.tables.layout import Layout
from slip_flat_control.files.tables.text_table import TextTable, is_number
from slip_flat_control.model.compiled import Array
from slip_flat_control.text_files import file_error, shown

MAX_BYTES = 100_000_000
MAX_SAMPLES = 5_000_000
MIN_RATE, MAX_RATE = 10.0, 1e6

_TIME_NAME = re.compile(r"(t|time|timestamp|stamp|zeit|temps|tiempo|seconds?)(?![a-z])", re.I)
_COUNT_NAME = re.compile(r"(|#|n|no\.?|index|frames?|samples?|sub ?frame|unnamed: 0)", re.I)
_FORCE_NAME = re.compile(r"(f|force|grf)[ _.]?z(?![a-z])|vertical|vgrf|foot_force", re.I)
_TIME_UNITS = {"ms": 1e-3, "msec": 1e-3, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ns": 1e-9, "min": 60}


class ForceRecording(NamedTuple):
    """Samples of a force.

    Attributes:
        times: Rising, from the file's time column or else from zero [s].
        forces: In the file's own unit.
        source: Which column was read, and from which line on, for the user to check.
    """

    times: Array
    forces: Array
    source: str


def _rises(table: TextTable, layout: Layout, index: int) -> bool:
    cells = [(line, row[index]) for line, row in layout.sample if index < len(row)]
    values = [table.number(line, cell) for line, cell in cells if is_number(cell)]
    return len(values) > 2 and bool(np.all(np.diff(values) > 0))


def _choose_columns(
    table: TextTable, layout: Layout, column: str | None, time_column: str | None
) -> tuple[int, int | None]:
    force = None if column is None else layout.column(column, "--column")
    if time_column is not None:
        clocks = [layout.column(time_column, "--time-column")]
    elif layout.header:
        clocks = layout.named(_TIME_NAME)
    else:
        clocks = [0] if layout.numeric[1:] and _rises(table, layout, 0) else []
    if force is None:
        others = [index for index in layout.numeric if index not in clocks]
        if layout.header and others[1:]:
            others = [index for index in others if not _COUNT_NAME.fullmatch(layout.header[index])]
        others = others if len(others) == 1 else layout.named(_FORCE_NAME)
        if len(others) != 1:
            raise layout.error("choose the force with --column")
        force = others[0]
    if force in clocks and time_column is not None:
        raise layout.error("--column and --time-column name the same column")
    clocks = [index for index in clocks if index != force]
    if len(clocks) > 1:
        raise layout.error("choose the time with --time-column")
    return force, clocks[0] if clocks else None


def _split_by_comma(table: TextTable, layout: Layout) -> bool:
    # "329,14" is one number or two, and only the rest of the file can say which.
    rows = [cells for _, cells in layout.sample]
    pairs = [",".join(cells) for cells in rows if len(cells) > 1]
    alike = all(re.fullmatch(r"-?[\d.]+,\d+([eE][-+]?\d+)?", pair) for pair in pairs)
    if table.delimiter != "," or table.decimal_mark == "." or not (pairs and alike):
        return False
    if not all(re.fullmatch(r"-?\d+|-?\d{1,3}(\.\d{3})+", cells[0]) for cells in rows):
        return False
    if len(pairs) < len(rows):
        return True
    if layout.header or _rises(table, layout, 0):
        return False
    if not any(re.search(r",0\d|^-0,", pair) for pair in pairs):
        cause = f"{shown(pairs[0])} may be one number or two; give --decimal comma or point"
        raise file_error(table.path, layout.line, cause)
    return True


def _read_columns(table: TextTable, layout: Layout, columns: list[int]) -> tuple[Array, Array]:
    values, lines = array("d"), array("q")
    for line, cells in layout.rows:
        if any(cells[layout.width :]) and not any(layout.header[layout.width :]):
            raise file_error(table.path, line, f"has {len(cells)} cells, not {layout.width}")
        for index in columns:
            if index >= len(cells) or not cells[index]:
                raise file_error(table.path, line, f"column {index + 1} is empty")
            values.append(table.number(line, cells[index]))
            if not abs(values[-1]) < 1e100:
                raise file_error(table.path, line, f"{shown(cells[index])} is not a usable number")
        lines.append(line)
        if len(lines) > MAX_SAMPLES:
            raise file_error(table.path, line, f"has more than the limit of {MAX_SAMPLES} samples")
    if len(lines) < 2:
        raise file_error(table.path, layout.line, "has only one sample")
    return np.array(values).reshape(-1, len(columns)).T, np.array(lines)


def _checked_times(path: Path, times: Array, lines: Array, rate: float | None) -> Array:
    steps = np.diff(times)
    if np.any(steps <= 0):
        line = int(lines[1 + np.argmax(steps <= 0)])
        raise file_error(path, line, "the time does not rise from the row before")
    found = 1.0 / float(np.median(steps))
    if rate is not None and not math.isclose(found, rate, rel_tol=0.15):
        cause = f"the time column gives {found:.4g} Hz, but --rate is {rate:g}"
        raise file_error(path, int(lines[1]), cause)
    if not MIN_RATE <= found <= MAX_RATE:
        cause = (
            f"the time column gives {found:.4g} Hz; if it is not in seconds, head it 'time (ms)'"
        )
        raise file_error(path, int(lines[1]), cause + " or give --rate")
    return times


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
    table = TextTable(path, MAX_BYTES, decimal_mark)
    layout = Layout(table)
    if column in (None, "1") and _split_by_comma(table, layout):
        table.delimiter = ";"
        layout = Layout(table)
    for _, cells in layout.sample:
        for cell in cells:
            table.learn_decimal_mark(cell)
    force, clock = _choose_columns(table, layout, column, time_column)
    wanted = [force] if clock is None else [force, clock]
    (forces, *stamps), lines = _read_columns(table, layout, wanted)
    source = f"{len(forces)} samples of column {force + 1}, from line {layout.line} on"
    if clock is not None:
        words = re.findall(r"[^\W_]+", layout.header[clock].lower()) if layout.header else []
        times = stamps[0] * next((_TIME_UNITS[word] for word in words if word in _TIME_UNITS), 1.0)
        # Long steps are a count of samples or of unnamed units, and `rate` knows better.
        if rate is None or np.median(np.diff(times)) <= 1.0 / MIN_RATE:
            return ForceRecording(_checked_times(path, times, lines, rate), forces, source)
    if rate is None:
        raise layout.error("give --rate, or the time's column with --time-column")
    return ForceRecording(np.arange(len(forces)) / rate, forces, source)
