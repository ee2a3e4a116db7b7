"""A driver's `JointFrame` as `Readings`: in the URDF's terms, and with what it lacks filled in."""

import math
from collections import deque
from numbers import Real

import numpy as np

from slip_flat_control.drivers.joint_controller import JointFrame
from slip_flat_control.model.body import Readings
from slip_flat_control.model.compiled import Array
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.quadruped.drivers.wiring import Wiring, whole_turns
from slip_flat_control.quadruped.robot.model import JOINTS
from slip_flat_control.quadruped.rotations import quaternion_product
from slip_flat_control.safety.clock import duration_text
from slip_flat_control.text_files import shown

# The attitude cannot be held on an old gyro sample for longer than this, whatever the timeout [s].
_OLDEST_IMU = 0.02
_UNIT_TOLERANCE = 0.1  # of a quaternion's length


class BadFrameError(ValueError):
    """A frame cannot be used. The message names the signal."""


def _array(frame: JointFrame, field: str, length: int) -> Array | None:
    """Return a field of `frame`, or None if it was left out."""
    values = getattr(frame, field)
    if values is None:
        return None
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise BadFrameError(f"JointFrame.{field} must be a sequence of numbers") from None
    if array.size and array.shape != (length,):
        raise BadFrameError(f"JointFrame.{field} has {array.size} values, but needs {length}")
    return array if array.size else None


def _if_filled(frame: JointFrame, field: str) -> Array | None:
    """Return a joint reading, or None for what a driver gives in its place: NaN, or all zeros."""
    values = _array(frame, field, JOINTS)
    return values if values is not None and 0.0 < math.hypot(*values.tolist()) < math.inf else None


class FrameReader:
    """Reads one frame after another.

    Without velocities it differences the positions. Without efforts it takes those that were
    commanded `driver.delay` earlier. A frame without the IMU repeats the IMU's last sample.

    Attributes:
        turns: The whole turns that were taken off each joint's newest angle [rad].
        last: The newest sound readings, if any.
    """

    def __init__(self, wiring: Wiring, standing_angles: Array, parameters: Parameters) -> None:
        self._wiring, self._middles, self._tick = wiring, standing_angles, parameters.tick
        self._unmount = wiring.imu_quaternion * (-1.0, -1.0, -1.0, 1.0)
        self._oldest_imu = max(_OLDEST_IMU, 2.5 * parameters.tick)
        on_the_way = round(parameters.number("driver.delay") / parameters.tick) + 1
        self._commanded = deque([np.zeros(JOINTS)] * on_the_way, maxlen=on_the_way)
        self._imu: tuple[Array, Array, Array] | None = None
        self._imu_time = -math.inf
        self.turns = np.zeros(JOINTS)
        self.last: Readings | None = None

    def note_command(self, efforts: Array) -> None:
        """Note the efforts that answer the newest frame [N·m]."""
        self._commanded.append(efforts)

    def read(self, frame: JointFrame) -> Readings:
        """Return the readings in `frame`, or raise `BadFrameError`."""
        if not (isinstance(frame.time, Real) and math.isfinite(frame.time)):
            raise BadFrameError(f"the clock is broken: a frame's time is {frame.time!r:.40}")
        time, wiring = float(frame.time), self._wiring
        angles = self._angles(frame)
        rates, efforts = _if_filled(frame, "velocities"), _if_filled(frame, "efforts")
        if rates is not None:
            rates = rates[wiring.places] * wiring.gains
        elif self.last is not None:
            rates = (angles - self.last.angles) / max(time - self.last.time, self._tick / 2)
        else:
            rates = np.zeros(JOINTS)
        if efforts is not None:
            efforts = efforts[wiring.places] * wiring.signs
        else:
            efforts = self._commanded[0]
        self.last = Readings(time, angles, rates, efforts, *self._read_imu(frame, time))
        return self.last

    def _angles(self, frame: JointFrame) -> Array:
        wiring, positions = self._wiring, _array(frame, "positions", JOINTS)
        if positions is None:
            raise BadFrameError("the joints' positions are missing")
        if not math.isfinite(sum(positions.tolist())):
            place = int(np.argmax(np.where(np.isfinite(positions), abs(positions), math.inf)))
            raise BadFrameError(
                f"the joint {shown(wiring.names[place])} reads a position of {positions[place]}"
            )
        angles = (positions[wiring.places] - wiring.offsets) * wiring.gains
        self.turns = whole_turns(angles, self._middles)
        return angles - self.turns

    def _read_imu(self, frame: JointFrame, time: float) -> tuple[Array, Array, Array]:
        """Return the acceleration, the angular velocity and the orientation, for the body."""
        wiring, fields = self._wiring, ("acceleration", "angular_velocity", "orientation")
        acceleration, spin, orientation = parts = [
            _array(frame, field, length) for field, length in zip(fields, (3, 3, 4), strict=True)
        ]
        if acceleration is None or spin is None or orientation is None:
            missing = next(field for field, part in zip(fields, parts, strict=True) if part is None)
            if self._imu is None:
                raise BadFrameError(f"the IMU has given no {missing}, which a quadruped needs")
            if not 0.0 <= time - self._imu_time <= self._oldest_imu:
                silence = duration_text(abs(time - self._imu_time))
                raise BadFrameError(f"the IMU has given no {missing} for {silence}")
            return self._imu
        for field, part in zip(fields, (acceleration, spin, orientation), strict=True):
            if not math.isfinite(sum(part.tolist())):
                raise BadFrameError(f"the IMU's {field} is not finite")
        size = math.hypot(*orientation.tolist())
        if abs(size - 1.0) > _UNIT_TOLERANCE:
            raise BadFrameError(
                f"the IMU's orientation has the length {size:.3g}, so it is no unit quaternion"
            )
        self._imu_time = time
        self._imu = (
            wiring.imu_rotation @ acceleration * wiring.imu_scale,
            wiring.imu_rotation @ spin,
            quaternion_product(orientation / size, self._unmount),
        )
        return self._imu
