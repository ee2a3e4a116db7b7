"""The nonlinear quantities that both the costs and the constraints speak of, as terms."""

import math

from slip_flat_control.model.compiled import compiled_algebra
from slip_flat_control.planning.constrained.force_spline import Knot
from slip_flat_control.planning.constrained.qp.terms import ZERO, Term, Vector, deviation
from slip_flat_control.planning.constrained.task import Task


@compiled_algebra
def leg_offset_share(knot: Knot, task: Task) -> Term:
    """Return u / u_max, where u = ℓ − 1 + F·e / k and e is along the leg: the paper's (8)."""
    length = math.sqrt(knot.x * knot.x + knot.z * knot.z)
    cosine, sine = knot.x / length, knot.z / length
    along, across = cosine * knot.fx + sine * knot.fz, cosine * knot.fz - sine * knot.fx
    # Moving the body across the leg turns e, which changes the part of F that lies along it.
    turning = across / (task.stiffness * length)
    offset = Term(
        knot.number,
        value=length - 1.0 + along / task.stiffness,
        by_position=Vector(cosine - turning * sine, sine + turning * cosine),
        by_velocity=ZERO,
        by_force=Vector(cosine / task.stiffness, sine / task.stiffness),
    )
    return deviation(offset, 0.0, 1.0 / task.max_offset)


@compiled_algebra
def hip_torque_share(knot: Knot, task: Task) -> Term:
    """Return τ / τ_max, where τ = x F_z − z F_x: the paper's (8)."""
    torque = Term(
        knot.number,
        value=knot.x * knot.fz - knot.z * knot.fx,
        by_position=Vector(knot.fz, -knot.fx),
        by_velocity=ZERO,
        by_force=Vector(-knot.z, knot.x),
    )
    return deviation(torque, 0.0, 1.0 / task.max_torque)


@compiled_algebra
def next_apex_height(takeoff: Knot) -> Term:
    """Return h = z + vz |vz| / 2.

    The square keeps the sign of vz, so that a guess which ends falling is still drawn upward.
    """
    return Term(
        takeoff.number,
        value=takeoff.z + takeoff.vz * abs(takeoff.vz) / 2,
        by_position=Vector(0.0, 1.0),
        by_velocity=Vector(0.0, abs(takeoff.vz)),
        by_force=ZERO,
    )
