"""`slip-flat describe`: the robot's URDF and its Gazebo world."""

import argparse
from pathlib import Path

from slip_flat_control.cli import options
from slip_flat_control.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the parameter options, and where to write."""
    options.add_parameter_options(parser)
    parser.add_argument(
        "--out", type=Path, default=Path(), metavar="DIR",
        help="folder for world.sdf and hopper.urdf (default: the current one)",
    )  # fmt: skip
    parser.add_argument("--overwrite", action="store_true", help="replace files that exist")


def run(arguments: argparse.Namespace) -> int:
    """Write both files, or neither if one is in the way."""
    from slip_flat_control.plants.description.sdf import world_sdf
    from slip_flat_control.plants.description.urdf import robot_urdf

    parameters, folder = options.hopper_parameters(arguments), arguments.out
    paths = {"world": folder / "world.sdf", "robot": folder / "hopper.urdf"}
    texts = {"world": world_sdf(parameters), "robot": robot_urdf(parameters)}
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
        path.write_text(texts[name], encoding="utf-8")
        options.say(arguments, f"wrote {path}")
    options.print_result(arguments, {name: str(path) for name, path in paths.items()})
    return 0
