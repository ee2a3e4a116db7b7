"""The one description of the graph, for the launch files and `slip-flat hop`. It needs no ROS."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from types import MappingProxyType
from typing import NamedTuple

from slip_flat_control.description.writer import urdf_text
from slip_flat_control.environment.share import share_directory
from slip_flat_control.errors import InputError
from slip_flat_control.messages.topics import SIMULATED_DRIVER
from slip_flat_control.model.signals import PLANNERS
from slip_flat_control.parameters.schema import SCHEMA
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.description.urdf import robot_urdf
from slip_flat_control.robot.model import BASE, LeggedRobot

PLANT, BRIDGE, GUARD = "slip_plant", "driver_bridge", "motor_guard"
ROBOT_LOOP, FOOTSTEP_PLANNER = "robot_loop", "footstep_planner"
USUAL_OBSERVERS = ("visualizer", "teleop")
TICK_NODES = ("phase_detector", "state_estimator", "leg_controller")
CONTROL_NODES = (*TICK_NODES, *PLANNERS)

RESULT_VARIABLE = "SLIP_FLAT_RESULT"
"""If this environment variable names a file, the plant writes its result there as JSON."""

# These default to the figures of the paper's 80 kg runner, which would break any other robot.
_NEVER_ASSUMED = (
    "model.mass", "model.leg_length", "model.stiffness", "leg.kind", "leg.effort_limit",
    "limits.leg_offset", "limits.hip_torque", "limits.swing_rate", "target.height", "target.speed",
)  # fmt: skip

_SET_BY_PEAK_EFFORTS = ("limits.hip_torque", "leg.effort_limit")


class Process(NamedTuple):
    """One process of the graph. When any of them ends, so does the graph.

    Attributes:
        executable: A module of `ros.nodes` that lists `NODES`.
        parameters: What it is started with, as ROS takes it.
    """

    executable: str
    parameters: Mapping[str, object]


class HopPlan(NamedTuple):
    """The processes of one run of `slip-flat hop`.

    Attributes:
        nodes: The package's own. The first measures the run, and is the one that should end it.
        environment: Variables that every process gets.
        programs: The commands of any others, by name.
    """

    nodes: Sequence[Process]
    environment: Mapping[str, str] = MappingProxyType({})
    programs: Mapping[str, Sequence[str]] = MappingProxyType({})


def process(executable: str, parameters: Parameters) -> Process:
    """Return `executable`, started with the values that were given to `parameters`."""
    # ROS cannot pass an empty list, so one is left out where it is the default anyway.
    values = {
        name: list(value) if isinstance(value, tuple) else value
        for name, value in parameters.given.items()
        if value != () or SCHEMA[name].default != ()
    }
    return Process(executable, values)


def optional_nodes(parameters: Parameters) -> tuple[str, ...]:
    """Return the control nodes beyond `CONTROL_NODES` that `parameters` call for."""
    wanted = parameters.plans_footsteps and not parameters.is_free_body
    return (FOOTSTEP_PLANNER,) if wanted else ()


def shares_process(parameters: Parameters) -> bool:
    """Return `graph.shared_process`, which for a free body is true unless it is given."""
    return bool(parameters.given.get("graph.shared_process", parameters.is_free_body))


def _control_processes(parameters: Parameters, shared: Sequence[str]) -> list[Process]:
    """Return the control nodes, which are told nothing of the simulated world.

    `shared` are the executables that hold the nodes of every tick, if there are any.
    """
    planners = () if shared and parameters.is_free_body else PLANNERS
    names = (*(shared or TICK_NODES), *planners, *optional_nodes(parameters))
    return [process(name, parameters.for_controller()) for name in names]


def control_graph(parameters: Parameters) -> list[Process]:
    """Return the control nodes, without a bridge."""
    return _control_processes(parameters, ("control_loop",) if shares_process(parameters) else ())


def driver_graph(parameters: Parameters, observers: Sequence[str] = ()) -> list[Process]:
    """Return the bridge, the control nodes, and `observers` such as `visualizer`.

    The first process has the bridge. If the control nodes share it, a guard watches from outside,
    unless the driver is a simulator that stands still without them.
    """
    bridge = BRIDGE
    loop = (ROBOT_LOOP,) if parameters["graph.driver_waits"] else (ROBOT_LOOP, GUARD)
    if parameters["driver.kind"] == "unitree":  # Its link starts a guard of its own.
        from slip_flat_control.drivers.unitree.link import gentle

        parameters = gentle(parameters, LeggedRobot(parameters))
        bridge, loop = "unitree_bridge", ("unitree_loop",)
    watching = [process(name, parameters) for name in observers]
    if shares_process(parameters):
        return [*_control_processes(parameters, loop), *watching]
    return [process(bridge, parameters.for_controller()), *control_graph(parameters), *watching]


def hop_graph(parameters: Parameters, observers: Sequence[str] = ()) -> list[Process]:
    """Return a built-in plant, the control nodes, and `observers` such as `visualizer`.

    The robot arms and starts by itself, and the plant waits until all the others are ready. A
    free body's plant plays its drivers, so it has a robot's own graph.
    """
    parameters = parameters.replace({"graph.autostart": True})
    if parameters["driver.kind"] != "topics":  # A simulation must never reach a real robot.
        parameters = parameters.replace({"driver.kind": "topics"})
    if parameters.is_free_body:
        ends_otherwise = parameters["run.duration"] or parameters.position is not None
        counts = parameters["run.hops"] and ("run.hops" in parameters.given or not ends_otherwise)
        wiring = {
            "graph.driver_waits": parameters["graph.lockstep"],
            "graph.mark_time": bool(counts),
        }
        parameters = parameters.replace(SIMULATED_DRIVER | wiring)
        others = driver_graph(parameters, observers)
    else:
        others = [*control_graph(parameters), *(process(name, parameters) for name in observers)]
    return [process(PLANT, parameters.replace({"graph.observers": tuple(observers)})), *others]


def root_link(robot: LeggedRobot) -> str:
    """Return the description's root, or the base if that root is a `world` that it floats in."""
    root = robot.places.get(robot.tree.root)
    return robot.tree.root if root is not None and root[0] == BASE else robot.base


def robot_description(parameters: Parameters) -> str:
    """Return the URDF that the run's `joint_states` are of, or "" if there can be none."""
    tree, simulated = parameters.urdf, parameters.flag("graph.autostart")
    if tree is not None and parameters.is_free_body:
        return urdf_text(tree, root_link(LeggedRobot(parameters)))
    if tree is not None and not simulated:
        return urdf_text(tree)
    with suppress(InputError):  # The ideal plant also runs with links that no leg could have.
        # A Gazebo that runs free counts its joints from the pose in which the robot rests.
        return robot_urdf(parameters, resting=parameters["driver.imu_topic"] == "gazebo/imu")
    return ""


def for_robot(parameters: Parameters) -> Parameters:
    """Return `parameters` if they are fit for hardware: nothing assumed, and no automatic start."""
    stated = {
        *parameters.given,
        *(_SET_BY_PEAK_EFFORTS if parameters["motors.peak_efforts"] else ()),
    }
    unset = [name for name in _NEVER_ASSUMED if name not in stated]
    if unset and not parameters.is_free_body:
        raise InputError(
            f"a robot's parameter file (params:=FILE) must set {', '.join(unset)}; "
            f"start from a robot_*.yaml in {share_directory() / 'config'}"
        )
    for name in ("graph.autostart", "graph.driver_waits"):
        if parameters.flag(name):
            raise InputError(f"{name} is for simulators; a robot is armed by its services")
    return parameters
