"""Warnings about a detection: whatever in the recording could make its events wrong."""

from collections.abc import Iterator, Sequence

import numpy as np

from slip_flat_control.model.compiled import Array
from slip_flat_control.sensing.contact.recorded.floors import SHORTEST_PHASE
from slip_flat_control.sensing.contact.recorded.phases import FIRM_LOAD, Phases
from slip_flat_control.sensing.contact.recorded.trace import Stretch, Trace, deviation, stretches
from slip_flat_control.sensing.contact.recorded.zero import ZEROED, Calibration

# These loads are in weights.
_NEARLY_UNLOADED = 0.1  # a countermovement seldom goes lower, so this may be a missed flight
_LEVEL_RIPPLE = 0.02  # the deviation of a level load; a slow roll of the foot has more
_LOW_FLOOR = 0.5  # a flat floor above this is standing, on one foot or on both

_LEVEL_TIME = 0.1  # s for which a low load must be level to look like a flight
_NOTABLE_TIME = 0.03  # s; a brush or a gap that is shorter could not hide a stance or a flight
_GAP_STEPS = 3.0  # usual steps, so that jitter and one lost sample are no gap
_LOWEST_RATE = 50.0  # Hz; a slower recording has fewer than three samples in a runner's flight
_MOST_TIMES = 3  # that a warning lists


def sampling_doubts(times: Array) -> Iterator[str]:
    """Give a warning for a slow rate, and one for gaps between the samples."""
    steps = np.diff(times)
    usual = float(np.median(steps))
    if 1.0 / usual < 0.99 * _LOWEST_RATE:
        yield f"at {1.0 / usual:.3g} Hz, a phase of under {3 * usual:.2g} s can be missed"
    gaps = np.flatnonzero(steps > max(_NOTABLE_TIME, _GAP_STEPS * usual))
    if len(gaps):
        yield (
            f"samples are missing for up to {steps.max():.3g} s {_at(times[gaps].tolist())}; an "
            "event there is missed or mistimed"
        )


def load_doubts(trace: Trace, calibration: Calibration, phases: Phases) -> Iterator[str]:
    """Give a warning for each way in which the load is unlike that of clean stances and flights."""
    times, loads = trace.times, calibration.loads(trace)
    if calibration.floors and calibration.offset > ZEROED:
        yield (
            f"the zero is {calibration.offset:.2g} weights from the file's own 0; if the sensor "
            "has no such offset, these are not flights, and --zero 0 says so"
        )
    steps = np.abs(np.diff([floor.level for floor in calibration.floors])) / calibration.weight
    pulls = stretches(loads < -FIRM_LOAD)
    brushes = [
        brush
        for brush in phases.brushes
        if brush.duration(times) >= _NOTABLE_TIME or brush.of(loads).max() >= FIRM_LOAD
    ]
    moved = [calibration.floors[index + 1].samples for index in np.flatnonzero(steps > ZEROED)]
    for places, warning in (
        (moved, "the zero has moved by over a tenth of the weight since the last flight {}"),
        (
            pulls,
            "the force pulls {}, which the ground cannot do, so events near there are in doubt",
        ),
        (brushes, "a load {} is too light or too brief for a stance, and is not counted"),
        (
            _near_flights(times, loads, calibration, phases),
            "the force is low {}, but not at the zero, so a flight may be missed there",
        ),
    ):
        if places:
            yield warning.format(_at([float(times[place.first]) for place in places]))


def _near_flights(
    times: Array, loads: Array, calibration: Calibration, phases: Phases
) -> list[Stretch]:
    """Return the stretches within a stance that would be flights if the zero were a bit higher."""
    in_stance = np.zeros(len(times), bool)
    for stance in phases.stances:
        in_stance[stance.first : stance.last + 1] = True
    low = []
    for dip in stretches(in_stance & (loads < FIRM_LOAD)):
        is_edge = not in_stance[max(dip.first - 1, 0) : dip.last + 2].all()
        is_deep = not is_edge and dip.of(loads).min() < _NEARLY_UNLOADED
        is_level = dip.duration(times) >= _LEVEL_TIME and deviation(dip.of(loads)) < _LEVEL_RIPPLE
        if is_level or (is_deep and dip.duration(times) >= SHORTEST_PHASE):
            low.append(dip)
    floors = [floor.samples for floor in calibration.passed_over]
    return sorted(low + [each for each in floors if FIRM_LOAD <= each.of(loads).max() < _LOW_FLOOR])


def _at(times: Sequence[float]) -> str:
    listed = ", ".join(f"{time:.3f}" for time in times[:_MOST_TIMES])
    more = len(times) - _MOST_TIMES
    return f"at {listed} s" + (f" and at {more} more times" if more > 0 else "")
