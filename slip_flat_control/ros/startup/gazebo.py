"""The graphs around Gazebo: in lock step as a plant, or running free as a robot. No ROS here."""

import json
import os
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path

from slip_flat_control.environment.share import share_directory
from slip_flat_control.errors import InputError
from slip_flat_control.legs.factory import make_leg
from slip_flat_control.parameters.schema import SCHEMA
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.description.resting import resting_hopper
from slip_flat_control.plants.description.sdf import world_sdf
from slip_flat_control.plants.gazebo.installation import (
    Gazebo,
    find_gazebo,
    local_transport,
    renderer_paths,
    ros_gz_bridge,
)
from slip_flat_control.ros.gazebo.guard import guarded
from slip_flat_control.ros.startup.graph import HopPlan, Process, driver_graph, hop_graph, process
from slip_flat_control.ros.startup.warm_up import check_driver, check_run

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
# Only in lock step can the package push the robot, or disturb its commands and its readings.
_NEED_LOCK_STEP = (
    "pushes.times", "plant.command_delay", "sensors.delay",
    "sensors.velocity_noise", "sensors.position_noise",
)  # fmt: skip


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


def check_gazebo_run(parameters: Parameters) -> None:
    """Raise the `InputError` that a node would, with no server."""
    if parameters.is_free_body:
        check_driver(parameters)
    else:
        check_run(parameters.replace({"plant.kind": "slip"}))  # That refuses the same bad starts.


def gazebo_plan(
    parameters: Parameters, observers: Sequence[str], folder: Path, remapping: Sequence[str]
) -> HopPlan:
    """Return the run in lock step or, with `graph.lockstep` false, behind Gazebo's own systems.

    `folder` takes the world's file, and `remapping` holds the ROS arguments of a namespace.
    """
    if parameters["controller.kind"] == "deadbeat":
        raise InputError("controller.kind 'deadbeat' runs only in `simulate` and the studies")
    wanted = parameters.flag("graph.lockstep") if "graph.lockstep" in parameters.given else None
    if parameters.is_free_body:
        wanted = True  # Its plant steps the server, whether or not it waits for the commands.
    gazebo = find_gazebo(wanted)
    check_gazebo_run(parameters)
    environment = {"GZ_PARTITION": _partition(shared=bool(remapping)), **local_transport()}
    if wanted is not False and gazebo.simulator_bindings():
        how = "in lock step" if parameters["graph.lockstep"] else "stepped in real time"
        _announce(gazebo, how, environment)
        return HopPlan(lockstep_graph(parameters, observers), environment)
    chosen = _for_free_run(parameters)
    processes, world = gazebo_graph(chosen, observers), folder / "world.sdf"
    world.write_text(world_sdf(chosen, resting=True), encoding="utf-8")
    programs = {"gazebo": server_command(gazebo, world)}
    if bridge := ros_gz_bridge():
        setting = f"config_file:={json.dumps(str(gazebo_bridge_file()), ensure_ascii=False)}"
        programs["ros_gz_bridge"] = guarded([str(bridge), "--ros-args", "-p", setting, *remapping])
    _announce(gazebo, f"running free at graph.pace {chosen.number('graph.pace'):g}", environment)
    if notice := left_out_notice(parameters):
        print(f"slip-flat: {notice}", file=sys.stderr)
    return HopPlan(processes, environment, programs)


def _for_free_run(parameters: Parameters) -> Parameters:
    start = () if parameters["start.standing"] else ("start.height", "start.speed")
    unmet = [name for name in start if name in parameters.given]
    unmet += [name for name in _NEED_LOCK_STEP if parameters[name]]
    if unmet:
        raise InputError(
            "a Gazebo that runs free starts the robot standing and leaves it alone, so it cannot "
            f"apply {', '.join(unmet)}; that needs graph.lockstep, and gz-sim's Python bindings"
        )
    return for_gazebo(parameters.replace({"graph.autostart": True}))


def _partition(shared: bool) -> str:
    """Return a `GZ_PARTITION` in which no other server's world answers to the same names."""
    chosen = os.environ.get("GZ_PARTITION")
    return chosen if chosen and not shared else f"{chosen or 'slip_flat'}_{os.getpid()}"


def _announce(gazebo: Gazebo, how: str, environment: dict[str, str]) -> None:
    variables = [
        f"{n}={shlex.quote(v)}" for n, v in (environment | renderer_paths(gazebo.command)).items()
    ]
    window = " ".join([*variables, shlex.quote(str(gazebo.command)), "sim", "-g"])
    print(f"slip-flat: {gazebo}, {how}. To open its window:\n  {window}", file=sys.stderr)
