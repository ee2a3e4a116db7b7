"""While hopping: a leg that does not move, or that never leaves or never finds the ground."""

import math

from slip_flat_control.model.robot import Robot
from slip_flat_control.safety.sensors.advice import LEG_ADVICE
from slip_flat_control.safety.sensors.loads import Sample

# A stance that has died out is pumped up again after 4 bounces, so this leaves it 2 more to move.
_JAM_TIME = 6.0  # bounces
_LEAST_MOVE = 0.01  # leg lengths; the first push of a sound leg moves it ten times as far
_LONGEST_LAUNCH = 25.0  # time scales; that is 30 bounces or more, where 2 or 3 usually do
_SHORTEST_STANCE = 0.3  # bounces; a shorter load is a rattle or a scuff
_LONGEST_CARRY = 8.0  # time scales; a landing from 30 leg lengths gives as much impulse


class StallCheck:
    """Stops a robot that has been told to hop and cannot, before its motors overheat."""

    def __init__(self, robot: Robot) -> None:
        self._jam_time = _JAM_TIME * robot.bounce_time
        self._least_move = _LEAST_MOVE * robot.leg_length
        self._longest_launch = _LONGEST_LAUNCH * robot.time_scale
        self._grounded_time = self._still_time = 0.0
        self._length = math.nan  # when the leg last moved

    def problem(self, grounded: bool, length: float, span: float) -> str:
        """Take the leg's length [m] after `span` [s]. `grounded` is in stance, and told to hop."""
        if not grounded:
            self._grounded_time = self._still_time = 0.0
            return ""
        self._grounded_time += span
        self._still_time += span
        if not abs(length - self._length) < self._least_move:
            self._length, self._still_time = length, 0.0
        if self._still_time > self._jam_time:
            return (
                f"the leg stalled: the leg's joints have not moved in {self._still_time:.1f} s of "
                "pushing. One is jammed, its friction is too high, its motor has no power or its "
                "encoder is frozen"
            )
        if self._grounded_time > self._longest_launch:
            return (
                f"the hopping stalled: the foot has not left the ground in "
                f"{self._grounded_time:.1f} s. One of the leg's joints is jammed, or "
                "limits.leg_offset or the motor is too small for the losses"
            )
        return ""


class SupportCheck:
    """Stops a robot that has been told to hop, and that something other than its leg carries."""

    def __init__(self, robot: Robot, has_imu: bool, has_force: bool) -> None:
        self._witness = "the IMU" if has_imu else "the odometry"
        # A stance also needs the foot sensor's word, so that may be the one at fault.
        self._other_suspect = "the foot force misses the stances, or " * has_force
        self._shortest_stance = _SHORTEST_STANCE * robot.bounce_time
        self._most_impulse = _LONGEST_CARRY * robot.time_scale
        self._planted_time = 0.0
        self._impulse = 0.0  # on the body since the last true stance [weights × s]

    def problem(self, sample: Sample) -> str:
        """Take the next sample, and return what is wrong, or nothing."""
        self._planted_time = self._planted_time + sample.span if sample.planted else 0.0
        if not sample.hopping or self._planted_time > self._shortest_stance:
            self._impulse = 0.0
        elif math.isfinite(sample.loads.body):
            self._impulse += sample.loads.body * sample.span
        if self._impulse < self._most_impulse:
            return ""
        return (
            f"the hopping stalled: {self._witness} shows that the body is carried, but the leg's "
            "joints show no steady load. The robot hangs or lies on something, or "
            f"{self._other_suspect}{LEG_ADVICE}"
        )
