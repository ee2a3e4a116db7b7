"""The pictures of a design: a hopper's envelope, and a free body's stance."""

import re
import textwrap
from itertools import cycle

from matplotlib.figure import Figure

from slip_flat_control.design.body_report import VIEWS, Skeleton
from slip_flat_control.design.designer import Design
from slip_flat_control.display import colours
from slip_flat_control.robot.model import LeggedRobot

_EDGE_COLOURS = (colours.ORANGE, colours.RED, colours.BLUE, colours.INK, colours.GREY)


def envelope_figure(design: Design) -> Figure:
    """Return the apexes that can be held, with each point of the edge marked by its limit."""
    figure = Figure(figsize=(7.5, 6.0), constrained_layout=True)
    axes, key = figure.subplots(2, 1, gridspec_kw={"height_ratios": (3, 1)})
    outline, target = design.envelope.outline, design.parameters.target
    heights, speeds = ([getattr(b.apex, name) for b in outline] for name in ("height", "speed"))
    axes.fill_betweenx(
        heights, 0.0, speeds, color=colours.css(colours.SKY), alpha=0.3,
        label="can be held in the planner's model",
    )  # fmt: skip
    # A limit's sentence quotes the figure at that one point, which would make every label differ.
    limits = [re.sub(r"\d+(\.\d+)?", "…", bound.limit) for bound in outline]
    for limit, colour in zip(dict.fromkeys(limits), cycle(_EDGE_COLOURS), strict=False):
        points = [
            (v, h) for v, h, other in zip(speeds, heights, limits, strict=True) if other == limit
        ]
        label = textwrap.fill(f"beyond this, {limit}", 95)
        axes.plot(
            *zip(*points, strict=True), "o", color=colours.css(colour), label=label, clip_on=False
        )
    axes.plot(abs(target.speed), target.height, "k*", markersize=11, label="target", clip_on=False)
    for held, marker, colour in ((True, "s", colours.GREEN), (False, "X", colours.RED)):
        if tried := [check.target for check in design.checks if check.held == held]:
            axes.plot(
                [abs(apex.speed) for apex in tried], [apex.height for apex in tried], marker,
                color=colours.css(colour), markersize=13, fillstyle="none", clip_on=False,
                label="held on MuJoCo" if held else "not held on MuJoCo",
            )  # fmt: skip
    axes.set(xlabel="speed [m/s]", ylabel="height of the hip at the apex [m]", xlim=(0.0, None))
    axes.set_title("What this robot can hold")
    key.axis("off")
    key.legend(*axes.get_legend_handles_labels(), loc="upper left", frameon=False, fontsize=9)
    return figure


def stance_figure(robot: LeggedRobot) -> Figure:
    """Return a free body's joints and feet in its standing pose."""
    figure, skeleton = Figure(figsize=(9.0, 5.0), constrained_layout=True), Skeleton(robot)
    for axes, (title, axis) in zip(figure.subplots(1, 2, sharey=True), VIEWS, strict=True):
        plane = [axis, 2]
        for start, end in skeleton.bones:
            axes.plot(*zip(start[plane], end[plane], strict=True), color=colours.css(colours.GREY))
        axes.plot(*skeleton.joints.T[plane], "o", color=colours.css(colours.BLUE), label="joint")
        for number, corners in enumerate(skeleton.feet):
            label = None if number else "foot"
            axes.plot(*corners.T[plane], "s-", color=colours.css(colours.ORANGE), label=label)
        axes.plot(*skeleton.centre[plane], "k+", markersize=14, label="centre of mass")
        axes.axhline(0.0, color=colours.css(colours.INK), linewidth=0.8)
        axes.set(title=title, xlabel=f"{'xy'[axis]} [m]", ylabel="z [m]", aspect="equal")
    axes.legend(loc="upper left", bbox_to_anchor=(1.0, 1.0), frameon=False)
    return figure
