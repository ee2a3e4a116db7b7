"""The flat maps, and piecewise polynomial paths of the flat outputs.

The flat outputs are the body's position (x, z) relative to the foot. `dynamics.to_polar` and
`dynamics.from_polar` map the state; the two functions here map the inputs.
"""

import math

from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.model.dynamics import clip, leg_force
from slip_flat_control.model.robot import Constants


@compiled
def flat_acceleration(
    x: float, z: float, offset: float, torque: float, constants: Constants
) -> tuple[float, float]:
    """The forward map: the acceleration (x, z) [m/s²] that the inputs give at a position."""
    mass, _, _, gravity = constants
    force_x, force_z = leg_force(x, z, offset, torque, constants)
    return force_x / mass, force_z / mass - gravity


@compiled
def flat_inputs(
    x: float, z: float, ax: float, az: float, constants: Constants
) -> tuple[float, float]:
    """The inverse map: the leg offset [m] and hip torque [N·m] that give an acceleration."""
    mass, rest_length, stiffness, gravity = constants
    force_x, force_z = mass * ax, mass * (az + gravity)
    length = math.sqrt(x * x + z * z)
    offset = length - rest_length + (x * force_x + z * force_z) / (stiffness * length)
    return offset, x * force_z - z * force_x


@compiled
def _polynomial(coefficients: Array, at: float) -> tuple[float, float, float]:
    value = slope = curvature = 0.0
    for power in range(len(coefficients) - 1, -1, -1):
        curvature = curvature * at + 2 * slope
        slope = slope * at + value
        value = value * at + coefficients[power]
    return value, slope, curvature


@compiled
def sample_path(
    coefficients: Array, duration: float, elapsed: float
) -> tuple[float, float, float, float, float, float]:
    """Return (x, z, vx, vz, ax, az) of a `StancePlan`'s path, `elapsed` seconds along it."""
    segments = coefficients.shape[0]
    rate = segments / duration
    progress = clip(elapsed * rate, 0.0, float(segments))
    segment = max(min(int(progress), segments - 1), 0)
    x, dx, ddx = _polynomial(coefficients[segment, 0], progress - segment)
    z, dz, ddz = _polynomial(coefficients[segment, 1], progress - segment)
    return x, z, dx * rate, dz * rate, ddx * rate * rate, ddz * rate * rate
