"""The limits of the whole-body QP: what the motors give, and what the ground gives."""

import math

import numpy as np

from slip_flat_control.control.whole_body.qp import Limit
from slip_flat_control.model.body import BodyState
from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.model.vectors import UP, cross, dot, put, rotate, scale, subtract, take
from slip_flat_control.robot.dynamics import BASE, Dynamics
from slip_flat_control.robot.model import LeggedRobot

_EFFORT_SHARE = 0.95  # of a motor's limit. The rest is left to the drivers' PD loops.
_SOLE_SHARE = 0.8  # of a sole's size within which the ground may push, so that it does not tip
_LEAST_LOAD = 0.03  # body weights on a foot that is down, so that it stays down
_MOST_LOAD = 100.0  # body weights, as a bound that is none


@compiled
def _bound_efforts(curve: Array, rates: Array, effects: Array, bounds: Array) -> None:
    for joint, rate in enumerate(rates):
        peak, stall, free_speed = take(curve[joint], 0)
        effects[joint, BASE + joint] = peak
        for side, sign in enumerate((-1.0, 1.0)):
            left = stall * (1.0 - sign * rate / free_speed) / peak
            bounds[joint, side] = sign * _EFFORT_SHARE * min(max(left, 0.0), 1.0)


class MotorLimit(Limit):
    """Each motor's effort over its peak, within its torque-speed curve."""

    cost_weight = 0.1

    def __init__(self, robot: LeggedRobot) -> None:
        motors, self.size = robot.motors, len(robot.joints)
        self._curve = np.column_stack(
            (motors.peak_efforts, motors.stall_efforts, motors.free_speeds)
        ).astype(float)

    def update(self, dynamics: Dynamics, state: BodyState) -> None:
        """Bound the efforts at the joints' present rates."""
        _bound_efforts(self._curve, state.rates, self.effects, self.bounds)


@compiled
def _span_cones(
    corners: Array, radii: Array, down: Array, poses: Array, jacobians: Array, friction: float,
    yaw: float, weight: float, effects: Array, bounds: Array,
) -> None:  # fmt: skip
    freedoms, edges = jacobians.shape[2], 4 * corners.shape[1]
    x, y = friction * math.cos(yaw), friction * math.sin(yaw)
    forces = (x, y, 1.0), (-y, x, 1.0), (-x, -y, 1.0), (y, -x, 1.0)
    for foot in range(len(radii)):
        for edge in range(edges):
            variable = foot * edges + edge
            bounds[variable, 0] = down[foot] * _LEAST_LOAD / edges
            bounds[variable, 1] = down[foot] * _MOST_LOAD
            if down[foot]:
                corner = rotate(poses[foot], take(corners[foot, edge // 4], 0))
                force = forces[edge % 4]
                moment = cross(subtract(corner, scale(radii[foot], UP)), force)
                put(effects[variable], freedoms + 6 * foot, force)
                put(effects[variable], freedoms + 6 * foot + 3, moment)
                for freedom in range(freedoms):
                    twist = jacobians[foot, :, freedom]
                    power = dot(take(twist, 0), force) + dot(take(twist, 3), moment)
                    effects[variable, freedom] = weight * power


class FrictionCones(Limit):
    """At each corner of each foot that is down, the weights of four edges of its friction cone.

    The cone stands upright on a slope too: four edges about the slope's normal leave too little
    uphill.

    Attributes:
        down: 1 for each foot that may bear load, and 0 for the others.
        friction: The coefficient to keep within.
    """

    cost_weight = 0.05

    def __init__(self, robot: LeggedRobot) -> None:
        feet, self._weight = [leg.foot for leg in robot.legs], robot.weight
        count = max(len(foot.corners) for foot in feet)
        self._corners = _SOLE_SHARE * np.array([np.resize(f.corners, (count, 3)) for f in feet])
        self._radii = np.array([foot.radius for foot in feet], float)
        self.size, self.down, self.friction = 4 * count * len(feet), np.ones(len(feet)), 1.0

    def update(self, dynamics: Dynamics, state: BodyState) -> None:
        """Span the cones where the feet are now."""
        _span_cones(
            self._corners, self._radii, self.down, dynamics.poses, dynamics.jacobians,
            self.friction, state.yaw, self._weight, self.effects, self.bounds,
        )  # fmt: skip
