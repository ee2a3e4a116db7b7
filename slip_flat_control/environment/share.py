"""Where the package's data files are: `config/` and `msg/`."""

from pathlib import Path

from slip_flat_control.errors import SlipError
from slip_flat_control.install_route import data_folder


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
