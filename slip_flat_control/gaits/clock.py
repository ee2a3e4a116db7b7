"""The schedule of steps, as time goes by. Times are in seconds."""

from typing import NamedTuple

from slip_flat_control.gaits.table import Gait, Group, ramp_of
from slip_flat_control.model.body import NEXT, PRESENT, STEPS_IN_VIEW


class Timing(NamedTuple):
    """Of one step: its stance, the ramp of its force, and the time to the next touchdown."""

    stance: float
    ramp: float
    period: float


def timing_of(gait: Gait, stance: float, swing: float) -> Timing:
    """Return the timing of a step of `gait`."""
    period = gait.period(stance, swing)
    return Timing(stance, ramp_of(stance, period), period)


class StepClock:
    """Counts the steps, and the phase within the present one.

    The phase, and not the time, is kept when the timing changes, so a step that is hurried late
    has only its rest cut short.

    Attributes:
        step: The present step's number.
        phase: The share of the present step that has gone by.
        groups: The feet of each step in view, from the last one on.
        last: The timing that the last step had.
        present: That of the present step, and of those to come.
    """

    def __init__(self, gait: Gait, timing: Timing, first: int, step: int) -> None:
        """Begin with the group number `first` bearing the weight, and the others about to lift."""
        count = len(gait.groups)
        self.groups = [gait.groups[(first + k - PRESENT) % count] for k in range(STEPS_IN_VIEW)]
        self.step, self.last, self.present = step, timing, timing
        # Feet that all land together are already in the middle of their stance.
        self.phase = timing.stance / (2.0 * timing.period) if count == 1 else 0.0

    @property
    def since(self) -> float:
        """The time since the present step began."""
        return self.phase * self.present.period

    @property
    def is_leap(self) -> bool:
        """Whether a foot of the present step is in the next too, so that it needs a flight."""
        return not set(self.groups[PRESENT]).isdisjoint(self.groups[NEXT])

    def advance(self, time: float, gait: Gait) -> bool:
        """Move on by `time`, and return whether a step began. `gait` rules the steps after it."""
        self.phase += time / self.present.period
        if self.phase < 1.0:
            return False
        self.phase, self.step, self.last = min(self.phase - 1.0, 0.5), self.step + 1, self.present
        self.groups = self.groups[PRESENT : NEXT + 1]
        while len(self.groups) < STEPS_IN_VIEW:
            self.groups.append(_after(self.groups[-1], gait))
        return True

    def next_step_of(self, foot: int) -> int:
        """Return the number of the step in which a foot that lifts now lands again."""
        return self.step + (1 if foot in self.groups[NEXT] else 2)

    def until(self, step: int) -> float:
        """Return the time until a step begins, which is negative once it has."""
        return (step - self.step - self.phase) * self.present.period


def _after(group: Group, gait: Gait) -> Group:
    place = gait.groups.index(group) + 1 if group in gait.groups else 0
    return gait.groups[place % len(gait.groups)]
