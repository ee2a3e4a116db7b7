"""Everything that a driver sends, put together into one `SensorFrame` a joint sample."""

import math

from slip_flat_control.drivers.joints import JointReader
from slip_flat_control.drivers.sensors import (
    ContactSwitch,
    OdometrySensor,
    Sensor,
    VectorSensor,
)
from slip_flat_control.drivers.stream import SECOND
from slip_flat_control.legs.axes import to_world
from slip_flat_control.legs.factory import make_leg
from slip_flat_control.legs.interface import UNREAD
from slip_flat_control.model.signals import SensorFrame
from slip_flat_control.parameters.values import Parameters

_SLOWEST = 1.6  # ticks between samples; the servos' gains are set for one
_SAMPLES_TO_JUDGE = 20


class DriverInputs:
    """The topics that the parameters call for, since the driver's clock last began.

    Attributes:
        leg: The leg, which has read the newest joint sample.
        joints: The joints, whose stamps set the pace.
        imu: The accelerometer, if it is used.
        force: The foot's force sensor, if it is used.
        switch: The foot's switch, if it is used.
        odometry: The boom or the motion capture.
        sensors: Those of the above that have stamps of their own.
    """

    def __init__(self, parameters: Parameters) -> None:
        self.leg, contact = make_leg(parameters), parameters["sensors.contact"]
        inertial = parameters["sensors.kind"] == "proprioceptive"
        self.joints = JointReader(parameters, self.leg.joints)
        self.imu = VectorSensor(parameters, "imu") if inertial else None
        self.force = VectorSensor(parameters, "force") if contact == "force" else None
        self.switch = ContactSwitch(parameters) if contact == "switch" else None
        self.odometry = OdometrySensor(parameters)
        self.sensors: list[Sensor] = [s for s in (self.imu, self.force, self.odometry) if s]
        self._delay = round(parameters.number("driver.delay") * SECOND)
        self._reading, self._samples = UNREAD, 0
        self._earlier: tuple[int | None, int | None] = (None, None)
        self._next_frame = self._time = -(2**63)  # before any stamp

    def note_joints(self) -> None:
        """Give the leg the sample that `joints` has just completed."""
        joints = self.joints
        self._reading = self.leg.read(joints.positions, joints.velocities, joints.efforts)
        self._earlier, self._samples = (self._earlier[1], joints.previous), self._samples + 1

    def due(self, stamp: int) -> bool:
        """Whether a frame is due; a faster driver's other samples only feed the servos."""
        return stamp >= self._next_frame

    def expecting(self) -> bool:
        """Whether a sensor of the joints' own control loop has yet to bring its sample."""
        return any(sensor.lags(self.joints, self._earlier[0]) for sensor in self.sensors)

    def incomplete(self) -> bool:
        """Whether a sensor that is needed has never been heard. Its readings are then NaN."""
        return any(sensor.needed and sensor.stamp is None for sensor in self.sensors)

    def trouble(self, stamp: int) -> str:
        """Return why the joint sample of `stamp` cannot make a frame, or nothing if it can."""
        joints = self.joints
        if self._samples > _SAMPLES_TO_JUDGE and joints.period > _SLOWEST * joints.tick:
            return (
                f"{joints.topic} comes at {SECOND / joints.period:.0f} Hz, "
                f"but controller.rate is {SECOND / joints.tick:g} Hz"
            )
        if not self._reading.length > 0.0:
            return f"{joints.topic} gives the leg no length; check driver.joint_offsets"
        for sensor in self.sensors:
            if trouble := sensor.trouble(stamp):
                return trouble
        return ""

    def frame(self, stamp: int, held: tuple[float, float, float]) -> SensorFrame:
        """Return the frame of the joint sample of `stamp`, with the inputs `held` until now."""
        # Any sensor's newer stamp shows that the clock has gone on since the joints were read.
        time = max(stamp, *(sensor.stamp or stamp for sensor in self.sensors)) + self._delay
        tick = round(self.joints.tick)
        self._time = time = max(time, self._time + tick // 10)
        # A frame a tick on average, with half a tick of room for jitter.
        self._next_frame = max(self._next_frame + tick, stamp + tick // 2)
        foot_force = math.nan
        if self.force:
            pitch = self.leg.foot_pitch(self.joints.positions)
            foot_force = to_world(pitch, *self.force.read(stamp))[1]
        readings = (
            *self._reading,
            foot_force,
            self.switch.read(stamp) if self.switch else math.nan,
            *(self.imu.read(stamp) if self.imu else (math.nan, math.nan)),
            *self.odometry.read(stamp),
            *held,
        )
        return SensorFrame(time / SECOND, (time - stamp) / SECOND, *readings)
