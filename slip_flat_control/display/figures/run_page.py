"""One page on a run: its path, apexes, phases, inputs, friction and estimate."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure

from slip_flat_control.display import colours
from slip_flat_control.files.logs.labels import INPUT_LABELS
from slip_flat_control.files.logs.recorded_run import Run

_BLUE, _GREEN, _ORANGE, _RED, _INK, _PALE = (
    colours.css(colour)
    for colour in (
        colours.BLUE, colours.GREEN, colours.ORANGE, colours.RED, colours.INK, colours.PALE,
    )
)  # fmt: skip
_REFERENCE: dict[str, Any] = {"color": _RED, "linestyle": "--", "linewidth": 1.0}
_MOST_PHASES = 120  # beyond which shading and legs would only smear the picture
_STYLE: Any = {
    "font.size": 9, "lines.linewidth": 1.1, "lines.markersize": 3.5, "legend.frameon": False,
    "axes.spines.top": False, "axes.spines.right": False, "axes.formatter.useoffset": False,
    "agg.path.chunksize": 10000, "pdf.fonttype": 42,
}  # fmt: skip
_LAYOUT: Any = [
    ["path", "path"],
    ["height", "leg_offset"],
    ["speed", "hip_torque"],
    ["phases", "swing_rate"],
    ["estimate", "friction"],
    ["velocity_error", "height_error"],
]


def run_figure(run: Run, title: str) -> Figure:
    """Return the page. It is free of pyplot, so it needs no display."""
    with rc_context(_STYLE):
        compared = run.is_truth and run.has("estimate_vx")
        layout: Any = _LAYOUT if compared else [*_LAYOUT[:4], ["force", "friction"]]
        figure = Figure(figsize=(12, 1.0 + 1.85 * len(layout)), layout="constrained")
        heights = {"height_ratios": [1.4] + [1] * (len(layout) - 1)}
        panels = figure.subplot_mosaic(layout, gridspec_kw=heights)
        title = title.replace("$", r"\$")  # a file's name is not a formula
        figure.suptitle(title if run.is_truth else f"{title} (the robot's own estimate)")
        _path(panels["path"], run)
        _apexes(panels["height"], panels["speed"], run)
        _phases(panels["phases"], run)
        for name, label in INPUT_LABELS.items():
            _against_limit(panels[name], run, run[name], label, name, (1, -1))
        _against_limit(panels["friction"], run, run.friction(), "|Fx| / Fz", "friction", (1,))
        panels["friction"].set_ylim(bottom=0.0)
        if compared:
            _estimate(panels, run)
        else:
            panels["force"].plot(run["time"], run["force_z"] / run.robot.weight, color=_BLUE)
            panels["force"].set_ylabel("vertical force [weights]")
        for name, axes in panels.items():
            if name != "path":
                _time_axis(axes, run, labelled=name in layout[-1])
            if axes.get_legend_handles_labels()[0]:
                axes.legend(
                    loc="lower right", bbox_to_anchor=(1, 1), ncol=5, borderpad=0, borderaxespad=0.1
                )
        figure.align_ylabels()
    return figure


def save_figure(figure: Figure, path: Path) -> None:
    """Write the page in the format that the name's ending gives."""
    with rc_context(_STYLE):
        figure.savefig(path, dpi=110)


def _path(axes: Any, run: Run) -> None:
    x, z, stance, length = run["x"], run["z"], run.stance, run.robot.leg_length
    left, right = np.nanmin(x) - 0.7 * length, np.nanmax(x) + 0.7 * length
    edges = [left, *(edge for edge in run.terrain.edges if left < edge < right), right]
    levels = [run.terrain.height(edge) for edge in edges]
    axes.fill_between(edges, levels, min(levels) - 0.1 * length, step="post", color=_PALE)
    if len(phases := run.phases()) <= _MOST_PHASES:
        for row in (row for first, end in phases if stance[first] for row in (first, end - 1)):
            leg = ((x[row], run["foot_x"][row]), (z[row], run["foot_z"][row]))
            axes.plot(*leg, color=_INK, linewidth=0.5)
    axes.plot(x, z, color=_BLUE, label="flight")
    axes.plot(x, np.where(stance, z, np.nan), color=_ORANGE, linewidth=1.8, label="stance")
    apexes = run.apex_rows()
    axes.plot(x[apexes], z[apexes], "o", color=_INK, label="apex")
    axes.set(xlabel="x [m]", ylabel="body height z [m]", xlim=(left, right))
    axes.set_ylim(bottom=min(levels) - 0.1 * length)


def _widen(axes: Any, least: float) -> None:
    # Or a steady run would fill the panel with its rounding errors.
    low, high = axes.get_ylim()
    if high - low < least:
        axes.set_ylim((low + high - least) / 2, (low + high + least) / 2)


def _apexes(height_axes: Any, speed_axes: Any, run: Run) -> None:
    rows, robot = run.apex_rows(), run.robot
    for axes, values, name, unit, least in (
        (height_axes, run["z"] - run["ground"], "height", "m", 0.05 * robot.leg_length),
        (speed_axes, run["vx"], "speed", "m/s", 0.05 * robot.speed_scale),
    ):
        if run.has(f"target_{name}"):
            axes.plot(run["time"], run[f"target_{name}"], **_REFERENCE, label="target")
        elif (target := run.setting(f"target.{name}")) is not None:
            axes.axhline(target, **_REFERENCE, label="target")
        axes.plot(run["time"][rows], values[rows], "o", color=_BLUE, clip_on=False, in_layout=False)
        axes.set_ylabel(f"apex {name} [{unit}]")
        _widen(axes, least)


def _phases(axes: Any, run: Run) -> None:
    time, whole = run["time"], np.array(run.phases()[1:-1], int).reshape(-1, 2)
    for label, stance, colour, marker in (("flight", 0, _BLUE, "o"), ("stance", 1, _ORANGE, "s")):
        begins, ends = time[whole[run["stance"][whole[:, 0]] == stance]].T
        axes.plot((begins + ends) / 2, ends - begins, marker, color=colour, label=label)
    axes.set(ylabel="phase duration [s]", ylim=(0.0, 1.1 * abs(axes.get_ylim()[1])))


def _against_limit(
    axes: Any, run: Run, values: Any, label: str, name: str, signs: tuple[int, ...]
) -> None:
    axes.plot(run["time"], values, color=_BLUE, drawstyle="steps-post")
    axes.set_ylabel(label)
    if (limit := run.setting(f"limits.{name}")) is not None:
        for sign in signs:
            axes.axhline(sign * limit, **_REFERENCE, label="limit" if sign > 0 else None)


def _estimate(panels: dict[str, Any], run: Run) -> None:
    time, axes = run["time"], panels["estimate"]
    for name, colour in (("vx", _BLUE), ("vz", _GREEN)):
        estimate = run.columns.get(f"estimate_{name}", np.full_like(time, np.nan))
        axes.plot(time, run[name], color=colour, linewidth=2.2, alpha=0.6, label=f"true {name}")
        axes.plot(time, estimate, color=_INK, linewidth=0.5, label="estimate" * (name == "vz"))
        panels["velocity_error"].plot(
            time, estimate - run[name], color=colour, linewidth=0.7, label=name
        )
    axes.set_ylabel("velocity [m/s]")
    if run.has("estimate_height"):
        error = run["estimate_height"] - (run["z"] - run["ground"])
        panels["height_error"].plot(time, error, color=_BLUE, linewidth=0.7, label="height")
    panels["velocity_error"].set_ylabel("estimate − truth [m/s]")
    panels["height_error"].set_ylabel("estimate − truth [m]")
    _widen(panels["velocity_error"], 0.003 * run.robot.speed_scale)
    _widen(panels["height_error"], 0.002 * run.robot.leg_length)


def _time_axis(axes: Any, run: Run, labelled: bool) -> None:
    time, phases = run["time"], run.phases()
    if len(phases) <= _MOST_PHASES:
        stances = [(time[a], time[b - 1] - time[a]) for a, b in phases if run["stance"][a]]
        axes.broken_barh(
            stances, (0, 1), transform=axes.get_xaxis_transform(), color=_ORANGE, alpha=0.13,
            linewidth=0, zorder=0,
        )  # fmt: skip
    if time[-1] > time[0]:
        axes.set_xlim(time[0], time[-1])
    if labelled:
        axes.set_xlabel("time [s]" + (", stance shaded" if len(phases) <= _MOST_PHASES else ""))
