"""The model's inputs as the joints' efforts, by inverse dynamics, within the motors' limits."""

import math
from typing import NamedTuple

from slip_flat_control.legs.dimensions import STRAIGHT_ZONE
from slip_flat_control.legs.motors import FRICTION_SHARE, Motor, effort_range
from slip_flat_control.legs.real.dynamics import (
    Force,
    flight_efforts,
    friction_efforts,
    mass_matrix,
    stance_acceleration,
    stance_efforts,
)
from slip_flat_control.legs.real.kinematics import Joints, Pair, angles_for, reach_of
from slip_flat_control.legs.real.model import LegModel
from slip_flat_control.model.compiled import compiled
from slip_flat_control.model.dynamics import clip

# A swing plans on this share of a motor's effort and free speed. The rest corrects its errors.
SWING_EFFORT_SHARE, SWING_SPEED_SHARE = 0.6, 0.6
# It never asks for more than this share of a limit, which leaves room for a driver's own PD.
_MOST_SWING_EFFORT = 0.9
# The goal is approached at this share of the rate loop's bandwidth, which does not overshoot.
_APPROACH_SHARE = 0.6


class Demand(NamedTuple):
    """What the joints are to do over one tick.

    Attributes:
        efforts: The motors' [N·m].
        joints: Where these efforts will have brought the joints by the middle of the tick.
    """

    efforts: Pair
    joints: Joints


class SwingGains(NamedTuple):
    """The flight servo's figures.

    Attributes:
        bandwidth: Of the loop on the rates [rad/s].
        most_acceleration: Of the leg's angle; the knee may have twice this [rad/s²].
        tick: The control period [s].
    """

    bandwidth: float
    most_acceleration: float
    tick: float


@compiled
def _after(joints: Joints, acceleration: Pair, span: float) -> Joints:
    hip_rate = joints.hip_rate + acceleration.hip * span
    knee_rate = joints.knee_rate + acceleration.knee * span
    hip = joints.hip + (joints.hip_rate + hip_rate) * span / 2
    return Joints(hip, joints.knee + (joints.knee_rate + knee_rate) * span / 2, hip_rate, knee_rate)


@compiled
def _affordable(idle: float, wanted: float, motor: Motor, rate: float, usable: float) -> float:
    """Return what share of the way from the effort `idle` to `wanted` the motor can go."""
    least, most = effort_range(motor, rate)
    least, most = usable * least, usable * most
    if least <= wanted <= most or wanted == idle:
        return 1.0
    return clip((clip(wanted, least, most) - idle) / (wanted - idle), 0.0, 1.0)


@compiled
def _within_limits(
    idle: Pair, wanted: Pair, heading: Joints, joints: Joints, usable: float, model: LegModel
) -> tuple[Pair, float]:
    """Return efforts that the motors can give, with friction's, and their share of `wanted`.

    Both are scaled back toward `idle` together, so that the force or the motion keeps its
    direction. Friction is met at the rates of `heading`, so that a joint at rest breaks away.
    """
    friction = friction_efforts(heading.hip_rate, heading.knee_rate, model)
    hip, knee = FRICTION_SHARE * friction.hip, FRICTION_SHARE * friction.knee
    share = min(
        _affordable(idle.hip + hip, wanted.hip + hip, model.hip_motor, joints.hip_rate, usable),
        _affordable(
            idle.knee + knee, wanted.knee + knee, model.knee_motor, joints.knee_rate, usable
        ),
    )
    hip += idle.hip + share * (wanted.hip - idle.hip)
    knee += idle.knee + share * (wanted.knee - idle.knee)
    hip = clip(hip, *effort_range(model.hip_motor, joints.hip_rate))
    return Pair(hip, clip(knee, *effort_range(model.knee_motor, joints.knee_rate))), share


@compiled
def push(joints: Joints, force: Force, tick: float, model: LegModel) -> Demand:
    """Return the efforts that make the ground give `force` [N], or as much of it as they can."""
    acceleration = stance_acceleration(reach_of(joints, model.to_mass), force, model)
    middle = _after(joints, acceleration, tick / 2)
    reach = reach_of(middle, model.to_mass)
    idle = stance_efforts(middle, reach, Force(0.0, 0.0), model)
    wanted = stance_efforts(middle, reach, force, model)
    heading = _after(joints, acceleration, tick)
    efforts, share = _within_limits(idle, wanted, heading, middle, 1.0, model)
    given = stance_acceleration(reach, Force(share * force.x, share * force.z), model)
    return Demand(efforts, _after(joints, given, tick / 2))


@compiled
def _approach(
    to_go: float, rate: float, most_rate: float, braking: float, bandwidth: float
) -> float:
    """Return the acceleration that stops a coordinate at a goal `to_go` ahead, as soon as it can.

    Far from the goal the wanted rate is that of a constant deceleration `braking`, and near it
    that blends into an exponential approach.
    """
    blend = braking / (_APPROACH_SHARE * bandwidth)
    root = math.sqrt(blend * blend + 2 * braking * abs(to_go))
    wanted, slope = root - blend, braking / root
    if wanted > most_rate:
        wanted, slope = most_rate, 0.0
    # The second term is the wanted rate's own change, without which the loop would lag it.
    acceleration = bandwidth * (math.copysign(wanted, to_go) - rate) - slope * rate
    return clip(acceleration, -1.3 * braking, 1.3 * braking)


@compiled
def _accelerate(
    joints: Joints, folding: Pair, turning: float, gains: SwingGains, model: LegModel
) -> Demand:
    """Return the efforts for the `folding` acceleration, and for `turning` more at the hip.

    Where the motors cannot give both, folding comes first, because it keeps the foot clear.
    """
    heading = _after(joints, Pair(folding.hip + turning, folding.knee), 1.0 / gains.bandwidth)
    middle = _after(joints, Pair(folding.hip + turning, folding.knee), gains.tick / 2)
    idle, wanted = (
        flight_efforts(middle, Pair(0.0, 0.0), model),
        flight_efforts(middle, folding, model),
    )
    _, share = _within_limits(idle, wanted, heading, middle, _MOST_SWING_EFFORT, model)
    given = Pair(share * folding.hip, share * folding.knee)
    idle = flight_efforts(middle, given, model)
    wanted = flight_efforts(middle, Pair(given.hip + turning, given.knee), model)
    efforts, share = _within_limits(idle, wanted, heading, middle, _MOST_SWING_EFFORT, model)
    return Demand(
        efforts, _after(joints, Pair(given.hip + share * turning, given.knee), gains.tick / 2)
    )


@compiled
def swing(
    joints: Joints,
    angle: float,
    length: float,
    most_rate: float,
    gains: SwingGains,
    model: LegModel,
) -> Demand:
    """Return the efforts that bring the leg to `angle` [rad] and `length` [m] in the air.

    The leg's angle turns no faster than `most_rate` [rad/s]. The knee sets the length, and is
    servoed in its own angle, which also works with the leg straight.
    """
    reach, H = reach_of(joints, model.to_mass), mass_matrix(joints.knee, model)
    square = reach.x * reach.x + reach.z * reach.z
    by_hip = (reach.x * reach.z_by_hip - reach.z * reach.x_by_hip) / square
    by_knee = (reach.x * reach.z_by_knee - reach.z * reach.x_by_knee) / square
    now = math.atan2(reach.x, reach.z)
    goal = angles_for(length * math.sin(now), length * math.cos(now), model.to_mass, STRAIGHT_ZONE)
    hip_motor, knee_motor = model.hip_motor, model.knee_motor
    knee_effort = SWING_EFFORT_SHARE * min(knee_motor.peak_effort, knee_motor.stall_effort)
    hip_effort = SWING_EFFORT_SHARE * min(hip_motor.peak_effort, hip_motor.stall_effort)
    knee = _approach(
        goal.knee - joints.knee, joints.knee_rate, SWING_SPEED_SHARE * knee_motor.free_speed,
        min(knee_effort / H.knee, 2 * gains.most_acceleration), gains.bandwidth,
    )  # fmt: skip
    turning = _approach(
        angle - (math.pi / 2 - now), by_hip * joints.hip_rate + by_knee * joints.knee_rate,
        min(most_rate, SWING_SPEED_SHARE * hip_motor.free_speed),
        min(hip_effort / H.hip, gains.most_acceleration), gains.bandwidth,
    )  # fmt: skip
    return _accelerate(joints, Pair(-by_knee * knee / by_hip, knee), turning / by_hip, gains, model)
