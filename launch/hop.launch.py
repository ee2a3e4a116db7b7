"""The hopper on a simulated plant: `ros2 launch slip_flat_control hop.launch.py`."""

from pathlib import Path
from typing import Any

from launch.actions import IncludeLaunchDescription, OpaqueFunction
from launch.launch_description_sources import PythonLaunchDescriptionSource

from launch import LaunchDescription
from slip_flat_control.ros.startup.graph import hop_graph
from slip_flat_control.ros.startup.launching import (
    common_arguments,
    graph_actions,
    observers_of,
    parameter_argument,
    parameters_of,
)
from slip_flat_control.ros.startup.warm_up import check_run


def _graph(context: Any) -> list[Any]:
    plant = context.launch_configurations["plant"]
    parameters = parameters_of(context, {"plant.kind": plant} if plant else {})
    if parameters["plant.kind"] == "gazebo":
        gazebo = str(Path(__file__).with_name("gazebo.launch.py"))
        return [IncludeLaunchDescription(PythonLaunchDescriptionSource(gazebo))]
    parameters = parameters.replace({"run.hops": parameters.given.get("run.hops", 0)})
    actions = graph_actions(context, hop_graph(parameters, observers_of(context)))
    check_run(parameters)  # This check is last because it may have to compile.
    return actions


def generate_launch_description() -> LaunchDescription:
    """Run until Ctrl-C, or until the plant has made the `run.hops` that is given."""
    plant = parameter_argument("plant", "plant.kind", "The simulator.")
    lockstep = parameter_argument(
        "lockstep", "graph.lockstep", "If 'false', the plant runs free, like a robot."
    )
    return LaunchDescription(
        [*common_arguments(), plant, lockstep, OpaqueFunction(function=_graph)]
    )
