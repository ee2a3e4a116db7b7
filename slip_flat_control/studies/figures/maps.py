"""One map over the grid of starts, and the colour scales that maps share."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import BoundaryNorm, ListedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter

from slip_flat_control.model.compiled import Array
from slip_flat_control.simulation.metrics import FRICTION_MARGIN
from slip_flat_control.studies.figures.style import INK, PALE
from slip_flat_control.studies.study import Document, Row

_NOT_RECOVERED: dict[str, Any] = {"facecolor": "white", "edgecolor": PALE, "hatch": "////"}
# Recoveries that take this many hops or more share the last colour.
_MOST_HOPS = 6
# The error's scale spans at most this ratio, or one start on target would use up all its colours.
_ERROR_RANGE = 1e5
# The boundaries between the friction colours, as multiples of `limits.friction`.
_FRICTION_STEPS = (0.25, 0.5, 0.75, 1.0, 2.0, 4.0, 8.0)
_FRICTION_COLOURS = ("#08519c", "#4292c6", "#9ecae1", "#fdbe6b", "#e66101", "#8c2d04")


class Scale(NamedTuple):
    """A column of the starts, and the colours and colour bar that show it."""

    column: str
    colours: ScalarMappable
    bar: dict[str, Any]

    def add_bar(self, figure: Figure, panels: Any) -> None:
        """Put the colour bar beside `panels`."""
        figure.colorbar(self.colours, ax=panels, pad=0.02, **self.bar).minorticks_off()


def hops_scale() -> Scale:
    """Return one colour for each number of hops, brightest for one."""
    steps, hops = np.arange(_MOST_HOPS + 1) + 0.5, range(1, _MOST_HOPS + 1)
    colours = colormaps["viridis_r"].resampled(_MOST_HOPS)

    def name(number: float, _: int) -> str:
        return f"{number:.0f}+" if number >= _MOST_HOPS else f"{number:.0f}"

    bar = {"label": "hops to recover", "ticks": list(hops), "format": FuncFormatter(name)}
    return Scale("hops", ScalarMappable(BoundaryNorm(steps, _MOST_HOPS), colours), bar)


def error_scale(starts: Sequence[Row]) -> Scale:
    """Return a logarithmic scale that covers the errors of all these starts, within reason."""
    errors = [start["error"] for start in starts if start["recovered"] and start["error"] > 0.0]
    least, top = min(errors, default=0.1), max(errors, default=1.0)
    bottom = min(max(least, top / _ERROR_RANGE), top / 10)
    norm = LogNorm(bottom, top, clip=True)
    label = "accumulated apex error (m² + m²/s²)"
    extend = "min" if least < bottom else "neither"
    return Scale("error", ScalarMappable(norm, "viridis_r"), {"label": label, "extend": extend})


def friction_scale(limit: float) -> Scale:
    """Return blues up to the floor's friction, as `clean` judges it, and oranges beyond."""
    ticks = [step * limit for step in _FRICTION_STEPS]
    steps = [tick + FRICTION_MARGIN * (tick == limit) for tick in ticks]
    colours = ListedColormap(_FRICTION_COLOURS).with_extremes(under="#08306b", over="#401400")
    names = FuncFormatter(lambda _, at: f"{ticks[at]:.3g}" + " (limit)" * (ticks[at] == limit))
    bar = {
        "label": "friction coefficient needed",
        "extend": "both",
        "ticks": steps,
        "format": names,
    }
    return Scale("friction", ScalarMappable(BoundaryNorm(steps, colours.N), colours), bar)


def _edges(centres: Sequence[float]) -> Array:
    """Return the edges of the cells round these centres. A lone cell is a tenth of its value."""
    if len(centres) == 1:
        return centres[0] + np.array([-0.05, 0.05]) * (abs(centres[0]) or 1.0)
    padded = np.pad(np.array(centres), 1, mode="reflect", reflect_type="odd")
    return (padded[1:] + padded[:-1]) / 2


class Grid:
    """Draws starts as cells: speed across, height up.

    Attributes:
        handles: Legend entries for what has been drawn.
    """

    def __init__(self, document: Document) -> None:
        design, parameters = document["design"], document["parameters"]
        self._across, self._up = _edges(design["speeds"]), _edges(design["heights"])
        self._target = parameters["target.speed"], parameters["target.height"]
        self.handles: list[Artist] = []

    def frame(self, panel: Axes, title: str, starts: Sequence[Row]) -> None:
        """Label `panel`, and mark the target and any of `starts` that raised an error."""
        panel.set_title(title)
        panel.patch.set(**_NOT_RECOVERED)
        panel.set(xlabel="starting apex speed (m/s)", ylabel="starting apex height (m)")
        panel.set(xlim=self._across[[0, -1]], ylim=self._up[[0, -1]])
        panel.label_outer()
        self.mark(panel, *self._target, "o", "target")
        for start in starts:
            if start["outcome"] == "error":
                self.mark(panel, start["speed"], start["height"], "X", "error: no result")
        if not all(start["recovered"] for start in starts):
            self.handles.append(Patch(label="not recovered", **_NOT_RECOVERED))

    def mark(self, panel: Axes, speed: float, height: float, marker: str, label: str) -> None:
        """Mark an apex, if it is on the map."""
        if self._across[0] <= speed <= self._across[-1] and self._up[0] <= height <= self._up[-1]:
            self.handles += panel.plot(
                speed, height, marker, color=INK, markeredgecolor="white", markersize=7,
                label=label, clip_on=False, zorder=5,
            )  # fmt: skip

    def paint(self, panel: Axes, starts: Sequence[Row], scale: Scale) -> None:
        """Colour the starts that recovered by their value on `scale`."""
        values = [start[scale.column] if start["recovered"] else np.nan for start in starts]
        # A logarithmic scale would take an error of exactly zero for a missing one.
        self._cells(
            panel, np.maximum(values, 1e-300), norm=scale.colours.norm, cmap=scale.colours.cmap
        )

    def fill(
        self, panel: Axes, starts: Sequence[Row], column: str, colour: str, label: str
    ) -> None:
        """Give one colour to the starts that are true in `column`."""
        values = np.array([1.0 if start[column] else np.nan for start in starts])
        self._cells(panel, values, cmap=ListedColormap([colour]), vmin=0.0, vmax=1.0)
        self.handles.append(Patch(facecolor=colour, label=label))

    def outline(
        self, panel: Axes, starts: Sequence[Row], label: str, colour: str, width: float
    ) -> None:
        """Draw the boundary of the starts that recovered, along the edges of their cells."""
        inside = np.pad(self._shaped([start["recovered"] for start in starts]), 1)
        x, y = self._across, self._up
        sides = np.argwhere(inside[1:-1, 1:] != inside[1:-1, :-1])
        floors = np.argwhere(inside[1:, 1:-1] != inside[:-1, 1:-1])
        pieces = [[(x[j], y[i]), (x[j], y[i + 1])] for i, j in sides]
        pieces += [[(x[j], y[i]), (x[j + 1], y[i])] for i, j in floors]
        line: dict[str, Any] = {"color": colour, "linewidth": width}
        boundary = LineCollection(pieces, clip_on=False, zorder=4, capstyle="projecting", **line)
        panel.add_collection(boundary)
        self.handles.append(Line2D([], [], label=label, **line))

    def _shaped(self, values: Any) -> Any:
        return np.reshape(values, (len(self._up) - 1, len(self._across) - 1))

    def _cells(self, panel: Axes, values: Array, **colouring: Any) -> None:
        cells = np.ma.masked_invalid(self._shaped(values))
        # The cells are rasterised, because PDF viewers show seams between vector cells.
        panel.pcolormesh(self._across, self._up, cells, rasterized=True, **colouring)
