"""The constraints of the constrained QP that are rows: terms that must not be negative.

They are soft: all share one slack, so that a QP always has a solution. The hard ones, such as the
friction cone, are in `bounds`. To add a limit, write its function and list it in `all_constraints`.
"""

import math

from slip_flat_control.model.compiled import compiled_algebra
from slip_flat_control.planning.constrained.drive import Drive
from slip_flat_control.planning.constrained.force_spline import SEGMENTS, Knot
from slip_flat_control.planning.constrained.qp.motor_limits import motor_limits
from slip_flat_control.planning.constrained.qp.quantities import (
    hip_torque_share,
    leg_offset_share,
    next_apex_height,
)
from slip_flat_control.planning.constrained.qp.terms import ZERO, Term, Vector, at_least, between
from slip_flat_control.planning.constrained.task import Task

MIN_TAKEOFF_SPEED = 0.05
"""Upward [sqrt(L g)]: enough for the foot to leave the ground, and far less than any gait has."""


@compiled_algebra
def leg_offset_limit(knot: Knot, task: Task) -> tuple[Term, Term]:
    """−1 ≤ u / u_max ≤ 1: the leg's actuator stays within its travel."""
    return between(leg_offset_share(knot, task), -1.0, 1.0)


@compiled_algebra
def hip_torque_limit(knot: Knot, task: Task) -> tuple[Term, Term]:
    """−1 ≤ τ / τ_max ≤ 1: the hip stays within its torque."""
    return between(hip_torque_share(knot, task), -1.0, 1.0)


@compiled_algebra
def body_clearance(knot: Knot, task: Task) -> Term:
    """z ≥ z_min: the body stays clear of the ground."""
    height = Term(knot.number, knot.z, Vector(0.0, 1.0), by_velocity=ZERO, by_force=ZERO)
    return at_least(height, task.min_body_height)


@compiled_algebra
def rising_takeoff(takeoff: Knot) -> Term:
    """vz ≥ MIN_TAKEOFF_SPEED: the body rises as the foot unloads."""
    rise = Term(takeoff.number, takeoff.vz, ZERO, by_velocity=Vector(0.0, 1.0), by_force=ZERO)
    return at_least(rise, MIN_TAKEOFF_SPEED)


@compiled_algebra
def foot_clearance(takeoff: Knot, task: Task) -> Term:
    """h ≥ h_min: at the next apex, the retracted leg can swing through above the ground."""
    return at_least(next_apex_height(takeoff), task.min_apex_height)


@compiled_algebra
def time_to_swing(takeoff: Knot, task: Task) -> Term:
    """vz ≥ |φ| / w_max, where φ = atan2(x, z) is the leg's lean from upright at takeoff.

    The next flight lasts about 2 vz, and in it the leg must swing by about 2 φ.
    """
    x, z = takeoff.x, takeoff.z
    slope = math.copysign(1.0, x) / ((x * x + z * z) * task.max_swing_rate)
    return Term(
        takeoff.number,
        value=takeoff.vz - abs(math.atan2(x, z)) / task.max_swing_rate,
        by_position=Vector(-z * slope, x * slope),
        by_velocity=Vector(0.0, 1.0),
        by_force=ZERO,
    )


@compiled_algebra
def all_constraints(knots: list[Knot], task: Task, drive: Drive) -> list[Term]:
    """Return every row of the QP. Their number may differ from one problem to the next."""
    takeoff = knots[SEGMENTS]
    rows = [rising_takeoff(takeoff), foot_clearance(takeoff, task), time_to_swing(takeoff, task)]
    for knot in knots:
        rows.extend(leg_offset_limit(knot, task))
        if knot.number < SEGMENTS:  # There is no force at takeoff, and so no torque.
            rows.extend(hip_torque_limit(knot, task))
        if knot.number > 0:  # No plan can change the height at which it starts.
            rows.append(body_clearance(knot, task))
        if drive.kind:
            rows.extend(motor_limits(knot, drive))
    return rows
