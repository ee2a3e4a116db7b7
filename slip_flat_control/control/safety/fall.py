"""Tells a fallen body from one that is dropping down a step."""

import math

from slip_flat_control.model.signals import SlipState
from slip_flat_control.parameters.values import Parameters

# Height is measured from the ground last stood on, so a body that drops down a step is low too.
# But it is in free fall, and by then it is fast.
_SLOWEST_DROP = 0.25  # speed scales
_LEAST_FREE_FALL = 0.3  # of gravity; a body that accelerates less than this is being held up
_RESTING_TIME = 0.015  # s; long enough to ride out a noisy estimate, and half of the 30 ms promised
_LONGEST_LOW_FLIGHT = 1.5  # time scales, in which a body drops by more than a leg length


class FallDetector:
    """Watches the body's height over `safety.fall_height`."""

    def __init__(self, parameters: Parameters) -> None:
        robot, self._tick = parameters.robot, parameters.tick
        self._fall_height = parameters.number("safety.fall_height") * robot.leg_length
        self._slowest_drop = _SLOWEST_DROP * robot.speed_scale
        self._least_change = _LEAST_FREE_FALL * robot.gravity * self._tick
        self._longest_low_flight = _LONGEST_LOW_FLIGHT * robot.time_scale
        # Each of these two times counts down again while its condition is false, so that one stray
        # sample cannot restart it. A robot that lies low from its first state has already fallen.
        self._low_time, self._resting_time = 0.0, _RESTING_TIME
        self._last_vz = math.nan

    def fallen(self, state: SlipState) -> bool:
        """Take the next state, which must be finite, and return whether the robot has fallen."""
        if state.z - state.ground >= self._fall_height:
            self._resting_time = self._resting_time - self._tick if self._low_time > 0.0 else 0.0
            if self._low_time > 0.0:
                self._low_time -= self._tick
            return False
        held_up = abs(state.vz - self._last_vz) < self._least_change
        resting = held_up or state.vz > -self._slowest_drop
        self._last_vz = state.vz
        self._low_time = min(self._low_time + self._tick, 2 * self._longest_low_flight)
        change = self._tick if resting else -self._tick
        self._resting_time = min(max(self._resting_time + change, 0.0), 2 * _RESTING_TIME)
        if state.stance or self._low_time > self._longest_low_flight:
            return True
        return resting and self._resting_time >= _RESTING_TIME
