"""Any log as a `Run`, with what it leaves unsaid worked out from its required columns."""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import cast

import numpy as np

from slip_flat_control.errors import InputError
from slip_flat_control.files.logs.log_file import require_mcap
from slip_flat_control.files.logs.recorded_run import Run, Span
from slip_flat_control.files.logs.rows import FORBIDDEN, INPUT_LABELS
from slip_flat_control.files.logs.table_reader import read_csv
from slip_flat_control.model.compiled import Array
from slip_flat_control.model.terrain import Terrain
from slip_flat_control.parameters.spec import Value

_BAG_ENDINGS = (".mcap", ".db3", ".mcap.zstd", ".db3.zstd", ".mcap.zst", ".db3.zst")


def read_run(
    path: Path,
    span: Span = (0.0, math.inf),
    namespace: str | None = None,
    given: Mapping[str, Value] | None = None,
) -> Run:
    """Read a CSV log, an MCAP file or a bag. The `given` parameters win over the log's own."""
    try:
        if _is_bag(path):
            path.stat()  # a missing file is a better cause to name than a missing library
            require_mcap()
            from slip_flat_control.files.logs.mcap.reader import read_bag

            run = read_bag(path, span, namespace, dict(given or {}))
        else:
            run = read_csv(path, span, namespace)
            run.settings |= given or {}
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None
    except InputError as error:
        raise InputError(str(error) if str(path) in str(error) else f"{path}: {error}") from None
    if run.is_free_body:
        _complete_body(run)
        return run
    _complete_hopper(run)
    unknown = [name for name in (*INPUT_LABELS, "friction") if f"limits.{name}" not in run.settings]
    if unknown:
        run.notes.append(
            f"it does not give limits.{', limits.'.join(unknown)}; to draw them, give --params"
        )
    return run


def log_stem(path: Path) -> str:
    """Return a log's name without its ending, as in `run` for `run.mcap.zstd`."""
    endings = [ending for ending in _BAG_ENDINGS if path.name.lower().endswith(ending)]
    if path.is_dir():
        return path.name
    return path.name[: -len(endings[0])] if endings else path.stem


def _is_bag(path: Path) -> bool:
    return path.is_dir() or path.name.lower().endswith(_BAG_ENDINGS)


_LEANING = 0.05  # |cos(leg angle)|; a leg that is more upright does not show the ground's height
_USUAL_HEIGHT = 0.75  # leg lengths, of a free body that stands
_SAME_LEVEL = 0.01  # leg lengths; a smaller change of the ground is rounding, and not a step


def _complete_body(run: Run) -> None:
    """Give `run` a terrain, a leg length, and the columns that a free body's log may lack."""
    columns, x = run.columns, run["x"]
    run.terrain = _stated_terrain(run) or Terrain()
    if not run.is_whole("ground"):
        columns["ground"] = np.array([run.terrain.height(place) for place in x.tolist()])
    elif not run.terrain.edges and run.is_truth:
        run.terrain = _steps_between(x, np.round(run["ground"], 3))
    for axis in "xyz":
        columns.setdefault(f"origin_{axis}", run[axis])
        columns.setdefault(f"force_{axis}", np.full_like(x, np.nan))
    height = max(float(np.nanmax(run["z"] - run["ground"])), 0.01)
    run.settings.setdefault("model.leg_length", height / _USUAL_HEIGHT)
    run.terrain = replace(run.terrain, forbidden=_forbidden(run))


def _complete_hopper(run: Run) -> None:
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


def _stated_terrain(run: Run) -> Terrain | None:
    edges, heights, slopes = (
        cast(tuple[float, ...], run.settings.get(f"terrain.{name}"))
        for name in ("edges", "heights", "slopes")
    )
    if run.is_truth and edges is not None and heights is not None and len(edges) == len(heights):
        return Terrain(edges, heights, (), slopes or ())
    return None


def _terrain(run: Run) -> Terrain:
    if (stated := _stated_terrain(run)) is not None:
        return stated
    if run.is_truth and run.has("terrain"):
        return _steps_between(run["x"], run["terrain"])
    rows = [phase.last for phase in run.phases() if phase.stance] or [0]
    return _steps_between(run["foot_x"][rows], run["ground"][rows])


def _steps_between(places: Array, levels: Array) -> Terrain:
    """Return ground that is level around each place, with each step half-way between two."""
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
