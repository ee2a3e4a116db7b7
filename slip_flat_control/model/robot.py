"""The robot's numbers, its limits and an apex, as checked value types."""

import math
from dataclasses import dataclass, fields
from typing import NamedTuple

from slip_flat_control.errors import InputError

UPRIGHT = math.pi / 2
"""The leg angle of a vertical leg [rad]."""


class Constants(NamedTuple):
    """A `Robot` in the form that compiled code takes: the paper's m, ℓ₀, k and g, in SI units."""

    mass: float
    leg_length: float
    stiffness: float
    gravity: float


def _store_floats(value: "Robot | Limits | Apex", may_be_zero: tuple[str, ...] = ()) -> None:
    """Check every field, and store it as a float: an int would make numba compile again."""
    for field in fields(value):
        number = float(getattr(value, field.name))
        signed = field.name == "speed"
        allowed = signed or number > 0 or (number == 0 and field.name in may_be_zero)
        if not (allowed and math.isfinite(number)):
            wanted = "finite" if signed else "positive and finite"
            raise InputError(f"{type(value).__name__}.{field.name} must be {wanted}, not {number}")
        object.__setattr__(value, field.name, number)


@dataclass(frozen=True)
class Robot:
    """A point mass on a massless spring leg. The defaults are the paper's runner.

    Attributes:
        mass: Total mass [kg].
        leg_length: Hip-to-foot length with the spring unloaded and no offset [m].
        stiffness: Spring rate along the leg [N/m].
        gravity: Downward acceleration [m/s²].
    """

    mass: float = 80.0
    leg_length: float = 1.0
    stiffness: float = 11000.0
    gravity: float = 9.81

    def __post_init__(self) -> None:
        _store_floats(self)

    @property
    def weight(self) -> float:
        """The unit of force in the scaled model [N]."""
        return self.mass * self.gravity

    @property
    def time_scale(self) -> float:
        """The unit of time in the scaled model, sqrt(leg_length / gravity) [s]."""
        return math.sqrt(self.leg_length / self.gravity)

    @property
    def speed_scale(self) -> float:
        """The unit of speed in the scaled model, sqrt(leg_length * gravity) [m/s]."""
        return math.sqrt(self.leg_length * self.gravity)

    @property
    def relative_stiffness(self) -> float:
        """The dimensionless stiffness k ℓ₀ / (m g)."""
        return self.stiffness * self.leg_length / self.weight

    @property
    def bounce_time(self) -> float:
        """Half a period of the mass on its spring, which is about one stance [s]."""
        return math.pi * math.sqrt(self.mass / self.stiffness)

    @property
    def constants(self) -> Constants:
        """The same four numbers, in the form that compiled code takes."""
        return Constants(self.mass, self.leg_length, self.stiffness, self.gravity)

    def corrected(self, mass_ratio: float, stiffness_ratio: float) -> Constants:
        """Return `constants` with the mass and the stiffness multiplied by estimated ratios."""
        mass, stiffness = self.mass * mass_ratio, self.stiffness * stiffness_ratio
        return Constants(mass, self.leg_length, stiffness, self.gravity)


@dataclass(frozen=True)
class Limits:
    """What the actuators and the floor can give, each as a magnitude.

    Attributes:
        leg_offset: Travel of the actuator in series with the spring, either way [m].
        hip_torque: Torque at the hip [N·m].
        swing_rate: Rate of the leg angle in flight [rad/s].
        friction: Largest ratio of horizontal to vertical ground force.
    """

    leg_offset: float = 0.1
    hip_torque: float = 400.0
    swing_rate: float = 10.0
    friction: float = 1.0

    def __post_init__(self) -> None:
        _store_floats(self, may_be_zero=("leg_offset", "hip_torque"))


@dataclass(frozen=True)
class Apex:
    """The top of a flight.

    Attributes:
        height: Of the body above the ground [m].
        speed: Horizontal, positive forward [m/s].
    """

    height: float
    speed: float

    def __post_init__(self) -> None:
        _store_floats(self)
