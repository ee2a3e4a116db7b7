"""The choice of an rclpy executor, and a way to spin it in which no callback starves another."""

from collections.abc import Callable
from typing import Any


def make_executor() -> Any:
    """Return the fastest single-threaded executor that this ROS has."""
    try:
        from rclpy.experimental import EventsExecutor
    except ImportError:  # Humble has none.
        from rclpy.executors import SingleThreadedExecutor

        return SingleThreadedExecutor()
    return EventsExecutor()


def spinner(executor: Any, node: Any) -> Callable[[float], None]:
    """Return a function that runs one callback, or gives up after its argument's seconds.

    `SingleThreadedExecutor` serves everything that is ready in turn, but only while each call of
    `spin_once` has the same timeout. A new timeout makes it start again from the first
    subscription, so a busy topic would keep `emergency_stop` waiting for ever. It is therefore
    spun with no timeout at all, and woken by a timer on `node`, which must be one of its nodes.
    """
    from rclpy.clock import Clock, ClockType
    from rclpy.executors import SingleThreadedExecutor

    if not isinstance(executor, SingleThreadedExecutor):
        return executor.spin_once  # `EventsExecutor` serves events in their order of arrival.
    alarm = node.create_timer(1.0, lambda: None, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def spin_once(timeout: float) -> None:
        alarm.timer_period_ns = max(round(timeout * 1e9), 1)
        alarm.reset()
        executor.spin_once()

    return spin_once
