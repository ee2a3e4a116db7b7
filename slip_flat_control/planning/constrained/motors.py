"""The robot's links and motors in the units of `task`, and their limits as constraints at a knot.

Each joint's effort τ and rate q̇ follow from the knot's state and ground force, through the leg's
Jacobian and its inverse dynamics. Their derivatives are taken by differences.
"""

import math
from enum import IntEnum
from typing import NamedTuple

from slip_flat_control.legs.motors import UNLIMITED, Motor, stated_motors
from slip_flat_control.legs.real.dynamics import (
    Force,
    friction_efforts,
    stance_efforts,
    stopping_force,
)
from slip_flat_control.legs.real.kinematics import (
    Joints,
    Linkage,
    Pair,
    angles_for,
    joint_motion,
    reach_of,
)
from slip_flat_control.legs.real.model import LegModel, leg_model
from slip_flat_control.model.compiled import compiled
from slip_flat_control.model.packed import Packed
from slip_flat_control.model.robot import Robot
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.constrained.force_spline import Knot, Term, Vector, between

# Coulomb friction changes sign over this rate [rad per time scale]. The QP needs it smooth.
_SLIDING_RATE = 1.0

MOTOR_SHARE = 0.92
"""The share of a motor's limit that a plan may use. The rest is for feedback and model error."""

_NUDGE = 1e-6  # of each coordinate, which are all of the order of 1
# The Jacobian is singular with the knee straight, so a guess beyond reach is bent by this [rad].
_LEAST_BEND = 0.15


class DriveKind(IntEnum):
    """Which joints turn the ground force into the motors' efforts."""

    NONE = 0
    """No motor's limit is stated."""
    TWO_LINK = 1
    TELESCOPING = 2


class Impact(NamedTuple):
    """The share of the body's velocity that a landing takes, as a matrix in the leg's frame.

    The foot stops at once, and so sets the links and the rotors moving. A geared knee can take
    more than half of the speed along the leg. All are zero for a massless leg.
    """

    along: float
    shared: float
    across: float


class Drive(NamedTuple):
    """What the QP needs of a real leg.

    Attributes:
        kind: A `DriveKind`.
        impact: What a landing takes.
        model: The links and the motors. A telescoping leg has only the motors.
    """

    kind: float
    impact: Impact
    model: LegModel


def has_motor_limits(parameters: Parameters) -> bool:
    """Whether the parameters say what the knee or the actuator can give."""
    return parameters.has_leg_model or parameters.number("leg.effort_limit") > 0.0


def _scaled_motor(motor: Motor, robot: Robot, lever: float) -> Motor:
    """Return `motor` without units. `lever` is the leg's length for a revolute joint, or else 1."""
    effort, rate = robot.weight * lever, robot.speed_scale / lever
    return Motor(
        motor.peak_effort / effort,
        motor.stall_effort / effort,
        motor.free_speed / rate,
        motor.inertia / (robot.mass * lever**2),
        motor.friction / effort,
        motor.damping * rate / effort,
    )


def _scaled_linkage(linkage: Linkage, length: float) -> Linkage:
    *lengths, knee_sign = linkage
    return Linkage._make((*(each / length for each in lengths), knee_sign))


def _scaled_model(model: LegModel, robot: Robot) -> LegModel:
    length = robot.leg_length
    inertia = robot.mass * length**2
    return LegModel(
        _scaled_linkage(model.to_hip, length),
        _scaled_linkage(model.to_mass, length),
        _scaled_motor(model.hip_motor, robot, length),
        _scaled_motor(model.knee_motor, robot, length),
        mass=1.0,
        gravity=1.0,
        thigh_inertia=model.thigh_inertia / inertia,
        shin_inertia=model.shin_inertia / inertia,
        coupling=model.coupling / inertia,
        knee_spring=model.knee_spring / (robot.weight * length),
        counterweight=model.counterweight / robot.weight,
        sliding_rate=_SLIDING_RATE,
    )


def _impact_of(model: LegModel) -> Impact:
    """Return the impact of an upright landing, where along the leg is z and across it is -x."""
    joints = Joints(*angles_for(0.0, 1.0, model.to_mass, 0.0), 0.0, 0.0)
    reach = reach_of(joints, model.to_mass)
    sideways = stopping_force(joints, reach, 1.0, 0.0, model)
    downward = stopping_force(joints, reach, 0.0, 1.0, model)
    return Impact(along=-downward.z, shared=downward.x, across=-sideways.x)


def packed_drive(parameters: Parameters) -> Packed:
    """Return the robot's `Drive` as one flat tuple, which is quick to pass to compiled code."""
    robot, kind, impact = parameters.robot, DriveKind.NONE, Impact(0.0, 0.0, 0.0)
    linkage, motor = Linkage(0.5, 0.5, 0.0, 0.0, 0.0, 1.0), Motor(1.0, 1.0, 1.0, 0.0, 0.0, 0.0)
    model = LegModel(
        linkage, linkage, motor, motor, 1.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, _SLIDING_RATE
    )
    if has_motor_limits(parameters) and parameters["leg.kind"] == "two_link":
        kind, model = DriveKind.TWO_LINK, _scaled_model(leg_model(parameters), robot)
        impact = _impact_of(model) if parameters.has_leg_model else impact
    elif has_motor_limits(parameters):
        kind, (hip, actuator) = DriveKind.TELESCOPING, stated_motors(parameters)
        model = model._replace(
            hip_motor=_scaled_motor(hip, robot, robot.leg_length),
            knee_motor=_scaled_motor(actuator, robot, 1.0),
        )
    to_hip, to_mass, hip, knee, *rest = model
    if not parameters.has_leg_model:
        # With no model of the leg, the QP's own row for `limits.hip_torque` covers the hip.
        hip = hip._replace(peak_effort=UNLIMITED)
    return (float(kind), *impact, *to_hip, *to_mass, *hip, *knee, *rest)


@compiled
def unpacked_drive(fields: Packed) -> Drive:
    """Return the `Drive` of `packed_drive`."""
    to_hip, to_mass = Linkage(*fields[4:10]), Linkage(*fields[10:16])
    hip, knee = Motor(*fields[16:22]), Motor(*fields[22:28])
    return Drive(
        fields[0], Impact(*fields[1:4]), LegModel(to_hip, to_mass, hip, knee, *fields[28:])
    )


_TWO_LINK = float(DriveKind.TWO_LINK)


class LimitShares(NamedTuple):
    """The signed share of each limit that is in use; ±1 is the limit."""

    hip_current: float
    hip_voltage: float
    knee_current: float
    knee_voltage: float


@compiled
def _current_share(effort: float, motor: Motor) -> float:
    """τ / τ_peak."""
    return effort / motor.peak_effort


@compiled
def _voltage_share(effort: float, rate: float, motor: Motor) -> float:
    """τ / τ_stall + q̇ / q̇_free: the resistance and the back EMF share the supply's voltage."""
    return effort / motor.stall_effort + rate / motor.free_speed


@compiled
def _two_link(angles: Pair, knot: Knot, drive: Drive) -> tuple[Pair, Pair]:
    """Return the efforts and the rates of the hip and the knee, less friction."""
    linkage = drive.model.to_mass
    rates = joint_motion(
        reach_of(Joints(angles.hip, angles.knee, 0.0, 0.0), linkage), knot.vx, knot.vz
    )
    joints = Joints(angles.hip, angles.knee, rates.hip, rates.knee)
    return stance_efforts(
        joints, reach_of(joints, linkage), Force(knot.fx, knot.fz), drive.model
    ), rates


@compiled
def _telescoping(knot: Knot) -> tuple[Pair, Pair]:
    """Return the efforts and the rates of the hip and the actuator, less friction.

    The actuator's own speed is not a state of the plan, and is taken as zero.
    """
    square = knot.x * knot.x + knot.z * knot.z
    along = (knot.x * knot.fx + knot.z * knot.fz) / math.sqrt(square)
    pitch_rate = (knot.z * knot.vx - knot.x * knot.vz) / square
    return Pair(knot.z * knot.fx - knot.x * knot.fz, along), Pair(pitch_rate, 0.0)


@compiled
def _shares(angles: Pair, knot: Knot, drive: Drive) -> LimitShares:
    efforts, rates = (
        _two_link(angles, knot, drive) if drive.kind == _TWO_LINK else _telescoping(knot)
    )
    model = drive.model
    friction = friction_efforts(rates.hip, rates.knee, model)
    hip, knee = efforts.hip + friction.hip, efforts.knee + friction.knee
    return LimitShares(
        _current_share(hip, model.hip_motor),
        _voltage_share(hip, rates.hip, model.hip_motor),
        _current_share(knee, model.knee_motor),
        _voltage_share(knee, rates.knee, model.knee_motor),
    )


@compiled
def limit_shares(knot: Knot, drive: Drive) -> LimitShares:
    """Return the share of each limit that `knot` uses."""
    return _shares(angles_for(knot.x, knot.z, drive.model.to_mass, _LEAST_BEND), knot, drive)


@compiled
def motor_limits(knot: Knot, drive: Drive) -> list[Term]:
    """|τ / τ_peak| ≤ s and |τ / τ_stall + q̇ / q̇_free| ≤ s for each joint, with s = MOTOR_SHARE."""
    number, x, z, vx, vz, fx, fz = knot
    angles = angles_for(x, z, drive.model.to_mass, _LEAST_BEND)
    reach = reach_of(Joints(angles.hip, angles.knee, 0.0, 0.0), drive.model.to_mass)
    ahead, up = joint_motion(reach, _NUDGE, 0.0), joint_motion(reach, 0.0, _NUDGE)
    here = _shares(angles, knot, drive)
    nudged = (
        _shares(
            Pair(angles.hip + ahead.hip, angles.knee + ahead.knee),
            Knot(number, x + _NUDGE, z, vx, vz, fx, fz),
            drive,
        ),
        _shares(
            Pair(angles.hip + up.hip, angles.knee + up.knee),
            Knot(number, x, z + _NUDGE, vx, vz, fx, fz),
            drive,
        ),
        _shares(angles, Knot(number, x, z, vx + _NUDGE, vz, fx, fz), drive),
        _shares(angles, Knot(number, x, z, vx, vz + _NUDGE, fx, fz), drive),
        _shares(angles, Knot(number, x, z, vx, vz, fx + _NUDGE, fz), drive),
        _shares(angles, Knot(number, x, z, vx, vz, fx, fz + _NUDGE), drive),
    )
    rows: list[Term] = []
    for limit in range(len(here)):
        by_x, by_z, by_vx, by_vz, by_fx, by_fz = [
            (shares[limit] - here[limit]) / _NUDGE for shares in nudged
        ]
        share = Term(
            number, here[limit], Vector(by_x, by_z), Vector(by_vx, by_vz), Vector(by_fx, by_fz)
        )
        rows.extend(between(share, -MOTOR_SHARE, MOTOR_SHARE))
    return rows
