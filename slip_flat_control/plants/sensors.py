"""Simulated sensors: exact readings in, what a robot would report out."""

from collections import deque
from math import nan

import numpy as np

from slip_flat_control.model.signals import SensorFrame
from slip_flat_control.parameters.values import Parameters


class SimulatedSensors:
    """Adds the noise and the delay that the `sensors` parameters describe. Seeded."""

    def __init__(self, parameters: Parameters) -> None:
        position = parameters.number("sensors.position_noise")
        velocity = parameters.number("sensors.velocity_noise")
        self._widths = np.array([position, position, velocity, velocity])
        self._variances = (position**2 / 3, velocity**2 / 3)
        self._random = np.random.default_rng(parameters.integer("run.seed"))
        self._noise: list[list[float]] = []
        delay = round(parameters.number("sensors.delay") / parameters.tick)
        self._pipeline: deque[tuple[float, ...]] = deque(maxlen=delay + 1)

    def measure(self, exact: SensorFrame) -> SensorFrame:
        """Return the frame that the robot reports at the tick whose exact readings are `exact`."""
        if not self._noise:
            self._noise = (self._random.uniform(-1, 1, (1024, 4)) * self._widths).tolist()
        dx, dz, dvx, dvz = self._noise.pop()
        odometry = (exact.x + dx, exact.z + dz, exact.vx + dvx, exact.vz + dvz, *self._variances)
        self._pipeline.append((exact.time, *exact[2:8], nan, nan, nan, *odometry))
        oldest = self._pipeline[0]
        return SensorFrame(exact.time, exact.time - oldest[0], *oldest[1:], *exact[17:])
