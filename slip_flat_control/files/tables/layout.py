"""One section of a text table, with its titles, its columns and its rows.

Both `detect` and `plot` read their tables through this.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import chain, islice

from slip_flat_control.errors import InputError
from slip_flat_control.files.tables import data_rows
from slip_flat_control.files.tables.data_rows import MAX_TITLE_ROWS, Section
from slip_flat_control.files.tables.header import Heading, find_header, with_units_attached
from slip_flat_control.files.tables.numbers import is_number
from slip_flat_control.files.tables.text_table import TextRow, TextTable
from slip_flat_control.text_files import file_error

_SAMPLE_ROWS = 1000  # from which the shape of a section is judged
_MOST_SECTIONS = 20  # that are searched; Vicon's exports have up to six
_MOST_LISTED = 12  # columns in a message
_LONGEST_LISTED = 60  # characters of a column's name in a message
_SPARSE_SHARE = 0.1  # of the rows; fewer holes than this are faults, and not another topic's turn

HeaderScore = Callable[[list[Heading]], int]
"""Rates a row as the header, for a reader that knows which names to expect."""


class Layout:
    """The shape of a section, judged from its first rows.

    Attributes:
        table: The file.
        titles: The rows above the data, with the header.
        line: That of the first row of data.
        width: The cells in a row of data.
        has_header: Whether the columns have names.
        header_line: That of the names, or of the first row of data if there are none.
        headings: The name and the unit of each column; empty ones if there is no header.
        sample: The first rows of data.
        sparse: Whether cells are often empty, as when each topic has rows of its own.
        numeric: The columns that hold numbers, from 0.
    """

    def __init__(self, table: TextTable, rows: Iterator[TextRow], score: HeaderScore) -> None:
        first = list(islice(rows, MAX_TITLE_ROWS + _SAMPLE_ROWS))
        shape = data_rows.usual_shape(first)
        if shape is None:
            raise file_error(table.path, None, "has no rows of numbers")
        start = data_rows.first_data_row(first, shape)
        self.table, self.titles, self.line = table, first[:start], first[start].line
        if start > MAX_TITLE_ROWS:
            raise file_error(
                table.path, self.line, f"is under over {MAX_TITLE_ROWS} rows of titles"
            )
        self.width = shape.width
        self._read_header(shape.numeric[-1], score)
        self._section = Section(chain(first[start:], rows), shape, self.titles)
        self._rows = iter(self._section)
        self.sample = list(islice(self._rows, _SAMPLE_ROWS))
        self.numeric = [i for i in range(self.width) if i in shape.numeric or self._has_numbers(i)]
        holes = sum(not all(map(row.cell, self.numeric)) for row in self.sample)
        is_plotjuggler = self.headings[0].name == "__time"
        self.sparse = is_plotjuggler or holes > max(_SPARSE_SHARE * len(self.sample), 1)
        if is_plotjuggler:
            # A topic may begin long after the sample ends.
            self.numeric = [i for i in range(self.width) if i in self.numeric or not self.cells(i)]

    def _read_header(self, last_column: int, score: HeaderScore) -> None:
        above = self.titles
        if self.table.delimiter == " ":
            above = [with_units_attached(row) for row in above]
        header = find_header(above, last_column, score)
        # Names with spaces in them, in a table that is split at spaces, would label wrong columns.
        if header and self.table.delimiter == " " and len(header.headings) != self.width:
            header = None
        self.has_header = header is not None
        self.header_line, headings = header or (self.line, [])
        self.headings = headings + [Heading()] * (self.width - len(headings))

    def _has_numbers(self, column: int) -> bool:
        cells = self.cells(column)
        return 2 * sum(map(is_number, cells)) > len(cells)

    def cells(self, column: int) -> list[str]:
        """Return the cells of `column` in the sample that are not empty."""
        return [cell for row in self.sample if (cell := row.cell(column))]

    def numbers(self, column: int) -> list[float]:
        """Return the numbers of `column` in the sample."""
        rows = [row for row in self.sample if is_number(row.cell(column))]
        return [self.table.number(row.line, row.cell(column)) for row in rows]

    def learn_decimal_mark(self) -> None:
        """Settle the table's decimal mark from the sample, before any cell is read."""
        for row in self.sample:
            for column in self.numeric if self.table.decimal_mark is None else ():
                self.table.learn_decimal_mark(row.cell(column))

    def rows(self) -> Iterator[TextRow]:
        """Yield every row of data. They can be read only once."""
        return chain(self.sample, self._rows)

    def unread_note(self) -> list[str]:
        """Return, once the rows have been read, a note if more of the file follows them."""
        line = self._section.end_line
        return [] if line is None else [f"line {line} begins another section, which is not read"]

    def rest(self) -> Iterator[TextRow]:
        """Skip this section, and return the rows after it."""
        for _ in self._rows:
            pass
        return self._section.rest

    def listed(self, columns: Sequence[int]) -> str:
        """Return the numbers, from 1, and the names of `columns`, for a message."""
        names = []
        for column in columns[:_MOST_LISTED]:
            name = str(self.headings[column])
            # The end of a topic's long path says the most.
            name = name if len(name) <= _LONGEST_LISTED else "..." + name[-_LONGEST_LISTED:]
            names.append(f"{column + 1} {name!r}")
        more = len(columns) - _MOST_LISTED
        return ", ".join(names) + (f" and {more} more" if more > 0 else "")

    def error(self, cause: str) -> InputError:
        """Return the error for `cause`, with a list of the columns."""
        columns = self.listed(range(self.width)) if self.has_header else f"1 to {self.width}"
        return file_error(self.table.path, self.line, f"{cause}; the columns are {columns}")


def find_section(
    table: TextTable, is_wanted: Callable[[Layout], bool], score: HeaderScore = lambda _: 0
) -> Layout:
    """Return the first section of `table` that `is_wanted`, or the very first if none is."""
    rows = table.rows()
    for number in range(_MOST_SECTIONS):
        try:
            layout = Layout(table, rows, score)
        except InputError:
            if number == 0:
                raise
            break
        if is_wanted(layout):
            return layout
        rows = layout.rest()
    return Layout(table, table.rows(), score)
