"""Finds ROS 2, and builds this package's messages into the user's cache if colcon has not."""

import ctypes
import hashlib
import os
import platform
import re
import shutil
import subprocess
import sys
import sysconfig
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import IO

import slip_flat_control
from slip_flat_control.environment.cache import cache_directory
from slip_flat_control.environment.share import share_directory
from slip_flat_control.environment.speed import Progress, say
from slip_flat_control.errors import InputError, MissingExtraError, SlipError
from slip_flat_control.install_route import in_workspace

PACKAGE = "slip_flat_control"
_WHEEL_PYTHONS = ((3, 10), (3, 14))


def require_ros(purpose: str = "the node graph") -> None:
    """Raise `InputError` unless rclpy is there, saying how to get it on this platform."""
    if find_spec("rclpy") is not None:
        return
    if in_workspace():
        raise InputError(f"{purpose} needs ROS 2: source the workspace's install/setup.bash")
    system, machine, python = platform.system(), platform.machine(), sys.version_info[:2]
    oldest, newest = _WHEEL_PYTHONS
    if (system, machine) == ("Linux", "x86_64") and oldest <= python <= newest:
        raise MissingExtraError(purpose, "ros")
    raise InputError(
        f"{purpose} needs ROS 2, whose wheels cover only Linux x86_64 with Python 3.10 to 3.14, "
        f"not {system} {machine} with Python {python[0]}.{python[1]}; source a ROS 2 install, or "
        "use simulate, gait, study, detect, plot and describe, which need none"
    )


@cache
def load_messages() -> None:
    """Make `slip_flat_control.msg` importable in this process, building it first if need be."""
    require_ros()
    if from_wheels():
        os.environ["AMENT_PREFIX_PATH"] = _search_path("AMENT_PREFIX_PATH")
    if find_spec(f"{PACKAGE}.msg") is not None:
        return
    prefix = built_messages()
    slip_flat_control.__path__.append(str(prefix / "python" / PACKAGE))
    # The middleware opens these libraries by name alone. They are on no search path, so that works
    # only if they are loaded already.
    for library in sorted((prefix / "lib").glob(f"lib{PACKAGE}__rosidl_typesupport_*")):
        ctypes.CDLL(str(library))


def built_messages() -> Path:
    """Return the install prefix of the messages in the cache. Safe when several call at once."""
    # Imported here, so that `require_ros` can give its advice on Windows, which has no `fcntl`.
    from slip_flat_control.ros.startup.locking import cache_lock

    prefix = cache_directory() / "messages" / _fingerprint()
    finished = prefix / "finished"
    if not finished.exists():
        with cache_lock("messages"):
            if not finished.exists():
                say("building the ROS messages, once; this can take a minute")
                _build(prefix)
                finished.touch()
    return prefix


def _rclpy_folder() -> Path:
    spec = find_spec("rclpy")
    assert spec is not None and spec.origin is not None
    return Path(spec.origin).parent


def from_wheels() -> bool:
    """Return whether ROS comes from the `ros` extra's wheels, and not from a ROS install."""
    return any(_rclpy_folder().parent.glob("ros_rclpy-*.dist-info"))


def _search_path(variable: str) -> str:
    known = [folder for folder in os.environ.get(variable, "").split(os.pathsep) if folder]
    return os.pathsep.join(dict.fromkeys([*known, sys.prefix]))


def _fingerprint() -> str:
    # A build is valid for one set of definitions, one ROS, one Python and one numpy.
    from importlib.metadata import version

    ros = (_rclpy_folder() / "__init__.py").stat()
    digest = hashlib.sha256(f"{_rclpy_folder()} {ros.st_mtime} {sys.version}".encode())
    digest.update(version("numpy").encode())
    for source in sorted((share_directory() / "msg").glob("*.msg")):
        digest.update(source.name.encode() + source.read_bytes())
    return digest.hexdigest()[:16]


def build_environment() -> dict[str, str]:
    """Return the environment in which CMake finds this ROS, be it sourced or from wheels."""
    environment = dict(os.environ)
    environment["PATH"] = os.pathsep.join([sysconfig.get_path("scripts"), *os.get_exec_path()])
    if from_wheels():
        for variable in ("AMENT_PREFIX_PATH", "CMAKE_PREFIX_PATH"):
            environment[variable] = _search_path(variable)
    return environment


def _build(prefix: Path) -> None:
    environment = build_environment()
    for tool in ("cmake", "make", environment.get("CXX", "c++").split()[0]):
        if shutil.which(tool, path=environment["PATH"]) is None:
            raise InputError(
                f"building the ROS messages needs {tool}: sudo apt install build-essential cmake"
            )
    if not (Path(sysconfig.get_path("include")) / "Python.h").exists():
        raise InputError("building the ROS messages needs Python.h: sudo apt install python3-dev")
    shutil.rmtree(prefix, ignore_errors=True)  # An interrupted build may have left files.
    build, log = prefix / "build", prefix / "build.log"
    # It builds from a copy, because CMake refuses to export include folders that lie inside the
    # source folder, as those of a checkout's .venv do.
    shutil.copytree(share_directory() / "msg", build / "source" / "msg")
    for name in ("CMakeLists.txt", "package.xml"):
        shutil.copy(share_directory() / name, build / "source")
    configure = [
        "-S", "source", "-B", "objects", "-DMESSAGES_ONLY=ON", "-DBUILD_TESTING=OFF",
        "-DCMAKE_BUILD_TYPE=Release", f"-DCMAKE_INSTALL_PREFIX={prefix}",
        "-DCMAKE_INSTALL_RPATH=$ORIGIN;$ORIGIN/../../lib", "-DPYTHON_INSTALL_DIR=python",
        f"-DPython3_EXECUTABLE={sys.executable}", f"-DPYTHON_EXECUTABLE={sys.executable}",
    ]  # fmt: skip
    if from_wheels():
        configure.append("-DUNITY_TYPESUPPORT=ON")
    jobs = str(os.cpu_count() or 1)
    with log.open("w") as output:
        for words in (configure, ["--build", "objects", "-j", jobs], ["--install", "objects"]):
            if _run_cmake(words, build, environment, output):
                raise SlipError(f"the ROS messages did not build; see {log}")
    shutil.rmtree(build)


def _run_cmake(words: list[str], folder: Path, environment: dict[str, str], log: IO[str]) -> int:
    """Run CMake into `log`, showing how far it has come, and return its exit status."""
    progress = Progress()
    with subprocess.Popen(
        ["cmake", *words], cwd=folder, env=environment, stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT, text=True, errors="replace",
    ) as step:  # fmt: skip
        for line in step.stdout or ():
            log.write(line)
            if share := re.match(r"\[ *(\d+%)]", line):
                progress.show(f"the ROS messages are {share[1]} built")
    return step.returncode
