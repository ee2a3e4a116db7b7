"""A quadruped's simulated IMU and encoders: exact values in, what a driver would report out."""

import math
from collections import deque

import numpy as np

from slip_flat_control.model.body import Readings
from slip_flat_control.model.compiled import Array
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.quadruped.robot.model import JOINTS
from slip_flat_control.quadruped.rotations import quaternion_product

# These are a little worse than the data sheets of the MEMS IMUs that small quadrupeds carry.
_GYRO_NOISE, _GYRO_BIAS = 3e-4, 0.005  # rad/s/√Hz and rad/s
_TILT_ERROR, _ATTITUDE_NOISE = 0.005, 0.001  # rad: the lasting error and that of each sample
_YAW_DRIFT = 0.002  # rad/s
_ACCEL_RANGE = 16 * 9.80665  # m/s²
_EFFORT_NOISE = 0.004  # weights times leg reaches: 0.25 N·m on Go2


class SimulatedSensors:
    """Adds noise, bias, whole encoder counts and `sensors.delay`. The seed is `run.seed`.

    Args:
        parameters: The robot's and the world's.
        effort_scale: The robot's weight times its legs' reach [N·m].
    """

    def __init__(self, parameters: Parameters, effort_scale: float) -> None:
        self._random = random = np.random.default_rng(parameters.integer("run.seed"))
        self._tick = tick = parameters.tick
        counts = parameters.integer("sensors.encoder_counts")
        self._count = math.tau / (counts or 2 ** parameters.integer("sensors.encoder_bits"))
        accel_noise = parameters.number("sensors.accel_noise") / math.sqrt(tick)
        sizes = (accel_noise, _GYRO_NOISE / math.sqrt(tick), _ATTITUDE_NOISE)
        self._noise = np.append(np.repeat(sizes, 3), np.full(JOINTS, _EFFORT_NOISE * effort_scale))
        biases = (parameters.number("sensors.accel_bias"), _GYRO_BIAS, _TILT_ERROR)
        self._bias = np.append(np.repeat(biases, 3) * random.standard_normal(9), np.zeros(JOINTS))
        self._yaw_drift = _YAW_DRIFT * random.standard_normal()
        delay = round(parameters.number("sensors.delay") / tick)
        self._on_the_way: deque[Readings] = deque(maxlen=delay + 1)

    def read(self, exact: Readings) -> Readings:
        """Return what arrives at the tick of `exact`. Velocities are differences of counts."""
        errors = self._bias + self._noise * self._random.standard_normal(len(self._noise))
        angles: Array = np.rint(exact.angles / self._count) * self._count
        last = self._on_the_way[-1].angles if self._on_the_way else angles
        drift = self._yaw_drift * exact.time / 2
        orientation = quaternion_product(
            np.array((0.0, 0.0, math.sin(drift), math.cos(drift))),
            quaternion_product(exact.orientation, np.append(errors[6:9] / 2, 1.0)),
        )
        acceleration = exact.acceleration + errors[:3]
        self._on_the_way.append(
            Readings(
                exact.time, angles, (angles - last) / self._tick, exact.efforts + errors[9:],
                np.minimum(np.maximum(acceleration, -_ACCEL_RANGE), _ACCEL_RANGE),
                exact.spin + errors[3:6], orientation / math.sqrt(orientation @ orientation),
            )
        )  # fmt: skip
        return self._on_the_way[0]._replace(time=exact.time)
