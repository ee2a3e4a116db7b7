"""Pairs the truth and the estimate of each tick, which come on two topics at their own pace."""

from collections import deque
from collections.abc import Iterator
from math import inf
from typing import Any, NamedTuple

Row = tuple[float, ...]

_LONGEST_WAIT = 2000  # values of one stream that are kept while the other is silent
_WAIT_FOR_TRUTH = 1000  # estimates with no plant's state, after which the log is a robot's
_SAME_TIME = 1e-6  # s; closer stamps are equal, since a float near 1.8e9 s is not much finer


class _Waiting(NamedTuple):
    """A topic's value, and how often time had jumped back before it, as at a simulator's reset."""

    jumps: int
    value: Any

    def is_before(self, other: "_Waiting") -> bool:
        """Whether this is of an earlier tick than `other`."""
        return bool((self.jumps, self.value.time) < (other.jumps, other.value.time - _SAME_TIME))


class _Stream:
    """One topic's values that wait for their partners from another topic."""

    def __init__(self, longest: int | None = None) -> None:
        self.waiting: deque[_Waiting] = deque(maxlen=longest)
        self._jumps, self._time = 0, -inf

    def add(self, value: Any) -> None:
        self._jumps += value.time < self._time
        self._time = value.time
        self.waiting.append(_Waiting(self._jumps, value))


def _pairs(leads: _Stream, followers: _Stream, final: bool) -> Iterator[tuple[Any, Any]]:
    """Give each lead with the follower of the same stamp, or with None once none can come."""
    while leads.waiting:
        lead, others = leads.waiting[0], followers.waiting
        while others and others[0].is_before(lead):
            others.popleft()
        if not (others or final or len(leads.waiting) > _LONGEST_WAIT):
            return
        leads.waiting.popleft()
        matched = others and not lead.is_before(others[0])
        yield lead.value, others.popleft().value if matched else None


class Ticks:
    """Takes a run's values as they come, and gives those of each tick together.

    A run has truths, with an estimate each. A robot's has none, and so each estimate goes with
    the value that tells what the motors did.
    """

    def __init__(self) -> None:
        self.truths = _Stream()
        self.estimates, self.inputs = _Stream(2 * _LONGEST_WAIT), _Stream(2 * _LONGEST_WAIT)
        self._has_truth = self._waited_for_truth = False

    def true_pairs(self, final: bool) -> Iterator[tuple[Any, Any]]:
        """Give each truth and its estimate, or None; if `final`, without waiting for more."""
        self._has_truth |= bool(self.truths.waiting)
        return _pairs(self.truths, self.estimates, final)

    def believed_pairs(self, final: bool) -> Iterator[tuple[Any, Any]]:
        """Give each estimate and its input, or None, once it is clear that no truth will come."""
        self._waited_for_truth |= final or len(self.estimates.waiting) > _WAIT_FOR_TRUTH
        if self._waited_for_truth and not self._has_truth:
            yield from _pairs(self.estimates, self.inputs, final)
