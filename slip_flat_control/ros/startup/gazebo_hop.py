"""What `slip-flat hop` starts for `plant.kind: gazebo`."""

import json
import os
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path

from slip_flat_control.errors import InputError
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.description.sdf import world_sdf
from slip_flat_control.plants.gazebo.installation import (
    Gazebo,
    find_gazebo,
    local_transport,
    renderer_paths,
    ros_gz_bridge,
)
from slip_flat_control.ros.gazebo.guard import guarded
from slip_flat_control.ros.startup.gazebo_graph import (
    for_gazebo,
    gazebo_bridge_file,
    gazebo_graph,
    left_out_notice,
    lockstep_graph,
    server_command,
)
from slip_flat_control.ros.startup.hop_plan import HopPlan
from slip_flat_control.ros.startup.rehearsal import check_run

# Only in lock step can the package push the robot, or disturb its commands and its readings.
_NEED_LOCK_STEP = (
    "pushes.times", "plant.command_delay", "sensors.delay",
    "sensors.velocity_noise", "sensors.position_noise",
)  # fmt: skip


def gazebo_plan(
    parameters: Parameters, observers: Sequence[str], folder: Path, remapping: Sequence[str]
) -> HopPlan:
    """Return the run in lock step or, with `graph.lockstep` false, behind Gazebo's own systems.

    `folder` takes the world's file, and `remapping` holds the ROS arguments of a namespace.
    """
    if parameters["controller.kind"] == "deadbeat":
        raise InputError("controller.kind 'deadbeat' runs only in `simulate` and the studies")
    wanted = parameters.flag("graph.lockstep") if "graph.lockstep" in parameters.given else None
    gazebo = find_gazebo(wanted)
    # The ideal plant refuses the same bad starts and targets, and needs no server to do so.
    check_run(parameters.replace({"plant.kind": "slip"}))
    environment = {"GZ_PARTITION": _partition(shared=bool(remapping)), **local_transport()}
    if wanted is not False and gazebo.simulator_bindings():
        _announce(gazebo, "in lock step", environment)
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
