"""Tries a design on MuJoCo: from standing, on its own sensors, within its joints' ranges."""

from typing import NamedTuple, cast

from slip_flat_control.model.robot import Apex
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.rigid_body.hopper import LEG
from slip_flat_control.plants.rigid_body.plant import RigidBodyPlant
from slip_flat_control.simulation.loop import Simulation

# The verdict judges the last third of the hops, and a start from standing takes up to ten.
_HOPS_ON_TARGET, _HOPS_RUNNING = 24, 18
_SCENARIO = ("terrain.", "pushes.", "commands.", "start.", "run.end_standing", "run.require_target")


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
    plain = {name: v for name, v in parameters.given.items() if not name.startswith(_SCENARIO)}
    world = {"plant.kind": "mujoco", "start.standing": True}
    parameters = Parameters({**plain, **world, "run.hops": _HOPS_ON_TARGET + _HOPS_RUNNING})
    simulation = Simulation(parameters)
    checks = [_hop(simulation, parameters, _HOPS_ON_TARGET)]
    if checks[0].held and running_speed:
        simulation.set_target(Apex(parameters.target.height, running_speed))
        checks.append(_hop(simulation, parameters, _HOPS_RUNNING))
    return checks
