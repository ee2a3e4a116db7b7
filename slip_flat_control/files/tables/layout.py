"""Where the numbers of a text table begin, and what its columns are called."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice

from slip_flat_control.errors import InputError
from slip_flat_control.files.tables.text_table import TextTable, is_number
from slip_flat_control.text_files import file_error, shown

MAX_PREAMBLE = 100
"""Rows above the first row of numbers."""

Row = tuple[int, list[str]]

_SAMPLE_ROWS = 1000
_BROKEN_NUMBER = re.compile(r"|n/?a|null|none|[-?]+|#[A-Z/0]+[!?]|#N/A|##+|[-+.,]?\d\S*", re.I)
_UNIT = re.compile(r"|[(\[].*|[mµμunk]?[sNmVg]|sec|N\.?m+|lbf?|BW|-")


def is_comment(cells: list[str]) -> bool:
    """Whether a row begins with `#`, and not as a spreadsheet's `#DIV/0!` does."""
    return cells[0].startswith("#") and not _BROKEN_NUMBER.fullmatch(cells[0])


class Layout:
    """The shape of a table, judged from its first rows.

    Attributes:
        width: The cells in a row of data.
        numeric: The columns that hold numbers, from 0.
        header: The columns' names, with their units; empty if there are none.
        line: That of the first row of data.
        sample: The first rows of data.
        rows: Every row of data, once.
    """

    def __init__(self, table: TextTable) -> None:
        self._path, rows = table.path, table.rows()
        first = list(islice(rows, MAX_PREAMBLE + _SAMPLE_ROWS))
        numeric = [c for _, c in first if any(map(is_number, c)) and not is_comment(c)]
        if not numeric:
            raise file_error(self._path, None, "has no rows of numbers")
        shapes = Counter(tuple(map(is_number, cells)) for cells in numeric[len(numeric) // 2 :])
        typical = shapes.most_common(1)[0][0]
        self.width = len(typical)
        self.numeric = [index for index, number in enumerate(typical) if number]
        whole = len(self.numeric)
        start = next(i for i, (_, cells) in enumerate(first) if self._numbers(cells) == whole)
        while start and self._is_broken_data(first[start - 1][1]):
            if start > 1 and "-" in first[start - 1][1] and not self._numbers(first[start - 1][1]):
                break  # dashes under a header are units
            start -= 1
        self.line = first[start][0]
        if start > MAX_PREAMBLE:
            raise file_error(self._path, self.line, f"is under over {MAX_PREAMBLE} rows of titles")
        self.header = self._find_header(first[:start])
        self.sample = [row for row in first[start:] if not is_comment(row[1])]
        self.rows: Iterator[Row] = chain(self.sample, (r for r in rows if not is_comment(r[1])))

    def _numbers(self, cells: list[str]) -> int:
        found = [index < len(cells) and is_number(cells[index]) for index in self.numeric]
        return 0 if is_comment(cells) else sum(found)

    def _is_broken_data(self, cells: list[str]) -> bool:
        # A first row with a hole or a typo must be reported, and not pass for a title.
        if len(cells) <= self.numeric[-1]:
            return False
        broken = all(_BROKEN_NUMBER.fullmatch(cells[index]) for index in self.numeric)
        filled = any(cells[index] for index in self.numeric)
        return (broken and filled) or 2 * self._numbers(cells) >= len(self.numeric)

    def _find_header(self, above: list[Row]) -> list[str]:
        full = [cells for _, cells in above[-2:] if any(cells[self.numeric[-1] :])]
        if not full:
            return []
        names = full[-1]
        if len(full) == 2 and all(_UNIT.fullmatch(cell) for cell in names):
            units = chain(names, [""] * len(full[0]))
            names = [f"{name} {unit}".strip() for name, unit in zip(full[0], units, strict=False)]
        return [names[0].lstrip("#% "), *names[1:], *[""] * self.width]

    def named(self, pattern: re.Pattern[str]) -> list[int]:
        """Return the columns of numbers whose names begin with `pattern`."""
        return [i for i in self.numeric if self.header and pattern.match(self.header[i])]

    def column(self, choice: str, option: str) -> int:
        """Return the column that a user means by a name or a number from 1, given as `option`."""
        if choice.isdecimal() and len(choice) < 6 and 1 <= int(choice) <= self.width:
            return int(choice) - 1
        names, wanted = self.header[: self.width], choice.strip().casefold()
        found = [index for index, name in enumerate(names) if name.casefold() == wanted]
        without_unit = re.compile(re.escape(wanted) + r"\s*[\s(\[/]", re.I)
        found = found or [index for index, name in enumerate(names) if without_unit.match(name)]
        if len(found) != 1:
            count = "more than one column" if found else "no column"
            raise self.error(f"{option} {shown(choice)} names {count}")
        return found[0]

    def error(self, cause: str) -> InputError:
        """Return the error for `cause`, with a list of the columns."""
        names = [shown(name) for name in self.header[: min(self.width, 12)]]
        columns = ", ".join(names) if names else f"1 to {self.width}"
        return file_error(self._path, self.line, f"{cause}; the columns are {columns}")
