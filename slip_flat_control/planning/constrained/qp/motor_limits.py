"""The current limit and the voltage limit of both joints, as constraints at one knot.

Each joint's effort τ and rate q̇ follow from the knot's state and ground force, through the leg's
Jacobian and its inverse dynamics. Their derivatives are taken by differences.
"""

import math
from typing import NamedTuple

from slip_flat_control.legs.motors import Motor
from slip_flat_control.legs.real.dynamics import Force, friction_efforts, stance_efforts
from slip_flat_control.legs.real.kinematics import Joints, Pair, angles_for, joint_motion, reach_of
from slip_flat_control.model.compiled import compiled
from slip_flat_control.planning.constrained.drive import Drive, DriveKind
from slip_flat_control.planning.constrained.force_spline import Knot
from slip_flat_control.planning.constrained.qp.terms import Term, Vector, between

MOTOR_SHARE = 0.92
"""The share of a motor's limit that a plan may use. The rest is for feedback and model error."""

_TWO_LINK = float(DriveKind.TWO_LINK)
_NUDGE = 1e-6  # of each coordinate, which are all of the order of 1
# The Jacobian is singular with the knee straight, so a guess beyond reach is bent by this [rad].
_LEAST_BEND = 0.15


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
