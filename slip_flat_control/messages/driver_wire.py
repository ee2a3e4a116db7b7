"""A driver's standard messages, straight from bytes to values and back. It imports no ROS.

They are on the path from the joints to the motors, where building rclpy's nested message objects
would take longer than the controller does. `wire` describes the encoding. A reader raises
`struct.error` if its message is cut short.
"""

from functools import lru_cache
from struct import Struct, pack, unpack_from
from typing import Any

from slip_flat_control.drivers.stream import SECOND
from slip_flat_control.messages.wire import LITTLE_ENDIAN_CDR

_PREFIX = 4  # bytes before the first field, which do not count for alignment
_HEADER = Struct("<4xiII")  # the stamp's seconds and nanoseconds, and the frame's name's length
_COUNT = Struct("<I")
_IMU = Struct("<200x3d")  # The acceleration follows 25 values of orientation and angular velocity.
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


def read_acceleration(data: bytes) -> tuple[Any, ...]:
    """Return an `Imu`'s stamp [ns], and the x, y and z of its linear acceleration."""
    stamp, offset = _header(data)
    return stamp, *_IMU.unpack_from(data, _aligned(offset, 8))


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


def write_array(values: tuple[float, ...]) -> bytes:
    """Return a `Float64MultiArray` of `values`, which must not be empty, with no layout."""
    # The layout is an empty list of dimensions and an offset of zero.
    return pack(f"<2s2x8xI4x{len(values)}d", LITTLE_ENDIAN_CDR, len(values), *values)
