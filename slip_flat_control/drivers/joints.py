"""A driver's joints: found by name, and brought to the signs, zeros and units of the leg."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from slip_flat_control.drivers.stream import LARGEST_READING, SECOND, Stream
from slip_flat_control.drivers.wiring import wired_joints
from slip_flat_control.parameters.values import Parameters

_MOST_NAMES_SHOWN = 8
_COUNTS_FROM_ZERO = 3  # a joint nearer than this to 0 may truly have read 0 a moment ago


class JointValues(NamedTuple):
    """One sample of one joint, as the leg counts it. The units are SI, linear or angular.

    Attributes:
        position: Within half a turn of zero, for a revolute joint.
        velocity: As the driver gives it; NaN if it gives none.
        effort: As the driver gives it; NaN if it gives none.
        turns: The whole turns by which the driver's reading exceeds `position`.
    """

    position: float
    velocity: float
    effort: float
    turns: int


def _item(values: Sequence[float], index: int) -> float:
    value = values[index] if index < len(values) else math.nan
    return value if -LARGEST_READING < value < LARGEST_READING else math.nan


class JointReader(Stream):
    """Collects one sample of every joint, from one message or from one message a motor.

    Attributes:
        wiring: The joints, in the leg's order.
        names: The driver's names for them.
        sample: The newest whole sample, in that order; empty before the first.
        span: The time from the sample before it [s]; infinite for the first.
    """

    def __init__(self, parameters: Parameters, roles: Sequence[str]) -> None:
        super().__init__(parameters, "joint")
        self.wiring = wired_joints(parameters, roles)
        self.names = tuple(joint.name for joint in self.wiring)
        self.sample: Sequence[JointValues] = ()
        self.span = math.inf
        self._slots = {name: slot for slot, name in enumerate(self.names)}
        self._parts: dict[int, JointValues] = {}
        self._names_heard: Sequence[str] = ()
        self._repeated = False

    def named_in(self, names: Sequence[str]) -> bool:
        """Whether a message is about the leg at all; other publishers may share the topic."""
        if self._slots.keys().isdisjoint(names):
            self._names_heard = names
            return False
        return True

    def take(
        self,
        stamp: int,
        names: Sequence[str],
        positions: Sequence[float],
        velocities: Sequence[float],
        efforts: Sequence[float],
    ) -> bool:
        """Take one message, and return whether it completes a new, finite sample."""
        self._repeated = self.stamp is not None and stamp <= self.stamp
        if self._repeated:
            self._note_placeholder(positions)
            return False
        self._names_heard = names
        for index, name in enumerate(names):
            if (slot := self._slots.get(name)) is None:
                continue
            joint, reading = self.wiring[slot], _item(positions, index)
            if math.isnan(reading):
                self.flaw = f"{self.topic} has no finite position for '{name}'"
                self._parts.clear()
                return False
            position, turns = joint.position(reading)
            velocity = joint.gain * _item(velocities, index)
            effort = joint.sign * _item(efforts, index)
            self._parts[slot] = JointValues(position, velocity, effort, turns)
        if len(self._parts) < len(self.names):
            return False
        self.sample = [self._parts.pop(slot) for slot in range(len(self.names))]
        self.span = math.inf if self.stamp is None else (stamp - self.stamp) / SECOND
        self.flaw = ""
        return self.advance(stamp)

    def _note_placeholder(self, positions: Sequence[float]) -> None:
        """Note a flaw if a message that is dropped for its stamp is all zeros, unlike the leg."""
        if len(positions) and not any(positions):
            pairs = zip(self.wiring, self.sample, strict=True)
            if any(
                abs(j.reading(v.position, v.turns)) * j.scale > _COUNTS_FROM_ZERO * j.encoder_step
                for j, v in pairs
            ):
                self.flaw = (
                    f"every joint jumped to 0 on {self.topic}, under an old stamp: a second "
                    "publisher, such as joint_state_publisher, is probably running"
                )

    def why_silent(self) -> str:
        """Return what is known of why no sample is being completed, as a clause, or nothing."""
        if self._repeated:
            return ": its clock stands still, and its stamp does not advance"
        missing = [name for name, slot in self._slots.items() if slot not in self._parts]
        if self._parts or (self._names_heard and self.stamp is None):
            found = ", ".join(repr(name[:40]) for name in self._names_heard[:_MOST_NAMES_SHOWN])
            return f": it lacks the joint '{missing[0]}' of driver.joint_names, and has {found}"
        return ""
