"""A free body's simulated IMU and encoders: exact values in, what a driver would report out."""

import math
from collections import deque
from collections.abc import Iterator

import numpy as np

from slip_flat_control.model.body import Readings
from slip_flat_control.model.compiled import Array
from slip_flat_control.model.rotations import quaternion_product
from slip_flat_control.parameters.values import Parameters

# These are a little worse than the data sheets of the MEMS IMUs that small quadrupeds carry.
_GYRO_NOISE, _GYRO_BIAS = 3e-4, 0.005  # rad/s/√Hz and rad/s
_TILT_ERROR, _ATTITUDE_NOISE = 0.005, 0.001  # rad: the lasting error and that of each sample
_YAW_DRIFT = 0.002  # rad/s
_ACCEL_RANGE = 16 * 9.80665  # m/s²
_EFFORT_NOISE = 0.008  # of each motor's peak effort: 0.2 N·m at Go2's hip
_ZERO_ERROR = 0.002  # rad, of each encoder's zero at a `plant.mismatch` of 1
_BATCH = 256  # Noise is drawn for this many ticks at once. It is part of what a seed gives.

_ACCEL, _GYRO, _ATTITUDE, _EFFORTS = slice(0, 3), slice(3, 6), slice(6, 10), slice(10, None)


class BodySensors:
    """Adds noise, bias, whole encoder counts and `sensors.delay`. The seed is `run.seed`."""

    def __init__(self, parameters: Parameters, peak_efforts: Array) -> None:
        self._random = random = np.random.default_rng(parameters.integer("run.seed"))
        self._tick = tick = parameters.tick
        counts = parameters.integer("sensors.encoder_counts")
        self._count = math.tau / (counts or 2 ** parameters.integer("sensors.encoder_bits"))
        # A small turn is the quaternion (angles / 2, 1).
        densities = np.array([parameters.number("sensors.accel_noise"), _GYRO_NOISE])
        noise = np.repeat([*(densities / math.sqrt(tick)), _ATTITUDE_NOISE / 2], 3)
        self._noise = np.concatenate([noise, [0.0], _EFFORT_NOISE * peak_efforts])
        biases = np.repeat(
            [parameters.number("sensors.accel_bias"), _GYRO_BIAS, _TILT_ERROR / 2], 3
        )
        self._bias = np.concatenate([biases * random.standard_normal(9), [1.0], 0 * peak_efforts])
        self._yaw_drift = _YAW_DRIFT * random.standard_normal()
        zero_error = _ZERO_ERROR * parameters.number("plant.mismatch")
        self._zeros = zero_error * random.standard_normal(len(peak_efforts))
        self._errors = self._draw_errors()
        delay = round(parameters.number("sensors.delay") / tick)
        self._on_the_way: deque[Readings] = deque(maxlen=delay + 1)

    def read(self, exact: Readings) -> Readings:
        """Return what arrives at the tick of `exact`. Velocities are differences of counts."""
        errors, on_the_way = next(self._errors), self._on_the_way
        angles = np.rint((exact.angles + self._zeros) / self._count) * self._count
        last = on_the_way[-1].angles if on_the_way else angles
        drift = self._yaw_drift * exact.time / 2
        orientation = quaternion_product(
            np.array((0.0, 0.0, math.sin(drift), math.cos(drift))),
            quaternion_product(exact.orientation, errors[_ATTITUDE]),
        )
        acceleration = exact.acceleration + errors[_ACCEL]
        on_the_way.append(
            Readings(
                exact.time, angles, (angles - last) / self._tick, exact.efforts + errors[_EFFORTS],
                np.minimum(np.maximum(acceleration, -_ACCEL_RANGE), _ACCEL_RANGE),
                exact.spin + errors[_GYRO], orientation,
            )
        )  # fmt: skip
        return Readings(exact.time, *on_the_way[0][1:])

    def _draw_errors(self) -> Iterator[Array]:
        while True:
            batch = self._bias + self._noise * self._random.normal(size=(_BATCH, len(self._noise)))
            batch[:, _ATTITUDE] /= np.linalg.norm(batch[:, _ATTITUDE], axis=1, keepdims=True)
            yield from batch
