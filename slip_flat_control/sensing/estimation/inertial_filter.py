"""Estimates from the robot's own sensors: the IMU predicts, and the leg corrects in stance."""

import math
from math import nan

import numpy as np

from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.model.signals import ContactPhase, SensorFrame, SlipState
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.sensing.datasheet import ENCODER_NOISE, Datasheet
from slip_flat_control.sensing.estimation.inertial_axis import (
    BIAS,
    POSITION,
    REACH,
    VELOCITY,
    follow_leg,
    plant_foot,
    predict,
)
from slip_flat_control.sensing.estimation.kalman import correct, follow_reading
from slip_flat_control.sensing.estimation.model_gains import bound_gains, gain_prior, leg_drive

# Lengths are in leg lengths, speeds in speed scales, times in time scales and accelerations in g.
_PRIOR_HEIGHT, _PRIOR_SPEED = 0.5, 1.0  # standard deviations when nothing reports the start
_LOADED, _FIRM = 0.1, 0.3  # the foot is believed to be down, and not to move
_SETTLING = 0.08  # stances after touchdown, in which the foot may bounce and skid
# Variance that the foot's place takes on: while it settles, once it is firm, and more than that
# for a foot that has lately been seen to move. Such a foot also sinks into the ground.
_LOOSE_FOOT, _FIRM_FOOT, _GIVING_FOOT = 4e-4, 1e-8, 3e-6
_MOVED, _FORGIVEN, _SINKING = 50.0, 1.5, 0.002  # squared encoder deviations; time; depth
_DOUBT_RATE = 3.0
_LEAST_WALK = 1e-8  # variance that the velocity takes on, whatever the data sheet says
_GAP_ACCELERATION = 2.0  # standard deviation of what may happen while frames are missing
_HELD_TIME, _HELD_SPEED = 0.3, 0.1  # carried for this long off its foot, the robot is hanging
_UNSTATED_POSITION, _UNSTATED_SPEED = 0.002, 0.02  # deviations of odometry that states none
_GAIN_NOISE = (1e-3, 3e-5)  # density of the acceleration along and across that the model misses
_GAIN_DRIFT, _JOLT = (1e-4, 1e-6), 2.0

# The slots of the array that goes into the kernel, from a frame's last field on. The last two are
# the kernel's memory: how long the robot has hung, and from 0 to 1 how much its foot gives.
_SWING_RATE, _TORQUE, _SPAN, _STOOD, _LANDED, _HELD, _GIVE = range(19, 26)


@compiled
def _learn_gains(
    gains: Array, covariance: Array, inputs: Array, ax: float, az: float, figures: Array
) -> None:
    mass, rest_length, stiffness, gravity = figures[:4]
    span = inputs[_SPAN]
    share = span * math.sqrt(gravity / rest_length)
    drive = leg_drive(inputs, inputs[_TORQUE], mass, stiffness, span)
    cosine, sine = drive[2:]
    felt = (ax * cosine + az * sine, az * cosine - ax * sine)
    for slot in range(2):
        covariance[slot, slot] += _GAIN_DRIFT[slot] * share
        miss = felt[slot] - gains[slot] * drive[slot]
        # A push is not a wrong mass, and a drive of next to nothing says nothing.
        if abs(miss) < _JOLT * gravity + abs(drive[slot]) and abs(drive[slot]) > 1e-3 * gravity:
            variance = _GAIN_NOISE[slot] * (gravity / drive[slot]) ** 2 / share
            correct(gains, covariance, slot, miss / drive[slot], variance)
    bound_gains(gains)


@compiled
def _filter(means: Array, covariances: Array, inputs: Array, figures: Array, out: Array) -> None:
    # The rows of `means` are x, z, and the two gains of `model_gains`.
    _, rest_length, _, gravity, tick, settling, walk, bias_walk, angle_var, length_var = figures
    angle, length, span, stood = inputs[2], inputs[4], inputs[_SPAN], inputs[_STOOD]
    speed, time_scale = math.sqrt(rest_length * gravity), math.sqrt(rest_length / gravity)
    ax, az = inputs[9] - means[0, BIAS], inputs[10] - means[1, BIAS]
    # A swinging leg was lifted on purpose, though a sensor with mass may not yet say so.
    loaded = stood >= 0.0 and az > _LOADED * gravity and inputs[_SWING_RATE] == 0.0
    firm = loaded and stood > settling and az > _FIRM * gravity
    carried = stood < 0.0 and abs(az - gravity) < gravity / 2
    inputs[_HELD] = inputs[_HELD] + span if carried else 0.0
    inputs[_GIVE] *= math.exp(-span / (_FORGIVEN * time_scale)) if loaded else 1.0
    direction = (math.cos(angle), math.sin(angle))
    for axis in range(2):
        mean, covariance = means[axis], covariances[axis]
        predict(mean, covariance, inputs[9 + axis] - axis * gravity, span)
        unseen = _GAP_ACCELERATION * gravity * max(span - 2 * tick, 0.0)
        covariance[VELOCITY, VELOCITY] += walk * span + unseen**2
        covariance[BIAS, BIAS] += bias_walk * span
        reach = length * direction[axis]
        variance = angle_var * (length**2 - reach**2) + length_var * direction[axis] ** 2
        if inputs[_LANDED]:
            plant_foot(mean, covariance, reach, variance)
        elif loaded:
            if (reach - mean[REACH]) ** 2 > _MOVED * (angle_var * length**2 + length_var):
                inputs[_GIVE] = 1.0
            creep = _FIRM_FOOT + _GIVING_FOOT * inputs[_GIVE] if firm else _LOOSE_FOOT
            covariance[REACH, REACH] += creep * rest_length * speed * span
            follow_leg(mean, covariance, reach, variance, firm * _DOUBT_RATE / time_scale)
        elif inputs[_HELD] > _HELD_TIME * time_scale and span > 0.0:
            # Nothing else would keep a hanging robot's estimate from running away.
            sway = (_HELD_SPEED * speed) ** 2 * time_scale / span
            correct(mean, covariance, VELOCITY, -mean[VELOCITY], sway)
            if axis == 1:
                mean[REACH] = max(mean[REACH], reach)
        position_var = inputs[15] if inputs[15] > 0.0 else (_UNSTATED_POSITION * rest_length) ** 2
        velocity_var = inputs[16] if inputs[16] > 0.0 else (_UNSTATED_SPEED * speed) ** 2
        follow_reading(mean, covariance, POSITION, inputs[11 + axis], position_var)
        follow_reading(mean, covariance, VELOCITY, inputs[13 + axis], velocity_var)
        out[axis], out[2 + axis] = mean[POSITION], mean[VELOCITY]
        out[4 + axis] = mean[POSITION] - mean[REACH]
        place = REACH if axis else POSITION
        out[8 + 5 * axis] = covariance[place, place]
        out[10 + 5 * axis] = out[16 + 5 * axis] = covariance[place, VELOCITY]
        out[18 + 5 * axis] = covariance[VELOCITY, VELOCITY]
    out[13] += inputs[_GIVE] * (_SINKING * rest_length) ** 2
    gains = means[2, :2]
    if firm and span > 0.0:
        _learn_gains(gains, covariances[2], inputs, ax, az, figures)
    out[6], out[7] = 1.0 / gains[1], gains[0] / gains[1]


class InertialFilter:
    """A Kalman filter on the accelerometer and the leg, and on odometry when a frame has any."""

    def __init__(self, parameters: Parameters) -> None:
        self._robot, sheet = parameters.robot, Datasheet.from_parameters(parameters)
        robot, self._bias = self._robot, sheet.bias
        count = ENCODER_NOISE**2 + 1 / 12  # rounding adds a twelfth of a count squared
        self._figures = np.array(
            [
                *robot.constants,
                parameters.tick,
                _SETTLING * robot.bounce_time,
                max(sheet.velocity_walk, _LEAST_WALK * robot.speed_scale * robot.gravity),
                sheet.bias_walk,
                count * sheet.angle_step**2,
                count * sheet.length_step**2,
            ]
        )
        self._means, self._covariances = np.zeros((3, 4)), np.zeros((3, 4, 4))
        self._means[2, :2], self._covariances[2, :2, :2] = gain_prior()
        self._inputs, self._out = np.zeros(_GIVE + 1), np.zeros(24)
        self._inputs[_GIVE] = 1.0
        self._time: float | None = None
        self._stance = False

    def _begin(self, frame: SensorFrame) -> None:
        # The ground is at zero, and the foot is taken to be just on it until odometry says more.
        robot, height = self._robot, frame.leg_length * math.sin(frame.leg_angle)
        for axis, (position, reported) in enumerate(((0.0, frame.x), (height, frame.z))):
            mean, covariance = self._means[axis], self._covariances[axis]
            mean[REACH] = mean[POSITION] = reported if math.isfinite(reported) else position
            shared = np.ix_((REACH, POSITION), (REACH, POSITION))
            covariance[shared] = (_PRIOR_HEIGHT * robot.leg_length) ** 2
            covariance[VELOCITY, VELOCITY] = (_PRIOR_SPEED * robot.speed_scale) ** 2
            covariance[BIAS, BIAS] = self._bias**2

    def update(self, frame: SensorFrame, phase: ContactPhase, hip_torque: float) -> SlipState:
        """Filter one frame; see `Filter.update`."""
        time, age, angle, _, length = frame[:5]
        _, stance, event_time = phase
        taken = time - age
        needed = taken + event_time + angle + length + frame[9] + frame[10]
        if not (math.isfinite(needed) and length > 0.0):
            return SlipState(time, stance, event_time, nan, nan, nan, nan, angle)
        if self._time is None:
            self._time = taken
            self._begin(frame)
        span = taken - self._time if taken > self._time else 0.0
        stood = max(taken - event_time, 0.0) if stance else -1.0
        self._inputs[:_HELD] = (*frame, hip_torque, span, stood, stance and not self._stance)
        self._time, self._stance = self._time + span, stance
        _filter(self._means, self._covariances, self._inputs, self._figures, self._out)
        out = self._out.tolist()
        return SlipState._make(
            (time, stance, event_time, *out[:4], angle, *out[4:8], tuple(out[8:]))
        )
