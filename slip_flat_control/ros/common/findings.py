"""Sends a node's findings to the supervisor in `leg_controller`."""

from slip_flat_control.messages.safety_topics import FINDING
from slip_flat_control.ros.common.messages import message_class
from slip_flat_control.ros.common.node import SlipNode
from slip_flat_control.safety.findings import Finding

# A cause quotes readings, so its text may change every tick. That alone is sent only this often.
_UPDATE_PERIOD = 0.1  # s


class FindingPublisher:
    """Publishes one source's finding: at once if its severity changes, and otherwise soon.

    Attributes:
        finding: The newest; None before the first.
    """

    def __init__(self, node: SlipNode, source: str) -> None:
        self._publisher, self._message = node.publisher(FINDING), message_class(FINDING.type)
        self._source, self._time = source, 0.0
        self.finding: Finding | None = None
        self._sent: Finding | None = None
        node.every(_UPDATE_PERIOD, self._send)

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
