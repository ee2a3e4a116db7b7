"""The constrained planner's path: a ground force that is linear between evenly spaced knots.

A *point* is the vector of decision variables. For each knot but the last, which is takeoff and has
no force, it holds the weights a and b of the forward and the backward edge of the friction cone:

    F = a (μ, 1) + b (−μ, 1)

The touchdown angle, the stance's duration and the slack follow. Units are those of `task`.
"""

from typing import NamedTuple

import numpy as np

from slip_flat_control.model.compiled import Array, compiled_algebra
from slip_flat_control.model.dynamics import State

SEGMENTS = 10
FORCE_VARIABLES = 2 * SEGMENTS
ANGLE, DURATION, SLACK = FORCE_VARIABLES, FORCE_VARIABLES + 1, FORCE_VARIABLES + 2
VARIABLES = FORCE_VARIABLES + 3


class Knot(NamedTuple):
    """The body's state relative to the foot, and the ground force (fx, fz), at one knot.

    `number` runs from 0, at the start of the plan, to `SEGMENTS`, at takeoff.
    """

    number: int
    x: float
    z: float
    vx: float
    vz: float
    fx: float
    fz: float


def _integration_gains() -> tuple[Array, Array]:
    velocity, position = np.zeros((2, SEGMENTS + 1, SEGMENTS + 1))
    force, step = np.eye(SEGMENTS + 1), 1 / SEGMENTS
    for knot in range(SEGMENTS):
        velocity[knot + 1] = velocity[knot] + step * (force[knot] + force[knot + 1]) / 2
        position[knot + 1] = position[knot] + step * velocity[knot]
        position[knot + 1] += step**2 * (2 * force[knot] + force[knot + 1]) / 6
    return velocity, position


VELOCITY_GAIN, POSITION_GAIN = _integration_gains()
"""Entry [j, i] is what a unit force at knot i adds at knot j, in a stance of unit duration."""


@compiled_algebra
def knot_force(point: Array, number: int, friction: float) -> tuple[float, float]:
    """Return the ground force (x, z) at a knot."""
    if number == SEGMENTS:
        return 0.0, 0.0
    forward, backward = point[2 * number], point[2 * number + 1]
    return friction * (forward - backward), forward + backward


@compiled_algebra
def set_knot_force(point: Array, number: int, friction: float, fx: float, fz: float) -> None:
    """Store the force (fx, fz) at a knot, moved into the friction cone if it lies outside."""
    fz = max(fz, 0.0)
    forward = min(max((fz + fx / friction) / 2, 0.0), fz)
    point[2 * number], point[2 * number + 1] = forward, fz - forward


@compiled_algebra
def knots_of(point: Array, start: State, friction: float) -> list[Knot]:
    """Return every knot of the path from `start`. Integrating a linear force twice is exact."""
    step = point[DURATION] / SEGMENTS
    x, z, vx, vz = start
    knots = []
    for number in range(SEGMENTS + 1):
        fx, fz = knot_force(point, number, friction)
        knots.append(Knot(number, x, z, vx, vz, fx, fz))
        next_fx, next_fz = knot_force(point, min(number + 1, SEGMENTS), friction)
        x += step * (vx + step * (2 * fx + next_fx) / 6)
        z += step * (vz + step * ((2 * fz + next_fz) / 6 - 0.5))
        vx += step * (fx + next_fx) / 2
        vz += step * ((fz + next_fz) / 2 - 1.0)
    return knots


@compiled_algebra
def to_coefficients(point: Array, start: State, friction: float, leg_length: float) -> Array:
    """Return the path as a `StancePlan`'s cubic segments, in metres; `leg_length` is in metres."""
    knots, step = knots_of(point, start, friction), point[DURATION] / SEGMENTS
    coefficients = np.empty((SEGMENTS, 2, 4))
    for number in range(SEGMENTS):
        knot, after = knots[number], knots[number + 1]
        x = (knot.x, knot.vx, knot.fx / 2, (after.fx - knot.fx) / 6)
        z = (knot.z, knot.vz, (knot.fz - 1.0) / 2, (after.fz - knot.fz) / 6)
        scales = (1.0, step, step * step, step * step)
        for power in range(4):
            coefficients[number, 0, power] = leg_length * scales[power] * x[power]
            coefficients[number, 1, power] = leg_length * scales[power] * z[power]
    return coefficients
