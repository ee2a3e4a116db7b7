"""Whether a run held its target and, if it did not, by how much it missed and the likely cause.

A `Gauge` measures a robot as its template asks: `hops` a leg on a boom by its apexes, and `strides`
a free body by its mean velocity. The `Judge` picks what counts, and puts the verdict into words.
"""

from collections import deque
from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

from slip_flat_control.model.body import Velocity
from slip_flat_control.model.robot import Apex
from slip_flat_control.model.signals import Mode
from slip_flat_control.simulation.metrics import FlownApex, RunResult

_HOPS_TO_SETTLE = 6  # A real leg that starts from standing needs about this many.
_SAMPLES_KEPT = 120  # No gauge looks at more than the last half of this many.


class Aim(NamedTuple):
    """The target in force, and why that is not what was asked for; "" if it is."""

    apex: Apex
    velocity: Velocity
    notice: str = ""


class Gauge(Protocol):
    """Measures a run into its `RunResult`, from the plant's truth alone.

    Attributes:
        scales: Has the robot's `leg_length`, `time_scale`, `speed_scale` and `weight`.
        last_hopping: The last time at which the robot was seen to hop or step [s].
        rest_time: A robot that has been still for this long is at rest [s].
    """

    scales: Any
    last_hopping: float
    rest_time: float

    def measure(self, before: Any, state: Any, judge: "Judge", judged: bool) -> FlownApex | None:
        """Take a tick, and return the apex of a hop that ends. Feed `judge` if it is `judged`."""

    def has_fallen(self, state: Any, mode: Mode) -> bool:
        """Return whether the robot is down, and is not meant to be."""

    def is_still(self, state: Any) -> bool:
        """Return whether it stands, and hardly moves."""

    def goal(self, aim: Aim) -> str:
        """Return the target in words."""

    def note_peaks(self) -> None:
        """Bring the result's peaks up to date."""

    def compare(self, samples: Sequence[Any], aim: Aim) -> tuple[bool, str]:
        """Put the figures of the last `samples` into the result; say whether and how `aim` held."""

    def causes(self, samples: Sequence[Any]) -> list[str]:
        """Return what is likely to have held the robot back, the likeliest first."""


class Judge:
    """Keeps a gauge's samples since the run was last disturbed, and gives the verdict on them.

    A new target, a push, a lift and a step in the ground are disturbances.
    """

    def __init__(self, gauge: Gauge, aim: Aim) -> None:
        self._gauge, self._aim, self._judged_aim = gauge, aim, aim
        self._samples: deque[Any] = deque(maxlen=_SAMPLES_KEPT)
        self._since, self._disturbance = "the start", ""

    def aim_at(self, aim: Aim) -> None:
        """Judge the coming samples by `aim`."""
        if (aim.apex, aim.velocity) != (self._aim.apex, self._aim.velocity) and self._samples:
            self.disturb("the change of target")
        self._aim = aim
        if not self._disturbance:
            self._judged_aim = aim

    def disturb(self, what: str) -> None:
        """Forget the samples so far, once there is a new one."""
        self._disturbance = what

    def note(self, sample: Any) -> None:
        """Take a sample that was meant to be on target."""
        if self._disturbance:
            self._samples.clear()
            self._since, self._disturbance = self._disturbance, ""
        self._judged_aim = self._aim
        self._samples.append(sample)

    def judge(self, result: RunResult) -> None:
        """Fill in the result's targets, `on_target` and `verdict`."""
        aim, samples = self._aim if result.failure else self._judged_aim, list(self._samples)
        result.target, result.target_velocity = aim.apex, aim.velocity
        self._gauge.note_peaks()
        held, words = self._gauge.compare(samples, aim) if samples else (False, "")
        result.on_target = held and not result.failure
        lines = [f"on target: held {self._gauge.goal(aim)} {words}"]
        if not result.on_target:
            words = result.failure or words or "no hop was completed"
            lines = [f"NOT on target ({self._gauge.goal(aim)}): {words}"]
            if result.failure or samples:
                lines.append(f"likely cause: {self._cause(samples, bool(result.failure))}")
        if aim.notice:
            lines.append(f"that is not the target that was asked for: {aim.notice}")
        result.verdict = "\n".join(lines)

    def _cause(self, samples: list[Any], failed: bool) -> str:
        causes = self._gauge.causes(samples)
        if self._disturbance and failed:
            causes.insert(0, f"{self._disturbance} just before")
        elif len(samples) < _HOPS_TO_SETTLE and not failed:
            causes.insert(0, f"the run ended only {len(samples)} hops after {self._since}")
        return "; ".join(causes[:3]) or "none found, since no limit was reached; plot the run's log"
