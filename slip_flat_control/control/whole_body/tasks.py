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

W_STANCE, W_SOLE, W_SWING_SOLE, DAMP = 15.0, 4.0, 0.1, 7.0
O_SOLE, O_SOLE_DOWN = 8.0, 8.0
W_XY, W_Z, W_FOOT, W_LIGHT = 1.5, 5.0, 0.3, 0.3
W_TILT, W_YAW, O_TRUNK = 0.75, 0.45, 4.0
W_SPIN, W_SPINZ, O_SPIN, GRIP = 1.5, 0.5, 1.6, 0.35
W_UPPER, W_LEG, O_POST, W_STOP, O_STOP, STOP_MARGIN = 2.5, 0.01, 4.0, 0.5, 10.0, 0.04
_LARGEST_TURN = 0.4  # rad of an attitude's error that are acted on; more would only saturate


@compiled
def _turn_toward(rotation: Array, up: Vector, yaw: float) -> Vector:
    """Return the small turn [rad] that brings a frame's z to `up`, and its x to face `yaw`."""
    left = unit(cross(up, (math.cos(yaw), math.sin(yaw), 0.0)))
    turn = add(cross(take(rotation[:, 0], 0), cross(left, up)), cross(take(rotation[:, 1], 0), left))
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
    yaw: float, gravity: float, weight: float, damping: float, rows: Array, goals: Array,
) -> None:  # fmt: skip
    axes = (math.cos(yaw), math.sin(yaw), 0.0), (-math.sin(yaw), math.cos(yaw), 0.0), UP
    for foot in range(len(down)):
        wanted, weights = scale(gravity, take(swings[foot], 0)), take(swings[foot], 3)
        if down[foot]:
            rolling = scale(radii[foot], cross(take(motions[foot], 3), UP))
            wanted = scale(damping, subtract(rolling, take(velocities[foot], 0)))
            weights = weight, weight, weight
        wanted = subtract(add(wanted, scale(gravity, UP)), take(motions[foot], 6))
        for i in range(3):
            axis = scale(weights[i] / gravity, axes[i])
            _write_motion(rows[3 * foot + i], jacobians[foot, :3], axis)
            goals[3 * foot + i] = dot(axis, wanted)


class FootMotion(Task):
    """A foot that is down comes to rest, or rolls, and any other has a given acceleration.

    Attributes:
        swings: For each foot in the air, its acceleration in the world [gravities], and then the cost
            weights forward, sideways and up.
    """

    def __init__(self, robot: LeggedRobot, down: Array) -> None:
        self._robot, self._down, self.size = robot, down, 3 * len(down)
        self._radii = np.array([leg.foot.radius for leg in robot.legs], float)
        self.swings = np.zeros((len(down), 6))

    def update(self, dynamics: Dynamics, state: BodyState) -> None:
        """Write three rows a foot, along the axes of the body's heading."""
        _move_feet(
            self.swings, self._down, self._radii, dynamics.jacobians, dynamics.motions,
            state.foot_velocities, state.yaw, self._robot.gravity, W_STANCE,
            DAMP / self._robot.time_scale, self.rows, self.goals,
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
        wanted = subtract(wanted, add(scale(damping, take(motions[foot], 3)), take(motions[foot], 9)))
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
        self._gains = np.array(
            [
                (W_SWING_SOLE * tau**2, (O_SOLE / tau) ** 2, 2.0 * O_SOLE / tau),
                (W_SOLE * tau**2, (O_SOLE_DOWN / tau) ** 2, DAMP / tau),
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
def _push(forces: Array, weights: tuple[float, ...], rows: Array, goals: Array) -> None:
    across, up, share, light = weights
    first = rows.shape[1] - 6 * len(forces)
    for axis in range(3):
        total, goals[axis] = up if axis == 2 else across, 0.0
        for foot in range(len(forces)):
            # A foot that is to bear little, as just before it lifts, is held to that more firmly.
            own = share * (1.0 + light / (forces[foot, 2] + 0.02))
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
        _push(self.forces, (W_XY, W_Z, W_FOOT, W_LIGHT), self.rows, self.goals)


@compiled
def _turn_trunk(
    attitude: Array, rotation: Array, spin: Array, centroid: Array,
    poses: Array, inertia: Array, gains: Array, rows: Array, goals: Array,
) -> None:  # fmt: skip
    turn, turning = _turn_toward(rotation, take(attitude, 0), attitude[3]), scale(attitude[4], UP)
    lag = subtract(turning, rotate(rotation, take(spin, 0)))
    frequency, slow, grip = take(gains[2], 0)
    wanted = scale(frequency, add(scale(frequency, turn), scale(2.0, lag)))
    rate = add(scale(grip, turn), turning)
    momentum = rotate(rotation, rotate(inertia, rotate(rotation.T, rate)))
    moment = scale(slow, subtract(momentum, take(centroid[2], 0)))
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
                np.array((W_TILT, W_TILT, W_YAW)) * tau**2,
                np.array((W_SPIN, W_SPIN, W_SPINZ)) / length,
                (O_TRUNK / tau, 2 * O_SPIN / tau / robot.weight, GRIP * O_SPIN / 2 / tau),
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
    table: Array, angles: Array, rates: Array, frequency: float, braking: float,
    stop_weight: float, rows: Array, goals: Array,
) -> None:  # fmt: skip
    for joint, angle in enumerate(angles):
        home, lower, upper = take(table[joint], 0)
        weight = table[joint, 3]
        wanted = frequency * (frequency * (home - angle) - 2.0 * rates[joint])
        least = braking * (braking * (lower - angle) - 2.0 * rates[joint])
        most = braking * (braking * (upper - angle) - 2.0 * rates[joint])
        if least > 0.0 or most < 0.0:
            wanted, weight = min(max(0.0, least), most), max(weight, stop_weight)
        rows[joint, BASE + joint], goals[joint] = weight, weight * wanted


KNEE = 1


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
    low, high = robot.lower[leg.knee] + STOP_MARGIN, robot.upper[leg.knee] - STOP_MARGIN
    return float(np.clip(angles[leg.knee], low, high))


class Posture(Task):
    """Arms, waist and neck keep their standing pose, and every joint brakes before its stop."""

    def __init__(self, robot: LeggedRobot, dynamics: Dynamics) -> None:
        self.size, self._time_scale = len(robot.joints), robot.time_scale
        # A heavier limb is held more firmly, so that a given effort moves each about as far.
        inertias = np.diag(dynamics.full_mass_matrix(robot.motors.inertias))[BASE:]
        weights = W_UPPER * np.sqrt(inertias / robot.mass) / robot.leg_length
        weights[[joint for leg in robot.legs for joint in leg.joints]] = W_LEG
        home = robot.standing_angles
        lower = np.minimum(robot.lower + STOP_MARGIN, home)
        upper = np.maximum(robot.upper - STOP_MARGIN, home)
        for foot, leg in enumerate(robot.legs if KNEE else ()):  # A straight knee cannot shorten its leg.
            straight = _straightest(robot, dynamics, foot)
            (upper if straight > home[leg.knee] else lower)[leg.knee] = straight
        self._table = np.column_stack((home, lower, upper, weights * robot.time_scale**2))

    def update(self, dynamics: Dynamics, state: BodyState) -> None:
        """Write a row for each joint."""
        tau = self._time_scale
        _hold_joints(
            self._table, state.angles, state.rates, O_POST / tau, O_STOP / tau, W_STOP * tau**2,
            self.rows, self.goals,
        )  # fmt: skip
