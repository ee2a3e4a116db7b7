"""A `Run` from a CSV log: as it was written, as a spreadsheet saved it, or as a user made it."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path

import numpy as np

from slip_flat_control.errors import InputError
from slip_flat_control.files.logs.csv.writer import COLUMNS, PARAMETER_COLUMNS
from slip_flat_control.files.logs.recorded_run import Run, RunBuilder, Span
from slip_flat_control.files.logs.rows import REQUIRED_COLUMNS
from slip_flat_control.files.logs.run_info import check_format
from slip_flat_control.files.tables.text_table import TextTable
from slip_flat_control.parameters.schema import SCHEMA
from slip_flat_control.text_files import file_error, shown

MAX_BYTES = 500_000_000

_MOST_TITLE_ROWS, _SAMPLE_ROWS = 50, 50
_FLAGS = {"true": 1.0, "false": 0.0}

Cells = tuple[int, list[str]]


def read_csv(path: Path, span: Span) -> Run:
    """Read the columns by name, in any order; those that are not a log's are passed over."""
    table = TextTable(path, MAX_BYTES)
    rows = table.rows()
    header = _header(path, rows)
    places = {name: header.index(name) for name in COLUMNS if name in header}
    sample = list(islice(rows, _SAMPLE_ROWS))
    for _, cells in sample:
        for place in places.values():
            table.learn_decimal_mark(cells[place] if place < len(cells) else "")
    builder, notes, rows = RunBuilder(tuple(places), span), [], chain(sample, rows)
    for line, cells in rows:
        if len(cells) < len(header) and next(rows, None) is None:
            notes.append(f"line {line} is cut off, and is left out")
        elif len(cells) < len(header) or any(cells[len(header) :]):
            raise file_error(path, line, f"has {len(cells)} cells, and the header {len(header)}")
        else:
            builder.add(_numbers(table, line, cells, places))
        if builder.finished:
            break
    run = builder.run({}, notes)
    _take_constants(run)
    return run


def _header(path: Path, rows: Iterator[Cells]) -> list[str]:
    best: Cells = (0, list(REQUIRED_COLUMNS))
    for line, cells in islice(rows, _MOST_TITLE_ROWS):
        names = [re.sub(r"[\s-]+", "_", cell.lstrip("# ").lower()) for cell in cells]
        missing = [name for name in REQUIRED_COLUMNS if name not in names]
        if not missing:
            for name in COLUMNS:
                if names.count(name) > 1:
                    raise file_error(path, line, f"has two columns named {name}")
            while not names[-1]:
                names.pop()
            return names
        best = min(best, (line, missing), key=lambda candidate: len(candidate[1]))
    raise file_error(path, best[0], f"is not a run's log: its header lacks {', '.join(best[1])}")


def _numbers(table: TextTable, line: int, cells: list[str], places: dict[str, int]) -> list[float]:
    numbers = []
    if table.decimal_mark == ".":
        with suppress(ValueError):  # the quick way, for a file as it was written
            numbers = [float(cells[place]) for place in places.values()]
    if not numbers:
        numbers = [_number(table, line, name, cells[place]) for name, place in places.items()]
    if numbers[1] not in (0.0, 1.0):
        cell = shown(cells[places["stance"]])
        raise file_error(table.path, line, f"stance must be 0 or 1, not {cell}")
    return numbers


def _number(table: TextTable, line: int, name: str, cell: str) -> float:
    if not cell and name in REQUIRED_COLUMNS:
        raise file_error(table.path, line, f"{name} is empty")
    if name in ("stance", "truth") and cell.lower() in _FLAGS:
        return _FLAGS[cell.lower()]
    return table.number(line, cell) if cell else math.nan


def _take_constants(run: Run) -> None:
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
