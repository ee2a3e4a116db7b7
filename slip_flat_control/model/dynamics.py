"""The flight and stance dynamics of the extended SLIP, and the changes of variables between them.

Equation numbers are those of Chen, Wensing and Zhang, "Optimal Control of a Differentially Flat
2D Spring-Loaded Inverted Pendulum Model". The paper's forward axis y is x here.

The model assumes a point mass on a massless leg, whose foot does not slip. In stance a `State` is
relative to the foot, and there are two inputs: the leg offset u₁ [m], which is added to the
spring's rest length, and the hip torque u₂ [N·m], which is positive if it raises the leg angle.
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
    """A stance state in the leg's coordinates: the paper's x_s = (θ, θ̇, ℓ, ℓ̇).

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


class Vector(NamedTuple):
    """A position, force or acceleration in the plane; x is forward and z is up."""

    x: float
    z: float


@compiled
def leg_force(x: float, z: float, offset: float, torque: float, constants: Constants) -> Vector:
    """Return the force [N] that the leg puts on the body at (x, z), if the foot is held fast.

    It is k (ℓ₀ + u₁ − ℓ) along the leg and u₂ / ℓ across it, as in the accelerations of Eq. (6).
    With the body exactly at the foot the leg has no direction, and the force is NaN.
    """
    length = math.sqrt(x * x + z * z)
    if length == 0.0:
        return Vector(math.nan, math.nan)
    along = constants.stiffness * (constants.leg_length + offset - length) / length
    across = torque / (length * length)
    return Vector(along * x - across * z, along * z + across * x)


@compiled
def _acceleration(
    x: float, z: float, offset: float, torque: float, constants: Constants, held: bool
) -> Vector:
    force = leg_force(x, z, offset, torque, constants)
    if force.z < 0.0 and not held:
        return Vector(0.0, -constants.gravity)
    return Vector(force.x / constants.mass, force.z / constants.mass - constants.gravity)


@compiled
def stance_step(
    state: State, offset: float, torque: float, constants: Constants, span: float, held: bool
) -> State:
    """Advance a stance by one fourth-order Runge-Kutta step of `span` seconds.

    These are the stance dynamics of Eq. (1), in Cartesian coordinates. The ground cannot pull on
    the foot unless `held` is true. Holding the foot keeps the motion smooth across takeoff, so
    that the event can be located precisely.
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
    """Advance a ballistic body by `span` seconds, exactly: the flight mode f_f of Eq. (2)."""
    x, z, vx, vz = state
    return State(x + vx * span, z + (vz - gravity * span / 2) * span, vx, vz - gravity * span)


@compiled
def time_to_height(z: float, vz: float, height: float, gravity: float) -> float:
    """Return when a ballistic body passes `height` on its way down [s]; NaN if it is never there.

    This is the later root T_F of Eq. (16). It is negative if that moment has passed.
    """
    discriminant = vz * vz + 2 * gravity * (z - height)
    return (vz + math.sqrt(discriminant)) / gravity if discriminant >= 0.0 else math.nan


@compiled
def apex_height(z: float, vz: float, gravity: float) -> float:
    """Return the top of the ballistic arc through height `z` and vertical speed `vz` [m]."""
    return z + vz * vz / (2 * gravity)


@compiled
def to_polar(state: State) -> Polar:
    """Return a stance state in the leg's coordinates: Eq. (7), which is also Γ_fs of Eq. (2).

    The paper prints ℓ² under the length's rate, which has the wrong unit. It is ℓ here.
    """
    x, z, vx, vz = state
    angle, length = math.atan2(z, x), math.sqrt(x * x + z * z)
    if length == 0.0:
        return Polar(angle, math.nan, length, math.nan)
    return Polar(angle, (x * vz - z * vx) / length**2, length, (x * vx + z * vz) / length)


@compiled
def from_polar(polar: Polar) -> State:
    """Return the body's state relative to the foot: Eq. (6), which is also Γ_sf of Eq. (2)."""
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
