"""Chooses a design for a leg on a boom, and checks it on MuJoCo."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, cast

from slip_flat_control.design.candidates import Candidate, candidates
from slip_flat_control.design.envelope import Bound, Envelope
from slip_flat_control.environment.extras import import_optional
from slip_flat_control.errors import InputError
from slip_flat_control.model.robot import Apex
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.rigid_body.plant import LEG, RigidBodyPlant
from slip_flat_control.simulation.loop import Simulation

_MOST_CHECKS = 4  # Each takes several seconds, and the designs further down are seldom better.
# The second check runs at this share of the top speed, but at no more than this many speed scales.
_RUNNING_SHARE, _FASTEST_CHECK = 0.5, 0.5
_HIP_TORQUE = 0.5  # weights times leg lengths, which is the runner's
# The verdict judges the last third of the hops, and a start from standing takes up to ten.
_HOPS_ON_TARGET, _HOPS_RUNNING = 24, 18
_SCENARIO = (
    "terrain.",
    "pushes.",
    "commands.",
    "start.",
    "run.duration",
    "run.end_standing",
    "run.require_target",
)

_NEEDED = {
    "two_link": ("model.mass", "leg.link_lengths", "motors.peak_efforts"),
    "telescoping": ("model.mass", "model.leg_length", "model.stiffness"),
}
# What each parameter's default amounts to, for a user who has left it out.
_DEFAULTS = {
    "motors.inertias": "the rotors have no inertia; a geared motor's matters, so give it",
    "motors.frictions": "the joints have no friction",
    "motors.free_speeds": "the motors give their peak effort at any speed",
    "motors.lag": "the effort follows its command at once",
    "driver.delay": "a command acts within one tick of its reading",
    "controller.rate": "the control loop runs at 1000 Hz",
    "sensors.kind": "the robot has an IMU and joint encoders, and no odometry",
    "sensors.contact": "the foot has a force sensor",
    "limits.friction": "the foot has a friction coefficient of 0.8 on the floor",
}


class Check(NamedTuple):
    """The outcome of holding one target.

    Attributes:
        target: What was to be held.
        held: Whether it was, with no joint beyond its range.
        verdict: The same in words.
    """

    target: Apex
    held: bool
    verdict: str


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


def prepared(parameters: Parameters) -> Parameters:
    """Return `parameters` ready for a design, or raise `InputError` naming what is missing."""
    given = parameters.given
    if parameters["controller.kind"] == "deadbeat":
        raise InputError("controller.kind 'deadbeat' ignores the limits, so it has no design")
    changes: dict[str, object] = {}
    if parameters["leg.link_lengths"] and "leg.kind" not in given:
        changes["leg.kind"] = "two_link"
    limits = [given.get(name) for name in ("limits.hip_torque", "leg.effort_limit")]
    if all(limits) and "motors.peak_efforts" not in given and parameters["leg.link_lengths"]:
        changes["motors.peak_efforts"] = limits
    parameters = parameters.replace(changes)
    known = {**parameters.given, **parameters.supplied.values}
    has_knee = parameters["leg.kind"] == "two_link" or "model.leg_length" not in known
    needed = _NEEDED["two_link" if has_knee else "telescoping"]
    if missing := [name for name in needed if not known.get(name)]:
        raise InputError(
            f"design needs a URDF, or else {', '.join(needed)}; {missing[0]} is not given"
        )
    return parameters


def assumptions(parameters: Parameters) -> dict[str, str]:
    """Return what is assumed, as a clause for each parameter that would replace the assumption."""
    known, leg = {**parameters.given, **parameters.supplied.values}, parameters.urdf_leg
    found = {**parameters.supplied.assumed}
    if parameters["leg.kind"] == "telescoping":
        if not {"limits.hip_torque", "motors.peak_efforts"} & set(known):
            found["limits.hip_torque"] = "the hip gives half of the weight times the leg's length"
        if "limits.leg_offset" not in known:
            found["limits.leg_offset"] = "the actuator travels a tenth of the leg either way"
    if "leg.link_masses" not in known:
        share = parameters.number("leg.mass_share")
        found["leg.link_masses"] = f"the links are uniform rods with {share:.0%} of the mass"
    if "leg.foot_radius" not in known and not (leg and leg.foot.radius):
        found["leg.foot_radius"] = "the foot is a small ball that ends where the shin does"
    return found | {name: clause for name, clause in _DEFAULTS.items() if name not in known}


def without_scenario(parameters: Parameters, *more: str) -> Parameters:
    """Return the robot's own parameters, with no course, script or names that begin with `more`."""
    given = parameters.given.items()
    return Parameters({name: v for name, v in given if not name.startswith(_SCENARIO + more)})


def _hop(simulation: Simulation, parameters: Parameters, hops: int) -> Check:
    """Make `hops` more hops, and judge them."""
    trial, leg, beyond = simulation.trial, parameters.urdf_leg, ""
    links = {"hip": leg.thigh, "knee": leg.shin} if leg else {}
    hopper, last = cast(RigidBodyPlant, trial.plant).hopper, len(trial.result.apexes) + hops
    while not trial.finished and len(trial.result.apexes) < last:
        simulation.step()
        # The simulated leg has wide end stops of its own, so the URDF's are watched here.
        for (role, link), angle in zip(links.items(), hopper.sample.positions[LEG], strict=False):
            if not link.travel[0] <= angle <= link.travel[1]:
                beyond = f"the {role} went beyond its range in robot.urdf"
    result = trial.result
    verdict = f"{beyond}; otherwise {result.verdict}" if beyond else result.verdict
    return Check(simulation.controller.target, result.on_target and not beyond, verdict)


def check_on_mujoco(parameters: Parameters, running_speed: float = 0.0) -> list[Check]:
    """Return the check of the target and, if that is held, one at `running_speed` [m/s], if any."""
    world = {"plant.kind": "mujoco", "start.standing": True}
    parameters = without_scenario(parameters).replace(
        {**world, "run.hops": _HOPS_ON_TARGET + _HOPS_RUNNING}
    )
    simulation = Simulation(parameters)
    checks = [_hop(simulation, parameters, _HOPS_ON_TARGET)]
    if checks[0].held and running_speed:
        simulation.set_target(Apex(parameters.target.height, running_speed))
        checks.append(_hop(simulation, parameters, _HOPS_RUNNING))
    return checks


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
