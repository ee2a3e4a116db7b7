"""Holds a simulation back to the wall clock."""

import time

# After a stall the run hurries to make up at most this much wall-clock time [s], which is too
# little to see in a picture.
_LONGEST_CATCH_UP = 0.02


class Pacer:
    """Sleeps so that simulated time runs at `pace` times the wall clock's rate, or slower.

    Attributes:
        pace: The real-time factor to aim at; positive, and it may change at any time.
    """

    def __init__(self, pace: float = 1.0) -> None:
        self.pace = pace
        self._time, self._due = 0.0, 0.0

    def wait(self, simulated_time: float) -> None:
        """Return when the wall clock has reached `simulated_time` [s]."""
        now, step = time.monotonic(), (simulated_time - self._time) / self.pace
        self._time, self._due = simulated_time, max(self._due + step, now - _LONGEST_CATCH_UP)
        if self._due > now:
            time.sleep(self._due - now)
