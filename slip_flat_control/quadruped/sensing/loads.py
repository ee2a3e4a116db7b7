"""The ground's force on each foot, from the joints' efforts and motion, with no foot sensor."""

import math

import numpy as np

from slip_flat_control.model.body import Readings
from slip_flat_control.model.compiled import Array
from slip_flat_control.quadruped.robot.dynamics import Dynamics
from slip_flat_control.quadruped.robot.model import JOINTS, LEGS

# The joints' accelerations are second differences of whole encoder counts, so the force is
# smoothed for this long [s]. A touchdown's impact lasts about as long.
_SMOOTHING = 0.004


class LoadObserver:
    """Solves the legs' rows of the equations of motion for f: Jᵀ f = M a + h − τ.

    With its low-pass filter this is the usual momentum observer.
    """

    def __init__(self, tick: float) -> None:
        self._gain = 1.0 - math.exp(-tick / _SMOOTHING)
        self._last: Readings | None = None
        self._acceleration, self._loads = np.zeros(6 + JOINTS), np.zeros(LEGS)

    def update(self, readings: Readings, dynamics: Dynamics, step: float) -> Array:
        """Return each foot's vertical load [N], `step` seconds after the last readings."""
        last, acceleration = self._last or readings, self._acceleration
        acceleration[:3] = readings.acceleration
        acceleration[3:6] = (readings.spin - last.spin) / step
        acceleration[6:] = (readings.rates - last.rates) / step
        unexplained = dynamics.mass_matrix[6:] @ acceleration + dynamics.bias[6:] - readings.efforts
        loads = unexplained @ dynamics.leg_inverse[:, 2::3]
        self._last, self._loads = readings, self._loads + self._gain * (loads - self._loads)
        return self._loads
