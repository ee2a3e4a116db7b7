"""Works out what a log leaves unsaid, as one with only the required columns does."""

import math
from dataclasses import replace
from typing import cast

import numpy as np

from slip_flat_control.files.logs.course_columns import FORBIDDEN
from slip_flat_control.files.logs.recorded_run import Run
from slip_flat_control.model.compiled import Array
from slip_flat_control.model.terrain import Terrain

_LEANING = 0.05  # |cos(leg angle)|; a leg that is more upright does not show the ground's height
_SAME_LEVEL = 0.01  # leg lengths; a smaller change of the ground is rounding, and not a step


def complete(run: Run) -> None:
    """Give `run` a terrain, a leg length, gravity, and every column that the scene needs."""
    if not run.is_whole("ground"):
        run.columns["ground"] = _ground(run)
    _guess_robot(run)
    if not run.is_whole("foot_z"):
        length, angle = run.robot.leg_length + run["leg_offset"], run["leg_angle"]
        stance = run.stance
        run.columns["foot_x"] = np.where(stance, run["foot_x"], run["x"] - length * np.cos(angle))
        run.columns["foot_z"] = np.where(stance, run["ground"], run["z"] - length * np.sin(angle))
    if not run.is_whole("force_x", "force_z"):
        _add_forces(run)
        run.notes.append("it has no ground force, so that is taken from the body's acceleration")
    run.terrain = replace(_terrain(run), forbidden=_forbidden(run))


def _ground(run: Run) -> Array:
    """Return the height of the ground last stood on: z − (x − foot_x) tan(leg angle) in stance."""
    ground, level = np.zeros(len(run["x"])), 0.0
    for phase in run.phases():
        x, z, angle, foot_x = (run[name][phase.rows] for name in ("x", "z", "leg_angle", "foot_x"))
        leaning = np.abs(np.cos(angle)) > _LEANING
        if phase.stance and leaning.any():
            found = float(np.median((z - (x - foot_x) * np.tan(angle))[leaning]))
            level = found if abs(found - level) > _SAME_LEVEL * abs(z[0] - found) else level
        ground[phase.rows] = level
    return ground


def _rate(run: Run, name: str) -> Array:
    """Return the time derivative of a column, by forward differences."""
    steps = np.diff(run["time"])
    rate = np.diff(run[name]) / np.where(steps > 0.0, steps, np.nan)
    return np.append(rate, rate[-1])


def _guess_robot(run: Run) -> None:
    """Take an unknown leg length from the touchdowns, and an unknown gravity from the flights."""
    stance = run.stance
    lengths = np.hypot(run["x"] - run["foot_x"], run["z"] - run["ground"]) - run["leg_offset"]
    touchdowns = np.flatnonzero(stance[1:] & ~stance[:-1]) + 1
    for name, samples in (
        ("model.leg_length", lengths[touchdowns] if len(touchdowns) else lengths[stance]),
        ("model.gravity", -_rate(run, "vz")[~stance]),
    ):
        usable = samples[np.isfinite(samples)]
        if len(usable) and (middle := float(np.median(usable))) > 0.0:
            run.settings.setdefault(name, middle)


def _add_forces(run: Run) -> None:
    """Add the ground force that Newton's law gives for the body's acceleration in stance."""
    robot, stance = run.robot, run.stance
    run.columns["force_x"] = np.where(stance, robot.mass * _rate(run, "vx"), 0.0)
    run.columns["force_z"] = np.where(stance, robot.mass * _rate(run, "vz") + robot.weight, 0.0)


def _terrain(run: Run) -> Terrain:
    edges, heights = (
        cast(tuple[float, ...], run.settings.get(f"terrain.{name}"))
        for name in ("edges", "heights")
    )
    if run.is_truth and edges is not None and heights is not None and len(edges) == len(heights):
        return Terrain(edges, heights)
    # The ground is taken as level around each place where its height is known, and each step is
    # put half-way between two such places.
    if run.is_truth and run.has("terrain"):
        places, levels = run["x"], run["terrain"]
    else:
        rows = [phase.last for phase in run.phases() if phase.stance] or [0]
        places, levels = run["foot_x"][rows], run["ground"][rows]
    known = np.isfinite(places + levels)
    order = np.argsort(places[known], kind="stable")
    places, levels = places[known][order], levels[known][order]
    steps = np.flatnonzero(np.diff(levels))
    middles = (places[steps] + places[steps + 1]) / 2
    if not len(levels):
        return Terrain()
    return Terrain((-math.inf, *middles.tolist()), (float(levels[0]), *levels[steps + 1].tolist()))


def _forbidden(run: Run) -> tuple[float, ...]:
    """Return the forbidden stretches: as they were set, or as far as the body passed over them."""
    ends = cast(tuple[float, ...], run.settings.get("terrain.forbidden", ()))
    if ends or not run.has(FORBIDDEN):
        return ends if run.is_truth and len(ends) % 2 == 0 else ()
    order = np.argsort(run["x"], kind="stable")
    inside = np.concatenate([[False], run[FORBIDDEN][order] > 0.0, [False]])
    changes = np.minimum(np.flatnonzero(np.diff(inside)), len(order) - 1)
    return tuple(run["x"][order][changes].tolist())
