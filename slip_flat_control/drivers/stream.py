"""The timing of one of a driver's topics. Stamps are whole nanoseconds on the driver's clock."""

from collections.abc import Iterable

from slip_flat_control.parameters.values import Parameters

SECOND = 1_000_000_000
"""One second, as a difference of stamps."""

LARGEST_READING = 1e9
"""A reading beyond this, in SI units, is as bad as one that is not finite."""

_SMOOTHING = 0.02  # of the period, a sample


def plausible(readings: Iterable[float]) -> bool:
    """Whether every reading is finite, and small enough to compute with."""
    return all(-LARGEST_READING < reading < LARGEST_READING for reading in readings)


def in_ms(span: float) -> str:
    """Return a difference of stamps as text."""
    return f"{span / 1e6:.0f} ms" if span < 10 * SECOND else f"{span / SECOND:.3g} s"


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

    def jumps_back(self, stamp: int) -> bool:
        """Whether `stamp` is too early to be only out of order, so that the clock was reset."""
        return self.stamp is not None and self.stamp - stamp > self.timeout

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
        interval = min(interval, 3 * self.period) if self.period else interval
        self.period += max(1 / self._intervals, _SMOOTHING) * (interval - self.period)

    def lags(self, leader: "Stream", before: int | None) -> bool:
        """Whether it shared the two stamps before `leader`'s newest, and has yet to bring that.

        `before` is the earlier of the two. Topics from one control loop arrive in any order.
        """
        return before is not None and (self.previous, self.stamp) == (before, leader.previous)
