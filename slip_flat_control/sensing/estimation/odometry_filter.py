"""Estimates from odometry: a Kalman filter that also learns the mass and stiffness, or none."""

import math

import numpy as np

from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.model.signals import ContactPhase, SensorFrame, SlipState
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.sensing.estimation.kalman import follow_reading, propagate
from slip_flat_control.sensing.estimation.model_gains import bound_gains, gain_prior, leg_drive

# The state is (x, z, vx, vz), then the two gains of `model_gains`, so the filter is exactly linear.
_SPRING, _HIP = 4, 5

# The slots of the array that goes into the kernel, after a frame's own fields.
_TORQUE, _SPAN, _STANCE = range(20, 23)

_MODEL_DRIFT = 1e-5  # variance that each gain takes on in one time scale
_FLIGHT_NOISE, _STANCE_NOISE = 3e-4, 1.5e-3  # likewise for the velocity, in speed scales squared
_POSITION_NOISE = 1e-7  # and for the position: odometry's pose and twist never quite agree
_FEEDBACK = 40.0  # per time scale: the most acceleration that a velocity's deviation may call up
_SENSOR_FLOOR = 1e-9  # least variance believed of a reading, in scales squared


@compiled
def _predict(
    mean: Array,
    covariance: Array,
    drive: tuple[float, float, float, float],
    gravity: float,
    walks: tuple[float, float, float],
    span: float,
) -> None:
    # `drive` is the model's acceleration from the spring (x, z) and from the hip (x, z).
    # `walks` is the variance that a position, a velocity and a gain take on in a second.
    for axis in range(2):
        for row, source, gain in (
            (axis, axis + 2, span / 2),
            (axis + 2, _SPRING, drive[axis] * span),
            (axis + 2, _HIP, drive[axis + 2] * span),
        ):
            mean[row] += gain * mean[source]
            propagate(covariance, row, source, gain)
        for kind in range(3):
            covariance[axis + 2 * kind, axis + 2 * kind] += walks[kind] * span
        mean[axis] += mean[axis + 2] * span / 2
        propagate(covariance, axis, axis + 2, span / 2)
    mean[1] -= gravity * span * span / 2
    mean[3] -= gravity * span


@compiled
def _filter(mean: Array, covariance: Array, inputs: Array, constants: Array, out: Array) -> None:
    mass, rest_length, stiffness, gravity = constants
    speed, span, stance = math.sqrt(rest_length * gravity), inputs[_SPAN], inputs[_STANCE] > 0.0
    drive = (0.0, 0.0, 0.0, 0.0)
    walk = (_STANCE_NOISE if stance else _FLIGHT_NOISE) * speed * gravity
    if stance and inputs[6] > 0.0:
        along, across, cosine, sine = leg_drive(inputs, inputs[_TORQUE], mass, stiffness, span)
        # Feedback turns the estimate's own noise into torque, which would teach a wrong mass.
        if abs(across) < _FEEDBACK * math.sqrt(covariance[2, 2]) * gravity / speed:
            mean[2] -= across * sine * mean[_HIP] * span
            mean[3] += across * cosine * mean[_HIP] * span
            across = 0.0
        drive = (along * cosine, along * sine, -across * sine, across * cosine)
    walks = (_POSITION_NOISE * rest_length * speed, walk, _MODEL_DRIFT * gravity / speed)
    _predict(mean, covariance, drive, gravity, walks, span)
    for slot in (2, 3, 0, 1):
        variance = inputs[15 + slot // 2] + _SENSOR_FLOOR * (rest_length, speed)[slot // 2] ** 2
        follow_reading(mean, covariance, slot, inputs[11 + slot], variance)
    bound_gains(mean[_SPRING:])
    out[:4], out[4], out[5] = mean[:4], 1.0 / mean[_HIP], mean[_SPRING] / mean[_HIP]
    for entry in range(16):
        out[6 + entry] = covariance[entry // 4, entry % 4]


class RawOdometry:
    """No filter: the odometry as it comes, with the foot placed by the leg's encoders."""

    def __init__(self) -> None:
        self._foot, self._placed = (0.0, 0.0), False

    def update(self, frame: SensorFrame, phase: ContactPhase, hip_torque: float) -> SlipState:
        """Return the frame's own odometry as the state."""
        return self._state(frame, phase, frame.x, frame.z, frame.vx, frame.vz)

    def _state(
        self,
        frame: SensorFrame,
        phase: ContactPhase,
        x: float,
        z: float,
        vx: float,
        vz: float,
        mass_ratio: float = 1.0,
        stiffness_ratio: float = 1.0,
        covariance: tuple[float, ...] = (),
    ) -> SlipState:
        angle, length = frame.leg_angle, frame.leg_length
        if not math.isfinite(angle + length):
            x = math.nan
        elif not phase.stance:
            self._placed = False
        elif math.isfinite(x + z):
            # A slack or swinging leg says nothing of where the foot stood: it may be in the air.
            lifted = frame.leg_force <= 0.0 or frame.held_swing_rate != 0.0
            if not (self._placed and lifted):
                self._foot = (x - length * math.cos(angle), z - length * math.sin(angle))
                self._placed = True
        foot_x, ground = self._foot
        return SlipState(
            frame.time, phase.stance, phase.event_time, x, z, vx, vz, angle, foot_x, ground,
            mass_ratio, stiffness_ratio, covariance,
        )  # fmt: skip


class OdometryFilter(RawOdometry):
    """The model, driven by the measured leg, predicts; odometry corrects whenever it comes."""

    def __init__(self, parameters: Parameters) -> None:
        super().__init__()
        self._constants = np.array(parameters.robot.constants)
        self._mean, self._covariance = np.zeros(6), np.zeros((6, 6))
        self._mean[_SPRING:], self._covariance[_SPRING:, _SPRING:] = gain_prior()
        self._inputs, self._out = np.zeros(_STANCE + 1), np.zeros(22)
        self._time: float | None = None

    def update(self, frame: SensorFrame, phase: ContactPhase, hip_torque: float) -> SlipState:
        """Filter one frame; see `Filter.update`."""
        taken = frame.time - frame.age
        usable = math.isfinite(sum(frame[:7]) + hip_torque) and frame.leg_length > 0.0
        if self._time is None and usable and math.isfinite(sum(frame[11:17])):
            self._time, self._mean[:4] = taken, frame[11:15]
            # A wide prior, so that the update below does not count this reading twice.
            self._covariance[:4, :4] = np.diag(np.repeat(frame[15:17], 2)) * 1e3
        if self._time is None or not usable:
            return self._state(frame, phase, math.nan, math.nan, math.nan, math.nan)
        span = taken - self._time if taken > self._time else 0.0
        self._time += span
        self._inputs[:] = (*frame, hip_torque, span, phase.stance)
        _filter(self._mean, self._covariance, self._inputs, self._constants, self._out)
        x, z, vx, vz, mass_ratio, stiffness_ratio, *covariance = self._out.tolist()
        return self._state(
            frame, phase, x, z, vx, vz, mass_ratio, stiffness_ratio, tuple(covariance)
        )
