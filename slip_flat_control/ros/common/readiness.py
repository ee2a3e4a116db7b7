"""Waiting for other nodes to be ready."""

from collections.abc import Callable, Iterable
from typing import Any

from slip_flat_control.messages import topics
from slip_flat_control.ros.common.node import SlipNode

_REMINDER_PERIOD = 15.0  # s between lines that say which nodes are still starting


class Readiness:
    """Calls `then` once, when `node` and every one of `others` have announced themselves.

    Make it after the node's own subscriptions, so that the others have found those first.

    Attributes:
        missing: The nodes that are not ready yet.
    """

    def __init__(self, node: SlipNode, others: Iterable[str], then: Callable[[], None]) -> None:
        self.missing = {node.get_name(), *others}
        self._node, self._then = node, then
        self._reminder = node.every(_REMINDER_PERIOD, self._remind)
        node.subscribe(topics.READY, self._on_ready)

    def __str__(self) -> str:
        return "waiting for " + ", ".join(sorted(self.missing))

    def _on_ready(self, message: Any) -> None:
        if message.data in self.missing:
            self.missing.remove(message.data)
            if not self.missing:
                self._reminder.cancel()
                self._then()

    def _remind(self) -> None:
        self._node.get_logger().info(str(self))
