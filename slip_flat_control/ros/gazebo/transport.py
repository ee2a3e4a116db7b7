"""Imports Gazebo's transport and messages into this process, from wherever they are installed."""

import importlib
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from slip_flat_control.errors import InputError
from slip_flat_control.plants.gazebo.installation import Bindings, messages_module


class Transport:
    """Gazebo's side of a bridge.

    Attributes:
        node: A `gz.transport` node. Its subscriptions are called on a thread of Gazebo's.
    """

    def __init__(self, bindings: Bindings) -> None:
        self._bindings = bindings
        self.node = self._import(bindings.module).Node()

    def message_class(self, module: str, type_name: str) -> Any:
        """Return the class of a type such as `gz.msgs.IMU`, from a module such as `imu_pb2`."""
        package = messages_module(self._bindings)
        return getattr(self._import(f"{package}.{module}"), type_name.rpartition(".")[2])

    def _import(self, module: str) -> Any:
        try:
            with _searched_first(self._bindings.folder):
                return importlib.import_module(module)
        except ImportError as error:
            if "libstdc++" in str(error):
                _restart_with_cxx_library_of(self._bindings)
            raise InputError(f"Gazebo's Python module {module} cannot be loaded: {error}") from None


def _restart_with_cxx_library_of(bindings: Bindings) -> None:
    """Start this process again with Gazebo's C++ library. Return only if that cannot help."""
    # ROS has loaded the system's libstdc++, and a conda Gazebo may need a newer one. A process can
    # have only one, and the newer serves both.
    library = Path(bindings.folder).parents[1] / "libstdc++.so.6"  # up from lib/python3.x/site-*
    preloaded = os.environ.get("LD_PRELOAD", "")
    if library.is_file() and str(library) not in preloaded:
        environment = {**os.environ, "LD_PRELOAD": f"{library} {preloaded}".strip()}
        os.execve(sys.executable, [sys.executable, *sys.orig_argv[1:]], environment)


@contextmanager
def _searched_first(folder: str) -> Iterator[None]:
    # Gazebo's messages need the protobuf that they came with, so its folder goes first. It must not
    # stay there, because it may hold another numpy than the one that ROS was built for.
    sys.path.insert(0, folder)
    try:
        yield
    finally:
        sys.path.remove(folder)
