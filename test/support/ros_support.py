"""Real nodes under test: their processes, and a node of the test's own to talk to them."""

import time
from signal import SIGSEGV

import rclpy
from rclpy.executors import SingleThreadedExecutor
from std_srvs.srv import Trigger

from slip_flat_control.messages import topics
from slip_flat_control.ros.common.messages import message_class
from slip_flat_control.ros.common.node import qos_of
from slip_flat_control.ros.startup.middleware import prepare_environment, turn_to_leave
from slip_flat_control.ros.startup.processes import RunningGraph

PATIENCE = 240.0
"""Seconds that any wait may take: enough for a cold compile on a loaded machine."""


class Graph(RunningGraph):
    """Child processes whose output is kept, and printed for pytest to show on a failure."""

    def __init__(self, log):
        self._log, self._file = log, open(log, "w")  # noqa: SIM115
        super().__init__(output=self._file, errors=self._file)

    def __exit__(self, *_):
        self.stop()
        self._file.close()
        print(self.output)

    @property
    def output(self):
        return self._log.read_text()

    def status_of(self, name):
        """Wait for a child to end, and return its exit status."""
        return self.children[name].wait(PATIENCE)


class Probe:
    """Listens, publishes and calls. Messages arrive only while it waits."""

    def __init__(self, domain, graph):
        prepare_environment()
        self._context, self._graph = rclpy.Context(), graph
        rclpy.init(args=[], context=self._context, domain_id=domain)
        self.node = rclpy.create_node("probe", context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._publishers, self._clients, self._diagnostics = {}, {}, {}
        self.listen(topics.DIAGNOSTICS, self._on_diagnostics)
        self.ready = set()
        self.listen(topics.READY, lambda name: self.ready.add(name.data))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._executor.shutdown()
        with turn_to_leave():
            self.node.destroy_node()
            rclpy.try_shutdown(context=self._context)

    def listen(self, topic, callback=None):
        """Return a list that the messages on `topic` go into, unless `callback` takes them."""
        heard, kind = [], message_class(topic.type)
        callback = callback or (lambda message: heard.append(message))
        self.node.create_subscription(kind, topic.name, callback, qos_of(topic))
        return heard

    def publisher(self, topic):
        if topic not in self._publishers:
            kind = message_class(topic.type)
            self._publishers[topic] = self.node.create_publisher(kind, topic.name, qos_of(topic))
        return self._publishers[topic]

    def publish(self, topic, message):
        """Publish once someone listens."""
        publisher = self.publisher(topic)
        self.wait_for(publisher.get_subscription_count)
        publisher.publish(message)

    def call(self, service, request=None, kind=Trigger):
        """Call a service, by default a `Trigger`, and return its response."""
        if service not in self._clients:
            self._clients[service] = self.node.create_client(kind, service)
        self.wait_for(self._clients[service].service_is_ready)
        future = self._clients[service].call_async(request or kind.Request())
        self.wait_for(future.done)
        return future.result()

    def diagnosis(self, name):
        """Return a node's newest diagnostics as a dict, with "level" and "message"."""
        return self._diagnostics.get(name, {"level": None, "message": ""})

    def spin(self, seconds):
        end = time.monotonic() + seconds
        self.wait_for(lambda: time.monotonic() >= end, seconds + PATIENCE)

    def wait_for(self, condition, timeout=PATIENCE):
        """Spin until `condition()` is true, and return it. Fail early if a node has crashed."""
        end = time.monotonic() + timeout
        while not (value := condition()):
            statuses = {name: child.poll() or 0 for name, child in self._graph.children.items()}
            failed = [n for n, status in statuses.items() if status > 0 or status == -SIGSEGV]
            if failed:
                end = min(end, time.monotonic() + 10.0)
            assert time.monotonic() < end, f"timed out; nodes that failed: {failed}"
            self._executor.spin_once(0.005)
        return value

    def _on_diagnostics(self, array):
        for status in array.status:
            figures = {pair.key: pair.value for pair in status.values}
            entry = {**figures, "level": status.level, "message": status.message}
            self._diagnostics[status.name.lstrip("/")] = entry
