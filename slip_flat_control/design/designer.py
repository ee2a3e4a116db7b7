"""Chooses a design for a robot, and checks it."""

from collections.abc import Callable
from dataclasses import dataclass

from slip_flat_control.design.assumptions import assumptions, prepared
from slip_flat_control.design.candidates import Candidate, candidates
from slip_flat_control.design.check import Check, check_on_mujoco
from slip_flat_control.design.envelope import Bound, Envelope
from slip_flat_control.environment.extras import import_optional
from slip_flat_control.parameters.values import Parameters

_MOST_CHECKS = 4  # Each takes several seconds, and the designs further down are seldom better.
# The second check runs at this share of the top speed, but at no more than this many speed scales.
_RUNNING_SHARE, _FASTEST_CHECK = 0.5, 0.5
_HIP_TORQUE = 0.5  # weights times leg lengths, which is the runner's


@dataclass(frozen=True)
class Design:
    """A robot that is ready to run.

    Attributes:
        parameters: What the user gave, and what was chosen.
        chosen: The names of the parameters that were chosen.
        assumed: What was assumed, by the parameter that would replace the assumption.
        envelope: What the robot can do.
        checks: The runs on MuJoCo, the target's first. Empty if there were none.
    """

    parameters: Parameters
    chosen: tuple[str, ...]
    assumed: dict[str, str]
    envelope: Envelope
    checks: tuple[Check, ...]

    @property
    def on_target(self) -> bool | None:
        """Whether the target was held on MuJoCo, or None if that was not tried."""
        return self.checks[0].held if self.checks else None

    @property
    def highest(self) -> Bound:
        """The highest hop in place."""
        return self.envelope.highest or Bound(self.envelope.lowest, "it cannot hop")

    @property
    def fastest(self) -> Bound:
        """The top speed, at whichever height is best for it."""
        return max([*self.envelope.outline, self.fastest_on_target], key=lambda b: b.apex.speed)

    @property
    def fastest_on_target(self) -> Bound:
        """The top speed at the target's height."""
        return self.envelope.fastest_at(self.parameters.target.height)


def has_mujoco() -> bool:
    """Return whether a design can be checked."""
    return import_optional("mujoco").module is not None


def _with_surroundings(parameters: Parameters) -> Parameters:
    """Return `parameters` with the sensors and the simulation that are nearest to hardware."""
    usual: dict[str, object] = {"start.standing": True}
    if parameters["estimator.kind"] != "none":
        usual["sensors.kind"] = "proprioceptive"
    if has_mujoco():
        usual["plant.kind"] = "mujoco"
    if parameters["driver.delay"]:
        usual["plant.command_delay"] = parameters["driver.delay"]
    if not parameters["motors.peak_efforts"]:
        robot = parameters.robot
        usual["limits.hip_torque"] = float(f"{_HIP_TORQUE * robot.weight * robot.leg_length:.3g}")
    return Parameters({**usual, **parameters.given})


def _checked(candidate: Candidate) -> tuple[Check, ...]:
    parameters, speed = candidate.parameters, 0.0
    if not parameters.target.speed:
        top = candidate.envelope.fastest_at(parameters.target.height).apex.speed
        speed = min(_RUNNING_SHARE * top, _FASTEST_CHECK * parameters.robot.speed_scale)
    return tuple(check_on_mujoco(parameters, round(speed, 2)))


def design_robot(
    parameters: Parameters, check: bool = True, progress: Callable[[str], None] = lambda _: None
) -> Design:
    """Return the first promising design that holds its target on MuJoCo, or else the likeliest.

    What `parameters` give is kept. Raises `InputError` if they say too little, or if the robot
    cannot hop. Without `check` or without MuJoCo, the planner's model alone decides.
    """
    described = prepared(parameters)
    ranked = candidates(_with_surroundings(described))
    tried: list[tuple[Candidate, tuple[Check, ...]]] = []
    for candidate in ranked[: _MOST_CHECKS if check and has_mujoco() else 0]:
        robot = candidate.parameters.robot
        progress(f"trying {robot.leg_length:g} m and {robot.stiffness:g} N/m on MuJoCo")
        tried.append((candidate, _checked(candidate)))
        if tried[-1][1][0].held:
            break
    best, checks = max(tried, key=lambda pair: pair[1][0].held, default=(ranked[0], ()))
    chosen = tuple(name for name in best.parameters.given if name not in parameters.given)
    return Design(best.parameters, chosen, assumptions(described), best.envelope, checks)
