"""The schedule of steps, as time goes by. The units are those of `table`.

A step begins with the touchdown of a group of feet, and lasts until the next group's. A group is
an integer with a bit for each of its feet.
"""

from slip_flat_control.gaits.table import Gait
from slip_flat_control.model.compiled import compiled
from slip_flat_control.model.plane import clip

QUICKEST_SWING = 0.6
"""The shortest swing, as a share of a gait's usual one."""


class Pace:
    """A `Gait` as a record. Its groups are `first` and `second`, which may be the same."""

    first: int
    second: int
    swing: float
    stance: float
    stroke: float
    least_ratio: float


class Clock:
    """Counts the steps, and the phase within the present one.

    The phase, and not the time, is kept when the timing changes, so a step that is hurried late
    has only its rest cut short. The steps to come have the present one's timing.

    Attributes:
        step: The present step's number.
        phase: The share of it that has gone by.
        last_group: The feet of the step before, and likewise `group` and `next_group`.
        stance: Of the present step, and likewise `swing` and `period`.
        last_stance: Of the step before, and likewise `last_period`.
        waited: How long the phase has been held in this step, for a foot that is late.
        least_stride: How long the ground needs this stance and swing to take together.
    """

    step: int
    phase: float
    last_group: int
    group: int
    next_group: int
    stance: float
    swing: float
    period: float
    last_stance: float
    last_period: float
    waited: float
    least_stride: float


def set_pace(pace: Pace, gait: Gait) -> None:
    """Fill `pace` from `gait`."""
    groups = [sum(1 << foot for foot in group) for group in gait.groups]
    pace.first, pace.second = groups[0], groups[-1]
    pace.swing, pace.stance = gait.swing, gait.stance
    pace.stroke, pace.least_ratio = gait.stroke, gait.least_ratio


@compiled
def blend_pace(pace: Pace, goal: Pace, share: float) -> None:
    """Move the times of `pace` by `share` toward those of `goal`."""
    pace.swing += share * (goal.swing - pace.swing)
    pace.stance += share * (goal.stance - pace.stance)
    pace.stroke += share * (goal.stroke - pace.stroke)
    pace.least_ratio += share * (goal.least_ratio - pace.least_ratio)


@compiled
def timing(pace: Pace, speed: float, stroke: float) -> tuple[float, float]:
    """Return the stance and the swing at `speed`, within the pace's stroke and this one."""
    stance = min(pace.stance, min(pace.stroke, stroke) / max(speed, 1e-9))
    swing = clip(stance / pace.least_ratio, QUICKEST_SWING * pace.swing, pace.swing)
    return max(stance, pace.least_ratio * swing), swing


@compiled
def ramp_of(stance: float, period: float) -> float:
    """Return how long a stance's force takes to rise, and to fall.

    In a walk it is the overlap with the next stance, so that their sum is constant. In a run it
    is 30% of the stance, which is close to a spring's half sine and has a lower peak.
    """
    running = clip((1.15 - stance / period) / 0.3, 0.05, 1.0)
    return max(stance - period, 0.3 * running * stance)


@compiled
def trapezoid(since: float, stance: float, period: float) -> float:
    """Return a stance's nominal force [body weights], a time `since` after its touchdown.

    Its impulse carries the body for one `period`.
    """
    ramp = ramp_of(stance, period)
    return period / (stance - ramp) * clip(min(since, stance - since) / ramp, 0.0, 1.0)


@compiled
def has(group: int, foot: int) -> bool:
    """Return whether a foot is in a group."""
    return (group >> foot) & 1 == 1


@compiled
def after(group: int, pace: Pace) -> int:
    """Return the group that follows `group`, which may be of another gait."""
    return pace.second if group == pace.first else pace.first


@compiled
def is_leap(clock: Clock) -> bool:
    """Return whether a foot of the present step is in the next too, so that it needs a flight."""
    return clock.group & clock.next_group != 0


@compiled
def set_timing(clock: Clock, stance: float, swing: float) -> None:
    """Give the present step this stance and swing."""
    clock.stance, clock.swing = stance, swing
    clock.period = (stance + swing) * (1.0 if is_leap(clock) else 0.5)


@compiled
def tick(clock: Clock, time: float, pace: Pace) -> bool:
    """Move on by `time`, and return whether a step began. `pace` rules the steps after that one."""
    clock.phase += time / clock.period
    if clock.phase < 1.0:
        return False
    clock.step, clock.phase, clock.waited = clock.step + 1, min(clock.phase - 1.0, 0.5), 0.0
    clock.last_stance, clock.last_period = clock.stance, clock.period
    clock.last_group, clock.group = clock.group, clock.next_group
    clock.next_group = after(clock.group, pace)
    return True


@compiled
def stance_left(clock: Clock, step: int) -> float:
    """Return the time until the feet of the present step, or of one before it, are to lift."""
    since = clock.phase * clock.period
    if step == clock.step:
        return clock.stance - since
    return clock.last_stance - clock.last_period - since if step == clock.step - 1 else 0.0
