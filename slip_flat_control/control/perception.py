"""From a frame to a checked state: what `phase_detector` and `state_estimator` do, in turn."""

import math

from slip_flat_control.model.signals import ContactPhase, SensorFrame, SlipState
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.safety.findings import VALID
from slip_flat_control.safety.sensors.monitor import SensorMonitor, holds_estimates
from slip_flat_control.safety.supervisor import Supervisor
from slip_flat_control.sensing.contact.phase_detector import PhaseDetector
from slip_flat_control.sensing.estimation.estimator import StateEstimator


class Perception:
    """Detects the phase, estimates the state, and tells the supervisor of a sensor that is wrong.

    `check_sensors` is false if the frames come from a driver bridge, which has checked them.
    """

    def __init__(self, parameters: Parameters, supervisor: Supervisor, check_sensors: bool) -> None:
        self._detector, self._estimator = PhaseDetector(parameters), StateEstimator(parameters)
        self._supervisor, self._finding = supervisor, VALID
        raw = not holds_estimates(parameters)
        self._monitor = SensorMonitor(parameters, raw) if check_sensors else None
        supervisor.report("sensors", VALID)

    def update(self, frame: SensorFrame) -> tuple[ContactPhase, SlipState]:
        """Return the phase at the frame's readings, and the state at its `time`."""
        phase = self._detector.update(frame)
        state = self._estimator.update(frame, phase)
        if self._monitor is not None:
            # A filter that lacks a reading makes these NaN. It is quicker than `state.finite`.
            if math.isfinite(state.x + state.vz + state.event_time):
                finding = self._monitor.inspect(frame, phase.stance, self._supervisor.mode)
            else:
                finding = self._monitor.missing_reading(frame)
            if finding is not self._finding:
                self._finding = finding
                self._supervisor.report("sensors", finding)
        return phase, state
