"""What the launch files share: their arguments, and a graph's description as launch actions."""

import os
import re
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from ament_index_python.packages import PackageNotFoundError, get_package_prefix
from launch.actions import DeclareLaunchArgument, LogInfo, Shutdown
from launch.substitution import Substitution
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from slip_flat_control.display.rviz import check_namespace, frame_in, rviz_config
from slip_flat_control.environment.share import shipped_courses, shipped_robots
from slip_flat_control.environment.speed import warn_if_slow
from slip_flat_control.errors import InputError, SlipError
from slip_flat_control.files.logs.log_file import check_log_path
from slip_flat_control.messages.topics import ESTIMATED_JOINTS
from slip_flat_control.parameters.files import load_parameters
from slip_flat_control.parameters.schema import SCHEMA
from slip_flat_control.parameters.spec import Spec
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.solvers.choice import choose_solver
from slip_flat_control.ros.run import PARENT_VARIABLE
from slip_flat_control.ros.startup.graph import USUAL_OBSERVERS, Process, robot_description
from slip_flat_control.ros.startup.installation import PACKAGE
from slip_flat_control.ros.startup.middleware import prepare_environment
from slip_flat_control.ros.startup.processes import ending_of
from slip_flat_control.simulation.cautions import print_cautions

# Launch arguments that stand for a parameter. Left empty, the file or the default decides.
_SHORTHANDS = {
    "controller": "controller.kind",
    "shared_process": "graph.shared_process",
    "lockstep": "graph.lockstep",
}


class _ParameterDefault(Substitution):
    """The default of an argument that stands for a parameter.

    `--show-args` shows the parameter's default, but the argument's value is empty, so that a
    parameter file is not overridden by an argument that the user never gave.
    """

    def __init__(self, parameter: str) -> None:
        super().__init__()
        self._default = str(SCHEMA[parameter].default).lower()

    def describe(self) -> str:
        return repr(self._default)

    def perform(self, context: Any) -> str:
        return ""


def parameter_argument(name: str, parameter: str, meaning: str) -> Any:
    """Return the launch argument `name`, which sets `parameter` if it is given."""
    choices = ", ".join(map(repr, SCHEMA[parameter].choices or ()))
    choices = choices.replace(", 'deadbeat'", "")  # It has no nodes.
    listed = f" One of {choices}." if choices else ""
    description = f"{meaning}{listed} If given, it wins over the parameter {parameter}."
    default = _ParameterDefault(parameter)
    return DeclareLaunchArgument(name, default_value=default, description=description)


def common_arguments() -> list[Any]:
    """Return the arguments that every launch file takes."""
    rows = (
        ("params", "", f"A parameter file, or a shipped robot: {', '.join(shipped_robots())}."),
        ("course", "", f"A second file, or a shipped course: {', '.join(shipped_courses())}."),
        ("set", "", "Parameters that win over the files, as 'NAME=VALUE NAME=VALUE'."),
        ("namespace", "", "The robot's namespace."),
        ("rviz", "true", "Open rviz, if it is installed."),
        ("record", "false", "Record the run to log.file."),
    )
    shared = "Run the nodes of the 1 kHz path in one process, with a robot's bridge."
    return [
        *(DeclareLaunchArgument(name, default_value=d, description=t) for name, d, t in rows),
        parameter_argument("controller", _SHORTHANDS["controller"], "The controller."),
        parameter_argument("shared_process", _SHORTHANDS["shared_process"], shared),
    ]


def flag_of(context: Any, name: str) -> bool:
    """Return a launch argument that must be true or false."""
    return bool(Spec(name, "bool", False, "").check(context.launch_configurations[name]))


def parameters_of(context: Any, changes: Mapping[str, object] | None = None) -> Parameters:
    """Return the parameters that the arguments describe, with `changes` over them.

    The file is read here and not by ROS, whose reader refuses `[0, 0.5]` and ignores a misspelling.
    """
    given = context.launch_configurations
    files = [Path(given[name]).expanduser() for name in ("params", "course") if given.get(name)]
    settings = re.split(r"\s+(?=[\w.]+=)", given["set"].strip()) if given["set"].strip() else []
    short = {name: given[word] for word, name in _SHORTHANDS.items() if given.get(word)}
    parameters = load_parameters(files, settings).replace({**short, **(changes or {})})
    if parameters["controller.kind"] == "deadbeat":
        raise InputError("controller.kind 'deadbeat' runs only in `simulate` and the studies")
    return parameters


def observers_of(context: Any) -> list[str]:
    """Return the nodes that watch the run."""
    return [*USUAL_OBSERVERS, *["recorder"] * flag_of(context, "record")]


def graph_actions(
    context: Any,
    processes: Sequence[Process],
    remappings: Mapping[str, Sequence[tuple[str, str]]] | None = None,
) -> list[Any]:
    """Return the actions that start `processes` and rviz, and end all when one process ends.

    `remappings` gives the topic remappings of each executable. Raises `InputError` if a node would
    lack something, so that none is started.
    """
    namespace = check_namespace(context.launch_configurations["namespace"])
    given = {name: Parameters(values) for name, values in processes}
    _check_needs(given)
    prepare_environment()  # Every program of the launch inherits it, rviz and Gazebo's bridge too.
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
            # On SIGTERM, launch leaves its processes behind, so each ends when its parent does.
            additional_env={PARENT_VARIABLE: str(os.getpid())},
            on_exit=partial(_on_exit, executable),
        )
        for executable, values in processes
    ]
    everything = given["visualizer"]  # This node is given every parameter.
    # The package's own nodes take time from the stamps, so only the others follow /clock.
    clock = {"use_sim_time": everything.flag("graph.autostart") and not namespace.strip("/")}
    if everything["graph.autostart"] or everything["driver.kind"] == "unitree":
        actions.append(_robot_model(namespace, everything, clock))
    if flag_of(context, "rviz"):
        actions.append(_rviz(namespace, everything, clock))
    return actions


def _check_needs(given: Mapping[str, Parameters]) -> None:
    """Check the libraries and the log of each executable in `given`, and print any warnings."""
    if "stance_planner" in given:
        choose_solver(given["stance_planner"])
    if "recorder" in given:
        log = given["recorder"]
        # With no `log.file`, the recorder makes up a new name that ends in .mcap.
        path = Path(log.text("log.file") or "any.mcap")
        check_log_path(path, log.flag("log.overwrite") or not log["log.file"])
    print_cautions(given["visualizer"], simulated=given["visualizer"].flag("graph.autostart"))
    warn_if_slow()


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


def _is_installed(package: str) -> bool:
    try:
        return bool(get_package_prefix(package))
    except PackageNotFoundError:
        return False


def _robot_model(namespace: str, parameters: Parameters, clock: Mapping[str, bool]) -> Any:
    """Return the node that puts the links on TF. A robot's own drivers come with theirs."""
    if not _is_installed("robot_state_publisher"):
        return LogInfo(msg="robot_state_publisher is not installed, so rviz has no robot model")
    texts = {
        "robot_description": robot_description(parameters),
        "frame_prefix": frame_in(namespace, ""),
    }
    if not texts["robot_description"]:
        return LogInfo(msg="no leg could have these links, so rviz has no robot model")
    return Node(
        package="robot_state_publisher",
        executable="robot_state_publisher",
        namespace=namespace or None,
        parameters=[{name: _literal(value) for name, value in {**texts, **clock}.items()}],
        remappings=[]
        if parameters["graph.autostart"]
        else [("joint_states", ESTIMATED_JOINTS.name)],
    )


def _rviz(namespace: str, parameters: Parameters, clock: Mapping[str, bool]) -> Any:
    if not _is_installed("rviz2"):
        return LogInfo(msg="rviz2 is not installed, so the graph runs without it")
    config = rviz_config(namespace, parameters, _is_installed("robot_state_publisher"))
    return Node(
        package="rviz2",
        executable="rviz2",
        namespace=namespace or None,
        arguments=["-d", str(config)],
        parameters=[dict(clock)],
    )
