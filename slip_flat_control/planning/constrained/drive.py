"""The robot's links and motors in the planner's dimensionless units, which are those of `task`."""

from enum import IntEnum
from typing import NamedTuple

from slip_flat_control.legs.motors import UNLIMITED, Motor, stated_motors
from slip_flat_control.legs.real.dynamics import stopping_force
from slip_flat_control.legs.real.kinematics import Joints, Linkage, angles_for, reach_of
from slip_flat_control.legs.real.model import LegModel, leg_model
from slip_flat_control.model.compiled import compiled
from slip_flat_control.model.packed import Packed
from slip_flat_control.model.robot import Robot
from slip_flat_control.parameters.values import Parameters

# Coulomb friction changes sign over this rate [rad per time scale]. The QP needs it smooth.
_SLIDING_RATE = 1.0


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
