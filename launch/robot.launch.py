"""The controller on a robot: `ros2 launch slip_flat_control robot.launch.py params:=FILE`."""

from typing import Any

from launch.actions import OpaqueFunction

from launch import LaunchDescription
from slip_flat_control.ros.startup.driver_graph import driver_graph, for_robot
from slip_flat_control.ros.startup.launching import (
    common_arguments,
    graph_actions,
    observers_of,
    parameters_of,
)


def _graph(context: Any) -> list[Any]:
    parameters = parameters_of(context)
    if parameters.is_quadruped:
        from slip_flat_control.ros.quadruped.graph import quadruped_robot_graph

        return graph_actions(context, quadruped_robot_graph(parameters, observers_of(context)))
    return graph_actions(context, driver_graph(for_robot(parameters), observers_of(context)))


def generate_launch_description() -> LaunchDescription:
    """Start `driver_bridge` and the control nodes, disarmed. The drivers are started apart."""
    return LaunchDescription([*common_arguments(), OpaqueFunction(function=_graph)])
