"""The figures that are curves: paths from one start, and the apex against noise."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from slip_flat_control.studies.claims import ON_THE_GRID
from slip_flat_control.studies.figures.style import GREY, INK, add_legend, look, new_figure
from slip_flat_control.studies.study import Document, Row, select

_NOISE_ROWS = {
    "speed_mean": "mean apex\nspeed (m/s)",
    "speed_deviation": "standard deviation\nof apex speed (m/s)",
    "height_mean": "mean apex\nheight (m)",
    "height_deviation": "standard deviation\nof apex height (m)",
    "survival": "share of runs\nwith no fall",
}
_ESTIMATORS = {"none": "Unfiltered, as in the paper", "kalman": "With the Kalman filter"}
# Series are shifted apart by this share of the noise axis, so that their bars do not overlap.
_DODGE = 0.008


def _target_line(panel: Axes, value: float) -> Artist:
    return panel.axhline(value, color=GREY, linewidth=0.8, zorder=1, label="target apex")


def paths_figure(document: Document) -> Figure:
    """Return each controller's path and horizontal speed from the example's start."""
    figure, panels = new_figure(7.2, 5.4, 2, 1)
    (path, speed), parameters = panels.flat, document["parameters"]
    handles: list[Artist] = []
    falls: list[Artist] = []
    for name in ON_THE_GRID:
        samples, line = select(document["paths"], series=name), look(name) | {"marker": ""}
        failed = any(
            fall["series"] == name for fall in select(document["path_runs"], outcome="fell")
        )
        for panel, across, up in ((path, "x", "z"), (speed, "time", "vx")):
            xs, ys = [sample[across] for sample in samples], [sample[up] for sample in samples]
            handles += panel.plot(xs, ys, label=name, linewidth=1.4, **line)
            if failed:
                falls += panel.plot(xs[-1], ys[-1], "X", color=INK, label="fall")
    handles += [_target_line(path, parameters["target.height"]), *falls]
    _target_line(speed, parameters["target.speed"])
    start = document["example"][0]
    path.set(xlabel="distance (m)", ylabel="body height (m)", ylim=(0.0, None))
    path.set_title(f"From an apex of {start['height']:.3g} m and {start['speed']:.3g} m/s")
    speed.set(xlabel="time (s)", ylabel="horizontal speed (m/s)")
    add_legend(figure, handles, 3)
    return figure


def _curve(panel: Axes, levels: Sequence[Row], column: str, shift: float) -> list[Artist]:
    name = levels[0]["series"]
    for level in levels:
        ends = [(level["noise"] + shift, level[f"{column}_{end}"]) for end in ("low", "high")]
        if level[f"{column}_low"] is not None:
            bar = LineCollection([ends], color=look(name)["color"], linewidth=0.8, alpha=0.7)
            # The interval of two or three survivors is so wide that it would flatten the rest.
            panel.add_collection(bar, autolim=not level["falls"])
    points = np.array([(level["noise"] + shift, level[column]) for level in levels], dtype=float)
    return [*panel.plot(*points.T, label=name, markersize=4, linewidth=1.2, **look(name))]


def _note_if_flat(panel: Axes, levels: Sequence[Row], column: str) -> None:
    """Write the largest value on a panel whose shared axis makes its curves look like zero."""
    largest = max((level[column] or 0.0 for level in levels), default=0.0)
    if 0.0 < largest < panel.get_ylim()[1] / 10:
        panel.text(0.5, 0.2, f"at most {largest:.2g}", transform=panel.transAxes, ha="center")


def noise_figure(document: Document) -> Figure:
    """Return the apex's mean and scatter, and survival, against noise: unfiltered and filtered."""
    figure, panels = new_figure(7.2, 9.0, len(_NOISE_ROWS), 2, sharex=True, sharey="row")
    design, parameters = document["design"], document["parameters"]
    spacing = _DODGE * (max(design["levels"]) - min(design["levels"]))
    handles: list[Artist] = []
    for column, (estimator, title) in zip(panels.T, _ESTIMATORS.items(), strict=True):
        levels = select(document["levels"], estimator=estimator)
        names = list(dict.fromkeys(level["series"] for level in levels))
        for panel, (statistic, label) in zip(column, _NOISE_ROWS.items(), strict=True):
            for place, name in enumerate(names):
                shift = spacing * (place - (len(names) - 1) / 2)
                handles += _curve(panel, select(levels, series=name), statistic, shift)
            panel.set(xlabel="noise on each velocity (± m/s)", ylabel=label)
            panel.grid(alpha=0.25)
            panel.label_outer()
        column[0].set_title(title)
        _target_line(column[0], parameters["target.speed"])
        target = _target_line(column[2], parameters["target.height"])
    for (_, filtered), statistic in zip(panels, _NOISE_ROWS, strict=True):
        if statistic.endswith("deviation"):
            filtered.set_ylim(bottom=0.0)
            _note_if_flat(filtered, select(document["levels"], estimator="kalman"), statistic)
    panels[-1, 0].set_ylim(-0.05, 1.05)
    figure.suptitle(
        f"{design['seeds']} seeds of {design['hops']} hops. Bars are 95% confidence intervals.\n"
        "The apex is that of the runs with no fall. Curves are shifted sideways to part them.",
        size=8.5,
    )
    figure.align_ylabels()
    add_legend(figure, [*handles, target], 3)
    return figure
