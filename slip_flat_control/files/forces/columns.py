"""Which column of a table is the vertical force, and which is its time."""

import re
from typing import NamedTuple

from slip_flat_control.files.tables.clock import Clock, clock_of, is_time_name, time_columns
from slip_flat_control.files.tables.layout import Layout
from slip_flat_control.text_files import file_error, shown

_COUNTER = re.compile(
    r"|#|n|no\.?|index|frames?|samples?|sub ?frame|unnamed: 0|(.*[./_])?seq|count(er)?", re.I
)
_VERTICAL_FORCE = re.compile(
    # OpenSim's y axis is up, and its `v` is for the force's vector: `ground_force_vz` is sideways.
    r"force\d*(_[a-z\d]+)?_vy$"
    r"|(?<![a-z])(f|force|grf|kraft)\d*[ _./-]?z(?![a-z])"
    r"|(?<![a-z])z[ _.-]?force"
    r"|(?<![a-z])(v[ _]?grf|grf[ _]?v)(?![a-z])"
    r"|vertical(?!.*(pos|vel|speed|acc|disp|height))|normal[ _]force|foot_force(?![ _./]?[xy]$)",
    re.I,
)
_ONLY_FORCE = re.compile(r"^(force|grf|load|kraft)$", re.I)
_ANY_FORCE = re.compile(r"force|grf|load|kraft|(?<![a-z])f[xyz](?![a-z])", re.I)
_FORCE_UNIT = re.compile(r"k?N|newtons?|lbf?|BW", re.I)
_OTHER_UNIT = re.compile(r"[mc]?m|m/s.*|rad.*|deg.*|°")


class Columns(NamedTuple):
    """The columns to read, from 0.

    Attributes:
        force: The vertical force.
        clock: The time, if the table has one.
        other_axes: The same sensor's other components, if the force was chosen by its name.
    """

    force: int
    clock: Clock | None
    other_axes: list[int]


def has_force(layout: Layout, choice: str | None) -> bool:
    """Whether this section has the column that the user chose, or else any that may be a force."""
    if choice is not None:
        return bool(_matching(layout, choice))
    return not layout.has_header or bool(_likely_forces(layout))


def choose_columns(layout: Layout, column: str | None, time_column: str | None) -> Columns:
    """Return the columns that the user named, and the evident ones where none is named."""
    force = None if column is None else _chosen(layout, column, "--column")
    if time_column is None:
        times = time_columns(layout)
    else:
        times = [_chosen(layout, time_column, "--time-column")]
        if force in times:
            raise layout.error("--column and --time-column name the same column")
    if force is None:
        force = _evident_force(layout, times)
    times = [time for time in times if time != force]
    if len(times) > 1:
        cause = f"choose the time with --time-column; the likely times are {layout.listed(times)}"
        raise file_error(layout.table.path, layout.line, cause)
    clock = clock_of(layout, times[0]) if times else None
    return Columns(force, clock, _other_axes(layout, force) if column is None else [])


def _evident_force(layout: Layout, times: list[int]) -> int:
    taken = {*times, *(clock_of(layout, time).nanoseconds for time in times)}
    others = [column for column in layout.numeric if column not in taken]
    if layout.has_header and len(others) > 1:
        names = {column: layout.headings[column].name for column in others}
        others = [i for i in others if not (_COUNTER.fullmatch(names[i]) or is_time_name(names[i]))]
    if len(others) == 1 and not _OTHER_UNIT.fullmatch(layout.headings[others[0]].unit):
        return others[0]
    vertical = _named(layout, _VERTICAL_FORCE) or _named(layout, _ONLY_FORCE)
    if len(vertical) == 1:
        return vertical[0]
    if likely := _likely_forces(layout):
        cause = f"choose the force with --column; the likely forces are {layout.listed(likely)}"
        raise file_error(layout.table.path, layout.line, cause)
    raise layout.error("choose the force with --column")


def _named(layout: Layout, pattern: re.Pattern[str]) -> list[int]:
    headings = {column: layout.headings[column] for column in layout.numeric}
    return [
        column
        for column, (name, unit) in headings.items()
        if pattern.search(name) and not _OTHER_UNIT.fullmatch(unit)
    ]


def _likely_forces(layout: Layout) -> list[int]:
    in_newtons = [i for i in layout.numeric if _FORCE_UNIT.fullmatch(layout.headings[i].unit)]
    return _named(layout, _VERTICAL_FORCE) or sorted({*_named(layout, _ANY_FORCE), *in_newtons})


def _other_axes(layout: Layout, force: int) -> list[int]:
    """Return the columns whose names differ from the force's only in the axis."""

    def without_axis(column: int) -> str:
        return re.sub("[xyz]", "?", layout.headings[column].name.lower())

    others = [column for column in layout.numeric if column != force and layout.has_header]
    return [column for column in others if without_axis(column) == without_axis(force)]


def _matching(layout: Layout, choice: str) -> list[int]:
    """Return the columns that `choice` may mean: by number, by whole name, or by a part of it."""
    if choice.isdecimal() and len(choice) < 6 and 1 <= int(choice) <= layout.width:
        return [int(choice) - 1]

    def words(text: str) -> str:
        return re.sub(r"[\s()\[\]]+", " ", text.lstrip("#% ")).strip().casefold()

    wanted, headings = words(choice), layout.headings[: layout.width]
    labels = [words(str(heading)) for heading in headings]
    names = [words(heading.name) for heading in headings]
    for matches in (
        [label == wanted for label in labels],
        [name == wanted for name in names],
        [label.startswith((f"{wanted} ", f"{wanted}/")) for label in labels],
        [name.endswith((f"/{wanted}", f".{wanted}")) for name in names],
    ):
        if wanted and any(matches):
            return [column for column, matched in enumerate(matches) if matched]
    return []


def _chosen(layout: Layout, choice: str, option: str) -> int:
    found = _matching(layout, choice)
    if len(found) == 1:
        return found[0]
    likely = _likely_forces(layout) if option == "--column" else []
    if found:
        cause = f"names more than one column; give the number of one of {layout.listed(found)}"
    elif likely:
        cause = f"names no column; the likely forces are {layout.listed(likely)}"
    else:
        raise layout.error(f"{option} {shown(choice)} names no column")
    raise file_error(layout.table.path, layout.line, f"{option} {shown(choice)} {cause}")
