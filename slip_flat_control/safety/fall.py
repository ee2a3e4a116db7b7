"""Tells a fallen body from one that is dropping down a step."""

from slip_flat_control.model.signals import SlipState
from slip_flat_control.parameters.values import Parameters

# Height is measured from the ground last stood on, so a body that drops down a step is low too.
# But it is in free fall: its vertical velocity runs ahead of its own running mean by g × τ.
_SMOOTHING_TIME = 0.005  # s; that τ
_SLOW = 0.25  # speed scales; a noisy estimate of a body at rest stays below this
_RESTING_TIME = 0.015  # s; long enough to ride out a noisy estimate, and half of the 30 ms promised
_LONGEST_LOW_FLIGHT = 1.5  # time scales, in which a body drops by more than a leg length


class FallDetector:
    """Watches the body's height over `safety.fall_height`."""

    def __init__(self, parameters: Parameters) -> None:
        robot, self._tick = parameters.robot, parameters.tick
        self._fall_height = parameters.number("safety.fall_height") * robot.leg_length
        self._slow = _SLOW * robot.speed_scale
        smoothing_time = max(_SMOOTHING_TIME, self._tick)
        self._gain, self._least_lead = (
            self._tick / smoothing_time,
            robot.gravity * smoothing_time / 2,
        )
        self._longest_low_flight = _LONGEST_LOW_FLIGHT * robot.time_scale
        # Each of these two times counts down again while its condition is false, so that one stray
        # sample cannot restart it.
        self._low_time = self._resting_time = self._mean_vz = 0.0

    def fallen(self, state: SlipState) -> bool:
        """Take the next state, which must be finite, and return whether the robot has fallen."""
        if state.z - state.ground >= self._fall_height:
            if self._low_time > 0.0:
                self._low_time -= self._tick
                self._resting_time = min(self._resting_time, self._low_time)
            return False
        if self._low_time <= 0.0:
            self._mean_vz = state.vz
        lead = self._mean_vz - state.vz
        self._mean_vz -= self._gain * lead
        steady_or_slow = lead > -self._least_lead or abs(state.vz) < self._slow
        resting = lead < self._least_lead and steady_or_slow
        self._low_time = min(self._low_time + self._tick, 2 * self._longest_low_flight)
        change = self._tick if resting else -self._tick
        self._resting_time = min(max(self._resting_time + change, 0.0), 2 * _RESTING_TIME)
        if state.stance or self._low_time > self._longest_low_flight:
            return True
        return self._resting_time >= _RESTING_TIME
