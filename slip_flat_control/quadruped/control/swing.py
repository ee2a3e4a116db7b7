"""The path of one sole through the air, in the world. Its end may move on the way."""

import math

from slip_flat_control.model.compiled import Array
from slip_flat_control.model.robot import Robot

TOP_OF_SWING = 0.48
"""The share of the swing's time at which the foot is highest."""

_LIFT_FIRST = 0.12  # share of the swing's time for which a foot only rises, to clear a step's face
_SHORTEST_HORIZON = 0.12  # time scales; a path to a goal that is nearer in time is not corrected
# A rising foot that lags its path by this much [leg lengths] has met a step's face. It then backs
# off by as much, and goes on once it has risen by this share of the way to its top.
_STUBBED, _CLEAR_OF_STEP = 0.04, 0.6


def _steer(position: float, speed: float, goal: float, goal_speed: float, time: float) -> float:
    """Return the present acceleration of the cubic that reaches the goal after `time`."""
    return (6.0 * (goal - position) / time - 4.0 * speed - 2.0 * goal_speed) / time


class Swing:
    """One swing, at no more than `most_acceleration` on each axis [m/s²]. Lists are (x, y, z).

    Attributes:
        began: When the foot lifted [s].
        ends: When it is to land [s].
        position: Where the sole should be now [m].
        velocity: Its rate [m/s].
        goal: Where it is to land [m].
        goal_velocity: With what velocity [m/s].
        top: The height that it is to reach on the way [m].
    """

    def __init__(
        self,
        robot: Robot,
        tick: float,
        most_acceleration: float,
        time: float,
        sole: Array,
        velocity: Array,
    ) -> None:
        self._tick, self._stubbed_lag = tick, _STUBBED * robot.leg_length
        self._horizon = max(_SHORTEST_HORIZON * robot.time_scale, 5 * tick)
        self._most_acceleration = most_acceleration
        self.began, self.ends = time, math.inf
        self.position: list[float] = sole.tolist()
        self.velocity: list[float] = velocity.tolist()
        self.goal, self.goal_velocity = list(self.position), [0.0, 0.0, 0.0]
        self.top = self._start_height = self.position[2]
        self._stubbed = False

    def progress(self, time: float) -> float:
        """Return the share of the swing's time that has passed."""
        return (time - self.began) / max(self.ends - self.began, self._tick)

    def step_over(self, time: float, sole: list[float]) -> None:
        """Stop pressing on an obstacle, whose friction would keep the foot from rising."""
        clear = self._start_height + _CLEAR_OF_STEP * (self.top - self._start_height)
        if sole[2] >= clear or self.progress(time) >= TOP_OF_SWING:
            self._stubbed = False
        elif not self._stubbed:
            lag = [self.position[axis] - sole[axis] for axis in (0, 1)]
            if math.hypot(*lag) > self._stubbed_lag + 4 * self._tick * math.hypot(
                *self.velocity[:2]
            ):
                self._stubbed = True
                self.position[:2] = sole[0] - lag[0] / 2, sole[1] - lag[1] / 2
                self.velocity[:2] = 0.0, 0.0

    def advance(self, time: float, search: list[float]) -> list[float]:
        """Move on by a tick, and return the acceleration. Past the end it moves at `search`."""
        tick, left, progress = self._tick, self.ends - time, self.progress(time)
        most, accelerations = self._most_acceleration, []
        for axis in range(3):
            position, speed = self.position[axis], self.velocity[axis]
            goal, goal_speed, wait = self.goal[axis], self.goal_velocity[axis], left
            if axis == 2 and progress < TOP_OF_SWING:
                goal, goal_speed = self.top, 0.0
                wait = (TOP_OF_SWING - progress) * (self.ends - self.began)
            if left <= 0.0:
                acceleration = 2.0 * (search[axis] - speed) / self._horizon
            elif axis < 2 and (self._stubbed or progress < _LIFT_FIRST):
                acceleration = 0.0
            else:
                # A goal that is too near in time is moved on along its own velocity.
                later = max(self._horizon - wait, 0.0)
                goal += goal_speed * later
                acceleration = _steer(position, speed, goal, goal_speed, wait + later)
            acceleration = min(max(acceleration, -most), most)
            self.position[axis] += (speed + acceleration * tick / 2) * tick
            self.velocity[axis] += acceleration * tick
            accelerations.append(acceleration)
        return accelerations

    def keep_within(
        self, hip: list[float], hip_velocity: list[float], shortest: float, longest: float
    ) -> None:
        """Stop the path at the shortest and the longest distance from the hip [m]."""
        length = math.dist(self.position, hip)
        allowed = min(max(length, shortest), longest)
        if allowed == length or length == 0.0:
            return
        along = [(self.position[axis] - hip[axis]) / length for axis in range(3)]
        rate = sum((self.velocity[axis] - hip_velocity[axis]) * along[axis] for axis in range(3))
        for axis, unit in enumerate(along):
            self.position[axis] += (allowed - length) * unit
            if rate * (length - allowed) > 0.0:
                self.velocity[axis] -= rate * unit
