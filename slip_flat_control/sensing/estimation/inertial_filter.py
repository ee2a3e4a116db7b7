"""Estimates from the robot's own sensors: the IMU predicts, and the leg corrects in stance.

The filter assumes that:
- the body does not pitch, so the accelerometer's axes are the world's;
- the accelerometer's errors are white noise and a slowly wandering bias;
- a loaded foot stays nearly where it landed, on ground of any height;
- the ground at the start is at height zero.

Without odometry the position in the world drifts. The position relative to the foot does not.
"""

import math
from math import nan

import numpy as np

from slip_flat_control.model.packed import Packed
from slip_flat_control.model.signals import ContactPhase, SensorFrame, SlipState
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.sensing.datasheet import ENCODER_NOISE, Datasheet
from slip_flat_control.sensing.estimation.inertial_axis import BIAS, POSITION, REACH, VELOCITY
from slip_flat_control.sensing.estimation.inertial_step import (
    GAINS,
    X_AXIS,
    Z_AXIS,
    Tuning,
    filter_frame,
)
from slip_flat_control.sensing.estimation.model_gains import gain_prior

# The standard deviations of the first position [leg lengths] and velocity [speed scales]. They are
# as large as a hop itself, so that odometry or the first stance overrules the guess.
_PRIOR_POSITION, _PRIOR_SPEED = 0.5, 1.0
# For this share of a bounce time after touchdown the foot may bounce and skid (21 ms by default).
_SETTLING = 0.08
# The least variance that the velocity gains in one time scale [speed scales²], so that the filter
# goes on listening to the leg even if the accelerometer is rated as perfect.
_LEAST_WALK = 1e-8


def _tuning(parameters: Parameters, sheet: Datasheet) -> Tuning:
    robot = parameters.robot
    # An encoder's variance in counts². Rounding to a whole count adds a twelfth.
    count_variance = ENCODER_NOISE**2 + 1 / 12
    return Tuning(
        tick=parameters.tick,
        settling_time=_SETTLING * robot.bounce_time,
        velocity_walk=max(sheet.velocity_walk, _LEAST_WALK * robot.speed_scale * robot.gravity),
        bias_walk=sheet.bias_walk,
        angle_variance=count_variance * sheet.angle_step**2,
        length_variance=count_variance * sheet.length_step**2,
    )


class InertialFilter:
    """A Kalman filter on the accelerometer and the leg, and on odometry when a frame has any."""

    def __init__(self, parameters: Parameters) -> None:
        self._robot, sheet = parameters.robot, Datasheet.from_parameters(parameters)
        self._bias_deviation = sheet.bias
        self._constants: Packed = tuple(self._robot.constants)
        self._tuning: Packed = tuple(_tuning(parameters, sheet))
        self._means, self._covariances = np.zeros((3, 4)), np.zeros((3, 4, 4))
        self._means[GAINS, :2], self._covariances[GAINS, :2, :2] = gain_prior()
        # The foot is assumed to give until it has been seen to hold.
        hanging_time, give = 0.0, 1.0
        self._memory: Packed = (hanging_time, give)
        self._time: float | None = None
        self._was_stance = False

    def _begin(self, frame: SensorFrame) -> None:
        """Start at rest, where odometry says or else with the foot just on the ground."""
        robot, height = self._robot, frame.leg_length * math.sin(frame.leg_angle)
        for axis, assumed, reported in ((X_AXIS, 0.0, frame.x), (Z_AXIS, height, frame.z)):
            mean, covariance = self._means[axis], self._covariances[axis]
            mean[REACH] = mean[POSITION] = reported if math.isfinite(reported) else assumed
            # The foothold starts at the origin, so these two states share one and the same error.
            shared = np.ix_((REACH, POSITION), (REACH, POSITION))
            covariance[shared] = (_PRIOR_POSITION * robot.leg_length) ** 2
            covariance[VELOCITY, VELOCITY] = (_PRIOR_SPEED * robot.speed_scale) ** 2
            covariance[BIAS, BIAS] = self._bias_deviation**2

    def update(self, frame: SensorFrame, phase: ContactPhase, hip_torque: float) -> SlipState:
        """Filter one frame; see `Filter.update`."""
        time, angle, length = frame.time, frame.leg_angle, frame.leg_length
        taken, stance, event_time = time - frame.age, bool(phase.stance), phase.event_time
        needed = taken + event_time + angle + length + frame.accel_x + frame.accel_z
        if not (math.isfinite(needed) and length > 0.0):
            return SlipState(time, stance, event_time, nan, nan, nan, nan, angle)
        if self._time is None:
            self._time = taken
            self._begin(frame)
        # The types are fixed here: an int from a caller would make numba compile again in mid-hop.
        span = float(taken - self._time) if taken > self._time else 0.0
        landed, stance_time = stance and not self._was_stance, float(taken - event_time)
        step = (span, float(hip_torque), stance, landed, stance_time)
        self._time, self._was_stance = self._time + span, stance
        estimate, (mass_ratio, stiffness_ratio), covariance, self._memory = filter_frame(
            self._means, self._covariances, tuple(map(float, frame)), step, self._memory,
            self._constants, self._tuning,
        )  # fmt: skip
        x, z, vx, vz, foot_x, ground = estimate
        return SlipState(
            time, stance, event_time, x, z, vx, vz, angle, foot_x, ground,
            mass_ratio, stiffness_ratio, covariance,
        )  # fmt: skip
