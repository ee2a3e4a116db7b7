"""What the operator has asked of a free body, and what becomes of a request that is too much."""

import math

from slip_flat_control.errors import InputError
from slip_flat_control.gaits.clock import Timing
from slip_flat_control.gaits.table import Gait, gaits_for
from slip_flat_control.model.body import Velocity
from slip_flat_control.model.robot import Apex
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.targets import TargetDecision
from slip_flat_control.robot.model import LeggedRobot

TOP, BACKWARD, SIDEWAYS, TURN, TURNING = 1.8, 1.0, 0.45, 0.45, 0.35


class Targets:
    """The gait, the velocity and the height in force.

    Attributes:
        gait: The one that was asked for.
        velocity: The velocity to hold.
        notice: Why the parameters' target was clamped; empty if it was not.
        mark_time: Whether `auto` steps in place at a zero command, for a run that counts steps.
        standing_height: Of the centre of mass [m].
    """

    def __init__(self, robot: LeggedRobot, parameters: Parameters) -> None:
        self._robot, self._gaits = robot, gaits_for(len(robot.legs))
        self._top_speed, given = parameters.number("gait.top_speed"), parameters.given
        self.gait_at_rest, self.standing_height = self._gaits["auto"], robot.standing_height
        self.velocity = self._asked = Velocity()
        self._height: float | None = None
        self.mark_time = False
        self.gait = self._gaits["auto"]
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
        return Apex(self._height or self.standing_height, self.velocity.forward)

    @property
    def top_speed(self) -> float:
        """The fastest forward speed of the gait [m/s]."""
        return self._top_speed or min(TOP, self.gait.top_speed) * self._robot.speed_scale

    def landing_height(self, timing: Timing) -> float:
        """Return the height at touchdown [m] of steps with this timing."""
        if self._height is None:
            return self.standing_height
        flight = max(timing.period - timing.stance, 0.0)
        return self._height - self._robot.gravity * flight**2 / 8.0

    def set_gait(self, name: str) -> TargetDecision:
        """Change the gait from the next step on, and clamp the velocity to it; or refuse it."""
        if name not in self._gaits:
            kinds = ", ".join(self._gaits)
            return TargetDecision(self.apex, False, f"this robot's gaits are {kinds}")
        self.gait = self._gaits[name]
        return self.set_velocity(self._asked)

    def set_velocity(self, wanted: Velocity) -> TargetDecision:
        """Take `wanted` or the nearest velocity within the limits. One not finite is refused."""
        if not all(map(math.isfinite, wanted)):
            return TargetDecision(self.apex, False, "the velocity is refused: it is not finite")
        robot, self._asked = self._robot, Velocity(*map(float, wanted))
        top = self.top_speed
        forward = min(max(wanted.forward, -min(top, BACKWARD * robot.speed_scale)), top)
        side = SIDEWAYS * robot.speed_scale * math.sqrt(max(1 - (forward / top) ** 2, 0.04))
        turn = min(TURN / robot.time_scale, TURNING * robot.gravity / max(abs(forward), 1e-9))
        self.velocity = Velocity(
            float(forward), min(max(wanted.sideways, -side), side), min(max(wanted.yaw_rate, -turn), turn)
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
            low, high = 0.8 * self.standing_height, 1.25 * self.standing_height
            if not low <= wanted.height <= high:
                cause = f"an apex of {wanted.height:g} m is outside {low:.3f} to {high:.3f} m"
                return TargetDecision(self.apex, False, cause)
            self._height = wanted.height
        return self.set_velocity(self._asked._replace(forward=wanted.speed))
