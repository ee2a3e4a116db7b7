"""Ground made of level steps."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from slip_flat_control.model.compiled import Array, compiled


@compiled
def ground_height(steps: Array, x: float) -> float:
    """Return the height [m] at `x` of the ground that `Terrain.steps` describes."""
    height = 0.0
    for edge, height_beyond in steps:
        if x < edge:
            break
        height = height_beyond
    return height


@dataclass(frozen=True)
class Terrain:
    """The ground is at `heights[i]` from `edges[i]` on, and at zero before the first edge [m]."""

    edges: tuple[float, ...] = ()
    heights: tuple[float, ...] = ()

    @cached_property
    def steps(self) -> Array:
        """Rows of (edge, height)."""
        return np.array(list(zip(self.edges, self.heights, strict=True)), float).reshape(-1, 2)

    def height(self, x: float) -> float:
        """Return the height of the ground at `x` [m]."""
        return ground_height(self.steps, float(x))
