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


def spinner(executor: Any) -> Callable[[float], None]:
    """Return a function that runs the next callbacks, or gives up after its argument's seconds."""
    from rclpy.executors import SingleThreadedExecutor

    if isinstance(executor, SingleThreadedExecutor):
        from slip_flat_control.ros.common.wait_loop import WaitLoop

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
