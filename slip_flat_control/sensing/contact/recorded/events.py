"""The touchdowns and takeoffs in a recorded force, with the evidence that they rest on."""

from typing import NamedTuple

import numpy as np

from slip_flat_control.model.compiled import Array
from slip_flat_control.sensing.contact.recorded.doubts import load_doubts, sampling_doubts
from slip_flat_control.sensing.contact.recorded.edges import event_times
from slip_flat_control.sensing.contact.recorded.phases import find_phases
from slip_flat_control.sensing.contact.recorded.trace import smoothed
from slip_flat_control.sensing.contact.recorded.zero import find_zero, given_zero

_LEAST_SWING = 15.0  # deviations of the noise; millions of samples of pure noise span about 10
_NOISE_MARGIN = 6.0  # deviations; a takeoff is at half of this, which noise seldom exceeds
_MOST_THRESHOLD = 0.2  # weights; the upper limit of `sensors.contact_threshold`


class Evidence(NamedTuple):
    """What the events were judged by. Forces are in the recording's unit.

    Attributes:
        sign: 1 if a load raises the recorded force, and -1 if it lowers it.
        zero: The force with no load, at each sample.
        weight: The load when standing; positive.
        threshold: The load that is a touchdown; half of it is a takeoff.
    """

    sign: int
    zero: Array
    weight: float
    threshold: float


class Events(NamedTuple):
    """What a recording holds.

    Attributes:
        touchdowns: Their times [s].
        takeoffs: Their times [s].
        evidence: None if the force is nothing but noise.
        warnings: Each says why an event may be wrong or missing.
    """

    touchdowns: list[float]
    takeoffs: list[float]
    evidence: Evidence | None
    warnings: list[str]


def find_events(times: Array, forces: Array, threshold: float, zero: float | None = None) -> Events:
    """Return the events in `forces`, in any unit and of either sign, sampled at `times` [s].

    `threshold` [weights] is the least load that is a touchdown, and is raised above the noise.
    `zero` is the force with no load. Without it the zero is found from the flights, and
    `InputError` is raised if they leave it in doubt.
    """
    trace = smoothed(times, forces)
    warnings = list(sampling_doubts(times))
    if np.ptp(trace.forces) <= _LEAST_SWING * trace.noise:
        steady = f"the force stays within its noise of {np.median(forces):.4g}"
        return Events([], [], None, [*warnings, f"{steady}, so it shows no flight"])
    calibration = find_zero(trace) if zero is None else given_zero(trace, zero)
    if zero is None and not calibration.floors:
        warnings.append("no flight is flat enough to show the zero, so the file's own 0 is used")
    above_noise = min(_NOISE_MARGIN * calibration.noise / calibration.weight, _MOST_THRESHOLD)
    threshold, loads = max(threshold, above_noise), calibration.loads(trace)
    phases = find_phases(trace.times, loads, threshold)
    touchdowns, takeoffs = event_times(trace.times, loads, phases.stances, threshold)
    warnings += load_doubts(trace, calibration, phases)
    if not touchdowns and not takeoffs:
        warnings.append("the load never crosses the threshold, so it shows no flight")
    evidence = Evidence(
        calibration.sign,
        np.interp(times, trace.times, calibration.zero),
        calibration.weight,
        threshold * calibration.weight,
    )
    return Events(touchdowns, takeoffs, evidence, warnings)
