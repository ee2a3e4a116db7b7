"""Touchdown and takeoff in one sampled load: a trigger with hysteresis and a tracked zero.

The trigger assumes that:
- in flight the reading is the sensor's zero plus noise, and that zero is at most 0.2 weights;
- in stance the load rises well above that, and rises and falls about linearly near its ends;
- a controller keeps more than 0.115 weights on the foot between touchdown and takeoff.

Loads are in body weights, and the times below are shares of a stance's duration.
"""

import math
from typing import NamedTuple

# The highest zero that is believed [weights]. A higher reading is a load, however slowly it came.
_MOST_ZERO = 0.2
# The touchdown and takeoff thresholds are at least this many standard deviations of the noise seen
# in flight. Gaussian noise passes them once in 1e9 and once in 3e5 samples.
_ON_DEVIATIONS, _OFF_DEVIATIONS = 6.0, 4.5
# However noisy the sensor, the thresholds stay under these [weights]. A robot that stands still
# must pass the first, and the least load that the controller keeps, 0.15, the second.
_MOST_ON, _MOST_OFF = 0.5, 0.12
# A sensor that carries the foot's mass reads a pull when the leg jerks the foot up, and then a push
# when it stops it, still in the air. After a pull the touchdown threshold is therefore raised to
# this share of it, and decays with this time constant [stances].
_REBOUND, _REBOUND_TIME = 0.5, 0.5
# The noise is unknown at first, so this is added to the touchdown threshold, divided by the number
# of flight samples seen so far [weights].
_FIRST_MARGIN = 0.5
# The time constants with which the zero and the noise are averaged in flight [stances]. The zero's
# is the shorter, so that a single flight catches up with the drift of a stance.
_ZERO_TIME, _NOISE_TIME = 0.25, 1.0
# A change of phase must last for two samples, and for this long [stances]. It is under 1 ms on the
# default robot, so it matters only at sample rates above 1 kHz.
_DWELL = 0.003
# For this long after an event the foot may be bouncing, and a change must last longer [stances].
_BOUNCE_TIME, _BOUNCE_DWELL = 0.2, 0.05
# A load that stays flat and below this level [weights] for this long [stances] is not a stance,
# since the controller keeps more on the foot. The foot is in the air, and the zero has moved.
_PLATEAU, _PLATEAU_TIME = 0.115, 0.2


class _Crossing(NamedTuple):
    """The samples on either side of where the load crossed the takeoff threshold.

    Attributes:
        before: The time of the last sample on the old side [s].
        load_before: Its load [weights].
        after: The time of the first sample on the new side [s].
        load_after: Its load [weights].
        slope_before: The load's slope up to the sample before [weights/s].
    """

    before: float
    load_before: float
    after: float
    load_after: float
    slope_before: float


def _touchdown_time(crossing: _Crossing, time: float, load: float) -> float:
    """Return where the rising load, followed back from the sample at `time`, meets zero [s].

    A load that jumped has no such line, and the event is put midway between the two samples.
    """
    before, load_before, after, load_after, _ = crossing
    slope = (load - load_after) / (time - after)
    if slope != 0.0 and 2 * slope * (after - before) > load_after - load_before:
        earliest = before - min(max(load_before, 0.0) / slope, time - before)
        return max(after - load_after / slope, earliest)
    return (before + after) / 2


def _takeoff_time(crossing: _Crossing, time: float) -> float:
    """Return where the falling load meets zero, by `time` at the latest; midway for a jump [s]."""
    before, load_before, after, load_after, slope = crossing
    if slope != 0.0 and 2 * slope * (after - before) < load_after - load_before:
        latest = min(after - max(load_after, 0.0) / slope, time)
        return min(before - load_before / slope, latest)
    return (before + after) / 2


class ContactTrigger:
    """Follows a load that is about zero in flight.

    Args:
        stance_time: About how long a stance lasts [s]; every time constant is a share of it.
        threshold: The least load that is a touchdown [weights]; half of it is a takeoff.
        drifts: Whether the zero is unknown and wanders, as a strain gauge's does.

    Attributes:
        stance: Whether the foot is on the ground.
        event_time: When this phase began, or the first sample's time [s]; NaN before that.
    """

    def __init__(self, stance_time: float, threshold: float, drifts: bool) -> None:
        self.stance, self.event_time = False, math.nan
        self._stance_time, self._threshold, self._drifts = stance_time, threshold, drifts
        # The thresholds for touchdown and for takeoff, as the noise has raised them.
        self._on, self._off = threshold, threshold / 2
        self._zero = self._noise_variance = self._rebound = 0.0
        self._flight_samples = 0
        # The last sample, and the slope that led to it.
        self._time, self._load, self._slope = -math.inf, 0.0, 0.0
        self._bouncing_until = -math.inf
        # A crossing toward the other phase that has not lasted long enough to count yet.
        self._crossing: _Crossing | None = None
        self._plateau_since, self._plateau_level = 0.0, math.inf

    def update(
        self, time: float, reading: float, may_land: bool = True, may_leave: bool = True
    ) -> bool:
        """Take a finite `reading` [weights] at `time` [s], and return `stance`.

        `may_land` and `may_leave` let other evidence hold back a touchdown or a takeoff. A sample
        that is not later than the last one is ignored.
        """
        span, load = time - self._time, reading - self._zero
        if span <= 0.0:
            return self.stance
        if span == math.inf:
            self._begin(time, reading)
            return self.stance
        if (load > self._off) == self.stance:
            self._crossing = None
        elif self._crossing is None:
            self._crossing = _Crossing(self._time, self._load, time, load, self._slope)
        elif may_leave if self.stance else (may_land and load > self._on):
            self._confirm(time, load, self._crossing)
        change = load - self._load
        if not self.stance:
            self._learn(span, load, change)
        elif load < _MOST_ZERO and self._drifts:
            self._watch_plateau(time, load)
        else:
            self._plateau_since, self._plateau_level = time, math.inf
        self._time, self._load, self._slope = time, reading - self._zero, change / span
        return self.stance

    def _begin(self, time: float, reading: float) -> None:
        """Take the first sample: a high one is a robot that stands, and a low one is the zero."""
        self.stance = reading > _MOST_ZERO
        if self._drifts and not self.stance:
            self._zero, self._flight_samples, self._on = reading, 1, _MOST_ON
        self._time, self.event_time, self._load = time, time, reading - self._zero

    def _confirm(self, time: float, load: float, crossing: _Crossing) -> None:
        """Change the phase if the crossing has lasted long enough."""
        dwell = _BOUNCE_DWELL if crossing.after < self._bouncing_until else _DWELL
        if time - crossing.after < dwell * self._stance_time:
            return
        if self.stance:
            self._change_phase(_takeoff_time(crossing, time))
        else:
            self._change_phase(_touchdown_time(crossing, time, load))

    def _change_phase(self, event_time: float) -> None:
        self.stance, self.event_time = not self.stance, max(event_time, self.event_time)
        self._bouncing_until = self.event_time + _BOUNCE_TIME * self._stance_time
        self._crossing = None
        self._plateau_since, self._plateau_level = event_time, math.inf

    def _watch_plateau(self, time: float, load: float) -> None:
        """Take a low, flat load in stance for a zero that has moved, and report the takeoff."""
        if abs(load - self._plateau_level) > self._off:
            self._plateau_since, self._plateau_level = time, load
        elif time - self._plateau_since > _PLATEAU_TIME * self._stance_time:
            level = (self._plateau_level + load) / 2
            # A robot that started standing has never shown its zero, so any allowed one is taken.
            plausible = level < _PLATEAU or not self._flight_samples
            if plausible and self._zero + level < _MOST_ZERO:
                self._zero += level
                self._change_phase(self._plateau_since)

    def _learn(self, span: float, load: float, change: float) -> None:
        """Update the zero, the noise and both thresholds by a sample in flight.

        The averages are plain means at first, and exponential once they have enough samples. Each
        sample is clipped to the touchdown threshold, so that neither a spike nor the start of a
        stance moves them far. This runs every tick, so it compares instead of calling min and max.
        """
        self._flight_samples += 1
        on, mean_gain, share = self._on, 1.0 / self._flight_samples, span / self._stance_time
        if share > _ZERO_TIME:
            share = _ZERO_TIME
        if self._drifts:
            self._rebound *= 1.0 - share / _REBOUND_TIME
            if -_REBOUND * load > self._rebound:
                self._rebound = -_REBOUND * load
            clipped = load if -on < load < on else math.copysign(on, load)
            gain = mean_gain if mean_gain > share / _ZERO_TIME else share / _ZERO_TIME
            zero = self._zero + clipped * gain
            self._zero = zero if zero < _MOST_ZERO else _MOST_ZERO
        # The difference of two samples has twice the noise's variance, and none of the drift.
        square = change * change if -on < change < on else on * on
        gain = mean_gain if mean_gain > share / _NOISE_TIME else share / _NOISE_TIME
        self._noise_variance += gain * (square / 2 - self._noise_variance)
        noise, least = math.sqrt(self._noise_variance), self._threshold
        on, off = _ON_DEVIATIONS * noise + _FIRST_MARGIN * mean_gain, _OFF_DEVIATIONS * noise
        if on < self._rebound:
            on = self._rebound
        self._on = least if on < least else on if on < _MOST_ON else _MOST_ON
        self._off = least / 2 if off < least / 2 else off if off < _MOST_OFF else _MOST_OFF
