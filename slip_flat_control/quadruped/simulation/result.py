"""The result of a quadruped's run, and whether it held its velocity."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from slip_flat_control.model.body import Velocity
from slip_flat_control.simulation.metrics import RunResult

HELD_SPEED, HELD_YAW_RATE = 0.1, 0.1
"""A velocity is held if its mean is within these [m/s, rad/s]."""

JUDGED_STRIDES = 30
"""The mean is over this many strides, but over no more than the last half of a steady stretch."""


class Odometer(NamedTuple):
    """The true running totals since the start. Distances are along and across the heading.

    Attributes:
        time: [s].
        forward: [m].
        sideways: [m].
        yaw: [rad].
        flight_time: With nothing on the ground [s].
        saturated_time: With some motor at its effort or its velocity limit [s].
    """

    time: float = 0.0
    forward: float = 0.0
    sideways: float = 0.0
    yaw: float = 0.0
    flight_time: float = 0.0
    saturated_time: float = 0.0


@dataclass
class QuadrupedResult(RunResult):
    """A `RunResult` whose apexes are those of the centre of mass, with speeds along the heading.

    Of `peak`, only `effort` and `friction` are measured.

    Attributes:
        target_velocity: The velocity in force at the end, after any commands and clamping.
        mean_velocity: The true one, over the strides that were judged.
        flight_share: The share of that time for which nothing touched the ground.
        peak_tilt: The body's largest angle from level [rad].
    """

    target_velocity: Velocity = field(default_factory=Velocity)
    mean_velocity: Velocity = field(default_factory=Velocity)
    flight_share: float = 0.0
    peak_tilt: float = 0.0

    def as_json(self) -> dict[str, object]:
        """Return the result as `--json` prints it."""
        velocities = {"target_velocity": self.target_velocity, "mean_velocity": self.mean_velocity}
        return super().as_json() | {name: value._asdict() for name, value in velocities.items()}

    def summary(self, wall_time: float) -> str:
        """Return the closing lines of a run that took `wall_time` seconds."""
        ending = f"; {self.failure}" if self.failure else ""
        return (
            f"{len(self.apexes)} hops in {self.duration:.2f} s, "
            f"real-time factor {self.duration / max(wall_time, 1e-9):.2f}{ending}\n"
            f"peaks: tilt {self.peak_tilt:.2f} rad, effort {self.peak.effort:.0%} of a limit\n"
            f"{self.verdict}"
        ).rstrip()


def _in_words(velocity: Velocity) -> str:
    # Adding zero turns -0.00 into 0.00.
    forward, sideways, yaw_rate = (round(part, 2) + 0.0 for part in velocity)
    return f"{forward:.2f} m/s forward, {sideways:.2f} m/s sideways, {yaw_rate:.2f} rad/s"


def judge(result: QuadrupedResult, apexes: list[Odometer], hops_a_stride: int) -> None:
    """Fill in the verdict, from the totals at each apex since the run was last disturbed."""
    strides = min(JUDGED_STRIDES, len(apexes) // (2 * hops_a_stride))
    goal = _in_words(result.target_velocity)
    if not strides:
        cause = result.failure or "too few hops were made since the last change to tell"
        result.on_target, result.verdict = False, f"NOT on target ({goal}): {cause}"
        return
    first, last = apexes[-1 - strides * hops_a_stride], apexes[-1]
    span = Odometer(*(after - before for before, after in zip(first, last, strict=True)))
    mean = Velocity(span.forward / span.time, span.sideways / span.time, span.yaw / span.time)
    result.mean_velocity, result.flight_share = mean, span.flight_time / span.time
    result.on_target = (
        not result.failure
        and math.dist(mean[:2], result.target_velocity[:2]) <= HELD_SPEED
        and abs(mean.yaw_rate - result.target_velocity.yaw_rate) <= HELD_YAW_RATE
    )
    found = (
        f"{_in_words(mean)} over the last {f'{strides} strides' if strides > 1 else 'stride'}, "
        f"{result.flight_share:.0%} of the time in flight"
    )
    result.verdict = f"on target: held {found}"
    if not result.on_target:
        result.verdict = f"NOT on target ({goal}): {result.failure or found}"
        if span.saturated_time > 0.1 * span.time:
            share = span.saturated_time / span.time
            result.verdict += f"\nlikely cause: a motor was at a limit {share:.0%} of the time"
        elif strides < 5 and not result.failure:
            result.verdict += "\nlikely cause: the run ended before the speed had settled"
