"""Which rows of a table are its data: where they begin, and where their section ends."""

from collections import Counter
from collections.abc import Iterator
from itertools import chain, groupby
from typing import NamedTuple

from slip_flat_control.files.tables.numbers import is_number, parse_number, stands_for_number
from slip_flat_control.files.tables.text_table import TextRow

MAX_TITLE_ROWS = 100
"""The most rows above a section's first row of numbers."""


class RowShape(NamedTuple):
    """The usual row of data: how many cells it has, and which of them, from 0, are numbers."""

    width: int
    numeric: list[int]

    def numbers_in(self, row: TextRow) -> int:
        """Return how many of the usual numbers `row` has."""
        return 0 if is_comment(row) else sum(is_number(row.cell(i)) for i in self.numeric)

    def fits(self, row: TextRow) -> bool:
        """Whether `row` has all of the usual numbers."""
        return self.numbers_in(row) == len(self.numeric)

    def fits_with_faults(self, row: TextRow) -> bool:
        """Whether `row` is data with a hole or a typo, which must not pass for a title."""
        if len(row.cells) <= self.numeric[-1]:
            return False
        cells = [row.cells[column] for column in self.numeric]
        meant = any(cells) and all(map(stands_for_number, cells))
        return meant or 2 * self.numbers_in(row) >= len(self.numeric)


def is_comment(row: TextRow) -> bool:
    """Whether a row begins with `#`, and not as a spreadsheet's `#DIV/0!` does."""
    return row.cells[0].startswith("#") and not stands_for_number(row.cells[0])


def usual_shape(rows: list[TextRow]) -> RowShape | None:
    """Return the shape of the first section's data in `rows`, or None if there is no number."""
    shapes = [tuple(map(is_number, row.cells)) for row in rows if not is_comment(row)]
    blocks = [list(block) for has_numbers, block in groupby(shapes, key=any) if has_numbers]
    if not blocks:
        return None
    # Titles hold numbers too, such as the rate, but in fewer rows than the data do.
    block = max(blocks, key=lambda block: min(len(block), MAX_TITLE_ROWS + 1))
    ((shape, _),) = Counter(block[len(block) // 2 :]).most_common(1)
    return RowShape(len(shape), [column for column, number in enumerate(shape) if number])


def first_data_row(rows: list[TextRow], shape: RowShape) -> int:
    """Return the index in `rows` at which the data begin."""
    start = next(index for index, row in enumerate(rows) if shape.fits(row))
    while start and shape.fits_with_faults(row := rows[start - 1]):
        dashes = any(cell and not cell.strip("-") for cell in row.cells)
        if start > 1 and dashes and not shape.numbers_in(row):
            break  # dashes under a header stand for its units
        start -= 1
    return start


class Section:
    """The rows of data up to the next section's title, as in Vicon's exports, or to a footer.

    Attributes:
        end_line: The line of that title or footer, once iteration has reached one.
        rest: The rows from there on.
    """

    def __init__(self, rows: Iterator[TextRow], shape: RowShape, above: list[TextRow]) -> None:
        self.end_line: int | None = None
        self.rest, self._shape = rows, shape
        self._above = [row.cells for row in above]

    def __iter__(self) -> Iterator[TextRow]:
        key, previous = self._shape.numeric[0], None
        for row in self.rest:
            # The first test is only a quick way past the others, for nearly every row of a file.
            if row.cell(key)[:1].isdigit() or not (is_comment(row) or self._is_text(row)):
                previous = row
                yield row
            elif not is_comment(row):
                text, following = self._text_from(row)
                if previous and following and self._is_page_break(previous, text, following):
                    yield following
                elif following and len(text) == 1 and _word_count(row) < 2:
                    yield from (row, following)  # a word among the numbers, which readers report
                else:
                    self.end_line = row.line
                    self.rest = chain(text, [following] if following else [], self.rest)
                    return

    def _is_text(self, row: TextRow) -> bool:
        few_numbers = 2 * self._shape.numbers_in(row) <= len(self._shape.numeric)
        first = next(cell for cell in row.cells if cell)
        return few_numbers and not (is_number(first) or stands_for_number(first))

    def _text_from(self, first: TextRow) -> tuple[list[TextRow], TextRow | None]:
        """Return the rows from `first` that are not data, and the row after them if any."""
        text = [first]
        for row in self.rest:
            is_data = self._shape.fits(row) or self._shape.fits_with_faults(row)
            if is_data and not self._is_text(row) or len(text) > MAX_TITLE_ROWS:
                return text, row
            text.append(row)
        return text, None

    def _is_page_break(self, previous: TextRow, text: list[TextRow], following: TextRow) -> bool:
        """Whether `text` only repeats the header, and the first column goes on rising below it."""
        key = self._shape.numeric[0]
        before, after = (
            parse_number(row.cell(key).replace(",", "."), ".") for row in (previous, following)
        )
        rises = before is not None and after is not None and after >= before
        repeats = all(row.cells in self._above for row in text)
        return repeats and rises and len(self._shape.numeric) > 1


def _word_count(row: TextRow) -> int:
    return sum(not (is_number(cell) or stands_for_number(cell)) for cell in row.cells)
