"""Touchdown and takeoff in one sampled load: a trigger with hysteresis and a tracked zero."""

import math

# Loads are in weights, and times in stances.
_MOST_ZERO = 0.2  # a higher reading is a load, however slowly it came
_ON_DEVIATIONS, _OFF_DEVIATIONS = 6.0, 4.5  # of the noise
_MOST_ON, _MOST_OFF = 0.5, 0.12
_REBOUND, _REBOUND_TIME = 0.5, 0.5  # a foot that has pulled on its sensor will push, in the air
_FIRST_MARGIN = 0.5  # added to the threshold, and divided by the samples of noise seen so far
_ZERO_TIME, _NOISE_TIME = 0.25, 1.0
_DWELL = 0.003  # a change must last this long, and for two samples
_YOUNG, _YOUNG_DWELL = 0.2, 0.05  # or this long in a phase so young that the foot may be bouncing
_PLATEAU, _PLATEAU_TIME = 0.115, 0.2  # plans keep more on the foot, so this is a zero that moved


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
        self.stance, self.event_time, self._load = False, math.nan, 0.0
        self._stance_time, self._threshold, self._drifts = stance_time, threshold, drifts
        self._on, self._off = threshold, threshold / 2
        self._zero = self._variance = self._rebound = 0.0
        self._samples = 0
        self._time = self._young_until = -math.inf
        self._slope = 0.0
        # Where the load last crossed toward the other phase: the samples before and after, as
        # (time, load, time, load), then the slope that led up to them.
        self._crossing: tuple[float, float, float, float, float] | None = None
        self._plateau = (0.0, math.inf)

    def update(
        self, time: float, reading: float, may_land: bool = True, may_leave: bool = True
    ) -> bool:
        """Take a finite `reading` [weights] and return `stance`. The flags can veto a change."""
        span, load = time - self._time, reading - self._zero
        if span <= 0.0:
            return self.stance
        if span == math.inf:
            self._begin(time, reading)
            return self.stance
        if (load > self._off) == self.stance:
            self._crossing = None
        elif self._crossing is None:
            self._crossing = (self._time, self._load, time, load, self._slope)
        elif may_leave if self.stance else may_land and load > self._on:
            self._confirm(time, load, self._crossing)
        change = load - self._load
        if self.stance:
            if load < _MOST_ZERO and self._drifts:
                self._watch_plateau(time, load)
            else:
                self._plateau = (time, math.inf)
        else:
            self._learn(span, load, change)
        self._time, self._load, self._slope = time, reading - self._zero, change / span
        return self.stance

    def _begin(self, time: float, reading: float) -> None:
        self.stance = reading > _MOST_ZERO
        if self._drifts and not self.stance:
            self._zero, self._samples, self._on = reading, 1, _MOST_ON
        self._time, self.event_time, self._load = time, time, reading - self._zero

    def _confirm(self, time: float, load: float, crossing: tuple[float, ...]) -> None:
        before, load_before, after, load_after, slope = crossing
        dwell = _YOUNG_DWELL if after < self._young_until else _DWELL
        if time - after < dwell * self._stance_time:
            return
        # The event is where the loaded side's line meets zero. A step has no such line.
        event_time = (before + after) / 2
        if not self.stance:
            slope = (load - load_after) / (time - after)
            if 2 * slope * (after - before) > load_after - load_before:
                earliest = before - min(max(load_before, 0.0) / slope, time - before)
                event_time = max(after - load_after / slope, earliest)
        elif 2 * slope * (after - before) < load_after - load_before:
            latest = min(after - max(load_after, 0.0) / slope, time)
            event_time = min(before - load_before / slope, latest)
        self._change(event_time)

    def _change(self, event_time: float) -> None:
        self.stance, self.event_time = not self.stance, max(event_time, self.event_time)
        self._young_until = self.event_time + _YOUNG * self._stance_time
        self._crossing, self._plateau = None, (event_time, math.inf)

    def _watch_plateau(self, time: float, load: float) -> None:
        since, level = self._plateau
        if abs(load - level) > self._off:
            self._plateau = (time, load)
        elif time - since > _PLATEAU_TIME * self._stance_time:
            level = (level + load) / 2
            if (level < _PLATEAU or not self._samples) and self._zero + level < _MOST_ZERO:
                self._zero += level
                self._change(since)

    def _learn(self, span: float, load: float, change: float) -> None:
        # Comparisons, not min() and max(): this runs every tick of a flight.
        self._samples += 1
        on, first, share = self._on, 1.0 / self._samples, span / self._stance_time
        if share > _ZERO_TIME:
            share = _ZERO_TIME
        if self._drifts:
            self._rebound *= 1.0 - share / _REBOUND_TIME
            if -_REBOUND * load > self._rebound:
                self._rebound = -_REBOUND * load
            # Clipped, so that neither a spike nor the start of a stance teaches much.
            step = load if -on < load < on else math.copysign(on, load)
            zero = self._zero + step * (first if first > share / _ZERO_TIME else share / _ZERO_TIME)
            self._zero = zero if zero < _MOST_ZERO else _MOST_ZERO
        square = change * change if -on < change < on else on * on
        gain = first if first > share / _NOISE_TIME else share / _NOISE_TIME
        self._variance += gain * (square / 2 - self._variance)
        noise, least = math.sqrt(self._variance), self._threshold
        on, off = _ON_DEVIATIONS * noise + _FIRST_MARGIN * first, _OFF_DEVIATIONS * noise
        if on < self._rebound:
            on = self._rebound
        self._on = least if on < least else on if on < _MOST_ON else _MOST_ON
        self._off = least / 2 if off < least / 2 else off if off < _MOST_OFF else _MOST_OFF
