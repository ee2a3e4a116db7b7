"""The state estimator: the filter that suits the sensors, then delay compensation."""

from slip_flat_control.model.signals import ContactPhase, SensorFrame, SlipState
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.sensing.estimation.delay import DelayPredictor
from slip_flat_control.sensing.estimation.inertial_filter import InertialFilter
from slip_flat_control.sensing.estimation.kalman import Filter
from slip_flat_control.sensing.estimation.odometry_filter import OdometryFilter, RawOdometry
from slip_flat_control.sensing.refined_frames import is_refined


def _filter_for(parameters: Parameters) -> Filter:
    if parameters["estimator.kind"] == "none":
        return RawOdometry()
    if parameters["sensors.kind"] == "proprioceptive":
        return InertialFilter(parameters)
    return OdometryFilter(parameters)


class StateEstimator:
    """Turns frames and phases into the state at each frame's `time`."""

    def __init__(self, parameters: Parameters) -> None:
        self._filter = _filter_for(parameters)
        self._delay = DelayPredictor(parameters)
        self._as_observed = RawOdometry() if parameters.has_leg_model else None

    def update(self, frame: SensorFrame, phase: ContactPhase) -> SlipState:
        """Return the estimate. It is NaN if the frame lacks a reading that the filter needs."""
        if self._as_observed is not None and is_refined(frame):
            return self._as_observed.update(frame, phase, frame.held_torque)
        hip_torque = self._delay.record(frame)
        return self._delay.predict(self._filter.update(frame, phase, hip_torque))
