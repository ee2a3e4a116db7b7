"""Poses by numerical inverse kinematics, for any order of axes and any zeros.

The base is level and at the origin throughout, so every vector is in its floating frame.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from slip_flat_control.description.tree import Joint
from slip_flat_control.model.compiled import Array
from slip_flat_control.robot.bodies import BASE, pinocchio

_ITERATIONS = 40
_LARGEST_STEP = 0.5  # rad
_NUDGE = 1e-6  # rad, for the Jacobian by differences
_STOP_MARGIN = 0.03  # rad that a pose keeps from an end stop
_CALM_MARGIN = 0.2  # rad, likewise for an arm that is to hold still


class Kinematics:
    """A level robot whose joints can be moved, and solved for.

    Attributes:
        model: Pinocchio's.
        joints: Its driven joints.
        angles: The present pose [rad]. At first each joint is as near to zero as its range allows.
        lower: The least angle of a pose [rad].
        upper: The greatest [rad].
    """

    def __init__(self, model: Any, joints: Sequence[Joint]) -> None:
        self._pin, self.model, self.joints = pinocchio(), model, joints
        self._data, self._position = model.createData(), self._pin.neutral(model)
        low, high = np.array([joint.travel or (-math.inf, math.inf) for joint in joints]).T
        stop, calm = (np.minimum(m, 0.1 * (high - low)) for m in (_STOP_MARGIN, _CALM_MARGIN))
        self.lower, self.upper = low + stop, high - stop
        self.angles = self._position[7:]
        self.move(np.clip(0.0, low + calm, high - calm))

    def move(self, angles: Array | float, joints: Any = slice(None)) -> None:
        """Set the angles of `joints`, or of all [rad]."""
        self.angles[joints] = angles
        self._pin.forwardKinematics(self.model, self._data, self._position)

    def pose(self, joint: int) -> Any:
        """Return the pose of a joint's frame, as Pinocchio's SE3."""
        return self._data.oMi[BASE + 1 + joint]

    def axis(self, joint: int) -> Array:
        """Return a joint's axis."""
        return self.pose(joint).rotation @ self.joints[joint].axis

    def centre_of_mass(self) -> Array:
        """Return the whole robot's [m]."""
        return np.array(self._pin.centerOfMass(self.model, self._data, self._position))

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
