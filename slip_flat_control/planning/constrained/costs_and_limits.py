"""What the constrained QP minimises, and what it keeps to. Units are those of `task`.

The cost is the sum of the squares of the terms of `all_costs`. The terms of `all_constraints` must
not be negative; they are soft, with one slack for all, so that a QP always has a solution. To add a
cost or a limit, write its function and list it there.
"""

import math

from slip_flat_control.model.compiled import compiled_algebra
from slip_flat_control.planning.constrained.force_spline import (
    SEGMENTS,
    ZERO,
    Knot,
    Term,
    Vector,
    at_least,
    between,
    deviation,
)
from slip_flat_control.planning.constrained.motors import Drive, motor_limits
from slip_flat_control.planning.constrained.task import Origin, Task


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


# The costs.

SPEED_WEIGHT = 9.81
"""Against 1 on the height, so that on a 1 m leg an error of 1 m/s costs as much as one of 1 m."""
INPUT_WEIGHT = 1e-3
"""Small, so that effort chooses between plans that reach the aim but hardly moves the apex."""

# With a foothold to reach, the foothold comes first and the height that clears the ground second.
# The speed follows from those two, so its own weight only steadies the solve.
_FOOTHOLD_WEIGHT, _CLEARING_WEIGHT, _STEADYING_WEIGHT = 20.0, 5.0, 0.2
# The foothold's error is far from linear unless the body rises and comes down at least this fast
# [sqrt(L g)], and lands this near [L]. A guess that does not is first drawn to the apex alone.
_SLOWEST_FLIGHT, _NEAR_FOOTHOLD = 0.1, 0.5


@compiled_algebra
def apex_height_error(takeoff: Knot, task: Task, weight: float) -> Term:
    """weight (h − h*)², where h is the height of the next apex."""
    return deviation(next_apex_height(takeoff), task.height, math.sqrt(weight))


@compiled_algebra
def apex_speed_error(takeoff: Knot, task: Task, weight: float) -> Term:
    """weight (vx − v*)², at takeoff."""
    speed = Term(takeoff.number, takeoff.vx, ZERO, by_velocity=Vector(1.0, 0.0), by_force=ZERO)
    return deviation(speed, task.speed, math.sqrt(weight))


@compiled_algebra
def foothold_error(takeoff: Knot, task: Task) -> Term:
    """_FOOTHOLD_WEIGHT (x + vx T − x*)², where the flight takes T to come down to the height z*.

    T = vz + w, and w = sqrt(vz² + 2 (z − z*)) is the speed of descent there. The value is
    NaN if the flight is too slight.
    """
    descent = math.sqrt(max(takeoff.vz * takeoff.vz + 2 * (takeoff.z - task.reach_z), 0.0))
    if not (takeoff.vz > _SLOWEST_FLIGHT and descent > _SLOWEST_FLIGHT):
        descent = math.nan
    flight_time, by_height = takeoff.vz + descent, takeoff.vx / descent
    reach = Term(
        takeoff.number,
        value=takeoff.x + takeoff.vx * flight_time,
        by_position=Vector(1.0, by_height),
        by_velocity=Vector(flight_time, takeoff.vx + by_height * takeoff.vz),
        by_force=ZERO,
    )
    return deviation(reach, task.reach_x, math.sqrt(_FOOTHOLD_WEIGHT))


@compiled_algebra
def effort(share: Term) -> Term:
    """INPUT_WEIGHT share² / SEGMENTS, where `share` is an input at one knot over its limit."""
    return deviation(share, 0.0, math.sqrt(INPUT_WEIGHT / SEGMENTS))


@compiled_algebra
def all_costs(knots: list[Knot], task: Task) -> list[Term]:
    """Return every term of the cost."""
    takeoff = knots[SEGMENTS]
    foothold = foothold_error(takeoff, task)
    has_foothold = abs(foothold.value) < _NEAR_FOOTHOLD * math.sqrt(_FOOTHOLD_WEIGHT)
    costs = [
        apex_height_error(takeoff, task, _CLEARING_WEIGHT if has_foothold else 1.0),
        apex_speed_error(takeoff, task, _STEADYING_WEIGHT if has_foothold else SPEED_WEIGHT),
    ]
    if has_foothold:
        costs.append(foothold)
    for knot in knots:
        costs.append(effort(leg_offset_share(knot, task)))
        if knot.number < SEGMENTS:  # There is no force at takeoff, and so no torque.
            costs.append(effort(hip_torque_share(knot, task)))
    return costs


# The soft constraints, which are the rows of the QP.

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


# The hard constraints, which are bounds on the step of single variables.

MIN_FORCE = 0.2
"""The least vertical force in mid-stance [body weights], so that contact does not flicker."""

# The trust region: the linearisation is good for steps up to about this size.
_MAX_ANGLE_STEP = 0.15  # rad
_MAX_DURATION_STEP = 0.3  # share of the duration
# In units of 1 / sqrt(k), so a thirtieth of a bounce. It keeps the knots from coinciding.
_MIN_DURATION = 0.1
# A footstep plan asks for all that the motors have, and an aim just beyond that would draw the
# stance out without end. So its stances are no longer than this [bounces].
_LONGEST_PLACED = 1.9


@compiled_algebra
def friction_cone(edge_weight: float, knot_number: int) -> float:
    """Return the least step of a force variable: a, b ≥ 0 is |F_x| ≤ μ F_z, and so is no pull.

    After the first knot a, b ≥ MIN_FORCE / 2, which keeps the foot loaded: F_z ≥ MIN_FORCE.
    """
    return (MIN_FORCE / 2 if knot_number > 0 else 0.0) - edge_weight


@compiled_algebra
def swing_reach(angle: float, origin: Origin) -> tuple[float, float]:
    """Return the range of the angle's step: θ_min ≤ θ ≤ θ_max, within the trust region."""
    if not origin.angle_is_free:
        return 0.0, 0.0
    return (
        max(origin.min_angle - angle, -_MAX_ANGLE_STEP),
        min(origin.max_angle - angle, _MAX_ANGLE_STEP),
    )


@compiled_algebra
def positive_duration(duration: float, task: Task) -> tuple[float, float]:
    """Return the range of the duration's step: T_min ≤ T ≤ T_max, within the trust region."""
    shortest, largest_step = (
        _MIN_DURATION / math.sqrt(task.stiffness),
        _MAX_DURATION_STEP * duration,
    )
    least = min(max(-largest_step, shortest - duration), 0.0)
    if not task.is_placed:
        return least, largest_step
    longest = _LONGEST_PLACED * math.pi / math.sqrt(task.stiffness) - task.elapsed
    return least, max(min(largest_step, longest - duration), 0.0)
