"""The robot in Gazebo: `ros2 launch slip_flat_control gazebo.launch.py`."""

import atexit
import os
import shlex
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_directory, get_packages_with_prefixes
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    IncludeLaunchDescription,
    LogInfo,
    OpaqueFunction,
    Shutdown,
)
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchDescription
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.description.sdf import world_sdf
from slip_flat_control.plants.gazebo.installation import find_gazebo, local_transport, ros_gz_bridge
from slip_flat_control.ros.gazebo.guard import guarded
from slip_flat_control.ros.startup.gazebo import (
    check_gazebo_run,
    for_gazebo,
    gazebo_bridge_file,
    gazebo_graph,
    left_out_notice,
    lockstep_graph,
    server_arguments,
    server_command,
)
from slip_flat_control.ros.startup.launching import (
    common_arguments,
    flag_of,
    graph_actions,
    observers_of,
    parameters_of,
)


def _world_file(text: str) -> Path:
    folder = tempfile.mkdtemp(prefix="slip_flat_")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    path = Path(folder, "world.sdf")
    path.write_text(text, encoding="utf-8")
    return path


def _gazebo(world: Path, gui: bool) -> Any:
    """Return the action that starts Gazebo, through `ros_gz_sim` where that is installed."""
    if not (ros_gz_bridge() and "ros_gz_sim" in get_packages_with_prefixes()):
        return ExecuteProcess(
            cmd=server_command(find_gazebo(lockstep=False), world, gui),
            name="gazebo",
            output="screen",
            on_exit=Shutdown(reason="Gazebo has ended"),
        )
    words = shlex.join(server_arguments(world, gui))  # ros_gz_sim hands them to a shell.
    source = Path(get_package_share_directory("ros_gz_sim"), "launch", "gz_sim.launch.py")
    return IncludeLaunchDescription(
        PythonLaunchDescriptionSource(str(source)),
        launch_arguments=[("gz_args", words), ("on_exit_shutdown", "true")],
    )


def _node(package: str, executable: str, namespace: str, **texts: str) -> Any:
    return Node(
        package=package,
        executable=executable,
        namespace=namespace or None,
        parameters=[{name: ParameterValue(text, value_type=str) for name, text in texts.items()}],
        output="screen",
        on_exit=Shutdown(reason=f"{executable} has ended"),
    )


def _graph(context: Any) -> list[Any]:
    given = parameters_of(context, {"plant.kind": "gazebo"})
    given = given.replace({"run.hops": given.given.get("run.hops", 0)})
    # The argument is empty when hop.launch.py includes this file and was not given it.
    lockstep = context.launch_configurations["lockstep"] and flag_of(context, "lockstep")
    build = _lockstep_graph if lockstep or given.is_free_body else _free_graph
    gui = flag_of(context, "gui")
    if gui and sys.platform == "linux" and not {"DISPLAY", "WAYLAND_DISPLAY"} & set(os.environ):
        notice = LogInfo(msg="there is no display, so Gazebo runs without its window")
        return [notice, *build(context, given, gui=False)]
    return build(context, given, gui)


def _lockstep_graph(context: Any, parameters: Parameters, gui: bool) -> list[Any]:
    gazebo = find_gazebo(lockstep=True)
    check_gazebo_run(parameters)
    actions = graph_actions(context, lockstep_graph(parameters, observers_of(context)))
    window = guarded([str(gazebo.command), "sim", "-g"])
    if gui:
        actions.append(ExecuteProcess(cmd=window, name="gazebo", additional_env=local_transport()))
    return actions


def _free_graph(context: Any, given: Parameters, gui: bool) -> list[Any]:
    parameters, namespace = for_gazebo(given), context.launch_configurations["namespace"]
    others = [_gazebo(_world_file(world_sdf(parameters, resting=True)), gui)]
    if ros_gz_bridge():
        config = str(gazebo_bridge_file())
        others.append(_node("ros_gz_bridge", "parameter_bridge", namespace, config_file=config))
    if notice := left_out_notice(given):
        others.append(LogInfo(msg=notice))
    return [*others, *graph_actions(context, gazebo_graph(parameters, observers_of(context)))]


def generate_launch_description() -> LaunchDescription:
    """Start Gazebo, its bridge and the controller. The robot arms and starts by itself."""
    gui = DeclareLaunchArgument("gui", default_value="true", description="Open Gazebo's window.")
    lockstep = DeclareLaunchArgument(
        "lockstep",
        default_value="false",
        description="Make Gazebo wait for each command. For a free body it always does.",
    )
    return LaunchDescription([*common_arguments(), gui, lockstep, OpaqueFunction(function=_graph)])
