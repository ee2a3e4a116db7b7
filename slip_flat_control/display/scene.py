"""The runner and its world as shapes, which rviz, the browser and the animation all draw.

Points are rows of (x, y, z) [m], x forward and z up. The robot moves in the plane y = 0, and every
size is in proportion to its leg.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from slip_flat_control.display import colours
from slip_flat_control.display.course import Footholds, foothold_marks, forbidden_faces
from slip_flat_control.display.links import Links
from slip_flat_control.model.compiled import Array
from slip_flat_control.model.robot import Robot
from slip_flat_control.model.terrain import Terrain
from slip_flat_control.planning.plans import FlightPlan, StancePlan
from slip_flat_control.plants.interface import PlantState

KEY = {
    "trail": colours.SKY,
    "plan": colours.GREEN,
    "ground_force": colours.RED,
    "friction_cone": colours.ORANGE,
}
"""The colours of the shapes that do not explain themselves, by name."""

# These sizes are in leg lengths, and were chosen by eye.
_GROUND_REACH, _GROUND_HALF_WIDTH, _GROUND_DEPTH = 12, 0.5, 0.15
_CONE_SIDE, _COIL_RADIUS = 0.45, 0.05
_FORCE_PER_WEIGHT = 0.25  # The length of the arrow for a force of one body weight.

_COILS, _POINTS_A_COIL, _CONE_RAYS = 7, 8, 16


class Shape(NamedTuple):
    """One thing to draw. A scene always has the same shapes, and one that is absent has no points.

    Attributes:
        name: Unique in the scene.
        kind: A `ball` has one point, `lines` have two a segment and `faces` three a triangle.
        points: Shape (n, 3) [m].
        size: A ball's diameter or a line's width [m].
        colour: Red, green and blue, from 0 to 255.
    """

    name: str
    kind: Literal["ball", "lines", "faces"]
    points: Array
    size: float
    colour: colours.Colour


def _in_plane(points: Array | Sequence[tuple[float, float]]) -> Array:
    return np.insert(np.array(points, float).reshape(-1, 2), 1, 0.0, axis=1)


def _joined(path: Array) -> Array:
    """Return the two ends of each segment of a polyline."""
    return np.repeat(path, 2, axis=0)[1:-1]


def planned_path(state: PlantState, flight: FlightPlan | None, stance: StancePlan | None) -> Array:
    """Return rows of (x, z) [m] along the stance that is under way, or that is to come.

    A plan is relative to the foot, so it is placed from `state`, where the runner is drawn: an
    estimate without odometry drifts away from the truth, and its plans with it.
    """
    if flight is not None and not state.stance:
        path = flight.stance.path()
        landing_x = state.x + state.vx * max(flight.stance.start_time - state.time, 0.0)
        return path + np.array([landing_x - path[0, 0], state.ground])
    if flight is not None and (stance is None or stance.time < flight.time):
        stance = flight.stance
    if stance is None or not state.stance or state.time > stance.start_time + 2 * stance.duration:
        return np.empty((0, 2))
    return stance.path() + np.array([state.foot_x, state.ground])


class Scene:
    """Turns a state into shapes.

    Args:
        robot: Gives the sizes.
        friction: The friction coefficient of the cone, or None to draw no cone.
        terrain: The ground, or None to draw level ground where the foot last stood.
        links: The thigh and shin, or None for a leg with no knee.
    """

    def __init__(
        self,
        robot: Robot,
        friction: float | None,
        terrain: Terrain | None,
        links: Links | None = None,
    ) -> None:
        self._length, self._weight = robot.leg_length, robot.weight
        self._friction, self._terrain, self._links = friction, terrain, links

    def shapes(
        self,
        state: PlantState,
        trail: Array | Sequence[tuple[float, float]] = (),
        plan: Array | Sequence[tuple[float, float]] = (),
        footholds: Footholds | None = None,
    ) -> list[Shape]:
        """Return the scene from back to front. `trail` and `plan` are rows of (x, z) [m].

        A run with a footstep planner gives `footholds` every time, and any other run never does.
        """
        body, foot = _in_plane([(state.x, state.z), (state.foot_x, state.foot_z)])
        faces, marks = self._ground(state)
        length, cone, force = self._length, self._cone(state, foot), self._force(state, foot)
        return [
            Shape("ground", "faces", faces, 0.0, colours.PALE),
            Shape("ground_marks", "lines", marks, 0.008 * length, colours.GREY),
            *self._course(state, footholds),
            Shape("trail", "lines", _joined(_in_plane(trail)), 0.012 * length, KEY["trail"]),
            Shape("friction_cone", "lines", cone, 0.006 * length, KEY["friction_cone"]),
            Shape("plan", "lines", _joined(_in_plane(plan)), 0.022 * length, KEY["plan"]),
            *self._leg(body, foot),
            Shape("ground_force", "lines", force, 0.022 * length, KEY["ground_force"]),
            Shape("foot", "ball", foot[None], 0.07 * length, colours.INK),
            Shape("body", "ball", body[None], 0.26 * length, colours.BLUE),
        ]  # fmt: skip

    def _course(self, state: PlantState, footholds: Footholds | None) -> list[Shape]:
        length, shapes = self._length, []
        if self._terrain is not None and self._terrain.forbidden:
            reach, half_width = _GROUND_REACH * length, _GROUND_HALF_WIDTH * length
            faces = forbidden_faces(self._terrain, state.x, reach, half_width, length)
            shapes.append(Shape("forbidden", "faces", faces, 0.0, colours.RED))
        if footholds is not None:
            planned, real = foothold_marks(footholds, _GROUND_HALF_WIDTH * length, length)
            shapes.append(Shape("planned_footholds", "lines", planned, 0.02 * length, KEY["plan"]))
            shapes.append(Shape("real_footholds", "lines", real, 0.02 * length, colours.INK))
        return shapes

    def _leg(self, body: Array, foot: Array) -> list[Shape]:
        length, coil = self._length, self._spring(body, foot)
        if self._links is None:
            return [Shape("spring", "lines", coil, 0.016 * length, colours.INK)]
        # The knee's motor only imitates the spring, which is therefore drawn faintly.
        knee = self._links.knee(body, foot)
        links = np.array([body, knee, knee, foot])
        return [
            Shape("spring", "lines", coil, 0.008 * length, colours.GREY),
            Shape("links", "lines", links, 0.035 * length, colours.INK),
            Shape("knee", "ball", knee[None], 0.09 * length, colours.INK),
        ]  # fmt: skip

    def _spring(self, body: Array, foot: Array) -> Array:
        leg = body - foot
        across = np.array([leg[2], 0.0, -leg[0]]) / max(math.hypot(leg[0], leg[2]), 1e-12)
        turn = np.linspace(0.0, 2 * math.pi * _COILS, _COILS * _POINTS_A_COIL + 1)
        circle = np.outer(np.sin(turn), across) + np.outer(np.cos(turn), (0.0, 1.0, 0.0))
        axis = foot + np.outer(np.linspace(0.25, 0.75, len(turn)), leg)
        coil = axis + _COIL_RADIUS * self._length * circle
        return _joined(np.vstack([foot, axis[0], coil, axis[-1], body]))

    def _force(self, state: PlantState, foot: Array) -> Array:
        if not state.force_z > 0.0:
            return np.empty((0, 3))
        scale = _FORCE_PER_WEIGHT * self._length / self._weight
        arrow = scale * np.array([state.force_x, 0.0, state.force_z])
        barb = arrow * min(0.3, 0.1 * self._length / float(np.linalg.norm(arrow)))
        tip, side = foot + arrow, 0.45 * np.array([barb[2], 0.0, -barb[0]])
        return np.array([foot, tip, tip, tip - barb + side, tip, tip - barb - side])

    def _cone(self, state: PlantState, foot: Array) -> Array:
        if self._friction is None or not state.stance:
            return np.empty((0, 3))
        turn = np.linspace(0.0, 2 * math.pi, _CONE_RAYS + 1)
        sides = np.column_stack(
            [np.cos(turn), np.sin(turn), np.full_like(turn, 1 / self._friction)]
        )
        rim = foot + _CONE_SIDE * self._length * sides / np.linalg.norm(sides[0])
        rays = [point for edge in rim[: -1 : _CONE_RAYS // 4] for point in (foot, edge)]
        return np.vstack([rays, _joined(rim)])

    def _ground(self, state: PlantState) -> tuple[Array, Array]:
        """Return the triangles of a block for each level stretch, and the lines drawn on them."""
        terrain = self._terrain or Terrain((-math.inf,), (state.ground,))
        # The stretch moves by whole leg lengths, so that its marks stay put on the ground.
        places = round(state.x / self._length) + np.arange(-_GROUND_REACH, _GROUND_REACH + 1)
        marks, edges = (self._length * places).tolist(), terrain.edges
        ends = [marks[0], *edges[bisect_right(edges, marks[0]) : bisect_left(edges, marks[-1])]]
        tops = [terrain.height(x) for x in ends]
        near, far = -_GROUND_HALF_WIDTH * self._length, _GROUND_HALF_WIDTH * self._length
        bottom = min(tops) - _GROUND_DEPTH * self._length
        faces, outline = [], []
        for (left, right), top in zip(pairwise([*ends, marks[-1]]), tops, strict=True):
            outline += [(left, near, top), (right, near, top)]
            lid = [(left, near, top), (right, near, top), (right, far, top), (left, far, top)]
            quads = [lid] + [
                [one, (*one[:2], bottom), (*other[:2], bottom), other]
                for one, other in pairwise([*lid, lid[0]])
            ]
            faces += [quad[corner] for quad in quads for corner in (0, 1, 2, 0, 2, 3)]
        lines = _joined(np.array(outline)).tolist()
        for x in marks:
            top = terrain.height(x)
            lines += [(x, far, top), (x, near, top), (x, near, top), (x, near, bottom)]
        return np.array(faces), np.array(lines)
