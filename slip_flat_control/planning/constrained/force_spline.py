"""The constrained planner's path, a force that is linear between even knots, and its derivatives.

A *point* is the vector of decision variables. For each knot but the last, which is takeoff and has
no force, it holds the amounts a and b of the forward and the backward edge of the friction cone:

    F = a (μ, 1) + b (−μ, 1)

The touchdown angle, the stance's duration and the slack follow. Units are those of `task`.

A *term* is a function of one knot's state and force. A cost is a term whose square is minimised,
and a constraint is a term that must not be negative. A term gives only its partial derivatives at
its own knot; `jacobian` carries them back to the decision variables.
"""

from typing import NamedTuple

import numpy as np

from slip_flat_control.model.compiled import Array, compiled_algebra
from slip_flat_control.model.dynamics import State, Vector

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


ZERO = Vector(0.0, 0.0)


class Term(NamedTuple):
    """A function of one knot, linearised there.

    Attributes:
        knot: The knot's number.
        value: The function's value.
        by_position: Its partial derivatives by the knot's x and z.
        by_velocity: Those by vx and vz.
        by_force: Those by fx and fz.
    """

    knot: int
    value: float
    by_position: Vector
    by_velocity: Vector
    by_force: Vector


@compiled_algebra
def deviation(term: Term, reference: float, scale: float) -> Term:
    """Return scale · (term − reference)."""
    return Term(
        term.knot,
        scale * (term.value - reference),
        Vector(scale * term.by_position.x, scale * term.by_position.z),
        Vector(scale * term.by_velocity.x, scale * term.by_velocity.z),
        Vector(scale * term.by_force.x, scale * term.by_force.z),
    )


@compiled_algebra
def at_least(term: Term, minimum: float) -> Term:
    """Return the constraint term ≥ minimum."""
    return deviation(term, minimum, 1.0)


@compiled_algebra
def between(term: Term, minimum: float, maximum: float) -> tuple[Term, Term]:
    """Return the two constraints of minimum ≤ term ≤ maximum."""
    return deviation(term, minimum, 1.0), deviation(term, maximum, -1.0)


@compiled_algebra
def jacobian(
    terms: list[Term], knots: list[Knot], start_by_angle: State, duration: float, friction: float
) -> Array:
    """Return the gradient of each term by the decision variables, one row a term.

    This is the chain rule through the path. With T the duration and s = j / SEGMENTS, knot j has

        p = p₀ + v₀ T s + T² (Σᵢ POSITION_GAIN[j, i] Fᵢ − (0, s² / 2))
        v = v₀ + T (Σᵢ VELOCITY_GAIN[j, i] Fᵢ − (0, s))
    """
    rows, start = np.zeros((len(terms), VARIABLES)), knots[0]
    for row in range(len(terms)):
        number, _, by_position, by_velocity, by_force = terms[row]
        for source in range(min(number + 1, SEGMENTS)):
            moves = duration * duration * POSITION_GAIN[number, source]
            speeds = duration * VELOCITY_GAIN[number, source]
            by_fx = moves * by_position.x + speeds * by_velocity.x
            by_fz = moves * by_position.z + speeds * by_velocity.z
            if source == number:
                by_fx, by_fz = by_fx + by_force.x, by_fz + by_force.z
            rows[row, 2 * source] = by_fz + friction * by_fx
            rows[row, 2 * source + 1] = by_fz - friction * by_fx
        knot, time = knots[number], duration * number / SEGMENTS
        rows[row, ANGLE] = (
            by_position.x * (start_by_angle.x + start_by_angle.vx * time)
            + by_position.z * (start_by_angle.z + start_by_angle.vz * time)
            + by_velocity.x * start_by_angle.vx
            + by_velocity.z * start_by_angle.vz
        )
        rows[row, DURATION] = (
            by_position.x * (2 * (knot.x - start.x) - start.vx * time)
            + by_position.z * (2 * (knot.z - start.z) - start.vz * time)
            + by_velocity.x * (knot.vx - start.vx)
            + by_velocity.z * (knot.vz - start.vz)
        ) / duration
    return rows
