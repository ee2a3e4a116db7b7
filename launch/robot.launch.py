"""The controller on a robot: `ros2 launch slip_flat_control robot.launch.py params:=FILE`."""

from typing import Any

from launch.actions import OpaqueFunction

from launch import LaunchDescription
from slip_flat_control.ros.startup.graph import driver_graph, for_robot
from slip_flat_control.ros.startup.launching import (
    common_arguments,
    graph_actions,
    observers_of,
    parameters_of,
)
from slip_flat_control.ros.startup.warm_up import check_driver


def _graph(context: Any) -> list[Any]:
    parameters = for_robot(parameters_of(context))
    check_driver(parameters)
    return graph_actions(context, driver_graph(parameters, observers_of(context)))


def generate_launch_description() -> LaunchDescription:
    """Start `driver_bridge` and the control nodes, disarmed. The drivers are started apart."""
    return LaunchDescription([*common_arguments(), OpaqueFunction(function=_graph)])
