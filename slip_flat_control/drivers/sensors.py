"""A driver's other sensors, each read at the stamp of a joint sample."""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from slip_flat_control.drivers.stream import LARGEST_READING, SECOND, Stream, in_ms, plausible
from slip_flat_control.drivers.wiring import mounting
from slip_flat_control.model.rotations import quaternion_matrix
from slip_flat_control.parameters.values import Parameters

_MOST_QUEUED = 1000  # samples that may wait for the joints; a bound on the memory used
_MISSED = 2.5  # periods, after which a sample is missing and not just late
_SLOWEST_ODOMETRY = SECOND  # the longest period that odometry may have
# An IMU's sample is wild if it has more than any of them measures [m/s²], or if the angular
# velocity leaps by more than any landing makes it [rad/s]. Only so many in a row are ignored.
_WILD_ACCELERATION, _WILD_SPIN, _MOST_WILD = 17 * 9.81, 8.0, 2
_UNIT_TOLERANCE = 0.1  # of a quaternion's length
_STANCE_ACCELERATION = 2.0  # g; the typical size of what an old odometry sample has missed


class OdometryReading(NamedTuple):
    """The hip's motion in the plane; the fields mean what `SensorFrame`'s do."""

    x: float = math.nan
    z: float = math.nan
    vx: float = math.nan
    vz: float = math.nan
    position_variance: float = 0.0
    velocity_variance: float = 0.0


NO_ODOMETRY = OdometryReading()
"""What a frame holds between two samples of odometry."""


def _rotated(orientation: Sequence[float], vector: Sequence[float]) -> tuple[float, float, float]:
    """Return `vector` turned by the quaternion (x, y, z, w), which need not have unit length.

    A message whose orientation was never filled in has all zeros, which turns nothing.
    """
    (x, y, z, w), (a, b, c) = orientation, vector
    square = x * x + y * y + z * z + w * w
    if square < 1e-12:
        return a, b, c
    # v' = v + w t + q × t, with t = 2 q × v / |q|².
    scale = 2.0 / square
    tx, ty, tz = scale * (y * c - z * b), scale * (z * a - x * c), scale * (x * b - y * a)
    return a + w * tx + y * tz - z * ty, b + w * ty + z * tx - x * tz, c + w * tz + x * ty - y * tx


class Sensor(Stream):
    """A stamped topic whose samples wait for the joint sample of their time.

    Attributes:
        needed_by: The setting that calls for it; empty if the robot can run without it.
    """

    def __init__(self, parameters: Parameters, topic: str, needed_by: str) -> None:
        super().__init__(parameters, topic)
        self.needed_by = needed_by
        self._queue: deque[tuple[int, tuple[float, ...]]] = deque(maxlen=_MOST_QUEUED)

    def trouble(self, stamp: int) -> str:
        """Return why its samples cannot serve the joint sample of `stamp`, or nothing."""
        if self.flaw or self.stamp is None:
            return self.flaw
        if stamp - self.stamp > self._patience():
            return f"{self.topic} was silent for {in_ms(stamp - self.stamp)}, by its stamps"
        if self.stamp - stamp > self.timeout:
            lead = in_ms(self.stamp - stamp)
            return f"{self.topic} is stamped {lead} ahead of the joints; use one clock for both"
        return ""

    def _patience(self) -> float:
        return self.timeout

    def _check(self, readings: Sequence[float]) -> bool:
        self.flaw = "" if plausible(readings) else f"{self.topic} has a value that is not finite"
        return not self.flaw

    def _due(self, stamp: int) -> list[tuple[int, tuple[float, ...]]]:
        due = []
        while self._queue and self._queue[0][0] <= stamp + self.tick / 2:
            due.append(self._queue.popleft())
        return due


class VectorSensor(Sensor):
    """An accelerometer or a force sensor, mounted at `driver.<topic>_rpy` on its link.

    ros2_control sends NaN for an axis that a sensor lacks. An axis that has never had a value is
    read as zero, and one that loses its value is a flaw.

    Attributes:
        axes: How many of its three axes have values.
        sideways: The newest sample along the link's y axis, which only the checks use.
    """

    def __init__(self, parameters: Parameters, topic: str, needed_by: str) -> None:
        super().__init__(parameters, topic, needed_by)
        quaternion, scale = mounting(parameters, topic)
        self._rows = (scale * quaternion_matrix(quaternion)).tolist()
        self._has_axis = [False, False, False]
        self.axes, self.sideways = 0, 0.0
        self._held: tuple[float, ...] = ()

    def take(self, stamp: int, x: float, y: float, z: float, *_: float) -> None:
        """Take a vector in the sensor's own frame and units. The rest of an IMU is not used."""
        if self.axes < 3:
            x, y, z = self._without_missing_axes((x, y, z))
        if self._check((x, y, z)) and self.advance(stamp):
            forward, self.sideways, up = (a * x + b * y + c * z for a, b, c in self._rows)
            self._queue.append((stamp, (forward, up)))

    def read(self, stamp: int) -> tuple[float, ...]:
        """Return (x, z) in the link's frame: the mean since the last call, or else the last."""
        if len(due := self._due(stamp)) == 1:
            self._held = due[0][1]
        elif due:
            # After a pause in the frames, a sample older than the timeout is no part of this tick.
            newest, _ = due[-1]
            recent = [vector for taken, vector in due if newest - taken < self.timeout]
            self._held = tuple(sum(axis) / len(recent) for axis in zip(*recent, strict=True))
        return self._held or (self._queue[0][1] if self._queue else (math.nan, math.nan))

    def _without_missing_axes(self, vector: Sequence[float]) -> Sequence[float]:
        pairs = zip(self._has_axis, vector, strict=True)
        self._has_axis = [had or not math.isnan(value) for had, value in pairs]
        self.axes = sum(self._has_axis)
        if not self.axes:
            return vector
        return [value if has else 0.0 for has, value in zip(self._has_axis, vector, strict=True)]


class ImuSensor(Sensor):
    """A free body's IMU, in its own axes and units.

    A sample is its acceleration, its angular velocity and its quaternion (x, y, z, w), which is
    NaN if it gives none.
    """

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters, "imu", "a free body")
        self._most = _WILD_ACCELERATION / abs(parameters.number("driver.imu_scale"))
        self._held: tuple[float, ...] = ()
        self._last: tuple[float, ...] = ()
        self._wild = 0

    def take(self, stamp: int, *values: float) -> None:
        """Take 10 numbers, or 6 if there is no orientation."""
        if len(values) < 6:
            self.flaw = f"{self.topic} has no angular_velocity, which a free body needs"
            return
        if math.isnan(values[-1]) and len(values) > 6:
            values = values[:6]  # ros2_control sends NaN for what a sensor lacks.
        if not math.hypot(*values) < LARGEST_READING and not self._check(values):
            return
        size = math.hypot(*values[6:]) if len(values) > 6 else 1.0
        if abs(size - 1.0) > _UNIT_TOLERANCE:
            self.flaw = (
                f"the orientation of {self.topic} has the length {size:.3g}, so it is no unit "
                "quaternion; if the IMU has none, leave it out, or set its first variance to -1"
            )
            return
        self.flaw = ""
        if self.advance(stamp):
            self._last = (*self._tamed(values[:6]), *(values[6:] or (math.nan,) * 4))
            self._queue.append((stamp, self._last))

    def read(self, stamp: int) -> tuple[float, ...]:
        """Return the mean since the last call with the newest orientation, or else the last."""
        if len(due := self._due(stamp)) == 1:
            self._held = due[0][1]
        elif due:
            newest, last = due[-1]
            recent = [sample[:6] for taken, sample in due if newest - taken < self.timeout]
            means = (sum(axis) / len(recent) for axis in zip(*recent, strict=True))
            self._held = (*means, *last[6:])
        return self._held or self._queue[0][1]

    def _tamed(self, motion: tuple[float, ...]) -> tuple[float, ...]:
        last, (x, y, z) = self._last[:6] or motion, motion[:3]
        wild = math.dist(motion[3:], last[3:]) > _WILD_SPIN
        wild = wild or not (abs(x) <= self._most >= abs(y) and abs(z) <= self._most)
        self._wild = self._wild + 1 if wild else 0
        return last if 0 < self._wild <= _MOST_WILD else motion


class OdometrySensor(Sensor):
    """The hip's position and velocity from a boom or motion capture, at 1 Hz or more."""

    def __init__(self, parameters: Parameters) -> None:
        needed = parameters["sensors.kind"] == "odometry"
        super().__init__(parameters, "odometry", "sensors.kind: odometry" if needed else "")
        self._surprise = _STANCE_ACCELERATION * parameters.robot.gravity
        self._unfiltered = parameters["estimator.kind"] == "none"
        # With no filter to bridge the gaps, the newest sample is kept and read every tick.
        self._kept: tuple[int, tuple[float, ...]] | None = None
        self._begun = False

    def take(
        self,
        stamp: int,
        position: Sequence[float],
        orientation: Sequence[float],
        velocity: Sequence[float],
        variances: Sequence[float],
    ) -> None:
        """Take a sample.

        Args:
            stamp: When it was measured.
            position: (x, y, z) in the world, with the ground at zero [m].
            orientation: Of the frame that `velocity` is given in, as a quaternion (x, y, z, w).
            velocity: (x, y, z) [m/s].
            variances: Of the position [m²] and of the velocity [m²/s²]; zero if not stated.
        """
        if self._check((*position, *orientation, *velocity)) and self.advance(stamp):
            (x, _, z), (vx, _, vz) = position, _rotated(orientation, velocity)
            stated = (value if 0.0 < value < math.inf else 0.0 for value in variances)
            self._queue.append((stamp, (x, z, vx, vz, *stated)))

    def trouble(self, stamp: int) -> str:
        """Return why it cannot serve. Optional odometry is watched once it has spoken twice."""
        if not self.needed_by and self.previous is None:
            return self.flaw  # A rig may report just once, as it releases the robot.
        if not self._begun and self._queue and self._queue[0][0] > stamp + self.tick / 2:
            return super().trouble(stamp) or f"{self.topic} is stamped ahead of the joints"
        return super().trouble(stamp)

    def read(self, stamp: int) -> OdometryReading:
        """Return a new sample carried on to `stamp`, or `NO_ODOMETRY` for a filter to bridge."""
        sample = due[-1] if (due := self._due(stamp)) else self._kept
        if sample is None:
            return NO_ODOMETRY
        self._kept, self._begun = sample if self._unfiltered else None, True
        taken, (x, z, vx, vz, position_variance, velocity_variance) = sample
        lag = (stamp - taken) / SECOND
        # The inertial filter reads a zero as "not stated", and has its own figure for that.
        if self.needed_by or velocity_variance:
            velocity_variance += (self._surprise * lag) ** 2
        if self.needed_by or position_variance:
            position_variance += (self._surprise * lag * lag / 2) ** 2
        return OdometryReading(
            x + vx * lag, z + vz * lag, vx, vz, position_variance, velocity_variance
        )

    def _patience(self) -> float:
        return max(self.timeout, _MISSED * min(self.period or math.inf, _SLOWEST_ODOMETRY))


class ContactSwitch(Stream):
    """A foot switch. It has no stamp, and may publish only while closed, so silence is flight."""

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters, "contact")
        self._closed = self._speaks_in_flight = False

    def take(self, stamp: int, closed: bool) -> None:
        """Take the flag, with the joints' newest stamp for its own."""
        if self.stamp is not None and stamp - self.stamp < self.timeout:
            self.note_interval(max(stamp - self.stamp, self.tick))
        self.stamp, self._closed = stamp, closed
        self._speaks_in_flight |= not closed

    def read(self, stamp: int) -> float:
        """Return 1 if the switch is closed at `stamp`, and 0 if it is open or silent."""
        hold = self.timeout
        if self.period and not self._speaks_in_flight:
            hold = min(_MISSED * self.period, hold)
        return float(self._closed and self.stamp is not None and stamp - self.stamp <= hold)
