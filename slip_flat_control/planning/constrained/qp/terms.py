"""Terms: functions of one knot's state and force, with their derivatives.

Every cost and every constraint of the QP is made of terms. A cost is a term whose square is
minimised, and a constraint is a term that must not be negative. A term gives only its partial
derivatives at its own knot; `jacobian` carries them back to the decision variables.
"""

from typing import NamedTuple

import numpy as np

from slip_flat_control.model.compiled import Array, compiled_algebra
from slip_flat_control.model.dynamics import State
from slip_flat_control.planning.constrained.force_spline import (
    ANGLE,
    DURATION,
    POSITION_GAIN,
    SEGMENTS,
    VARIABLES,
    VELOCITY_GAIN,
    Knot,
)


class Vector(NamedTuple):
    """Two components: x is forward and z is up."""

    x: float
    z: float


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
