"""The `phase_detector` node: `sensor_frame` in, `contact_phase` out."""

from typing import Any

from slip_flat_control.messages import safety_topics, topics
from slip_flat_control.model.signals import SensorFrame
from slip_flat_control.ros.common.node import Diagnosis, RateMeter, SlipNode
from slip_flat_control.safety.clock import Clock
from slip_flat_control.sensing.contact.phase_detector import PhaseDetector


class PhaseDetectorNode(SlipNode):
    """First in the chain, so it tells the others when to start afresh, by a new `epoch`."""

    def __init__(self) -> None:
        super().__init__("phase_detector")
        self._detector, self._stamps = PhaseDetector(self.parameters), Clock(self.parameters)
        self._epoch = 0
        self._meter = RateMeter("the sensors")
        self._phases = self.outlet(topics.CONTACT_PHASE)
        self.receive(topics.SENSOR_FRAME, self._on_frame)
        self.subscribe(safety_topics.RESET, self._on_reset)

    def diagnose(self) -> Diagnosis:
        """Report the rate of frames."""
        return self._meter.diagnose()

    def _reset(self) -> None:
        self._detector, self._epoch = PhaseDetector(self.parameters), self._epoch + 1

    def _on_reset(self, _: Any) -> None:
        self._stamps = Clock(self.parameters)
        self._reset()

    def _on_frame(self, frame: SensorFrame, lockstep: bool) -> None:
        event = self._stamps.judge(frame.time, lockstep)
        if event is not None and event.breaks:
            self.get_logger().warning(f"{event.cause}; starting afresh", throttle_duration_sec=1.0)
            self._reset()
        self._phases.send(self._detector.update(frame), frame, lockstep, self._epoch)
        self._meter.count += 1


NODES = (PhaseDetectorNode,)
