"""What every node has: checked parameters, the graph's topics, readiness and diagnostics."""

import time
from collections.abc import Callable, Sequence
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from std_msgs.msg import String

from slip_flat_control.messages import topics
from slip_flat_control.messages.topics import Topic
from slip_flat_control.ros.common.declarations import declare_parameters
from slip_flat_control.ros.common.handover import Inlet, Outlet
from slip_flat_control.ros.common.messages import message_class
from slip_flat_control.ros.common.timers import Timer

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
Diagnosis = tuple[Any, str, dict[str, object]]
"""A level, one line, and named figures."""

_DIAGNOSTICS_PERIOD = 1.0  # s
_DISCOVERY_PERIOD = 0.05  # s between checks for listeners while the graph starts


def qos_of(topic: Topic) -> QoSProfile:
    """Return the quality of service that both ends of `topic` use."""
    kept = DurabilityPolicy.TRANSIENT_LOCAL if topic.latched else DurabilityPolicy.VOLATILE
    return QoSProfile(depth=topic.depth, reliability=ReliabilityPolicy.RELIABLE, durability=kept)


class SlipNode(Node):
    """A node of the graph. It announces itself on `ready` once its consumers are listening.

    Attributes:
        sees_world: Whether it may know the simulated world's parameters. No control node may.
        settable: The parameters that can change at run time.
        linger: How long it keeps running after SIGINT or SIGTERM, for others' last messages [s].
        parameters: The checked values that it was started with.
        exit_status: Set it to end the process with that status.
        steady_timers: The timers that `every` has made, which `ros.run` calls.
    """

    sees_world = False
    settable: tuple[str, ...] = ()
    linger = 0.0

    def __init__(self, name: str) -> None:
        super().__init__(name, automatically_declare_parameters_from_overrides=True)
        self.parameters = declare_parameters(self, self.sees_world, self.settable)
        self.exit_status: int | None = None
        self._outputs: list[tuple[Topic, Any]] = []
        self._outlets: dict[str, Outlet] = {}
        self._inlets: dict[str, Inlet] = {}
        self.steady_timers: list[Timer] = []
        self._diagnostics = self.publisher(topics.DIAGNOSTICS)
        self._ready = self.publisher(topics.READY)
        self._discovery = self.every(_DISCOVERY_PERIOD, self._announce)
        self.every(_DIAGNOSTICS_PERIOD, self.report)

    def publisher(self, topic: Topic) -> Any:
        """Return a publisher on `topic`."""
        # A late subscriber is sent all that a latched publisher keeps, oldest first, so it must
        # keep only the message that is in force.
        qos = qos_of(topic._replace(depth=1) if topic.latched else topic)
        publisher = self.create_publisher(message_class(topic.type), topic.name, qos)
        self._outputs.append((topic, publisher))
        return publisher

    def subscribe(self, topic: Topic, callback: Callable[[Any], Any]) -> Any:
        """Call `callback` with every message on `topic`, and return the subscription."""
        kind = message_class(topic.type)
        return self.create_subscription(kind, topic.name, callback, qos_of(topic))

    def outlet(self, topic: Topic) -> Outlet:
        """Return the sending end of a topic that has a `WireFormat`."""
        self._outlets[topic.name] = outlet = Outlet(topic, self.publisher(topic))
        return outlet

    def receive(self, topic: Topic, callback: Callable[..., None]) -> None:
        """Call `callback` with the values of every message on a topic that has a `WireFormat`."""
        self._inlets[topic.name] = inlet = Inlet(topic, callback)
        inlet.subscription = self.create_subscription(
            message_class(topic.type), topic.name, inlet.take, qos_of(topic), raw=True
        )

    def link_to(self, nodes: Sequence["SlipNode"]) -> None:
        """Hand each outlet's values directly to the one of `nodes` that receives its topic."""
        for place, (topic, publisher) in enumerate(self._outputs):
            outlet = self._outlets.get(topic.name)
            receiver = next((node for node in nodes if topic.name in node._inlets), None)
            if outlet is not None and receiver is not None:
                inlet = receiver._inlets.pop(topic.name)
                outlet.receiver = inlet.callback
                # Otherwise it would get each value a second time, from the topic.
                receiver.destroy_subscription(inlet.subscription)
                others = tuple(name for name in topic.consumers if name != receiver.get_name())
                self._outputs[place] = (topic._replace(consumers=others), publisher)

    def every(self, period: float, callback: Callable[[], None]) -> Timer:
        """Call `callback` every `period` seconds on the steady clock. Never use `create_timer`."""
        self.steady_timers.append(timer := Timer(period, callback))
        return timer

    def connected(self) -> bool:
        """Return whether the consumers of everything that this node publishes are listening."""
        for topic, publisher in self._outputs:
            heard = self.get_subscriptions_info_by_topic(publisher.topic_name)
            if not {listener.node_name for listener in heard}.issuperset(topic.consumers):
                return False
            if publisher.get_subscription_count() < len(topic.consumers):
                return False
        return True

    def diagnose(self) -> Diagnosis:
        """Return this node's entry in `/diagnostics`."""
        return OK, "running", {}

    def report(self) -> None:
        """Publish the diagnostics now. A timer calls it once a second."""
        level, line, figures = self.diagnose()
        values = [
            KeyValue(key=key, value=f"{value:.6g}" if isinstance(value, float) else str(value))
            for key, value in figures.items()
        ]
        status = DiagnosticStatus(
            level=level, name=self.get_fully_qualified_name(), message=line, values=values,
            hardware_id=self.get_namespace(),
        )  # fmt: skip
        message = DiagnosticArray(status=[status])
        message.header.stamp = self.get_clock().now().to_msg()
        self._diagnostics.publish(message)

    def close(self) -> None:
        """Clean up. It is called however the process ends, while the node can still publish."""

    def _announce(self) -> None:
        if self.connected():
            self._discovery.cancel()
            self._ready.publish(String(data=self.get_name()))


class RateMeter:
    """Counts one input's messages for the diagnostics.

    Attributes:
        count: Add one for every message.
    """

    def __init__(self, source: str) -> None:
        self.count = 0
        self._source, self._counted, self._since = source, 0, time.monotonic()
        self._rate = 0.0

    def diagnose(self) -> Diagnosis:
        """Return the rate on the wall clock, and a warning that names a silent source."""
        now = time.monotonic()
        if now - self._since > _DIAGNOSTICS_PERIOD / 2:
            self._rate = (self.count - self._counted) / (now - self._since)
            self._counted, self._since = self.count, now
        figures: dict[str, object] = {"rate [Hz]": self._rate}
        if self._rate > 0.0:
            return OK, "running", figures
        line = "nothing new from" if self.count else "waiting for"
        return WARN, f"{line} {self._source}", figures
