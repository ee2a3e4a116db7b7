"""The figures of recovery over the grid of starts, and the colour scales that they share."""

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

from slip_flat_control.display import colours
from slip_flat_control.model.compiled import Array
from slip_flat_control.simulation.metrics import FRICTION_MARGIN
from slip_flat_control.studies.claims import AFTER, BEFORE, CONSTRAINED, ON_THE_GRID, PAPER
from slip_flat_control.studies.figures.style import INK, PALE, add_legend, look, new_figure
from slip_flat_control.studies.study import Document, Row, select

_NOT_RECOVERED: dict[str, Any] = {"facecolor": "white", "edgecolor": PALE, "hatch": "////"}
# Recoveries that take this many hops or more share the last colour.
_MOST_HOPS = 6
# The error's scale spans at most this ratio, or one start on target would use up all its colours.
_ERROR_RANGE = 1e5
# The boundaries between the friction colours, as multiples of `limits.friction`.
_FRICTION_STEPS = (0.25, 0.5, 0.75, 1.0, 2.0, 4.0, 8.0)
_FRICTION_COLOURS = ("#08519c", "#4292c6", "#9ecae1", "#fdbe6b", "#e66101", "#8c2d04")

_SHARED = {"sharex": True, "sharey": True}
_HEADLINES = {
    BEFORE: "Deadbeat baseline",
    PAPER: "Paper's controller, at events",
    CONSTRAINED: "Constrained controller",
}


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


def _percent(share: float) -> str:
    # A share that is nearly all or nearly none keeps its decimals, and is not shown as 100% or 0%.
    whole = round(100 * share)
    return f"{whole}%" if 0 < whole < 100 else f"{100 * share:.4g}%"


def attraction_figure(document: Document) -> Figure:
    """Return one controller's region of attraction, error, hops to recover and friction."""
    figure, panels = new_figure(8.0, 6.2, 2, 2, **_SHARED)
    grid, starts, summary = Grid(document), document["starts"], document["summary"]
    parameters = document["parameters"]
    grid.fill(panels[0, 0], starts, "recovered", colours.css(colours.SKY), "recovered")
    grid.fill(panels[0, 0], starts, "clean", colours.css(colours.BLUE), "clean: no slip, no scuff")
    shares = f"{_percent(summary['recovered'])} recovered, {_percent(summary['clean'])} clean"
    grid.frame(panels[0, 0], shares, starts)
    scales = {
        "Error over 8 apexes": error_scale(starts),
        "Hops to recover": hops_scale(),
        "Friction needed": friction_scale(parameters["limits.friction"]),
    }
    for panel, (title, scale) in zip(panels.flat[1:], scales.items(), strict=True):
        grid.paint(panel, starts, scale)
        grid.frame(panel, title, starts)
        scale.add_bar(figure, panel)
    figure.suptitle(
        f"{parameters['controller.kind']} controller, {parameters['plant.kind']} plant, "
        f"{parameters['model.mass']:g} kg on a {parameters['model.leg_length']:g} m leg"
    )
    add_legend(figure, grid.handles, 5)
    return figure


def regions_figure(document: Document) -> Figure:
    """Return the regions of attraction, for a disturbance before the apex and after it."""
    figure, panels = new_figure(7.6, 4.3, 1, 2, **_SHARED)
    grid, example = Grid(document), document["example"][0]
    starts = {name: select(document["starts"], series=name) for name in ON_THE_GRID}
    share = {row["series"]: _percent(row["recovered"]) for row in document["summaries"]}
    for panel, baseline, when in zip(
        panels.flat, (BEFORE, AFTER), ("before", "after"), strict=True
    ):
        grid.fill(panel, starts[PAPER], "recovered", "#cfe6f5", PAPER)
        grid.fill(panel, starts[baseline], "recovered", look(BEFORE)["color"], "deadbeat")
        for name, label, colour, width in (
            (CONSTRAINED, CONSTRAINED, colours.BLUE, 4.5),
            (PAPER, "paper", colours.ORANGE, 1.8),
            (baseline, "deadbeat", colours.INK, 0.8),
        ):
            grid.outline(panel, starts[name], f"boundary: {label}", colours.css(colour), width)
        raised = select(starts[baseline] + starts[CONSTRAINED], outcome="error")
        shares = (
            f"deadbeat {share[baseline]}, paper {share[PAPER]}, constrained {share[CONSTRAINED]}"
        )
        grid.frame(panel, f"Disturbed {when} the apex\n{shares}", starts[PAPER] + raised)
        grid.mark(panel, example["speed"], example["height"], "D", "start of the paths")
    add_legend(figure, grid.handles, 3)
    return figure


def errors_figure(document: Document) -> Figure:
    """Return each controller's accumulated apex error, on one colour scale."""
    figure, panels = new_figure(7.2, 6.0, 2, 2, **_SHARED)
    grid, scale = Grid(document), error_scale(document["starts"])
    for panel, name in zip(panels.flat, ON_THE_GRID, strict=True):
        starts = select(document["starts"], series=name)
        grid.paint(panel, starts, scale)
        grid.frame(panel, name, starts)
    scale.add_bar(figure, panels)
    add_legend(figure, grid.handles, 3)
    return figure


def comparison_figure(document: Document) -> Figure:
    """Return the three controllers side by side: how soon they recover, and on what floor."""
    figure, panels = new_figure(9.0, 5.8, 2, 3, **_SHARED)
    grid, limit = Grid(document), document["parameters"]["limits.friction"]
    hops, friction = hops_scale(), friction_scale(limit)
    for column, (name, headline) in zip(panels.T, _HEADLINES.items(), strict=True):
        starts = select(document["starts"], series=name)
        summary = select(document["summaries"], series=name)[0]
        grid.paint(column[0], starts, hops)
        grid.paint(column[1], starts, friction)
        shares = (
            f"{_percent(summary['recovered'])} recovered, {_percent(summary['one_hop'])} in one hop"
        )
        grid.frame(column[0], shares, starts)
        median = summary["median_friction"]
        grid.frame(column[1], "" if median is None else f"median friction {median:.2f}", starts)
        column[0].text(
            0.5, 1.13, headline, transform=column[0].transAxes, ha="center", size=11, weight="bold"
        )
    hops.add_bar(figure, panels[0])
    friction.add_bar(figure, panels[1])
    add_legend(figure, grid.handles, 3)
    return figure
