"""The shapes of a course: forbidden ground, and planned against real footholds."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from slip_flat_control.model.compiled import Array
from slip_flat_control.model.terrain import Terrain

# These sizes are in leg lengths. The paint stands off the ground, or the two would flicker.
_STAND_OFF, _BAND_DEPTH, _MARK = 0.004, 0.07, 0.12


class Footholds(NamedTuple):
    """Places on the ground as (x, z) [m]: where a foot was or is to be put, and where it landed."""

    planned: Sequence[tuple[float, float]]
    real: Sequence[tuple[float, float]]


def forbidden_faces(
    terrain: Terrain, x: float, reach: float, half_width: float, length: float
) -> Array:
    """Return triangles that paint the top and the near side of what is forbidden around `x` [m]."""
    seen, gap = terrain.seen_from(x, reach), _STAND_OFF * length
    near, far, corners = -half_width - gap, half_width, []
    for begin, end in zip(seen.forbidden[::2], seen.forbidden[1::2], strict=True):
        for left, right in pairwise([begin, *(e for e in seen.edges if begin < e < end), end]):
            top = seen.height(left) + gap
            for y, z in ((far, top), (near, top - _BAND_DEPTH * length)):
                quad = [(left, near, top), (right, near, top), (right, y, z), (left, y, z)]
                corners += [quad[corner] for corner in (0, 1, 2, 0, 2, 3)]
    return np.array(corners, float).reshape(-1, 3)


def foothold_marks(footholds: Footholds, half_width: float, length: float) -> tuple[Array, Array]:
    """Return the lines of a V over each planned foothold, and of a bar under each real one."""
    size, near = _MARK * length, -half_width - 2 * _STAND_OFF * length
    planned = [
        point
        for x, z in footholds.planned
        for side in (-0.4, 0.4)
        for point in ((x, 0.0, z), (x + side * size, 0.0, z + size))
    ]
    real = [
        point
        for x, z in footholds.real
        for point in ((x, 0.0, z), (x, near, z), (x, near, z), (x, near, z - size))
    ]
    return np.array(planned, float).reshape(-1, 3), np.array(real, float).reshape(-1, 3)
