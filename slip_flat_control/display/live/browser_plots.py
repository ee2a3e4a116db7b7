"""The browser's live plots: the apex against its target, and the inputs against their limits."""

from typing import Any

import numpy as np
import viser

from slip_flat_control.display import colours
from slip_flat_control.display.live.recent_past import APEXES, TRAIL_TIME, Recent
from slip_flat_control.files.logs.labels import INPUT_LABELS
from slip_flat_control.parameters.values import Parameters

_LINE = {"stroke": colours.css(colours.BLUE), "width": 2}
_REFERENCE = {"stroke": colours.css(colours.RED), "dash": (5, 4), "points": {"show": False}}
# Two unseen series round the target keep a steady run's axis from zooming in on rounding errors.
_MARGIN = {"stroke": "transparent", "points": {"show": False}}


def _add_plot(gui: viser.GuiApi, title: str, reach: float, *looks: Any) -> Any:
    # A fixed range, back from now: viser's automatic one never recovers from an empty plot.
    scales: Any = {"x": {"time": False, "range": (-reach, 0.0)}}
    axes: Any = ({"size": 24, "gap": 0}, {"size": 54, "space": 14})
    series: Any = ({}, *looks)
    gui.add_html(f'<div style="padding: 0 0.8em; font-size: 0.8em">{title}</div>')
    return gui.add_uplot(
        tuple(np.empty(0) for _ in series), series, scales=scales, axes=axes,
        legend={"show": False}, cursor={"show": False}, height=90, padding=(6, 10, 0, 0),
    )  # fmt: skip


class BrowserPlots:
    """Five plots in the control panel."""

    def __init__(self, gui: viser.GuiApi, parameters: Parameters) -> None:
        robot = parameters.robot
        self._limits = {name: parameters.number(f"limits.{name}") for name in INPUT_LABELS}
        self._margins = (0.02 * robot.leg_length, 0.02 * robot.speed_scale)
        with gui.add_folder("Apex and target, over the last hops"):
            self._apexes = [
                _add_plot(gui, title, APEXES - 1, _LINE, _REFERENCE, _MARGIN, _MARGIN)
                for title in ("apex height [m]", "apex speed [m/s]")
            ]
        reach, looks = TRAIL_TIME * robot.time_scale, (_LINE, _REFERENCE, _REFERENCE)
        with gui.add_folder("Inputs and limits, over the last seconds"):
            self._inputs = {
                name: _add_plot(gui, f"{label}, limit {self._limits[name]:g}", reach, *looks)
                for name, label in INPUT_LABELS.items()
            }

    def draw(self, recent: Recent) -> None:
        """Show what `recent` holds now."""
        table = np.array(list(recent.apexes), float).reshape(-1, 5).T
        hops = np.arange(1.0 - table.shape[1], 1.0)
        for plot, flown, target, margin in zip(
            self._apexes, table[1:3], table[3:5], self._margins, strict=True
        ):
            plot.data = (hops, flown, target, target - margin, target + margin)
        samples = list(recent.samples)
        times = np.array([sample.time - samples[-1].time for sample in samples])
        for name, plot in self._inputs.items():
            limit = np.full(len(samples), self._limits[name])
            plot.data = (times, np.array([getattr(s, name) for s in samples]), limit, -limit)
