"""The names and the units of a table's columns, from the rows above its numbers."""

import re
from collections.abc import Callable
from typing import NamedTuple

from slip_flat_control.files.tables.numbers import is_number
from slip_flat_control.files.tables.text_table import TextRow

_HEADER_ROWS = 4  # above the numbers: the names, and then units, notes or a rule of dashes
_BASE_UNIT = (
    r"([mµμunck\ufffd]?[sNmVg]|(milli|micro|nano|[mun])?sec(ond)?s?|min|Hz|N\.?m+|lbf?|BW|rad"
    r"|radians?|deg|degrees?|°|newtons?|met(er|re)s?|bool|%|1)(\^?[23]|[²³\ufffd])?"
)
_UNIT = re.compile(rf"[-=]+|[(\[].*|{_BASE_UNIT}([ ./*·\ufffd-]{_BASE_UNIT})*", re.I)
_NAME_AND_UNIT = re.compile(r"(.+?)\s*[(\[]([^()\[\]]*[^()\[\]\d][^()\[\]]*)[)\]]")
_LONGEST_NAME = 200  # characters; the rest of a longer cell is not looked at


class Heading(NamedTuple):
    """What a column is called, and its unit. Either may be empty."""

    name: str = ""
    unit: str = ""

    def __str__(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name


class Header(NamedTuple):
    """The row of names: its line in the file, and a heading for each of its cells."""

    line: int
    headings: list[Heading]


def find_header(
    above: list[TextRow], last_column: int, score: Callable[[list[Heading]], int]
) -> Header | None:
    """Return the header among the rows `above` the numbers, or None if they are only titles.

    A header reaches to `last_column`. Of several such rows, the one with the highest `score` is
    taken, and of those the lowest.
    """
    rows = above[-_HEADER_ROWS:]
    wide = [row for row in rows if any(row.cells[last_column:])]
    named = [row for row in wide if not _is_units(row.cells)]
    candidates = [row for row in named if not _is_numbers(row.cells)] or named or wide[:1]
    headers = []
    for row in reversed(candidates):
        units = next((r.cells for r in rows if r.line > row.line and _is_units(r.cells)), [])
        names = [row.cells[0].lstrip("#% "), *row.cells[1:]]
        units = units + [""] * (len(names) - len(units))
        headers.append(Header(row.line, list(map(_heading, names, units))))
    return max(headers, key=lambda header: score(header.headings), default=None)


def with_units_attached(row: TextRow) -> TextRow:
    """Return a row that was split at spaces with `Time`, `(s)` as the one cell `Time (s)`."""
    cells: list[str] = []
    for cell in row.cells[1:] if row.cells[0] in ("#", "%") and row.cells[1:] else row.cells:
        if cells and cell.startswith(("(", "[")) and not cells[-1].endswith((")", "]")):
            cells[-1] += f" {cell}"
        else:
            cells.append(cell)
    return TextRow(row.line, cells)


def _is_units(cells: list[str]) -> bool:
    filled = [cell[:_LONGEST_NAME] for cell in cells if cell]
    return 2 * sum(_UNIT.fullmatch(cell) is not None for cell in filled) > len(filled)


def _is_numbers(cells: list[str]) -> bool:
    return 2 * sum(map(is_number, cells)) > sum(map(bool, cells))


def _heading(name: str, unit: str) -> Heading:
    name = name[:_LONGEST_NAME]
    if own := _NAME_AND_UNIT.fullmatch(name):
        return Heading(own[1], own[2].strip())
    return Heading(name, unit[:_LONGEST_NAME].strip("()[]-= "))
