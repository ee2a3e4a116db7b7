"""Ground made of level and sloping pieces along x, and the part of it that a robot can see."""

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from slip_flat_control.errors import InputError
from slip_flat_control.model.compiled import Array, compiled

MOST_ITEMS = 10_000
"""The longest list of edges or of forbidden ends that a `Ground` may have."""

STEEPEST = 1.2
"""The largest incline of a piece of ground [rad]. A wall is a change of height at an edge."""


@compiled
def ground_height(steps: Array, x: float) -> float:
    """Return the height [m] at `x` of the ground that `Terrain.steps` describes."""
    height = 0.0
    for edge, height_beyond, gradient in steps:
        if x < edge:
            break
        height = height_beyond + gradient * (x - edge) if gradient else height_beyond
    return height


class Piece(NamedTuple):
    """A straight stretch of ground, from (`begin`, `begin_height`) to (`end`, `end_height`) [m]."""

    begin: float
    end: float
    begin_height: float
    end_height: float


def _along(edge: float, height: float, slope: float, x: float) -> float:
    """Return the height at `x` of the piece that has `height` at `edge`."""
    return height + math.tan(slope) * (x - edge) if slope else height


@dataclass(frozen=True)
class Terrain:
    """The true ground. It is level at zero before the first edge, and the same for every y.

    Attributes:
        edges: Rising positions [m], each the beginning of a piece.
        heights: Of each piece at its edge [m].
        forbidden: Stretches where no foot may land, as from, to, from, to [m].
        slopes: The incline of each piece, positive if it rises toward +x [rad]. Empty for level.
    """

    edges: tuple[float, ...] = ()
    heights: tuple[float, ...] = ()
    forbidden: tuple[float, ...] = ()
    slopes: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        _check_slopes("terrain.slopes", self.slopes, self.heights)

    @cached_property
    def steps(self) -> Array:
        """Rows of (edge, height, gradient)."""
        gradients = np.tan(self.slopes) if self.slopes else np.zeros(len(self.edges))
        return np.column_stack([self.edges, self.heights, gradients]).astype(float)

    def height(self, x: float) -> float:
        """Return the height of the ground at `x` [m]."""
        return self._height_of(bisect_right(self.edges, x) - 1, x)

    def slope(self, x: float) -> float:
        """Return the incline at `x` [rad]."""
        return self._slope_of(bisect_right(self.edges, x) - 1)

    def pieces(self, begin: float, end: float) -> list[Piece]:
        """Return the ground from `begin` to `end` [m]."""
        first, last = bisect_right(self.edges, begin), bisect_left(self.edges, end)
        spans = enumerate(pairwise((begin, *self.edges[first:last], end)), first - 1)
        return [Piece(a, b, self._height_of(i, a), self._height_of(i, b)) for i, (a, b) in spans]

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
        pieces = self.pieces(begin, end)
        cut = [(max(low, begin), min(high, end)) for low, high in self.forbidden_stretches]
        return Ground(
            (*(piece.begin for piece in pieces), end),
            tuple(piece.begin_height for piece in pieces),
            tuple(place for low, high in cut if low < high for place in (low, high)),
            tuple(self.slope(piece.begin) for piece in pieces) if any(self.slopes) else (),
        )

    def _slope_of(self, piece: int) -> float:
        return self.slopes[piece] if self.slopes and piece >= 0 else 0.0

    def _height_of(self, piece: int, x: float) -> float:
        if piece < 0:
            return 0.0
        return _along(self.edges[piece], self.heights[piece], self._slope_of(piece), x)


def _check_slopes(name: str, slopes: tuple[float, ...], heights: tuple[float, ...]) -> None:
    if len(slopes) not in (0, len(heights)):
        raise InputError(f"{name} has {len(slopes)} items, but there are {len(heights)} heights")
    if any(abs(slope) > STEEPEST for slope in slopes):
        raise InputError(f"{name} are in radians, and must be within ±{STEEPEST:g}")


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
        heights: The height from each edge to the next [m], so one item fewer. That of a sloping
            piece is its height at its first edge.
        forbidden: Stretches where no foot may land, as from, to, from, to [m].
        slopes: The incline of each piece, positive if it rises toward +x [rad]. Empty for level.
    """

    edges: tuple[float, ...]
    heights: tuple[float, ...]
    forbidden: tuple[float, ...] = ()
    slopes: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        for name in ("edges", "heights", "forbidden", "slopes"):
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
        _check_slopes("the ground's slopes", self.slopes, self.heights)

    def height(self, x: float) -> float:
        """Return the height at `x` [m], or that of the nearest known ground."""
        piece, known = self._piece(x), min(max(x, self.edges[0]), self.edges[-1])
        return _along(self.edges[piece], self.heights[piece], self.slope(x), known)

    def slope(self, x: float) -> float:
        """Return the incline at `x` [rad], or that of the nearest known ground."""
        return self.slopes[self._piece(x)] if self.slopes else 0.0

    def stepped(self, rise: float) -> "Ground":
        """Return the ground with each slope cut into level steps that differ by up to `rise` [m].

        The steps are higher if there would otherwise be more than `MOST_ITEMS` of them.
        """
        if not any(self.slopes):
            return self
        climbs = np.abs(np.tan(self.slopes) * np.diff(self.edges))
        rise = max(rise, climbs.sum() / max(MOST_ITEMS - len(self.edges), 1e-9))
        edges = [self.edges[0]]
        for (begin, end), climb in zip(pairwise(self.edges), climbs, strict=True):
            edges += np.linspace(begin, end, max(math.ceil(climb / rise), 1) + 1)[1:].tolist()
        heights = (self.height((begin + end) / 2) for begin, end in pairwise(edges))
        return Ground(tuple(edges), tuple(heights), self.forbidden)

    def _piece(self, x: float) -> int:
        return bisect_right(self.edges, x, 1, len(self.heights)) - 1
