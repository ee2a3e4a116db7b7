"""What the operator has asked of a free body, and what becomes of a request that is too much."""

import math

from slip_flat_control.errors import InputError
from slip_flat_control.gaits.clock import Clock
from slip_flat_control.gaits.envelope import find_envelope
from slip_flat_control.gaits.table import BUILDS, gaits_for
from slip_flat_control.model.body import Velocity
from slip_flat_control.model.robot import Apex
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.targets import TargetDecision
from slip_flat_control.robot.model import LeggedRobot

_CORNERING = 0.8  # of the acceleration from rest, which a turn may use
_HALF_CORNERING = 0.7  # of the build's top speed, at which half of that is left
_LOWEST, _HIGHEST = 0.8, 1.25  # apexes, in standing heights
_STROLL = 0.3  # speed scales, at which it goes to a position if no speed is given


class Targets:
    """The gait, the velocity and the height in force.

    Attributes:
        envelope: What the robot can do.
        gait: The one that was asked for.
        gait_at_rest: The one in which it sets off and halts.
        velocity: The velocity to hold.
        notice: Why the parameters' target was clamped; empty if it was not.
        mark_time: Whether `auto` steps in place at a zero command, for a run that counts steps.
    """

    def __init__(self, robot: LeggedRobot, parameters: Parameters) -> None:
        self._robot, self._gaits, given = robot, gaits_for(len(robot.legs)), parameters.given
        self.envelope, self._top_speed = find_envelope(robot), parameters.number("gait.top_speed")
        self.gait = self.gait_at_rest = self._gaits["auto"]
        self.velocity = self._asked = Velocity()
        self._kind, self.mark_time, self._height = "auto", False, 0.0
        kind = given.get("gait.kind", "run" if "target.height" in given else "auto")
        if not (decision := self.set_gait(str(kind))).accepted:
            raise InputError(f"gait.kind: {decision.message}")
        # The default of `target.speed` is the paper's runner's, so a free body has 0 in its place.
        forward = parameters.number("target.speed") if "target.speed" in given else 0.0
        others = (parameters.number(f"target.{name}") for name in ("sideways_speed", "yaw_rate"))
        self.notice = self.set_velocity(Velocity(forward, *others)).message
        if "target.height" in given:
            decision = self.set_apex(Apex(parameters.number("target.height"), forward))
            if not decision.accepted:
                raise InputError(f"target.height: {decision.message}")

    @property
    def apex(self) -> Apex:
        """The height of the centre of mass at the top of a step, and the forward speed."""
        return Apex(self._height or self._robot.standing_height, self.velocity.forward)

    @property
    def top_speed(self) -> float:
        """The fastest forward speed of the gait [m/s]."""
        return self._top_speed or self.envelope.top_speeds[self._kind].speed

    @property
    def speed_limit(self) -> float:
        """The speed at which to go to a position [m/s]."""
        return abs(self.velocity.forward) or min(_STROLL * self._robot.speed_scale, self.top_speed)

    @property
    def rests(self) -> bool:
        """Whether it stands still at a zero command."""
        return self.gait.name == "auto" and not self.mark_time

    def landing_height(self, clock: Clock) -> float:
        """Return the height at touchdown [m], for the present step's timing."""
        if not self._height:
            return self._robot.standing_height
        flight = max(clock.period - clock.stance, 0.0)
        return self._height - self._robot.leg_length * flight**2 / 8.0

    def cornering(self, speed: float) -> float:
        """Return the fastest turn [rad/s] whose sideways force the legs can give at `speed`."""
        robot, build = self._robot, BUILDS[len(self._robot.legs)]
        most = _CORNERING * build.acceleration * robot.gravity
        if len(robot.legs) > 2:  # Long strides leave spread feet little reach for leaning.
            most /= 1.0 + (speed / (_HALF_CORNERING * build.forward * robot.speed_scale)) ** 4
        return most / max(abs(speed), 1e-9)

    def set_gait(self, kind: str) -> TargetDecision:
        """Change the gait from the next step on, and clamp the velocity to it; or refuse it."""
        if kind not in self._gaits:
            return TargetDecision(
                self.apex, False, f"this robot's gaits are {', '.join(self._gaits)}"
            )
        speed, joint, use = self.envelope.top_speeds[kind]
        if not (speed or self._top_speed):
            cause = f"the gait '{kind}' needs {use:.0%} of what the joint {joint!r} gives"
            return TargetDecision(self.apex, False, f"{cause}; gait.top_speed makes it try anyway")
        self._kind, self.gait = kind, self._gaits[kind]
        return self.set_velocity(self._asked)

    def set_velocity(self, wanted: Velocity) -> TargetDecision:
        """Take `wanted` or the nearest velocity within the limits. One not finite is refused.

        The forward speed comes first. Going sideways and turning get what that leaves of the legs.
        """
        if not all(map(math.isfinite, wanted)):
            return TargetDecision(self.apex, False, "the velocity is refused: it is not finite")
        robot, build, top = self._robot, BUILDS[len(self._robot.legs)], self.top_speed
        self._asked = wanted = Velocity(*map(float, wanted))
        scale = robot.speed_scale / self.envelope.tempo
        backward = self._top_speed or min(top, build.backward * scale)
        forward = min(max(wanted.forward, -backward), top)
        left = math.sqrt(max(1.0 - (forward / (top if forward > 0 else backward)) ** 2, 0.05))
        sideways = min(build.sideways * scale, top / 2) * left
        turning = min(min(build.turning * scale, top) / robot.leg_length, self.cornering(forward))
        self.velocity = Velocity(
            forward,
            min(max(wanted.sideways, -sideways), sideways),
            min(max(wanted.yaw_rate, -turning), turning),
        )
        names = ("speed", "sideways speed", "yaw rate")
        clamps = [
            f"the {name} is clamped from {asked:.3g} to {taken:.3g} {unit}"
            for name, asked, taken, unit in zip(
                names, wanted, self.velocity, ("m/s (gait.top_speed)", "m/s", "rad/s"), strict=True
            )
            if asked != taken
        ]
        return TargetDecision(self.apex, True, "; ".join(clamps))

    def set_apex(self, wanted: Apex) -> TargetDecision:
        """Take a height and a forward speed. The height of `apex` counts as no change of it."""
        if wanted.height != self.apex.height:
            low, high = (share * self._robot.standing_height for share in (_LOWEST, _HIGHEST))
            if not low <= wanted.height <= high:
                cause = f"an apex of {wanted.height:g} m is outside {low:.3f} to {high:.3f} m"
                return TargetDecision(self.apex, False, cause)
            self._height = wanted.height
        return self.set_velocity(self._asked._replace(forward=wanted.speed))
