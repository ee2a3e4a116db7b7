"""Estimates from odometry: a Kalman filter that also learns the mass and stiffness, or none."""

import math

import numpy as np

from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.model.dynamics import State, clip
from slip_flat_control.model.signals import ContactPhase, SensorFrame, SlipState
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.sensing.kalman import correct, propagate

# The state is (x, z, vx, vz), then the true acceleration over the model's for the spring's force
# and for the hip's. The acceleration is linear in those two, so the filter is exactly linear.
_SPRING, _HIP = 4, 5

_MODEL_DOUBT = 0.2  # standard deviation of the mass and of the stiffness, relative
_MODEL_DRIFT = 1e-5  # variance that each gain takes on in one time scale
_FLIGHT_NOISE, _STANCE_NOISE = 3e-4, 1.5e-3  # likewise for the velocity, in speed scales squared
_SENSOR_FLOOR = 1e-9  # least variance believed of a reading, in scales squared
_SURPRISE = 20.0  # squared standard deviations beyond which an innovation is a push


@compiled
def _predict(
    mean: Array, covariance: Array, drive: State, gravity: float, noise: State, span: float
) -> None:
    # `drive` is the model's acceleration from the spring (x, z) and from the hip (x, z).
    for axis in range(2):
        for row, source, gain in (
            (axis, axis + 2, span / 2),
            (axis + 2, _SPRING, drive[axis] * span),
            (axis + 2, _HIP, drive[axis + 2] * span),
            (axis, axis + 2, span / 2),
        ):
            mean[row] += gain * mean[source]
            propagate(covariance, row, source, gain)
        covariance[axis + 2, axis + 2] += noise[0] * span
        covariance[axis + 4, axis + 4] += noise[1] * span
    mean[1] -= gravity * span * span / 2
    mean[3] -= gravity * span


@compiled
def _filter(
    mean: Array,
    covariance: Array,
    published: Array,
    odometry: State,
    drive: State,
    gravity: float,
    noise: State,
    span: float,
) -> None:
    # `noise` is the process noise of a velocity and of a gain, then the readings' variances.
    _predict(mean, covariance, drive, gravity, noise, span)
    for slot in (2, 3, 0, 1):
        innovation, variance = odometry[slot] - mean[slot], noise[2 + slot // 2]
        if math.isfinite(innovation):
            # A push must move the state, and must not be explained by a wrong mass.
            if innovation**2 > _SURPRISE * (covariance[slot, slot] + variance):
                covariance[slot, slot] += innovation**2
            correct(mean, covariance, slot, innovation, variance)
    mean[_SPRING], mean[_HIP] = clip(mean[_SPRING], 0.4, 2.5), clip(mean[_HIP], 0.5, 2.0)
    for entry in range(16):
        published[entry] = covariance[entry // 4, entry % 4]


class RawOdometry:
    """No filter: the odometry as it comes, with the foot placed by the leg's encoders."""

    def __init__(self) -> None:
        self._foot = (0.0, 0.0)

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
        # A slack leg says nothing of where the foot stood: it may already be in the air.
        elif phase.stance and not frame.leg_force <= 0.0 and math.isfinite(x + z):
            self._foot = (x - length * math.cos(angle), z - length * math.sin(angle))
        foot_x, ground = self._foot
        return SlipState(
            frame.time, phase.stance, phase.event_time, x, z, vx, vz, angle, foot_x, ground,
            mass_ratio, stiffness_ratio, covariance,
        )  # fmt: skip


class OdometryFilter(RawOdometry):
    """The model, driven by the measured leg, predicts; odometry corrects whenever it comes."""

    def __init__(self, parameters: Parameters) -> None:
        super().__init__()
        robot = parameters.robot
        self._constants = robot.constants
        velocity_rate = robot.speed_scale**2 / robot.time_scale
        self._velocity_noise = (_FLIGHT_NOISE * velocity_rate, _STANCE_NOISE * velocity_rate)
        self._drift = _MODEL_DRIFT / robot.time_scale
        self._floors = (_SENSOR_FLOOR * robot.leg_length**2, _SENSOR_FLOOR * robot.speed_scale**2)
        self._mean, self._covariance, self._published = np.ones(6), np.zeros((6, 6)), np.zeros(16)
        self._covariance[4:, 4:] = _MODEL_DOUBT**2 * np.array([[2.0, 1.0], [1.0, 1.0]])
        self._time: float | None = None

    def update(self, frame: SensorFrame, phase: ContactPhase, hip_torque: float) -> SlipState:
        """Filter one frame; see `Filter.update`."""
        time, age, angle, _, length, length_rate, force = frame[:7]
        odometry = frame[11:15]
        noise = (
            self._velocity_noise[phase.stance],
            self._drift,
            frame.position_variance + self._floors[0],
            frame.velocity_variance + self._floors[1],
        )
        if self._time is None and math.isfinite(sum(odometry) + sum(noise)):
            self._time, self._mean[:4] = time - age, odometry
            self._covariance[:4, :4] = np.diag([noise[2], noise[2], noise[3], noise[3]])
        needed = time + age + angle + length + length_rate + force + hip_torque + sum(noise)
        if self._time is None or not math.isfinite(needed) or length <= 0.0:
            return self._state(frame, phase, math.nan, math.nan, math.nan, math.nan)
        mass, _, stiffness, gravity = self._constants
        span = max(time - age - self._time, 0.0)
        self._time += span
        drive = (0.0, 0.0, 0.0, 0.0)
        if phase.stance and force > 0.0:
            # The spring's force at the middle of the tick, from its value at the end.
            along = (force + stiffness * length_rate * span / 2) / mass
            across = hip_torque / (mass * length)
            cosine, sine = math.cos(angle), math.sin(angle)
            drive = (along * cosine, along * sine, -across * sine, across * cosine)
        _filter(
            self._mean, self._covariance, self._published, odometry, drive, gravity, noise, span
        )
        x, z, vx, vz, spring, hip = self._mean.tolist()
        covariance = tuple(self._published.tolist())
        return self._state(frame, phase, x, z, vx, vz, 1 / hip, spring / hip, covariance)
