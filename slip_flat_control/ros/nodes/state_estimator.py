"""The `state_estimator` node: `contact_phase` in, `slip_state` and `replan_state` out."""

from typing import Any

import numpy as np

from slip_flat_control.legs.real.hip_apex import HipApexFinder
from slip_flat_control.messages import topics
from slip_flat_control.model.signals import ContactPhase, Mode, SensorFrame, SlipState
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.planners import ReplanSchedule
from slip_flat_control.ros.common.messages import to_message
from slip_flat_control.ros.common.node import Diagnosis, FindingPublisher, RateMeter, SlipNode
from slip_flat_control.ros.common.poses import Motion, OdometryPublisher, Throttle
from slip_flat_control.ros.startup.warm_up import warm_up_controller
from slip_flat_control.safety.findings import VALID
from slip_flat_control.safety.sensors.monitor import SensorMonitor, holds_estimates
from slip_flat_control.sensing.estimation.estimator import StateEstimator


class PlanarEstimator(SlipNode):
    """Estimates every state, checks its frame, and picks the few states that the planners see."""

    def __init__(self, ros: Any, parameters: Parameters) -> None:
        super().__init__(ros, parameters)
        self._reset(0)
        warm_up_controller(self.parameters)
        self._meter = RateMeter("phase_detector")
        self._states = self.outlet(topics.SLIP_STATE)
        self._requests = self.outlet(topics.REPLAN_STATE)
        self._shifts = self.publisher(topics.APEX_SHIFT)
        self._findings = FindingPublisher(self, "sensors")
        self._odometry, self._throttle = OdometryPublisher(self), Throttle()
        self._mode, self._behind_bridge = Mode.DISARMED, False
        self.receive(topics.CONTACT_PHASE, self._on_phase)
        self.subscribe(topics.SAFETY_STATUS, self._on_status)
        self.subscribe(topics.FINDING, self._on_finding)

    def diagnose(self) -> Diagnosis:
        """Report the rate of estimates."""
        return self._meter.diagnose()

    def _reset(self, epoch: int) -> None:
        self._estimator = StateEstimator(self.parameters)
        self._hip_apex = HipApexFinder(self.parameters)
        self._schedule, self._epoch = ReplanSchedule(self.parameters), epoch
        self._monitor = SensorMonitor(self.parameters, raw=not holds_estimates(self.parameters))

    def _on_status(self, message: Any) -> None:
        self._mode = Mode(message.mode)

    def _on_finding(self, message: Any) -> None:
        # A driver bridge runs the same checks, on readings that no leg model has touched yet.
        self._behind_bridge |= message.source == "driver"

    def _on_phase(
        self, phase: ContactPhase, frame: SensorFrame, lockstep: bool, epoch: int
    ) -> None:
        if epoch != self._epoch:
            self._reset(epoch)
        state = self._estimator.update(frame, phase)
        finding = VALID
        if not self._behind_bridge and state.finite:
            finding = self._monitor.inspect(frame, phase.stance, self._mode)
        elif not self._behind_bridge:
            finding = self._monitor.missing_reading(frame)
        if finding is not self._findings.finding:
            self._findings.update(finding, frame.time)
        due = self._schedule.due(state)
        self._states.send(state, due, lockstep, epoch)
        if due:
            self._requests.send(state, due, lockstep, epoch)
        if shift := self._hip_apex.update(frame):
            self._shifts.publish(to_message(shift))
        if self._throttle.due(state.time):
            self._odometry.publish(_motion_of(state), 0.0, state.ground)
        self._meter.count += 1


def _motion_of(state: SlipState) -> Motion:
    """Return the body's motion. The boom keeps it level, and in the plane y = 0."""
    x, z, vx, vz = state.covariance[::5] or (0.0,) * 4
    return Motion(
        state.time, np.array((state.x, 0.0, state.z)), np.array((0.0, 0.0, 0.0, 1.0)),
        np.array((state.vx, 0.0, state.vz)), np.zeros(3), np.array((x, 0.0, z, vx, 0.0, vz)),
    )  # fmt: skip
