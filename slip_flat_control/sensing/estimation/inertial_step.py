"""The compiled step of the inertial filter: predict by the accelerometer, correct by the leg."""

import math
from typing import NamedTuple

from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.model.dynamics import Vector
from slip_flat_control.model.packed import Packed
from slip_flat_control.model.robot import Constants
from slip_flat_control.model.signals import SensorFrame
from slip_flat_control.sensing.estimation.inertial_axis import (
    BIAS,
    POSITION,
    REACH,
    VELOCITY,
    Axis,
    Reach,
    follow_leg,
    plant_foot,
    predict,
)
from slip_flat_control.sensing.estimation.kalman import correct, follow_reading
from slip_flat_control.sensing.estimation.model_gains import learn_gains, model_ratios

X_AXIS, Z_AXIS, GAINS = range(3)
"""The three independent filters, along the first dimension of `means` and `covariances`."""

# Above these upward specific forces [g] the foot is taken to be on the ground, and to be pressed
# hard enough not to move. The first is also where a plant starts to measure friction.
_LOADED, _FIRM = 0.1, 0.3
# The variance that the foothold gains in one time scale [leg lengths²]. A loose foot, which is
# settling or lightly loaded, may move by 2% of the leg in that time and a firm one by 0.01%. A firm
# foot that was lately seen to move may creep by a further 0.17%.
_LOOSE_FOOT, _FIRM_FOOT, _GIVING_FOOT = 4e-4, 1e-8, 3e-6
# The foot has moved if the squared innovation is above this many encoder variances. That is seven
# standard deviations, which noise does not reach.
_MOVED = 50.0
# The memory of a moving foot fades with this time constant, counted under load [time scales]. It
# spans a few stances.
_GIVE_MEMORY = 1.5
# A foot that moves also sinks into the ground, by millimetres on DART. The published height has
# this standard deviation added for it [leg lengths].
_SINKING = 0.002
# See `follow_leg`. An outlier of a firm foot may be a velocity error that has built up for a third
# of a time scale, which is about a stance [1 / time scale].
_OUTLIER_RATE = 3.0
# While frames are missing the acceleration is unknown. This standard deviation is of the size of a
# stance's accelerations [g].
_GAP_ACCELERATION = 2.0
# A body that feels about 1 g with its foot in the air is not in free fall. After this long it is
# taken to hang from a rig [time scales], at rest but for this much sway [speed scales].
_HANGING_TIME, _HANGING_SPEED = 0.3, 0.1
# The standard deviations of odometry that states no variance [leg lengths, speed scales]. They are
# 2 mm and 6 cm/s on a 1 m leg.
_UNSTATED_POSITION, _UNSTATED_SPEED = 0.002, 0.02


class Tuning(NamedTuple):
    """What the filter knows of the sensors and the foot before it starts.

    Attributes:
        tick: The usual time between frames [s].
        settling_time: After touchdown the foot may bounce and skid for this long [s].
        velocity_walk: The variance that the velocity gains in a second [m²/s³].
        bias_walk: The variance that the accelerometer's bias gains in a second [m²/s⁵].
        angle_variance: Of a reading of the leg's angle [rad²].
        length_variance: Of a reading of the leg's length [m²].
    """

    tick: float
    settling_time: float
    velocity_walk: float
    bias_walk: float
    angle_variance: float
    length_variance: float


class Step(NamedTuple):
    """What is known about a frame besides its readings.

    Attributes:
        span: The time since the last frame's readings [s].
        hip_torque: Commanded over the tick before the readings [N·m].
        stance: Whether the phase detector reports stance.
        landed: Whether this is the first frame of a stance.
        stance_time: The time since touchdown, in stance [s].
    """

    span: float
    hip_torque: float
    stance: bool
    landed: bool
    stance_time: float


class Support(NamedTuple):
    """What holds the robot up.

    Attributes:
        loaded: The foot is on the ground and carries load.
        firm: It has also settled, and is pressed hard enough not to move.
        hanging_time: For how long something other than the foot has carried the robot [s].
    """

    loaded: bool
    firm: bool
    hanging_time: float


@compiled
def _time_scale(robot: Constants) -> float:
    return math.sqrt(robot.leg_length / robot.gravity)


@compiled
def _speed_scale(robot: Constants) -> float:
    return math.sqrt(robot.leg_length * robot.gravity)


@compiled
def _support(
    frame: SensorFrame, step: Step, lift: float, hung: float, tuning: Tuning, gravity: float
) -> Support:
    """Judge the support by the upward specific force `lift` [m/s²], after hanging `hung` [s]."""
    # A swinging leg was lifted on purpose. A foot sensor with mass reports that takeoff late.
    loaded = step.stance and lift > _LOADED * gravity and frame.held_swing_rate == 0.0
    firm = loaded and step.stance_time > tuning.settling_time and lift > _FIRM * gravity
    carried = not step.stance and abs(lift - gravity) < gravity / 2
    return Support(loaded, firm, hung + step.span if carried else 0.0)


@compiled
def _predict(axis: Axis, acceleration: float, span: float, tuning: Tuning, gravity: float) -> None:
    predict(axis, acceleration, span)
    unseen_velocity = _GAP_ACCELERATION * gravity * max(span - 2 * tuning.tick, 0.0)
    axis.covariance[VELOCITY, VELOCITY] += tuning.velocity_walk * span + unseen_velocity**2
    axis.covariance[BIAS, BIAS] += tuning.bias_walk * span


@compiled
def _reach(length: float, direction: float, tuning: Tuning) -> Reach:
    """Return the leg's extent along an axis; `direction` is the cosine of its angle to the axis."""
    value = length * direction
    from_angle = tuning.angle_variance * (length**2 - value**2)
    return Reach(value, from_angle + tuning.length_variance * direction**2)


@compiled
def _has_moved(axis: Axis, reach: Reach, length: float, tuning: Tuning) -> bool:
    encoder_variance = tuning.angle_variance * length**2 + tuning.length_variance
    return (reach.value - axis.mean[REACH]) ** 2 > _MOVED * encoder_variance


@compiled
def _follow_foot(
    axis: Axis, reach: Reach, firm: bool, give: float, robot: Constants, span: float
) -> None:
    """Let the foothold drift as far as the foot may have moved, then correct by the leg."""
    creep = _FIRM_FOOT + _GIVING_FOOT * give if firm else _LOOSE_FOOT
    axis.covariance[REACH, REACH] += creep * robot.leg_length * _speed_scale(robot) * span
    follow_leg(axis, reach, _OUTLIER_RATE / _time_scale(robot) if firm else 0.0)


@compiled
def _hold_still(axis: Axis, robot: Constants, span: float) -> None:
    """Pull the velocity toward zero. Nothing else keeps a hanging robot's from running away."""
    sway = (_HANGING_SPEED * _speed_scale(robot)) ** 2 * _time_scale(robot) / span
    correct(axis.mean, axis.covariance, VELOCITY, -axis.mean[VELOCITY], sway)


@compiled
def _follow_odometry(x: Axis, z: Axis, frame: SensorFrame, robot: Constants) -> None:
    """Correct by whichever odometry readings the frame has."""
    position_variance, velocity_variance = frame.position_variance, frame.velocity_variance
    if not position_variance > 0.0:
        position_variance = (_UNSTATED_POSITION * robot.leg_length) ** 2
    if not velocity_variance > 0.0:
        velocity_variance = (_UNSTATED_SPEED * _speed_scale(robot)) ** 2
    follow_reading(x.mean, x.covariance, POSITION, frame.x, position_variance)
    follow_reading(x.mean, x.covariance, VELOCITY, frame.vx, velocity_variance)
    follow_reading(z.mean, z.covariance, POSITION, frame.z, position_variance)
    follow_reading(z.mean, z.covariance, VELOCITY, frame.vz, velocity_variance)


@compiled
def _estimate(x: Axis, z: Axis) -> Packed:
    """Return the body's x, z, vx and vz, and the foothold's x and z, all in the world."""
    body_x, body_z = float(x.mean[POSITION]), float(z.mean[POSITION])
    vx, vz = float(x.mean[VELOCITY]), float(z.mean[VELOCITY])
    return body_x, body_z, vx, vz, body_x - float(x.mean[REACH]), body_z - float(z.mean[REACH])


@compiled
def _published_covariance(x: Axis, z: Axis, sinking_variance: float) -> Packed:
    """Return the covariance of (x, height above the foothold, vx, vz), by rows."""
    x_x, x_vx = float(x.covariance[POSITION, POSITION]), float(x.covariance[POSITION, VELOCITY])
    h_h = float(z.covariance[REACH, REACH]) + sinking_variance
    h_vz = float(z.covariance[REACH, VELOCITY])
    vx_vx, vz_vz = float(x.covariance[VELOCITY, VELOCITY]), float(z.covariance[VELOCITY, VELOCITY])
    return (
        x_x,  0.0,  x_vx,  0.0,
        0.0,  h_h,  0.0,   h_vz,
        x_vx, 0.0,  vx_vx, 0.0,
        0.0,  h_vz, 0.0,   vz_vz,
    )  # fmt: skip


@compiled
def filter_frame(
    means: Array,
    covariances: Array,
    readings: Packed,
    packed_step: tuple[float, float, bool, bool, float],
    memory: Packed,
    constants: Packed,
    packed_tuning: Packed,
) -> tuple[Packed, Packed, Packed, Packed]:
    """Filter one frame in place, and return (estimate, model ratios, covariance, new memory).

    The memory is for how long the robot has hung [s], and how much its foot gives: 1 when the foot
    has just been seen to move, fading toward 0.
    """
    frame, step = SensorFrame(*readings), Step(*packed_step)
    robot, tuning = Constants(*constants), Tuning(*packed_tuning)
    x, z = Axis(means[X_AXIS], covariances[X_AXIS]), Axis(means[Z_AXIS], covariances[Z_AXIS])
    (hung, give), span, length = memory, step.span, frame.leg_length
    felt = Vector(frame.accel_x - x.mean[BIAS], frame.accel_z - z.mean[BIAS])
    support = _support(frame, step, felt.z, hung, tuning, robot.gravity)
    if support.loaded:
        give *= math.exp(-span / (_GIVE_MEMORY * _time_scale(robot)))
    _predict(x, frame.accel_x, span, tuning, robot.gravity)
    _predict(z, frame.accel_z - robot.gravity, span, tuning, robot.gravity)
    reach_x = _reach(length, math.cos(frame.leg_angle), tuning)
    reach_z = _reach(length, math.sin(frame.leg_angle), tuning)
    if step.landed:
        plant_foot(x, reach_x)
        plant_foot(z, reach_z)
    elif support.loaded:
        for axis, reach in ((x, reach_x), (z, reach_z)):
            if _has_moved(axis, reach, length, tuning):
                give = 1.0
            _follow_foot(axis, reach, support.firm, give, robot, span)
    elif support.hanging_time > _HANGING_TIME * _time_scale(robot) and span > 0.0:
        _hold_still(x, robot, span)
        _hold_still(z, robot, span)
        # The foot is in the air, so the ground is at least as far below the body as the foot is.
        z.mean[REACH] = max(z.mean[REACH], reach_z.value)
    _follow_odometry(x, z, frame, robot)
    gains = means[GAINS, :2]
    if support.firm and span > 0.0:
        learn_gains(gains, covariances[GAINS], frame, step.hip_torque, felt, robot, span)
    covariance = _published_covariance(x, z, give * (_SINKING * robot.leg_length) ** 2)
    return _estimate(x, z), model_ratios(gains), covariance, (support.hanging_time, give)
