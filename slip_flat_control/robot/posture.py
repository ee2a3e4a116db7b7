"""Poses by numerical inverse kinematics, for any order of axes and any zeros.

The base is level and at the origin throughout, so every vector is in its floating frame.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from slip_flat_control.description.limbs import middle_of
from slip_flat_control.description.tree import Joint, across
from slip_flat_control.model.compiled import Array
from slip_flat_control.robot.bodies import BASE, pinocchio

SOLVED = 2e-3
"""A pose is reached if no error is larger, in leg lengths or radians."""

_ITERATIONS = 40
_LARGEST_STEP = 0.5  # rad
_NUDGE = 1e-6  # rad, for the Jacobian by differences
_STOP_MARGIN = 0.03  # rad that a pose keeps from an end stop
_CALM_MARGIN = 0.2  # rad, likewise for an arm that is to hold still
_VERTICAL = 0.7  # An axis with a larger z is within 45° of upright.
_ARM_SPREAD = 0.25  # rad from the vertical to a hanging upper arm, which clears the hips
_SPRAWLED_HEIGHT = 0.85  # shin lengths from a sprawled leg's hip down to its foot


class Kinematics:
    """A level robot whose joints can be moved, and solved for.

    Attributes:
        angles: The present pose [rad]. At first each joint is as near to zero as its range allows.
        lower: The least angle of a pose [rad].
        upper: The greatest [rad].
    """

    def __init__(self, model: Any, joints: Sequence[Joint]) -> None:
        self._pin, self._model, self.joints = pinocchio(), model, joints
        self._data, self._position = model.createData(), self._pin.neutral(model)
        low, high = np.array([joint.travel or (-math.inf, math.inf) for joint in joints]).T
        stop, calm = (np.minimum(m, 0.1 * (high - low)) for m in (_STOP_MARGIN, _CALM_MARGIN))
        self.lower, self.upper = low + stop, high - stop
        self.angles = self._position[7:]
        self.move(np.clip(0.0, low + calm, high - calm))

    def move(self, angles: Array | float, joints: Any = slice(None)) -> None:
        """Set the angles of `joints`, or of all [rad]."""
        self.angles[joints] = angles
        self._pin.forwardKinematics(self._model, self._data, self._position)

    def pose(self, joint: int) -> Any:
        """Return the pose of a joint's frame, as Pinocchio's SE3."""
        return self._data.oMi[BASE + 1 + joint]

    def axis(self, joint: int) -> Array:
        """Return a joint's axis."""
        return self.pose(joint).rotation @ self.joints[joint].axis

    def centre_of_mass(self) -> Array:
        """Return the whole robot's [m]."""
        return np.array(self._pin.centerOfMass(self._model, self._data, self._position))

    def solve(self, joints: Sequence[int], errors: Callable[[], Array]) -> float:
        """Move `joints` within their ranges to least squares of `errors()`; return the largest."""
        free = list(joints)
        lower, upper = self.lower[free], self.upper[free]
        angles = np.clip(self.angles[free], lower, upper)

        def errors_at(trial: Array) -> Array:
            self.move(trial, free)
            return errors()

        for _ in range(_ITERATIONS):
            now = errors_at(angles)
            nudged = [errors_at(angles + nudge) for nudge in _NUDGE * np.eye(len(free))]
            jacobian = (np.array(nudged) - now).T / _NUDGE
            slope = jacobian.T @ now
            jacobian[:, ((angles <= lower) & (slope > 0)) | ((angles >= upper) & (slope < 0))] = 0
            # Levenberg and Marquardt's damping, which fades as the errors do.
            damping = (1e-5 + 0.05 * now @ now) * np.eye(len(free))
            step = -np.linalg.solve(jacobian.T @ jacobian + damping, jacobian.T @ now)
            size = np.abs(step).max()
            angles = np.clip(angles + step * _LARGEST_STEP / max(size, _LARGEST_STEP), lower, upper)
            if size < 1e-7:
                break
        return float(np.abs(errors_at(angles)).max())


class Chain(NamedTuple):
    """A leg, before its pose is known. Joints are given by their indices.

    Attributes:
        joints: From the top down.
        knee: The one that folds it.
        carrier: The one that the foot is fixed to.
        point: The foot's point, in that joint's frame [m].
        down: A sole's outward normal in that frame, or None for a ball.
    """

    joints: tuple[int, ...]
    knee: int
    carrier: int
    point: Array
    down: Array | None

    def foot(self, body: Kinematics) -> Array:
        """Return the foot's point [m]."""
        return body.pose(self.carrier).act(self.point)

    def hip_joint(self, body: Kinematics) -> int:
        """Return the highest joint that turns as the knee does, or else the nearest to that."""
        alike = {j: abs(body.axis(j) @ body.axis(self.knee)) for j in self.joints if j < self.knee}
        return max(alike, key=lambda joint: min(alike[joint], 0.9))

    def hip(self, body: Kinematics, joint: int) -> Array:
        """Return where the axis of the hip `joint` crosses the plane that the foot moves in [m]."""
        foot = self.foot(body)
        return foot + across(body.pose(joint).translation - foot, body.axis(joint))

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

    def is_sprawled(self, body: Kinematics) -> bool:
        """Whether it swings about an upright axis and cannot roll, as an insect's leg does."""
        return (
            self.knee - self.joints[0] == 2
            and abs(body.axis(self.joints[0])[2]) > _VERTICAL
            and (self.down is None)
        )


def _seeds(body: Kinematics, leg: Chain) -> Iterator[int]:
    """Put the leg in each of the poses that a search starts from, and yield its hip joint."""
    joints = list(leg.joints)
    middles = np.array([middle_of(body.joints[joint]) for joint in joints])
    turns = (0.0, math.pi / 2, -math.pi / 2, math.pi)
    starts = (middles,) if leg.is_sprawled(body) else (middles, body.angles[joints])
    for turn, start, bend in product(turns, starts, (1.4, -1.4)):
        body.move(start, joints)
        hip = leg.hip_joint(body)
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


def find_neutral(
    body: Kinematics, leg: Chain, share: float, knee_forward: bool
) -> tuple[int, float]:
    """Stand one leg under its hip, with its knee on the wanted side if the ranges allow that.

    Return the hip joint, and the pose's largest error.
    """
    joints, found = list(leg.joints), []
    for hip in _seeds(body, leg):
        error = body.solve(joints, _neutral_errors(body, leg, hip, share))
        knee = body.pose(leg.knee).translation - (leg.foot(body) + leg.hip(body, hip)) / 2
        is_wanted = knee[2] > 0 if leg.is_sprawled(body) else (knee[0] > 0) == knee_forward
        found.append(
            (round(error / 0.05), not is_wanted, len(found), hip, error, body.angles[joints])
        )
        if found[-1][:2] == (0, False) or (len(found) >= 8 and min(found)[0] == 0):
            break
    *_, hip, error, angles = min(found)
    # A joint that turns all the way round takes the turn that is nearest to zero.
    nearest = np.remainder(angles + math.pi, math.tau) - math.pi
    fits = (body.lower[joints] <= nearest) & (nearest <= body.upper[joints])
    body.move(np.where(fits, nearest, angles), joints)
    return hip, error


def hang_arm(body: Kinematics, joints: Sequence[int], elbow: int) -> None:
    """Let an upper arm hang a little out from the body, with the least turn of the shoulder."""
    shoulder = [joint for joint in joints if joint < elbow]
    start, side = body.angles[shoulder], np.sign(body.pose(joints[0]).translation[1])
    wanted = np.array([0.0, side * math.sin(_ARM_SPREAD), -math.cos(_ARM_SPREAD)])
    pivot = shoulder[min(1, len(shoulder) - 1)]

    def errors() -> Array:
        arm = body.pose(elbow).translation - body.pose(pivot).translation
        way = arm / (np.linalg.norm(arm) or 1.0)
        return np.concatenate([way - wanted, 0.2 * (body.angles[shoulder] - start)])

    body.solve(shoulder, errors)
