"""What the launch files share: their arguments, and a graph's description as launch actions."""

import os
import re
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from ament_index_python.packages import PackageNotFoundError, get_package_prefix
from launch.actions import DeclareLaunchArgument, LogInfo, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from slip_flat_control.display.rviz import rviz_config
from slip_flat_control.errors import InputError, SlipError
from slip_flat_control.parameters.files import load_parameters
from slip_flat_control.parameters.spec import Spec
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.ros.run import PARENT_VARIABLE
from slip_flat_control.ros.startup.graph import Process
from slip_flat_control.ros.startup.installation import PACKAGE
from slip_flat_control.ros.startup.processes import ending_of

# Launch arguments that stand for a parameter. Left empty, the file or the default decides.
_SHORTHANDS = {
    "controller": "controller.kind",
    "shared_process": "graph.shared_process",
    "lockstep": "graph.lockstep",
}


def common_arguments() -> list[Any]:
    """Return the arguments that every launch file takes."""
    rows = (
        ("params", "", "A parameter file."),
        ("set", "", "Parameters that win over the file, as 'NAME=VALUE NAME=VALUE'."),
        ("namespace", "", "The robot's namespace."),
        ("controller", "", "'constrained' or 'paper'."),
        ("rviz", "true", "Open rviz, if it is installed."),
        ("record", "false", "Record the run to log.file."),
        ("shared_process", "", "Run the three control nodes of the 1 kHz path in one process."),
    )
    return [DeclareLaunchArgument(name, default_value=d, description=t) for name, d, t in rows]


def flag_of(context: Any, name: str) -> bool:
    """Return a launch argument that must be true or false."""
    return bool(Spec(name, "bool", False, "").check(context.launch_configurations[name]))


def parameters_of(context: Any, changes: Mapping[str, object] | None = None) -> Parameters:
    """Return the parameters that the arguments describe, with `changes` over them.

    The file is read here and not by ROS, whose reader refuses `[0, 0.5]` and ignores a misspelling.
    """
    given = context.launch_configurations
    files = [Path(given["params"]).expanduser()] if given["params"] else []
    settings = re.split(r"\s+(?=[\w.]+=)", given["set"].strip()) if given["set"].strip() else []
    short = {name: given[word] for word, name in _SHORTHANDS.items() if given.get(word)}
    parameters = load_parameters(files, settings).replace({**short, **(changes or {})})
    if parameters["controller.kind"] == "deadbeat":
        raise InputError("controller.kind 'deadbeat' runs only in `simulate` and the studies")
    return parameters


def observers_of(context: Any) -> list[str]:
    """Return the nodes that watch the run."""
    # The recorder itself names a log that it cannot write, before the plant has moved.
    return ["visualizer", "recorder"] if flag_of(context, "record") else ["visualizer"]


def graph_actions(
    context: Any,
    processes: Sequence[Process],
    remappings: Mapping[str, Sequence[tuple[str, str]]] | None = None,
) -> list[Any]:
    """Return the actions that start `processes` and rviz, and end all when one process ends.

    `remappings` gives the topic remappings of each executable.
    """
    namespace = context.launch_configurations["namespace"]
    actions = [
        Node(
            package=PACKAGE,
            executable=executable,
            namespace=namespace or None,
            parameters=[{name: _literal(value) for name, value in values.items()}]
            if values
            else [],
            remappings=list((remappings or {}).get(executable, ())),
            output="screen",
            # On SIGTERM, launch leaves its processes behind; this way they end by themselves.
            additional_env={PARENT_VARIABLE: str(os.getpid())},
            on_exit=partial(_on_exit, executable),
        )
        for executable, values in processes
    ]
    return [*actions, _rviz(namespace)] if flag_of(context, "rviz") else actions


def _literal(value: object) -> object:
    # launch_ros would read a text such as "1" or "on" as YAML.
    if isinstance(value, str):
        return ParameterValue(value, value_type=str)
    return ParameterValue(value) if isinstance(value, list) and value else value


def _on_exit(executable: str, event: Any, context: Any) -> Any:
    if context.is_shutdown:
        return None
    if event.returncode:
        # An exception is the one way to give `ros2 launch` a status other than zero.
        raise SlipError(f"{executable} {ending_of(event.returncode)}")
    return Shutdown(reason=f"{executable} has finished")


def _rviz(namespace: str) -> Any:
    try:
        get_package_prefix("rviz2")
    except PackageNotFoundError:
        return LogInfo(msg="rviz2 is not installed, so the graph runs without it")
    return Node(
        package="rviz2",
        executable="rviz2",
        namespace=namespace or None,
        arguments=["-d", str(rviz_config(namespace))],
    )
