"""The libraries that rosdep does not provide, for a package in a colcon workspace.

`ros2` always runs the system's Python, whatever virtual environment is active. So
`slip-flat install` puts them in an environment inside the package's install folder, and each of
the package's processes adds that to its own `sys.path`. No other program sees them.
"""

import os
import site
import sys
from pathlib import Path

from slip_flat_control.install_route import data_folder, in_workspace


def private_environment() -> Path | None:
    """Return where the package's own virtual environment goes, or None outside a workspace."""
    folder = data_folder()
    return folder / "venv" if folder and in_workspace() else None


def site_packages(environment: Path) -> Path:
    """Return the folder of a virtual environment that holds its libraries for this Python."""
    return environment / "lib" / "python{}.{}".format(*sys.version_info) / "site-packages"


def use_workspace_libraries() -> None:
    """In a workspace, make the private environment and an active one importable."""
    private = private_environment()
    if private is None:
        return
    known = list(sys.path)
    _add(private)
    # Ahead of the system's libraries, since it may hold a newer version of one of them.
    system = {*site.getsitepackages(), site.getusersitepackages()}
    first = next((n for n, folder in enumerate(known) if folder in system), len(known))
    sys.path[:] = [*known[:first], *sys.path[len(known) :], *known[first:]]
    # Last, since the user's environment may hold a numpy that ROS's messages were not built for.
    if active := os.environ.get("VIRTUAL_ENV"):
        _add(Path(active))


def _add(environment: Path) -> None:
    if os.path.isdir(folder := site_packages(environment)):
        site.addsitedir(str(folder))
