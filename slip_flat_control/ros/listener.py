"""The node of `slip-flat check`. It only subscribes, so it cannot send a command."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import rclpy
from geometry_msgs.msg import WrenchStamped
from nav_msgs.msg import Odometry
from rclpy.exceptions import InvalidNamespaceException
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import Imu, JointState
from std_msgs.msg import Bool

from slip_flat_control.drivers.stream import SECOND
from slip_flat_control.drivers.survey.recording import Heard
from slip_flat_control.drivers.survey.terminal import TerminalBench
from slip_flat_control.errors import InputError
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.ros.common.driver_topics import checked_name, stamp_of, xyz
from slip_flat_control.ros.startup.middleware import start_ros, turn_to_leave

_TYPES = {
    "joint": JointState,
    "imu": Imu,
    "force": WrenchStamped,
    "contact": Bool,
    "odometry": Odometry,
}
# A deep queue, so that a sample which this node is slow to read is not taken for one that was lost.
_QOS = QoSProfile(depth=500, reliability=ReliabilityPolicy.BEST_EFFORT)
_DISCOVERY_TIME = 8.0  # s to wait for the first joint sample
_SETTLING_TIME = 0.5  # s more, in which the other topics connect
_POLL_PERIOD = 0.02  # s


def _heard(signal: str, message: Any) -> Heard:
    now = time.time()
    if signal == "contact":
        return Heard(now, now, {"closed": float(message.data)})
    stamp = stamp_of(message) / SECOND
    if signal == "joint":
        positions = dict(zip(message.name, message.position, strict=False))
        return Heard(now, stamp, positions, dict(zip(message.name, message.velocity, strict=False)))
    if signal == "imu":
        vector = message.linear_acceleration
    else:
        vector = message.wrench.force if signal == "force" else message.pose.pose.position
    return Heard(now, stamp, dict(zip("xyz", xyz(vector), strict=True)))


class DriverListener(TerminalBench):
    """The `Bench` of a real robot: its topics, and the user at the terminal."""

    def __init__(self, node: Any, parameters: Parameters, say: Callable[[str], None]) -> None:
        super().__init__(say)
        self._node = node
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(node)
        self._subscriptions = {}
        for signal, kind in _TYPES.items():
            topic = checked_name(parameters.text(f"driver.{signal}_topic"))
            callback = partial(self._keep, signal)
            self._subscriptions[signal] = node.create_subscription(kind, topic, callback, _QOS)
        self.listen(_DISCOVERY_TIME, lambda: bool(self.heard["joint"]))
        self.listen(_SETTLING_TIME)

    def poll(self) -> None:
        """Take a message, if one comes soon."""
        # The timeout never changes, or Humble's executor would starve all topics but one.
        self._executor.spin_once(_POLL_PERIOD)

    def publishers(self, signal: str) -> int:
        """Return how many nodes publish on a signal's topic."""
        return int(self._node.count_publishers(self._subscriptions[signal].topic_name))

    def candidates(self, signal: str) -> list[str]:
        """Return the other topics that have that signal's message type."""
        kind, own = _TYPES[signal], self._subscriptions[signal].topic_name
        wanted = f"{kind.__module__.split('.')[0]}/msg/{kind.__name__}"
        return [
            topic
            for topic, types in sorted(self._node.get_topic_names_and_types())
            if wanted in types and topic != own and self._node.count_publishers(topic)
        ]

    def _keep(self, signal: str, message: Any) -> None:
        self.heard[signal].append(_heard(signal, message))


@contextmanager
def listening(
    parameters: Parameters, namespace: str, say: Callable[[str], None]
) -> Iterator[DriverListener]:
    """Start ROS and yield a listener that has had time to find the drivers."""
    start_ros([])
    try:
        try:
            node = rclpy.create_node("slip_flat_check", namespace=namespace or None)
        except InvalidNamespaceException:
            raise InputError(f"{namespace!r} is not a ROS namespace") from None
        yield DriverListener(node, parameters, say)
    finally:
        with turn_to_leave():
            rclpy.try_shutdown()
