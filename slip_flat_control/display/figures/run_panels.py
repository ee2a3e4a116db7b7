"""The panels of a run's page. Each function draws one quantity on the axes that it is given."""

from typing import Any

import numpy as np

from slip_flat_control.display.colours import RED, css
from slip_flat_control.display.figures.footholds import footholds_of
from slip_flat_control.display.figures.style import BLUE, GREEN, INK, ORANGE, PALE, REFERENCE_LINE
from slip_flat_control.files.logs.labels import INPUT_LABELS
from slip_flat_control.files.logs.recorded_run import Run
from slip_flat_control.model.compiled import Array

MOST_PHASES = 120
"""With more phases than this, their legs and shading would only smear the picture."""

_START_MARKER: dict[str, Any] = {
    "marker": "o", "linestyle": "", "markersize": 5, "markerfacecolor": "white", "clip_on": False,
    "in_layout": False, "zorder": 3, "label": "start",
}  # fmt: skip


def path(axes: Any, run: Run) -> None:
    """Draw the body's path from the side, with the ground and the leg at each event."""
    x, z, length = run["x"], run["z"], run.robot.leg_length
    left, right = np.nanmin(x) - 0.7 * length, np.nanmax(x) + 0.7 * length
    edges = [left, *(edge for edge in run.terrain.edges if left < edge < right), right]
    levels = [run.terrain.height(edge) for edge in edges]
    bottom = min(levels) - 0.1 * length
    axes.fill_between(edges, levels, bottom, step="post", color=PALE)
    _course(axes, run)
    if len(phases := run.phases()) <= MOST_PHASES:
        for row in (row for phase in phases if phase.stance for row in (phase.first, phase.last)):
            leg = ((x[row], run["foot_x"][row]), (z[row], run["foot_z"][row]))
            axes.plot(*leg, color=INK, linewidth=0.5)
    axes.plot(x, z, color=BLUE, label="flight")
    axes.plot(x, np.where(run.stance, z, np.nan), color=ORANGE, linewidth=1.8, label="stance")
    apexes = run.apex_rows()
    axes.plot(x[apexes], z[apexes], "o", color=INK, label="apex")
    if run.starts_at_apex:
        axes.plot(x[:1], z[:1], color=INK, **_START_MARKER)
    axes.set(xlabel="x [m]", ylabel="body height z [m]", xlim=(left, right))
    axes.set_ylim(bottom=bottom)


def _course(axes: Any, run: Run) -> None:
    """Draw the forbidden stretches, and the planned and the real footholds."""
    for number, (begin, end) in enumerate(run.terrain.forbidden_stretches):
        ends = [begin, *(edge for edge in run.terrain.edges if begin < edge < end)]
        levels, label = [run.terrain.height(x) for x in ends], None if number else "forbidden"
        axes.hlines(levels, ends, [*ends[1:], end], css(RED), linewidth=3, label=label)
    if footholds := footholds_of(run):
        planned, real = (np.reshape(places, (-1, 2)).T for places in footholds)
        axes.plot(*planned, "v", color=GREEN, markersize=7, fillstyle="none", label="planned foot")
        axes.plot(*real, "|", color=INK, markersize=9, label="real foot")


def apex_heights(axes: Any, run: Run) -> None:
    """Draw each apex's height above the ground last stood on, against the target."""
    _apexes(axes, run, run["z"] - run["ground"], "height", "m")
    _widen(axes, 0.05 * run.robot.leg_length)


def apex_speeds(axes: Any, run: Run) -> None:
    """Draw each apex's forward speed, against the target."""
    _apexes(axes, run, run["vx"], "speed", "m/s")
    _widen(axes, 0.05 * run.robot.speed_scale)


def phase_durations(axes: Any, run: Run) -> None:
    """Draw how long each phase lasts, but for the first and the last, which the log cuts short."""
    time, whole = run["time"], run.phases()[1:-1]
    for label, stance, colour, marker in (
        ("flight", False, BLUE, "o"),
        ("stance", True, ORANGE, "s"),
    ):
        begins = time[[phase.first for phase in whole if phase.stance == stance]]
        ends = time[[phase.last + 1 for phase in whole if phase.stance == stance]]
        axes.plot((begins + ends) / 2, ends - begins, marker, color=colour, label=label)
    axes.set(ylabel="phase duration [s]", ylim=(0.0, 1.1 * abs(axes.get_ylim()[1])))


def leg_input(axes: Any, run: Run, name: str) -> None:
    """Draw the input in the column `name`, between its limits if they are known."""
    axes.plot(run["time"], run[name], color=BLUE, drawstyle="steps-post")
    axes.set_ylabel(INPUT_LABELS[name])
    if (limit := run.setting(f"limits.{name}")) is not None:
        axes.axhline(limit, **REFERENCE_LINE, label="limit")
        axes.axhline(-limit, **REFERENCE_LINE)


def friction(axes: Any, run: Run) -> None:
    """Draw the friction coefficient that the foot needs, below its limit if that is known."""
    axes.plot(run["time"], run.friction(), color=BLUE, drawstyle="steps-post")
    if (limit := run.setting("limits.friction")) is not None:
        axes.axhline(limit, **REFERENCE_LINE, label="limit")
    axes.set_ylabel("|Fx| / Fz")
    axes.set_ylim(bottom=0.0)


def vertical_force(axes: Any, run: Run) -> None:
    """Draw the vertical ground force."""
    axes.plot(run["time"], run["force_z"] / run.robot.weight, color=BLUE)
    axes.set_ylabel("vertical force [weights]")


def velocities(axes: Any, run: Run) -> None:
    """Draw the estimated velocity over the true one."""
    for name, colour, label in (("vx", BLUE, None), ("vz", GREEN, "estimate")):
        axes.plot(
            run["time"], run[name], color=colour, linewidth=2.2, alpha=0.6, label=f"true {name}"
        )
        axes.plot(run["time"], _estimate(run, name), color=INK, linewidth=0.5, label=label)
    axes.set_ylabel("velocity [m/s]")


def velocity_errors(axes: Any, run: Run) -> None:
    """Draw the error of the estimated velocity."""
    for name, colour in (("vx", BLUE), ("vz", GREEN)):
        error = _estimate(run, name) - run[name]
        axes.plot(run["time"], error, color=colour, linewidth=0.7, label=name)
    axes.set_ylabel("estimate − truth [m/s]")
    _widen(axes, 0.003 * run.robot.speed_scale)


def height_error(axes: Any, run: Run) -> None:
    """Draw the error of the estimated height."""
    error = _estimate(run, "height") - (run["z"] - run["ground"])
    axes.plot(run["time"], error, color=BLUE, linewidth=0.7, label="height")
    axes.set_ylabel("estimate − truth [m]")
    _widen(axes, 0.002 * run.robot.leg_length)


def _estimate(run: Run, name: str) -> Array:
    return run.columns.get(f"estimate_{name}", np.full_like(run["time"], np.nan))


def _apexes(axes: Any, run: Run, values: Array, name: str, unit: str) -> None:
    time, rows = run["time"], run.apex_rows()
    if run.has(f"target_{name}"):
        axes.plot(time, run[f"target_{name}"], **REFERENCE_LINE, label="target")
    elif (target := run.setting(f"target.{name}")) is not None:
        axes.axhline(target, **REFERENCE_LINE, label="target")
    axes.plot(time[rows], values[rows], "o", color=BLUE, clip_on=False, in_layout=False)
    if run.starts_at_apex:
        axes.plot(time[:1], values[:1], color=BLUE, **_START_MARKER)
    axes.set_ylabel(f"apex {name} [{unit}]")


def _widen(axes: Any, least_range: float) -> None:
    """Keep a steady run from filling the panel with its rounding errors."""
    low, high = axes.get_ylim()
    if high - low < least_range:
        axes.set_ylim((low + high - least_range) / 2, (low + high + least_range) / 2)
