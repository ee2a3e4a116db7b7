"""A simulated motor with its driver, stepped at the physics rate.

It takes only the data sheet's numbers from the controller's side, and none of its formulas.
"""

import math

from slip_flat_control.legs.motors import Motor

# A driver differences its encoder and smooths the result for about this long [s].
_SPEED_FILTER = 0.0005


def counted(position: float, count: float) -> float:
    """Return `position` as an encoder with this size of a count reads it; 0 reads exactly."""
    return round(position / count) * count if count else position


class SimulatedMotor:
    """A driver's PD loop, the current and the voltage limit, and a first-order lag.

    Args:
        motor: Its limits. Its inertia and its friction are part of the physics.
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
