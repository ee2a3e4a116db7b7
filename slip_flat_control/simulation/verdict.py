"""Whether a run held its target and, if it did not, by how much it missed and the likely cause."""

import math
from collections.abc import Sequence

from slip_flat_control.model.robot import Apex, Robot
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.simulation.cautions import stiffness_caution
from slip_flat_control.simulation.limit_use import LimitUse
from slip_flat_control.simulation.metrics import FlownApex, RunResult

_MOST_HOPS_JUDGED = 10
_HOPS_TO_SETTLE = 6  # A real leg that starts from standing needs about this many.


def tolerance(robot: Robot) -> Apex:
    """Return the RMS errors of height [m] and speed [m/s] within which a target is held.

    They are 0.02 m and 0.05 m/s for a 1 m leg, and in proportion for a longer one. A shorter leg
    is allowed 10 mm and 0.05 m/s, since sensors and friction do not shrink with it, but never more
    than 5% of its own length and speed scale.
    """
    length, speed = robot.leg_length, robot.speed_scale
    return Apex(
        max(0.02 * length, min(0.01, 0.05 * length)),
        max(0.05 * speed / Robot().speed_scale, min(0.05, 0.05 * speed)),
    )


def _rms(errors: Sequence[float]) -> float:
    return math.sqrt(sum(error * error for error in errors) / len(errors))


def _miss(errors: Sequence[float], unit: str, digits: int, words: tuple[str, str]) -> str:
    """Return how far off `errors` are. `words` are those for too little and for too much."""
    mean, size = sum(errors) / len(errors), _rms(errors)
    if abs(mean) < 0.7 * size:
        return f"uneven by {size:.{digits}f} {unit}"
    return f"{abs(mean):.{digits}f} {unit} too {words[mean > 0]}"


def _hops(count: int) -> str:
    return "hop" if count == 1 else f"{count} hops"


class Judge:
    """Judges the last third, and at most ten, of the apexes since the run was last disturbed.

    A new target, a push and a step in the ground are disturbances.

    Attributes:
        limit_use: What the robot has asked of its limits.
    """

    def __init__(self, parameters: Parameters) -> None:
        self.limit_use = LimitUse(parameters)
        self._parameters = parameters
        self._aim = self._judged_aim = (parameters.target, "")
        self._apexes: list[FlownApex] = []
        self._since, self._disturbance = "the start", ""

    def aim_at(self, target: Apex, notice: str) -> None:
        """Judge the coming apexes by `target`. `notice` is why that is not what was asked for."""
        if target != self._aim[0] and self._apexes:
            self.disturb("the change of target")
        self._aim = (target, notice)
        if not self._disturbance:
            self._judged_aim = self._aim

    def disturb(self, what: str) -> None:
        """Forget the apexes so far, once there is a new one."""
        self._disturbance = what

    def note(self, apex: FlownApex) -> None:
        """Take an apex that was meant to be on target."""
        if self._disturbance:
            self._apexes, self._since, self._disturbance = [], self._disturbance, ""
        self._judged_aim = self._aim
        self._apexes.append(apex)
        self.limit_use.next_hop()

    def judge(self, result: RunResult) -> None:
        """Fill in the result's `target`, `on_target` and `verdict`."""
        result.target, notice = self._aim if result.failure else self._judged_aim
        count = min(math.ceil(len(self._apexes) / 3), _MOST_HOPS_JUDGED)
        judged = self._apexes[len(self._apexes) - count :]
        if result.failure or not judged:
            result.on_target, words = False, result.failure or "no hop was completed"
        else:
            result.on_target, words = self._compare(judged, result.target)
        goal = f"{result.target.height:.4g} m and {result.target.speed:.3g} m/s"
        lines = [f"on target: held {goal} {words}"]
        if not result.on_target:
            lines = [f"NOT on target ({goal}): {words}"]
            if result.failure or judged:
                lines.append(f"likely cause: {self._cause(count, bool(result.failure))}")
        if notice:
            lines.append(f"that is not the target that was asked for: {notice}")
        result.verdict = "\n".join(lines)

    def _compare(self, apexes: list[FlownApex], target: Apex) -> tuple[bool, str]:
        allowed, span = tolerance(self._parameters.robot), f"over the last {_hops(len(apexes))}"
        heights = [1000 * (apex.height - target.height) for apex in apexes]
        speeds = [apex.speed - target.speed for apex in apexes]
        misses = []
        if not _rms(heights) <= 1000 * allowed.height:
            miss = _miss(heights, "mm", 0, ("low", "high"))
            misses.append(f"the apex was {miss} ({1000 * allowed.height:.0f} allowed)")
        if not _rms(speeds) <= allowed.speed:
            words = ("slow", "fast") if target.speed > 0 else ("fast", "slow")
            miss = _miss(speeds, "m/s", 3, words if target.speed else ("backward", "forward"))
            miss = miss if target.speed else miss.replace(" too ", " ")
            misses.append(f"the speed was {miss} ({allowed.speed:.3f} allowed)")
        if misses:
            return False, f"{span} {' and '.join(misses)}"
        return True, f"to {_rms(heights):.1f} mm and {_rms(speeds):.3f} m/s RMS {span}"

    def _cause(self, judged_hops: int, failed: bool) -> str:
        causes = self.limit_use.causes(judged_hops)[:2]
        if self._disturbance and failed:
            causes.insert(0, f"{self._disturbance} just before")
        elif len(self._apexes) < _HOPS_TO_SETTLE and not failed:
            causes.insert(0, f"the run ended only {len(self._apexes)} hops after {self._since}")
        causes += _unmodelled(self._parameters)
        return "; ".join(causes[:3]) or "none found, since no limit was reached; plot the run's log"


def _unmodelled(parameters: Parameters) -> list[str]:
    """Return the ways in which this run differs from those that the controller is made for."""
    number, found = parameters.number, []
    if caution := stiffness_caution(parameters):
        found.append(caution)
    unstated = number("plant.command_delay") - number("driver.delay")
    if unstated > parameters.tick:
        found.append(f"commands act {1000 * unstated:.3g} ms later than driver.delay says")
    for name in ("sensors.velocity_noise", "sensors.position_noise", "sensors.delay"):
        if number(name):
            found.append(f"{name} is {number(name):g}")
    for name in ("plant.mass_scale", "plant.stiffness_scale", "plant.motor_scale"):
        if number(name) != 1.0:
            found.append(f"the robot is not as its model says ({name} is {number(name):g})")
    if parameters["controller.kind"] == "paper":
        found.append("controller.kind 'paper' does not correct a steady error")
    return found
