"""The body's position and velocity: the IMU's acceleration, corrected by the feet that are down.

The attitude is the IMU's own. Position is dead reckoning, and drifts; the controller uses only
its differences over one stride.
"""

import math

import numpy as np

from slip_flat_control.model.body import Readings
from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.model.dynamics import clip
from slip_flat_control.model.robot import Robot
from slip_flat_control.quadruped.robot.dynamics import Dynamics
from slip_flat_control.quadruped.rotations import cross, yaw_of
from slip_flat_control.quadruped.sensing.loads import LoadObserver
from slip_flat_control.quadruped.sensing.state import BodyState

# The legs correct the velocity with this time constant [time scales]. It is a fifth of a stance,
# which averages out the encoders' counts and still removes what a flight has added.
_CORRECTION_TIME = 0.15
_BIAS_TIME = 8.0  # time scales on the ground in which the accelerometer's bias is learnt
# A foot counts from the first of these loads on, and fully from the second [weights]. A lightly
# loaded foot may still be sliding or bouncing.
_LEAST_LOAD, _FULL_LOAD = 0.06, 0.2
# A foot whose reading is this far from the estimate counts half, as it may slip [speed scales].
_SLIP_SPEED = 0.2


@compiled
def _mean_error(measured: Array, velocity: Array, loads: Array, speed_scale: float) -> Array:
    """Return how far the feet's readings are from `velocity`, weighted by the trust in each."""
    mean, total = np.zeros(3), 0.0
    for leg, load in enumerate(loads):
        error = measured[leg] - velocity
        doubt = (error @ error) / (_SLIP_SPEED * speed_scale) ** 2
        trust = clip((load - _LEAST_LOAD) / (_FULL_LOAD - _LEAST_LOAD), 0.0, 1.0) / (1.0 + doubt)
        mean, total = mean + trust * error, total + trust
    return mean / max(total, 1.0)


class Estimator:
    """A complementary filter on the velocity of the IMU's own point of the body.

    Args:
        robot: The template, for its scales.
        dynamics: It is updated here, from each sample.
        imu_position: In the body's frame [m].
        tick: The control period [s].
    """

    def __init__(self, robot: Robot, dynamics: Dynamics, imu_position: Array, tick: float) -> None:
        self._robot, self._dynamics, self._tick = robot, dynamics, tick
        self._imu_position, self._gravity = imu_position, np.array([0.0, 0.0, robot.gravity])
        self._observer = LoadObserver(tick)
        self._position, self._velocity, self._bias = np.zeros(3), np.zeros(3), np.zeros(3)
        self._last: BodyState | None = None

    def update(self, readings: Readings, planted: Array | None) -> BodyState:
        """Return the state at the time of `readings`.

        `planted` is true for each foot that the gait has put down. It is None while the motors
        are off; the robot is then taken to be at rest, with its lowest foot on the ground.
        """
        dynamics, last = self._dynamics, self._last
        dynamics.update(readings.orientation, readings.spin, readings.angles, readings.rates)
        rotation = dynamics.rotation
        step = max(readings.time - last.time, self._tick / 2) if last else self._tick
        loads = self._observer.update(readings, dynamics, step)
        lever = rotation @ self._imu_position
        turning = rotation @ cross(readings.spin, self._imu_position)
        if planted is None or last is None:
            self._velocity = np.zeros(3)
            self._position[2] = lever[2] - dynamics.soles[:, 2].min()
        else:
            change = (rotation @ (readings.acceleration - self._bias) - self._gravity) * step
            self._position = self._position + (self._velocity + change / 2) * step
            self._velocity = self._velocity + change
            # A driver differences its encoders, so the legs tell the velocity half a tick ago.
            measured = turning + change / 2 - dynamics.sole_velocities
            self._correct(measured, loads * planted, step)
        origin, velocity = self._position - lever, self._velocity - turning
        yaw = yaw_of(rotation)
        if last:
            yaw = last.yaw + math.remainder(yaw - last.yaw, math.tau)
        self._last = BodyState(
            readings.time, origin, origin + dynamics.centre, velocity + dynamics.centre_velocity,
            yaw, origin + dynamics.soles, velocity + dynamics.foot_velocities, loads,
        )  # fmt: skip
        return self._last

    def _correct(self, measured: Array, loads: Array, step: float) -> None:
        """Move the velocity toward what each loaded foot measures, if its sole is at rest."""
        robot = self._robot
        gain = min(step / (_CORRECTION_TIME * robot.time_scale), 1.0)
        error = _mean_error(measured, self._velocity, loads / robot.weight, robot.speed_scale)
        correction = gain * error
        self._velocity += correction
        self._bias -= correction @ self._dynamics.rotation / (_BIAS_TIME * robot.time_scale)
