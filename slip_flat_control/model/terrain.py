"""Ground made of level steps, and the part of it that a robot can see."""

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from slip_flat_control.errors import InputError
from slip_flat_control.model.compiled import Array, compiled

MOST_ITEMS = 10_000
"""The longest list of edges or of forbidden ends that a `Ground` may have."""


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
    """The ground is at `heights[i]` from `edges[i]` on, and at zero before the first edge [m].

    `forbidden` lists the stretches where no foot may land, as from, to, from, to [m].
    """

    edges: tuple[float, ...] = ()
    heights: tuple[float, ...] = ()
    forbidden: tuple[float, ...] = ()

    @cached_property
    def steps(self) -> Array:
        """Rows of (edge, height)."""
        return np.array(list(zip(self.edges, self.heights, strict=True)), float).reshape(-1, 2)

    def height(self, x: float) -> float:
        """Return the height of the ground at `x` [m]."""
        return ground_height(self.steps, float(x))

    @cached_property
    def forbidden_stretches(self) -> list[tuple[float, float]]:
        """Each forbidden stretch as (from, to) [m]."""
        return list(zip(self.forbidden[::2], self.forbidden[1::2], strict=True))

    def forbids(self, x: float) -> bool:
        """Return whether `x` is inside a forbidden stretch."""
        return any(begin < x < end for begin, end in self.forbidden_stretches)

    def seen_from(self, x: float, sight: float) -> "Ground":
        """Return the ground within `sight` of `x` [m], and nothing of what lies beyond."""
        begin, end = x - sight, x + sight
        first, last = bisect_right(self.edges, begin), bisect_left(self.edges, end)
        cut = [(max(low, begin), min(high, end)) for low, high in self.forbidden_stretches]
        return Ground(
            (begin, *self.edges[first:last], end),
            (self.heights[first - 1] if first else 0.0, *self.heights[first:last]),
            tuple(place for low, high in cut if low < high for place in (low, high)),
        )


def check_stretches(name: str, ends: tuple[float, ...]) -> None:
    """Raise `InputError` unless `ends` is a list of from, to, from, to. They may overlap."""
    if len(ends) % 2:
        raise InputError(f"{name} needs pairs of from and to, but has {len(ends)} items")
    for begin, end in zip(ends[::2], ends[1::2], strict=True):
        if end <= begin:
            raise InputError(f"{name} has a stretch from {begin:g} to {end:g}, which must rise")


@dataclass(frozen=True)
class Ground:
    """What is known of the ground, in the frame of the odometry. No foot is put anywhere else.

    Raises `InputError` if the lists do not fit together.

    Attributes:
        edges: Rising positions [m]. The ground is known from the first to the last.
        heights: The height between each edge and the next [m], so one item fewer.
        forbidden: Stretches where no foot may land, as from, to, from, to [m].
    """

    edges: tuple[float, ...]
    heights: tuple[float, ...]
    forbidden: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        for name in ("edges", "heights", "forbidden"):
            values = tuple(map(float, getattr(self, name)))
            if len(values) > MOST_ITEMS or not math.isfinite(sum(values)):
                raise InputError(f"the ground's {name} must be at most {MOST_ITEMS} finite numbers")
            object.__setattr__(self, name, values)
        if not self.heights or len(self.edges) != len(self.heights) + 1:
            raise InputError(
                "the ground needs at least one height, and one more edge than heights, not "
                f"{len(self.heights)} heights and {len(self.edges)} edges"
            )
        if any(later <= earlier for earlier, later in pairwise(self.edges)):
            raise InputError("the ground's edges must rise from each item to the next")
        check_stretches("the ground's forbidden", self.forbidden)

    def height(self, x: float) -> float:
        """Return the height at `x` [m], or that of the nearest known ground."""
        return self.heights[bisect_right(self.edges, x, 1, len(self.heights)) - 1]
