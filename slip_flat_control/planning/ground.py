"""A perceived ground, cleared of the detail that does not matter to a foot.

A height map has thousands of cells that differ only by its noise. To a planner each would be a
step, with an edge to keep away from.
"""

import numpy as np

from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.model.terrain import Ground

# A blind robot hardly notices a step of this share of its leg's length.
_NEGLIGIBLE = 0.012
# A sensor's noise does not shrink with the leg. Cells with 1 mm of it span about this much [m].
_LEAST_NEGLIGIBLE = 0.008


def negligible_height(leg_length: float) -> float:
    """Return the difference of height [m] that does not matter to a leg of this length [m]."""
    return max(_NEGLIGIBLE * leg_length, _LEAST_NEGLIGIBLE)


@compiled
def _merged_pieces(edges: Array, heights: Array, slopes: Array, band: float) -> Array:
    """Return rows of (first edge, height, slope). Level neighbours within `band` become one."""
    rows, count, first = np.empty((len(heights), 3)), 0, 0
    while first < len(heights):
        low = high = heights[first]
        after, area = first + 1, 0.0  # The area is that above the first piece's height.
        while after < len(heights) and slopes[first] == 0.0 and slopes[after] == 0.0:
            low, high = min(low, heights[after]), max(high, heights[after])
            if high - low > band:
                break
            area += (heights[after] - heights[first]) * (edges[after + 1] - edges[after])
            after += 1
        mean = heights[first] + area / (edges[after] - edges[first])
        rows[count, 0], rows[count, 1], rows[count, 2] = edges[first], mean, slopes[first]
        count, first = count + 1, after
    return rows[:count]


def _united(forbidden: tuple[float, ...]) -> tuple[float, ...]:
    """Return the stretches in rising order, with those that touch or overlap as one."""
    if not forbidden:
        return ()
    stretches = np.reshape(forbidden, (-1, 2))
    begins, ends = stretches[np.argsort(stretches[:, 0])].T
    ends = np.maximum.accumulate(ends)
    apart = begins[1:] > ends[:-1]
    united = np.column_stack([begins[np.append(True, apart)], ends[np.append(apart, True)]])
    return tuple(united.ravel().tolist())


def simplified(ground: Ground, leg_length: float) -> Ground:
    """Return `ground` with as few pieces as a leg of this length [m] can tell apart.

    Neighbouring level pieces whose heights span no more than `negligible_height` become one, at
    their mean height. Slopes stay. The forbidden ends rise, so that they can be bisected.
    """
    slopes = np.array(ground.slopes) if ground.slopes else np.zeros(len(ground.heights))
    band = negligible_height(leg_length)
    rows = _merged_pieces(np.array(ground.edges), np.array(ground.heights), slopes, band)
    forbidden = _united(ground.forbidden)
    if len(rows) == len(ground.heights) and forbidden == ground.forbidden:
        return ground
    edges, heights, inclines = rows.T.tolist()
    return Ground((*edges, ground.edges[-1]), heights, forbidden, inclines if ground.slopes else ())
