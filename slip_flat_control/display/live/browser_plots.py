"""The browser's live plots: the motion against its target, and the inputs against their limits."""

from typing import Any

import numpy as np
import viser

from slip_flat_control.display import colours
from slip_flat_control.display.live.recent_past import APEXES, TRAIL_TIME, Recent
from slip_flat_control.files.logs.rows import INPUT_LABELS
from slip_flat_control.model.compiled import Array
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.interface import BodyTruth
from slip_flat_control.simulation.strides import HELD_SPEED, along_heading, headings

_LINE = {"stroke": colours.css(colours.BLUE), "width": 2}
_REFERENCE = {"stroke": colours.css(colours.RED), "dash": (5, 4), "points": {"show": False}}
# Two invisible lines about the target keep the axis from zooming in on a steady run's rounding.
_MARGIN = {"stroke": "transparent", "points": {"show": False}}
_NOW = "time from now [s]"
_MARGIN_SIZE = 0.02  # leg lengths or speed scales, which is about the tolerance of "on target"


class _Plot:
    """Series over an x axis that ends now, at 0.

    The axis follows the data, because viser may draw no ticks on one whose range is fixed. That
    never recovers from having no data, so a blank plot holds NaN from `-reach` to 0.
    """

    def __init__(
        self, gui: viser.GuiApi, title: str, x_label: str, reach: float, *looks: Any
    ) -> None:
        self._blank = (np.array([-reach, 0.0]), *(np.full(2, np.nan) for _ in looks))
        label = {"label": x_label, "labelSize": 14, "labelFont": "11px sans-serif"}
        scales: Any = {"x": {"time": False}}
        axes: Any = ({"size": 24, "gap": 0, **label}, {"size": 54, "space": 14})
        series: Any = ({}, *looks)
        gui.add_html(f'<div style="padding: 0 0.8em; font-size: 0.8em">{title}</div>')
        self._handle = gui.add_uplot(
            self._blank, series, scales=scales, axes=axes, legend={"show": False},
            cursor={"show": False}, height=104, padding=(6, 10, 0, 0),
        )  # fmt: skip

    def show(self, x: Array, *series: Array) -> None:
        """Show `series`, one for each look, at the rising `x`."""
        self._handle.data = (x, *series) if len(x) > 1 else self._blank


class BodyPlots:
    """A free body's velocity, and its busiest joint."""

    _TITLES = ("forward [m/s]", "left [m/s]", "turn [rad/s]")

    def __init__(self, gui: viser.GuiApi, robot: Any) -> None:
        self._motors, reach = robot.motors, TRAIL_TIME * robot.time_scale
        with gui.add_folder("Velocity, and its target (dashed)"):
            looks = (_LINE, _REFERENCE, _MARGIN, _MARGIN)
            self._velocities = [_Plot(gui, title, _NOW, reach, *looks) for title in self._TITLES]
        with gui.add_folder("The busiest joint, and its limit (dashed)"):
            self._effort = _Plot(gui, "share of its peak effort", _NOW, reach, _LINE, _REFERENCE)

    def draw(self, recent: Recent) -> None:
        """Show what `recent` holds now."""
        if not (samples := list(recent.samples)):
            return
        ticks: Any = BodyTruth._make(map(np.array, zip(*samples, strict=True)))
        times, ones = ticks.time - ticks.time[-1], np.ones(len(ticks.time))
        twist = (*along_heading(ticks.velocity, headings(ticks.orientation)), ticks.spin[:, 2])
        for plot, made, target in zip(self._velocities, twist, recent.velocity, strict=True):
            plot.show(times, made, *(ones * (target + side * HELD_SPEED) for side in (0, -1, 1)))
        shares = np.abs(ticks.efforts) / self._motors.peak_efforts
        self._effort.show(times, shares.max(axis=1), ones)


class HopperPlots:
    """A hopper's apexes and its three inputs."""

    def __init__(self, gui: viser.GuiApi, parameters: Parameters) -> None:
        robot = parameters.robot
        self._limits = {name: parameters.number(f"limits.{name}") for name in INPUT_LABELS}
        self._scales = {"height": robot.leg_length, "speed": robot.speed_scale}
        self._apexes, self._inputs = {}, {}
        with gui.add_folder("Apex, and its target (dashed)"):
            for name, title in (("height", "apex height [m]"), ("speed", "apex speed [m/s]")):
                looks = (_LINE, _REFERENCE, _MARGIN, _MARGIN)
                self._apexes[name] = _Plot(gui, title, "hops from now", APEXES, *looks)
        reach = TRAIL_TIME * robot.time_scale
        with gui.add_folder("Inputs, and their limits (dashed)"):
            for name, label in INPUT_LABELS.items():
                title = f"{label}, limit {self._limits[name]:g}"
                self._inputs[name] = _Plot(gui, title, _NOW, reach, _LINE, _REFERENCE, _REFERENCE)

    def draw(self, recent: Recent) -> None:
        """Show what `recent` holds now."""
        apexes, samples = list(recent.apexes), list(recent.samples)
        hops = np.arange(1.0 - len(apexes), 1.0)
        for name, plot in self._apexes.items():
            flown = np.array([getattr(apex, name) for apex in apexes])
            target = np.array([getattr(apex, f"target_{name}") for apex in apexes])
            margin = _MARGIN_SIZE * self._scales[name]
            plot.show(hops, flown, target, target - margin, target + margin)
        times = np.array([sample.time - samples[-1].time for sample in samples])
        for name, plot in self._inputs.items():
            limit = np.full(len(samples), self._limits[name])
            plot.show(times, np.array([getattr(s, name) for s in samples]), limit, -limit)
