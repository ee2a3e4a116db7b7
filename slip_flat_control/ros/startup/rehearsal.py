"""A few simulated hops before a node is ready, so that nothing compiles while a robot waits."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from slip_flat_control.drivers.warm_up import take_rare_paths
from slip_flat_control.environment.extras import import_optional
from slip_flat_control.environment.speed import announce_compiling
from slip_flat_control.errors import InputError
from slip_flat_control.model.signals import LegCommand
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.planners import FlightPlanner
from slip_flat_control.ros.startup.locking import cache_lock
from slip_flat_control.simulation.loop import Simulation
from slip_flat_control.simulation.trial import Trial

_LENGTH = 8.0  # time scales, which is long enough to stand, launch, fly and land


@contextmanager
def _compiling(what: str) -> Iterator[None]:
    # Under the lock, one process compiles and the others then load its work from the cache.
    with cache_lock("rehearsal"), announce_compiling(what):
        yield


def check_run(parameters: Parameters) -> None:
    """Raise the `InputError` that a node would, so that it is said once, before any starts."""
    with _compiling("the model and the planners"):
        Trial(parameters)
        FlightPlanner(parameters.for_controller())


def rehearse(parameters: Parameters) -> None:
    """Run the controller that `parameters` describe on the ideal plant, and forget the result."""
    quiet = parameters.for_controller().replace({"run.hops": 2, "run.end_standing": False})
    if import_optional("numba").module is None:
        return  # There is nothing to compile.
    with _compiling("the controller"):
        for scene in ({"start.standing": True}, {"sensors.delay": parameters.tick}):
            # The node's own objects report bad input. These starts are not the user's choice, so
            # one that this robot cannot make is skipped.
            with suppress(InputError):
                _run(quiet.replace(scene))
        with suppress(InputError):
            take_rare_paths(quiet)


def rehearse_plant(parameters: Parameters) -> None:
    """Drop a plant of the kind that `parameters` describe, with no controller."""
    with _compiling("the plant"):
        trial = Trial(parameters)
        while not trial.finished and trial.result.duration < parameters.robot.time_scale:
            trial.advance(LegCommand(trial.plant.sense().time, enabled=True))


def _run(parameters: Parameters) -> None:
    simulation = Simulation(parameters)
    if parameters.flag("start.standing"):
        simulation.controller.supervisor.stop()
        simulation.step()
        simulation.controller.supervisor.start()
    for _ in range(round(_LENGTH * parameters.robot.time_scale / parameters.tick)):
        if not simulation.trial.finished:
            simulation.step()
