"""The graph behind a robot's drivers, and behind Gazebo's. It needs no ROS."""

from collections.abc import Container, Sequence
from pathlib import Path

from slip_flat_control.drivers.inputs import DriverInputs
from slip_flat_control.environment.share import share_directory
from slip_flat_control.errors import InputError
from slip_flat_control.legs.factory import make_leg
from slip_flat_control.parameters.schema import SCHEMA
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.ros.startup.graph import Process, control_graph, process

BRIDGE = "driver_bridge"

# The defaults are an 80 kg runner's, and would break any other robot.
_NEVER_ASSUMED = (
    "model.mass", "model.leg_length", "model.stiffness", "leg.kind", "leg.effort_limit",
    "limits.leg_offset", "limits.hip_torque", "limits.swing_rate", "target.height", "target.speed",
)  # fmt: skip

_GAZEBO_PACKAGES = ("ros_gz_sim", "ros_gz_bridge", "robot_state_publisher")

# What Gazebo gets unless the user's file says otherwise. It does not wait for the efforts, so it
# runs slowly enough for them to come in time, and a hiccup of the desktop is no safety stop.
_GAZEBO_DEFAULTS = {
    "sensors.kind": "proprioceptive",
    "graph.pace": 0.5,
    "graph.autostart": True,
    "graph.stall_timeout": SCHEMA["graph.stall_timeout"].high,  # it may be paused for ever
    "safety.timeout": 0.2,
}


def gazebo_bridge_file() -> Path:
    """Return the list of the topics that `ros_gz_bridge` carries."""
    return share_directory() / "config" / "drivers" / "gazebo_bridge.yaml"


def require_gazebo(installed: Container[str], distro: str) -> None:
    """Raise `InputError`, saying what to install, unless the ROS packages for Gazebo are there."""
    if missing := [name for name in _GAZEBO_PACKAGES if name not in installed]:
        ros = f"ros-{distro or 'jazzy'}"
        # Humble's own ros_gz is built for an older Gazebo.
        gazebo = f"{ros}-ros-gzharmonic" if distro == "humble" else f"{ros}-ros-gz"
        raise InputError(
            f"Gazebo needs {', '.join(missing)}: "
            f"sudo apt install {gazebo} {ros}-robot-state-publisher"
        )


def driver_graph(parameters: Parameters, observers: Sequence[str] = ()) -> list[Process]:
    """Return the bridge, the control nodes, and `observers` such as `visualizer`."""
    DriverInputs(parameters)  # refuses a wrong `driver` or `leg` before any process starts
    watching = [process(name, parameters) for name in observers]
    return [process(BRIDGE, parameters.for_controller()), *control_graph(parameters), *watching]


def for_robot(parameters: Parameters) -> Parameters:
    """Return `parameters` if they are fit for hardware: nothing assumed, and no automatic start."""
    if unset := [name for name in _NEVER_ASSUMED if name not in parameters.given]:
        raise InputError(
            f"a robot's parameter file (params:=FILE) must set {', '.join(unset)}; "
            f"start from a robot_*.yaml in {share_directory() / 'config'}"
        )
    if parameters.flag("graph.autostart"):
        raise InputError("graph.autostart is for simulators; a robot is armed by its services")
    return parameters


def for_gazebo(parameters: Parameters) -> Parameters:
    """Return `parameters` with Gazebo's topics and joints in place of a robot's own `driver`."""
    if parameters["sensors.contact"] == "switch":
        raise InputError("in Gazebo sensors.contact must be 'force' or 'leg', not 'switch'")
    given = {n: value for n, value in parameters.given.items() if not n.startswith("driver.")}
    chosen = Parameters(_GAZEBO_DEFAULTS | given)
    motors = make_leg(chosen).joints[:2]
    wiring: dict[str, object] = {
        "driver.imu_topic": "gazebo/imu",
        "driver.force_topic": "gazebo/foot_wrench",
        "driver.effort_topics": [f"gazebo/{joint}/cmd_force" for joint in motors],
    }
    # Gazebo's odometry is the truth, which a robot that runs on its own sensors must not hear.
    if chosen["sensors.kind"] == "odometry":
        wiring["driver.odometry_topic"] = "gazebo/odometry"
    return chosen.replace(wiring)
