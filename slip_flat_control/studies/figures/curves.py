"""The figures that are curves: paths from one start, and the apex against noise."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from slip_flat_control.studies.figures.style import GREY, INK, add_legend, look, new_figure
from slip_flat_control.studies.series import ON_THE_GRID
from slip_flat_control.studies.study import Document, Row, select

_NOISE_ROWS = {
    "speed_mean": "mean apex\nspeed (m/s)",
    "speed_deviation": "standard deviation\nof apex speed (m/s)",
    "height_mean": "mean apex\nheight (m)",
    "height_deviation": "standard deviation\nof apex height (m)",
    "survival": "share of runs\nwith no fall",
}
_ESTIMATORS = {"none": "Unfiltered, as in the paper", "kalman": "With the Kalman filter"}
_DODGE = 0.008  # of the axis, between series, so that their bars do not hide each other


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
            points = [sample[across] for sample in samples], [sample[up] for sample in samples]
            handles += panel.plot(*points, label=name, linewidth=1.4, **line)
            if failed:
                falls += panel.plot(points[0][-1], points[1][-1], "X", color=INK, label="fall")
    handles += [_target_line(path, parameters["target.height"]), *falls]
    _target_line(speed, parameters["target.speed"])
    start = document["example"][0]
    path.set(xlabel="distance (m)", ylabel="body height (m)", ylim=(0.0, None))
    path.set_title(f"From an apex of {start['height']:.3g} m and {start['speed']:.3g} m/s")
    speed.set(xlabel="time (s)", ylabel="horizontal speed (m/s)")
    add_legend(figure, handles, 3)
    return figure


def _curve(panel: Axes, levels: Sequence[Row], column: str, shift: float) -> list[Artist]:
    noise, value, low, high = (
        np.array([level[name] for level in levels], dtype=float)
        for name in ("noise", column, f"{column}_low", f"{column}_high")
    )
    name = levels[0]["series"]
    panel.vlines(noise + shift, low, high, color=look(name)["color"], linewidth=0.8, alpha=0.7)
    return [
        *panel.plot(noise + shift, value, label=name, markersize=4, linewidth=1.2, **look(name))
    ]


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
    for row in (1, 3):
        panels[row, 0].set_ylim(bottom=0.0)
    panels[-1, 0].set_ylim(-0.05, 1.05)
    figure.suptitle(
        f"{design['seeds']} seeds of {design['hops']} hops. Bars are 95% confidence intervals; "
        "the apex is that of the runs with no fall.",
        size=8.5,
    )
    add_legend(figure, [*handles, target], 3)
    return figure
