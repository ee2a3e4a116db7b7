"""What the Kalman filters share: their interface, and the update by one scalar measurement."""

import math
from typing import Protocol

from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.model.signals import ContactPhase, SensorFrame, SlipState

SURPRISE = 18.0
"""Squared standard deviations beyond which an innovation is not noise."""


class Filter(Protocol):
    """An estimate of the state at the time when a frame's readings were taken."""

    def update(self, frame: SensorFrame, phase: ContactPhase, hip_torque: float) -> SlipState:
        """Take one frame, and the torque [N·m] commanded over the tick before its readings.

        The result carries the frame's `time`. It is NaN while the filter knows nothing, or if a
        reading that it cannot do without is not finite; such a frame leaves the filter as it was.
        """


@compiled
def correct(mean: Array, covariance: Array, slot: int, innovation: float, variance: float) -> None:
    """Update in place by a measurement of `mean[slot]` that is `innovation` above it."""
    size = len(mean)
    column = covariance[slot].copy()
    total = column[slot] + variance
    for row in range(size):
        mean[row] += column[row] * innovation / total
        for other in range(size):
            covariance[row, other] -= column[row] * column[other] / total


@compiled
def follow_reading(
    mean: Array, covariance: Array, slot: int, value: float, variance: float
) -> None:
    """Update in place by a direct reading of `mean[slot]`, unless it is NaN.

    A surprise moves that slot alone: a push must not be explained by a wrong mass or bias.
    """
    innovation = value - mean[slot]
    if math.isfinite(innovation + variance):
        if innovation**2 > SURPRISE * (covariance[slot, slot] + variance):
            covariance[slot, slot] += innovation**2
        correct(mean, covariance, slot, innovation, variance)


@compiled
def propagate(covariance: Array, row: int, source: int, gain: float) -> None:
    """Carry `covariance` in place through the step `mean[row] += gain * mean[source]`."""
    for other in range(len(covariance)):
        covariance[row, other] += gain * covariance[source, other]
    for other in range(len(covariance)):
        covariance[other, row] += gain * covariance[other, source]
