"""A quadruped's graphs, for the launch files and `slip-flat hop`. They need no ROS."""

from collections.abc import Sequence
from pathlib import Path

from slip_flat_control.environment.speed import announce_compiling
from slip_flat_control.errors import InputError
from slip_flat_control.files.logs.log_file import is_mcap
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.quadruped.drivers.joint_controller import QuadrupedController
from slip_flat_control.quadruped.robot.model import Quadruped
from slip_flat_control.quadruped.robot.template import design_template, with_default_rate
from slip_flat_control.quadruped.simulation.trial import QuadrupedTrial
from slip_flat_control.quadruped.topics import SIMULATED_DRIVER, driver_topics
from slip_flat_control.ros.startup.graph import Process, process
from slip_flat_control.ros.startup.locking import cache_lock

PLANT, CONTROLLER = "quadruped_plant", "quadruped_controller"


def logs_a_table(parameters: Parameters) -> bool:
    """Whether `log.file` is a CSV file. That holds the truth, and so the plant writes it."""
    return bool(parameters["log.file"]) and not is_mcap(Path(parameters.text("log.file")))


def as_hopper(parameters: Parameters) -> Parameters:
    """Return the parameters of the quadruped's template, whose size sets rviz's camera."""
    return design_template(Quadruped(parameters), parameters).parameters


def _watchers(parameters: Parameters, observers: Sequence[str]) -> list[Process]:
    # Each executable's node has the plain name, such as `visualizer`, as the hopper's has.
    return [process(f"quadruped_{name}", parameters) for name in observers]


def _checked_controller(parameters: Parameters) -> Process:
    """Return the controller's process, having raised any `InputError` that it would."""
    if len(driver_topics(parameters)[2]) not in (1, 5):
        raise InputError("a quadruped needs one driver.effort_topics or five impedance_topics")
    with cache_lock("rehearsal"), announce_compiling("the controller"):
        QuadrupedController(parameters)
    return process(CONTROLLER, parameters.for_controller())


def quadruped_hop_graph(parameters: Parameters, observers: Sequence[str] = ()) -> list[Process]:
    """Return the MuJoCo plant, the controller, which starts by itself, and `observers`."""
    parameters = with_default_rate(parameters).replace(
        {**SIMULATED_DRIVER, "graph.autostart": True}
    )
    QuadrupedTrial(parameters)
    if logs_a_table(parameters):
        observers = [name for name in observers if name != "recorder"]
    plant = process(PLANT, parameters.replace({"graph.observers": tuple(observers)}))
    return [plant, _checked_controller(parameters), *_watchers(parameters, observers)]


def quadruped_robot_graph(parameters: Parameters, observers: Sequence[str] = ()) -> list[Process]:
    """Return the controller behind a robot's drivers, disarmed, and `observers`."""
    if parameters.flag("graph.autostart"):
        raise InputError("graph.autostart is for simulators; a robot is armed by its services")
    if logs_a_table(parameters):
        raise InputError("a real quadruped is recorded to MCAP; end log.file in .mcap")
    parameters = with_default_rate(parameters)
    return [_checked_controller(parameters), *_watchers(parameters, observers)]
