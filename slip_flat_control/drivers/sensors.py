"""A driver's other sensors, each read at the stamp of a joint sample."""

import math
from collections import deque
from collections.abc import Sequence

from transforms3d.euler import euler2mat
from transforms3d.quaternions import quat2mat

from slip_flat_control.drivers.stream import SECOND, Stream, in_ms, plausible
from slip_flat_control.errors import InputError
from slip_flat_control.parameters.values import Parameters

NO_ODOMETRY = (math.nan, math.nan, math.nan, math.nan, 0.0, 0.0)
"""(x, z, vx, vz, position variance, velocity variance) of a frame that has none."""

_MOST_QUEUED = 1000  # samples that are ahead of the joints
_MISSED = 2.5  # periods, after which a sample is missing and not just late
_SLOWEST_ODOMETRY = SECOND  # period
_STANCE_ACCELERATION = 2.0  # g; what an old odometry sample may have missed


class Sensor(Stream):
    """A stamped topic whose samples wait for the joint sample of their time.

    Attributes:
        needed: Whether the robot cannot run without it.
    """

    needed = True

    def __init__(self, parameters: Parameters, topic: str) -> None:
        super().__init__(parameters, topic)
        self._queue: deque[tuple[int, tuple[float, ...]]] = deque(maxlen=_MOST_QUEUED)

    def trouble(self, stamp: int) -> str:
        """Return why it cannot serve the joint sample of `stamp`, or nothing if it can."""
        if self.flaw or self.stamp is None:
            return self.flaw or f"{self.topic} has not been heard"
        if stamp - self.stamp > self._patience():
            return f"{self.topic} was silent for {in_ms(stamp - self.stamp)}, by its stamps"
        if self.stamp - stamp > self.timeout:
            return f"{self.topic} is stamped {in_ms(self.stamp - stamp)} ahead of the joints"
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
    """An accelerometer or a force sensor, mounted at `driver.<topic>_rpy` on its link."""

    def __init__(self, parameters: Parameters, topic: str) -> None:
        super().__init__(parameters, topic)
        angles = parameters.numbers(f"driver.{topic}_rpy")
        if len(angles) != 3:
            raise InputError(f"driver.{topic}_rpy needs 3 items: roll, pitch and yaw")
        self._forward, _, self._up = euler2mat(*angles).tolist()
        self._held: tuple[float, ...] = ()

    def take(self, stamp: int, x: float, y: float, z: float) -> None:
        """Take a vector in the sensor's own frame."""
        if self._check((x, y, z)) and self.advance(stamp):
            (a, b, c), (d, e, f) = self._forward, self._up
            self._queue.append((stamp, (a * x + b * y + c * z, d * x + e * y + f * z)))

    def read(self, stamp: int) -> tuple[float, ...]:
        """Return (x, z) in the link's frame: the mean since the last call, or else the last."""
        if due := self._due(stamp):
            # After a pause in the frames, what is older than a timeout is no part of this tick.
            recent = [vector for taken, vector in due if due[-1][0] - taken < self.timeout]
            self._held = tuple(sum(axis) / len(recent) for axis in zip(*recent, strict=True))
        return self._held or (self._queue[0][1] if self._queue else (math.nan, math.nan))


class OdometrySensor(Sensor):
    """The hip's position and velocity from a boom or motion capture, at 1 Hz or more."""

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters, "odometry")
        self._surprise = _STANCE_ACCELERATION * parameters.robot.gravity
        self._unfiltered = parameters["estimator.kind"] == "none"
        self.needed = parameters["sensors.kind"] == "odometry"
        self._unread: tuple[int, tuple[float, ...]] | None = None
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
            orientation: Of the frame that `velocity` is given in, as (w, x, y, z).
            velocity: (x, y, z) [m/s].
            variances: Of the position and of the velocity; zero or less if not stated.
        """
        if self._check((*position, *orientation, *velocity)) and self.advance(stamp):
            vx, _, vz = (quat2mat(orientation) @ velocity).tolist()
            stated = (value if 0.0 < value < math.inf else 0.0 for value in variances)
            self._queue.append((stamp, (position[0], position[2], vx, vz, *stated)))

    def trouble(self, stamp: int) -> str:
        """Return why it cannot serve; where it is optional, it is watched once it is heard."""
        if not self.needed and self.stamp is None:
            return ""
        if not self._begun and self._queue and self._queue[0][0] > stamp + self.tick / 2:
            return super().trouble(stamp) or f"{self.topic} is stamped ahead of the joints"
        return super().trouble(stamp)

    def read(self, stamp: int) -> tuple[float, ...]:
        """Return a new sample carried on to `stamp`, or `NO_ODOMETRY` for a filter to bridge."""
        sample = due[-1] if (due := self._due(stamp)) else self._unread
        if sample is None:
            return NO_ODOMETRY
        self._unread, self._begun = sample if self._unfiltered else None, True
        taken, (x, z, vx, vz, position_variance, velocity_variance) = sample
        lag = (stamp - taken) / SECOND
        # The inertial filter reads a zero as "not stated", and has its own figure for that.
        if self.needed or velocity_variance:
            velocity_variance += (self._surprise * lag) ** 2
        if self.needed or position_variance:
            position_variance += (self._surprise * lag * lag / 2) ** 2
        return x + vx * lag, z + vz * lag, vx, vz, position_variance, velocity_variance

    def _patience(self) -> float:
        return max(self.timeout, _MISSED * min(self.period or math.inf, _SLOWEST_ODOMETRY))


class ContactSwitch(Stream):
    """A flag without a stamp, which may speak only while it is closed: silence is flight."""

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
