"""Timers on the steady clock, run between messages.

rclpy's own timers cannot be used: once a node has one, the `EventsExecutor` in the wheel of rclpy
9.1.2 spins for ever and calls nothing.
"""

import math
from collections.abc import Callable, Iterable
from time import monotonic


class Timer:
    """Calls `callback` every `period` seconds. Periods that were missed are not made up."""

    def __init__(self, period: float, callback: Callable[[], None]) -> None:
        self.period, self.callback, self.due = period, callback, monotonic() + period

    def cancel(self) -> None:
        """Never call again."""
        self.due = math.inf


def run_due(timers: Iterable[Timer]) -> float:
    """Call the timers that are due, and return the time until the next is [s]."""
    now, soonest = monotonic(), math.inf
    for timer in timers:
        if timer.due <= now:
            timer.due += timer.period * (1 + (now - timer.due) // timer.period)
            timer.callback()
        if timer.due < soonest:
            soonest = timer.due
    return max(soonest - monotonic(), 0.0)
