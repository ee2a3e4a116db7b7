"""The flat floors of a force's valleys, which are the candidates for its flights.

In flight the force stays level. In a dip, such as a countermovement, it turns round like a
parabola. The two are told apart by shape alone, so the unit and the zero need not be known.
"""

from typing import NamedTuple

import numpy as np

from slip_flat_control.model.compiled import Array
from slip_flat_control.sensing.contact.recorded.trace import Stretch, Trace, deviation

SHORTEST_PHASE = 0.012
"""A flight or a stance that is shorter than this is a bounce or a dropout of the sensor [s]."""

# These heights are shares of the typical load.
_VALLEY_DEPTH = 0.3  # the ripple of standing and the ringing of a plate are shallower
_CUTS = (0.05, 0.1, 0.2, 0.4)  # low cuts suit a short flight, and high ones a noisy flight

# Of the samples below a cut, the lower half fills 0.24 of the cut's height in a parabola, 0.44 in
# a V and nothing in a flight. The limit is half of the parabola's share.
_MOST_SPREAD = 0.12
_LEAST_SAMPLES = 3
_LEVEL_TIME = 0.5  # s at each end of a floor that give its level, since a long floor may drift
_UNLOADED = 0.05  # of the range; a long wait on an empty plate must not lower the typical load


class Floor(NamedTuple):
    """A flat stretch at the bottom of a valley. Forces are in the recording's unit.

    Attributes:
        samples: Where it is.
        level: The median force.
        noise: The standard deviation of the force.
    """

    samples: Stretch
    level: float
    noise: float


def flat_floors(trace: Trace) -> list[Floor]:
    """Return the floor of every valley that has a flat one, in the order of time."""
    load = _typical_load(trace.forces)
    floors = []
    for valley in _valleys(trace.forces, _VALLEY_DEPTH * load):
        for cut in _CUTS:
            flat = _flat_part(trace, valley, cut * load)
            if flat is not None:
                forces = flat.of(trace.unfiltered)
                floors.append(Floor(flat, float(np.median(forces)), deviation(forces)))
                break
    return floors


def line_through(trace: Trace, floors: list[Floor]) -> Array:
    """Return, for every sample, the force on a line through `floors`. It is level at its ends."""
    knots = []
    for floor in floors:
        times, forces = floor.samples.of(trace.times), floor.samples.of(trace.forces)
        if times[-1] - times[0] < 2 * _LEVEL_TIME:
            knots.append((times.mean(), floor.level))
            continue
        for end in (times < times[0] + _LEVEL_TIME, times > times[-1] - _LEVEL_TIME):
            knots.append((times[end].mean(), float(np.median(forces[end]))))
    return np.interp(trace.times, *np.transpose(knots))


def _typical_load(forces: Array) -> float:
    """Return the height above the lowest force that has half of the impulse above it.

    That is the weight in a recording of standing, and most of the peak in one of hopping.
    """
    heights = np.sort(forces - forces.min())
    heights = heights[heights >= _UNLOADED * heights[-1]]
    impulses = np.cumsum(heights)
    return float(heights[np.searchsorted(impulses, impulses[-1] / 2)])


def _valleys(forces: Array, depth: float) -> list[Stretch]:
    """Return the stretches, from peak to peak, in which the force falls and rises by `depth`.

    An end of the recording counts as a peak.
    """
    valleys, start = [], 0
    falling, extreme, extreme_index = True, float(forces[0]), 0
    for index, force in enumerate(forces.tolist()):
        if force < extreme if falling else force > extreme:
            extreme, extreme_index = force, index
        elif abs(force - extreme) > depth:
            if not falling:
                valleys.append(Stretch(start, extreme_index))
                start = extreme_index
            falling, extreme, extreme_index = not falling, force, index
    return [*valleys, Stretch(start, len(forces) - 1)]


def _flat_part(trace: Trace, valley: Stretch, height: float) -> Stretch | None:
    """Return the floor of `valley` if, judged up to `height` above its bottom, it is flat."""
    forces = valley.of(trace.forces)
    cut = forces.min() + height
    below = np.flatnonzero(forces <= cut)
    ordered = np.sort(forces[below[0] : below[-1] + 1])
    half = len(ordered) // 2
    # The tightest half of the samples is the floor even if the force undershoots at takeoff.
    tightest = int(np.argmin(ordered[half:] - ordered[: len(ordered) - half]))
    for low, high in (ordered[[len(ordered) // 10, half]], ordered[[tightest, tightest + half]]):
        level = valley.first + np.flatnonzero((forces >= 2 * low - high) & (forces <= high))
        flat = Stretch(int(level[0]), int(level[-1]))
        lasts = len(level) >= _LEAST_SAMPLES and flat.duration(trace.times) >= SHORTEST_PHASE
        if lasts and high - low <= _MOST_SPREAD * (cut - low):
            return flat
    return None
