"""Odometry must keep coming, and keep changing while the robot moves."""

import math

from slip_flat_control.model.signals import SensorFrame
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.safety.clock import duration_text

_MISSED = 2.5  # periods, after which a sample is missing and not just late
_SLOWEST = 1.1  # s; odometry may come at 1 Hz
_PERIOD_SMOOTHING = 0.1  # weight of the newest interval in the period
_AT_REST = 0.03  # speed scales; slower odometry may rightly repeat its value
_LEAST_MOVE = 0.02  # leg lengths; if a loaded leg changes by this much, the body has moved
_LOAD_TIME = 0.012  # s, over which the change of velocity shows the load on the body


class _Pulse:
    """Learns how often something happens, and says when it is overdue."""

    def __init__(self, timeout: float) -> None:
        self._timeout, self._period, self.time = timeout, math.inf, math.nan

    def beat(self, time: float) -> None:
        interval, self.time = time - self.time, time
        if interval > 0.0 and self._period == math.inf:
            self._period = interval
        elif interval > 0.0:
            self._period += _PERIOD_SMOOTHING * (interval - self._period)

    def overdue(self, time: float) -> bool:
        return time - self.time > max(
            self._timeout, min(_MISSED * self._period, _MISSED * _SLOWEST)
        )


class OdometryCheck:
    """Checks the frames' odometry, which may be NaN between its samples.

    Attributes:
        body_load: The load that its change of vertical velocity shows [weights]; NaN at first.
    """

    def __init__(self, parameters: Parameters, period: float) -> None:
        self._robot = parameters.robot
        # It is looked at once a `period`, and must still be missed within the timeout.
        timeout = max(parameters.timeout - period, 1.5 * period)
        self._arrivals, self._changes = _Pulse(timeout), _Pulse(timeout)
        self._values: tuple[float, ...] = ()
        self._leg_length = math.nan  # when the values last changed
        self._load_anchor, self.body_load = (math.nan, math.nan), math.nan

    def silence(self, time: float, located: SensorFrame | None, stance: bool) -> str:
        """Take the newest frame that had odometry since the last call, and name a dead source."""
        if located is not None:
            self._note(located, stance)
        if self._arrivals.overdue(time):
            silence = duration_text(time - self._arrivals.time)
            return f"the odometry has been missing or not finite for {silence}"
        if located is not None and self._changes.overdue(time):
            return "the odometry is frozen: it repeats one value while the robot moves"
        return ""

    def _note(self, frame: SensorFrame, stance: bool) -> None:
        robot, values = self._robot, (frame.x, frame.z, frame.vx, frame.vz)
        self._arrivals.beat(frame.time)
        if values != self._values:
            self._changes.beat(frame.time)
            self._values, self._leg_length = values, frame.leg_length
        elif math.hypot(frame.vx, frame.vz) < _AT_REST * robot.speed_scale and not (
            stance and abs(frame.leg_length - self._leg_length) > _LEAST_MOVE * robot.leg_length
        ):
            self._changes.time = frame.time
        then, vz = self._load_anchor
        if not frame.time - then < _LOAD_TIME:
            self.body_load = 1.0 + (frame.vz - vz) / (frame.time - then) / robot.gravity
            self._load_anchor = (frame.time, frame.vz)
