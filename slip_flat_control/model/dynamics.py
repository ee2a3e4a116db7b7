"""The hybrid model's two phases and the changes of variables between them.

In stance a `State` is relative to the foot. The inputs are the leg offset [m] and the hip
torque [N·m].
"""

import math
from typing import NamedTuple

from slip_flat_control.model.compiled import compiled
from slip_flat_control.model.robot import Constants


class State(NamedTuple):
    """The body's position [m] and velocity [m/s]; x is forward and z is up."""

    x: float
    z: float
    vx: float
    vz: float


class Polar(NamedTuple):
    """A stance state in the leg's coordinates.

    Attributes:
        angle: From +x to the foot-to-body vector, turning toward +z [rad].
        angle_rate: Its rate [rad/s].
        length: From the foot to the body [m].
        length_rate: Its rate, positive while the leg extends [m/s].
    """

    angle: float
    angle_rate: float
    length: float
    length_rate: float


@compiled
def leg_force(
    x: float, z: float, offset: float, torque: float, constants: Constants
) -> tuple[float, float]:
    """Return the force (x, z) [N] that the leg puts on the body if the foot is held fast."""
    _, rest_length, stiffness, _ = constants
    length = math.sqrt(x * x + z * z)
    along = stiffness * (rest_length + offset - length) / length
    across = torque / (length * length)
    return along * x - across * z, along * z + across * x


@compiled
def _acceleration(
    x: float, z: float, offset: float, torque: float, constants: Constants, held: bool
) -> tuple[float, float]:
    mass, _, _, gravity = constants
    force_x, force_z = leg_force(x, z, offset, torque, constants)
    if force_z < 0.0 and not held:
        return 0.0, -gravity
    return force_x / mass, force_z / mass - gravity


@compiled
def stance_step(
    state: State, offset: float, torque: float, constants: Constants, span: float, held: bool
) -> State:
    """Advance a stance by one Runge-Kutta step of `span` seconds.

    The ground never pulls unless the foot is `held`, which keeps the motion smooth across
    takeoff so that the event can be located precisely.
    """
    x, z, vx, vz = state
    half = span / 2
    ax1, az1 = _acceleration(x, z, offset, torque, constants, held)
    ax2, az2 = _acceleration(x + half * vx, z + half * vz, offset, torque, constants, held)
    ax3, az3 = _acceleration(
        x + half * (vx + half * ax1), z + half * (vz + half * az1), offset, torque, constants, held
    )
    ax4, az4 = _acceleration(
        x + span * (vx + half * ax2), z + span * (vz + half * az2), offset, torque, constants, held
    )
    return State(
        x + span * (vx + span * (ax1 + ax2 + ax3) / 6),
        z + span * (vz + span * (az1 + az2 + az3) / 6),
        vx + span * (ax1 + 2 * (ax2 + ax3) + ax4) / 6,
        vz + span * (az1 + 2 * (az2 + az3) + az4) / 6,
    )


@compiled
def flight_step(state: State, gravity: float, span: float) -> State:
    """Advance a ballistic (x, z, vx, vz) by `span` seconds, exactly."""
    x, z, vx, vz = state
    return State(x + vx * span, z + (vz - gravity * span / 2) * span, vx, vz - gravity * span)


@compiled
def time_to_height(z: float, vz: float, height: float, gravity: float) -> float:
    """Return when a ballistic body passes `height` on its way down [s]; NaN if it is never there.

    The time is negative if that moment has passed.
    """
    discriminant = vz * vz + 2 * gravity * (z - height)
    return (vz + math.sqrt(discriminant)) / gravity if discriminant >= 0.0 else math.nan


@compiled
def apex_height(z: float, vz: float, gravity: float) -> float:
    """Return the top of the ballistic arc through height `z` and vertical speed `vz` [m]."""
    return z + vz * vz / (2 * gravity)


@compiled
def to_polar(state: State) -> Polar:
    """Return (angle, angle rate, length, length rate) of the leg in a stance state."""
    x, z, vx, vz = state
    length = math.sqrt(x * x + z * z)
    return Polar(
        math.atan2(z, x), (x * vz - z * vx) / length**2, length, (x * vx + z * vz) / length
    )


@compiled
def from_polar(polar: Polar) -> State:
    """Return the stance state of a leg at (angle, angle rate, length, length rate)."""
    angle, angle_rate, length, length_rate = polar
    cosine, sine = math.cos(angle), math.sin(angle)
    return State(
        length * cosine,
        length * sine,
        length_rate * cosine - length * angle_rate * sine,
        length_rate * sine + length * angle_rate * cosine,
    )


@compiled
def clip(value: float, low: float, high: float) -> float:
    """Return the number between `low` and `high` that is nearest to `value`."""
    return min(max(value, low), high)
