"""The panels of a run's page. Each function draws one quantity on the axes that it is given."""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from slip_flat_control.display.colours import RED, css
from slip_flat_control.display.figures.style import (
    BLUE,
    GREEN,
    INK,
    ORANGE,
    PALE,
    REFERENCE_LINE,
    plain_text,
)
from slip_flat_control.display.scene import Footholds
from slip_flat_control.files.logs.body_rows import LIMITS, TARGET_COLUMNS
from slip_flat_control.files.logs.recorded_run import Run
from slip_flat_control.files.logs.rows import INPUT_LABELS, NEXT_FOOTHOLD
from slip_flat_control.model.compiled import Array

_SAME_PLACE = 0.1  # leg lengths


def footholds_of(run: Run, until: float = math.inf) -> Footholds | None:
    """Return each foothold as planned a hop before, and the real ones up to the row `until`.

    It is None if the run had no footstep plan.
    """
    if not run.has(NEXT_FOOTHOLD):
        return None
    landings = [p.first for p in run.phases() if p.stance and p.first > 0 and p.first <= until]
    # A foot that rebounds, or hops in place, gets one mark.
    near, feet = _SAME_PLACE * run.robot.leg_length, run["foot_x"]
    landings[1:] = [b for a, b in pairwise(landings) if abs(feet[b] - feet[a]) > near]
    places = [float(run[NEXT_FOOTHOLD][row]) for row in landings]
    if until < len(run["x"]):
        places.append(float(run[NEXT_FOOTHOLD][int(until)]))
    return Footholds(
        planned=[(x, run.terrain.height(x)) for x in places if math.isfinite(x)],
        real=[(float(run["foot_x"][row]), float(run["foot_z"][row])) for row in landings],
    )


MOST_PHASES = 120
"""With more phases than this, their legs and shading would only smear the picture."""

_MEAN_TIME = 2.0  # time scales, which is about a stride
_START_MARKER: dict[str, Any] = {
    "marker": "o", "linestyle": "", "markersize": 5, "markerfacecolor": "white", "clip_on": False,
    "in_layout": False, "zorder": 3, "label": "start",
}  # fmt: skip


def path(axes: Any, run: Run) -> None:
    """Draw the body's path from the side, with the ground and the leg at each event."""
    x, z, length = run["x"], run["z"], run.robot.leg_length
    left, right = np.nanmin(x) - 0.7 * length, np.nanmax(x) + 0.7 * length
    pieces = np.array(run.terrain.pieces(left, right))
    bottom = pieces[:, 2:].min() - 0.1 * length
    axes.fill_between(pieces[:, :2].ravel(), pieces[:, 2:].ravel(), bottom, color=PALE)
    _course(axes, run)
    if not run.is_free_body and len(phases := run.phases()) <= MOST_PHASES:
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


def _effort_limits(run: Run, columns: str, speeds: Array) -> tuple[Array, Array]:
    """Return the least and the most that a motor's current and voltage allow at `speeds`."""
    peak, stall, free_speed = run.table([columns.format(limit) for limit in LIMITS]).T
    back_emf = stall * speeds / free_speed
    # fmin and fmax pass over the NaN of a motor that states no voltage limit.
    return np.fmax(-peak, -stall - back_emf), np.fmin(peak, stall - back_emf)


def _words(run: Run, motor: str) -> tuple[str, str, str]:
    """Return the motor's name, and the units of its effort and of its speed."""
    kind = run.settings.get("leg.kind")
    if motor == "hip" or kind == "two_link":
        return "hip" if motor == "hip" else "knee", "N m", "rad/s"
    return ("actuator", "N", "m/s") if kind else ("knee or actuator", "N m or N", "rad/s or m/s")


def effort(axes: Any, run: Run, motor: str) -> None:
    """Draw a hopper's motor's effort, between the limits of just then."""
    time, (name, unit, _) = run["time"], _words(run, motor)
    axes.plot(time, run[f"{motor}_effort"], color=BLUE)
    if run.has(f"{motor}_peak_effort"):
        least, most = _effort_limits(run, motor + "_{}", run[f"{motor}_speed"])
        axes.plot(time, most, label="limit", **REFERENCE_LINE)
        axes.plot(time, least, **REFERENCE_LINE)
    axes.set_ylabel(f"{name} effort\n[{unit}]")


def speed(axes: Any, run: Run, motor: str) -> None:
    """Draw a hopper's motor's speed against its free speed."""
    time, (name, _, unit) = run["time"], _words(run, motor)
    axes.plot(time, run[f"{motor}_speed"], color=BLUE)
    if run.has(f"{motor}_free_speed"):
        axes.plot(time, run[f"{motor}_free_speed"], label="free speed", **REFERENCE_LINE)
        axes.plot(time, -run[f"{motor}_free_speed"], **REFERENCE_LINE)
    axes.set_ylabel(f"{name} speed\n[{unit}]")


def joint_effort(axes: Any, run: Run, joint: str) -> None:
    """Draw the effort of a free body's joint, between the limits of just then."""
    time, (speeds,) = run["time"], run.table([f"velocity.{joint}"]).T
    axes.plot(time, run[f"effort.{joint}"], color=BLUE, linewidth=0.7)
    for limit in _effort_limits(run, "{}." + joint.replace("{", "{{").replace("}", "}}"), speeds):
        axes.plot(time, limit, **REFERENCE_LINE | {"linewidth": 0.6})
    axes.set_ylabel("effort [N m]")
    axes.set_title(plain_text(joint[:50]), loc="left", fontsize=8, pad=2)


def twist(axes: Any, run: Run, part: int) -> None:
    """Draw a free body's forward (0) or sideways (1) speed, or yaw rate (2), and its command."""
    time, made = run["time"], run.twists()[:, part]
    count = max(np.searchsorted(time, time[0] + _MEAN_TIME * run.robot.time_scale), 1)
    weights = np.ones(min(count, len(time)))
    mean = np.convolve(made, weights, "same") / np.convolve(np.ones(len(time)), weights, "same")
    axes.plot(time, made, color=BLUE, linewidth=0.5, alpha=0.4)
    axes.plot(time, mean, color=BLUE, label=None if part else "mean over a stride")
    if run.has(command := TARGET_COLUMNS[part]):
        axes.plot(time, run[command], **REFERENCE_LINE, label=None if part else "command")
    axes.set_ylabel(("forward [m/s]", "left [m/s]", "turn [rad/s]")[part])
    _widen(axes, 0.3)


def footfalls(axes: Any, run: Run) -> None:
    """Draw a bar for each time that each foot is on the ground."""
    time, legs = run["time"], run.names("contact")
    for row, leg in enumerate(legs):
        down = run[f"contact.{leg}"] > 0.5
        axes.fill_between(time, row - 0.35, row + 0.35, down, step="post", color=INK, linewidth=0)
    axes.set_yticks(range(len(legs)), [plain_text(leg[:30].replace("_", " ")) for leg in legs])
    axes.set_ylim(len(legs) - 0.4, -0.6)
    axes.set_title(
        "feet on the ground" if legs else "the log has no contacts", loc="left", fontsize=9
    )


def track(axes: Any, run: Run) -> None:
    """Draw a free body's path from above, with its estimate."""
    axes.plot(run["x"], run["y"], color=BLUE, label="truth" if run.is_truth else "estimate")
    if run.is_truth and run.has("estimate_x"):
        axes.plot(
            *run.table(["estimate_x", "estimate_y"]).T, color=INK, linewidth=0.5, label="estimate"
        )
    axes.set(xlabel="x [m]", ylabel="y [m]")
    axes.set_aspect("equal", "datalim")
