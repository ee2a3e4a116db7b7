"""Touchdown and takeoff from the foot force."""

from slip_flat_control.model.signals import ContactPhase, SensorFrame
from slip_flat_control.parameters.values import Parameters


class PhaseDetector:
    """Tells stance from flight, one frame at a time."""

    def __init__(self, parameters: Parameters) -> None:
        weight = parameters.robot.weight
        self._on, self._off = 0.05 * weight, 0.02 * weight
        self._stance = False
        self._event_time: float | None = None

    def update(self, frame: SensorFrame) -> ContactPhase:
        """Return the phase at the time of the frame's readings."""
        stance = frame.foot_force > (self._off if self._stance else self._on)
        if stance != self._stance or self._event_time is None:
            self._stance, self._event_time = stance, frame.time - frame.age
        return ContactPhase(frame.time, stance, self._event_time)
