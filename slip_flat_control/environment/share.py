"""Where the package's data files are: `config/` and `msg/`."""

from pathlib import Path

from slip_flat_control.errors import SlipError


def share_directory() -> Path:
    """Return the folder that holds them, in a wheel, a checkout or a colcon workspace."""
    package = Path(__file__).absolute().parents[1]
    installed = (prefix / "share" / package.name for prefix in package.parents)
    for folder in (package / "data", package.parent, *installed):
        if (folder / "package.xml").is_file():
            return folder
    raise SlipError(f"the data files of {package} are missing; install the package again")


def shipped_robots() -> dict[str, Path]:
    """Return the parameter files in `config/` and `config/robots/`, by name without `.yaml`."""
    config = share_directory() / "config"
    files = [*config.glob("*.yaml"), *config.glob("robots/*.yaml")]
    return {file.stem: file for file in sorted(files, key=lambda file: file.stem)}
