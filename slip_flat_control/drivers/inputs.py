"""Everything that a driver sends, checked and put together into one `SensorFrame` a tick."""

import logging
import math
from collections.abc import Callable

from slip_flat_control.drivers.checks.joint_checks import JointChecks
from slip_flat_control.drivers.joints import JointReader
from slip_flat_control.drivers.sensors import ContactSwitch, OdometrySensor, Sensor, VectorSensor
from slip_flat_control.drivers.stream import SECOND
from slip_flat_control.legs.axes import to_world
from slip_flat_control.legs.factory import make_leg
from slip_flat_control.legs.interface import UNREAD, JointCommand
from slip_flat_control.legs.motors import MotorSample
from slip_flat_control.model.signals import LegCommand, SensorFrame
from slip_flat_control.parameters.values import Parameters

_BEFORE_ANY_STAMP = -(2**63)
_LOG = logging.getLogger("slip_flat_control")


class DriverInputs:
    """The topics that the parameters call for, since the driver's clock last began.

    Attributes:
        leg: The leg, which has read the newest sound joint sample.
        reading: What the leg made of that sample.
        sent: The leg's command that is in force; None while the motors are off.
        joints: The joints, whose stamps set the pace.
        joint_checks: The checks of their samples.
        imu: The accelerometer, if it is used.
        force: The foot's force sensor, if it is used.
        switch: The foot's switch, if it is used.
        odometry: The boom or the motion capture.
        sensors: Those of the above that have stamps of their own.
    """

    def __init__(self, parameters: Parameters, warn: Callable[[str], None] = _LOG.warning) -> None:
        self.leg, contact = make_leg(parameters), parameters["sensors.contact"]
        self.joints = JointReader(parameters, self.leg.joints)
        self.joint_checks = JointChecks(parameters, self.joints, warn)
        self.imu = self.force = None
        if parameters["sensors.kind"] == "proprioceptive":
            self.imu = VectorSensor(parameters, "imu", "sensors.kind: proprioceptive")
        if contact == "force":
            self.force = VectorSensor(parameters, "force", "sensors.contact: force")
        self.switch = ContactSwitch(parameters) if contact == "switch" else None
        self.odometry = OdometrySensor(parameters)
        self.sensors: list[Sensor] = [s for s in (self.imu, self.force, self.odometry) if s]
        self._delay = round(parameters.number("driver.delay") * SECOND)
        self.reading = UNREAD
        self.sent: JointCommand | None = None
        # The stamps of the joint samples two cycles ago and one cycle ago.
        self._two_ago: int | None = None
        self._one_ago: int | None = None
        self._next_frame = self._time = _BEFORE_ANY_STAMP

    def note_joints(self) -> bool:
        """Check the sample that `joints` has just completed, and return whether the leg read it."""
        self._two_ago, self._one_ago = self._one_ago, self.joints.previous
        checks = self.joint_checks
        if not checks.take(self.sent):
            return False
        self.reading = self.leg.read(checks.positions, checks.velocities, checks.efforts)
        return True

    def due(self, stamp: int) -> bool:
        """Whether a frame is due; a faster driver's other samples only feed the servos."""
        return stamp >= self._next_frame

    def expecting(self) -> bool:
        """Whether a sensor of the joints' own control loop has yet to bring its sample."""
        return any(sensor.lags(self.joints, self._two_ago) for sensor in self.sensors)

    def unheard(self) -> Sensor | None:
        """Return a sensor that is needed and has never been heard. Its readings are NaN."""
        return next((s for s in self.sensors if s.needed_by and s.stamp is None), None)

    def trouble(self, stamp: int) -> str:
        """Return why the samples in hand cannot make the frame of `stamp`, or nothing."""
        if self.joint_checks.problem:
            return self.joint_checks.problem
        for sensor in self.sensors:
            if trouble := sensor.trouble(stamp):
                return trouble
        if not self.reading.length > 0.0:
            return "the leg's joints give it no length; check driver.joint_offsets"
        return ""

    def frame(self, stamp: int, held: LegCommand) -> SensorFrame:
        """Return the raw frame of the joint sample of `stamp`. `held` is the command in force."""
        joints, tick = self.joints, round(self.joints.tick)
        # Any sensor's newer stamp shows that the clock has gone on since the joints were read.
        newest = max(sensor.stamp or stamp for sensor in self.sensors)
        time = stamp if newest < stamp or joints.same_cycle(newest, stamp) else newest
        self._time = time = max(time + self._delay, self._time + tick // 10)
        # One frame a tick on average, with half a tick of room for jitter.
        self._next_frame = max(self._next_frame + tick, stamp + tick // 2)
        readings = (
            *self.reading,
            self._foot_force(stamp),
            self.switch.read(stamp) if self.switch else math.nan,
            *(self.imu.read(stamp) if self.imu else (math.nan, math.nan)),
            *self.odometry.read(stamp),
            held.leg_offset,
            held.hip_torque,
            held.swing_rate,
        )
        return SensorFrame(time / SECOND, (time - stamp) / SECOND, *readings)

    def motor_sample(self, time: float) -> MotorSample:
        """Return the motors' speeds and measured efforts, or else those last sent, for a log."""
        efforts = self.joint_checks.efforts
        if math.isnan(efforts[0] + efforts[1]):
            efforts = (self.sent or JointCommand()).efforts
        (hip, second, *_), (hip_speed, second_speed, *_) = efforts, self.joint_checks.velocities
        return MotorSample(time, hip, hip_speed, second, second_speed)

    def _foot_force(self, stamp: int) -> float:
        if self.force is None:
            return math.nan
        across, along = self.force.read(stamp)
        if self.force.axes == 1:
            # A load cell with one axis cannot give the vertical force, but it does show contact.
            return across + along
        _, up = to_world(self.leg.foot_pitch(self.joint_checks.positions), across, along)
        return up
