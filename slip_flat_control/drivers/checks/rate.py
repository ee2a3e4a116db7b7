"""Whether the joints are sampled as often as the servos' gains assume."""

from slip_flat_control.drivers.stream import SECOND, Stream

_SLOWEST = 1.6  # ticks between samples; the servos' gains are set for one
_SLOW_IN_A_ROW = 15  # intervals, which no stall or burst gives
# Samples that come in bursts, as after a reset of Gazebo, are judged by their mean over this many.
_SAMPLES_FOR_A_MEAN = 200
_LONGEST_INTERVAL = 4.0  # ticks; a longer one is a gap, and counts as no more in that mean


class RateCheck:
    """Names a driver that is slower than `controller.rate`, and forgives single gaps."""

    def __init__(self, joints: Stream) -> None:
        self._joints = joints
        self._intervals = self._slow_in_a_row = 0
        self._mean = 0.0  # ticks

    def problem(self) -> str:
        """Take the joints' newest interval, and return what is wrong with their rate."""
        joints = self._joints
        if joints.stamp is None or joints.previous is None:
            return ""
        interval = (joints.stamp - joints.previous) / joints.tick
        self._slow_in_a_row = self._slow_in_a_row + 1 if interval > _SLOWEST else 0
        self._intervals = min(self._intervals + 1, _SAMPLES_FOR_A_MEAN)
        self._mean += (min(interval, _LONGEST_INTERVAL) - self._mean) / self._intervals
        slow_on_average = self._intervals == _SAMPLES_FOR_A_MEAN and self._mean > _SLOWEST
        if self._slow_in_a_row < _SLOW_IN_A_ROW and not slow_on_average:
            return ""
        return (
            f"{joints.topic} comes at {SECOND / joints.period:.0f} Hz, "
            f"but controller.rate is {SECOND / joints.tick:g} Hz"
        )
