"""Serves nodes from one wait set, on a ROS that has no `EventsExecutor`, such as Humble.

`SingleThreadedExecutor` gathers every entity anew for each wait, and makes a task of each message,
which takes longer than a tick. It also starts again from its first subscription whenever it gets a
new timeout, so a busy topic would keep `emergency_stop` waiting for ever. This loop serves all that
is ready in turn, and leaves only the rare things to the executor.
"""

from time import monotonic
from typing import Any

from rclpy.impl.implementation_singleton import rclpy_implementation

from slip_flat_control.ros.common.executor import serve_message, serve_request

# The executor gets a turn after each wait for this long once a reply has come, so that it takes
# the reply and runs its callbacks [s].
_REPLY_TIME = 0.02
_EVENT_PERIOD = 1.0  # s between its other turns, in which it warns of an incompatible publisher


class WaitLoop:
    """Stands in for the `spin_once` of `executor`, a `SingleThreadedExecutor`."""

    def __init__(self, executor: Any) -> None:
        self._executor, self._nodes = executor, executor.get_nodes()
        self._wait_set: Any = None
        self._sizes: tuple[int, ...] = ()
        self._replied_at = self._last_turn = 0.0

    def spin_once(self, timeout: float) -> None:
        """Wait up to `timeout` [s], and then serve each input that is ready once."""
        subscriptions = [each for node in self._nodes for each in node.subscriptions]
        services = [each for node in self._nodes for each in node.services]
        clients = [each for node in self._nodes for each in node.clients]
        wait_set = self._filled(subscriptions, services, clients)
        wait_set.wait(round(timeout * 1e9))
        for kind, entities, serve in (
            ("service", services, serve_request),
            ("subscription", subscriptions, serve_message),
        ):
            if ready := wait_set.get_ready_entities(kind):
                for entity in [each for each in entities if each.handle.pointer in ready]:
                    serve(entity)
        now = monotonic()
        if clients and wait_set.get_ready_entities("client"):
            self._replied_at = now
        if now - self._replied_at < _REPLY_TIME or now - self._last_turn > _EVENT_PERIOD:
            self._last_turn = now
            self._executor.spin_once(0.0)

    def _filled(self, subscriptions: list[Any], services: list[Any], clients: list[Any]) -> Any:
        guards = timers = events = 0
        sizes = (len(subscriptions), guards, timers, len(clients), len(services), events)
        if sizes != self._sizes:
            self._sizes = sizes
            self._wait_set = rclpy_implementation.WaitSet(*sizes, self._executor.context.handle)
        wait_set = self._wait_set
        wait_set.clear_entities()
        for subscription in subscriptions:
            wait_set.add_subscription(subscription.handle)
        for service in services:
            wait_set.add_service(service.handle)
        for client in clients:
            wait_set.add_client(client.handle)
        return wait_set
