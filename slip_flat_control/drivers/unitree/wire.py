"""Unitree's messages: their fields, where those lie in the bytes, and the command's checksum.

The names and types are those of unitree_sdk2 (BSD-3-Clause), and must stay so: DDS matches a reader
to a writer by a hash of them, and says nothing if it differs. The messages of every tick are read
and written as bytes, since Cyclone's Python serialiser takes 0.3 ms for each.
"""

import importlib
import re
import struct
import zlib
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

_IMU = "f32 quaternion[4], f32 gyroscope[3], f32 accelerometer[3], f32 rpy[3]"
_HEAD = "u8 head[2], u8 level_flag, u8 frame_reserve, u32 sn[2], u32 version[2], u16 bandwidth"
_MOTOR_COMMAND = "u8 mode, f32 q, f32 dq, f32 tau, f32 kp, f32 kd"
_MOTOR_STATE = "u8 mode, f32 q, f32 dq, f32 ddq, f32 tau_est"

_STRUCTS = {
    "go.IMUState": f"{_IMU}, u8 temperature",
    "go.MotorState": f"""{_MOTOR_STATE}, f32 q_raw, f32 dq_raw, f32 ddq_raw, u8 temperature,
        u32 lost, u32 reserve[2]""",
    "go.BmsState": """u8 version_high, u8 version_low, u8 status, u8 soc, i32 current, u16 cycle,
        u8 bq_ntc[2], u8 mcu_ntc[2], u16 cell_vol[15]""",
    "go.LowState": f"""{_HEAD}, go.IMUState imu_state, go.MotorState motor_state[20],
        go.BmsState bms_state, i16 foot_force[4], i16 foot_force_est[4], u32 tick,
        u8 wireless_remote[40], u8 bit_flag, f32 adc_reel, u8 temperature_ntc1,
        u8 temperature_ntc2, f32 power_v, f32 power_a, u16 fan_frequency[4], u32 reserve,
        u32 crc""",
    "go.MotorCmd": f"{_MOTOR_COMMAND}, u32 reserve[3]",
    "go.BmsCmd": "u8 off, u8 reserve[3]",
    "go.LowCmd": f"""{_HEAD}, go.MotorCmd motor_cmd[20], go.BmsCmd bms_cmd, u8 wireless_remote[40],
        u8 led[12], u8 fan[2], u8 gpio, u32 reserve, u32 crc""",
    "hg.IMUState": f"{_IMU}, i16 temperature",
    "hg.MotorState": f"""{_MOTOR_STATE}, i16 temperature[2], f32 vol, u32 sensor[2], u32 motorstate,
        u32 reserve[4]""",
    "hg.BmsState": """u8 version_high, u8 version_low, u8 fn, u16 cell_vol[40], u32 bmsvoltage[3],
        i32 current, u8 soc, u8 soh, i16 temperature[12], u16 cycle, u16 manufacturer_date,
        u32 bmsstate[5], u32 reserve[3]""",
    "hg.LowState": """u32 version[2], u8 mode_pr, u8 mode_machine, u32 tick, hg.IMUState imu_state,
        hg.MotorState motor_state[35], u8 wireless_remote[40], u32 reserve[4], u32 crc""",
    "hg.MotorCmd": f"{_MOTOR_COMMAND}, u32 reserve",
    "hg.LowCmd": "u8 mode_pr, u8 mode_machine, hg.MotorCmd motor_cmd[35], u32 reserve[4], u32 crc",
    "api.RequestIdentity": "i64 id, i64 api_id",
    "api.RequestLease": "i64 id",
    "api.RequestPolicy": "i32 priority, bool noreply",
    "api.RequestHeader": """api.RequestIdentity identity, api.RequestLease lease,
        api.RequestPolicy policy""",
    "api.Request": "api.RequestHeader header, text parameter, bytes binary",
    "api.ResponseStatus": "i32 code",
    "api.ResponseHeader": "api.RequestIdentity identity, api.ResponseStatus status",
    "api.Response": "api.ResponseHeader header, text data, bytes binary",
}  # fmt: skip
_NUMBERS = {"u8": "u1", "u16": "<u2", "i16": "<i2", "u32": "<u4", "i32": "<i4", "f32": "<f4"}
_HEADER = b"\x00\x01\x00\x00"  # little-endian CDR, version 1
_REVERSED_BITS = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


class Field(NamedTuple):
    """One field of a struct. Its `length` is 0 unless it is an array."""

    kind: str
    name: str
    length: int


def fields_of(name: str) -> list[Field]:
    """Return the fields of a struct, such as `go.LowCmd`."""
    found = re.findall(r"([\w.]+) (\w+)(?:\[(\d+)\])?", _STRUCTS[name])
    return [Field(kind, field, int(length or 0)) for kind, field, length in found]


@cache
def idl_type(name: str) -> Any:
    """Return Cyclone's class for a struct."""
    from cyclonedds.idl import annotations, make_idl_struct

    types: Any = importlib.import_module("cyclonedds.idl.types")
    # `byte`, not `uint8`: Cyclone 11 gives that a type code which crashes the robot's 0.10.2.
    plain = {
        "u8": types.byte, "u16": types.uint16, "i16": types.int16, "u32": types.uint32,
        "i32": types.int32, "i64": types.int64, "f32": types.float32, "bool": bool, "text": str,
        "bytes": types.sequence[types.byte],
    }  # fmt: skip
    members = {}
    for kind, field, length in fields_of(name):
        item = plain[kind] if kind in plain else idl_type(kind)
        members[field] = types.array[item, length] if length else item
    package, short = name.split(".")
    made = make_idl_struct(f"{short}_", f"unitree_{package}.msg.dds_.{short}_", members)
    return annotations.final(made)


def _numbers_in(name: str, path: str = "") -> Iterator[tuple[str, str]]:
    """Yield the path and the kind of each number in turn, and an empty pair around each struct."""
    for kind, field, length in fields_of(name):
        for _ in range(length or 1):
            if kind in _NUMBERS:
                yield path + field, kind
            else:
                yield from (("", ""), *_numbers_in(kind, f"{path}{field}."), ("", ""))


class Layout:
    """Where each number of a message lies, by a path such as `motor_cmd.q`.

    On the wire each number is aligned to its own size. In C a struct that holds a 4-byte number is
    too, and padded to match. That moves `motor_cmd`'s first `mode` in Go2's command.

    Attributes:
        size: Of the whole message [bytes].
        paths: Of all its numbers.
    """

    def __init__(self, name: str, as_in_c: bool = False) -> None:
        places: dict[tuple[str, str], list[int]] = {}
        self._header = b"" if as_in_c else _HEADER
        end = len(self._header)
        for path, kind in _numbers_in(name):
            size = np.dtype(_NUMBERS[kind]).itemsize if kind else 4 if as_in_c else 1
            end += -end % size
            if kind:
                places.setdefault((path, kind), []).append(end // size)
                end += size
        self.size = end + -end % 4
        self.paths = [path for path, _ in places]
        self._places = {path: (_NUMBERS[kind], np.array(at)) for (path, kind), at in places.items()}

    def blank(self) -> bytearray:
        """Return a message whose numbers are all zero."""
        return bytearray(self._header.ljust(self.size, b"\0"))

    def fits(self, message: bytes) -> bool:
        """Whether a message that was received has this layout."""
        return len(message) == self.size and message[:2] == _HEADER[:2]

    def read(self, message: bytes | bytearray, path: str) -> NDArray[Any]:
        """Return every number at `path`, in order."""
        kind, places = self._places[path]
        return np.frombuffer(message, kind)[places]

    def write(self, message: bytearray, path: str, values: Any) -> None:
        """Set the first numbers at `path` to a sequence of `values`."""
        kind, places = self._places[path]
        np.frombuffer(message, kind)[places[: len(values)]] = values


def checksum(in_c: bytes | bytearray) -> int:
    """Return the CRC-32/MPEG-2 of a C struct's little-endian words, less the last, which holds it.

    zlib's has the same polynomial, but takes its bits in the other order and inverts its result.
    """
    words = np.frombuffer(in_c, "<u4")[:-1].byteswap().tobytes()
    mirrored = zlib.crc32(words.translate(_REVERSED_BITS)) ^ 0xFFFFFFFF
    return int.from_bytes(struct.pack("<I", mirrored).translate(_REVERSED_BITS), "big")


class CommandEncoder:
    """Makes the `LowCmd` of a package, `go` or `hg`. A field keeps its value until it is set."""

    def __init__(self, package: str) -> None:
        layouts = Layout(f"{package}.LowCmd"), Layout(f"{package}.LowCmd", as_in_c=True)
        self._copies = [(layout, layout.blank()) for layout in layouts]

    def set(self, path: str, values: Any) -> None:
        """Set the first numbers at `path`."""
        for layout, message in self._copies:
            layout.write(message, path, values)

    def encode(self) -> bytes:
        """Return the bytes for the wire, with their checksum."""
        (_, on_wire), (_, in_c) = self._copies
        return bytes(on_wire[:-4]) + struct.pack("<I", checksum(in_c))
