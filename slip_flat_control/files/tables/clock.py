"""A table's time: which column holds it, in what unit, and what to do where it was rounded."""

import re
from typing import NamedTuple

import numpy as np

from slip_flat_control.files.tables.layout import Layout
from slip_flat_control.files.tables.text_table import TextRow, TextTable
from slip_flat_control.model.compiled import Array

_PLAIN_NAME = re.compile(
    r"_*(t|time|timestamp|stamp|zeit|temps|tiempo|sec(ond)?s?|millis|micros)(?![a-z])", re.I
)
_LONGER_NAME = re.compile(
    r"(?<![a-z])(time|timestamp|stamp|elapsed)(?![a-z])|(?-i:[a-z]Time)", re.I
)
_NANOSECONDS_NAME = re.compile(r"(?<![a-z])(nanosec|nsecs?)$", re.I)
_ROSTOPIC_STAMP = "field.header.stamp"
_UNITS = (
    (r"s|sec(ond)?s?", 1.0),
    (r"ms(ec)?s?|milli(s|sec(ond)?s?)", 1e-3),
    (r"[uµμ\ufffd]s(ec)?s?|micro(s|sec(ond)?s?)", 1e-6),
    (r"ns(ec)?s?|nano(s|sec(ond)?s?)", 1e-9),
    (r"min(ute)?s?", 60.0),
)
_FIRST_DATE, _LAST_DATE = 1e9, 4e9  # s since 1970: the years 2001 and 2096
_NANOSECOND_STEP = 1e5  # a longer step is slower than 10 Hz in any unit but nanoseconds

_COARSEST_EVEN = 0.01  # s; times rounded to this or finer are put on the line that fits them
_COARSEST_UNEVEN = 0.005  # s; up to this, equal times among uneven ones are spread over the step
_ROUNDING_ERROR = 0.6  # steps: half a step, and a margin for the fit
_LONGEST_TIE = 4  # times the usual count of equal times; more is a clock that has stopped


class Clock(NamedTuple):
    """How a row gives its time.

    Attributes:
        column: From 0.
        unit: That of the column [s].
        nanoseconds: The column of the nanoseconds to add, if a ROS stamp is split in two.
        unit_is_stated: False if the unit was assumed or worked out from the numbers.
    """

    column: int
    unit: float
    nanoseconds: int | None
    unit_is_stated: bool

    def seconds(self, table: TextTable, row: TextRow) -> float:
        """Return the time of `row` [s]."""
        time = self.unit * table.number(row.line, row.cell(self.column))
        if self.nanoseconds is None:
            return time
        return time + 1e-9 * table.number(row.line, row.cell(self.nanoseconds))


def is_time_name(name: str) -> bool:
    """Whether a column of this name is a time or a part of one."""
    return bool(
        _PLAIN_NAME.match(name) or _LONGER_NAME.search(name) or _NANOSECONDS_NAME.search(name)
    )


def rises(layout: Layout, column: int) -> bool:
    """Whether the sample of `column` rises, as a time does even if it was rounded."""
    steps = np.diff(layout.numbers(column))
    return len(steps) > 1 and bool(np.all(steps >= 0) and np.mean(steps > 0) >= 0.01)


def time_columns(layout: Layout) -> list[int]:
    """Return the columns that are most likely the time; more than one if that is open."""
    if not layout.has_header:
        is_time = layout.numeric[1:] and (_is_split_stamp(layout, 0) or rises(layout, 0))
        return [0] if is_time else []
    names = {column: layout.headings[column].name for column in layout.numeric}
    # A message's own stamp is free of the jitter with which `rostopic` received it.
    stamps = [i for i, name in names.items() if name == _ROSTOPIC_STAMP and rises(layout, i)]
    plain = [i for i, name in names.items() if _PLAIN_NAME.match(name)]
    longer = [i for i, name in names.items() if _LONGER_NAME.search(name)]
    if len(plain) > 1:
        plain = [column for column in plain if rises(layout, column)] or plain
    if stamps or plain:
        return stamps or plain
    split = [column for column in longer if _is_split_stamp(layout, column)]
    return split or [column for column in longer if rises(layout, column)]


def clock_of(layout: Layout, column: int) -> Clock:
    """Return the clock in `column`, with the unit that its heading or its size gives."""
    if _is_split_stamp(layout, column):
        return Clock(column, 1.0, column + 1, True)
    name, unit = layout.headings[column]
    for word in [unit, *reversed(re.findall(r"(?:[^\W_]|\ufffd)+", f"{name} {unit}"))]:
        for pattern, seconds in _UNITS:
            if re.fullmatch(pattern, word, re.I):
                return Clock(column, seconds, None, True)
    return Clock(column, _unit_by_size(layout, column), None, False)


def _unit_by_size(layout: Layout, column: int) -> float:
    values = [value for value in layout.numbers(column) if np.isfinite(value)]
    if len(values) < 2:
        return 1.0
    from_rostopic = any(heading.name.startswith("field") for heading in layout.headings)
    whole = all(value.is_integer() for value in values)
    step = (values[-1] - values[0]) / (len(values) - 1)
    for unit in (1e-3, 1e-6, 1e-9):
        if _FIRST_DATE < values[0] * unit < _LAST_DATE:
            return unit
    return 1e-9 if step > _NANOSECOND_STEP or (from_rostopic and whole) else 1.0


def _is_split_stamp(layout: Layout, column: int) -> bool:
    """Whether `column` is a ROS stamp's seconds, and the next one its nanoseconds."""
    if column + 1 not in layout.numeric:
        return False
    if layout.has_header:
        first, second = (heading.name for heading in layout.headings[column : column + 2])
        return bool(re.search(r"secs?$", first, re.I) and _NANOSECONDS_NAME.search(second))
    # `ros2 topic echo --csv` writes no header, so the numbers must show it.
    seconds, nanoseconds = layout.cells(column), layout.cells(column + 1)
    digits = all(cell.isdecimal() and len(cell) <= 10 for cell in seconds + nanoseconds)
    if not digits or len(seconds) != len(nanoseconds) or len(seconds) < 3:
        return False
    steps = np.diff([int(s) * 10**9 + int(n) for s, n in zip(seconds, nanoseconds, strict=True)])
    return bool(np.all(steps >= 0) and _NANOSECOND_STEP / 100 <= np.median(steps) < 5e8)


def unrounded(times: Array) -> Array | None:
    """Return rising times for `times` [s], some of which were rounded to the same value.

    Returns None if rounding does not explain the equal times. `times` must not fall.
    """
    values, firsts, counts = np.unique(times, return_index=True, return_counts=True)
    if len(values) < 2:
        return None
    steps, index = np.diff(values), np.arange(len(times))
    resolution = float(np.median(steps))
    since_start = times - times[0]
    even = np.polyval(np.polyfit(index, since_start, 1), index)
    fits = np.abs(even - since_start).max() <= _ROUNDING_ERROR * resolution
    if fits and round(resolution, 6) <= _COARSEST_EVEN:
        return np.asarray(times[0] + even)
    if round(resolution, 6) > _COARSEST_UNEVEN or counts.max() > _LONGEST_TIE * np.median(counts):
        return None
    room = np.minimum(np.append(steps, resolution), resolution)
    place_in_tie = index - np.repeat(firsts, counts)
    return np.asarray(times + place_in_tie * np.repeat(room / counts, counts))
