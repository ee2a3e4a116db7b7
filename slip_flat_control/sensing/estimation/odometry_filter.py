"""Estimates from odometry: a Kalman filter that also learns the mass and stiffness, or none.

The filter assumes that the odometry's errors are white, with the variance that the frame states,
and that the leg's force and the commanded hip torque are all that act on the body but gravity.
Anything else, such as a push, shows as an outlier and moves only the state that was measured.
"""

import math

import numpy as np

from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.model.dynamics import State, Vector
from slip_flat_control.model.packed import Packed
from slip_flat_control.model.robot import Constants
from slip_flat_control.model.signals import ContactPhase, SensorFrame, SlipState
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.sensing.estimation.kalman import add_scaled, follow_reading
from slip_flat_control.sensing.estimation.model_gains import (
    bound_gains,
    gain_prior,
    leg_drive,
    model_ratios,
)

# The rows of the filter's state: the body in the world, then the two gains of `model_gains`.
_X, _Z, _VX, _VZ, _SPRING, _HIP = range(6)
_BODY, _GAINS = slice(_X, _SPRING), slice(_SPRING, None)

# Process noise, as the variance that a state gains in one time scale.
# The gains may drift by 0.3% in that time, so the filter averages them over many hops.
_GAIN_DRIFT = 1e-5
# The velocity's [speed scales²] is larger in stance, where it depends on the model of the leg.
_FLIGHT_NOISE, _STANCE_NOISE = 3e-4, 1.5e-3
# The position's [leg lengths²] is not zero, because odometry's pose and twist never quite agree.
_POSITION_NOISE = 1e-7
# The most acceleration that feedback is taken to command per unit of velocity error [1 / time
# scale]. It is about three times the tracking controller's velocity gain.
_FEEDBACK_GAIN = 40.0
# Added to a reading's variance, so that one stated as exact cannot make the update singular
# [leg lengths² or speed scales²].
_LEAST_VARIANCE = 1e-9
# The first reading sets the state, with this many times its own variance. The prior is wide so
# that the update which follows does not count the same reading twice.
_PRIOR_WIDENING = 1e3

_UNKNOWN = State(math.nan, math.nan, math.nan, math.nan)


@compiled
def _leg_accelerations(
    mean: Array, covariance: Array, frame: SensorFrame, torque: float, robot: Constants, span: float
) -> tuple[Vector, Vector]:
    """Return the model's accelerations [m/s²] from the spring and from the hip, before the gains.

    Feedback turns the estimate's own noise into torque, and learning from that would give a wrong
    mass. A torque small enough to be such noise is therefore applied to `mean` here, where it
    leaves the gains alone, and is returned as zero.
    """
    along, across, cosine, sine = leg_drive(frame, torque, robot, span)
    speed_scale = math.sqrt(robot.leg_length * robot.gravity)
    speed_error = math.sqrt(max(covariance[_VX, _VX], 0.0))
    if abs(across) < _FEEDBACK_GAIN * speed_error * robot.gravity / speed_scale:
        mean[_VX] -= across * sine * mean[_HIP] * span
        mean[_VZ] += across * cosine * mean[_HIP] * span
        across = 0.0
    return Vector(along * cosine, along * sine), Vector(-across * sine, across * cosine)


@compiled
def _predict(
    mean: Array,
    covariance: Array,
    spring: Vector,
    hip: Vector,
    stance: bool,
    robot: Constants,
    span: float,
) -> None:
    """Advance by `span` seconds: half the motion, the change of velocity, then the other half."""
    gravity, speed_scale = robot.gravity, math.sqrt(robot.leg_length * robot.gravity)
    position_noise = _POSITION_NOISE * robot.leg_length * speed_scale
    velocity_noise = (_STANCE_NOISE if stance else _FLIGHT_NOISE) * speed_scale * gravity
    gain_noise = _GAIN_DRIFT * gravity / speed_scale
    # Each gain takes its noise once, so the spring's goes with x and the hip's with z.
    for position, velocity, gain, by_spring, by_hip in (
        (_X, _VX, _SPRING, spring.x, hip.x),
        (_Z, _VZ, _HIP, spring.z, hip.z),
    ):
        add_scaled(mean, covariance, position, velocity, span / 2)
        add_scaled(mean, covariance, velocity, _SPRING, by_spring * span)
        add_scaled(mean, covariance, velocity, _HIP, by_hip * span)
        covariance[position, position] += position_noise * span
        covariance[velocity, velocity] += velocity_noise * span
        covariance[gain, gain] += gain_noise * span
        add_scaled(mean, covariance, position, velocity, span / 2)
    mean[_Z] -= gravity * span * span / 2
    mean[_VZ] -= gravity * span


@compiled
def _body_part(row: Array) -> Packed:
    return float(row[_X]), float(row[_Z]), float(row[_VX]), float(row[_VZ])


@compiled
def _filter(
    mean: Array,
    covariance: Array,
    readings: Packed,
    torque: float,
    stance: bool,
    constants: Packed,
    span: float,
) -> tuple[Packed, float, float, Packed]:
    """Filter one frame in place. Return the body, the two ratios, and the body's covariance."""
    frame, robot = SensorFrame(*readings), Constants(*constants)
    spring = hip = Vector(0.0, 0.0)
    if stance and frame.leg_force > 0.0:
        spring, hip = _leg_accelerations(mean, covariance, frame, torque, robot, span)
    _predict(mean, covariance, spring, hip, stance, robot, span)
    speed_scale = math.sqrt(robot.leg_length * robot.gravity)
    velocity_variance = frame.velocity_variance + _LEAST_VARIANCE * speed_scale**2
    position_variance = frame.position_variance + _LEAST_VARIANCE * robot.leg_length**2
    follow_reading(mean, covariance, _VX, frame.vx, velocity_variance)
    follow_reading(mean, covariance, _VZ, frame.vz, velocity_variance)
    follow_reading(mean, covariance, _X, frame.x, position_variance)
    follow_reading(mean, covariance, _Z, frame.z, position_variance)
    bound_gains(mean[_SPRING:])
    mass_ratio, stiffness_ratio = model_ratios(mean[_SPRING:])
    position_rows = _body_part(covariance[_X]) + _body_part(covariance[_Z])
    velocity_rows = _body_part(covariance[_VX]) + _body_part(covariance[_VZ])
    return _body_part(mean), mass_ratio, stiffness_ratio, position_rows + velocity_rows


class RawOdometry:
    """No filter: the odometry as it comes, with the foot placed by the leg's encoders."""

    def __init__(self) -> None:
        self._foot_x = self._ground = 0.0
        self._foot_placed = False

    def update(self, frame: SensorFrame, phase: ContactPhase, hip_torque: float) -> SlipState:
        """Return the frame's own odometry as the state."""
        return self._state(frame, phase, (frame.x, frame.z, frame.vx, frame.vz))

    def _state(
        self,
        frame: SensorFrame,
        phase: ContactPhase,
        body: Packed,
        mass_ratio: float = 1.0,
        stiffness_ratio: float = 1.0,
        covariance: Packed = (),
    ) -> SlipState:
        """Return the state with this body, and the foothold that the leg points to in stance."""
        x, z, vx, vz = body
        angle, length = frame.leg_angle, frame.leg_length
        if not math.isfinite(angle + length):
            x = math.nan
        elif not phase.stance:
            self._foot_placed = False
        elif math.isfinite(x + z):
            # A slack or swinging leg may already be in the air, so it must not move the foothold.
            lifted = frame.leg_force <= 0.0 or frame.held_swing_rate != 0.0
            if not (self._foot_placed and lifted):
                self._foot_x = x - length * math.cos(angle)
                self._ground = z - length * math.sin(angle)
                self._foot_placed = True
        return SlipState(
            frame.time, phase.stance, phase.event_time, x, z, vx, vz, angle,
            self._foot_x, self._ground, mass_ratio, stiffness_ratio, covariance,
        )  # fmt: skip


class OdometryFilter(RawOdometry):
    """The model, driven by the measured leg, predicts; odometry corrects whenever it comes."""

    def __init__(self, parameters: Parameters) -> None:
        super().__init__()
        self._constants: Packed = tuple(parameters.robot.constants)
        self._mean, self._covariance = np.zeros(6), np.zeros((6, 6))
        self._mean[_GAINS], self._covariance[_GAINS, _GAINS] = gain_prior()
        self._time: float | None = None

    def _begin(self, frame: SensorFrame) -> None:
        """Start from this frame's odometry, if it has all of it."""
        body = State(frame.x, frame.z, frame.vx, frame.vz)
        variances = np.repeat([frame.position_variance, frame.velocity_variance], 2)
        if math.isfinite(sum(body) + variances.sum()):
            self._time, self._mean[_BODY] = frame.time - frame.age, body
            self._covariance[_BODY, _BODY] = np.diag(variances) * _PRIOR_WIDENING

    def update(self, frame: SensorFrame, phase: ContactPhase, hip_torque: float) -> SlipState:
        """Filter one frame; see `Filter.update`."""
        taken, length = frame.time - frame.age, frame.leg_length
        leg = frame.leg_angle + frame.leg_angle_rate + frame.leg_length_rate + frame.leg_force
        usable = math.isfinite(taken + leg + length + hip_torque) and length > 0.0
        if self._time is None and usable:
            self._begin(frame)
        if self._time is None or not usable:
            return self._state(frame, phase, _UNKNOWN)
        span = float(taken - self._time) if taken > self._time else 0.0
        self._time += span
        # The types are fixed here: an int from a caller would make numba compile again in mid-hop.
        body, mass_ratio, stiffness_ratio, covariance = _filter(
            self._mean, self._covariance, tuple(map(float, frame)), float(hip_torque),
            bool(phase.stance), self._constants, span,
        )  # fmt: skip
        return self._state(frame, phase, body, mass_ratio, stiffness_ratio, covariance)
