"""Which targets can be held, and what becomes of one that cannot."""

from collections.abc import Callable
from typing import NamedTuple

from slip_flat_control.errors import NoGaitError
from slip_flat_control.model.gait import find_gait
from slip_flat_control.model.robot import Apex
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.constrained.method import ConstrainedMethod
from slip_flat_control.planning.constrained.motor_obstacles import derated
from slip_flat_control.planning.constrained.motors import has_motor_limits
from slip_flat_control.planning.methods import Method

_BISECTIONS = 8  # They find a bound to 0.4% of the range that is searched.
_FASTEST_GAIT = 8.0  # sqrt(L g); no legged gait comes near it
# The heights that are tried for one that can be held, and the bounds of the search [leg lengths].
_LIKELY_HEIGHTS, _LOWEST, _HIGHEST = (1.1, 1.03, 1.01, 1.3, 1.8), 0.5, 8.0
# A lowered target keeps this share of the highest hop's rise, so that some effort is left to steer.
_RISE_SHARE = 0.85
_JUST_BEYOND = (
    1.1  # times the fastest speed or the highest rise, where the limit to blame is sought
)


class TargetDecision(NamedTuple):
    """The answer to a request for a target.

    Attributes:
        target: The target now in force.
        accepted: False if the request was refused and the old target kept.
        message: Why it was clamped or refused; empty if it was taken as asked.
    """

    target: Apex
    accepted: bool
    message: str


def _last_held(is_held: Callable[[float], bool], held: float, beyond: float) -> float:
    """Return the value nearest to `beyond` that is held, going there from one that is."""
    for _ in range(_BISECTIONS):
        middle = (held + beyond) / 2
        held, beyond = (middle, beyond) if is_held(middle) else (held, middle)
    return held


class TargetJudge:
    """Decides on targets for one robot, by planning a hop from each to itself."""

    def __init__(self, parameters: Parameters, method: Method) -> None:
        self._robot, self._has_motors = parameters.robot, has_motor_limits(parameters)
        # Only the constrained method knows the motors, whose limits bind any controller.
        self._method = ConstrainedMethod(derated(parameters)) if self._has_motors else method

    def obstacle(self, target: Apex, brief: bool = False) -> str | None:
        """Say why `target` cannot be held; None if it can."""
        try:
            find_gait(self._robot, target)
        except NoGaitError:
            return "it has no periodic gait"
        return self._method.obstacle(target, brief)

    def decide(self, wanted: Apex, current: Apex) -> TargetDecision:
        """Take `wanted`, or the nearest target that can be held, or else keep `current`.

        The speed gives way first. The height is lowered only for a robot that states its motors.
        """
        obstacle = self.obstacle(wanted)
        if obstacle is None:
            return TargetDecision(wanted, True, "")
        refusal = f"an apex of {wanted.height:g} m and {wanted.speed:g} m/s cannot be held"
        if (speed := self._nearest_speed(wanted, current)) is not None:
            obstacle = self._binding(Apex(wanted.height, _JUST_BEYOND * speed)) or obstacle
            message = f"{refusal}: {obstacle}; the speed is clamped to {speed:.3g} m/s"
            return TargetDecision(Apex(wanted.height, speed), True, message)
        heights, cause = self.heights_at(0.0), f"{refusal}: {obstacle}"
        if heights is None:
            return TargetDecision(current, False, f"{cause}; it cannot hop in place at any height")
        lowest, highest = heights
        if not (self._has_motors and wanted.height > highest):
            possible = f"in place, apexes of {lowest:.3g} to {highest:.3g} m can be held"
            return TargetDecision(current, False, f"{cause}; {possible}")
        rise = _JUST_BEYOND * (highest - self._robot.leg_length)
        obstacle = self._binding(Apex(self._robot.leg_length + rise, 0.0)) or obstacle
        return self._lowered(
            wanted, self.heights_at(wanted.speed) or heights, f"{refusal}: {obstacle}"
        )

    def heights_at(self, speed: float) -> tuple[float, float] | None:
        """Return the lowest and the highest apex [m] that can be held at `speed`, if any can."""
        length = self._robot.leg_length

        def is_held(height: float) -> bool:
            return self.obstacle(Apex(height, speed), brief=True) is None

        held = next((length * each for each in _LIKELY_HEIGHTS if is_held(length * each)), None)
        if held is None:
            return None
        # The rise is doubled until it fails, because the bisection's precision follows its range.
        top, beyond = held, 2 * held - length
        while beyond < _HIGHEST * length and is_held(beyond):
            top, beyond = beyond, 2 * beyond - length
        return _last_held(is_held, held, _LOWEST * length), _last_held(is_held, top, beyond)

    def _binding(self, just_beyond: Apex) -> str | None:
        """Say which limit binds first, as a target far beyond the motors breaks many at once."""
        return self.obstacle(just_beyond) if self._has_motors else None

    def _lowered(self, wanted: Apex, heights: tuple[float, float], cause: str) -> TargetDecision:
        lowest, highest = heights
        floor = max(lowest, self._robot.leg_length)
        target = Apex(floor + _RISE_SHARE * (highest - floor), wanted.speed)
        message = f"{cause}; the height is lowered to {target.height:.3g} m"
        if self.obstacle(target) is not None:
            target = Apex(target.height, self._nearest_speed(target, target) or 0.0)
            message += f", and the speed is clamped to {target.speed:.3g} m/s"
        return TargetDecision(target, True, message)

    def _nearest_speed(self, wanted: Apex, current: Apex) -> float | None:
        """Return the nearest speed that can be held at the wanted height, if any can."""

        def is_held(speed: float) -> bool:
            return self.obstacle(Apex(wanted.height, speed), brief=True) is None

        # A speed that is held one way is likely to be held the other.
        known = abs(current.speed) if wanted.speed >= 0 else -abs(current.speed)
        held = next((speed for speed in (known, 0.0) if is_held(speed)), None)
        # An absurd request is cut down first, because the bisection's precision follows its range.
        fastest = _FASTEST_GAIT * self._robot.speed_scale
        beyond = max(-fastest, min(wanted.speed, fastest))
        return None if held is None else _last_held(is_held, held, beyond)
