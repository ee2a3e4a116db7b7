"""The sign, the zero and the weight of a recorded force.

A flight is flat, quiet and far below the standing load. The zero is a line through the flights,
so it follows a drifting sensor. Where the recording does not settle it, it is not guessed.
"""

from typing import NamedTuple

import numpy as np

from slip_flat_control.errors import InputError
from slip_flat_control.model.compiled import Array
from slip_flat_control.sensing.contact.recorded.floors import Floor, flat_floors, line_through
from slip_flat_control.sensing.contact.recorded.trace import Stretch, Trace, stretches
from slip_flat_control.sensing.contact.recorded.weight import LONGEST_FLIGHT, find_weight

ZEROED = 0.1
"""A sensor that was zeroed reads less than this with no load [weights]."""

# These forces are in weights.
_DRIFT_STEP = 0.15  # from one flight to the next; the dip of a countermovement stays higher
_SMALL_STEP = 0.075  # a floor that is this much higher than the last may be a deep squat
_DRIFT_RATE = 0.02  # more for each second between them, as on a treadmill that warms up fast
_MOST_DRIFT = 0.5  # however long that is, so that standing is never taken for the zero
_NEAR_ZERO = 0.3  # within this of the file's own 0, one jump is enough to show an offset
_LEAST_PEAK = 1.3  # the push that makes up for a flight is larger
_MOST_NOISE = 0.1  # the deviation within a flight; two of them fill the largest threshold

_FLIGHTS_FOR_OFFSET = 3  # one or two flat dips far from 0 may be a person who leans on something
_SHORTEST_JUMP = 0.1  # s in the air, which lifts the body by 12 mm
_LANDING_TIME = 0.08  # s in which a landing reaches the weight; walking and squats take longer
_MOST_PULL = 0.25  # of the impulse; the ground can only push, but a foot's sensor rings a little


class Calibration(NamedTuple):
    """How a recorded force gives the load on the ground: load = sign · (force − zero).

    Attributes:
        sign: 1 if a load raises the recorded force, and -1 if it lowers it.
        zero: The force with no load, at each sample of the trace, in the recording's unit.
        weight: The load when standing, in the same unit; positive.
        noise: The standard deviation in flight, in the same unit.
        floors: The flights through which the zero was drawn; none if the zero was given.
        passed_over: The other flat floors, which are too high to be flights.
    """

    sign: int
    zero: Array
    weight: float
    noise: float
    floors: list[Floor]
    passed_over: list[Floor]

    def loads(self, trace: Trace) -> Array:
        """Return the load at each sample [weights]."""
        return self.sign * (trace.forces - self.zero) / self.weight

    @property
    def offset(self) -> float:
        """How far the zero is from the file's own 0, where it is nearest [weights]."""
        return float(np.abs(self.zero).min()) / self.weight


def given_zero(trace: Trace, zero: float) -> Calibration:
    """Return the calibration for a constant `zero`, with the sign of the mean load."""
    sign = 1 if trace.forces.mean() >= zero else -1
    loads = sign * (trace.forces - zero)
    weight = find_weight(trace.times, loads)
    return Calibration(sign, np.full_like(loads, zero), weight, trace.noise, [], [])


def find_zero(trace: Trace) -> Calibration:
    """Return the one calibration that the flights support, or raise `InputError`."""
    found = [_from_flights(trace, sign) for sign in (1, -1)]
    pushing = [each for each in found if each is not None and _only_pushes(trace, each)]
    credible = [each for each in pushing if _is_credible(trace, each)]
    if len(credible) > 1:
        # Stepping on and off looks the same upside down, and so does a sensor that saturates.
        clean = [each for each in credible if each.loads(trace).min() > -_NEAR_ZERO] or credible
        credible = [each for each in clean if each.offset <= _NEAR_ZERO] or clean
    if len(credible) == 1:
        return credible[0]
    own = given_zero(trace, 0.0)
    if not credible and _comes_to_zero(trace, own):
        return own
    raise InputError(_refusal(trace, own))


def _from_flights(trace: Trace, sign: int) -> Calibration | None:
    """Return the calibration that the flat floors give if a load has this `sign`."""
    upright = trace if sign > 0 else trace.negated()
    floors = flat_floors(upright)
    if not floors:
        return None
    lowest = min(floors, key=lambda floor: floor.level)
    rough_weight = find_weight(trace.times, upright.forces - lowest.level)
    place, rough_loads = floors.index(lowest), (upright.forces - lowest.level) / rough_weight
    earlier, later = (
        _within_drift(trace.times, rough_loads, side, rough_weight)
        for side in (floors[place::-1], floors[place:])
    )
    flights = earlier[::-1] + later[1:]
    zero = line_through(upright, flights)
    weight = find_weight(trace.times, upright.forces - zero)
    noise = float(np.median([floor.noise for floor in flights]))
    if noise > _MOST_NOISE * weight:
        return None
    return Calibration(sign, sign * zero, weight, noise, flights, sorted({*floors} - {*flights}))


def _within_drift(times: Array, loads: Array, floors: list[Floor], weight: float) -> list[Floor]:
    """Return the first of `floors`, and each further one that the zero can have drifted to."""
    flights = floors[:1]
    for floor in floors[1:]:
        wait = abs(times[floor.samples.first] - times[flights[-1].samples.first])
        allowed = weight * min(_DRIFT_STEP + _DRIFT_RATE * wait, _MOST_DRIFT)
        rise = floor.level - flights[-1].level
        if rise > allowed or (rise > weight * _SMALL_STEP and _is_pause(times, loads, floor)):
            continue
        # A lower floor shows that the ones before it, which the long wait let in, were loaded.
        while len(flights) > 1 and _is_hump(times, flights[-2], flights[-1], floor, weight):
            flights.pop()
        flights.append(floor)
    return flights


def _is_pause(times: Array, loads: Array, floor: Floor) -> bool:
    """Whether `floor` is neither an empty plate nor ends in a landing, as in a deep squat."""
    is_last = times[-1] - times[floor.samples.last] < _SHORTEST_JUMP
    if is_last or floor.samples.duration(times) > LONGEST_FLIGHT:
        return False
    return not _ends_in_landing(times, loads, floor)


def _is_hump(times: Array, before: Floor, floor: Floor, after: Floor, weight: float) -> bool:
    """Whether `floor` lies too far above its neighbours for a drift, which is slow and smooth."""
    wait = abs(times[after.samples.first] - times[floor.samples.first])
    above_both = floor.level - max(before.level, after.level)
    too_steep = floor.level - after.level > weight * (_DRIFT_STEP + _DRIFT_RATE * wait)
    return bool(too_steep or above_both > weight * _SMALL_STEP)


def _only_pushes(trace: Trace, calibration: Calibration) -> bool:
    loads = calibration.loads(trace)
    # The noise of a long wait on an empty plate is no pull.
    loads = loads[np.abs(loads) > _MOST_NOISE]
    return bool(-loads[loads < 0].sum() < _MOST_PULL * loads[loads > 0].sum())


def _comes_to_zero(trace: Trace, own: Calibration) -> bool:
    """Whether the force comes down to the file's `own` 0, although no flight has a flat floor.

    A filter can round off every flight, and a foot's sensor can pull at the start of each.
    """
    loads = own.loads(trace)
    rests = stretches(np.abs(loads) <= ZEROED)
    stays = any(rest.duration(trace.times) >= _SHORTEST_JUMP for rest in rests)
    return bool(abs(loads.min()) <= ZEROED or (stays and _only_pushes(trace, own)))


def _is_credible(trace: Trace, calibration: Calibration) -> bool:
    """Whether the floors are flights. The further from 0 they are, the more must show it."""
    if calibration.offset <= ZEROED:
        return True
    upright, zero = calibration.sign * trace.forces, calibration.sign * calibration.zero
    if upright.max() <= 0.0:
        return False  # the floors are the largest readings, so they may be spells of standing
    loads = calibration.loads(trace)
    jumps = [
        floor.samples.duration(trace.times)
        for floor in calibration.floors
        if _ends_in_landing(trace.times, loads, floor)
    ]
    if not jumps or loads.max() < _LEAST_PEAK:
        return False
    # A plate that was tared with someone on it reads below 0 when they jump.
    is_tared = zero.max() < 0.0 and max(jumps) >= _SHORTEST_JUMP
    floors = len(calibration.floors) + len(calibration.passed_over)
    is_repeated = len(jumps) >= max(_FLIGHTS_FOR_OFFSET, floors / 3)
    return bool(calibration.offset <= _NEAR_ZERO or is_tared or is_repeated)


def _ends_in_landing(times: Array, loads: Array, floor: Floor) -> bool:
    """Whether `floor` is as short as a flight, and the load then rises as fast as in a landing."""
    first, last = floor.samples
    if first == 0 or floor.samples.duration(times) > LONGEST_FLIGHT:
        return False
    after = Stretch(last, int(np.searchsorted(times, times[last] + LONGEST_FLIGHT)) - 1)
    rise = after.of(loads) - loads[last]
    landed = int(np.argmax(rise >= 1.0))
    unloaded = np.flatnonzero(rise[:landed] <= ZEROED)
    if not len(unloaded):
        return False
    return Stretch(int(unloaded[-1]), landed).duration(after.of(times)) <= _LANDING_TIME


def _refusal(trace: Trace, own: Calibration) -> str:
    low, high = trace.forces.min(), trace.forces.max()
    way_out = "if you know what the sensor reads with no load, give that as --zero"
    if own.loads(trace).min() < -ZEROED:
        return (
            f"the force goes both ways, from {low:.4g} to {high:.4g}, so its zero is in doubt: a "
            f"vertical ground force only pushes. Check --column, or {way_out}"
        )
    return (
        f"the force stays between {low:.4g} and {high:.4g} and never rests near 0, so it shows no "
        f"flight, or its zero is in doubt; {way_out}"
    )
