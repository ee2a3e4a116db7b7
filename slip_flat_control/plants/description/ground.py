"""The terrain as boxes, which every physics engine takes."""

import math
from typing import NamedTuple

from slip_flat_control.model.terrain import Terrain

_SLAB = 0.1  # The thickness of a slope's slab, as a share of the ground's depth.


class Block(NamedTuple):
    """A box that is the same for every y.

    Attributes:
        x: Of its centre [m].
        z: Of its centre [m].
        length: Along its own x [m].
        height: Along its own z [m].
        pitch: About +y, so negative if its top rises toward +x [rad].
    """

    x: float
    z: float
    length: float
    height: float
    pitch: float = 0.0


def ground_blocks(terrain: Terrain, reach: float, depth: float) -> list[Block]:
    """Return the ground within `reach` of x = 0, down to `depth` below its lowest point [m].

    A slope is a thin slab over a level block. A thick one would stick out beyond the slope's ends.
    """
    pieces, blocks = terrain.pieces(-reach, reach), []
    bottom = min(min(piece.begin_height, piece.end_height) for piece in pieces) - depth
    for begin, end, first, last in pieces:
        middle, top = (begin + end) / 2, min(first, last)
        blocks.append(Block(middle, (top + bottom) / 2, end - begin, top - bottom))
        if first != last:
            slope, half = math.atan2(last - first, end - begin), _SLAB * depth / 2
            x, z = middle + half * math.sin(slope), (first + last) / 2 - half * math.cos(slope)
            blocks.append(Block(x, z, math.hypot(end - begin, last - first), 2 * half, -slope))
    return blocks
