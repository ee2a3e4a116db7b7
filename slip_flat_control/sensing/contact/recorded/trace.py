"""A recorded force with its spikes removed, and the stretches of samples that are found in it."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from slip_flat_control.model.compiled import Array

_WORKING_RATE = 2000.0  # Hz; faster samples are averaged, since events need no more than 0.5 ms
_FILTER_TIME = 0.005  # s; it removes spikes of up to 2 ms, which no stance or flight is as short as
_DEVIATIONS_PER_MEDIAN_ERROR = 1.48  # of Gaussian noise


class Stretch(NamedTuple):
    """Consecutive samples, by the index of the first and of the last."""

    first: int
    last: int

    def of(self, values: Array) -> Array:
        """Return this stretch of `values`."""
        return values[self.first : self.last + 1]

    def duration(self, times: Array) -> float:
        """Return the time from the first sample to the last [s]."""
        return float(times[self.last] - times[self.first])


class Trace(NamedTuple):
    """A force after a moving median, which removes spikes and leaves edges where they are.

    Attributes:
        times: Rising [s].
        forces: In the recording's unit.
        unfiltered: The forces before the median.
        noise: The RMS of what the median removed, in the same unit.
    """

    times: Array
    forces: Array
    unfiltered: Array
    noise: float

    def negated(self) -> "Trace":
        """Return the trace of a sensor with the opposite sign."""
        return self._replace(forces=-self.forces, unfiltered=-self.unfiltered)


def smoothed(times: Array, forces: Array) -> Trace:
    """Return the trace of `forces`, which are sampled at `times` [s]."""
    rate = (len(times) - 1) / float(times[-1] - times[0])
    block = min(int(rate / _WORKING_RATE), len(times) // 2)
    if block > 1:
        count = len(times) // block * block
        times, forces = (part[:count].reshape(-1, block).mean(axis=1) for part in (times, forces))
        rate /= block
    width = min(
        2 * math.ceil(_FILTER_TIME * rate / 2) + 1, int(2 * _FILTER_TIME * _WORKING_RATE) + 1
    )
    medians = median_filter(forces, size=width, mode="mirror")
    # The clip keeps one wild sample from passing for noise that drowns the whole recording.
    removed = np.clip(forces, medians.min(), medians.max()) - medians
    return Trace(times, medians, forces, float(np.sqrt(np.mean(removed**2))))


def stretches(mask: NDArray[np.bool_]) -> list[Stretch]:
    """Return each run of true values."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return [Stretch(first, end - 1) for first, end in zip(edges[::2], edges[1::2], strict=True)]


def deviation(values: Array) -> float:
    """Return the standard deviation, estimated so that a few outliers do not change it."""
    return _DEVIATIONS_PER_MEDIAN_ERROR * float(np.median(np.abs(values - np.median(values))))
