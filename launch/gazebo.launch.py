"""The hopper in Gazebo, running free: `ros2 launch slip_flat_control gazebo.launch.py`."""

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
from launch_ros.actions import Node, SetParameter
from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchDescription
from slip_flat_control.display.rviz import frame_in
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.description.sdf import world_sdf
from slip_flat_control.plants.description.urdf import robot_urdf
from slip_flat_control.plants.gazebo.installation import find_gazebo, ros_gz_bridge
from slip_flat_control.ros.startup.gazebo_graph import (
    for_gazebo,
    gazebo_bridge_file,
    gazebo_graph,
    left_out_notice,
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


def _robot_model(parameters: Parameters, namespace: str) -> Any:
    if "robot_state_publisher" not in get_packages_with_prefixes():
        return LogInfo(msg="robot_state_publisher is not installed, so rviz has no robot model")
    return _node(
        "robot_state_publisher",
        "robot_state_publisher",
        namespace,
        robot_description=robot_urdf(parameters, resting=True),
        frame_prefix=frame_in(namespace, ""),
    )


def _graph(context: Any) -> list[Any]:
    given, namespace = parameters_of(context), context.launch_configurations["namespace"]
    parameters = for_gazebo(given.replace({"run.hops": given.given.get("run.hops", 0)}))
    notices, gui = [left_out_notice(given)], flag_of(context, "gui")
    if gui and sys.platform == "linux" and not {"DISPLAY", "WAYLAND_DISPLAY"} & set(os.environ):
        notices.append("there is no display, so Gazebo runs without its window")
        gui = False
    others = [_gazebo(_world_file(world_sdf(parameters, resting=True)), gui)]
    if ros_gz_bridge():
        config = str(gazebo_bridge_file())
        others.append(_node("ros_gz_bridge", "parameter_bridge", namespace, config_file=config))
    processes = gazebo_graph(parameters, observers_of(context))
    actions = graph_actions(context, processes)
    ours, rviz = actions[: len(processes)], actions[len(processes) :]
    return [
        *(LogInfo(msg=notice) for notice in notices if notice),
        *others,
        *ours,
        # This applies only to the nodes below. The package's own take simulation time from the
        # stamps, so they need not wake for every tick of /clock.
        SetParameter(name="use_sim_time", value=True),
        _robot_model(parameters, namespace),
        *rviz,
    ]


def generate_launch_description() -> LaunchDescription:
    """Start Gazebo, its bridge and the controller. The robot arms and starts by itself."""
    gui = DeclareLaunchArgument("gui", default_value="true", description="Open Gazebo's window.")
    return LaunchDescription([*common_arguments(), gui, OpaqueFunction(function=_graph)])
