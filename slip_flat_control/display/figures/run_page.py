"""One page on a run, with its panels in their places, and the files that pictures go to.

To add a panel, write a function in `run_panels` and put it in `_hopper_rows` or `_body_rows`.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure

from slip_flat_control.display.figures import run_panels as panels
from slip_flat_control.display.figures import style
from slip_flat_control.display.figures.animation import write_animation
from slip_flat_control.display.own_model import Model
from slip_flat_control.errors import InputError
from slip_flat_control.files.logs.recorded_run import Run
from slip_flat_control.files.logs.rows import MOTOR_NAMES

Panel = Callable[[Any, Run], None]
"""Draws one quantity of a run on the matplotlib axes that it is given."""

_WIDTH, _ROW_HEIGHT, _TITLE_HEIGHT = 12.0, 1.85, 1.0  # inches
_PATH_HEIGHT = 1.4  # rows
_COLUMNS = 6  # of the grid, so that a row takes one, two or three panels
_MOST_JOINTS = 60


def _hopper_rows(run: Run) -> list[tuple[Panel, ...]]:
    """Return the panels of each row below the path. All are against time."""
    rows: list[tuple[Panel, ...]] = [
        (panels.apex_heights, partial(panels.leg_input, name="leg_offset")),
        (panels.apex_speeds, partial(panels.leg_input, name="hip_torque")),
        (panels.phase_durations, partial(panels.leg_input, name="swing_rate")),
    ]
    if run.is_truth and run.has("estimate_vx"):
        rows.append((panels.velocities, panels.friction))
        rows.append((panels.velocity_errors, panels.height_error))
    else:
        rows.append((panels.vertical_force, panels.friction))
    for motor in MOTOR_NAMES:
        if run.has(f"{motor}_effort") and run.has(f"{motor}_speed"):
            rows.append((partial(panels.effort, motor=motor), partial(panels.speed, motor=motor)))
    return rows


def _body_rows(run: Run) -> list[tuple[Panel, ...]]:
    joints = [
        partial(panels.joint_effort, joint=name) for name in run.names("effort")[:_MOST_JOINTS]
    ]
    return [
        tuple(partial(panels.twist, part=part) for part in range(3)),
        (panels.footfalls,),
        *(tuple(joints[first : first + 3]) for first in range(0, len(joints), 3)),
    ]


def run_figure(run: Run, title: str) -> Figure:
    """Return the page. It does not use pyplot, so it needs no display."""
    rows = _body_rows(run) if run.is_free_body else _hopper_rows(run)
    above = (panels.path, panels.track) if run.is_free_body else (panels.path,)
    with rc_context(style.SETTINGS):
        height = _TITLE_HEIGHT + _ROW_HEIGHT * (len(rows) + 1)
        figure = Figure(figsize=(_WIDTH, height), layout="constrained")
        title = style.plain_text(title)
        figure.suptitle(title if run.is_truth else f"{title} (the robot's own estimate)")
        ratios = [_PATH_HEIGHT] + [1] * len(rows)
        grid = figure.add_gridspec(len(rows) + 1, _COLUMNS, height_ratios=ratios)
        for row, drawers in enumerate([above, *rows]):
            width = _COLUMNS // len(drawers)
            for column, draw in enumerate(drawers):
                axes = figure.add_subplot(grid[row, column * width : (column + 1) * width])
                draw(axes, run)
                if row:
                    _time_axis(axes, run, labelled=row == len(rows))
        for axes in figure.axes:
            style.legend_above(axes)
        figure.align_ylabels()
    return figure


def _time_axis(axes: Any, run: Run, labelled: bool) -> None:
    time, phases = run["time"], run.phases()
    shaded = not run.is_free_body and len(phases) <= panels.MOST_PHASES
    if shaded:
        stances = [
            (time[phase.first], time[phase.last] - time[phase.first])
            for phase in phases
            if phase.stance
        ]
        axes.broken_barh(
            stances, (0, 1), transform=axes.get_xaxis_transform(), color=style.ORANGE, alpha=0.13,
            linewidth=0, zorder=0,
        )  # fmt: skip
    if time[-1] > time[0]:
        axes.set_xlim(time[0], time[-1])
    if labelled:
        axes.set_xlabel("time [s], stance shaded" if shaded else "time [s]")


def write_pictures(run: Run, title: str, paths: Sequence[Path], model: Model) -> None:
    """Write the animation of `run` with `model` to a `.gif`, and its figure to each other path."""
    figure = None
    for path in paths:
        if path.suffix == ".gif":
            with _writing(path):
                write_animation(run, path, model)
        else:
            figure = figure or run_figure(run, title)
            save_figure(figure, path)


def save_figure(figure: Figure, path: Path) -> None:
    """Write `figure` in the format that the name's ending gives."""
    with _writing(path), rc_context(style.SETTINGS):
        figure.savefig(path)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
