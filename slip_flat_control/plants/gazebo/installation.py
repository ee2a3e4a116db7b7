"""Finds Gazebo, and what else of it is installed: its Python bindings and `ros_gz_bridge`."""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

from slip_flat_control.environment.cache import cache_directory
from slip_flat_control.errors import InputError

HARMONIC = 8
"""The major version of gz-sim in Gazebo Harmonic, the oldest release that is supported."""

PYTHON_VERSION = f"{sys.version_info.major}.{sys.version_info.minor}"

_RELEASE_NAMES = {8: "Harmonic", 9: "Ionic", 10: "Jetty"}
_FIRST_WITH_PLAIN_NAMES = 10  # Before Jetty each module has its version in its name: `gz.sim8`.
_TRANSPORT_AHEAD, _MSGS_AHEAD = 5, 2  # gz-sim 8 goes with gz-transport 13 and gz-msgs 10.
_PROBE_TIMEOUT = 120.0  # s; enough to load Gazebo's libraries from a cold disk on a busy machine

# It prints the version of the Python that runs it, and the folder that holds the package `gz`.
_PROBE = """
import importlib, pathlib, sys
file = pathlib.Path(importlib.import_module(sys.argv[1]).__file__).resolve()
print("%d.%d" % sys.version_info[:2], next(p.parent for p in file.parents if p.name == "gz"))
"""


class GazeboMissingError(InputError):
    """No Gazebo that can do the job is installed. The message says how to get one."""

    def __init__(self, lack: str) -> None:
        how = "with its Python bindings (https://gazebosim.org/docs/latest/install)"
        if distro := os.environ.get("ROS_DISTRO"):
            # Humble's own ros_gz is built for an older Gazebo.
            package = "ros-gzharmonic" if distro == "humble" else "ros-gz"
            how += f" or with ros_gz (sudo apt install ros-{distro}-{package})"
        super().__init__(
            f"{lack}. Install Gazebo Harmonic or later, {how}; or install micromamba, and run "
            f"`make gazebo` or `{sys.executable} -m slip_flat_control.plants.gazebo.install`"
        )


class Bindings(NamedTuple):
    """Where one of Gazebo's Python modules can be imported.

    Attributes:
        module: Its name, such as `gz.sim8`.
        python: An interpreter that imports it.
        python_version: That interpreter's version, such as "3.12".
        folder: The folder that holds the package `gz`.
    """

    module: str
    python: str
    python_version: str
    folder: str


class Gazebo(NamedTuple):
    """One installation.

    Attributes:
        command: The path of its `gz` program.
        version: Of gz-sim, such as "8.10.0".
    """

    command: Path
    version: str

    def __str__(self) -> str:
        name = _RELEASE_NAMES.get(self.major, "of a later release")
        return f"Gazebo {name} (gz-sim {self.version})"

    @property
    def major(self) -> int:
        """The major version of gz-sim."""
        return int(self.version.partition(".")[0])

    def simulator_bindings(self) -> Bindings | None:
        """Return `gz.sim`, which lock step needs. Any Python will do: it gets its own process."""
        return _find_bindings(self.command, self._module("sim", 0))

    def transport_bindings(self) -> Bindings | None:
        """Return `gz.transport` if this Python can import it, as the `gazebo_bridge` node must."""
        # Jetty's transport also talks to older servers, so it serves if the user has it.
        for module in dict.fromkeys([self._module("transport", _TRANSPORT_AHEAD), "gz.transport"]):
            found = _find_bindings(self.command, module)
            if found and found.python_version == PYTHON_VERSION:
                return found
        return None

    def _module(self, library: str, ahead: int) -> str:
        plain = self.major >= _FIRST_WITH_PLAIN_NAMES
        return f"gz.{library}{'' if plain else self.major + ahead}"


def messages_module(transport: Bindings) -> str:
    """Return the name of the `gz.msgs` package that goes with `transport`."""
    version = transport.module.removeprefix("gz.transport")
    return f"gz.msgs{int(version) - _TRANSPORT_AHEAD + _MSGS_AHEAD}" if version else "gz.msgs"


def own_prefix() -> Path:
    """Return the folder in the user's cache in which `install` puts a Gazebo for this Python."""
    return cache_directory() / f"gazebo-python{PYTHON_VERSION}"


def finished_marker() -> Path:
    """Return the file whose presence says that the Gazebo in `own_prefix` is complete."""
    return own_prefix() / "finished"


def installations() -> Iterator[Gazebo]:
    """Yield the Gazebo on `PATH` and then the one in the cache, if each exists and is supported."""
    cached = str(own_prefix() / "bin" / "gz") if finished_marker().exists() else None
    for command in map(Path, filter(None, (shutil.which("gz"), cached))):
        # Gazebo Classic's `gz` has no `sim`, and so prints no version.
        versions = _output([str(command), "sim", "--versions"], command).split()
        if versions and versions[0].partition(".")[0].isdecimal():
            gazebo = Gazebo(command, versions[0])
            if gazebo.major >= HARMONIC:
                yield gazebo


def ros_gz_bridge() -> Path | None:
    """Return the path of `ros_gz_bridge`'s program, if the ROS that is sourced has it."""
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    programs = (Path(prefix, "lib", "ros_gz_bridge", "parameter_bridge") for prefix in prefixes)
    return next((program for program in programs if program.is_file()), None)


def find_gazebo(lockstep: bool | None = None) -> Gazebo:
    """Return the first installation that can run in lock step, or free; with None, either way.

    Raises:
        GazeboMissingError: If there is none.
    """
    lack = "Gazebo is not installed"
    for gazebo in installations():
        if lockstep is not False and gazebo.simulator_bindings():
            return gazebo
        if not lockstep and (ros_gz_bridge() or gazebo.transport_bindings()):
            return gazebo
        lack = f"{gazebo} has no Python bindings of gz-sim"
        if not lockstep:
            lack = f"{gazebo} has no ros_gz_bridge, and no gz.transport for Python {PYTHON_VERSION}"
    raise GazeboMissingError(lack)


def find_transport() -> Bindings:
    """Return the `gz.transport` that this Python can import, or raise `GazeboMissingError`."""
    for gazebo in installations():
        if bindings := gazebo.transport_bindings():
            return bindings
    raise GazeboMissingError(f"Gazebo's gz.transport is not installed for Python {PYTHON_VERSION}")


def local_transport() -> dict[str, str]:
    """Return the variable that keeps Gazebo's traffic on this machine, unless the user set it."""
    return {} if "GZ_IP" in os.environ else {"GZ_IP": "127.0.0.1"}


def environment_for(command: Path) -> dict[str, str]:
    """Return the environment in which the programs of the Gazebo at `command` run."""
    # A conda `gz` needs the Ruby beside it, though its environment has not been activated.
    path = os.pathsep.join([str(command.parent), *os.get_exec_path()])
    return {**os.environ, **renderer_paths(command), "PATH": path}


def renderer_paths(command: Path) -> dict[str, str]:
    """Return the variables that the window of a conda Gazebo needs, and activation would set."""
    prefix = command.parent.parent
    folders = {"OGRE_RESOURCE_PATH": "OGRE", "OGRE2_RESOURCE_PATH": "OGRE-Next"}
    if not (prefix / "conda-meta").is_dir():
        return {}
    return {name: str(prefix / "lib" / f) for name, f in folders.items() if name not in os.environ}


@cache
def _find_bindings(command: Path, module: str) -> Bindings | None:
    # conda and apt both put the Python of the bindings beside `gz`; ROS's own use the system's.
    for python in dict.fromkeys([str(command.with_name("python3")), sys.executable]):
        lines = _output([python, "-c", _PROBE, module], command).splitlines()
        if lines:
            version, _, folder = lines[-1].partition(" ")
            return Bindings(module, python, version, folder)
    return None


def _output(words: list[str], command: Path) -> str:
    """Return what a program prints, or nothing if it is missing, fails or hangs."""
    try:
        return subprocess.run(
            words, env=environment_for(command), stdin=subprocess.DEVNULL, capture_output=True,
            text=True, errors="replace", timeout=_PROBE_TIMEOUT, check=True,
        ).stdout  # fmt: skip
    except (OSError, subprocess.SubprocessError):
        return ""
