"""The phase detector's trigger, run over a recorded force and scaled by the recording itself."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from slip_flat_control.errors import InputError
from slip_flat_control.model.compiled import Array
from slip_flat_control.sensing.contact.trigger import ContactTrigger

_SIGNAL_OVER_NOISE = 15.0  # the least swing of the force that can be hopping, in deviations
_LONGEST_FLIGHT = 6.0  # stances; a longer spell of low force may be standing
_NOISE_MARGIN, _MOST_THRESHOLD = 9.0, 0.2  # deviations; weights


class Events(NamedTuple):
    """What a recording holds.

    Attributes:
        touchdowns: Their times [s].
        takeoffs: Their times [s].
    """

    touchdowns: list[float]
    takeoffs: list[float]


def _spells(mask: NDArray[np.bool_]) -> NDArray[np.intp]:
    # The first and the last index of each run of true values, a row a run.
    edges = np.flatnonzero(np.diff(np.concatenate([[0], mask, [0]])))
    return np.column_stack([edges[::2], edges[1::2] - 1])


def _stance_time(times: Array, peaks: NDArray[np.intp]) -> float:
    # Half a sine is above half its height for two thirds of its length. The median is by time
    # spent, so that chatter about the level does not count.
    spans = np.sort(times[peaks[:, 1]] - times[peaks[:, 0]] + np.median(np.diff(times)))
    spans = spans[spans <= 4 * np.quantile(spans, 0.9)]  # a spell of standing is not a stance
    return 1.5 * float(spans[np.searchsorted(np.cumsum(spans), spans.sum() / 2)])


def _noise(forces: Array, among: NDArray[np.bool_]) -> float:
    # Second differences take out the signal; their median size is 1.65 deviations.
    bends = np.abs(np.diff(forces, 2))[among[1:-1]]
    return float(np.median(bends)) / 1.65 if len(bends) else 0.0


def _baseline(times: Array, forces: Array, peaks: NDArray[np.intp], stance_time: float) -> Array:
    # A line through the floors of the valleys. A recording can drift further than a robot's
    # sensor is trusted to, and may begin in stance with any zero.
    floors = [
        ((times[start] + times[end]) / 2, np.quantile(forces[start : end + 1], 0.1))
        for start, end in zip(peaks[:-1, 1], peaks[1:, 0], strict=True)
        if 0.3 < (times[end] - times[start]) / stance_time < _LONGEST_FLIGHT
    ]
    when, floor = np.transpose(floors or [(times[0], np.quantile(forces, 0.005))])
    # One valley that is no flight, such as the dip after a heel strike, must not count.
    neighbours = np.pad(floor, 1, "reflect")
    floor = np.minimum(floor, np.maximum(neighbours[:-2], neighbours[2:]) + np.ptp(forces) / 50)
    return np.interp(times, when, floor)


def find_events(times: Array, forces: Array, threshold: float) -> Events:
    """Return the events in `forces`, in any unit and of either sign, sampled at `times` [s].

    Over whole strides the mean force is the weight, and it gives `threshold` [weights] its size.
    Raises `InputError` if the force varies but stays far from zero.
    """
    events = Events([], [])
    low, high = np.quantile(forces, [0.005, 0.995])
    if -low > high:
        forces, low, high = -forces, -high, -low
    if len(forces) < 3 or high - low <= _SIGNAL_OVER_NOISE * _noise(forces, forces <= high):
        return events
    if low > high - low:
        raise InputError(
            f"the force stays between {low:.4g} and {high:.4g} in size, so it shows no flight; "
            "if the sensor has an offset, subtract it"
        )
    peaks = _spells(forces > (low + high) / 2)
    stance_time = _stance_time(times, peaks)
    loads = forces - _baseline(times, forces, peaks, stance_time)
    loads /= max(np.mean(loads), (high - low) / 50)
    # The trigger learns the noise in flight, which is too late for a first takeoff.
    least = min(_NOISE_MARGIN * _noise(loads, loads < _MOST_THRESHOLD), _MOST_THRESHOLD)
    trigger, stance = ContactTrigger(stance_time, max(threshold, least), drifts=True), None
    for time, load in zip(times.tolist(), loads.tolist(), strict=True):
        before, stance = stance, trigger.update(time, load)
        if before is not None and stance != before:
            (events.touchdowns if stance else events.takeoffs).append(trigger.event_time)
    return events
