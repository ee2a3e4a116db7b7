"""A driver's standard messages, straight from bytes to values and back. It imports no ROS.

They are on the path from the joints to the motors, where building rclpy's nested message objects
would take longer than the controller does. `wire` describes the encoding. A reader raises
`struct.error` if its message is cut short.
"""

from collections.abc import Sequence
from functools import lru_cache
from struct import Struct, pack, unpack_from
from typing import Any

from slip_flat_control.drivers.stream import SECOND
from slip_flat_control.messages.wire import LITTLE_ENDIAN_CDR

_PREFIX = 4  # bytes before the first field, which do not count for alignment
_HEADER = Struct("<4xiII")  # the stamp's seconds and nanoseconds, and the frame's name's length
_COUNT = Struct("<I")
# The orientation, the angular velocity and the acceleration each have a 3 × 3 covariance.
_IMU = Struct("<4d d64x 3d72x 3d72x")
_FORCE = Struct("<3d")
# Each of the pose and the twist is followed by a 6 × 6 covariance, whose entries 0 and 14 are read.
_ODOMETRY = Struct("<7d d104xd168x 3d24x d104xd")


def _aligned(offset: int, size: int) -> int:
    return offset + (_PREFIX - offset) % size


def _header(data: bytes) -> tuple[int, int]:
    """Return the stamp [ns], and the offset at which the header ends."""
    seconds, nanoseconds, length = _HEADER.unpack_from(data)
    return seconds * SECOND + nanoseconds, _HEADER.size + length


def _counted(data: bytes, offset: int) -> tuple[int, int]:
    """Return the length of the list or the text that comes next, and the offset of its items."""
    offset = _aligned(offset, _COUNT.size)
    return _COUNT.unpack_from(data, offset)[0], offset + _COUNT.size


@lru_cache(maxsize=256)
def _text(encoded: bytes) -> str:
    return encoded.rstrip(b"\0").decode(errors="replace")


def read_joint_state(data: bytes) -> tuple[Any, ...]:
    """Return a `JointState`'s stamp [ns], names, positions, velocities and efforts."""
    stamp, offset = _header(data)
    count, offset = _counted(data, offset)
    names, lists = [], []
    for _ in range(count):
        length, offset = _counted(data, offset)
        names.append(_text(data[offset : offset + length]))
        offset += length
    for _ in ("position", "velocity", "effort"):
        count, offset = _counted(data, offset)
        if count:  # An empty list has no padding.
            offset = _aligned(offset, 8)
        lists.append(unpack_from(f"<{count}d", data, offset))
        offset += 8 * count
    return stamp, names, *lists


def read_imu(data: bytes) -> tuple[Any, ...]:
    """Return an `Imu`'s stamp [ns], acceleration, angular velocity and any orientation, flat."""
    stamp, offset = _header(data)
    values = _IMU.unpack_from(data, _aligned(offset, 8))
    # A first variance of -1 is ROS's way to say that an IMU has no orientation.
    return stamp, *values[8:], *values[5:8], *(() if values[4] == -1.0 else values[:4])


def read_force(data: bytes) -> tuple[Any, ...]:
    """Return a `WrenchStamped`'s stamp [ns], and the x, y and z of its force."""
    stamp, offset = _header(data)
    return stamp, *_FORCE.unpack_from(data, _aligned(offset, 8))


def read_odometry(data: bytes) -> tuple[Any, ...]:
    """Return an `Odometry` as the arguments of `OdometrySensor.take`."""
    stamp, offset = _header(data)
    length, offset = _counted(data, offset)  # of the child frame's name
    values = _ODOMETRY.unpack_from(data, _aligned(offset + length, 8))
    x, y, z, *orientation, x_variance, z_variance, vx, vy, vz, vx_variance, vz_variance = values
    variances = [max(x_variance, z_variance), max(vx_variance, vz_variance)]
    return stamp, (x, y, z), tuple(orientation), (vx, vy, vz), variances


def write_array(values: Sequence[float]) -> bytes:
    """Return a `Float64MultiArray` of `values`, which must not be empty, with no layout."""
    # The layout is an empty list of dimensions and an offset of zero.
    return pack(f"<2s2x8xI4x{len(values)}d", LITTLE_ENDIAN_CDR, len(values), *values)


def read_array(data: bytes) -> tuple[float, ...]:
    """Return the data of a `Float64MultiArray`."""
    dimensions, offset = _counted(data, _PREFIX)
    for _ in range(dimensions):
        length, offset = _counted(data, offset)  # of its label, before its size and its stride
        offset = _aligned(offset + length, 4) + 8
    count, offset = _counted(data, offset + 4)
    return unpack_from(f"<{count}d", data, _aligned(offset, 8)) if count else ()


def _stamped(time: float) -> bytes:
    """Return a message's start, up to the end of a header that has no frame, padded to 4 bytes."""
    return pack("<2s2xiII4x", LITTLE_ENDIAN_CDR, *divmod(round(time * SECOND), SECOND), 1)


@lru_cache(maxsize=8)
def _names(names: tuple[str, ...]) -> bytes:
    texts = [name.encode() + b"\0" for name in names]
    items = (_COUNT.pack(len(text)) + text + bytes(-len(text) % 4) for text in texts)
    return _COUNT.pack(len(names)) + b"".join(items)


def write_joint_state(time: float, names: tuple[str, ...], *lists: Sequence[float]) -> bytes:
    """Return a `JointState` of `time` [s]; `lists` are its positions, velocities and efforts."""
    data = _stamped(time) + _names(names)
    for values in lists:
        padding = (_PREFIX - len(data) - _COUNT.size) % 8 if len(values) else 0
        data += pack(f"<I{padding}x{len(values)}d", len(values), *values)
    return data


def write_imu(time: float, *vectors: Sequence[float]) -> bytes:
    """Return an `Imu` of `time` [s] with this orientation, angular velocity and acceleration."""
    orientation, spin, acceleration = vectors
    return _stamped(time) + _IMU.pack(*orientation, 0.0, *spin, *acceleration)
