"""What every node has: checked parameters, the graph's topics, readiness and diagnostics."""

import time
from array import array
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from std_msgs.msg import String

from slip_flat_control.messages import topics
from slip_flat_control.messages.topics import Topic
from slip_flat_control.parameters.schema import SCHEMA
from slip_flat_control.parameters.sections import ROS_OWN
from slip_flat_control.parameters.spec import Spec
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.ros.common.executor import Timer
from slip_flat_control.ros.common.handover import Inlet, Outlet
from slip_flat_control.ros.common.messages import message_class
from slip_flat_control.ros.startup.warm_up import values_in_force
from slip_flat_control.safety.findings import Finding

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
Diagnosis = tuple[Any, str, dict[str, object]]
"""A level, one line, and named figures."""

_DIAGNOSTICS_PERIOD = 1.0  # s
_DISCOVERY_PERIOD = 0.05  # s between checks for listeners while the graph starts
_REMINDER_PERIOD = 15.0  # s between lines that say which nodes are still starting
# A cause quotes readings, so its text may change every tick. That alone is sent only this often.
_FINDING_PERIOD = 0.1  # s


def qos_of(topic: Topic) -> QoSProfile:
    """Return the quality of service that both ends of `topic` use."""
    kept = DurabilityPolicy.TRANSIENT_LOCAL if topic.latched else DurabilityPolicy.VOLATILE
    return QoSProfile(depth=topic.depth, reliability=ReliabilityPolicy.RELIABLE, durability=kept)


def open_node(name: str, opened: list[Any]) -> tuple[Any, Parameters]:
    """Add a new rclpy node to `opened`, and return it with the values that it was started with."""
    opened.append(ros := Node(name, automatically_declare_parameters_from_overrides=True))
    given = {}
    for key, parameter in ros.get_parameters_by_prefix("").items():
        if not key.startswith(ROS_OWN):
            given[key] = list(v) if isinstance(v := parameter.value, array) else v
            ros.undeclare_parameter(key)
    # ROS reads an empty list as no value at all.
    return ros, Parameters({key: () if v is None else v for key, v in given.items()})


class SlipNode:
    """A node of the graph. It announces itself on `ready` once its consumers are listening.

    It holds its rclpy node, since only that node's parameters say which class is to play it. No
    subscription is ever destroyed before the end; `startup.middleware` says why.

    Attributes:
        sees_world: Whether it may know the simulated world's parameters. No control node may.
        settable: The parameters that can change at run time.
        linger: How long it keeps running after SIGINT or SIGTERM, for others' last messages [s].
        ros: The rclpy node.
        name: That node's.
        log: Its logger.
        parameters: The checked values that it was started with.
        exit_status: Set it to end the process with that status.
        asked_to_end: Whether a signal has come, for a callback that waits.
        steady_timers: The timers that `every` has made, which `ros.run` calls.
        on_join: What `join` calls last.
        executable: The name that its process was started by, from `join` on.
    """

    sees_world = False
    settable: tuple[str, ...] = ()
    linger = 0.0

    def __init__(self, ros: Any, parameters: Parameters) -> None:
        self.ros, self.name, self.log = ros, ros.get_name(), ros.get_logger()
        # rclpy's first line of any level searches every module, which would stall a control loop.
        self.log.debug("starting")
        self.parameters = parameters if self.sees_world else parameters.for_controller()
        self._declare({**self.parameters, **values_in_force(self.parameters)})
        self.exit_status: int | None = None
        self.asked_to_end, self.executable = False, ""
        self._outputs: list[tuple[Topic, Any]] = []
        self._outlets: dict[str, Outlet] = {}
        self._inlets: dict[str, Inlet] = {}
        self.steady_timers: list[Timer] = []
        self.on_join: list[Callable[[], object]] = []
        self._diagnostics = self.publisher(topics.DIAGNOSTICS)
        self._ready = self.publisher(topics.READY)
        self._discovery = self.every(_DISCOVERY_PERIOD, self._announce)
        self.every(_DIAGNOSTICS_PERIOD, self.report)

    @staticmethod
    def prepare() -> None:
        """Do what must be done before ROS starts in the process."""

    def publisher(self, topic: Topic) -> Any:
        """Return a publisher on `topic`."""
        # A late subscriber is sent all that a latched publisher keeps, oldest first, so it must
        # keep only the message that is in force.
        qos = qos_of(topic._replace(depth=1) if topic.latched else topic)
        publisher = self.ros.create_publisher(message_class(topic.type), topic.name, qos)
        self._outputs.append((topic, publisher))
        return publisher

    def subscribe(self, topic: Topic, callback: Callable[[Any], Any], raw: bool = False) -> Any:
        """Call `callback` with every message on `topic`, and return the subscription."""
        kind = message_class(topic.type)
        return self.ros.create_subscription(kind, topic.name, callback, qos_of(topic), raw=raw)

    def outlet(self, topic: Topic) -> Outlet:
        """Return the sending end of a topic that has a `WireFormat`."""
        self._outlets[topic.name] = outlet = Outlet(topic, self.publisher(topic))
        return outlet

    def receive(self, topic: Topic, callback: Callable[..., None]) -> Inlet:
        """Call `callback` with the values of every message on a topic that has a `WireFormat`."""
        self._inlets[topic.name] = inlet = Inlet(topic, callback)
        return inlet

    def link_to(self, nodes: Sequence["SlipNode"]) -> None:
        """Hand each outlet's values directly to the one of `nodes` that receives its topic."""
        for place, (topic, publisher) in enumerate(self._outputs):
            outlet = self._outlets.get(topic.name)
            receiver = next((node for node in nodes if topic.name in node._inlets), None)
            if outlet is not None and receiver is not None:
                outlet.receiver = receiver._inlets.pop(topic.name).callback
                others = tuple(name for name in topic.consumers if name != receiver.name)
                self._outputs[place] = (topic._replace(consumers=others), publisher)

    def join(self, executable: str) -> None:
        """Subscribe for each inlet that no node of this process has linked to."""
        self.executable = executable
        for inlet in self._inlets.values():
            inlet.subscription = self.subscribe(inlet.topic, inlet.take, raw=True)
        for callback in self.on_join:
            callback()

    def every(self, period: float, callback: Callable[[], None]) -> Timer:
        """Call `callback` every `period` seconds on the steady clock. Never use `create_timer`."""
        self.steady_timers.append(timer := Timer(period, callback))
        return timer

    def connected(self) -> bool:
        """Return whether the consumers of everything that this node publishes are listening."""
        for topic, publisher in self._outputs:
            if publisher.get_subscription_count() < len(topic.consumers):
                return False
            if topic.consumers:
                heard = self.ros.get_subscriptions_info_by_topic(publisher.topic_name)
                if not {listener.node_name for listener in heard}.issuperset(topic.consumers):
                    return False
        return True

    def publishers_of(self, topic: Topic) -> int:
        """Return how many publishers of `topic` have been found."""
        return int(self.ros.count_publishers(self.ros.resolve_topic_name(topic.name)))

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
            level=level, name=self.ros.get_fully_qualified_name(), message=line, values=values,
            hardware_id=self.ros.get_namespace(),
        )  # fmt: skip
        message = DiagnosticArray(status=[status])
        message.header.stamp = self.ros.get_clock().now().to_msg()
        self._diagnostics.publish(message)

    def close(self) -> None:
        """Clean up. It is called however the process ends, while the node can still publish."""

    def _declare(self, values: Mapping[str, object]) -> None:
        rows = [
            (name, list(v) if isinstance(v, tuple) else v, _descriptor(spec, name in self.settable))
            for name, v in values.items()
            if not (spec := SCHEMA[name]).hidden or self.sees_world
        ]
        self.ros.declare_parameters("", rows, ignore_override=True)

    def _announce(self) -> None:
        if self.connected():
            self._discovery.cancel()
            self._ready.publish(String(data=self.name))


def _descriptor(spec: Spec, settable: bool) -> ParameterDescriptor:
    # With dynamic typing ROS accepts 2 for 2.0. `Spec.check` checks the type instead.
    descriptor = ParameterDescriptor(
        description=f"{spec.meaning} [{spec.unit}]" if spec.unit else spec.meaning,
        read_only=not settable,
        dynamic_typing=True,
    )
    if spec.choices:
        descriptor.additional_constraints = "one of " + ", ".join(spec.choices)
    elif spec.kind == "float":
        span = FloatingPointRange(from_value=float(spec.low), to_value=float(spec.high))
        descriptor.floating_point_range = [span]
    elif spec.kind == "int":
        low, high = int(max(spec.low, -(2**62))), int(min(spec.high, 2**62))
        descriptor.integer_range = [IntegerRange(from_value=low, to_value=high)]
    return descriptor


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


class Readiness:
    """Calls `then` once, when `node` and every one of `others` have announced themselves.

    Attributes:
        missing: The nodes that are not ready yet.
    """

    def __init__(self, node: SlipNode, others: Iterable[str], then: Callable[[], None]) -> None:
        self.missing = {node.name, *others}
        self._node, self._then = node, then
        self._reminder = node.every(_REMINDER_PERIOD, self._remind)
        # It is the node's last subscription, so that the others have found the rest before it.
        node.on_join.append(lambda: node.subscribe(topics.READY, self._on_ready))

    def __str__(self) -> str:
        return "waiting for " + ", ".join(sorted(self.missing))

    def _on_ready(self, message: Any) -> None:
        if message.data in self.missing:
            self.missing.remove(message.data)
            if not self.missing:
                self._reminder.cancel()
                self._then()

    def _remind(self) -> None:
        self._node.log.info(str(self))


class FindingPublisher:
    """Publishes one source's finding: at once if its severity changes, and otherwise soon.

    Attributes:
        finding: The newest; None before the first.
    """

    def __init__(self, node: SlipNode, source: str) -> None:
        self._publisher = node.publisher(topics.FINDING)
        self._message = message_class(topics.FINDING.type)
        self._source, self._time = source, 0.0
        self.finding: Finding | None = None
        self._sent: Finding | None = None
        node.every(_FINDING_PERIOD, self._send)

    def update(self, finding: Finding, time: float) -> None:
        """Take the finding that was made on the frame of this `time` [s]."""
        self.finding, self._time = finding, time
        if self._sent is None or finding.severity != self._sent.severity:
            self._send()

    def _send(self) -> None:
        if self.finding is not None and self.finding != self._sent:
            self._sent = cause, severity = self.finding
            self._publisher.publish(
                self._message(
                    time=self._time, source=self._source, severity=int(severity), cause=cause
                )
            )
