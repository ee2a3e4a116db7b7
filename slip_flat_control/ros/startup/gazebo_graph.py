"""The graphs around Gazebo: in lock step as a plant, or running free as a robot. No ROS here."""

from collections.abc import Sequence
from pathlib import Path

from slip_flat_control.environment.share import share_directory
from slip_flat_control.errors import InputError
from slip_flat_control.legs.factory import make_leg
from slip_flat_control.parameters.schema import SCHEMA
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.description.resting import resting_hopper
from slip_flat_control.plants.gazebo.installation import Gazebo, ros_gz_bridge
from slip_flat_control.ros.gazebo.guard import guarded
from slip_flat_control.ros.startup.driver_graph import driver_graph
from slip_flat_control.ros.startup.graph import Process, hop_graph, process

GAZEBO_BRIDGE = "gazebo_bridge"
GAZEBO_MONITOR = "gazebo_monitor"

# In a free run these apply unless the user's file says otherwise.
_DEFAULTS = {
    "sensors.kind": "proprioceptive",
    "graph.pace": 0.5,  # Gazebo does not wait for the efforts, so it runs slowly enough for them.
    "graph.autostart": True,
    "graph.stall_timeout": SCHEMA["graph.stall_timeout"].high,  # It may be paused for ever.
    "safety.timeout": 0.2,  # s; a hiccup of the desktop should not be a safety stop.
}
# The package simulates these between physics steps, which it can do only in lock step.
# Each is given with the value that means none; an empty list would let `robot.urdf` supply one.
_ONLY_IN_LOCK_STEP = {
    "motors.inertias": (0.0, 0.0),
    "motors.frictions": (0.0, 0.0),
    "motors.lag": 0.0,
    "leg.counterweight": 0.0,
}


def gazebo_bridge_file() -> Path:
    """Return the list of the topics that `ros_gz_bridge` or `gazebo_bridge` carries."""
    return share_directory() / "config" / "drivers" / "gazebo_bridge.yaml"


def for_gazebo(parameters: Parameters) -> Parameters:
    """Return `parameters` with Gazebo's topics and joints in place of a robot's own `driver`."""
    if parameters["sensors.contact"] == "switch":
        raise InputError(
            "in a Gazebo that runs free sensors.contact must be 'force' or 'leg', not 'switch'"
        )
    given = {n: value for n, value in parameters.given.items() if not n.startswith("driver.")}
    left_out = _left_out(parameters)
    if "leg.counterweight" in left_out:
        left_out["model.gravity"] = parameters.robot.gravity  # Less gravity stands in for it.
    chosen = Parameters(_DEFAULTS | given | left_out)
    joints, zeros = make_leg(chosen).joints, resting_hopper(chosen).zeros
    wiring: dict[str, object] = {
        "driver.imu_topic": "gazebo/imu",
        "driver.force_topic": "gazebo/foot_wrench",
        "driver.effort_topics": [f"gazebo/{joint}/cmd_force" for joint in joints[:2]],
        "driver.joint_names": list(joints),
        "driver.joint_signs": [1.0] * len(joints),
        "driver.joint_offsets": [0.0 - zeros.get(joint, 0.0) for joint in joints],
    }
    # A robot that is meant to run on its own sensors must not hear where it truly is.
    if chosen["sensors.kind"] == "odometry":
        wiring["driver.odometry_topic"] = "gazebo/rail_odometry"
    return chosen.replace(wiring)


def _left_out(parameters: Parameters) -> dict[str, object]:
    """Return the changes that take out of the robot what only lock step can simulate."""
    return {n: none for n, none in _ONLY_IN_LOCK_STEP.items() if parameters[n] not in ((), none)}


def left_out_notice(parameters: Parameters) -> str:
    """Return a line that names what `for_gazebo` leaves out of the robot, or "" if nothing."""
    left_out = ", ".join(_left_out(parameters))
    return left_out and f"a Gazebo that runs free does not simulate {left_out}"


def gazebo_graph(parameters: Parameters, observers: Sequence[str] = ()) -> list[Process]:
    """Return the package's nodes for a free run, with parameters that `for_gazebo` has given.

    The bridge to Gazebo is among them only where `ros_gz_bridge` is absent.
    """
    bridge = [] if ros_gz_bridge() else [Process(GAZEBO_BRIDGE, {})]
    return [process(GAZEBO_MONITOR, parameters), *bridge, *driver_graph(parameters, observers)]


def lockstep_graph(parameters: Parameters, observers: Sequence[str] = ()) -> list[Process]:
    """Return the graph of a built-in plant, with the plant that starts its own Gazebo server."""
    plant, *others = hop_graph(parameters, observers)
    return [plant._replace(executable="gazebo_plant"), *others]


def server_arguments(world: Path, gui: bool) -> list[str]:
    """Return the arguments of `gz sim`: `-r` runs at once, and `-s` leaves out the window."""
    return ["-r", *([] if gui else ["-s"]), str(world)]


def server_command(gazebo: Gazebo, world: Path, gui: bool = False) -> list[str]:
    """Return the command that runs the `world` file, and ends with the process that starts it."""
    return guarded([str(gazebo.command), "sim", *server_arguments(world, gui)])
