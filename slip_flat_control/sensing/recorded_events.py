"""The phase detector's trigger, run over a recorded force and scaled by the recording itself."""

from typing import NamedTuple

import numpy as np

from slip_flat_control.model.compiled import Array
from slip_flat_control.sensing.contact import ContactTrigger

_SIGNAL_OVER_NOISE = 15.0  # the least swing of the force that can be hopping, in deviations


class Events(NamedTuple):
    """What a recording holds.

    Attributes:
        touchdowns: Their times [s].
        takeoffs: Their times [s].
    """

    touchdowns: list[float]
    takeoffs: list[float]


def _stance_time(times: Array, forces: Array, level: float) -> float:
    # Half a sine is above half its height for two thirds of its length. The median is by time
    # spent, so that chatter about the level does not count.
    edges = np.flatnonzero(np.diff(np.concatenate([[0], forces > level, [0]])))
    spans = np.sort(times[edges[1::2] - 1] - times[edges[::2]] + np.median(np.diff(times)))
    spans = spans[spans <= 4 * np.quantile(spans, 0.9)]  # a spell of standing is not a stance
    return 1.5 * float(spans[np.searchsorted(np.cumsum(spans), spans.sum() / 2)])


def find_events(times: Array, forces: Array, threshold: float) -> Events:
    """Return the events in `forces`, in any unit and of either sign, sampled at `times` [s].

    Over whole strides the mean force is the weight, and it gives `threshold` [weights] its size.
    """
    events = Events([], [])
    low, high = np.quantile(forces, [0.005, 0.995])
    if -low > high:
        forces, low, high = -forces, -high, -low
    noise = np.median(np.abs(np.diff(forces, 2))) / 1.65 if len(forces) > 2 else np.inf
    if high - low <= _SIGNAL_OVER_NOISE * noise:
        return events
    stance_time = _stance_time(times, forces, (low + high) / 2)
    weight = float(np.mean(forces) - low)
    trigger = ContactTrigger(stance_time, threshold, drifts=True)
    stance = None
    for time, load in zip(times.tolist(), ((forces - low) / weight).tolist(), strict=True):
        before, stance = stance, trigger.update(time, load)
        if before is not None and stance != before:
            (events.touchdowns if stance else events.takeoffs).append(trigger.event_time)
    return events
