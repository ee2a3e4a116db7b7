"""Where a foot may go: the ground in the search's units, cut into short cells."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from slip_flat_control.model.compiled import Array
from slip_flat_control.model.terrain import Ground

BEGIN, END, GROUND, IS_OPEN = range(4)
"""The columns of `cells_of`. An open cell is far from every edge, so a plain stride will do."""

# These are in leg lengths.
_BEHIND, _FARTHEST = 2.0, 60.0  # how much of the ground is looked at, which bounds a plan's time
_CELL = 0.3  # Each cell keeps its own best ways to arrive, so a shorter one is finer and slower.
_AFTER_EDGE, _BEFORE_EDGE = 0.9, 1.8  # A cell within this of an edge, or the goal, is not open.


class Stretch(NamedTuple):
    """Level ground on which a foot may land."""

    begin: float
    end: float
    height: float


class Course(NamedTuple):
    """The ground ahead, in leg lengths, with x from the body in the direction of travel.

    Attributes:
        edges: As a `Ground`'s.
        heights: As a `Ground`'s.
        stretches: The parts that are not forbidden, in order.
    """

    edges: Array
    heights: Array
    stretches: list[Stretch]


def course_of(ground: Ground, origin: float, direction: float, length: float) -> Course:
    """Return `ground` as seen from x = `origin` [m] along `direction`, for a leg of `length`."""
    order, scale = int(direction), direction / length
    places = [(edge - origin) * scale for edge in ground.edges[::order]]
    levels: list[Stretch] = []
    for (begin, end), height in zip(pairwise(places), ground.heights[::order], strict=True):
        if levels and levels[-1].height == height / length:
            begin = levels.pop().begin
        if end > -_BEHIND and begin < _FARTHEST:
            levels.append(Stretch(max(begin, -_BEHIND), min(end, _FARTHEST), height / length))
    ends = [(end - origin) * scale for end in ground.forbidden[::order]]
    forbidden = sorted(zip(ends[::2], ends[1::2], strict=True), reverse=True)
    stretches = []
    for begin, end, height in levels:
        while forbidden and forbidden[-1][0] < end:
            low, high = forbidden[-1]
            if low > begin:
                stretches.append(Stretch(begin, low, height))
            begin = max(begin, high)
            if high > end:
                break  # It also covers the start of the next level.
            forbidden.pop()
        if begin < end:
            stretches.append(Stretch(begin, end, height))
    edges = [level.begin for level in levels] + [level.end for level in levels[-1:]]
    return Course(np.array(edges), np.array([level.height for level in levels]), stretches)


def footing(stretches: list[Stretch], margin: float) -> list[Stretch]:
    """Return the parts that keep `margin` from both ends, or the middle of a narrower stretch."""
    parts = []
    for begin, end, height in stretches:
        if end - begin >= margin:
            kept = min(margin, (end - begin) / 2)
            parts.append(Stretch(begin + kept, max(end - kept, begin + kept), height))
    return parts


def nearest_footing(parts: list[Stretch], x: float) -> float:
    """Return the place on `parts`, which must not be empty, that is nearest to `x`."""
    return min((min(max(x, part.begin), part.end) for part in parts), key=lambda at: abs(at - x))


def cells_of(parts: list[Stretch], goal: float, sight_end: float) -> Array:
    """Return `parts` as rows of short cells. A `goal` that lies on them is a cell of its own."""
    rows = []
    for first, last, height in parts:
        # The end of the known ground is no edge to prepare for: it recedes as the robot comes.
        busy_from = last - _BEFORE_EDGE if last < sight_end else math.inf
        count = max(math.ceil((last - first) / _CELL), 1)
        for number in range(count):
            begin, end = (first + (last - first) * (number + side) / count for side in (0, 1))
            is_open = first + _AFTER_EDGE <= begin and end <= busy_from
            is_open = is_open and not goal - _BEFORE_EDGE < end < goal + _CELL
            rows.append((begin, end, height, is_open))
            if begin - 1e-9 <= goal <= end + 1e-9:
                rows.append((goal, goal, height, False))
    return np.array(rows, float).reshape(-1, 4)
