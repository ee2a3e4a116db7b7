"""Tables of numbers in text files, with whichever separator and decimal mark they were saved."""

import csv
import re
import unicodedata
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from slip_flat_control.text_files import file_error, read_text, shown

MAX_COLUMNS = 1000

_SAMPLE_LINES, _MOST_CELL_LINES = 200, 20
_NUMBER = re.compile(r"[-+]?((\d[\d.,' ]*|[.,]\d+)(e[-+]?\d+)?|nan|inf(inity)?)", re.I | re.A)
_QUOTED = re.compile(r'"[^"]*"')
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{other}' ])\d{{3}}(\1\d{{3}})*(\{mark}\d*)?", re.A)
    for mark, other in (".,", ",.")
}


def _plain(cell: str) -> str:
    # Full-width digits, and the spaces, minus and apostrophe of typeset numbers.
    return unicodedata.normalize("NFKC", cell).replace("−", "-").replace("’", "'")


def is_number(cell: str) -> bool:
    """Whether `cell` is a number in some country's spelling."""
    return _NUMBER.fullmatch(_plain(cell)) is not None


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
        lines = [line[:10_000] for _, line in islice(self._lines(), _SAMPLE_LINES)]
        # Titles and headers have punctuation of their own, so the rows of numbers decide.
        numeric = [line for line in lines if _has_number(line)] or lines
        rows = [_QUOTED.sub("0", line).strip(" ") for line in numeric[len(numeric) // 2 :]]

        def mostly(pattern: str) -> bool:
            return 2 * sum(re.search(pattern, row) is not None for row in rows) > len(rows)

        for delimiter in "\t;|":
            if mostly(re.escape(delimiter)):
                return delimiter
        # In "1 234,5" the space groups thousands.
        if mostly(r"\d +[-+.\d]") and not mostly(r", |^[-+]?\d{1,3}( \d{3})+([.,]\d*)?$"):
            return " "
        return "," if self.decimal_mark != "," or mostly(",.*,") else ";"

    def _lines(self) -> Iterator[tuple[int, str]]:
        text, number, start = self._text, 0, 0
        while start < len(text):
            end = text.find("\n", start)
            end = len(text) if end < 0 else end
            number, line, start = number + 1, text[start:end], end + 1
            if line and not line.isspace():
                yield number, line

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Yield the line number and the trimmed cells of each row that is not empty, lazily."""
        delimiter, lines = self.delimiter, self._lines()
        for number, line in lines:
            if line.count(delimiter) >= MAX_COLUMNS * (50 if delimiter == " " else 1):
                raise file_error(self.path, number, f"has more than {MAX_COLUMNS} columns")
            if '"' in line:
                cells = self._quoted_cells(number, line, lines)
            else:
                cells = line.split(None if delimiter == " " else delimiter)
            cells = [cell.strip() for cell in cells]
            if any(cells):
                yield number, cells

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
            marks = [mark for mark in ".," if _parse(cell, mark) is not None]
            if len(marks) == 1:
                self.decimal_mark = marks[0]

    def number(self, line: int, cell: str) -> float:
        """Return the value of `cell`, which may be NaN or infinite."""
        self.learn_decimal_mark(cell)
        value = _parse(cell, self.decimal_mark or ".")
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


def _parse(cell: str, mark: str) -> float | None:
    if not cell.isascii():
        cell = _plain(cell)
    other = "," if mark == "." else "."
    if other in cell or " " in cell or "'" in cell:
        grouped = _GROUPED[mark].fullmatch(cell)
        if grouped is None:
            return None
        cell = cell.replace(grouped[1], "")
    try:
        return None if "_" in cell else float(cell.replace(",", "."))
    except ValueError:
        return None
