"""How a driver counts each joint, and what that joint can physically do."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from slip_flat_control.errors import InputError
from slip_flat_control.legs.dimensions import encoder_counts
from slip_flat_control.parameters.values import Parameters

_SLIDING_JOINTS = ("actuator", "spring")
# The checks allow for encoders this coarse whatever the parameters say, as few users state theirs.
_COARSEST_ANGLE, _COARSEST_LENGTH = math.tau / 700, 0.001  # rad, and leg lengths


class Joint(NamedTuple):
    """One joint's wiring. Its position is `gain * (reading - offset)`, less any whole turns.

    Attributes:
        role: The leg's name for it, such as `hip`.
        name: The driver's name for it.
        sign: 1, or -1 if the driver counts it the other way.
        scale: The size of one of the driver's units [rad or m].
        offset: What the driver reads at the joint's zero.
        revolute: True if it turns, false if it slides.
        lever: The position that moves the foot by about one leg length [rad or m].
        encoder_step: One count of its encoder, as the checks allow for it [rad or m].
    """

    role: str
    name: str
    sign: float
    scale: float
    offset: float
    revolute: bool
    lever: float
    encoder_step: float

    @property
    def gain(self) -> float:
        """The change of position for one of the driver's units [rad or m]."""
        return self.sign * self.scale

    @property
    def unit(self) -> str:
        """The unit of its position."""
        return "rad" if self.revolute else "m"

    @property
    def label(self) -> str:
        """What messages call it."""
        return f"the joint '{self.name}'" + ("" if self.name == self.role else f" ({self.role})")

    def position(self, reading: float) -> tuple[float, int]:
        """Return the position of a finite reading, and the whole turns that were taken off.

        No joint of a leg turns further than half a turn from its zero, so that has one answer.
        """
        position = self.sign * self.scale * (reading - self.offset)
        if -math.pi <= position <= math.pi or not self.revolute:
            return position, 0
        turns = round(position / math.tau)
        return position - turns * math.tau, turns

    def reading(self, position: float, turns: int) -> float:
        """Return what the driver reads at `position`, when it counts `turns` whole turns more."""
        return (position + turns * math.tau) / self.gain + self.offset


def wired_joints(parameters: Parameters, roles: Sequence[str]) -> tuple[Joint, ...]:
    """Return the joints that the leg calls `roles`. Wrong `driver` lists raise `InputError`."""
    for part in ("names", "signs", "scales", "offsets"):
        count = len(parameters.numbers(f"driver.joint_{part}"))
        if count not in (0, len(roles)):
            raise InputError(
                f"driver.joint_{part} has {count} items, but leg.kind '{parameters['leg.kind']}' "
                f"needs {len(roles)}: {', '.join(roles)}"
            )
    names = parameters.texts("driver.joint_names") or tuple(roles)
    signs = parameters.numbers("driver.joint_signs") or (1.0,) * len(roles)
    scales = parameters.numbers("driver.joint_scales") or (1.0,) * len(roles)
    offsets = parameters.numbers("driver.joint_offsets") or (0.0,) * len(roles)
    if len(set(names)) < len(names) or not all(names):
        raise InputError("driver.joint_names must all differ, and none may be empty")
    if any(abs(sign) != 1.0 for sign in signs):
        raise InputError("each of driver.joint_signs must be 1 or -1")
    length, joints = parameters.robot.leg_length, []
    rows = zip(roles, names, signs, scales, offsets, encoder_counts(parameters), strict=True)
    for role, name, sign, scale, offset, count in rows:
        revolute = role not in _SLIDING_JOINTS
        coarsest = _COARSEST_ANGLE if revolute else _COARSEST_LENGTH * length
        lever = 1.0 if revolute else length
        joints.append(Joint(role, name, sign, scale, offset, revolute, lever, max(count, coarsest)))
    return tuple(joints)
