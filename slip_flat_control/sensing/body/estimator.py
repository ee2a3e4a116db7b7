"""A free body's position and velocity, from its IMU and the feet that bear load.

The attitude is the IMU's. Along each axis of the world a Kalman filter integrates the IMU's
acceleration, with the state (velocity, acceleration's bias). A foot's point of contact is at rest,
also while a ball rolls or a sole tips, so each planted foot measures the velocity. It counts for
less if it is lightly loaded, or if it disagrees, as a slipping foot does.
"""

import math

import numpy as np

from slip_flat_control.model.body import BodyState, Contacts, Intent, Readings
from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.model.vectors import (
    UP,
    ZERO,
    Vector,
    add,
    cross,
    put,
    rotate,
    scale,
    subtract,
    take,
)
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.robot.dynamics import Dynamics
from slip_flat_control.robot.model import LeggedRobot
from slip_flat_control.sensing.body.contacts import imu_place

# A loaded foot creeps and sinks at this speed [speed scales], in one way for this long [time
# scales]. One that seems to move at the third speed is half as credible.
_CREEP, _CREEP_TIME, _SLIP = 0.02, 0.25, 0.1
# The IMU's noise is set so that one foot corrects the velocity in this time [time scales]. A real
# IMU is better than that, but an impact between two samples is not.
_CORRECTION_TIME = 0.45
_BIAS, _BIAS_TIME = 0.01, 50.0  # gravities, and the time scales in which it may change by that
_FULL_LOAD = 0.25  # body weights
# Odometry is off by this share of the distance, through the links' lengths and the feet's creep,
# and its height by as much through the IMU's tilt.
_DRIFT = 0.01
_LEVEL = 0.05  # leg lengths within which a foothold is taken to be on the same floor as the last


# The columns of the filter's array, which has a row for each axis. The last three are the
# covariance of the velocity and the bias.
_PLACE, _VELOCITY, _OFFSET, _OF_VELOCITY, _OF_BOTH, _OF_OFFSET = range(6)


@compiled
def _predict(axis: Array, acceleration: float, step: float, gravity: float, tau: float) -> None:
    """Move one axis's velocity and covariance on by `step` [s]. `tau` is the time scale."""
    axis[_VELOCITY] += step * (acceleration - axis[_OFFSET])
    noise = (_CREEP * gravity / _CORRECTION_TIME) ** 2 * _CREEP_TIME * tau
    axis[_OF_VELOCITY] += step * (noise - 2.0 * axis[_OF_BOTH] + step * axis[_OF_OFFSET])
    axis[_OF_BOTH] -= step * axis[_OF_OFFSET]
    axis[_OF_OFFSET] += step * (_BIAS * gravity) ** 2 / (_BIAS_TIME * tau)


@compiled
def _correct(axis: Array, error: float, variance: float) -> None:
    """Apply a measurement that says that one axis's velocity is too high by `error`."""
    total = axis[_OF_VELOCITY] + variance
    axis[_VELOCITY] -= error * axis[_OF_VELOCITY] / total
    axis[_OFFSET] -= error * axis[_OF_BOTH] / total
    axis[_OF_OFFSET] -= axis[_OF_BOTH] * axis[_OF_BOTH] / total
    axis[_OF_VELOCITY] *= variance / total
    axis[_OF_BOTH] *= variance / total


@compiled
def _filter(
    axes: Array, rotation: Array, motions: Array, acceleration: Array, spin: Array, imu: Array,
    points: Array, trusts: Array, step: float, gravity: float, tau: float,
) -> Vector:  # fmt: skip
    """Update the filter, whose velocity is the IMU's, and return the velocity of the origin."""
    felt = subtract(rotate(rotation, take(acceleration, 0)), scale(gravity, UP))
    swept, speed = rotate(rotation, cross(take(spin, 0), take(imu, 0))), gravity * tau
    variance = (_CREEP * speed) ** 2 * _CREEP_TIME * tau / step
    for i in range(3):
        _predict(axes[i], felt[i], step, gravity, tau)
    for foot in range(len(trusts)):
        turning = cross(take(motions[foot], 3), take(points[foot], 0))
        slip = add(
            subtract(take(axes[:, _VELOCITY], 0), swept), add(take(motions[foot], 0), turning)
        )
        expected = (_SLIP * speed) ** 2 + 9.0 * axes[0, _OF_VELOCITY]
        sideways = trusts[foot, 0] / (1.0 + (slip[0] * slip[0] + slip[1] * slip[1]) / expected)
        for i, trust in enumerate((sideways, sideways, trusts[foot, 1])):
            if trust > 0.0:
                _correct(axes[i], slip[i], variance / trust)
    velocity = subtract(take(axes[:, _VELOCITY], 0), swept)
    for i in range(3):
        axes[i, _PLACE] += step * velocity[i]
    return velocity


@compiled
def _trusts(forces: Array, planted: Array, free: Array, full_load: float) -> Array:
    """Return how far each foot can be taken to be at rest, horizontally and vertically.

    On soft ground a foot sinks and comes back up. That cancels only if the weight of the vertical
    measurement follows the load alone, through the whole stance.
    """
    trusts = np.empty((len(planted), 2))
    for foot in range(len(planted)):
        loaded = min(max(forces[foot, 2] / full_load - 0.3, 0.0), 1.0)
        trusts[foot, 0], trusts[foot, 1] = planted[foot] * loaded, (1.0 - free[foot]) * loaded
    return trusts


@compiled
def _in_world(
    origin: Array, velocity: Vector, centroid: Array, poses: Array, motions: Array, radii: Array,
    trusts: Array,
) -> tuple[Array, float]:  # fmt: skip
    """Return the rows that `BodyState` is cut from, and the trusted soles' mean height or NaN."""
    feet, place, weighted = len(radii), take(origin, 0), ZERO
    rows = np.empty((4 + 2 * feet, 3))
    put(rows[0], 0, place)
    put(rows[1], 0, velocity)
    put(rows[2], 0, add(place, take(centroid[0], 0)))
    put(rows[3], 0, add(velocity, take(centroid[1], 0)))
    for foot in range(feet):
        sole = subtract(add(place, take(poses[foot, :, 3], 0)), scale(radii[foot], UP))
        put(rows[4 + foot], 0, sole)
        put(rows[4 + feet + foot], 0, add(velocity, take(motions[foot], 0)))
        weighted = add(weighted, scale(trusts[foot, 0], (sole[2], 1.0, 0.0)))
    return rows, weighted[0] / weighted[1]


class BodyEstimator:
    """A free body's `state_estimator`. Call `update` once a tick, with the motors on or off."""

    def __init__(
        self, robot: LeggedRobot, parameters: Parameters, dynamics: Dynamics | None = None
    ) -> None:
        self._robot, self._dynamics = robot, dynamics or Dynamics(robot)
        self._tick, self._imu = parameters.tick, imu_place(robot, parameters)
        self._radii = np.array([leg.foot.radius for leg in robot.legs], float)
        self._axes = np.zeros((3, 6))
        self._axes[:, _OF_VELOCITY] = (_SLIP * robot.speed_scale) ** 2
        self._axes[:, _OF_OFFSET] = (_BIAS * robot.gravity) ** 2
        self._origin = self._axes[:, _PLACE]
        self._time, self._yaw, self._floor = -math.inf, 0.0, 0.0
        self._distance = self._wander = self._slack = 0.0

    def update(self, readings: Readings, contacts: Contacts, intent: Intent | None) -> BodyState:
        """Return the state at `readings`. `intent` is the newest, or None with the motors off."""
        robot, dynamics, origin = self._robot, self._dynamics, self._origin
        dynamics.update(readings)
        step = min(max(readings.time - self._time, self._tick / 2), robot.time_scale)
        if self._time == -math.inf:
            step = self._tick
        if intent is None:  # A limp robot rests on the floor, and its efforts tell nothing.
            trusts = np.ones((len(self._radii), 2))
            origin[2] = self._floor - (dynamics.poses[:, 2, 3] - self._radii).min()
        else:
            trusts = _trusts(
                contacts.forces, intent.planted, intent.free, _FULL_LOAD * robot.weight
            )
        velocity = _filter(
            self._axes, dynamics.rotation, dynamics.motions,
            readings.acceleration, readings.spin, self._imu, contacts.points, trusts, step,
            robot.gravity, robot.time_scale,
        )  # fmt: skip
        rows, ground = _in_world(
            origin, velocity, dynamics.centroid, dynamics.poses, dynamics.motions, self._radii,
            trusts,
        )  # fmt: skip
        travel = step * math.hypot(velocity[0], velocity[1])
        self._keep_to_the_floor(ground if intent else math.nan, travel, step)
        heading = math.atan2(dynamics.rotation[1, 0], dynamics.rotation[0, 0])
        self._yaw += math.remainder(heading - self._yaw, math.tau)
        self._time, feet = readings.time, len(trusts)
        return BodyState(
            readings.time, rows[0], readings.orientation, rows[1], readings.spin, readings.angles,
            readings.rates, rows[2], rows[3], self._yaw, rows[4 : 4 + feet], rows[4 + feet :],
            contacts.forces, contacts.down, contacts.rotors, self._variances(travel, step),
        )  # fmt: skip

    def _keep_to_the_floor(self, ground: float, travel: float, step: float) -> None:
        """Take back as much of a small change of the ground's height as drift could explain.

        A tilt of 5 mrad in the IMU would otherwise make a level floor climb 10 cm in 20 m.
        """
        robot, rise = self._robot, ground - self._floor
        level, elapsed = _LEVEL * robot.leg_length, step / robot.time_scale
        self._slack = min(
            self._slack + 2.0 * _DRIFT * travel + _CREEP * robot.speed_scale * step, level
        )
        if abs(rise) > level:
            self._floor = ground
        elif math.isfinite(rise):
            taken = min(max(rise * elapsed / (elapsed + _CREEP_TIME), -self._slack), self._slack)
            self._origin[2] -= taken
            self._slack -= abs(taken)

    def _variances(self, travel: float, step: float) -> Array:
        """The position's error is the velocity's, summed, plus a share of the distance."""
        along_x, along_y, along_z = self._axes[:, _OF_VELOCITY].tolist()
        self._distance += travel
        self._wander += 2.0 * along_x * _CORRECTION_TIME * self._robot.time_scale * step
        of_position = self._wander + (_DRIFT * self._distance) ** 2
        return np.array((of_position, of_position, of_position, along_x, along_y, along_z))
