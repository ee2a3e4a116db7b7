"""The `gazebo_bridge` node: the topics of the bridge file, where `ros_gz_bridge` is absent."""

import importlib
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import yaml

from slip_flat_control.errors import InputError
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.gazebo.installation import Bindings, find_transport, messages_module
from slip_flat_control.ros.common.node import OK, WARN, Diagnosis, SlipNode
from slip_flat_control.ros.gazebo.conversions import CONVERSIONS, Conversion
from slip_flat_control.ros.startup.gazebo import gazebo_bridge_file

_QUEUE = 10  # messages, as in ros_gz_bridge
_DEMAND_PERIOD = 0.05  # s between checks for a first listener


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


class GazeboBridgeNode(SlipNode):
    """Carries each topic one way. A Gazebo topic costs nothing until ROS has a listener for it."""

    def __init__(self, ros: Any, parameters: Parameters) -> None:
        super().__init__(ros, parameters)
        self._gazebo = Transport(find_transport())
        self._unwanted: dict[str, tuple[Any, Conversion, Any]] = {}
        self._heard = False
        for entry in yaml.safe_load(gazebo_bridge_file().read_text(encoding="utf-8")):
            conversion = CONVERSIONS[entry["gz_type_name"], entry["direction"]]
            gz_class = self._gazebo.message_class(conversion.gz_module, entry["gz_type_name"])
            ros_topic, gz_topic = entry["ros_topic_name"], entry["gz_topic_name"]
            if entry["direction"] == "GZ_TO_ROS":
                publisher: Any = self.ros.create_publisher(conversion.ros_class, ros_topic, _QUEUE)
                self._unwanted[gz_topic] = (gz_class, conversion, publisher)
            else:
                publisher = self._gazebo.node.advertise(gz_topic, gz_class)
                carry = partial(_carry, gz_class, conversion, publisher)
                self.ros.create_subscription(conversion.ros_class, ros_topic, carry, _QUEUE)
        self.every(_DEMAND_PERIOD, self._subscribe_on_demand)

    @staticmethod
    def prepare() -> None:
        """Load Gazebo's libraries, which may start the process again."""
        Transport(find_transport())

    def diagnose(self) -> Diagnosis:
        """Report whether Gazebo has been heard."""
        return (OK, "running", {}) if self._heard else (WARN, "waiting for Gazebo", {})

    def close(self) -> None:
        """Stop Gazebo's thread from calling into a process that is shutting down."""
        for topic in self._gazebo.node.subscribed_topics():
            self._gazebo.node.unsubscribe(topic)

    def _subscribe_on_demand(self) -> None:
        for topic, (gz_class, conversion, publisher) in list(self._unwanted.items()):
            if publisher.get_subscription_count():
                del self._unwanted[topic]
                carry = partial(self._from_gazebo, conversion, publisher)
                self._gazebo.node.subscribe(gz_class, topic, carry)

    def _from_gazebo(self, conversion: Conversion, publisher: Any, message: Any) -> None:
        self._heard = True
        _carry(conversion.ros_class, conversion, publisher, message)


def _carry(target_class: Any, conversion: Conversion, publisher: Any, source: Any) -> None:
    target = target_class()
    conversion.fill(source, target)
    publisher.publish(target)
