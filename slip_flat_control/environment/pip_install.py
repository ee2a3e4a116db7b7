"""Fills a workspace's private environment with pip, leaving the system's Python as it is."""

import subprocess
import venv
from collections.abc import Sequence
from importlib.metadata import distributions
from importlib.util import find_spec
from pathlib import Path

from slip_flat_control.errors import InputError

# ROS's compiled messages, and the system's other libraries, were built for these versions.
_KEPT = ("numpy", "scipy")


def make_environment(folder: Path) -> None:
    """Make or refresh a virtual environment that has pip and sees the system's libraries."""
    venv.create(folder, system_site_packages=True, symlinks=True)
    python = str(folder / "bin" / "python")
    if _succeeds([python, "-m", "pip", "--version"]):
        return
    if find_spec("ensurepip") is None or not _succeeds([python, "-m", "ensurepip"]):
        raise InputError("this Python has no pip: sudo apt install python3-venv, and try again")


def pip_install(folder: Path, requirements: Sequence[str]) -> bool:
    """Install `requirements` into the environment in `folder`, and return whether that worked."""
    kept = [next(iter(distributions(name=name)), None) for name in _KEPT]
    constraints = folder / "constraints.txt"
    constraints.write_text("".join(f"{each.name}=={each.version}\n" for each in kept if each))
    # With --upgrade, a copy on the system that is too old or broken does not count as installed.
    options = ["--upgrade", "--disable-pip-version-check", "--constraint", str(constraints)]
    pip = [str(folder / "bin" / "python"), "-m", "pip", "install", "--quiet", "--no-user"]
    return subprocess.run([*pip, *options, *requirements]).returncode == 0


def _succeeds(command: Sequence[str]) -> bool:
    return subprocess.run(command, capture_output=True).returncode == 0
