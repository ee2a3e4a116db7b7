"""The cost of the constrained QP: the sum of the squares of the terms that `all_costs` lists."""

import math

from slip_flat_control.model.compiled import compiled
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


@compiled
def apex_height_error(takeoff: Knot, task: Task) -> Term:
    """(h − h*)², where h is the height of the next apex."""
    return deviation(next_apex_height(takeoff), task.height, 1.0)


@compiled
def apex_speed_error(takeoff: Knot, task: Task) -> Term:
    """SPEED_WEIGHT (vx − v*)², at takeoff."""
    speed = Term(takeoff.number, takeoff.vx, ZERO, by_velocity=Vector(1.0, 0.0), by_force=ZERO)
    return deviation(speed, task.speed, math.sqrt(SPEED_WEIGHT))


@compiled
def effort(share: Term) -> Term:
    """INPUT_WEIGHT share² / SEGMENTS, where `share` is an input at one knot over its limit."""
    return deviation(share, 0.0, math.sqrt(INPUT_WEIGHT / SEGMENTS))


@compiled
def all_costs(knots: list[Knot], task: Task) -> list[Term]:
    """Return every term of the cost."""
    takeoff = knots[SEGMENTS]
    costs = [apex_height_error(takeoff, task), apex_speed_error(takeoff, task)]
    for knot in knots:
        costs.append(effort(leg_offset_share(knot, task)))
        if knot.number < SEGMENTS:  # There is no force at takeoff, and so no torque.
            costs.append(effort(hip_torque_share(knot, task)))
    return costs
