"""Ways to gather evidence against a signal, so that no single sample condemns it."""

import math
from typing import NamedTuple

_DEVIATIONS = 4.0  # of the stated noise, by which a gain may be off beyond its tolerance
# Over part of a stance a foot that skids looks like a tilt, so the first verdicts are lenient.
_LEAST_TILT_EVIDENCE, _FIRST_TILT = 0.5, 0.12  # bounces, and rad × bounces


class Persistence:
    """Whether a condition has held for long enough.

    The time counts down again while the condition is false. So one stray sample neither raises an
    alarm nor puts one off.
    """

    def __init__(self, needed: float) -> None:
        self._needed, self._time = needed, 0.0

    def holds(self, condition: bool, span: float) -> bool:
        """Take the condition over the last `span` [s], and return whether it has persisted."""
        if not condition:
            self._time = self._time - span if self._time > span else 0.0
            return False
        self._time += span
        return self._time >= self._needed


class Tolerance(NamedTuple):
    """How far two signals may disagree, as evidence gathers. Its unit is the caller's.

    Attributes:
        gross: The factor by which their gain may differ from 1 at first.
        fine: The factor that this tends to.
        least: The evidence before which there is no verdict.
        enough: The evidence after which the signals count as proven, and need no more checking.
    """

    gross: float
    fine: float
    least: float
    enough: float


class Agreement:
    """The least-squares gain of one signal over another that measures the same thing.

    Wiring does not change while a robot runs, so nothing is forgotten: gain = Σ m e / Σ e², for
    measured m and expected e. The first samples catch only a gross error, and the tolerance then
    narrows, so that the longer a sound robot has run, the less can raise a false alarm.
    """

    def __init__(self, tolerance: Tolerance) -> None:
        self._gross, self._fine, self._least, self._enough = tolerance
        self._product = self._square = self._noise = self._evidence = 0.0
        self.proven = False

    @property
    def gain(self) -> float:
        """The measured signal over the expected one; 1 before any sample."""
        return self._product / self._square if self._square else 1.0

    def refutes(
        self, measured: float, expected: float, evidence: float = 1.0, variance: float = 0.0
    ) -> bool:
        """Take one pair, and return whether the signals disagree. `variance` is of `measured`."""
        self._product += measured * expected
        self._square += expected * expected
        self._noise += variance * expected * expected
        self._evidence += evidence
        if self._evidence < self._least or not self._square:
            return False
        factor = self._fine + (self._gross - self._fine) * self._least / self._evidence
        margin = _DEVIATIONS * math.sqrt(self._noise) / self._square
        if not 1.0 / factor - margin <= self.gain <= factor + margin:
            return True
        self.proven = self._evidence >= self._enough
        return False


class Tilt:
    """The angle by which two sensors disagree on the vertical [rad].

    If one of them is turned by a small angle, that share of every vertical quantity leaks into its
    forward one. The estimate is the least-squares slope of the leak.

    Args:
        allowed: The angle that a sound robot may always show [rad].
    """

    def __init__(self, allowed: float) -> None:
        self._allowed = allowed
        self._product = self._square = self._noise = self._evidence = 0.0

    def excess(self, leak: float, vertical: float, evidence: float, variance: float = 0.0) -> float:
        """Take one pair, and return the angle's size if it is too large; else 0.

        `evidence` is the time that the pair covers, in bounces, and `variance` is that of `leak`.
        """
        self._product += leak * vertical
        self._square += vertical * vertical
        self._noise += variance * vertical * vertical
        self._evidence += evidence
        if self._evidence < _LEAST_TILT_EVIDENCE or not self._square:
            return 0.0
        angle = abs(self._product) / self._square
        margin = _FIRST_TILT / self._evidence + _DEVIATIONS * math.sqrt(self._noise) / self._square
        return angle if angle > self._allowed + margin else 0.0
