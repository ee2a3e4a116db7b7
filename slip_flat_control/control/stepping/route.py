"""The way along a known ground: where a foot may land, how fast to go, and where to stop.

The ground is a profile along the world's x. A *stretch* is a part of it with no step, nothing too
steep and nothing forbidden. Lengths are in leg lengths, and speeds in √(g L).
"""

import math
from collections.abc import Iterator

import numpy as np

from slip_flat_control.control.stepping.footing import highest_between, map_height
from slip_flat_control.control.stepping.walker import NO_MAP
from slip_flat_control.model.terrain import Ground
from slip_flat_control.planning.footsteps.navigator import ARRIVED
from slip_flat_control.planning.ground import simplified
from slip_flat_control.robot.dynamics import BASE, Dynamics
from slip_flat_control.robot.model import LeggedRobot

_EDGE = 0.05  # A smaller change of height is no edge to keep away from.
_STEEPEST = 0.65  # gradient
_MARGIN = 0.04  # between an edge and a sole or a ball
_SIGHT, _MOST_STRETCHES = 8.0, 12  # that are looked at each way, which bounds a step's work
# What it will try, by the number of legs: the highest step, and the longest from one foothold to
# the next. Beyond these it falls too often, so it stops instead.
_HIGHEST_STEP = {1: _EDGE, 2: _EDGE, 4: 0.36, 6: 0.2}
_LONGEST_STEP = {1: 0.0, 2: 0.6, 4: 0.85, 6: 0.6}
_CAREFUL_SPEED, _CAREFUL_RANGE = 0.25, 1.5  # within this of an edge
_SHIN_LEAN, _NARROWEST = 0.8, 0.1  # A shin leans this far over a step's height, toward its knee.
_SLACK, _PREPARING = 0.1, 4.0  # It takes such steps from this many of them before an edge.
_BRAKING = 0.06  # gravities
_STOP_SHORT, _ARRIVED = 0.3, 0.1


class Route:
    """Holds the ground and the position to go to. Call `survey` at least once a step.

    Attributes:
        position: The x to go to [m], or None.
        ground: The map, as `footing` defines it.
        surface: Another, of the stretches near the robot, with straight lines between them.
        stretches: Rows of (from, to) [m], within which the feet's frames may land.
        least_step: The step that gets over the edges near the robot, or 0 if there are none.
        stop_reason: Why the robot goes no farther; empty if nothing stops it.
    """

    def __init__(self, robot: LeggedRobot) -> None:
        self._scale, self._legs = robot.leg_length, len(robot.legs)
        ahead = np.concatenate([leg.foot.corners[:, 0] for leg in robot.legs]) / self._scale
        margin = _MARGIN + robot.legs[0].foot.radius / self._scale
        self._heel, self._toe = margin - float(ahead.min()), margin + float(ahead.max())
        self._half_length = float(abs(robot.footprint[:, 0]).max()) / self._scale
        # A knee that points forward moves its foot forward as it pushes it down.
        knees = [
            Dynamics(robot).jacobians[i, :3, BASE + leg.knee] for i, leg in enumerate(robot.legs)
        ]
        self._knee_ways = {math.copysign(1.0, -ahead * up) for ahead, _, up in knees}
        self.position: float | None = None
        self.set_ground(None)

    def set_ground(self, ground: Ground | None) -> None:
        """Take what is known of the ground, in place of all that was."""
        self.ground = self.surface = NO_MAP
        self.stretches, self._all = np.zeros((0, 2)), np.zeros((0, 2))
        self._ends, self._edges = {-1: (-math.inf, ""), 1: (math.inf, "")}, np.zeros(0)
        self.stop_reason, self.least_step = "", 0.0
        if ground is None:
            return
        ground = simplified(ground, self._scale)
        edges, heights = (
            np.array(ground.edges) / self._scale,
            np.array(ground.heights) / self._scale,
        )
        gradients = np.tan(ground.slopes) if ground.slopes else np.zeros(len(heights))
        tops = heights + gradients * np.diff(edges)
        self.ground = np.column_stack(
            (edges, np.append(heights, tops[-1]), np.append(gradients, 0))
        )
        steps, steep = edges[1:-1][abs(heights[1:] - tops[:-1]) > _EDGE], abs(gradients) > _STEEPEST
        forbidden = np.reshape(ground.forbidden, (-1, 2)) / self._scale
        begins = np.concatenate(
            ([-math.inf], steps, edges[:-1][steep], forbidden[:, 0], edges[-1:])
        )
        ends = np.concatenate((edges[:1], steps, edges[1:][steep], forbidden[:, 1], [math.inf]))
        order = np.argsort(begins)
        between = np.column_stack((np.maximum.accumulate(ends[order])[:-1], begins[order][1:]))
        self._all = between[np.diff(between)[:, 0] > self._heel + self._toe]

    def survey(self, x: float, yaw: float) -> None:
        """Find the stretches that can be reached from a foot at `x` that faces `yaw` [rad]."""
        if not len(self.ground):
            return
        margins = (self._heel, -self._toe) if math.cos(yaw) >= 0.0 else (self._toe, -self._heel)
        if not len(self._all):
            self._ends = dict.fromkeys((-1, 1), (x, "none of the known ground can be stood on"))
            self.surface = self.ground
            return
        here = int(np.maximum(self._all[:, 0] - x, x - self._all[:, 1]).argmin())
        back, ahead = (list(self._reachable(here, way, x)) for way in (-1, 1))
        chosen = self._all[[*back[::-1], here, *ahead]]
        inner = (
            chosen
            + margins
            + [self._shin_room(begin, end, math.cos(yaw)) for begin, end in chosen.tolist()]
        )
        self.stretches, self._edges = inner * self._scale, chosen.ravel()[1:-1]
        begins, ends = inner.T
        # From near one stretch's end to near the next one's start. Spread feet take two steps.
        steps = (begins[1:] - ends[:-1] + _SLACK) / (2.0 if self._legs > 2 else 1.0)
        ahead = (ends[:-1] - x) * math.copysign(1.0, math.cos(yaw))
        near = (-2.0 * self._half_length - 0.5 < ahead) & (ahead < _PREPARING * steps)
        self.least_step = float(steps[near].max(initial=0.0))
        # The surface also has the corners of slopes, which lie inside a stretch.
        corners = self.ground[abs(self.ground[:, 0] - x) < _SIGHT, 0][: 8 * _MOST_STRETCHES]
        inside = np.searchsorted(inner.ravel(), corners) % 2 == 1
        places = np.sort(np.concatenate((inner.ravel(), corners[inside])))
        heights = np.array([map_height(self.ground, place) for place in places.tolist()])
        gradients = np.diff(heights) / np.maximum(np.diff(places), 1e-9)
        self.surface = np.column_stack((places, heights, np.append(gradients, 0.0)))

    def steer(self, velocity: complex, x: float, yaw: float, speed_limit: float) -> complex:
        """Return what to follow in place of `velocity`, both forward + i left.

        On the way to a position the forward speed is at most `speed_limit`.
        """
        cosine, self.stop_reason = math.cos(yaw), ""
        if self.position is not None:
            away = self.position / self._scale - x
            if abs(away) < _ARRIVED:
                self.stop_reason = ARRIVED
                return 0j
            speed = min(speed_limit, _approach(abs(away)))
            velocity = complex(math.copysign(speed, away * cosine), velocity.imag)
        along = velocity.real * cosine - velocity.imag * math.sin(yaw)
        if not len(self.ground) or not along:
            return velocity
        way = 1 if along > 0.0 else -1
        end, reason = self._ends[way]
        room = way * (end - x) - self._half_length - _STOP_SHORT
        if room < _ARRIVED:
            self.stop_reason = reason
            return 0j
        most = _approach(room)
        if len(self._edges) and self._legs > 2:
            near = float(abs(self._edges - x).min()) - _CAREFUL_RANGE
            most = min(most, _CAREFUL_SPEED + _approach(max(near, 0.0)))
        return velocity * min(most / abs(along), 1.0)

    def _shin_room(self, begin: float, end: float, facing: float) -> tuple[float, float]:
        """Return how far a stretch's ends move in, so that no shin meets the next step."""
        rooms, spare = [0.0, 0.0], max(end - begin - self._heel - self._toe - _NARROWEST, 0.0)
        for side, (edge, outward) in enumerate(((begin, -1.0), (end, 1.0))):
            if math.copysign(1.0, facing) * outward in self._knee_ways:
                beside, inside = edge + outward * _MARGIN, edge - outward * _MARGIN
                rise = map_height(self.ground, beside) - map_height(self.ground, inside)
                sole = self._toe if facing * outward > 0.0 else self._heel
                rooms[side] = min(max(_SHIN_LEAN * rise - sole + _MARGIN, 0.0), spare)
                spare -= rooms[side]
        return rooms[0], -rooms[1]

    def _reachable(self, here: int, way: int, x: float) -> Iterator[int]:
        """Yield the stretches that follow each other one way, and note in `_ends` their end."""
        near, far = (0, 1) if way > 0 else (1, 0)
        self._ends[way], edge, cause = (way * math.inf, ""), float(self._all[here, far]), ""
        for number in range(here + way, here + way * _MOST_STRETCHES, way):
            if abs(edge - x) > _SIGHT and way * (edge - x) > 0.0:
                return
            if not 0 <= number < len(self._all):
                break
            start, level = (
                float(self._all[number, near]),
                map_height(self.ground, edge - way * 1e-6),
            )
            rise = map_height(self.ground, start + way * 1e-6) - level
            rise = max(rise, highest_between(self.ground, edge, start) - level, key=abs)
            if abs(start - edge) + self._heel + self._toe > _LONGEST_STEP[self._legs]:
                cause = cause or f"a gap of {abs(start - edge) * self._scale:.2f} m is too wide"
                break
            if abs(rise) > _HIGHEST_STEP[self._legs]:
                cause = cause or f"a step of {rise * self._scale:.2f} m is too high"
                continue  # It may be the bottom of a trench, with ground beyond.
            edge, cause = float(self._all[number, far]), ""
            yield number
        self._ends[way] = (
            edge,
            f"{cause or 'the known ground ends'} at x = {edge * self._scale:.2f} m",
        )


def _approach(distance: float) -> float:
    """Return the speed from which it stops within `distance`, allowing for a step's delay."""
    return math.sqrt(2.0 * _BRAKING * distance + 0.01) - 0.1 if distance < math.inf else math.inf
