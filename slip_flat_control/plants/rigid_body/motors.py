"""A simulated motor with its driver, stepped at the physics rate.

It takes only the data sheet's numbers from the controller's side, and none of its formulas.
"""

import math

from slip_flat_control.legs.motors import Motor

# A driver differences its encoder and smooths the result for about this long [s].
_SPEED_FILTER = 0.0005
# The gear's spring and damper are integrated explicitly. These shares of what would stop the
# lightest link in one step keep that stable, and make the gear as stiff as it can then be.
_GEAR_STIFFNESS, _GEAR_DAMPING = 0.3, 0.6


def counted(position: float, count: float) -> float:
    """Return `position` as an encoder with this size of a count reads it; 0 reads exactly."""
    return round(position / count) * count if count else position


class SimulatedMotor:
    """A driver's PD loop, the current and the voltage limit, and a first-order lag.

    Args:
        motor: Its true figures.
        lag: Time constant of the effort [s].
        count: One count of its encoder [rad or m]; 0 for an exact one.
        step: The physics step [s].

    Attributes:
        effort: What it gives now, before friction [N·m or N].
        limit_share: The largest share of a limit that it has used since this was last set to 0.
    """

    def __init__(self, motor: Motor, lag: float, count: float, step: float) -> None:
        self.effort = self.limit_share = 0.0
        self._motor, self._count, self._step = motor, count, step
        self._response = 1.0 - math.exp(-step / lag) if lag else 1.0
        self._smoothing = 1.0 - math.exp(-step / _SPEED_FILTER)
        self._reading, self._speed = math.nan, 0.0

    def feedback(
        self, position: float, set_position: float, set_velocity: float, kp: float, kd: float
    ) -> float:
        """Return the driver's PD effort, from its own encoder. Call it on every step, or never."""
        reading = counted(position, self._count)
        if not math.isnan(self._reading):
            self._speed += self._smoothing * ((reading - self._reading) / self._step - self._speed)
        self._reading = reading
        return kp * (set_position - reading) + kd * (set_velocity - self._speed)

    def follow(self, wanted: float, velocity: float) -> float:
        """Move one step toward the `wanted` effort, and return the effort that results."""
        peak, stall, free_speed, _, _, _ = self._motor
        turning = velocity / free_speed
        wanted = min(max(wanted, -stall * (1.0 + turning)), stall * (1.0 - turning))
        wanted = min(max(wanted, -peak), peak)
        self.effort = effort = wanted + (1.0 - self._response) * (self.effort - wanted)
        # The demand is judged and not the lagging effort, so that saturation reads as exactly 1.
        self.limit_share = max(self.limit_share, abs(wanted) / peak, abs(wanted / stall + turning))
        return effort


class GearedRotor:
    """A rotor's inertia and Coulomb friction, for an engine that has neither.

    The rotor is integrated here, and drives the joint through a stiff, damped gear.

    Args:
        motor: Its true figures.
        link_inertia: The least inertia that the joint's links oppose to it [kg·m² or kg].
        step: The physics step [s].
        position: Where the joint starts [rad or m].

    Attributes:
        position: The rotor's, where a motor's encoder sits, referred to the joint.
        velocity: Its rate.
    """

    def __init__(self, motor: Motor, link_inertia: float, step: float, position: float) -> None:
        # A motor with friction alone still needs some inertia to be integrated.
        self._inertia = max(motor.inertia, 0.05 * link_inertia)
        lighter = 1.0 / (1.0 / self._inertia + 1.0 / link_inertia)
        self._stiffness = _GEAR_STIFFNESS * lighter / step**2
        self._damping = _GEAR_DAMPING * lighter / step
        self._friction, self._step = motor.friction, step
        self.position, self.velocity = position, 0.0

    def transmit(self, effort: float, position: float, velocity: float) -> float:
        """Apply the motor's `effort` for one step, and return the gear's effort on the joint."""
        gear = self._stiffness * (self.position - position)
        gear += self._damping * (self.velocity - velocity)
        free = self.velocity + (effort - gear) * self._step / self._inertia
        # Friction takes what speed it can, and holds the rotor if that is all of it.
        self.velocity = math.copysign(
            max(abs(free) - self._friction * self._step / self._inertia, 0.0), free
        )
        self.position += self.velocity * self._step
        return gear
