"""The hopper in Gazebo Harmonic: `ros2 launch slip_flat_control gazebo.launch.py`."""

import atexit
import os
import shlex
import shutil
import tempfile
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_directory, get_packages_with_prefixes
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, OpaqueFunction, Shutdown
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node, SetParameter
from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchDescription
from slip_flat_control.display.rviz import frame_in
from slip_flat_control.plants.description.sdf import world_sdf
from slip_flat_control.plants.description.urdf import robot_urdf
from slip_flat_control.ros.startup.driver_graph import (
    driver_graph,
    for_gazebo,
    gazebo_bridge_file,
    require_gazebo,
)
from slip_flat_control.ros.startup.launching import (
    common_arguments,
    flag_of,
    graph_actions,
    observers_of,
    parameters_of,
)


def _gazebo(world: str, gui: bool) -> Any:
    folder = tempfile.mkdtemp(prefix="slip_flat_")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    path = Path(folder, "world.sdf")
    path.write_text(world, encoding="utf-8")
    # -r runs at once and -s leaves out the GUI. ros_gz_sim hands these words to a shell.
    words = shlex.join(["-r", *([] if gui else ["-s"]), str(path)])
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
    require_gazebo(get_packages_with_prefixes(), os.environ.get("ROS_DISTRO", ""))
    parameters = for_gazebo(parameters_of(context))
    namespace = context.launch_configurations["namespace"]
    processes = driver_graph(parameters, observers_of(context))
    actions = graph_actions(context, processes)
    ours, rviz = actions[: len(processes)], actions[len(processes) :]
    return [
        _gazebo(world_sdf(parameters), flag_of(context, "gui")),
        _node(
            "ros_gz_bridge", "parameter_bridge", namespace, config_file=str(gazebo_bridge_file())
        ),
        *ours,
        # Only for the nodes below. Ours take simulation time from the stamps, and so need not
        # wake for every tick of /clock.
        SetParameter(name="use_sim_time", value=True),
        _node(
            "robot_state_publisher",
            "robot_state_publisher",
            namespace,
            robot_description=robot_urdf(parameters),
            frame_prefix=frame_in(namespace, ""),
        ),
        *rviz,
    ]


def generate_launch_description() -> LaunchDescription:
    """Start Gazebo, its bridge and the controller. The robot arms and starts by itself."""
    gui = DeclareLaunchArgument("gui", default_value="true", description="Open Gazebo's window.")
    return LaunchDescription([*common_arguments(), gui, OpaqueFunction(function=_graph)])
