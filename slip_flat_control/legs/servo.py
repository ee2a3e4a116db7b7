"""The joint servos that both legs use. Their gains follow from the load and the control rate."""

import math

from slip_flat_control.legs.axes import mirror
from slip_flat_control.legs.interface import LegReading
from slip_flat_control.model.signals import LegCommand
from slip_flat_control.parameters.values import Parameters

LENGTH_SPEED = 1.5
"""The fastest that a servo changes the leg's length, in speed scales."""

# The rate loop stays stable with two more ticks of delay, or with a third of the inertia.
_RATE_GAIN = 0.4  # per tick
_FASTEST = 120.0  # per bounce: a faster loop would only amplify the encoders' noise
_POSITION_SHARE = 0.33  # of the rate loop's gain
_BRAKING_SHARE = 0.7  # of the effort; the rest corrects the approach


def limited(value: float, most: float) -> float:
    """Return `value` within ±`most`."""
    return most if value > most else -most if value < -most else value


def usable(command: LegCommand, leg: LegReading) -> bool:
    """Whether a command asks for effort, and both it and the leg's motion are finite."""
    return command.enabled and math.isfinite(sum(command[3:]) + sum(leg[:4]))


def safe_efforts(hip: float, second: float, limits: tuple[float, float]) -> tuple[float, float]:
    """Return both efforts within their limits, or no effort at all if either is not finite."""
    if not math.isfinite(hip + second):
        return 0.0, 0.0
    return limited(hip, limits[0]), limited(second, limits[1])


class Servo:
    """Moves a load to a goal no faster than a given rate, and brakes in time to stop there.

    The units are a revolute or a prismatic joint's: `inertia` in kg·m² or kg, and `most_effort`
    in N·m or N. `most_braking` bounds the planned deceleration, in rad/s² or m/s².
    """

    def __init__(
        self,
        parameters: Parameters,
        inertia: float,
        most_effort: float,
        most_braking: float = math.inf,
    ) -> None:
        bandwidth = min(_RATE_GAIN / parameters.tick, _FASTEST / parameters.robot.bounce_time)
        self._damping, self._approach = inertia * bandwidth, _POSITION_SHARE * bandwidth
        self._most_effort = most_effort
        self._braking = min(_BRAKING_SHARE * most_effort / inertia, most_braking)

    def effort(self, to_go: float, rate: float, most_rate: float) -> float:
        """Return the effort for a load that is `to_go` short of its goal and moves at `rate`."""
        # Constant deceleration far from the goal, blending into an exponential approach.
        blend = self._braking / self._approach
        stoppable = math.sqrt(blend * blend + 2 * self._braking * abs(to_go)) - blend
        wanted = math.copysign(min(stoppable, most_rate), to_go)
        return limited(self._damping * (wanted - rate), self._most_effort)


class Hip:
    """The torque about the hip: the command's own, and in flight the swing servo's besides."""

    def __init__(self, parameters: Parameters, inertia: float) -> None:
        limits = parameters.limits
        self._most_torque, self._most_rate = limits.hip_torque, limits.swing_rate
        self._servo = Servo(parameters, inertia, limits.hip_torque)

    def effort(self, command: LegCommand, leg: LegReading) -> float:
        """Return the torque about +y [N·m], within its limit."""
        torque = command.hip_torque
        if not command.stance:
            most_rate = min(abs(command.swing_rate), self._most_rate)
            torque += self._servo.effort(command.swing_goal - leg.angle, leg.angle_rate, most_rate)
        return mirror(limited(torque, self._most_torque))
