"""What the operator has asked of a quadruped, and what becomes of a request that is too much."""

import math

from slip_flat_control.model.body import Velocity
from slip_flat_control.model.dynamics import clip
from slip_flat_control.model.robot import Apex
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.targets import TargetDecision
from slip_flat_control.quadruped.robot.template import Template

_TOP_SIDEWAYS_SPEED = 0.35  # speed scales; faster, the feet of the two sides would meet
_TOP_YAW_RATE = 0.35  # rad per time scale
_TOP_TURNING = 0.25  # gravities of centripetal acceleration
# A leg that leans lands lower, and so harder. Unless a height was asked for, the apex sinks by this
# share of that, which spares the knees and still leaves more time to swing at a higher speed.
_SINKING = 0.7
_LEAST_RISE, _MOST_RISE = 0.01, 1.5  # of a new apex above the leg: leg lengths, and times the first


class Targets:
    """The velocity and the apex height in force.

    Attributes:
        velocity: The velocity to hold.
        notice: Why the parameters' target was clamped; empty if it was not.
    """

    def __init__(self, template: Template, parameters: Parameters) -> None:
        self._robot, self._top_speed = template.parameters.robot, template.top_speed
        self._height = template.parameters.target.height
        length = self._robot.leg_length
        self._heights = (1 + _LEAST_RISE) * length, length + _MOST_RISE * (self._height - length)
        self._sinking = 0.0 if "target.height" in parameters.given else _SINKING
        self.velocity = Velocity()
        # The default of `target.speed` is the paper's runner's, so a quadruped has 0 in its place.
        forward = parameters.number("target.speed") if "target.speed" in parameters.given else 0.0
        others = (parameters.number(f"target.{name}") for name in ("sideways_speed", "yaw_rate"))
        self.notice = self.set_velocity(Velocity(forward, *others)).message

    @property
    def apex(self) -> Apex:
        """The apex at the velocity in force."""
        return self.apex_at(self.velocity.forward)

    def apex_at(self, speed: float) -> Apex:
        """Return the apex to aim at while running forward at `speed` [m/s]."""
        length = self._robot.leg_length
        lean = math.atan(speed * self._robot.bounce_time / (2 * length))
        return Apex(self._height - self._sinking * length * (1.0 - math.cos(lean)), speed)

    def set_velocity(self, wanted: Velocity) -> TargetDecision:
        """Take `wanted` or the nearest velocity within the limits. One not finite is refused."""
        if not all(map(math.isfinite, wanted)):
            return TargetDecision(self.apex, False, "the velocity is refused: it is not finite")
        robot = self._robot
        forward = clip(float(wanted.forward), -self._top_speed, self._top_speed)
        turning = _TOP_YAW_RATE / robot.time_scale
        if forward:
            turning = min(turning, _TOP_TURNING * robot.gravity / abs(forward))
        limits = (self._top_speed, _TOP_SIDEWAYS_SPEED * robot.speed_scale, turning)
        self.velocity = Velocity(
            *(min(max(float(part), -most), most) for part, most in zip(wanted, limits, strict=True))
        )
        names = ("speed is", "sideways speed is", "yaw rate is")
        clamps = [
            f"the {name} clamped from {asked:.3g} to {taken:.3g} {unit}"
            for name, asked, taken, unit in zip(
                names, wanted, self.velocity, ("m/s (gait.top_speed)", "m/s", "rad/s"), strict=True
            )
            if asked != taken
        ]
        return TargetDecision(self.apex, True, "; ".join(clamps))

    def set_apex(self, wanted: Apex) -> TargetDecision:
        """Take a height and a forward speed. The height of `apex` counts as no change of it."""
        if wanted.height not in (self.apex.height, self._height):
            low, high = self._heights
            if not low <= wanted.height <= high:
                cause = f"an apex of {wanted.height:g} m is outside {low:.3f} to {high:.3f} m"
                return TargetDecision(self.apex, False, cause)
            self._height, self._sinking = wanted.height, 0.0
        return self.set_velocity(self.velocity._replace(forward=wanted.speed))
