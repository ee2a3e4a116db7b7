"""The cost of the constrained QP: the sum of the squares of the terms that `all_costs` lists."""

import math

from slip_flat_control.model.compiled import compiled_algebra
from slip_flat_control.planning.constrained.force_spline import SEGMENTS, Knot
from slip_flat_control.planning.constrained.qp.quantities import (
    hip_torque_share,
    leg_offset_share,
    next_apex_height,
)
from slip_flat_control.planning.constrained.qp.terms import ZERO, Term, Vector, deviation
from slip_flat_control.planning.constrained.task import Task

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
