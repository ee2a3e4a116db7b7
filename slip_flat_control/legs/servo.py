"""The joint servos of a telescoping leg, and of a two-link leg that has no model.

Their gains follow from the load's inertia, the control rate and the delay.
"""

import math

from slip_flat_control.legs.axes import mirror
from slip_flat_control.legs.interface import LegReading
from slip_flat_control.model.signals import LegCommand
from slip_flat_control.parameters.values import Parameters

LENGTH_SPEED = 1.5
"""The fastest that a servo changes the leg's length, in speed scales."""

# The bandwidth of the rate loop is the least of these three. Per tick: it then stays stable with
# two more ticks of delay, or with a third of the inertia. Per stance: a faster loop would only
# amplify the encoders' noise. Per stated delay of the loop: that leaves a phase margin of 50°.
_PER_TICK, _PER_STANCE, _PER_DELAY = 0.4, 120.0, 0.7
# The position loop has this share of that bandwidth, at which the two together hardly overshoot.
_POSITION_SHARE = 0.33
# A servo plans to brake with this share of its effort. The rest corrects the approach.
_BRAKING_SHARE = 0.7


def limited(value: float, most: float) -> float:
    """Return `value` within ±`most`."""
    return most if value > most else -most if value < -most else value


def usable(command: LegCommand, leg: LegReading) -> bool:
    """Whether a command asks for effort, and both it and the leg's motion are finite."""
    inputs = command.leg_offset + command.hip_torque + command.swing_rate + command.swing_goal
    motion = leg.angle + leg.angle_rate + leg.length + leg.length_rate
    return command.enabled and math.isfinite(inputs + motion)


def safe_efforts(hip: float, second: float, limits: tuple[float, float]) -> tuple[float, float]:
    """Return both efforts within their limits, or no effort at all if either is not finite."""
    if not math.isfinite(hip + second):
        return 0.0, 0.0
    most_hip, most_second = limits
    return limited(hip, most_hip), limited(second, most_second)


def stated_delay(parameters: Parameters) -> float:
    """Return the time from a reading until its effort acts [s]; 0 if no motors are described."""
    if not parameters.has_leg_model:
        return 0.0
    return parameters.number("driver.delay") + parameters.number("motors.lag")


class Servo:
    """Moves a load to a goal no faster than a given rate, and brakes in time to stop there.

    The units are a revolute or a prismatic joint's: `inertia` in kg·m² or kg, and `most_effort`
    in N·m or N. `most_braking` bounds the planned deceleration, in rad/s² or m/s².

    Attributes:
        damping: The effort for each unit of error in the rate.
        wanted_rate: The rate that the last call of `effort` aimed at.
    """

    def __init__(
        self,
        parameters: Parameters,
        inertia: float,
        most_effort: float,
        most_braking: float = math.inf,
    ) -> None:
        tick, self._delay = parameters.tick, stated_delay(parameters)
        fastest = min(_PER_TICK / tick, _PER_STANCE / parameters.robot.bounce_time)
        bandwidth = min(fastest, _PER_DELAY / (self._delay + tick / 2))
        self._approach = _POSITION_SHARE * bandwidth
        # A driver that closes the rate loop itself does not suffer the delay.
        in_driver = parameters["driver.command"] == "impedance"
        self.damping, self.wanted_rate = inertia * (fastest if in_driver else bandwidth), 0.0
        self._most_effort = most_effort
        self._braking = min(_BRAKING_SHARE * most_effort / inertia, most_braking)

    def effort(self, to_go: float, rate: float, most_rate: float) -> float:
        """Return the effort for a load that is `to_go` short of its goal and moves at `rate`."""
        to_go -= rate * self._delay
        # Constant deceleration far from the goal, blending into an exponential approach.
        blend = self._braking / self._approach
        stoppable = math.sqrt(blend * blend + 2 * self._braking * abs(to_go)) - blend
        self.wanted_rate = math.copysign(min(stoppable, most_rate), to_go)
        return limited(self.damping * (self.wanted_rate - rate), self._most_effort)


class Hip:
    """The torque about the hip: the command's own, and in flight the swing servo's besides.

    Attributes:
        servo: The swing's, in the signs of the leg angle.
    """

    def __init__(self, parameters: Parameters, inertia: float, most_torque: float) -> None:
        self._most_torque, self._most_rate = most_torque, parameters.limits.swing_rate
        self.servo = Servo(parameters, inertia, most_torque)

    def effort(self, command: LegCommand, leg: LegReading) -> float:
        """Return the torque about +y [N·m], within its limit."""
        torque = command.hip_torque
        if not command.stance:
            most_rate = min(abs(command.swing_rate), self._most_rate)
            torque += self.servo.effort(command.swing_goal - leg.angle, leg.angle_rate, most_rate)
        return mirror(limited(torque, self._most_torque))
