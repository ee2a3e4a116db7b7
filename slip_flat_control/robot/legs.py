"""A leg, measured in its neutral pose: bent, in an upright plane, with its foot below its hip.

Vectors are in the floating frame, with the base level.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from slip_flat_control.description.limbs import middle_of
from slip_flat_control.description.tree import across, listed
from slip_flat_control.errors import InputError
from slip_flat_control.model.compiled import Array
from slip_flat_control.robot.bodies import BASE, pinocchio
from slip_flat_control.robot.kinematics import Kinematics

_VERTICAL = 0.7  # An axis with a larger z is within 45° of upright.
_SIDEWAYS = 0.95  # The axis of a knee under a body has a larger y.
_SPRAWLED_HEIGHT = 0.85  # shin lengths from a sprawled leg's hip down to its foot
# These are in leg lengths, and errors in those or in radians.
_SHORTEST, _STRAIGHTEST = 0.2, 0.97  # Beyond these a knee has almost no lever.
_FOLDED = 0.6  # A knee that cannot make its leg this short is bent to its wrong side.
_SMALL_ERROR, _WORST_ERROR = 0.05, 0.2
_ENOUGH_SEEDS = 8  # to give up on the wanted side of the knee, once the other has been found


class Foot(NamedTuple):
    """A point, line or flat foot.

    Attributes:
        frame: Pinocchio's number for a frame at a ball's centre, or at the sole's point under the
            ankle. Its axes are x forward and z up when the robot stands.
        radius: The ball's, or 0 for a sole [m].
        corners: The 1, 2 or 4 points that bear on the ground, in that frame; shape (k, 3) [m].
        width: Of the sole or the ball, even where the ankle cannot use it [m].
    """

    frame: int
    radius: float
    corners: Array
    width: float


class Leg(NamedTuple):
    """One leg.

    Attributes:
        name: Such as "front left".
        joints: Indices into the robot's joints, from the top down.
        hip: Where the hip's axis crosses the leg's plane, in the floating frame [m].
        knee: The index of the joint that folds it.
        shortest: The least usable distance from the hip to the foot's frame [m].
        longest: The greatest, short of the knee's stop and of a straight knee [m].
        foot: Its foot.
    """

    name: str
    joints: tuple[int, ...]
    hip: Array
    knee: int
    shortest: float
    longest: float
    foot: Foot


class Chain(NamedTuple):
    """A leg, before its pose is known. Joints are given by their indices.

    Attributes:
        joints: From the top down.
        knee: The one that folds it.
        carrier: The one that the foot is fixed to.
        point: The foot's point, in that joint's frame [m].
        down: A sole's outward normal in that frame, or None for a ball.
        radius: A ball's [m].
        sole: A sole's points in that frame [m].
    """

    joints: tuple[int, ...]
    knee: int
    carrier: int
    point: Array
    down: Array | None
    radius: float
    sole: Array

    def foot(self, body: Kinematics) -> Array:
        """Return the foot's point [m]."""
        return body.pose(self.carrier).act(self.point)

    def hip(self, body: Kinematics, joint: int) -> Array:
        """Return the point beside the hip `joint` in the plane that the foot moves in [m]."""
        foot = self.foot(body)
        return foot + across(body.pose(joint).translation - foot, body.axis(self.knee))

    def lengths(self, body: Kinematics, hip: Array, angles: Array) -> Array:
        """Return the distances from `hip` to the foot with the knee at each of `angles` [m]."""
        pivot, axis = body.pose(self.knee).translation, body.axis(self.knee)
        shin = across(self.foot(body) - pivot, axis)
        turns = (angles - body.angles[self.knee])[:, None]
        moved = shin * (np.cos(turns) - 1.0) + np.cross(axis, shin) * np.sin(turns)
        return np.linalg.norm(self.foot(body) + moved - hip, axis=1)

    def straight(self, body: Kinematics, hip: Array) -> tuple[float, float]:
        """Return the knee's angle [rad] and the leg's length [m] when it is straight."""
        angles = middle_of(body.joints[self.knee]) + np.linspace(-math.pi, math.pi, 1441)
        lengths = self.lengths(body, hip, angles)
        return float(angles[lengths.argmax()]), float(lengths.max())

    def usable(self, body: Kinematics, hip: Array) -> tuple[float, float]:
        """Return the shortest and the longest leg, with the knee on the side that it is on [m]."""
        now, (straight, length) = body.angles[self.knee], self.straight(body, hip)
        bend = math.remainder(now - straight, math.tau)
        angles = now - bend + math.copysign(1.0, bend) * np.linspace(0.0, math.pi, 361)
        lengths = self.lengths(body, hip, angles.clip(body.lower[self.knee], body.upper[self.knee]))
        shares = np.clip(lengths / length, _SHORTEST, _STRAIGHTEST)
        return float(shares.min()) * length, float(shares.max()) * length

    def is_sprawled(self, body: Kinematics) -> bool:
        """Whether it points outward and swings about an upright axis, as an insect's leg does."""
        swings = self.knee - self.joints[0] == 2 and abs(body.axis(self.joints[0])[2]) > _VERTICAL
        return swings and self.down is None and abs(body.axis(self.knee)[1]) < _SIDEWAYS


def _hip_joint(body: Kinematics, leg: Chain, starts: Sequence[Array]) -> int:
    """Return the highest joint that swings the leg forward in one of the poses `starts`."""
    if leg.is_sprawled(body):
        return leg.knee - 1
    sideways = dict.fromkeys(range(leg.joints[0], leg.knee), 0.0)
    for start in starts:
        body.move(start, list(leg.joints))
        sideways = {joint: max(most, abs(body.axis(joint)[1])) for joint, most in sideways.items()}
    return max(sideways, key=lambda joint: min(sideways[joint], 0.85))


def _seeds(body: Kinematics, leg: Chain) -> Iterator[int]:
    """Put the leg in each of the poses that a search starts from, and yield its hip joint."""
    joints = list(leg.joints)
    middles = np.array([middle_of(body.joints[joint]) for joint in joints])
    starts: tuple[Array, ...] = middles, body.angles[joints]
    body.move(middles, joints)
    starts = starts[:1] if leg.is_sprawled(body) else starts
    hip = _hip_joint(body, leg, starts)
    for turn, start, bend in product(
        (0.0, math.pi / 2, -math.pi / 2, math.pi), starts, (1.4, -1.4)
    ):
        body.move(start, joints)
        body.move(leg.straight(body, leg.hip(body, hip))[0] + bend, leg.knee)
        body.move(body.angles[hip] + turn, hip)
        yield hip


def _neutral_errors(body: Kinematics, leg: Chain, hip: int, share: float) -> Callable[[], Array]:
    """Return the errors of a leg that is to stand in an upright plane, at `share` of its length."""
    length, sprawled = leg.straight(body, leg.hip(body, hip))[1], leg.is_sprawled(body)
    shin = math.dist(leg.foot(body), body.pose(leg.knee).translation)

    def errors() -> Array:
        foot, top, axis = leg.foot(body), body.pose(hip).translation, body.axis(leg.knee)
        if sprawled:  # The shin is upright.
            lean = np.cross(foot - body.pose(leg.knee).translation, axis)[2]
            return np.array([lean, top[2] - foot[2] - _SPRAWLED_HEIGHT * shin]) / length
        found = [(foot[0] - top[0]) / length, (top[2] - foot[2]) / length - share]
        # Each further joint above the knee sets one more angle of the leg's plane.
        found += [axis[2], axis[0]][: leg.knee - leg.joints[0] - 1]
        if leg.down is not None:
            found += list(body.pose(leg.carrier).rotation @ leg.down + (0.0, 0.0, 1.0))
        return np.array(found)

    return errors


def _stand_neutral(body: Kinematics, leg: Chain, share: float, knee_forward: bool) -> Array:
    """Stand the leg with its knee on the wanted side, if the ranges allow that; return its hip."""
    joints = list(leg.joints)
    found: list[tuple[tuple[int, ...], int, float, Array, Array]] = []
    for hip_joint in _seeds(body, leg):
        error = body.solve(joints, _neutral_errors(body, leg, hip_joint, share))
        hip = leg.hip(body, hip_joint)
        knee = body.pose(leg.knee).translation - (leg.foot(body) + hip) / 2
        is_wanted = knee[2] > 0 if leg.is_sprawled(body) else (knee[0] > 0) == knee_forward
        folds = leg.usable(body, hip)[0] < _FOLDED * leg.straight(body, hip)[1]
        is_askew = abs(body.axis(leg.knee)[1]) < _VERTICAL and not leg.is_sprawled(body)
        faults = round(error / _SMALL_ERROR), is_askew, not folds, not is_wanted
        found.append((faults, len(found), error, hip, body.angles[joints]))
        if not any(faults) or (len(found) >= _ENOUGH_SEEDS and not any(min(found)[0][:2])):
            break
    _, _, error, hip, angles = min(found)
    if error > _WORST_ERROR:
        raise InputError(
            f"the ranges and axes of {listed([body.joints[joint].name for joint in joints])} do "
            "not let their leg stand bent, with its foot below its hip; if the robot lies on its "
            "side or its back in the file, set robot.up"
        )
    # A joint that turns all the way round takes the turn that is nearest to zero.
    nearest = np.remainder(angles + math.pi, math.tau) - math.pi
    fits = (body.lower[joints] <= nearest) & (nearest <= body.upper[joints])
    body.move(np.where(fits, nearest, angles), joints)
    return hip


def _add_foot(body: Kinematics, leg: Chain) -> Foot:
    """Give the model the frame of a foot that stands level."""
    pin, turn = pinocchio(), np.array(body.pose(leg.carrier).rotation)
    if leg.down is not None:  # Its z is the sole's own normal, even if that is not quite up.
        left = np.cross(-leg.down, turn[0]) / np.linalg.norm(np.cross(leg.down, turn[0]))
        turn = np.array([np.cross(left, -leg.down), left, -leg.down])
    place, joint = pin.SE3(turn.T, leg.point), BASE + 1 + leg.carrier
    frame = body.model.addFrame(pin.Frame(f"foot {joint}", joint, 0, place, pin.OP_FRAME))
    if leg.down is None:
        return Foot(frame, leg.radius, np.zeros((1, 3)), 2 * leg.radius)
    points = (leg.sole - leg.point) @ turn.T
    (back, right, _), (front, left, _) = points.min(axis=0), points.max(axis=0)
    can_roll = leg.carrier - leg.knee > 1 and left - right > 0.1 * (front - back)
    sides = (left, right) if can_roll else ((left + right) / 2,)
    corners = [(x, y, 0.0) for x in (front, back) for y in sides]
    return Foot(frame, 0.0, np.array(corners), float(left - right))


def measure_leg(body: Kinematics, chain: Chain, name: str, share: float, knee_forward: bool) -> Leg:
    """Put a leg in its neutral pose, with its hip `share` of its length up, and describe it."""
    hip = _stand_neutral(body, chain, share, knee_forward)
    return Leg(
        name, chain.joints, hip, chain.knee, *chain.usable(body, hip), _add_foot(body, chain)
    )
