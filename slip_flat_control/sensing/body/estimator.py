"""A free body's position and velocity, from its IMU and the feet that bear load.

The attitude is the IMU's. Along each axis of the world a Kalman filter integrates the IMU's
acceleration, with the state (velocity, acceleration's bias). A foot's point of contact is at rest,
also while a ball rolls or a sole tips, so each planted foot measures the velocity. It counts for
less if it is lightly loaded, or if it disagrees, as a slipping foot does. The three axes have the
same noises, and so share one covariance.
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
    dot,
    put,
    rotate,
    scale,
    subtract,
    take,
)
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.robot.dynamics import Dynamics
from slip_flat_control.robot.model import LeggedRobot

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
_LEVEL = 0.04  # leg lengths within which a foothold is taken to be on the same floor as the last


@compiled
def _correct(filter_: Array, covariance: Array, error: Vector, variance: float) -> None:
    """Apply a measurement that says that the velocity is too high by `error`."""
    of_velocity, joint, of_bias = take(covariance, 0)
    total = of_velocity + variance
    put(filter_[1], 0, subtract(take(filter_[1], 0), scale(of_velocity / total, error)))
    put(filter_[2], 0, subtract(take(filter_[2], 0), scale(joint / total, error)))
    kept = variance / total
    put(covariance, 0, (of_velocity * kept, joint * kept, of_bias - joint * joint / total))


@compiled
def _predict(
    filter_: Array, covariance: Array, acceleration: Vector, step: float, gravity: float, tau: float
) -> None:
    """Move the velocity and its covariance on by `step` [s]. `tau` is the time scale."""
    change = subtract(subtract(acceleration, take(filter_[2], 0)), scale(gravity, UP))
    put(filter_[1], 0, add(take(filter_[1], 0), scale(step, change)))
    of_velocity, joint, of_bias = take(covariance, 0)
    noise = (_CREEP * gravity / _CORRECTION_TIME) ** 2 * _CREEP_TIME * tau
    covariance[0] = of_velocity + step * (noise - 2.0 * joint + step * of_bias)
    covariance[1] = joint - step * of_bias
    covariance[2] = of_bias + step * (_BIAS * gravity) ** 2 / (_BIAS_TIME * tau)


@compiled
def _filter(
    filter_: Array, covariance: Array, rotation: Array, motions: Array, acceleration: Array,
    spin: Array, imu: Array, points: Array, trusts: Array, step: float, gravity: float, tau: float,
) -> Vector:  # fmt: skip
    """Update rows of the origin, the IMU's velocity and its bias; return the origin's velocity."""
    _predict(filter_, covariance, rotate(rotation, take(acceleration, 0)), step, gravity, tau)
    swept, speed = rotate(rotation, cross(take(spin, 0), take(imu, 0))), gravity * tau
    for foot, trust in enumerate(trusts):
        if trust > 0.0:
            contact = add(take(motions[foot], 0), cross(take(motions[foot], 3), take(points[foot], 0)))
            slip = add(subtract(take(filter_[1], 0), swept), contact)
            variance = (_CREEP * speed) ** 2 * _CREEP_TIME * tau / (step * trust)
            doubt = 1.0 + dot(slip, slip) / ((_SLIP * speed) ** 2 + 9.0 * covariance[0])
            _correct(filter_, covariance, slip, variance * doubt)
    velocity = subtract(take(filter_[1], 0), swept)
    put(filter_[0], 0, add(take(filter_[0], 0), scale(step, velocity)))
    return velocity


@compiled
def _trusts(forces: Array, planted: Array, full_load: float) -> Array:
    trusts = np.empty(len(planted))
    for foot in range(len(planted)):
        trusts[foot] = planted[foot] * min(max(forces[foot, 2] / full_load, 0.0), 1.0)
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
        weighted = add(weighted, scale(trusts[foot], (sole[2], 1.0, 0.0)))
    return rows, weighted[0] / weighted[1]


class BodyEstimator:
    """A free body's `state_estimator`. Call `update` once a tick, with the motors on or off."""

    def __init__(
        self, robot: LeggedRobot, parameters: Parameters, dynamics: Dynamics | None = None
    ) -> None:
        self._robot, self._dynamics = robot, dynamics or Dynamics(robot)
        self._tick, self._imu = parameters.tick, np.array(parameters.numbers("driver.imu_position"))
        self._radii = np.array([leg.foot.radius for leg in robot.legs], float)
        self._filter = np.zeros((3, 3))
        self._covariance = np.array(
            [(_SLIP * robot.speed_scale) ** 2, 0.0, (_BIAS * robot.gravity) ** 2]
        )
        self._time, self._yaw, self._floor = -math.inf, 0.0, 0.0
        self._distance = self._wander = 0.0

    def update(self, readings: Readings, contacts: Contacts, intent: Intent | None) -> BodyState:
        """Return the state at `readings`. `intent` is the newest, or None with the motors off."""
        robot, dynamics, origin = self._robot, self._dynamics, self._filter[0]
        dynamics.update(readings)
        step = min(max(readings.time - self._time, self._tick / 2), robot.time_scale)
        if self._time == -math.inf:
            step = self._tick
        if intent is None:  # A limp robot rests on the floor, and its efforts tell nothing.
            trusts = np.ones(len(self._radii))
            origin[2] = self._floor - (dynamics.poses[:, 2, 3] - self._radii).min()
        else:
            trusts = _trusts(contacts.forces, intent.planted, _FULL_LOAD * robot.weight)
        velocity = _filter(
            self._filter, self._covariance, dynamics.rotation, dynamics.motions,
            readings.acceleration, readings.spin, self._imu, contacts.points, trusts, step,
            robot.gravity, robot.time_scale,
        )  # fmt: skip
        rows, ground = _in_world(
            origin, velocity, dynamics.centroid, dynamics.poses, dynamics.motions, self._radii,
            trusts,
        )  # fmt: skip
        travel = step * math.hypot(velocity[0], velocity[1])
        if intent is not None and math.isfinite(ground):
            self._keep_to_the_floor(ground, travel, step)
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
        if abs(rise) > _LEVEL * robot.leg_length:
            self._floor = ground
        else:
            most = 3.0 * _DRIFT * travel + _CREEP * robot.speed_scale * step
            self._filter[0, 2] -= min(max(rise * step / robot.time_scale, -most), most)

    def _variances(self, travel: float, step: float) -> Array:
        """The position's error is the velocity's, summed, plus a share of the distance."""
        of_velocity = self._covariance[0].item()
        self._distance += travel
        self._wander += 2.0 * of_velocity * _CORRECTION_TIME * self._robot.time_scale * step
        of_position = self._wander + (_DRIFT * self._distance) ** 2
        return np.array((of_position,) * 3 + (of_velocity,) * 3)
