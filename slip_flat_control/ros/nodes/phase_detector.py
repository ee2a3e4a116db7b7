"""The `phase_detector` node: the sensors' samples in, which feet are on the ground out."""

from typing import Any

from slip_flat_control.messages import topics
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.ros.common.node import Diagnosis, RateMeter, SlipNode
from slip_flat_control.safety.clock import Clock
from slip_flat_control.sensing.contact.phase_detector import PhaseDetector


class PhaseDetectorNode(SlipNode):
    """First in the chain, so it tells the others when to reset, by a new `epoch`.

    Attributes:
        source: The topic of the samples.
        result: The topic of its answers.
    """

    source: topics.Topic
    result: topics.Topic

    def __init__(self, ros: Any, parameters: Parameters) -> None:
        super().__init__(ros, parameters)
        self._stamps, self._epoch = Clock(self.parameters), 0
        self._meter = RateMeter("the sensors")
        self._results = self.outlet(self.result)
        self.receive(self.source, self._on_sample)
        self.subscribe(topics.RESET, self._on_reset)
        self.reset()

    def reset(self) -> None:
        """Make a new detector."""
        raise NotImplementedError

    def detect(self, sample: Any) -> tuple[Any, ...]:
        """Return the values that come before `sample` in the message that answers it."""
        raise NotImplementedError

    def diagnose(self) -> Diagnosis:
        """Report the rate of samples."""
        return self._meter.diagnose()

    def _on_reset(self, _: Any) -> None:
        self._stamps, self._epoch = Clock(self.parameters), self._epoch + 1
        self.reset()

    def _on_sample(self, sample: Any, lockstep: bool) -> None:
        event = self._stamps.judge(sample.time, lockstep)
        if event is not None and event.breaks:
            self.log.warning(f"{event.cause}; starting afresh", throttle_duration_sec=1.0)
            self._epoch += 1
            self.reset()
        self._results.send(*self.detect(sample), sample, lockstep, self._epoch)
        self._meter.count += 1


class PlanarDetector(PhaseDetectorNode):
    """Tells stance from flight, for a leg on a boom."""

    source, result = topics.SENSOR_FRAME, topics.CONTACT_PHASE

    def reset(self) -> None:
        """Make a new detector."""
        self._detector = PhaseDetector(self.parameters)

    def detect(self, sample: Any) -> tuple[Any, ...]:
        """Return the phase."""
        return (self._detector.update(sample),)
