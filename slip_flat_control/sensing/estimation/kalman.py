"""What the Kalman filters share: their interface, and the update by one scalar measurement."""

import math
from typing import Protocol

from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.model.signals import ContactPhase, SensorFrame, SlipState

OUTLIER = 18.0
"""An innovation whose square is above this many times its variance is not noise.

That is 4.2 standard deviations, which Gaussian noise exceeds about once in 45,000 readings.
"""


class Filter(Protocol):
    """An estimate of the state at the time when a frame's readings were taken."""

    def update(self, frame: SensorFrame, phase: ContactPhase, hip_torque: float) -> SlipState:
        """Take one frame, and the torque [N·m] commanded over the tick before its readings.

        The result carries the frame's `time`. It is NaN while the filter knows nothing, or if a
        reading that it cannot do without is not finite; such a frame leaves the filter as it was.
        """


@compiled
def correct(mean: Array, covariance: Array, row: int, innovation: float, variance: float) -> None:
    """Update in place by a measurement of `mean[row]` that is `innovation` above it."""
    size = len(mean)
    column = covariance[row].copy()
    total = column[row] + variance
    for first in range(size):
        mean[first] += column[first] * innovation / total
        for second in range(size):
            covariance[first, second] -= column[first] * column[second] / total


@compiled
def follow_reading(mean: Array, covariance: Array, row: int, value: float, variance: float) -> None:
    """Update in place by a direct reading of `mean[row]`, unless it is NaN.

    An outlier first widens that row's own variance, so that it moves that row almost alone.
    Otherwise a push would be explained by a wrong mass or a wrong bias.
    """
    innovation = value - mean[row]
    if math.isfinite(innovation + variance):
        if innovation**2 > OUTLIER * (covariance[row, row] + variance):
            covariance[row, row] += innovation**2
        correct(mean, covariance, row, innovation, variance)


@compiled
def propagate(covariance: Array, row: int, source: int, gain: float) -> None:
    """Carry `covariance` in place through the step `mean[row] += gain * mean[source]`."""
    for other in range(len(covariance)):
        covariance[row, other] += gain * covariance[source, other]
    for other in range(len(covariance)):
        covariance[other, row] += gain * covariance[other, source]


@compiled
def add_scaled(mean: Array, covariance: Array, row: int, source: int, gain: float) -> None:
    """Do the step `mean[row] += gain * mean[source]` in place, on the covariance too."""
    mean[row] += gain * mean[source]
    propagate(covariance, row, source, gain)
