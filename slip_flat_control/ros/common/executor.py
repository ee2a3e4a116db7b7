"""The choice of an rclpy executor, and a way to spin it in which no callback starves another."""

from collections.abc import Callable
from time import monotonic
from typing import Any

# The executor's queue is checked for a backlog this often [s], and while it has one every input is
# served this often. That answers an emergency stop well within 50 ms.
_ROUND_PERIOD = 0.01


def make_executor() -> Any:
    """Return the fastest single-threaded executor that this ROS has."""
    try:
        from rclpy.experimental import EventsExecutor
    except ImportError:  # Humble has none.
        from rclpy.executors import SingleThreadedExecutor

        return SingleThreadedExecutor()
    return EventsExecutor()


def spinner(executor: Any, node: Any) -> Callable[[float], None]:
    """Return a function that runs the next callback, or gives up after its argument's seconds.

    `node` is any one of the executor's nodes.
    """
    from rclpy.executors import SingleThreadedExecutor

    if isinstance(executor, SingleThreadedExecutor):
        return _spin_with_alarm(executor, node)
    return _spin_with_rounds(executor)


def _spin_with_alarm(executor: Any, node: Any) -> Callable[[float], None]:
    """Spin a `SingleThreadedExecutor` with no timeout, and wake it with a timer instead.

    It serves everything that is ready in turn, but only while each `spin_once` has the same
    timeout. A new one makes it start again from the first subscription, so a busy topic would keep
    `emergency_stop` waiting for ever.
    """
    from rclpy.clock import Clock, ClockType

    alarm = node.create_timer(1.0, lambda: None, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def spin_once(timeout: float) -> None:
        alarm.timer_period_ns = max(round(timeout * 1e9), 1)
        alarm.reset()
        executor.spin_once()

    return spin_once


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
        with service.handle:
            request, header = service.handle.service_take_request(service.srv_type.Request)
        if header is not None:
            service.send_response(service.callback(request, service.srv_type.Response()), header)
    for subscription in node.subscriptions:
        with subscription.handle:
            taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
        if taken is not None:
            subscription.callback(taken[0])
