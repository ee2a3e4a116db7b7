"""What a check reports to the supervisor, and how a doubt hardens into a refusal or a fault."""

from enum import IntEnum
from typing import NamedTuple

# A simulator's first samples after a load or a reset may be zeros, so a few bad samples in a row
# are only a doubt.
_SAMPLES_TO_REFUSE = 5

LONGEST_DOUBT = 0.03
"""How long an armed robot waits, with its motors off, for a doubt to clear [s]."""


class Severity(IntEnum):
    """What the supervisor does about a finding.

    Attributes:
        NONE: Nothing is wrong.
        DOUBT: `arm` succeeds, but the motors do not come on yet.
        REFUSAL: `arm` is refused.
        FAULT: `arm` is refused, and an armed robot is stopped.
        HALT: The same, but a free body that is being driven first halts and lies down.
    """

    NONE = 0
    DOUBT = 1
    REFUSAL = 2
    FAULT = 3
    HALT = 4


class Finding(NamedTuple):
    """What one check says is wrong at present.

    Attributes:
        cause: One line that names the signal, what it reads and what was expected.
        severity: What is to be done about it.
    """

    cause: str
    severity: Severity = Severity.FAULT


VALID = Finding("", Severity.NONE)
"""The finding that nothing is wrong."""

UNPROVEN = Finding("the wiring has yet to be proved", Severity.DOUBT)
"""The finding of a bridge that will test a free body's motors itself, once it is armed."""


class Probation:
    """Grades a problem that is seen before the motors come on, by how long it has lasted.

    A sound robot is never kept waiting, and one that looks wrong gets no effort while it is judged.
    """

    def __init__(self, tick: float) -> None:
        self._tick, self._samples, self._armed_samples = tick, 0, 0

    def grade(self, cause: str, armed: bool, patience: float = LONGEST_DOUBT) -> Finding:
        """Return the finding for one sample. An armed robot is stopped after `patience` [s]."""
        if not cause:
            self._samples = self._armed_samples = 0
            return VALID
        self._samples += 1
        self._armed_samples = self._armed_samples + 1 if armed else 0
        if self._samples < _SAMPLES_TO_REFUSE:
            return Finding(cause, Severity.DOUBT)
        overdue = self._armed_samples * self._tick > patience
        return Finding(cause, Severity.FAULT if overdue else Severity.REFUSAL)
