"""Simulated sensors: exact readings in, what a robot would report out."""

import math
from collections import deque
from math import nan

import numpy as np

from slip_flat_control.model.signals import SensorFrame
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.sensing.datasheet import ENCODER_NOISE, Datasheet

Readings = tuple[float, ...]
"""A frame's fields from `leg_angle` to `velocity_variance`."""

_BATCH = 1024  # ticks of noise drawn at once
_ACCEL_STEP = 32 * 9.80665 / 2**16  # m/s²: 16 bits over ±16 g
_FORCE_STEP = 16 / 2**14  # weights: 14 bits over ±8
_DRIFT_PERIOD = 60.0  # s
_RIG_POSITION, _RIG_VELOCITY = 0.003, 0.01  # half-widths, in leg lengths and speed scales
_NO_ODOMETRY = (nan, nan, nan, nan, 0.0, 0.0)


class _Odometry:
    """The body's position and velocity, each with uniform noise of the given half-width."""

    def __init__(self, position: float, velocity: float, random: np.random.Generator) -> None:
        self._widths = np.array([position, position, velocity, velocity])
        self._variances = (position**2 / 3, velocity**2 / 3)
        self._random = random
        self._noise: list[list[float]] = []

    def read(self, exact: SensorFrame) -> Readings:
        if not self._noise:
            self._noise = (self._random.uniform(-1, 1, (_BATCH, 4)) * self._widths).tolist()
        dx, dz, dvx, dvz = self._noise.pop()
        x, z, vx, vz = exact[11:15]
        return (x + dx, z + dz, vx + dvx, vz + dvz, *self._variances)


class _OwnSensors:
    """Two encoders, a strain gauge, a switch and an accelerometer, with their faults."""

    def __init__(self, parameters: Parameters, random: np.random.Generator) -> None:
        self._sheet = sheet = Datasheet.from_parameters(parameters)
        self._random, self._tick, robot = random, parameters.tick, parameters.robot
        self._stiffness = robot.stiffness
        self._steps = (sheet.angle_step, sheet.length_step, _FORCE_STEP * robot.weight)
        accel = math.sqrt(sheet.velocity_walk / self._tick)
        force = parameters.number("sensors.force_noise") * robot.weight
        encoders = (ENCODER_NOISE * sheet.angle_step, ENCODER_NOISE * sheet.length_step)
        self._deviations = np.array([*encoders, force, accel, accel])
        self._bias = random.normal(0.0, sheet.bias, 2)
        self._drift = parameters.number("sensors.force_drift") * robot.weight
        self._drift_phase = random.uniform(0.0, math.tau)
        self._errors: list[list[float]] = []
        self._last: tuple[float, float] | None = None

    def _draw(self) -> list[list[float]]:
        errors = self._random.normal(size=(_BATCH, 5)) * self._deviations
        walk = math.sqrt(self._sheet.bias_walk * self._tick)
        biases = self._bias + np.cumsum(self._random.normal(0.0, walk, (_BATCH, 2)), axis=0)
        turned = math.tau * self._tick / _DRIFT_PERIOD * np.arange(1, _BATCH + 1)
        errors[:, 2] += self._drift * np.sin(self._drift_phase + turned)
        errors[:, 3:] += biases
        self._bias, self._drift_phase = biases[-1], self._drift_phase + turned[-1]
        return errors[::-1].tolist()

    def read(self, exact: SensorFrame) -> Readings:
        if not self._errors:
            self._errors = self._draw()
        angle_error, length_error, force_error, x_error, z_error = self._errors.pop()
        angle, _, true_length, _, leg_force, force, contact, accel_x, accel_z = exact[2:11]
        angle_step, length_step, force_step = self._steps
        # Floor division rounds as round() does, but lets a NaN through.
        angle = (angle + angle_error + angle_step / 2) // angle_step * angle_step
        length = (true_length + length_error + length_step / 2) // length_step * length_step
        last_angle, last_length = self._last or (angle, length)
        self._last = (angle, length)
        return (
            angle,
            (angle - last_angle) / self._tick,
            length,
            (length - last_length) / self._tick,
            leg_force + self._stiffness * (true_length - length),
            (force + force_error + force_step / 2) // force_step * force_step,
            contact,
            (accel_x + x_error + _ACCEL_STEP / 2) // _ACCEL_STEP * _ACCEL_STEP,
            (accel_z + z_error + _ACCEL_STEP / 2) // _ACCEL_STEP * _ACCEL_STEP,
        )


class SimulatedSensors:
    """Adds the noise and the delay that the `sensors` parameters describe. Seeded."""

    def __init__(self, parameters: Parameters) -> None:
        random, robot = np.random.default_rng(parameters.integer("run.seed")), parameters.robot
        position = parameters.number("sensors.position_noise")
        velocity = parameters.number("sensors.velocity_noise")
        self._own: _OwnSensors | None = None
        self._release_due = False
        if parameters["sensors.kind"] == "proprioceptive":
            self._own = _OwnSensors(parameters, random)
            standing = parameters.flag("start.standing")
            self._release_due = parameters.flag("sensors.release_report") and not standing
            position = max(position, _RIG_POSITION * robot.leg_length)
            velocity = max(velocity, _RIG_VELOCITY * robot.speed_scale)
        self._odometry = _Odometry(position, velocity, random)
        self._has_gauge = parameters["sensors.contact"] == "force"
        self._has_switch = parameters["sensors.contact"] == "switch"
        delay = round(parameters.number("sensors.delay") / parameters.tick)
        self._pipeline: deque[tuple[float, Readings, Readings]] = deque(maxlen=delay + 1)

    def measure(self, exact: SensorFrame) -> SensorFrame:
        """Return the frame that the robot reports at the tick whose exact readings are `exact`."""
        time = exact[0]
        if self._own is None:
            self._pipeline.append((time, (*exact[2:9], nan, nan), self._odometry.read(exact)))
        else:
            self._pipeline.append((time, self._own.read(exact), _NO_ODOMETRY))
        taken, own, odometry = self._pipeline[0]
        if self._release_due:
            self._release_due, odometry = False, self._odometry.read(exact)
        foot = (own[5] if self._has_gauge else nan, own[6] if self._has_switch else nan)
        return SensorFrame._make(
            (time, time - taken) + own[:5] + foot + own[7:] + odometry + exact[17:]
        )
