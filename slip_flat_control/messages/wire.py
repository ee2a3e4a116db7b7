"""The messages of every tick, straight from values to bytes and back. It imports no ROS.

rclpy's generated classes take every field through a Python property, once on each side of a topic,
which costs more than the control law does. These functions write and read the same bytes with one
`struct` call: little-endian CDR, in which each field starts at a multiple of its own size. In a
layout, `d` is a float64, `?` a bool, `I` a uint32 and `x` a byte of padding. The layouts follow
the files in `msg/`.
"""

from collections.abc import Callable
from functools import cache
from struct import Struct, pack, unpack_from
from typing import Any, NamedTuple, get_type_hints

import numpy as np

from slip_flat_control.messages import topics
from slip_flat_control.model import body
from slip_flat_control.model.signals import ContactPhase, LegCommand, SensorFrame, SlipState
from slip_flat_control.plants.interface import BodyTruth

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


_SCALARS = {float: Struct("<d"), int: Struct("<q"), bool: Struct("<?")}
_UINT32 = Struct("<I")
_EPOCH = object()  # stands for that field, the one `uint32`


class _Records:
    """The format of a free body's message, whose values have these `kinds`.

    A kind is `bool`, `_EPOCH`, or a named tuple of scalars and float arrays. Such a tuple's fields
    are followed by `columns`, which gives the arrays their shapes back. A message inside another
    is encoded as its fields alone, so `kinds` lists those of both.
    """

    def __init__(self, *kinds: Any) -> None:
        self._kinds = kinds
        self._fields = [
            [_SCALARS.get(hint) for hint in get_type_hints(kind).values()]
            if hasattr(kind, "_fields")
            else _SCALARS.get(kind, _UINT32)
            for kind in kinds
        ]

    def pack(self, *values: Any) -> bytes:
        """Return the serialized message."""
        data = bytearray()
        for fields, value in zip(self._fields, values, strict=True):
            if isinstance(fields, Struct):
                data += bytes(-len(data) % fields.size) + fields.pack(value)
                continue
            columns = []
            for scalar, item in zip(fields, value, strict=True):
                if scalar is not None:
                    data += bytes(-len(data) % scalar.size) + scalar.pack(item)
                    continue
                array = np.asarray(item, dtype="<f8")
                columns.append(array.shape[1] if array.ndim == 2 else 0)
                data += bytes(-len(data) % 4) + _UINT32.pack(array.size)
                if array.size:  # An empty list needs no padding.
                    data += bytes(-len(data) % 8) + array.tobytes()
            data += bytes(-len(data) % 4) + pack(f"<{len(columns) + 1}I", len(columns), *columns)
        return LITTLE_ENDIAN_CDR + b"\0\0" + data

    def unpack(self, message: bytes) -> tuple[Any, ...]:
        """Return the values. A malformed message raises `struct.error` or `ValueError`."""
        # The copy is aligned and writable. numba would compile anew for an array that is not.
        data, offset, values = bytearray(message[4:]), 0, []
        for kind, fields in zip(self._kinds, self._fields, strict=True):
            items: list[Any] = []
            arrays = []  # their places among the items
            for scalar in [fields] if isinstance(fields, Struct) else fields:
                layout = scalar or _UINT32
                offset += -offset % layout.size + layout.size
                (item,) = layout.unpack_from(data, offset - layout.size)
                if scalar is None:
                    offset += -offset % 8 if item else 0
                    arrays.append(len(items))
                    item = np.frombuffer(data, np.float64, item, offset)
                    offset += item.nbytes
                items.append(item)
            if isinstance(fields, Struct):
                values += items
                continue
            offset += -offset % 4
            count, *columns = unpack_from(f"<{len(arrays) + 1}I", data, offset)
            if count != len(arrays):
                raise ValueError(f"{kind.__name__} needs {len(arrays)} items in columns")
            offset += 4 * (count + 1)
            for place, width in zip(arrays, columns, strict=True):
                if width:
                    items[place] = items[place].reshape(-1, width)
            values.append(kind._make(items))
        return tuple(values)


def _records(*kinds: Any) -> WireFormat:
    records = _Records(*kinds)
    return WireFormat(records.pack, records.unpack)


_READINGS = (body.Readings, bool)
_REQUEST = (body.StepRequest, bool, _EPOCH)

WIRE_FORMATS = {
    topics.SENSOR_FRAME.type: WireFormat(_pack_frame, _unpack_frame),
    topics.CONTACT_PHASE.type: WireFormat(_pack_phase, _unpack_phase),
    topics.SLIP_STATE.type: WireFormat(_pack_state, _unpack_state),
    topics.LEG_COMMAND.type: WireFormat(_pack_command, _unpack_command),
    topics.READINGS.type: _records(*_READINGS),
    topics.CONTACTS.type: _records(body.Contacts, body.Intent, *_READINGS, _EPOCH),
    topics.BODY_STATE.type: _records(body.BodyState, bool, _EPOCH),
    topics.INTENT.type: _records(body.Intent),
    topics.STEP_REQUEST.type: _records(*_REQUEST),
    topics.FORCE_PLAN.type: _records(body.ForcePlan, *_REQUEST),
    topics.FOOTHOLD_PLAN.type: _records(body.FootholdPlan, body.ForcePlan, *_REQUEST),
    topics.JOINT_TARGETS.type: _records(body.JointTargets),
    topics.BODY_TRUTH.type: _records(BodyTruth),
}
"""The format of each message type that has one."""
