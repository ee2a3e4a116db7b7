"""Spins nodes so that no callback starves another, and runs their timers between messages."""

import math
from collections.abc import Callable, Iterable
from time import monotonic
from typing import Any

# The executor's queue is checked for a backlog this often [s], and while it has one every input is
# served this often. That answers an emergency stop well within 50 ms.
_ROUND_PERIOD = 0.01
# Under `WaitLoop` the executor gets a turn after each wait for this long once a reply has come,
# so that it takes the reply and runs its callbacks [s].
_REPLY_TIME = 0.02
_EVENT_PERIOD = 1.0  # s between its other turns, in which it warns of an incompatible publisher


class Timer:
    """Calls `callback` every `period` seconds of the steady clock, and makes up none it missed.

    rclpy's own timers cannot be used: once a node has one, the `EventsExecutor` in the wheel of
    rclpy 9.1.2 spins for ever and calls nothing.
    """

    def __init__(self, period: float, callback: Callable[[], None]) -> None:
        self.period, self.callback, self.due = period, callback, monotonic() + period

    def cancel(self) -> None:
        """Never call again."""
        self.due = math.inf


def run_due(timers: Iterable[Timer]) -> float:
    """Call the timers that are due, and return the time until the next is [s]."""
    now, soonest = monotonic(), math.inf
    for timer in timers:
        if timer.due <= now:
            timer.due += timer.period * (1 + (now - timer.due) // timer.period)
            timer.callback()
        if timer.due < soonest:
            soonest = timer.due
    return max(soonest - monotonic(), 0.0)


def make_executor() -> Any:
    """Return the fastest single-threaded executor that this ROS has."""
    try:
        from rclpy.experimental import EventsExecutor
    except ImportError:  # Humble has none.
        from rclpy.executors import SingleThreadedExecutor

        return SingleThreadedExecutor()
    return EventsExecutor()


def spinner(executor: Any) -> Callable[[float], None]:
    """Return a function that runs the next callbacks, or gives up after its argument's seconds."""
    from rclpy.executors import SingleThreadedExecutor

    if isinstance(executor, SingleThreadedExecutor):
        return WaitLoop(executor).spin_once
    return _spin_with_rounds(executor)


def _spin_with_rounds(executor: Any) -> Callable[[float], None]:
    """Spin an `EventsExecutor`, and serve every input directly whenever it has fallen behind.

    It queues an event for each message that arrives, even one that the subscription then drops.
    While a topic comes faster than it is served, that queue grows without limit, and
    `emergency_stop` would wait at its end for many seconds. A round of all the inputs takes longer
    than a tick's own work, so it is made only if an empty task has not got through the queue.
    """
    next_round, was_behind = 0.0, False
    marker = executor.create_task(_do_nothing)

    def spin_once(timeout: float) -> None:
        nonlocal next_round, was_behind, marker
        executor.spin_once(timeout)
        if monotonic() < next_round:
            return
        behind = not marker.done()
        if behind or was_behind:
            for node in executor.get_nodes():
                _serve_each_input_once(node)
        if not behind:
            marker = executor.create_task(_do_nothing)
        next_round, was_behind = monotonic() + _ROUND_PERIOD, behind

    return spin_once


def _do_nothing() -> None:
    pass


def _serve_each_input_once(node: Any) -> None:
    # The executor's own event for something that is taken here finds nothing, and is skipped.
    for service in node.services:
        serve_request(service)
    for subscription in node.subscriptions:
        serve_message(subscription)


def serve_request(service: Any) -> None:
    """Answer the oldest request to `service`, if there is one."""
    with service.handle:
        request, header = service.handle.service_take_request(service.srv_type.Request)
    if header is not None:
        service.send_response(service.callback(request, service.srv_type.Response()), header)


def serve_message(subscription: Any) -> None:
    """Give the oldest message of `subscription` to its callback, if there is one."""
    with subscription.handle:
        taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
    if taken is not None:
        subscription.callback(taken[0])


class WaitLoop:
    """Stands in for a `SingleThreadedExecutor`, on a ROS that has no other, such as Humble.

    That executor gathers every entity anew for each wait, which takes longer than a tick. It also
    starts again from its first subscription at each new timeout, so a busy topic would keep
    `emergency_stop` waiting for ever. This serves all that is ready in turn, from one wait set.
    """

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
            from rclpy.impl.implementation_singleton import rclpy_implementation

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
