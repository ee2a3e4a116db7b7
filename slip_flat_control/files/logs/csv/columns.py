"""Where a CSV log keeps each quantity, and in what unit.

The header may be the log's own, or that of PlotJuggler or `rostopic`, which put the topic before
each field's name, as in `/plant_state/x` and `field.x`.
"""

import math
import re
from typing import NamedTuple

from slip_flat_control.files.logs.course_columns import COURSE_COLUMNS
from slip_flat_control.files.logs.csv.writer import COLUMNS
from slip_flat_control.files.logs.motor_columns import MOTOR_COLUMNS
from slip_flat_control.files.logs.rows import REQUIRED_COLUMNS
from slip_flat_control.files.tables.clock import Clock, clock_of, time_columns
from slip_flat_control.files.tables.header import Heading
from slip_flat_control.files.tables.layout import Layout
from slip_flat_control.messages import topics
from slip_flat_control.text_files import file_error, shown

_DEGREE = math.pi / 180
_TO_SI = {
    "mm": 1e-3, "cm": 1e-2, "mm/s": 1e-3, "cm/s": 1e-2, "km/h": 1 / 3.6,
    "deg": _DEGREE, "degree": _DEGREE, "degrees": _DEGREE, "°": _DEGREE,
    "deg/s": _DEGREE, "°/s": _DEGREE, "rpm": math.pi / 30,
    "kn": 1e3, "kn/m": 1e3, "nmm": 1e-3,
}  # fmt: skip
_SI_UNIT = re.compile(
    r"|1|bool|m|met(er|re)s?|m/s(\^?2|²)?|rad(ians?)?|rad/s|n|newtons?|nm|n/m|kg|flag|0/1"
)


class Source(NamedTuple):
    """A quantity's column, from 0, and the factor that turns its numbers into SI units."""

    column: int
    scale: float


class LogColumns(NamedTuple):
    """The columns to read.

    Attributes:
        clock: The time.
        sources: The other quantities by name, in the order of the log's own columns.
        is_estimate: Whether the state is from the topic of the robot's own estimate.
        notes: A note if any unit is converted, or is not known.
    """

    clock: Clock
    sources: dict[str, Source]
    is_estimate: bool
    notes: list[str]


class _Field(NamedTuple):
    """A column's name in its parts: the robot's namespace, the topic, and the quantity."""

    namespace: str
    topic: str
    name: str


def required_count(headings: list[Heading]) -> int:
    """Return how many of a log's required columns are among `headings`."""
    return len({_field(heading).name for heading in headings} & {*REQUIRED_COLUMNS})


def log_columns(layout: Layout, namespace: str | None) -> LogColumns:
    """Return the columns of the robot in `namespace`, which may be None if there is only one."""
    fields = [_field(heading) for heading in layout.headings]
    state, wanted = _state_topic(layout, fields, namespace)
    places: dict[str, int] = {}
    for topic in wanted:
        found = [(f.name, i) for i, f in enumerate(fields) if f[:2] == (state.namespace, topic)]
        for name in (*COLUMNS, *MOTOR_COLUMNS, *COURSE_COLUMNS):
            columns = [column for other, column in found if other == name]
            if len(columns) > 1:
                cause = f"has two columns named {name}"
                raise file_error(layout.table.path, layout.header_line, cause)
            if columns:
                places.setdefault(name, columns[0])
    if "time" not in places and len(times := time_columns(layout)) == 1:
        places["time"] = times[0]
    if missing := [name for name in REQUIRED_COLUMNS if name not in places]:
        cause = f"is not a run's log: its header lacks {', '.join(missing)}"
        if len(missing) > len(REQUIRED_COLUMNS) / 2:
            cause += "; to draw a recorded force, use `slip-flat detect FILE --plot PICTURE`"
        raise file_error(layout.table.path, layout.header_line, cause)
    clock = clock_of(layout, places.pop("time"))
    notes: list[str] = []
    sources = {
        name: _source(layout, places[name], notes)
        for name in (*COLUMNS, *MOTOR_COLUMNS, *COURSE_COLUMNS)
        if name in places
    }
    return LogColumns(clock, sources, state.topic == topics.SLIP_STATE.name, notes)


def _field(heading: Heading) -> _Field:
    path = re.sub(r"[\s-]+", "_", heading.name.lower())
    if path.startswith("field."):
        return _Field("", "field", path.removeprefix("field."))
    *spaces, topic, name = ["", *path.strip("/").split("/")]
    return _Field("/".join(spaces).strip("/"), topic, name)


def _state_topic(
    layout: Layout, fields: list[_Field], namespace: str | None
) -> tuple[_Field, list[str]]:
    """Return the field that gives the body's `x`, and the topics to read, the first one winning."""
    for wanted in (
        [topics.PLANT_STATE.name],
        [topics.SLIP_STATE.name, topics.LEG_COMMAND.name],
    ):
        robots = [field for field in fields if (field.topic, field.name) == (wanted[0], "x")]
        chosen = [r for r in robots if namespace is None or r.namespace == namespace.strip("/")]
        if len(chosen) == 1:
            return chosen[0], wanted
        if robots:
            names = ", ".join(shown(f"/{robot.namespace}") for robot in robots[:10])
            cause = f"give --namespace as one of its robots: {names}"
            raise file_error(layout.table.path, layout.header_line, cause)
    state = next((field for field in fields if field.name == "vz"), _Field("", "", ""))
    return state, [state.topic]


def _source(layout: Layout, column: int, notes: list[str]) -> Source:
    heading = layout.headings[column]
    unit = re.sub(r"[ .*·\ufffd-]", "", heading.unit.lower())
    if unit in _TO_SI:
        notes.append(f"{shown(str(heading))} is converted to SI units")
    elif not _SI_UNIT.fullmatch(unit):
        notes.append(f"the unit of {shown(str(heading))} is not known, so it is drawn as if SI")
    return Source(column, _TO_SI.get(unit, 1.0))
