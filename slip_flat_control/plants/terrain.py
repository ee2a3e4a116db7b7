"""Ground made of level steps."""

from bisect import bisect_right
from dataclasses import dataclass

from slip_flat_control.parameters.values import Parameters


@dataclass(frozen=True)
class Terrain:
    """The ground is at `heights[i]` from `edges[i]` on, and at zero before the first edge [m]."""

    edges: tuple[float, ...] = ()
    heights: tuple[float, ...] = ()

    @classmethod
    def from_parameters(cls, parameters: Parameters) -> "Terrain":
        """Return the ground that the `terrain` parameters describe."""
        return cls(parameters.numbers("terrain.edges"), parameters.numbers("terrain.heights"))

    def height(self, x: float) -> float:
        """Return the height of the ground at `x` [m]."""
        passed = bisect_right(self.edges, x)
        return self.heights[passed - 1] if passed else 0.0
