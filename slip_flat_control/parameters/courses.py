"""Fits a course that was laid out for one leg length to another robot."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from slip_flat_control.description.limbs import anatomy_of, knee_of, tip_of
from slip_flat_control.model.terrain import Terrain
from slip_flat_control.parameters.spec import Value
from slip_flat_control.parameters.values import Parameters

LAID_OUT_FOR = "course.leg_length"

# A hopper's footholds keep 0.07 m from every edge however small it is, so a stone or a tread of
# this many leg lengths stays this wide [m].
_FOOTHOLD, _NARROWEST_FOR_A_HOPPER = 0.19, 0.15
# A free body steps where a hopper leaps, so its gaps shrink to this share. The rest are in leg
# lengths: on Go2 a stone is 0.15 m or more, a tread 0.28 m, and a riser at most 0.1 m.
_GAP_SHARE, _NARROWEST_STONE, _NARROWEST_TREAD, _HIGHEST_RISER = 0.25, 0.35, 0.65, 0.22
_STEPPING_SPEED = 0.25  # speed scales


def _width(
    terrain: Terrain, begin: float, end: float, scale: float, length: float, is_free: bool
) -> float:
    """Return the new width [m] of the stretch between two of a course's marks."""
    width = scale * (end - begin)
    if terrain.forbids((begin + end) / 2):
        return _GAP_SHARE * width if is_free else width
    if is_free:
        is_tread = begin in terrain.edges and end in terrain.edges
        return max(width, length * (_NARROWEST_TREAD if is_tread else _NARROWEST_STONE))
    return max(width, _NARROWEST_FOR_A_HOPPER) if width >= _FOOTHOLD * length else width


def _leg_length(robot: Parameters) -> float:
    """Return the leg's length [m]. A free body's thigh is taken to be as long as its shin."""
    if robot.urdf is None or not robot.is_free_body:
        return robot.robot.leg_length
    leg, poses = anatomy_of(robot.urdf).legs[0], robot.urdf.poses()
    tip = tip_of(robot.urdf, poses, leg.joints[-1])
    knee = leg.joints[knee_of(leg, poses, tip)]
    return 2 * float(np.linalg.norm(tip - poses[knee.child][:3, 3]))


def fitted_course(course: Mapping[str, Any], robot: Parameters) -> dict[str, Value]:
    """Return a file's values with its ground, its goal and its speed in proportion to `robot`."""
    values, is_free = dict(course), robot.is_free_body
    own_length = values.pop(LAID_OUT_FOR)
    length = _leg_length(robot)
    scale = length / own_length
    if math.isclose(scale, 1.0) and not is_free:
        return values
    terrain = Parameters({n: v for n, v in values.items() if n.startswith("terrain.")}).terrain
    edges, heights, forbidden = terrain.edges, terrain.heights, terrain.forbidden
    marks = sorted({0.0, *edges, *forbidden, values.get("target.position", 0.0)})
    widths = [_width(terrain, *span, scale, length, is_free) for span in pairwise(marks)]
    places = np.cumsum([0.0, *widths])
    moved = dict(zip(marks, np.round(places - places[marks.index(0.0)], 4).tolist(), strict=True))
    risers = [abs(b.begin_height - a.end_height) for a, b in pairwise(terrain.pieces(-1e6, 1e6))]
    rise = min(scale, _HIGHEST_RISER * length / max([*risers, 1e-9])) if is_free else scale
    speed = _STEPPING_SPEED * math.sqrt(robot.number("model.gravity") * length)
    fitted = {
        "terrain.edges": tuple(moved[edge] for edge in edges),
        "terrain.forbidden": tuple(moved[end] for end in forbidden),
        "terrain.heights": tuple(round(rise * height, 4) for height in heights),
        "terrain.sight": scale * values.get("terrain.sight", 0.0),
        "target.position": moved[values.get("target.position", 0.0)],
        "target.speed": speed if is_free else math.sqrt(scale) * values.get("target.speed", 0.0),
    }
    if is_free:
        values.pop("start.standing", None)
    return {name: fitted.get(name, value) for name, value in values.items()}
