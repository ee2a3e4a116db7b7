"""A robot driver's standard messages, as plain values and back."""

import struct
from collections.abc import Callable
from typing import Any

from rclpy.duration import Duration
from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.validate_topic_name import validate_topic_name
from std_msgs.msg import Float64, Float64MultiArray

from slip_flat_control.drivers.commands import command_topics
from slip_flat_control.drivers.stream import SECOND
from slip_flat_control.errors import InputError
from slip_flat_control.legs.interface import JointCommand
from slip_flat_control.messages.driver_wire import write_array
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.ros.common.handover import little_endian

# A best-effort subscription hears both kinds of publisher, and a reliable publisher reaches both
# kinds of subscriber. The queues are short because an old sample is worse than a lost one.
FROM_DRIVER = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)
FROM_SIMULATOR = QoSProfile(depth=10, reliability=ReliabilityPolicy.RELIABLE)
TO_DRIVER = QoSProfile(depth=1, reliability=ReliabilityPolicy.RELIABLE)
# The package's recorder, ROS's own tools, and a node whose name has yet to be discovered.
_NOT_DRIVERS = ("recorder", "rosbag2_recorder", "_ros2cli", "_NODE_NAME_UNKNOWN_")


def checked_name(topic: str) -> str:
    """Return `topic`, or raise `InputError` if ROS does not take it as a topic's name."""
    try:
        validate_topic_name(topic)
    except InvalidTopicNameException:
        raise InputError(f"{topic!r}, in the driver parameters, is not a topic name") from None
    return topic


def stamp_of(message: Any) -> int:
    """Return a message's stamp [ns]."""
    stamp = message.header.stamp
    return int(stamp.sec * SECOND + stamp.nanosec)


def xyz(vector: Any) -> tuple[float, float, float]:
    """Return the parts of a `Vector3` or a `Point`."""
    return vector.x, vector.y, vector.z


def subscribe_raw(
    node: Node,
    kind: Any,
    topic: str,
    read: Callable[[bytes], tuple[Any, ...]],
    callback: Callable[..., None],
    qos: QoSProfile = FROM_DRIVER,
) -> None:
    """Call `callback` with what `read`, from `driver_wire`, finds in each message of a driver."""

    def take(data: bytes) -> None:
        try:
            values = read(little_endian(data, kind))
        except struct.error:
            return  # It counts as lost, and the driver's silence is noticed.
        callback(*values)

    node.create_subscription(kind, checked_name(topic), take, qos, raw=True)


class MotorPublisher:
    """Publishes a `JointCommand` on `driver.effort_topics` or `driver.impedance_topics`."""

    def __init__(self, node: Node, parameters: Parameters) -> None:
        self._node = node
        self._checked: dict[Any, int] = {}  # each publisher's count when it last had a driver
        self._topics = names = command_topics(parameters)
        self._impedance = parameters["driver.command"] == "impedance"
        kind = Float64MultiArray if self._impedance or len(names) == 1 else Float64
        self._publishers = [node.create_publisher(kind, checked_name(n), TO_DRIVER) for n in names]

    def send(self, command: JointCommand, positions_known: bool) -> None:
        """Publish `command`. Its positions are left out unless they are known."""
        if not self._impedance:
            if len(self._publishers) == 1:
                self._publishers[0].publish(write_array(command.efforts))
                return
            for motor, effort in zip(self._publishers, command.efforts, strict=True):
                motor.publish(Float64(data=float(effort)))
            return
        positions, velocities, efforts, kp, kd = self._publishers
        parts = [(positions, command.positions)] if positions_known else []
        parts += [(velocities, command.velocities), (efforts, command.efforts)]
        parts += [(kd, command.kd), (kp, command.kp)]
        # Any order is safe. This one raises the gains last, and drops them first.
        for publisher, values in parts if any(command.kp) else reversed(parts):
            publisher.publish(write_array(values))

    def obstacle(self) -> str:
        """Return why the motors must stay off: a gain without its set point would yank a joint."""
        for topic, publisher in zip(self._topics, self._publishers, strict=True):
            if self._impedance and not self._is_heard(publisher):
                return f"nothing listens on {topic}, which is one of driver.impedance_topics"
        return ""

    def reaches_a_driver(self) -> bool:
        """Return whether every part of a command is heard."""
        return all(map(self._is_heard, self._publishers))

    def _is_heard(self, publisher: Any) -> bool:
        """Return whether it has a subscriber other than those that only record or display."""
        if not (count := publisher.get_subscription_count()):
            return False
        if self._checked.get(publisher) == count:
            return True  # Listing the subscribers takes too long to do for nothing.
        listeners = self._node.get_subscriptions_info_by_topic(publisher.topic_name)
        watching = sum(each.node_name.startswith(_NOT_DRIVERS) for each in listeners)
        self._checked[publisher] = count if min(count, len(listeners)) > watching else 0
        return bool(self._checked[publisher])

    def wait_until_heard(self, seconds: float) -> None:
        """Wait for every reliable subscriber to acknowledge what was sent."""
        for publisher in self._publishers:
            publisher.wait_for_all_acked(Duration(seconds=seconds))
