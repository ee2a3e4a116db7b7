"""Everything that a driver sends, paired by its stamps into one frame a tick."""

import logging
import math
from collections.abc import Callable

import numpy as np

from slip_flat_control.drivers.checks.joints import JointChecks
from slip_flat_control.drivers.joints import EFFORT, VELOCITY, JointReader
from slip_flat_control.drivers.sensors import (
    ContactSwitch,
    ImuSensor,
    OdometrySensor,
    Sensor,
    VectorSensor,
)
from slip_flat_control.drivers.wiring import Wiring
from slip_flat_control.legs.motors import MotorSample
from slip_flat_control.model.compiled import Array
from slip_flat_control.model.signals import Mode
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.safety.findings import LONGEST_DOUBT, Finding, Probation
from slip_flat_control.safety.supervisor import MOTORS_OFF

_BEFORE_ANY_STAMP = -(2**63)
_FIRST_ODOMETRY = 1.1  # s that an armed robot waits for it, as odometry may come at only 1 Hz
_LOG = logging.getLogger("slip_flat_control")


class DriverInputs:
    """The topics that the robot needs, since the driver's clock last began. Others are None.

    Attributes:
        joints: The joints, whose stamps set the pace.
        joint_checks: The checks of their samples, with the newest valid one.
        sent: The command in force, as `commands` lays it out; None while the motors are off.
        imu: The IMU, of which a leg on a boom uses only the accelerometer.
        force: The foot's force sensor.
        switch: The foot's switch.
        odometry: The boom or the motion capture.
        sensors: Those of the above that have stamps of their own.
    """

    def __init__(
        self,
        parameters: Parameters,
        warn: Callable[[str], None] = _LOG.warning,
        wiring: Wiring | None = None,
    ) -> None:
        self.joints = JointReader(parameters, wiring or Wiring(parameters))
        self.joint_checks = JointChecks(self.joints, warn)
        self.imu: VectorSensor | ImuSensor | None = None
        self.force: VectorSensor | None = None
        self.switch: ContactSwitch | None = None
        self.odometry: OdometrySensor | None = None
        if self.joints.wiring.robot:
            self.imu = ImuSensor(parameters)
        else:
            if parameters["sensors.kind"] == "proprioceptive":
                self.imu = VectorSensor(parameters, "imu", "sensors.kind: proprioceptive")
            if parameters["sensors.contact"] == "force":
                self.force = VectorSensor(parameters, "force", "sensors.contact: force")
            if parameters["sensors.contact"] == "switch":
                self.switch = ContactSwitch(parameters)
            self.odometry = OdometrySensor(parameters)
        self.sensors: list[Sensor] = [s for s in (self.imu, self.force, self.odometry) if s]
        self.sent: Array | None = None
        self._probation = Probation(parameters.tick)
        # The stamps of the joint samples two cycles ago and one cycle ago.
        self._two_ago: int | None = None
        self._one_ago: int | None = None
        self._next_frame = _BEFORE_ANY_STAMP

    def note_joints(self) -> bool:
        """Check the sample that `joints` has just completed, and return whether it may be read."""
        self._two_ago, self._one_ago = self._one_ago, self.joints.previous
        return self.joint_checks.take(self.sent)

    def due(self, stamp: int) -> bool:
        """Whether a frame is due; a faster driver's other samples only feed the servos."""
        return stamp >= self._next_frame

    def note_frame(self, stamp: int) -> None:
        """Note a frame. There is one a tick on average, with half a tick of room for jitter."""
        tick = round(self.joints.tick)
        self._next_frame = max(self._next_frame + tick, stamp + tick // 2)

    def expecting(self) -> bool:
        """Whether a sensor of the joints' own control loop has yet to bring its sample."""
        return any(sensor.lags(self.joints, self._two_ago) for sensor in self.sensors)

    def unheard(self) -> Sensor | None:
        """Return a sensor that is needed and has never been heard. Its readings are NaN."""
        for sensor in self.sensors:
            if sensor.stamp is None and sensor.needed_by:
                return sensor
        return None

    def trouble(self, stamp: int) -> str:
        """Return why the samples in hand cannot make the frame of `stamp`, or nothing."""
        if self.joint_checks.problem:
            return self.joint_checks.problem
        for sensor in self.sensors:
            if trouble := sensor.trouble(stamp):
                return trouble
        return ""

    def grade(self, problem: str, mode: Mode) -> Finding:
        """Return the finding for a frame's `problem`, or for a sensor that has not been heard."""
        patience = LONGEST_DOUBT
        if unheard := self.unheard():
            problem = f"{unheard.topic} has not been heard, and {unheard.needed_by} needs it"
            patience = _FIRST_ODOMETRY if unheard is self.odometry else patience
        return self._probation.grade(problem, mode not in MOTORS_OFF, patience)

    def motor_sample(self, time: float) -> MotorSample:
        """Return two motors' speeds and measured efforts, or else those last sent, for a log."""
        values = self.joint_checks.values
        (hip, second), speeds = values[EFFORT, :2].tolist(), values[VELOCITY].tolist()
        if math.isnan(hip + second):
            hip, second = (np.zeros(2) if self.sent is None else self.sent[0, :2]).tolist()
        return MotorSample(time, hip, speeds[0], second, speeds[1])
