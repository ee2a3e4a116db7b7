"""A driver's joints: found by name, and brought to the signs and zeros of the leg."""

import math
from collections.abc import Sequence

from slip_flat_control.drivers.stream import LARGEST_READING, SECOND, Stream
from slip_flat_control.errors import InputError
from slip_flat_control.parameters.values import Parameters

_MOST_NAMES_SHOWN = 8


def _one_each(parameters: Parameters, name: str, joints: Sequence[str]) -> None:
    count = len(parameters.numbers(name))
    if count not in (0, len(joints)):
        raise InputError(
            f"{name} has {count} items, but leg.kind '{parameters['leg.kind']}' needs "
            f"{len(joints)}: {', '.join(joints)}"
        )


def _item(values: Sequence[float], index: int) -> float:
    value = values[index] if index < len(values) else math.nan
    return value if -LARGEST_READING < value < LARGEST_READING else math.nan


class JointReader(Stream):
    """Collects one sample of every joint, from one message or from one a motor.

    Attributes:
        names: The driver's names, in the order of the leg's joints.
        positions: Of the newest whole sample, as the leg counts them [rad or m].
        velocities: Likewise; differences of the positions where the driver gives none.
        efforts: Likewise; NaN where the driver gives none.
    """

    def __init__(self, parameters: Parameters, joints: Sequence[str]) -> None:
        super().__init__(parameters, "joint")
        for name in ("driver.joint_names", "driver.joint_signs", "driver.joint_offsets"):
            _one_each(parameters, name, joints)
        self.names = parameters.texts("driver.joint_names") or tuple(joints)
        self._signs = parameters.numbers("driver.joint_signs") or (1.0,) * len(joints)
        self._offsets = parameters.numbers("driver.joint_offsets") or (0.0,) * len(joints)
        if len(set(self.names)) < len(self.names) or not all(self.names):
            raise InputError("driver.joint_names must all differ, and none may be empty")
        if any(abs(sign) != 1.0 for sign in self._signs):
            raise InputError("each of driver.joint_signs must be 1 or -1")
        self.positions: Sequence[float] = ()
        self.velocities: Sequence[float] = ()
        self.efforts: Sequence[float] = ()
        self._slots = {name: slot for slot, name in enumerate(self.names)}
        self._parts: dict[int, tuple[float, float, float]] = {}
        self._others: Sequence[str] = ()
        self._repeated = False

    def named_in(self, names: Sequence[str]) -> bool:
        """Whether a message is about the leg at all; other publishers may share the topic."""
        if self._slots.keys().isdisjoint(names):
            self._others = names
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
        """Take one message, and return whether it completes a new, sound sample."""
        self._repeated = self.stamp is not None and stamp <= self.stamp
        if self._repeated:
            return False
        self._others = names
        for index, name in enumerate(names):
            if (slot := self._slots.get(name)) is None:
                continue
            sign, position = self._signs[slot], _item(positions, index) - self._offsets[slot]
            if math.isnan(position):
                self.flaw = f"{self.topic} has no finite position for '{name}'"
                self._parts.clear()
                return False
            rate, effort = _item(velocities, index), _item(efforts, index)
            self._parts[slot] = (sign * position, sign * rate, sign * effort)
        if len(self._parts) < len(self.names):
            return False
        self._complete(stamp)
        return True

    def why_silent(self) -> str:
        """Return what is known of why no sample is being completed, as a clause, or nothing."""
        if self._repeated:
            return ": its stamp does not advance"
        missing = [name for name, slot in self._slots.items() if slot not in self._parts]
        if self._parts or (self._others and self.stamp is None):
            found = ", ".join(repr(name[:40]) for name in self._others[:_MOST_NAMES_SHOWN])
            return f": it lacks the joint '{missing[0]}' of driver.joint_names, and has {found}"
        return ""

    def to_driver(self, efforts: tuple[float, float]) -> tuple[float, float]:
        """Return the two motors' efforts in the driver's signs."""
        # Adding zero turns -0.0 into 0.0.
        return self._signs[0] * efforts[0] + 0.0, self._signs[1] * efforts[1] + 0.0

    def _complete(self, stamp: int) -> None:
        parts = (self._parts.pop(slot) for slot in range(len(self.names)))
        positions, rates, efforts = zip(*parts, strict=True)
        span = math.inf if self.stamp is None else (stamp - self.stamp) / SECOND
        self.velocities = [
            (position - before) / span if math.isnan(rate) else rate
            for position, before, rate in zip(
                positions, self.positions or positions, rates, strict=True
            )
        ]
        # Gazebo, like many drivers, reports zeros for efforts that it does not measure.
        self.efforts = efforts if any(efforts) else (math.nan,) * len(efforts)
        self.positions, self.flaw = positions, ""
        self.advance(stamp)
