"""`slip-flat describe`: the robot's URDF, its simulated world and its ros2_control file."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from slip_flat_control.cli import options
from slip_flat_control.errors import InputError

if TYPE_CHECKING:
    from slip_flat_control.parameters.values import Parameters


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the parameter options, and where to write."""
    options.add_parameter_options(parser)
    parser.add_argument(
        "--out", type=Path, default=Path(), metavar="DIR",
        help="folder for a hopper's world.sdf and hopper.urdf, or a free body's world.xml (MuJoCo) "
        "and robot.urdf, and for slip_flat_controllers.yaml (default: the current one)",
    )  # fmt: skip
    parser.add_argument("--overwrite", action="store_true", help="replace files that exist")


def _files(parameters: "Parameters") -> dict[str, tuple[str, str]]:
    """Return the name and the text of the world's file and of the robot's."""
    from slip_flat_control.description.writer import urdf_text
    from slip_flat_control.plants.description.free_body import TrueRobot
    from slip_flat_control.plants.description.mjcf import free_body_mjcf
    from slip_flat_control.plants.description.sdf import world_sdf
    from slip_flat_control.plants.description.urdf import robot_urdf
    from slip_flat_control.plants.free_body.engine import steps_a_tick
    from slip_flat_control.robot.model import LeggedRobot

    if not parameters.is_free_body:
        return {
            "world": ("world.sdf", world_sdf(parameters)),
            "robot": ("hopper.urdf", robot_urdf(parameters)),
        }
    robot = LeggedRobot(parameters)
    step = parameters.tick / steps_a_tick(parameters)
    return {
        "world": ("world.xml", free_body_mjcf(TrueRobot(robot, parameters), parameters, step)),
        "robot": ("robot.urdf", urdf_text(robot.tree)),
    }


def run(arguments: argparse.Namespace) -> int:
    """Write every file, or none if one is in the way."""
    from slip_flat_control.ros.startup.controllers import controllers_yaml

    parameters, folder = options.parameters_from(arguments), arguments.out
    files = _files(parameters)
    # A robot's folder is likely to have a `controllers.yaml` of its own.
    files["controllers"] = ("slip_flat_controllers.yaml", controllers_yaml(parameters))
    paths = {role: folder / name for role, (name, _) in files.items()}
    for path in paths.values():
        if path.is_dir():
            raise InputError(f"{path} is a folder")
        if path.exists() and parameters.urdf and path.samefile(parameters.urdf.path):
            raise InputError(f"{path} is robot.urdf itself; give another folder as --out")
        if path.exists() and not arguments.overwrite:
            raise InputError(f"{path} exists; --overwrite replaces it")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"--out {folder} cannot be made a folder: {error.strerror}") from error
    for name, path in paths.items():
        path.write_text(files[name][1], encoding="utf-8")
        options.say(arguments, f"wrote {path}")
    options.print_result(arguments, {name: str(path) for name, path in paths.items()})
    return 0
