"""Where data files are: this package's `config/` and `msg/`, and other packages'."""

import os
import re
import sys
from itertools import chain, islice
from pathlib import Path

from slip_flat_control.errors import SlipError
from slip_flat_control.install_route import data_folder

_FOLDERS_UP = 6  # A description lies at most this deep in its repository.


def share_directory() -> Path:
    """Return the folder that holds them, in a wheel, a checkout or a colcon workspace."""
    folder = data_folder()
    if folder is None:
        raise SlipError("the package's data files are missing; install it again")
    return folder


def shipped_robots() -> dict[str, Path]:
    """Return the parameter files in `config/` and `config/robots/`, by name without `.yaml`."""
    config = share_directory() / "config"
    files = [*config.glob("*.yaml"), *config.glob("robots/*.yaml")]
    return {file.stem: file for file in sorted(files, key=lambda file: file.stem)}


def shipped_courses() -> dict[str, Path]:
    """Return the parameter files in `config/courses/`, by name without `.yaml`."""
    files = sorted((share_directory() / "config" / "courses").glob("*.yaml"))
    return {file.stem: file for file in files}


def find_package(name: str, near: Path | None = None) -> Path | None:
    """Return the folder that `package://NAME` means, with or without ROS, or None.

    The package that holds the file `near` comes first, then an installed one, and then one that
    lies beside a folder above that file, as the packages of one repository do.
    """
    above = list(near.resolve().parents)[:_FOLDERS_UP] if near else []
    if own := next((folder for folder in above if _package_name(folder) == name), None):
        return own
    prefixes = [*_path_list("AMENT_PREFIX_PATH"), sys.prefix]
    # pip puts the data of Pinocchio's family of wheels under cmeel.prefix.
    prefixes += [os.path.join(entry, "cmeel.prefix") for entry in sys.path if entry]
    shares = [
        *(Path(prefix, "share") for prefix in prefixes),
        *map(Path, _path_list("ROS_PACKAGE_PATH")),
    ]
    places = [folder / name for folder in (*shares, *above)]
    beside = (other for folder in above[:-1] for other in islice(folder.glob("*/package.xml"), 200))
    named = (manifest.parent for manifest in beside if _package_name(manifest.parent) == name)
    return next(chain(filter(os.path.isdir, places), named), None)


def _path_list(variable: str) -> list[str]:
    return list(filter(None, os.environ.get(variable, "").split(os.pathsep)))


def _package_name(folder: Path) -> str:
    """Return the name in the folder's package.xml, or else the folder's own."""
    manifest = folder / "package.xml"
    if not os.path.isfile(manifest) or not os.access(manifest, os.R_OK):
        return folder.name
    with manifest.open(errors="replace") as file:
        found = re.search(r"<name>\s*([^<\s]+)", file.read(10_000))
    return found[1] if found else folder.name
