"""The four messages of every tick, straight from values to bytes and back. It imports no ROS.

rclpy's generated classes take every field through a Python property, once on each side of a topic,
which costs more than the control law does. These functions write and read the same bytes with one
`struct` call: little-endian CDR, in which each field starts at a multiple of its own size. In a
layout, `d` is a float64, `?` a bool, `I` a uint32 and `x` a byte of padding. The layouts follow
the files in `msg/`, whose fields are fixed.
"""

from collections.abc import Callable
from functools import cache
from struct import Struct
from typing import Any, NamedTuple

from slip_flat_control.messages import topics
from slip_flat_control.model.signals import ContactPhase, LegCommand, SensorFrame, SlipState

LITTLE_ENDIAN_CDR = b"\x00\x01"
"""The first two of the four bytes that come before a message's fields."""

_HEADER = "<2s2x"
_FRAME_FIELDS = "20d?3x"
_STATE_FIELDS = "d?7x10dI"  # up to the length of the covariance
_FRAME = Struct(_HEADER + _FRAME_FIELDS)
_PHASE = Struct(_HEADER + "d?7xd" + _FRAME_FIELDS + "I")
_STATE_START = Struct(_HEADER + _STATE_FIELDS)
_COMMAND = Struct(_HEADER + "d??6x4d")


class WireFormat(NamedTuple):
    """How the values of one message type cross a topic.

    Attributes:
        pack: Takes the values as its arguments, and returns the serialized message.
        unpack: Takes a message that starts with `LITTLE_ENDIAN_CDR`, and returns those arguments.
    """

    pack: Callable[..., bytes]
    unpack: Callable[[bytes], tuple[Any, ...]]


def _pack_frame(frame: SensorFrame, lockstep: bool) -> bytes:
    return _FRAME.pack(LITTLE_ENDIAN_CDR, *frame, lockstep)


def _unpack_frame(data: bytes) -> tuple[SensorFrame, bool]:
    _, *readings, lockstep = _FRAME.unpack_from(data)
    return SensorFrame._make(readings), lockstep


def _pack_phase(phase: ContactPhase, frame: SensorFrame, lockstep: bool, epoch: int) -> bytes:
    return _PHASE.pack(LITTLE_ENDIAN_CDR, *phase, *frame, lockstep, epoch)


def _unpack_phase(data: bytes) -> tuple[ContactPhase, SensorFrame, bool, int]:
    _, time, stance, event_time, *readings, lockstep, epoch = _PHASE.unpack_from(data)
    return ContactPhase(time, stance, event_time), SensorFrame._make(readings), lockstep, epoch


@cache
def _state_end(entries: int) -> Struct:
    """Return the layout of a state from its covariance on. An empty list needs no padding."""
    return Struct(f"<4x{entries}d??2xI" if entries else "<??2xI")


def _pack_state(state: SlipState, replan: bool, lockstep: bool, epoch: int) -> bytes:
    *scalars, covariance = state
    start = _STATE_START.pack(LITTLE_ENDIAN_CDR, *scalars, len(covariance))
    return start + _state_end(len(covariance)).pack(*covariance, replan, lockstep, epoch)


def _unpack_state(data: bytes) -> tuple[SlipState, bool, bool, int]:
    _, *scalars, entries = _STATE_START.unpack_from(data)
    *covariance, replan, lockstep, epoch = _state_end(entries).unpack_from(data, _STATE_START.size)
    return SlipState._make((*scalars, tuple(covariance))), replan, lockstep, epoch


def _pack_command(command: LegCommand) -> bytes:
    return _COMMAND.pack(LITTLE_ENDIAN_CDR, *command)


def _unpack_command(data: bytes) -> tuple[LegCommand]:
    return (LegCommand._make(_COMMAND.unpack_from(data)[1:]),)


WIRE_FORMATS = {
    topics.SENSOR_FRAME.type: WireFormat(_pack_frame, _unpack_frame),
    topics.CONTACT_PHASE.type: WireFormat(_pack_phase, _unpack_phase),
    topics.SLIP_STATE.type: WireFormat(_pack_state, _unpack_state),
    topics.LEG_COMMAND.type: WireFormat(_pack_command, _unpack_command),
}
"""The format of each message type that has one."""
