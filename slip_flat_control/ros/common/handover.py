"""The two ends of a topic that carries every tick. They take and give values, not messages.

Where both ends are in one process, the sender calls the receiver and publishes only afterwards.
So a sample runs through all the nodes to the motors before any of their topics goes out.
"""

from collections.abc import Callable
from typing import Any

from rclpy.serialization import deserialize_message, serialize_message

from slip_flat_control.messages.topics import Topic
from slip_flat_control.messages.wire import LITTLE_ENDIAN_CDR, WIRE_FORMATS
from slip_flat_control.ros.common.executor import serve_message
from slip_flat_control.ros.common.messages import message_class


def little_endian(data: bytes, kind: Any) -> bytes:
    """Return a serialized message of the class `kind` in the encoding that `wire` reads."""
    if data.startswith(LITTLE_ENDIAN_CDR):
        return data
    # Another machine has encoded it in its own way, which the middleware can translate.
    return bytes(serialize_message(deserialize_message(data, kind)))


class Outlet:
    """The sending end. Its values are the arguments of the topic's `WireFormat.pack`.

    Attributes:
        publisher: The rclpy publisher.
        receiver: The callback of the node in this process that takes the values, if there is one.
    """

    def __init__(self, topic: Topic, publisher: Any) -> None:
        self.publisher, self._pack = publisher, WIRE_FORMATS[topic.type].pack
        self.receiver: Callable[..., None] | None = None

    def send(self, *values: Any) -> None:
        """Hand the values over, and then publish them."""
        self.hand_over(*values)
        self.publish(*values)

    def hand_over(self, *values: Any) -> None:
        """Call the receiver in this process, if there is one."""
        if self.receiver is not None:
            self.receiver(*values)

    def publish(self, *values: Any) -> None:
        """Publish the values, unless the receiver has them already and no one else listens."""
        if self.receiver is None or self.publisher.get_subscription_count():
            self.publisher.publish(self._pack(*values))


class Inlet:
    """The receiving end. It calls `callback` with the values that the `Outlet` was given.

    Attributes:
        topic: As given.
        callback: As given.
        subscription: The raw rclpy subscription that calls `take`; None within one process.
    """

    def __init__(self, topic: Topic, callback: Callable[..., None]) -> None:
        self.topic, self.callback, self._kind = topic, callback, message_class(topic.type)
        self._unpack = WIRE_FORMATS[topic.type].unpack
        self.subscription: Any = None

    def take(self, data: bytes) -> None:
        """Take one serialized message."""
        self.callback(*self._unpack(little_endian(data, self._kind)))

    def poll(self) -> None:
        """Take a message that has arrived now, and not when the executor comes to it."""
        if self.subscription is not None:
            serve_message(self.subscription)
