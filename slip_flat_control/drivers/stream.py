"""The timing of one of a driver's topics. Stamps are whole nanoseconds on the driver's clock."""

from collections.abc import Iterable

from slip_flat_control.parameters.values import Parameters
from slip_flat_control.safety.clock import duration_text, longest_step_back

SECOND = 1_000_000_000
"""One second, as a difference of stamps."""

LARGEST_READING = 1e9
"""A reading beyond this, in SI units, is as bad as one that is not finite."""

_SMOOTHING = 0.02  # weight of the newest interval in the period, which so spans 50 samples
_LONGEST_INTERVAL = 3.0  # periods; a longer one is a gap, and says little about the rate
# ros2_control's broadcasters stamp the samples of one cycle a few microseconds apart.
_SAME_CYCLE = 0.2  # ticks


def plausible(readings: Iterable[float]) -> bool:
    """Whether every reading is finite, and small enough to compute with."""
    return all(-LARGEST_READING < reading < LARGEST_READING for reading in readings)


def in_ms(span: float) -> str:
    """Return a difference of stamps as text."""
    return duration_text(span / SECOND)


class Stream:
    """Keeps one topic's samples in order, and measures its rate.

    Attributes:
        topic: Its name, for messages.
        stamp: Of the newest sample; None before the first.
        previous: Of the one before that.
        period: The usual time between samples [ns]; 0 until there have been two.
        flaw: What is wrong with the newest sample; empty if nothing is.
        tick: The control period [ns].
        timeout: The silence that stops the robot [ns].
    """

    def __init__(self, parameters: Parameters, topic: str) -> None:
        self.topic, self.flaw = parameters.text(f"driver.{topic}_topic"), ""
        self.stamp: int | None = None
        self.previous: int | None = None
        self.tick = parameters.tick * SECOND
        self.timeout = parameters.timeout * SECOND
        self.period, self._intervals = 0.0, 0
        self._longest_step_back = longest_step_back(parameters) * SECOND

    def jumps_back(self, stamp: int) -> bool:
        """Whether `stamp` is too early to be merely out of order, so that the clock was reset."""
        return self.stamp is not None and self.stamp - stamp > self._longest_step_back

    def advance(self, stamp: int) -> bool:
        """Note a sample, and return False if it is no newer than the last."""
        if self.stamp is not None:
            if stamp <= self.stamp:
                return False
            self.note_interval(stamp - self.stamp)
        self.previous, self.stamp = self.stamp, stamp
        return True

    def note_interval(self, interval: float) -> None:
        """Bring `period` up to date. One long gap hardly moves it."""
        self._intervals += 1
        interval = min(interval, _LONGEST_INTERVAL * self.period) if self.period else interval
        self.period += max(1 / self._intervals, _SMOOTHING) * (interval - self.period)

    def same_cycle(self, stamp: int | None, other: int | None) -> bool:
        """Whether two stamps are near enough to come from one cycle of the driver's loop."""
        if stamp is None or other is None:
            return False
        return abs(stamp - other) < _SAME_CYCLE * min(self.tick, self.period or self.tick)

    def lags(self, leader: "Stream", before: int | None) -> bool:
        """Whether this topic keeps step with `leader`, and has yet to bring the newest cycle.

        Topics from one control loop arrive in any order. They are taken to keep step if they
        shared the two cycles before the newest, of which `before` is the earlier stamp.
        """
        return leader.same_cycle(self.stamp, leader.previous) and leader.same_cycle(
            self.previous, before
        )
