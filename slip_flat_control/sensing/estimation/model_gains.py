"""The two gains from which a filter learns the mass and the stiffness.

Each gain is the true acceleration over the model's. For the spring's force it is stiffness ratio /
mass ratio, and for the hip's torque it is 1 / mass ratio. The acceleration is linear in both, which
it is not in the mass itself, so a linear Kalman filter can estimate them.
"""

import math
from typing import NamedTuple

import numpy as np

from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.model.dynamics import Vector, clip
from slip_flat_control.model.robot import Constants
from slip_flat_control.model.signals import SensorFrame
from slip_flat_control.sensing.estimation.kalman import correct

SPRING, HIP = range(2)
"""The rows of a vector of gains."""

# The stated mass and stiffness are each taken to be this wrong, as a relative standard deviation.
_MODEL_ERROR = 0.2
# The gains stay in these ranges, whatever the readings say. The hip's allows half to twice the
# stated mass. The spring's is wider, because the errors of both mass and stiffness add up in it.
_LEAST_SPRING_GAIN, _MOST_SPRING_GAIN = 0.4, 2.5
_LEAST_HIP_GAIN, _MOST_HIP_GAIN = 0.5, 2.0

# The rest tunes `learn_gains`. Each pair is for the spring's gain and the hip's.
# The noise density of the acceleration that the model does not explain, along and across the leg
# [g² time scales]. Averaged over a time scale it is 0.03 g and 0.005 g.
_UNMODELLED = (1e-3, 3e-5)
# The variance that a gain takes on in one time scale of firm stance: a drift of 1% and of 0.1%.
_DRIFT = (1e-4, 1e-6)
# An acceleration that is off by the model's whole prediction and this much more is a push,
# and must not be learnt as a wrong mass [g].
_PUSH = 2.0
# A predicted acceleration below this says nothing about its gain, and is not divided by [g].
_LEAST_DRIVE = 1e-3


class LegDrive(NamedTuple):
    """The acceleration that the model expects from the leg, before the gains.

    Attributes:
        along: From the spring, along the leg [m/s²].
        across: From the hip torque, toward a larger leg angle [m/s²].
        cosine: Of the leg angle.
        sine: Of the leg angle.
    """

    along: float
    across: float
    cosine: float
    sine: float


def gain_prior() -> tuple[Array, Array]:
    """Return the mean and the covariance of the gains before the first stance.

    The mass's error is in both gains, and the stiffness's in the spring's alone.
    """
    return np.ones(2), _MODEL_ERROR**2 * np.array([[2.0, 1.0], [1.0, 1.0]])


@compiled
def bound_gains(gains: Array) -> None:
    """Clip the gains, in place, to their plausible ranges."""
    gains[SPRING] = clip(gains[SPRING], _LEAST_SPRING_GAIN, _MOST_SPRING_GAIN)
    gains[HIP] = clip(gains[HIP], _LEAST_HIP_GAIN, _MOST_HIP_GAIN)


@compiled
def model_ratios(gains: Array) -> tuple[float, float]:
    """Return (mass ratio, stiffness ratio): the estimates over the stated values."""
    return float(1.0 / gains[HIP]), float(gains[SPRING] / gains[HIP])


@compiled
def leg_drive(frame: SensorFrame, torque: float, robot: Constants, span: float) -> LegDrive:
    """Return the model's acceleration over the `span` seconds that end with a frame's readings.

    The leg's angle and force are taken back to the middle of that time. Otherwise the spring's
    force would be turned by half a tick, and the filter would mistake that for a hip torque.
    The frame's leg length must be positive.
    """
    angle = frame.leg_angle - frame.leg_angle_rate * span / 2
    force = frame.leg_force + robot.stiffness * frame.leg_length_rate * span / 2
    across = torque / (robot.mass * frame.leg_length)
    return LegDrive(force / robot.mass, across, math.cos(angle), math.sin(angle))


@compiled
def learn_gains(
    gains: Array,
    covariance: Array,
    frame: SensorFrame,
    torque: float,
    felt: Vector,
    robot: Constants,
    span: float,
) -> None:
    """Correct the gains in place by the specific force `felt` [m/s²] over `span` > 0 seconds."""
    gravity = robot.gravity
    scaled_span = span * math.sqrt(gravity / robot.leg_length)
    drive = leg_drive(frame, torque, robot, span)
    felt_along = felt.x * drive.cosine + felt.z * drive.sine
    felt_across = felt.z * drive.cosine - felt.x * drive.sine
    for row, measured, modelled in (
        (SPRING, felt_along, drive.along),
        (HIP, felt_across, drive.across),
    ):
        covariance[row, row] += _DRIFT[row] * scaled_span
        error = measured - gains[row] * modelled
        if abs(error) < _PUSH * gravity + abs(modelled) and abs(modelled) > _LEAST_DRIVE * gravity:
            variance = _UNMODELLED[row] * (gravity / modelled) ** 2 / scaled_span
            correct(gains, covariance, row, error / modelled, variance)
    bound_gains(gains)
