"""The constrained planner's path: a ground force that is linear between knots.

Everything is scaled: lengths in leg lengths, time in `Robot.time_scale`, forces in weights. A
*point* is the vector of decision variables: for each knot but the last, the force along the
forward and the backward edge of the friction cone; then the touchdown angle, the duration and
the slack. In those terms the cone and the no-pull rule are bounds on variables.
"""

import math

import numpy as np

from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.model.dynamics import State
from slip_flat_control.model.flat import sample_path

SEGMENTS = 10
ANGLE, DURATION, SLACK = 2 * SEGMENTS, 2 * SEGMENTS + 1, 2 * SEGMENTS + 2
VARIABLES = 2 * SEGMENTS + 3


def _integrals() -> tuple[Array, Array]:
    velocity, position = np.zeros((2, SEGMENTS + 1, SEGMENTS + 1))
    force, step = np.eye(SEGMENTS + 1), 1 / SEGMENTS
    for knot in range(SEGMENTS):
        velocity[knot + 1] = velocity[knot] + step * (force[knot] + force[knot + 1]) / 2
        position[knot + 1] = position[knot] + step * velocity[knot]
        position[knot + 1] += step**2 * (2 * force[knot] + force[knot + 1]) / 6
    return velocity, position


VELOCITY_GAIN, POSITION_GAIN = _integrals()
"""[j, i] is what a unit force at knot i adds at knot j, over a stance of unit duration."""


@compiled
def knot_force(point: Array, knot: int, friction: float) -> tuple[float, float]:
    """Return the ground force (x, z) at a knot; the last knot is takeoff, where it is zero."""
    if knot == SEGMENTS:
        return 0.0, 0.0
    forward, backward = point[2 * knot], point[2 * knot + 1]
    return friction * (forward - backward), forward + backward


@compiled
def set_knot_force(point: Array, knot: int, friction: float, x: float, z: float) -> None:
    """Store the force (x, z) at a knot, moved into the cone if it lies outside."""
    z = max(z, 0.0)
    point[2 * knot] = min(max((z + x / friction) / 2, 0.0), z)
    point[2 * knot + 1] = z - point[2 * knot]


@compiled
def knot_state(point: Array, start: State, knot: int, friction: float) -> State:
    """Return (x, z, vx, vz) at a knot, exactly: the body is a double integrator of the force."""
    duration = point[DURATION]
    time = duration * knot / SEGMENTS
    x, z = start[0] + start[2] * time, start[1] + (start[3] - time / 2) * time
    vx, vz = start[2], start[3] - time
    for source in range(knot + 1):
        force_x, force_z = knot_force(point, source, friction)
        reach = duration**2 * POSITION_GAIN[knot, source]
        pace = duration * VELOCITY_GAIN[knot, source]
        x, z = x + reach * force_x, z + reach * force_z
        vx, vz = vx + pace * force_x, vz + pace * force_z
    return State(x, z, vx, vz)


@compiled
def to_coefficients(point: Array, start: State, friction: float, leg_length: float) -> Array:
    """Return the path as a `StancePlan`'s cubic segments, in metres."""
    coefficients = np.empty((SEGMENTS, 2, 4))
    step = point[DURATION] / SEGMENTS
    for knot in range(SEGMENTS):
        state = knot_state(point, start, knot, friction)
        first, second = knot_force(point, knot, friction), knot_force(point, knot + 1, friction)
        for axis in range(2):
            coefficients[knot, axis, 0] = leg_length * state[axis]
            coefficients[knot, axis, 1] = leg_length * state[axis + 2] * step
            coefficients[knot, axis, 2] = leg_length * (first[axis] - axis) * step**2 / 2
            coefficients[knot, axis, 3] = leg_length * (second[axis] - first[axis]) * step**2 / 6
    return coefficients


@compiled
def resample(
    coefficients: Array, duration: float, elapsed: float, friction: float, leg_length: float
) -> Array:
    """Return the point that follows an earlier plan from `elapsed` to its end, in scaled time."""
    point = np.zeros(VARIABLES)
    point[ANGLE], point[DURATION] = math.nan, duration - elapsed
    for knot in range(SEGMENTS):
        time = elapsed + point[DURATION] * knot / SEGMENTS
        _, _, _, _, ax, az = sample_path(coefficients, duration, time)
        set_knot_force(point, knot, friction, ax / leg_length, az / leg_length + 1.0)
    return point
