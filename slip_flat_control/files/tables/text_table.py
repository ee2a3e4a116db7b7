"""Tables of numbers in text files, with whichever separator and decimal mark they were saved."""

import csv
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from slip_flat_control.files.tables.numbers import is_number, parse_number
from slip_flat_control.text_files import file_error, read_text, shown

MAX_COLUMNS = 1000

_SAMPLE_LINES = 200  # that decide the delimiter
_SAMPLE_LINE_LENGTH = 10_000  # characters of each that are looked at
_MOST_CELL_LINES = 20  # that a quoted cell may span
_MOST_PADDING = 50  # spaces a column, in a table that is aligned with spaces
_QUOTED = re.compile(r'"[^"]*"')


class TextRow(NamedTuple):
    """A row of a table: its line in the file, from 1, and its cells without their padding."""

    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        """Return the cell in `column`, from 0; empty if the row ends before it."""
        return self.cells[column] if column < len(self.cells) else ""


class TextTable:
    """A delimited file, decoded. Every fault is an `InputError` with the file and the line.

    Attributes:
        path: The file.
        delimiter: A tab, semicolon, bar, comma or space.
        decimal_mark: A point or a comma; None until a cell has shown which.
    """

    def __init__(self, path: Path, most_bytes: int, decimal_mark: str | None = None) -> None:
        self.path, self.decimal_mark = path, decimal_mark
        self._text = read_text(path, most_bytes)
        self.delimiter = self._find_delimiter()

    def _find_delimiter(self) -> str:
        lines = [line[:_SAMPLE_LINE_LENGTH] for _, line in islice(self._lines(), _SAMPLE_LINES)]
        # Titles and headers have punctuation of their own, so the rows of numbers decide.
        numeric = [line for line in lines if _has_number(line)] or lines
        rows = [_QUOTED.sub("0", line).strip(" ") for line in numeric[len(numeric) // 2 :]]

        def mostly(pattern: str) -> bool:
            return 2 * sum(re.search(pattern, row) is not None for row in rows) > len(rows)

        for delimiter in "\t;|":
            if mostly(re.escape(delimiter)):
                return delimiter
        # Spaces separate columns, unless they follow commas or group thousands, as in "1 234,5".
        if mostly(r"\d +[-+.\d]") and not mostly(r", |^[-+]?\d{1,3}( \d{3})+([.,]\d*)?$"):
            return " "
        # A lone decimal comma is no delimiter. The table then has one column, and any other does.
        return "," if self.decimal_mark != "," or mostly(",.*,") else ";"

    def _lines(self) -> Iterator[tuple[int, str]]:
        text, number, start = self._text, 0, 0
        while start < len(text):
            end = text.find("\n", start)
            end = len(text) if end < 0 else end
            number, line, start = number + 1, text[start:end], end + 1
            if line and not line.isspace():
                yield number, line

    def rows(self) -> Iterator[TextRow]:
        """Yield each row that is not empty, lazily."""
        delimiter, lines = self.delimiter, self._lines()
        for number, line in lines:
            if line.count(delimiter) >= MAX_COLUMNS * (_MOST_PADDING if delimiter == " " else 1):
                raise file_error(self.path, number, f"has more than {MAX_COLUMNS} columns")
            if '"' in line:
                cells = self._quoted_cells(number, line, lines)
            else:
                cells = line.split(None if delimiter == " " else delimiter)
            cells = [cell.strip() for cell in cells]
            if any(cells):
                yield TextRow(number, cells)

    def _quoted_cells(self, number: int, line: str, more: Iterator[tuple[int, str]]) -> list[str]:
        def continued() -> Iterator[str]:
            # The reader asks for another line only while a quote is open.
            yield line
            yield from (" " + text for _, text in islice(more, _MOST_CELL_LINES))
            raise file_error(self.path, number, "a quotation mark is never closed")

        try:
            return next(csv.reader(continued(), delimiter=self.delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise file_error(self.path, number, error) from None

    def learn_decimal_mark(self, cell: str) -> None:
        """Set `decimal_mark` if `cell` can be read with only one of the two."""
        if self.decimal_mark is None and ("." in cell or "," in cell):
            marks = [mark for mark in ".," if parse_number(cell, mark) is not None]
            if len(marks) == 1:
                self.decimal_mark = marks[0]

    def number(self, line: int, cell: str) -> float:
        """Return the value of `cell`, which may be NaN or infinite."""
        self.learn_decimal_mark(cell)
        value = parse_number(cell, self.decimal_mark or ".")
        if value is None:
            mark = "comma" if self.decimal_mark == "," else "point"
            wanted = f"a number with a decimal {mark}" if is_number(cell) else "a number"
            raise file_error(self.path, line, f"{shown(cell)} is not {wanted}")
        if self.decimal_mark is None and "," in cell:
            raise file_error(
                self.path, line, f"the comma in {shown(cell)} may mark decimals or thousands"
            )
        return value


def _has_number(line: str) -> bool:
    return any(is_number(cell) for cell in re.split(r'[\s;|,"]+', line)[:MAX_COLUMNS])
