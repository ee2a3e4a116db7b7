"""Any robot's run and its world as shapes, which rviz, the browser and the animation all draw.

Points are rows of (x, y, z) [m], x forward and z up. A leg on a boom moves in the plane y = 0.
Every size is in proportion to the leg.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, Literal, NamedTuple

import numpy as np

from slip_flat_control.display import colours
from slip_flat_control.display.own_model import Links
from slip_flat_control.model.compiled import Array
from slip_flat_control.model.rotations import quaternion_matrix
from slip_flat_control.model.terrain import Piece, Terrain
from slip_flat_control.planning.plans import FlightPlan, StancePlan
from slip_flat_control.plants.interface import BodyTruth, PlantState, Truth

KEY = {
    "trail": ("trail", colours.SKY),
    "plan": ("plan", colours.GREEN),
    "ground_force": ("ground force", colours.RED),
    "friction_cone": ("friction cone", colours.ORANGE),
    "planned_footholds": ("planned footholds", colours.GREEN),
    "real_footholds": ("real footholds", colours.INK),
    "forbidden": ("gap", colours.PIT),
}
"""The words and the colour of each shape that does not explain itself, by its name."""

Points = Array | Sequence[Sequence[float]]
"""Rows of (x, y, z), or of (x, z) in the plane y = 0 [m]."""

# These sizes are in leg lengths, and were chosen by eye.
_GROUND_REACH, _GROUND_DEPTH, _PIT_DEPTH = 12, 0.15, 0.5
_TRACK_HALF_WIDTH, _FLOOR_HALF_WIDTH = 0.5, 8  # of a boom's ground, and of a free body's
_STAND_OFF = 0.004  # Lines stand off the ground, or the two would flicker.
_CONE_SIDE, _COIL_RADIUS, _MARK = 0.45, 0.05, 0.12
_FORCE_PER_WEIGHT = 0.25  # The length of the arrow for a force of one body weight on one leg.

_COILS, _POINTS_A_COIL, _CONE_RAYS = 7, 8, 16


class Footholds(NamedTuple):
    """Places on the ground: where a foot was or is to be put, and where it landed."""

    planned: Points
    real: Points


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


def _in_space(points: Points) -> Array:
    rows = np.array(points, float)
    if not rows.size:
        return np.empty((0, 3))
    return np.insert(rows, 1, 0.0, axis=1) if rows.shape[1] == 2 else rows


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


def below(state: Truth) -> Array:
    """Return the point of the ground that a camera follows [m]."""
    y = state.position[1] if isinstance(state, BodyTruth) else 0.0
    return np.array([state.x, y, state.ground])


class Scene:
    """Turns a state into shapes.

    Args:
        scales: Has the robot's `leg_length` and `weight`.
        friction: The friction coefficient of a hopper's cone, or None to draw no cone.
        terrain: The ground, or None to draw level ground where the robot stands.
        links: A hopper's thigh and shin, or None for a leg with no knee.
    """

    def __init__(
        self,
        scales: Any,
        friction: float | None,
        terrain: Terrain | None,
        links: Links | None = None,
    ) -> None:
        self._length, self._weight = scales.leg_length, scales.weight
        self._friction, self._terrain, self._links = friction, terrain, links

    def shapes(
        self,
        state: Truth,
        trail: Points = (),
        plan: Points = (),
        footholds: Footholds | None = None,
    ) -> list[Shape]:
        """Return the scene from back to front. A run gives `footholds` every time, or never."""
        ground, is_free = self._ground(state), isinstance(state, BodyTruth)
        paths = [
            self._lines("trail", _joined(_in_space(trail)), 0.012),
            self._lines("plan", _joined(_in_space(plan)), 0.022),
        ]
        marks = [] if footholds is None else self._marks(footholds, is_free)
        robot = self._body(state) if isinstance(state, BodyTruth) else self._hopper(state)
        return [*ground, *marks, *paths, *robot]

    def _lines(self, name: str, points: Array, width: float) -> Shape:
        return Shape(name, "lines", points, width * self._length, KEY[name][1])

    def _hopper(self, state: PlantState) -> list[Shape]:
        body, foot = _in_space([(state.x, state.z), (state.foot_x, state.foot_z)])
        force, length = np.array([state.force_x, 0.0, state.force_z]), self._length
        return [
            self._lines("friction_cone", self._cone(state, foot), 0.006),
            *self._leg(body, foot),
            self._lines("ground_force", self._arrow(foot, force), 0.022),
            Shape("foot", "ball", foot[None], 0.07 * length, colours.INK),
            Shape("body", "ball", body[None], 0.26 * length, colours.BLUE),
        ]  # fmt: skip

    def _body(self, state: BodyTruth) -> list[Shape]:
        """Return the forces, and a stick figure for want of the robot's description."""
        length, count = self._length, len(state.feet)
        arrows = [
            self._arrow(f, count * force) for f, force in zip(state.feet, state.forces, strict=True)
        ]
        forward = quaternion_matrix(state.orientation)[:, 0]
        # A hip is over its foot on the trunk's own line, which is as near as the feet alone tell.
        sides = np.sign(np.linspace(1, -1, (count + 1) // 2)).repeat(2)[:count] * (count > 2)
        hips = state.origin + np.outer(0.45 * length * sides, forward)
        legs = [point for pair in zip(hips, state.feet, strict=True) for point in pair]
        links = np.array([*legs, *hips[[0, -1]]] if np.isfinite(legs).all() and count else [])
        return [
            Shape("links", "lines", _in_space(links), 0.05 * length, colours.INK),
            Shape("body", "ball", state.origin[None], 0.3 * length, colours.BLUE),
            self._lines("ground_force", np.vstack([np.empty((0, 3)), *arrows]), 0.018),
        ]

    def _marks(self, footholds: Footholds, is_free: bool) -> list[Shape]:
        """Return rings and crosses on a floor; beside a track, a V over and a bar under each."""
        size, lift = _MARK * self._length, np.array([0.0, 0.0, _STAND_OFF * self._length])
        if is_free:
            turn = np.linspace(0.0, math.tau, 11)
            planned = _joined(np.column_stack([np.cos(turn), np.sin(turn), 0 * turn])) * size / 2
            real = np.array([(-1, -1, 0), (1, 1, 0), (-1, 1, 0), (1, -1, 0)]) * size / 4
            planned, real = planned + 2 * lift, real + 2 * lift
        else:
            near = -(_TRACK_HALF_WIDTH + 2 * _STAND_OFF) * self._length
            planned = size * np.array([(0, 0, 0), (-0.4, 0, 1), (0, 0, 0), (0.4, 0, 1)])
            real = _joined(np.array([(0, 0, 0), (0, near, 0), (0, near, -size)]))
        return [
            self._lines(name, (_in_space(places)[:, None] + mark).reshape(-1, 3), 0.02)
            for name, places, mark in (
                ("planned_footholds", footholds.planned, planned),
                ("real_footholds", footholds.real, real),
            )
        ]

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

    def _arrow(self, foot: Array, force: Array) -> Array:
        if not force[2] > 0.0:
            return np.empty((0, 3))
        arrow = _FORCE_PER_WEIGHT * self._length / self._weight * force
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

    def _ground(self, state: Truth) -> list[Shape]:
        """Return any gaps' pits, a block for each piece of ground, and the lines drawn on them."""
        terrain, length = self._terrain or Terrain((-math.inf,), (state.ground,)), self._length
        # The ground in view moves by whole leg lengths, so that its lines stay put.
        x, y, _ = np.round(below(state) / length)
        marks = (length * (x + np.arange(-_GROUND_REACH, _GROUND_REACH + 1))).tolist()
        is_free = isinstance(state, BodyTruth)
        across = np.arange(-_FLOOR_HALF_WIDTH, _FLOOR_HALF_WIDTH + 1)
        lanes = length * (y + (across if is_free else np.array([-1, 1]) * _TRACK_HALF_WIDTH))
        ends = sorted({marks[0], marks[-1], *np.clip(terrain.forbidden, marks[0], marks[-1])})
        pieces = [piece for span in pairwise(ends) for piece in terrain.pieces(*span)]
        gaps = [terrain.forbids((piece.begin + piece.end) / 2) for piece in pieces]
        depth = (_PIT_DEPTH if terrain.forbidden else _GROUND_DEPTH) * length
        bottom, near, far = min(min(piece[2:]) for piece in pieces) - depth, lanes[0], lanes[-1]
        solid, pits, lines, lift = [], [], [], _STAND_OFF * length
        for piece, is_gap in zip(pieces, gaps, strict=True):
            begin, end, first, last = piece
            if is_gap:
                pits += _block(Piece(begin, end, *[bottom + depth / 10] * 2), near, far, bottom)
                continue
            solid += _block(piece, near, far, bottom)
            for lane in lanes:
                lines += [(begin, lane, first + lift), (end, lane, last + lift)]
            inner = [(mark, terrain.height(mark)) for mark in marks if begin < mark < end]
            for place, top in ((begin, first), *inner, (end, last)):
                corner = (place, near, top + lift)
                lines += [(place, far, top + lift), corner, corner, (place, near, bottom)]
        pit = Shape("forbidden", "faces", _in_space(pits), 0.0, colours.PIT)
        colour = colours.FLOOR if is_free else colours.PALE
        return [
            *([pit] if terrain.forbidden else []),
            Shape("ground", "faces", _in_space(solid), 0.0, colour),
            Shape("ground_marks", "lines", _in_space(lines), 0.008 * length, colours.GREY),
        ]


def _block(
    piece: Piece, near: float, far: float, bottom: float
) -> list[tuple[float, float, float]]:
    """Return the triangles of a piece's four sides and its top, each facing outward."""
    begin, end, first, last = piece
    lid = [(begin, near, first), (end, near, last), (end, far, last), (begin, far, first)]
    sides = [
        [one, (*one[:2], bottom), (*other[:2], bottom), other]
        for one, other in pairwise([*lid, lid[0]])
    ]
    return [quad[corner] for quad in (*sides, lid) for corner in (0, 1, 2, 0, 2, 3)]
