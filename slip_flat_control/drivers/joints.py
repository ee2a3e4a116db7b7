"""A driver's joints: found by name, and brought to the signs, zeros and units of the model."""

import math
from collections.abc import Sequence

import numpy as np

from slip_flat_control.drivers.stream import LARGEST_READING, SECOND, Stream
from slip_flat_control.drivers.wiring import Wiring
from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.text_files import shown

POSITION, VELOCITY, EFFORT, TURNS = range(4)
"""The rows of a sample, which has a column for each joint, in SI units.

A velocity or an effort that the driver does not give is NaN. `TURNS` is the angle by which the
driver's reading exceeds the position, in whole turns [rad].
"""

_MOST_NAMES_SHOWN = 8
_COUNTS_FROM_ZERO = 3  # a joint nearer than this to 0 may truly have read 0 a moment ago
_COMPLETE, _PARTIAL = -1, -2


@compiled
def _item(values: Array, index: int) -> float:
    value = values[index] if index < len(values) else math.nan
    return value if -LARGEST_READING < value < LARGEST_READING else math.nan


@compiled
def _collect(
    joints: Array, indices: Array, positions: Array, velocities: Array, efforts: Array, parts: Array
) -> int:
    """Put a message's joints into `parts`, whose missing positions are NaN.

    `indices` has each joint's index in the message, or -1. Returns `_COMPLETE`, `_PARTIAL`, or
    the column of a joint whose position is not finite.
    """
    outcome = _COMPLETE
    for slot in range(len(joints)):
        joint, index = joints[slot], int(indices[slot])
        if index >= 0:
            position = joint.sign * joint.scale * (_item(positions, index) - joint.offset)
            if math.isnan(position):
                return slot
            turns = 0.0
            if joint.revolute and abs(position - joint.middle) > math.pi:
                turns = round((position - joint.middle) / math.tau) * math.tau
            parts[POSITION, slot], parts[TURNS, slot] = position - turns, turns
            parts[VELOCITY, slot] = joint.sign * joint.scale * _item(velocities, index)
            parts[EFFORT, slot] = joint.sign * _item(efforts, index)
        elif math.isnan(parts[POSITION, slot]):
            outcome = _PARTIAL
    return outcome


class JointReader(Stream):
    """Collects one sample of every joint, from one message or from one message a motor.

    Attributes:
        wiring: The robot's.
        names: The joints' names, in the driver's order.
        sample: The newest whole sample; all NaN before the first.
        span: The time from the sample before it [s]; infinite for the first.
    """

    def __init__(self, parameters: Parameters, wiring: Wiring) -> None:
        super().__init__(parameters, "joint")
        self.wiring, self.names, self.span = wiring, wiring.names, math.inf
        self._nothing = np.full((4, len(self.names)), math.nan)
        self.sample, self._parts = self._nothing.copy(), self._nothing.copy()
        self._names_heard: Sequence[str] = ()
        self._indices, self._ours = np.full(len(self.names), -1.0), False
        self._repeated = False

    def named_in(self, names: Sequence[str]) -> bool:
        """Whether a message is about the robot at all; other publishers may share the topic."""
        if names != self._names_heard:
            self._names_heard = names[:]
            found = {name: index for index, name in enumerate(names)}
            self._indices[:] = [found.get(joint.name, -1) for joint in self.wiring.joints]
            self._ours = not found.keys().isdisjoint(self.names)
        return self._ours

    def take(self, stamp: int, names: Sequence[str], *values: Sequence[float] | Array) -> bool:
        """Take a message's positions, velocities and efforts; return whether a sample is whole."""
        # A copy is always contiguous and writable, so no other version of the kernel compiles.
        positions, velocities = np.array(values[0], float), np.array(values[1], float)
        efforts = np.array(values[2], float)
        self._repeated = self.stamp is not None and stamp <= self.stamp
        if self._repeated:
            self._note_placeholder(positions)
            return False
        if names is not self._names_heard:
            self.named_in(names)
        table, parts = self.wiring.table, self._parts
        outcome = _collect(table, self._indices, positions, velocities, efforts, parts)
        if outcome == _PARTIAL:
            return False
        self._parts = self._nothing.copy()
        if outcome != _COMPLETE:
            name = shown(self.wiring.joints[outcome].name)
            self.flaw = f"{self.topic} has no finite position for {name}"
            return False
        self.span = math.inf if self.stamp is None else (stamp - self.stamp) / SECOND
        self.sample, self.flaw = parts, ""
        return self.advance(stamp)

    def why_silent(self) -> str:
        """Return what is known of why no sample is being completed, as a clause, or nothing."""
        if self._repeated:
            return ": its clock stands still, and its stamp does not advance"
        lacking = np.isnan(self._parts[POSITION])
        if not lacking.all() or (self._names_heard and self.stamp is None):
            found = ", ".join(repr(name[:40]) for name in self._names_heard[:_MOST_NAMES_SHOWN])
            missing = shown(self.wiring.joints[int(lacking.argmax())].name)
            return f": it lacks the joint {missing} of driver.joint_names, and has {found}"
        return ""

    def _note_placeholder(self, positions: Array) -> None:
        """Note a flaw if a message that is dropped for its stamp is all zeros, unlike the robot."""
        if len(positions) and not positions.any():
            wiring = self.wiring
            readings = wiring.readings_of(self.sample[POSITION] + self.sample[TURNS])
            counts = abs(readings * wiring.gains) / [joint.encoder_step for joint in wiring.joints]
            if counts.max() > _COUNTS_FROM_ZERO:
                self.flaw = (
                    f"every joint jumped to 0 on {self.topic}, under an old stamp: a second "
                    "publisher, such as joint_state_publisher, is probably running"
                )
