"""The flat maps of the paper's Theorem 1, and piecewise polynomial paths of the flat outputs.

The flat outputs (y₁, y₂) are the body's position (x, z) relative to the foot. The state and both
inputs follow from them and their first two derivatives. `dynamics.to_polar` and
`dynamics.from_polar` map the state; the two functions here map the inputs.
"""

import math
from typing import NamedTuple

from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.model.dynamics import Vector, clip, leg_force
from slip_flat_control.model.robot import Constants


class StanceInputs(NamedTuple):
    """The leg offset u₁ [m] and the hip torque u₂ [N·m]."""

    offset: float
    torque: float


class PathPoint(NamedTuple):
    """The body's position [m], velocity [m/s] and acceleration [m/s²], relative to the foot."""

    x: float
    z: float
    vx: float
    vz: float
    ax: float
    az: float


@compiled
def flat_acceleration(
    x: float, z: float, offset: float, torque: float, constants: Constants
) -> Vector:
    """The forward map, Eq. (6): the acceleration [m/s²] that the inputs give at a position."""
    force = leg_force(x, z, offset, torque, constants)
    return Vector(force.x / constants.mass, force.z / constants.mass - constants.gravity)


@compiled
def flat_inputs(x: float, z: float, ax: float, az: float, constants: Constants) -> StanceInputs:
    """The inverse map, Eq. (8): the inputs that give an acceleration [m/s²] at a position.

    With the ground force F = m (a + g), u₁ = ℓ − ℓ₀ + (p · F) / (k ℓ) and u₂ = x F_z − z F_x.
    """
    mass, rest_length, stiffness, gravity = constants
    force_x, force_z = mass * ax, mass * (az + gravity)
    length = math.sqrt(x * x + z * z)
    compression = (x * force_x + z * force_z) / (stiffness * length) if length > 0.0 else math.nan
    return StanceInputs(length - rest_length + compression, x * force_z - z * force_x)


@compiled
def _polynomial(coefficients: Array, at: float) -> tuple[float, float, float]:
    """Return a polynomial's value and its first two derivatives, by Horner's rule."""
    value = slope = curvature = 0.0
    for power in range(len(coefficients) - 1, -1, -1):
        curvature = curvature * at + 2 * slope
        slope = slope * at + value
        value = value * at + coefficients[power]
    return value, slope, curvature


@compiled
def sample_path(coefficients: Array, duration: float, elapsed: float) -> PathPoint:
    """Return the point of a path `elapsed` seconds along it, as in Eqs. (12) and (13).

    Args:
        coefficients: Indexed by segment, axis (x, z) and power. The segments last equally long,
            and each is a polynomial in a variable that runs from 0 to 1 over it.
        duration: Of the whole path, which must be positive [s].
        elapsed: A time before the start gives the first point, and one after the end the last [s].
    """
    segments = len(coefficients)
    rate = segments / duration
    progress = clip(elapsed * rate, 0.0, float(segments))
    segment = min(int(progress), segments - 1) if progress > 0.0 else 0
    x, dx, ddx = _polynomial(coefficients[segment, 0], progress - segment)
    z, dz, ddz = _polynomial(coefficients[segment, 1], progress - segment)
    return PathPoint(x, z, dx * rate, dz * rate, ddx * rate * rate, ddz * rate * rate)
