"""The stances and flights of a load whose zero is known, and the time at which each begins."""

from typing import NamedTuple

import numpy as np

from slip_flat_control.model.compiled import Array
from slip_flat_control.sensing.contact.recorded.floors import SHORTEST_PHASE
from slip_flat_control.sensing.contact.recorded.trace import Stretch, stretches

FIRM_LOAD = 0.25
"""A contact that never bears this much is a brush or a vibration, and not a stance [weights]."""

_RINGING_TIME = 0.25  # s after a pull in which a sensor or a leg may swing back into a push


class Phases(NamedTuple):
    """The parts of a recording.

    Attributes:
        stances: In the order of time. The samples between them are flights.
        brushes: Loads above the threshold that were too light or too brief to be stances.
    """

    stances: list[Stretch]
    brushes: list[Stretch]


def find_phases(times: Array, loads: Array, threshold: float) -> Phases:
    """Split `loads` [weights]. A stance lasts until the load is below half of `threshold`."""
    firm, brushes = [], []
    for contact in stretches(loads > threshold / 2):
        peak = contact.of(loads).max()
        if peak > max(FIRM_LOAD, threshold, _recent_pull(times, loads, contact)):
            firm.append(contact)
        elif peak > threshold:
            brushes.append(contact)
    joined = firm[:1]
    for contact in firm[1:]:
        if _is_flight(times, loads, Stretch(joined[-1].last, contact.first), threshold):
            joined.append(contact)
        else:
            joined[-1] = Stretch(joined[-1].first, contact.last)
    stances: list[Stretch] = []
    for contact in joined:
        cut_short = contact.first == 0 or contact.last == len(times) - 1
        lasts = cut_short or contact.duration(times) >= SHORTEST_PHASE
        (stances if lasts else brushes).append(contact)
    return Phases(stances, sorted(brushes))


def _recent_pull(times: Array, loads: Array, contact: Stretch) -> float:
    """Return the largest pull just before `contact`; ringing pushes back by less than that."""
    since = int(np.searchsorted(times, times[contact.first] - _RINGING_TIME))
    return -float(loads[since : contact.first + 1].min())


def _is_flight(times: Array, loads: Array, gap: Stretch, threshold: float) -> bool:
    """Whether the foot is off the ground in `gap`, which begins and ends with a loaded sample."""
    unloaded = Stretch(gap.first + 1, gap.last - 1)
    # Noise takes a deep dip below the threshold now and then, but not for most of its samples.
    mostly_unloaded = np.median(unloaded.of(loads)) <= threshold / 2
    return bool(mostly_unloaded and unloaded.duration(times) >= SHORTEST_PHASE)
