"""Loads or compiles the numerical code before a node is ready, so that no robot waits for it.

Each job is done once in a process. A node that `slip-flat hop` forks finds it done already.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import partial, wraps
from typing import Any, TypeVar

from slip_flat_control.drivers.bridge import load_kernels
from slip_flat_control.drivers.commands import GuardCommand, command_topics
from slip_flat_control.drivers.inputs import DriverInputs
from slip_flat_control.drivers.warm_up import take_rare_paths, warm_up
from slip_flat_control.drivers.wiring import Wiring
from slip_flat_control.environment.extras import import_optional
from slip_flat_control.environment.speed import announce_compiling
from slip_flat_control.errors import InputError
from slip_flat_control.messages.topics import SIMULATED_DRIVER
from slip_flat_control.model.signals import LegCommand
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.footsteps.navigator import Navigator
from slip_flat_control.planning.planners import FlightPlanner
from slip_flat_control.robot.model import LeggedRobot
from slip_flat_control.ros.startup.graph import optional_nodes
from slip_flat_control.ros.startup.locking import cache_lock
from slip_flat_control.simulation.loop import Simulation
from slip_flat_control.simulation.trial import Trial

_Result = TypeVar("_Result")
_WIRING = ("graph.", *SIMULATED_DRIVER)  # parameters that change no numerical code
_LENGTH = 8.0  # time scales, which is long enough to stand, launch, fly and land


class _NotCachedError(BaseException):
    """numba is about to compile. It is no `Exception`, so that no handler on the way takes it."""


def _once(job: Callable[[Parameters], _Result]) -> Callable[[Parameters], _Result]:
    """Keep the result of `job` for each controller that its parameters describe."""
    results: dict[str, _Result] = {}

    @wraps(job)
    def remembered(parameters: Parameters) -> _Result:
        given = sorted(parameters.for_controller().given.items())
        key = repr([row for row in given if not row[0].startswith(_WIRING)])
        if key not in results:
            results[key] = job(parameters)
        return results[key]

    return remembered


@_once
def legged_robot(parameters: Parameters) -> LeggedRobot:
    """Return a free body's model, which the nodes of one process share."""
    return LeggedRobot(parameters)


def target_values(targets: Any) -> dict[str, Any]:
    """Return the parameters that stand for a free body's `Targets`."""
    names = ("target.height", "target.speed", "target.sideways_speed", "target.yaw_rate")
    numbers = map(float, (targets.apex.height, *targets.velocity))
    return {**dict(zip(names, numbers, strict=True)), "gait.kind": targets.gait.name}


@_once
def values_in_force(parameters: Parameters) -> dict[str, object]:
    """Return the values that a free body takes from its description, and not from a default."""
    if not parameters.is_free_body:
        return {}
    from slip_flat_control.control.whole_body.targets import Targets

    robot = legged_robot(parameters)
    sizes = {"model.mass": float(robot.mass), "model.leg_length": float(robot.leg_length)}
    return sizes | target_values(Targets(robot, parameters))


@_once
def warm_up_bridge(parameters: Parameters) -> None:
    """Pass a sample through a free body's checks."""
    wiring = Wiring(parameters, legged_robot(parameters))
    _load_or_compile("the driver's checks", partial(load_kernels, parameters, wiring))


def warm_guard_command(parameters: Parameters) -> GuardCommand:
    """Return the guard's safe command, with its code compiled."""
    return _load_or_compile("the guard", partial(GuardCommand, parameters))


def warm_up_graph(parameters: Parameters) -> None:
    """Do the jobs of all the nodes of a simulated run."""
    warm_up_controller(parameters)
    if parameters.is_free_body:
        warm_up_bridge(parameters)
    if parameters["plant.kind"] != "gazebo":
        warm_up_plant(parameters)


def check_driver(parameters: Parameters) -> None:
    """Refuse a wrong `driver` or `leg` before any process starts."""
    DriverInputs(parameters)
    command_topics(parameters)
    values_in_force(parameters)


def check_run(parameters: Parameters) -> None:
    """Raise the `InputError` that a node would, so that it is said once, before any starts."""

    def make() -> None:
        Trial(parameters)
        if parameters.is_free_body:
            check_driver(parameters)
        else:
            FlightPlanner(parameters.for_controller())

    _load_or_compile("the model and the planners", make)
    if optional_nodes(parameters):
        prepared_navigator(parameters.for_controller())


@_once
def warm_up_controller(parameters: Parameters) -> None:
    """Run the controller that `parameters` describe for a moment, and forget the result."""
    if parameters.is_free_body:
        from slip_flat_control.control.whole_body.controller import WholeBodyController

        robot, known = legged_robot(parameters), parameters.for_controller()
        _load_or_compile("the controller", lambda: WholeBodyController(robot, known).warm_up())
        return
    # Footsteps would add seconds to every node's start, and only their own node compiles for them.
    given = parameters.for_controller().given
    given.pop("target.position", None)
    quiet = Parameters(given).replace({"run.hops": 2, "run.end_standing": False})
    if import_optional("numba").module is None:
        return  # There is nothing to compile.

    def play() -> None:
        for scene in ({"start.standing": True}, {"sensors.delay": parameters.tick}):
            # The node's own objects report bad input. These starts are not the user's choice, so
            # one that this robot cannot make is skipped.
            with suppress(InputError):
                _run(quiet.replace(scene))
        with suppress(InputError):
            take_rare_paths(quiet)
        if quiet.has_leg_model:
            # A real leg's frames take paths of their own, such as the search for the hip's apex.
            warm_up(quiet, with_controller=True)

    _load_or_compile("the controller", play)


@_once
def warm_up_leg(parameters: Parameters) -> None:
    """Take the leg's servos and observers through a hop, for the process that runs them."""
    _load_or_compile("the leg", partial(warm_up, parameters, with_controller=False))


@_once
def prepared_navigator(parameters: Parameters) -> Navigator:
    """Return a footstep planner that has measured the robot's hops and compiled its search."""

    def prepare() -> Navigator:
        navigator = Navigator(parameters)
        navigator.prepare()
        return navigator

    return _load_or_compile("the footstep planner", prepare)


def warm_up_plant(parameters: Parameters) -> None:
    """Drop a plant of the kind that `parameters` describe, with no controller."""
    if parameters.is_free_body:
        return  # It has let the robot settle already.

    def drop() -> None:
        trial = Trial(parameters)
        while not trial.finished and trial.result.duration < parameters.robot.time_scale:
            trial.advance(LegCommand(trial.sense().time, enabled=True))

    _load_or_compile("the plant", drop)
    if parameters["plant.kind"] != "slip":
        warm_up_leg(parameters)  # A robot that starts standing has not flown yet.


def _load_or_compile(what: str, work: Callable[[], _Result]) -> _Result:
    """Do `work`, beside the other processes if its code is in the cache, and otherwise alone.

    So one process compiles, and the others wait and then load what it made. `work` is broken off
    and begun again when something turns out to need compiling.
    """
    with suppress(_NotCachedError), cache_lock("compiling", shared=True), _refusing_to_compile():
        return work()
    with cache_lock("compiling"), announce_compiling(what):
        return work()


def _refusing_to_compile() -> AbstractContextManager[Any]:
    if import_optional("numba").module is None:
        return nullcontext()
    from numba.core import event

    class Refuser(event.Listener):
        def on_start(self, _: Any) -> None:
            raise _NotCachedError

        def on_end(self, _: Any) -> None:
            """Do nothing."""

    listening: AbstractContextManager[Any] = event.install_listener("numba:compile", Refuser())
    return listening


def _run(parameters: Parameters) -> None:
    simulation = Simulation(parameters)
    if parameters.flag("start.standing"):
        simulation.controller.supervisor.stop()
        simulation.step()
        simulation.controller.supervisor.start()
    for _ in range(round(_LENGTH * parameters.robot.time_scale / parameters.tick)):
        if not simulation.trial.finished:
            simulation.step()
