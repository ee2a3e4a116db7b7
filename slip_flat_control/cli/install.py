"""`slip-flat install`: the libraries that rosdep does not provide, for a colcon workspace."""

import argparse
import sys
from importlib.util import find_spec

from slip_flat_control.environment.requirements import EXTRAS, WORKSPACE_NEEDS, WORKSPACE_WANTS
from slip_flat_control.environment.workspace import private_environment
from slip_flat_control.errors import InputError, SlipError
from slip_flat_control.install_route import extra_command


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the list of extras."""
    parser.add_argument("extras", nargs="*", metavar="EXTRA", help=f"any of {', '.join(EXTRAS)}")


def run(arguments: argparse.Namespace) -> int:
    """Install OSQP and the extras, which must work, and then what only makes the package fast."""
    from slip_flat_control.environment.pip_install import make_environment, pip_install

    extras = [name for word in arguments.extras for name in word.split(",")]
    if unknown := [name for name in extras if name not in EXTRAS]:
        raise InputError(f"{unknown[0][:40]!r} is not an extra; choose from {', '.join(EXTRAS)}")
    folder = private_environment()
    if folder is None:
        command = extra_command(",".join(extras) or "EXTRA")
        raise InputError(f"'install' is for a colcon workspace; here, use {command}")
    make_environment(folder)
    needed = [*WORKSPACE_NEEDS, *(library for name in extras for library in EXTRAS[name])]
    if find_spec("pinocchio"):  # rosdep's suits ROS's numpy, as no wheel does on Humble.
        needed = [library for library in needed if not library.startswith("pin>")]
    print(f"installing {', '.join([*needed, *WORKSPACE_WANTS])} in {folder}", flush=True)
    if not pip_install(folder, needed):
        raise SlipError(f"pip could not install {', '.join(needed)}; its reason is above")
    # One at a time, because a platform with no build of one can still have the others.
    for library in WORKSPACE_WANTS:
        if not pip_install(folder, [library]):
            print(f"slip-flat: going on without {library}, which is optional", file=sys.stderr)
    return 0
