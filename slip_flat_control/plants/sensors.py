"""Simulated sensors: exact readings in, what a robot would report out."""

import math
from collections import deque
from math import nan
from typing import NamedTuple

import numpy as np

from slip_flat_control.model.signals import SensorFrame
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.sensing.datasheet import ENCODER_NOISE, Datasheet

# Noise is drawn for this many ticks at once, because a call to numpy costs as much as a tick.
# Changing it changes what a seed gives.
_BATCH = 1024
_ACCEL_STEP = 32 * 9.80665 / 2**16  # One count of a 16-bit accelerometer over ±16 g [m/s²].
_FORCE_STEP = 16 / 2**14  # One count of a 14-bit force sensor over ±8 weights [weights].
# The force sensor's zero drifts as a sine of this period, which is slow beside a hop [s].
_DRIFT_PERIOD = 60.0
# The least half-widths of the noise with which a rig reports the state as it releases the robot
# [leg lengths, speed scales]. They are 3 mm and 3 cm/s on a 1 m leg.
_RIG_POSITION, _RIG_VELOCITY = 0.003, 0.01


class _OnboardReadings(NamedTuple):
    """The fields of a `SensorFrame` that the robot's own sensors give."""

    leg_angle: float
    leg_angle_rate: float
    leg_length: float
    leg_length_rate: float
    leg_force: float
    foot_force: float
    contact: float
    accel_x: float
    accel_z: float


class _OdometryReadings(NamedTuple):
    """The fields of a `SensorFrame` that odometry gives. The defaults stand for no odometry."""

    x: float = nan
    z: float = nan
    vx: float = nan
    vz: float = nan
    position_variance: float = 0.0
    velocity_variance: float = 0.0


_NO_ODOMETRY = _OdometryReadings()


def _quantised(value: float, step: float) -> float:
    """Return the nearest multiple of `step`. Unlike `round`, floor division lets a NaN through."""
    return (value + step / 2) // step * step


class _Odometry:
    """The body's position and velocity, each with uniform noise of the given half-width."""

    def __init__(self, position: float, velocity: float, random: np.random.Generator) -> None:
        self._widths = np.array([position, position, velocity, velocity])
        self._variances = (position**2 / 3, velocity**2 / 3)
        self._random = random
        self._noise: list[list[float]] = []

    def read(self, exact: SensorFrame) -> _OdometryReadings:
        if not self._noise:
            self._noise = (self._random.uniform(-1, 1, (_BATCH, 4)) * self._widths).tolist()
        dx, dz, dvx, dvz = self._noise.pop()
        return _OdometryReadings(
            exact.x + dx, exact.z + dz, exact.vx + dvx, exact.vz + dvz, *self._variances
        )


class _OnboardSensors:
    """Two encoders, a strain gauge, a switch and an accelerometer, with noise, bias and drift."""

    def __init__(self, parameters: Parameters, random: np.random.Generator) -> None:
        self._sheet = sheet = Datasheet.from_parameters(parameters)
        self._random, self._tick, robot = random, parameters.tick, parameters.robot
        self._stiffness, self._force_step = robot.stiffness, _FORCE_STEP * robot.weight
        accel = math.sqrt(sheet.velocity_walk / self._tick)
        force = parameters.number("sensors.force_noise") * robot.weight
        angle, length = ENCODER_NOISE * sheet.angle_step, ENCODER_NOISE * sheet.length_step
        self._deviations = np.array([angle, length, force, accel, accel])
        self._bias = random.normal(0.0, sheet.bias, 2)
        self._drift = parameters.number("sensors.force_drift") * robot.weight
        self._drift_phase = random.uniform(0.0, math.tau)
        self._errors: list[list[float]] = []
        self._last_encoders: tuple[float, float] | None = None

    def _draw(self) -> list[list[float]]:
        """Return each sensor's error for a batch of ticks, the last tick first."""
        noise = self._random.normal(size=(_BATCH, len(self._deviations))) * self._deviations
        angle, length, force, accel_x, accel_z = noise.T
        walk = math.sqrt(self._sheet.bias_walk * self._tick)
        biases = self._bias + np.cumsum(self._random.normal(0.0, walk, (_BATCH, 2)), axis=0)
        bias_x, bias_z = biases.T
        turned = math.tau * self._tick / _DRIFT_PERIOD * np.arange(1, _BATCH + 1)
        drift = self._drift * np.sin(self._drift_phase + turned)
        self._bias, self._drift_phase = biases[-1], self._drift_phase + turned[-1]
        errors = np.column_stack([angle, length, force + drift, accel_x + bias_x, accel_z + bias_z])
        return errors[::-1].tolist()

    def read(self, exact: SensorFrame) -> _OnboardReadings:
        if not self._errors:
            self._errors = self._draw()
        angle_error, length_error, force_error, x_error, z_error = self._errors.pop()
        angle = _quantised(exact.leg_angle + angle_error, self._sheet.angle_step)
        length = _quantised(exact.leg_length + length_error, self._sheet.length_step)
        last_angle, last_length = self._last_encoders or (angle, length)
        self._last_encoders = (angle, length)
        angle_rate = (angle - last_angle) / self._tick
        length_rate = (length - last_length) / self._tick
        # The leg's force comes from the spring's deflection, so it has the encoder's error.
        leg_force = exact.leg_force + self._stiffness * (exact.leg_length - length)
        foot_force = _quantised(exact.foot_force + force_error, self._force_step)
        ax = _quantised(exact.accel_x + x_error, _ACCEL_STEP)
        az = _quantised(exact.accel_z + z_error, _ACCEL_STEP)
        return _OnboardReadings(
            angle, angle_rate, length, length_rate, leg_force, foot_force, exact.contact, ax, az
        )


class SimulatedSensors:
    """Adds the noise and the delay that the `sensors` parameters describe, seeded by `run.seed`."""

    def __init__(self, parameters: Parameters) -> None:
        random, robot = np.random.default_rng(parameters.integer("run.seed")), parameters.robot
        position = parameters.number("sensors.position_noise")
        velocity = parameters.number("sensors.velocity_noise")
        self._onboard: _OnboardSensors | None = None
        # A robot without odometry that is dropped gets one reading of it, from the release rig.
        self._release_due = False
        if parameters["sensors.kind"] == "proprioceptive":
            self._onboard = _OnboardSensors(parameters, random)
            standing = parameters.flag("start.standing")
            self._release_due = parameters.flag("sensors.release_report") and not standing
            position = max(position, _RIG_POSITION * robot.leg_length)
            velocity = max(velocity, _RIG_VELOCITY * robot.speed_scale)
        self._odometry = _Odometry(position, velocity, random)
        self._has_gauge = parameters["sensors.contact"] == "force"
        self._has_switch = parameters["sensors.contact"] == "switch"
        delay_ticks = round(parameters.number("sensors.delay") / parameters.tick)
        self._delayed: deque[tuple[float, _OnboardReadings | SensorFrame, _OdometryReadings]]
        self._delayed = deque(maxlen=delay_ticks + 1)

    def measure(self, exact: SensorFrame) -> SensorFrame:
        """Return the frame that the robot reports at the tick whose exact readings are `exact`."""
        if self._onboard is None:
            # A robot with odometry reads its leg exactly, and has no accelerometer.
            self._delayed.append((exact.time, exact, self._odometry.read(exact)))
        else:
            self._delayed.append((exact.time, self._onboard.read(exact), _NO_ODOMETRY))
        taken, onboard, odometry = self._delayed[0]
        if self._release_due:
            self._release_due, odometry = False, self._odometry.read(exact)
        return SensorFrame(
            exact.time, exact.time - taken,
            onboard.leg_angle, onboard.leg_angle_rate, onboard.leg_length, onboard.leg_length_rate,
            onboard.leg_force,
            onboard.foot_force if self._has_gauge else nan,
            onboard.contact if self._has_switch else nan,
            onboard.accel_x if self._onboard else nan,
            onboard.accel_z if self._onboard else nan,
            *odometry,
            exact.held_offset, exact.held_torque, exact.held_swing_rate,
        )  # fmt: skip
