"""The one judge of a robot's clock: whether it runs, stands still, leaps or was reset."""

import math
from typing import NamedTuple

from slip_flat_control.parameters.values import Parameters

_LEAST_STEP = 0.05  # ticks; a stamp that gains less than this repeats the last one
# A simulator's timeout is long, and it may be reset sooner than that after its last start.
_SIMULATOR_STEP_BACK = 20  # ticks


class ClockEvent(NamedTuple):
    """A stamp that does not follow the last one.

    Attributes:
        cause: What happened, for the user.
        breaks: Whether time is discontinuous, so that every filter must start afresh.
        backward: Whether time went back, as it does when a simulator is reset.
    """

    cause: str
    breaks: bool = False
    backward: bool = False


def longest_step_back(parameters: Parameters) -> float:
    """Return how early a stamp can be and still be merely out of order [s]."""
    if parameters.flag("graph.autostart"):
        return min(parameters.timeout, _SIMULATOR_STEP_BACK * parameters.tick)
    return parameters.timeout


def duration_text(seconds: float) -> str:
    """Return a duration for a message."""
    return f"{1000 * seconds:.0f} ms" if seconds < 10.0 else f"{seconds:.3g} s"


class Clock:
    """Follows the stamps of the frames, which come once a tick."""

    def __init__(self, parameters: Parameters) -> None:
        self._least_step, self._timeout = _LEAST_STEP * parameters.tick, parameters.timeout
        self._longest_step_back = longest_step_back(parameters)
        self._most_repeats = max(math.floor(parameters.timeout / parameters.tick + 1e-9), 2)
        self._time, self._repeats = math.nan, 0

    def judge(self, time: float, lockstep: bool = False) -> ClockEvent | None:
        """Return what is wrong with the next stamp [s], or None if nothing is.

        A source in `lockstep` waits for each answer, so it repeats a stamp only when it is reset.
        """
        step = time - self._time
        if self._least_step < step <= self._timeout:
            self._time, self._repeats = time, 0
            return None
        if not math.isfinite(time):
            return ClockEvent(f"the clock is broken: a frame's time is {time}")
        reset = step < -self._longest_step_back or (lockstep and step <= 0.0)
        if step <= self._least_step and not reset:
            self._repeats += 1
            if self._repeats < self._most_repeats:
                return None
            return ClockEvent(f"the clock stands still: the time stamp stays at {self._time:.3f} s")
        self._time, self._repeats = time, 0
        if reset:
            return ClockEvent(f"the clock's time jumped back by {abs(step):.3g} s", True, True)
        if step > self._timeout:
            silence = f"the sensors were silent for {duration_text(step)}"
            return ClockEvent(f"{silence}, or the clock's time leapt ahead", breaks=True)
        return None  # The first stamp has nothing to follow.
