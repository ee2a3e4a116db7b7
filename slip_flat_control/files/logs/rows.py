"""A run as a table with one row a control tick, as the CSV log holds it and the plots read it."""

from collections import deque
from collections.abc import Iterator
from math import inf, nan
from typing import Any, NamedTuple

from slip_flat_control.files.logs.estimate_as_truth import believed_state
from slip_flat_control.messages import topics
from slip_flat_control.model.robot import Apex, Robot
from slip_flat_control.model.signals import LegCommand, SlipState
from slip_flat_control.plants.interface import PlantState

REQUIRED_COLUMNS = (
    "time", "stance", "x", "z", "vx", "vz", "leg_angle", "foot_x",
    "leg_offset", "hip_torque", "swing_rate",
)  # fmt: skip
ROW_COLUMNS = (
    *REQUIRED_COLUMNS, "foot_z", "ground", "force_x", "force_z",
    "estimate_x", "estimate_height", "estimate_vx", "estimate_vz", "target_height", "target_speed",
    "truth",
)  # fmt: skip

ROW_TOPICS: dict[topics.Topic, Any] = {
    topics.PLANT_STATE: PlantState,
    topics.SLIP_STATE: SlipState,
    topics.LEG_COMMAND: LegCommand,
    topics.TARGET: Apex,
}
"""The topics that rows are made from, and the class of each one's value."""

Row = tuple[float, ...]

_LONGEST_WAIT = 2000  # values of one stream that are kept while the other is silent
_WAIT_FOR_TRUTH = 1000  # estimates with no plant's state, after which the log is a robot's
_SAME_TIME = 1e-6  # s; closer stamps are equal, since a float near 1.8e9 s is not much finer


def tick_row(
    before: PlantState,
    after: PlantState,
    estimate: SlipState | None,
    target: Apex | None,
    truth: bool = True,
) -> Row:
    """Return `ROW_COLUMNS` for the tick from `before` to `after`; `estimate` is of `before`."""
    guess = (nan, nan, nan, nan)
    if estimate is not None:
        guess = (estimate.x, estimate.z - estimate.ground, estimate.vx, estimate.vz)
    aim = (nan, nan) if target is None else (target.height, target.speed)
    return (
        before.time, before.stance, before.x, before.z, before.vx, before.vz,
        before.leg_angle, before.foot_x,
        # A state carries the inputs of the tick that led to it, so this tick's are in `after`.
        after.leg_offset, after.hip_torque, after.swing_rate,
        before.foot_z, before.ground, before.force_x, before.force_z,
        *guess, *aim, truth,
    )  # fmt: skip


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


class RowMaker:
    """Builds rows from `ROW_TOPICS`: of the truth, or of the estimate if there is none."""

    def __init__(self, robot: Robot, target: Apex | None) -> None:
        self._target, self._robot = target, robot
        self._truths = _Stream()
        self._estimates, self._commands = _Stream(2 * _LONGEST_WAIT), _Stream(2 * _LONGEST_WAIT)
        self._last_state: PlantState | None = None
        self._last_estimate: SlipState | None = None
        self._has_truth = self._waited_for_truth = False

    def add(self, value: PlantState | SlipState | LegCommand | Apex) -> None:
        """Take a message's value. An `Apex` is the target from now on."""
        if isinstance(value, Apex):
            self._target = value
        elif isinstance(value, PlantState):
            self._has_truth = True
            self._truths.add(value)
        else:
            (self._estimates if isinstance(value, SlipState) else self._commands).add(value)

    def take(self, final: bool = False) -> Iterator[Row]:
        """Give the rows that are complete; if `final`, without waiting for anything more."""
        for state, estimate in _pairs(self._truths, self._estimates, final):
            before, estimate_before = self._last_state, self._last_estimate
            self._last_state, self._last_estimate = state, estimate
            if before is not None and state.time > before.time:
                yield tick_row(before, state, estimate_before, self._target)
        self._waited_for_truth |= final or len(self._estimates.waiting) > _WAIT_FOR_TRUTH
        if self._waited_for_truth and not self._has_truth:
            for guess, command in _pairs(self._estimates, self._commands, final):
                state = believed_state(guess, command, self._robot)
                yield tick_row(state, state, guess, self._target, truth=False)
