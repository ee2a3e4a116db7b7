"""The `phase_detector` node: `sensor_frame` in, `contact_phase` out."""

import math
from typing import Any

from slip_flat_control.messages import topics
from slip_flat_control.messages.conversion import from_message
from slip_flat_control.model.signals import SensorFrame
from slip_flat_control.ros.common.messages import to_message
from slip_flat_control.ros.common.node import Diagnosis, RateMeter, SlipNode
from slip_flat_control.sensing.contact.phase_detector import PhaseDetector


class PhaseDetectorNode(SlipNode):
    """First in the chain, so it also tells the others when time has jumped back."""

    def __init__(self) -> None:
        super().__init__("phase_detector")
        self._detector = PhaseDetector(self.parameters)
        self._jump = self.parameters.number("safety.timeout")
        self._time, self._epoch, self._dropped = -math.inf, 0, 0
        self._meter = RateMeter("the sensors")
        self._phases = self.publisher(topics.CONTACT_PHASE)
        self.subscribe(topics.SENSOR_FRAME, self._on_frame)

    def diagnose(self) -> Diagnosis:
        """Report the rate of frames, and how many were dropped for their stamps."""
        level, line, figures = self._meter.diagnose()
        return level, line, {**figures, "dropped frames": self._dropped}

    def _on_frame(self, message: Any) -> None:
        step = message.time - self._time
        # A repeated or slightly late frame is no reset, except from a source that waits for us.
        reset = step < -self._jump or (step <= 0.0 and message.lockstep)
        if not (math.isfinite(message.time) and (reset or step > 0.0)):
            self._dropped += 1
            return
        if reset:
            self.get_logger().warning(f"time jumped back by {-step:.3g} s; starting afresh")
            self._detector, self._epoch = PhaseDetector(self.parameters), self._epoch + 1
        self._time = message.time
        phase = self._detector.update(from_message(SensorFrame, message))
        self._phases.publish(to_message(phase, frame=message, epoch=self._epoch))
        self._meter.count += 1


NODES = (PhaseDetectorNode,)
