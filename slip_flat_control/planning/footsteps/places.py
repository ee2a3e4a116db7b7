"""Where a foot may go: the ground in the search's units, cut into short cells."""

import math
from bisect import bisect_left, bisect_right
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
# Nor does a plan look past this many edges or forbidden ends ahead, or half as many behind.
_MOST_EDGES = 120


class Stretch(NamedTuple):
    """Ground on which a foot may land, which has no step but bumps."""

    begin: float
    end: float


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


def _in_view(places: tuple[float, ...], origin: float, scale: float) -> tuple[float, float]:
    """Return how far behind and ahead the rising `places` [m] are few enough to be looked at."""
    here = bisect_left(places, origin) - (scale < 0)
    way = 1 if scale > 0 else -1
    behind, ahead = (
        (places[index] - origin) * scale if 0 <= index < len(places) else bound
        for index, bound in (
            (here - way * _MOST_EDGES // 2, -_BEHIND),
            (here + way * _MOST_EDGES, _FARTHEST),
        )
    )
    return max(behind, -_BEHIND), min(ahead, _FARTHEST)


def course_of(
    ground: Ground, origin: float, direction: float, length: float, bump: float
) -> Course:
    """Return `ground` as seen from x = `origin` [m] along `direction`, for a leg of `length`.

    Its forbidden ends must rise. A step of up to `bump` [leg lengths] does not end a stretch.
    """
    order, scale = int(direction), direction / length
    views = [_in_view(places, origin, scale) for places in (ground.edges, ground.forbidden)]
    near, far = max(view[0] for view in views), min(view[1] for view in views)
    low, high = sorted((origin + near / scale, origin + far / scale))
    first, last = max(bisect_right(ground.edges, low) - 1, 0), bisect_left(ground.edges, high)
    heights = [height / length for height in ground.heights[first:last][::order]]
    places = ground.edges[first : last + 1][::order] if heights else ()
    edges = [min(max((edge - origin) * scale, near), far) for edge in places]
    steps = [n for n in range(1, len(heights)) if abs(heights[n] - heights[n - 1]) > bump]
    levels = pairwise([*edges[:1], *(edges[n] for n in steps), *edges[-1:]])
    first, last = bisect_right(ground.forbidden, low), bisect_left(ground.forbidden, high)
    in_view = ground.forbidden[first - first % 2 : last + last % 2]
    ends = [(end - origin) * scale for end in in_view[::order]]
    forbidden = list(zip(ends[::2], ends[1::2], strict=True))[::-1]
    stretches = []
    for begin, end in levels:
        while forbidden and forbidden[-1][0] < end:
            gap_begin, gap_end = forbidden[-1]
            if gap_begin > begin:
                stretches.append(Stretch(begin, gap_begin))
            begin = max(begin, gap_end)
            if gap_end > end:
                break  # It also covers the start of the next level.
            forbidden.pop()
        if begin < end:
            stretches.append(Stretch(begin, end))
    return Course(np.array(edges), np.array(heights), stretches)


def footing(stretches: list[Stretch], margin: float) -> list[Stretch]:
    """Return the parts that keep `margin` from both ends, or the middle of a narrower stretch."""
    parts = []
    for begin, end in stretches:
        if end - begin >= margin:
            kept = min(margin, (end - begin) / 2)
            parts.append(Stretch(begin + kept, max(end - kept, begin + kept)))
    return parts


def nearest_footing(parts: list[Stretch], x: float) -> float:
    """Return the place on `parts`, which must not be empty, that is nearest to `x`."""
    return min((min(max(x, part.begin), part.end) for part in parts), key=lambda at: abs(at - x))


def cells_of(parts: list[Stretch], course: Course, goal: float, sight_end: float) -> Array:
    """Return `parts` as rows of short cells. A `goal` that lies on them is a cell of its own.

    A cell has one height, so on bumpy ground it is only the level piece under its middle.
    """
    edges, heights, rows = course.edges.tolist(), course.heights.tolist(), []
    for first, last in parts:
        # The end of the known ground is no edge to prepare for: it recedes as the robot comes.
        busy_from = last - _BEFORE_EDGE if last < sight_end else math.inf
        count = max(math.ceil((last - first) / _CELL), 1)
        for begin, end in pairwise(first + (last - first) * n / count for n in range(count + 1)):
            is_open = first + _AFTER_EDGE <= begin and end <= busy_from
            is_open = is_open and not goal - _BEFORE_EDGE < end < goal + _CELL
            has_goal = begin - 1e-9 <= goal <= end + 1e-9
            piece = bisect_right(edges, goal if has_goal else (begin + end) / 2) - 1
            begin, end = max(begin, edges[piece]), min(end, edges[piece + 1])
            rows.append((begin, end, heights[piece], is_open))
            if has_goal:
                rows.append((goal, goal, heights[piece], False))
    return np.array(rows, float).reshape(-1, 4)
