"""The tasks of the whole-body QP.

A cost weight is that of an error of one gravity of acceleration, one body weight of force, or the
same at a lever of one leg length. A frequency is that of a critically damped spring, in radians
per time scale. A task's attributes are its goals, which its user sets before each solve.
"""

import math

import numpy as np

from slip_flat_control.control.whole_body.qp import Task
from slip_flat_control.model.body import BodyState
from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.model.vectors import (
    UP,
    Vector,
    add,
    cross,
    dot,
    put,
    rotate,
    scale,
    subtract,
    take,
    unit,
)
from slip_flat_control.robot.dynamics import BASE, Dynamics
from slip_flat_control.robot.model import LeggedRobot

# Feet that are down come first, then the vertical force, and then all else about equally.
_STANCE_WEIGHT, _SOLE_WEIGHT, _SWINGING_SOLE_WEIGHT = 15.0, 4.0, 0.1
_VERTICAL_WEIGHT, _HORIZONTAL_WEIGHT, _SHARE_WEIGHT = 5.0, 1.5, 0.3
_TRUNK_WEIGHTS, _MOMENT_WEIGHTS = (1.3, 1.3, 0.8), (1.5, 1.5, 0.5)  # about x, y and z
_ARM_WEIGHT, _LEG_WEIGHT, _STOP_WEIGHT = 2.5, 0.01, 0.5

_STANCE_DAMPING = 7.0  # per time scale, at which a foot that is down comes to rest
_SOLE_FREQUENCY, _STOP_FREQUENCY = 8.0, 10.0  # as quick as a delay of 10 ms allows
_POSTURE_FREQUENCY = 4.0  # for the trunk and the arms, which settle within a step
# The moment brings the angular momentum, at the first rate, to that of turning toward the attitude
# at the second [per time scale]. Any quicker and it would fight the swinging legs.
_MOMENTUM_RATE, _RIGHTING_RATE = 3.2, 0.28
_STOP_MARGIN = 0.04  # rad
_LARGEST_TURN = 0.4  # rad of an attitude's error that are acted on; more would only saturate


@compiled
def _turn_toward(rotation: Array, up: Vector, yaw: float) -> Vector:
    """Return the small turn [rad] that brings a frame's z to `up`, and its x to face `yaw`."""
    left = unit(cross(up, (math.cos(yaw), math.sin(yaw), 0.0)))
    turn = add(
        cross(take(rotation[:, 0], 0), cross(left, up)), cross(take(rotation[:, 1], 0), left)
    )
    turn = scale(0.5, add(turn, cross(take(rotation[:, 2], 0), up)))
    return scale(min(1.0, _LARGEST_TURN / math.sqrt(dot(turn, turn) + 1e-12)), turn)


@compiled
def _write_motion(row: Array, jacobian: Array, axis: Vector) -> None:
    """Fill the row of an acceleration along `axis`, from three rows of a Jacobian."""
    for freedom in range(jacobian.shape[1]):
        row[freedom] = dot(axis, take(jacobian[:, freedom], 0))


@compiled
def _move_feet(
    swings: Array, down: Array, radii: Array, jacobians: Array, motions: Array, velocities: Array,
    yaw: float, gravity: float, damping: float, rows: Array, goals: Array,
) -> None:  # fmt: skip
    axes = (math.cos(yaw), math.sin(yaw), 0.0), (-math.sin(yaw), math.cos(yaw), 0.0), UP
    for foot in range(len(down)):
        wanted, weights = scale(gravity, take(swings[foot], 0)), take(swings[foot], 3)
        if down[foot]:
            rolling = scale(radii[foot], cross(take(motions[foot], 3), UP))
            wanted = scale(damping, subtract(rolling, take(velocities[foot], 0)))
            weights = _STANCE_WEIGHT, _STANCE_WEIGHT, _STANCE_WEIGHT
        wanted = subtract(add(wanted, scale(gravity, UP)), take(motions[foot], 6))
        for i in range(3):
            axis = scale(weights[i] / gravity, axes[i])
            _write_motion(rows[3 * foot + i], jacobians[foot, :3], axis)
            goals[3 * foot + i] = dot(axis, wanted)


class FootMotion(Task):
    """A foot that is down comes to rest, or rolls, and any other has a given acceleration.

    Attributes:
        swings: For each foot in the air, its acceleration in the world [gravities], and then the
            cost weights forward, sideways and up.
    """

    def __init__(self, robot: LeggedRobot, down: Array) -> None:
        self._robot, self._down, self.size = robot, down, 3 * len(down)
        self._radii = np.array([leg.foot.radius for leg in robot.legs], float)
        self.swings = np.zeros((len(down), 6))

    def update(self, dynamics: Dynamics, state: BodyState) -> None:
        """Write three rows a foot, along the axes of the body's heading."""
        _move_feet(
            self.swings, self._down, self._radii, dynamics.jacobians, dynamics.motions,
            state.foot_velocities, state.yaw, self._robot.gravity,
            _STANCE_DAMPING / self._robot.time_scale, self.rows, self.goals,
        )  # fmt: skip


@compiled
def _turn_soles(
    yaws: Array, normal: Array, down: Array, freedoms: Array, poses: Array, jacobians: Array,
    motions: Array, gains: Array, rows: Array, goals: Array,
) -> None:  # fmt: skip
    for foot in range(len(down)):
        weight, stiffness, damping = take(gains[int(down[foot])], 0)
        yaw = math.atan2(poses[foot, 1, 0], poses[foot, 0, 0]) if down[foot] else yaws[foot]
        wanted = scale(stiffness, _turn_toward(poses[foot], take(normal, 0), yaw))
        wanted = subtract(
            wanted, add(scale(damping, take(motions[foot], 3)), take(motions[foot], 9))
        )
        for i in range(3):
            axis = scale(weight * freedoms[foot, i], take(poses[foot, :, i], 0))
            _write_motion(rows[3 * foot + i], jacobians[foot, 3:], axis)
            goals[3 * foot + i] = dot(axis, wanted)


class SoleAttitude(Task):
    """A sole lies flat on the ground, and in the air turns to land so, as far as its leg can.

    Attributes:
        yaws: Where each foot in the air should face [rad].
        normal: The ground's.
    """

    def __init__(self, robot: LeggedRobot, dynamics: Dynamics, down: Array) -> None:
        self._down, self.size, tau = down, 3 * len(down), robot.time_scale
        self.yaws, self.normal = np.zeros(len(down)), np.array(UP)
        self._gains = np.array(  # the cost weight, stiffness and damping: in the air, and down
            [
                (
                    _SWINGING_SOLE_WEIGHT * tau**2,
                    (_SOLE_FREQUENCY / tau) ** 2,
                    2.0 * _SOLE_FREQUENCY / tau,
                ),
                (_SOLE_WEIGHT * tau**2, (_SOLE_FREQUENCY / tau) ** 2, _STANCE_DAMPING / tau),
            ]
        )
        self._freedoms = np.zeros((len(down), 3))
        for foot, leg in enumerate(robot.legs):
            jacobian = dynamics.jacobians[foot][:, [BASE + joint for joint in leg.joints]]
            taken = list(jacobian[:3] / robot.leg_length)
            for axis in (1, 0, 2) if len(leg.foot.corners) > 2 else (1, 2):  # pitch comes first
                sizes = np.linalg.svd([*taken, jacobian[3 + axis]], compute_uv=False)
                if len(sizes) > len(taken) and sizes[-1] > 0.05:
                    taken.append(jacobian[3 + axis])
                    self._freedoms[foot, axis] = 1.0

    def update(self, dynamics: Dynamics, state: BodyState) -> None:
        """Write three rows a foot, about its own axes."""
        _turn_soles(
            self.yaws, self.normal, self._down, self._freedoms, dynamics.poses, dynamics.jacobians,
            dynamics.motions, self._gains, self.rows, self.goals,
        )  # fmt: skip


@compiled
def _push(forces: Array, rows: Array, goals: Array) -> None:
    first = rows.shape[1] - 6 * len(forces)
    for axis in range(3):
        total, goals[axis] = _VERTICAL_WEIGHT if axis == 2 else _HORIZONTAL_WEIGHT, 0.0
        for foot in range(len(forces)):
            # A foot that is to bear little, as just before it lifts, is held to that more firmly.
            own = _SHARE_WEIGHT * (1.0 + 0.3 / (forces[foot, 2] + 0.02))
            column, row = first + 6 * foot + axis, 3 + 3 * foot + axis
            rows[axis, column], rows[row, column] = total, own
            goals[axis] += total * forces[foot, axis]
            goals[row] = own * forces[foot, axis]


class GroundForce(Task):
    """The feet together give the template's force, and each about its share of it.

    Attributes:
        forces: Each foot's share; shape (feet, 3) [body weights].
    """

    def __init__(self, robot: LeggedRobot) -> None:
        self.forces, self.size = np.zeros((len(robot.legs), 3)), 3 + 3 * len(robot.legs)

    def update(self, dynamics: Dynamics, state: BodyState) -> None:
        """Write three rows for the total, and three for each foot."""
        _push(self.forces, self.rows, self.goals)


@compiled
def _turn_trunk(
    attitude: Array, rotation: Array, spin: Array, centroid: Array,
    poses: Array, inertia: Array, gains: Array, rows: Array, goals: Array,
) -> None:  # fmt: skip
    turn, turning = _turn_toward(rotation, take(attitude, 0), attitude[3]), scale(attitude[4], UP)
    lag = subtract(turning, rotate(rotation, take(spin, 0)))
    frequency, damping, righting = take(gains[2], 0)
    wanted = scale(frequency, add(scale(frequency, turn), scale(2.0, lag)))
    rate = add(scale(righting, turn), turning)
    momentum = rotate(rotation, rotate(inertia, rotate(rotation.T, rate)))
    moment = scale(damping, subtract(momentum, take(centroid[2], 0)))
    first = rows.shape[1] - 6 * len(poses)
    for i in range(3):
        weight = gains[0, i]
        put(rows[i], 3, scale(weight, take(rotation[i], 0)))
        goals[i] = weight * wanted[i]
        weight = gains[1, i]
        axis = weight * (i == 0), weight * (i == 1), weight * (i == 2)
        for foot in range(len(poses)):
            lever = subtract(take(poses[foot, :, 3], 0), take(centroid[0], 0))
            put(rows[3 + i], first + 6 * foot, cross(axis, lever))
            put(rows[3 + i], first + 6 * foot + 3, axis)
        goals[3 + i] = weight * moment[i]


class TrunkAttitude(Task):
    """The trunk turns to its attitude, and the ground's moment damps the angular momentum.

    Attributes:
        attitude: The unit vector along which the trunk's z should point, then the yaw that its x
            should face [rad], and the rate of that [rad/s].
    """

    size = 6

    def __init__(self, robot: LeggedRobot, dynamics: Dynamics) -> None:
        self.attitude = np.array((*UP, 0.0, 0.0))
        lever = np.cross(np.eye(3), dynamics.centre)
        about_origin = dynamics.full_mass_matrix(robot.motors.inertias)[3:BASE, 3:BASE]
        self._inertia = np.ascontiguousarray(about_origin + robot.mass * lever @ lever)
        length, tau = robot.leg_length, robot.time_scale
        self._gains = np.array(
            [
                np.array(_TRUNK_WEIGHTS) * tau**2,
                np.array(_MOMENT_WEIGHTS) / length,
                np.array((_POSTURE_FREQUENCY, _MOMENTUM_RATE / robot.weight, _RIGHTING_RATE)) / tau,
            ]
        )

    def update(self, dynamics: Dynamics, state: BodyState) -> None:
        """Write three rows for the trunk and three for the moment, about the world's axes."""
        _turn_trunk(
            self.attitude, dynamics.rotation, state.spin, dynamics.centroid,
            dynamics.poses, self._inertia, self._gains, self.rows, self.goals,
        )  # fmt: skip


@compiled
def _hold_joints(
    table: Array, angles: Array, rates: Array, tau: float, rows: Array, goals: Array
) -> None:
    frequency, braking = _POSTURE_FREQUENCY / tau, _STOP_FREQUENCY / tau
    for joint, angle in enumerate(angles):
        home, lower, upper = take(table[joint], 0)
        weight = table[joint, 3]
        wanted = frequency * (frequency * (home - angle) - 2.0 * rates[joint])
        least = braking * (braking * (lower - angle) - 2.0 * rates[joint])
        most = braking * (braking * (upper - angle) - 2.0 * rates[joint])
        if least > 0.0 or most < 0.0:
            wanted, weight = min(max(0.0, least), most), max(weight, _STOP_WEIGHT * tau * tau)
        rows[joint, BASE + joint], goals[joint] = weight, weight * wanted


def _straightest(robot: LeggedRobot, dynamics: Dynamics, foot: int) -> float:
    """Return the knee's angle [rad] at which a leg has its greatest usable length."""
    leg, angles = robot.legs[foot], robot.standing_angles.copy()
    for _ in range(4):  # Newton's method
        dynamics.place(angles)
        offset = dynamics.poses[foot, :3, 3] - leg.hip
        length = float(np.linalg.norm(offset))
        lever = offset @ dynamics.jacobians[foot, :3, BASE + leg.knee] / length
        angles[leg.knee] += np.clip((leg.longest - length) / lever, -0.5, 0.5)
    dynamics.place(robot.standing_angles)
    low, high = robot.lower[leg.knee] + _STOP_MARGIN, robot.upper[leg.knee] - _STOP_MARGIN
    return float(np.clip(angles[leg.knee], low, high))


class Posture(Task):
    """Arms, waist and neck keep their standing pose, and every joint brakes before its stop."""

    def __init__(self, robot: LeggedRobot, dynamics: Dynamics) -> None:
        self.size, self._tau = len(robot.joints), robot.time_scale
        # A heavier limb is held more firmly, so that a given effort moves each about as far.
        inertias = np.diag(dynamics.full_mass_matrix(robot.motors.inertias))[BASE:]
        weights = _ARM_WEIGHT * np.sqrt(inertias / robot.mass) / robot.leg_length
        weights[[joint for leg in robot.legs for joint in leg.joints]] = _LEG_WEIGHT
        home = robot.standing_angles
        lower = np.minimum(robot.lower + _STOP_MARGIN, home)
        upper = np.maximum(robot.upper - _STOP_MARGIN, home)
        for foot, leg in enumerate(robot.legs):  # A straight knee cannot shorten its leg.
            straight = _straightest(robot, dynamics, foot)
            (upper if straight > home[leg.knee] else lower)[leg.knee] = straight
        self._table = np.column_stack((home, lower, upper, weights * robot.time_scale**2))

    def update(self, dynamics: Dynamics, state: BodyState) -> None:
        """Write a row for each joint."""
        _hold_joints(self._table, state.angles, state.rates, self._tau, self.rows, self.goals)
