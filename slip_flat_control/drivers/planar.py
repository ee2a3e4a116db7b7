"""Between the joints and the planar template: a `SensorFrame` in, and a `LegCommand` out."""

import math

import numpy as np

from slip_flat_control.drivers.checks.leg import FollowingCheck, ReachCheck
from slip_flat_control.drivers.inputs import DriverInputs
from slip_flat_control.drivers.sensors import NO_ODOMETRY
from slip_flat_control.drivers.stream import SECOND
from slip_flat_control.legs.axes import to_world
from slip_flat_control.legs.factory import make_leg
from slip_flat_control.legs.interface import UNREAD
from slip_flat_control.model.compiled import Array
from slip_flat_control.model.signals import LegCommand, Mode, SensorFrame
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.safety.evidence import Persistence
from slip_flat_control.safety.findings import Finding
from slip_flat_control.safety.sensors.monitor import SensorMonitor, holds_estimates

_MOTORS_OFF = LegCommand(0.0)
_OUT_OF_REACH = 0.004  # s; an impact may drive a joint through a soft end stop for less than this
_LEAST_HEIGHT = 0.4  # of the leg's reach; less than a whole one, as the robot may stand in a dip
_LEAST_LEVER = 0.05  # leg lengths; a knee that is straighter than this carries a load unaided


class PlanarTemplate:
    """The `Template` of a leg on a boom. It checks a raw frame before the leg's observer has it."""

    def __init__(self, parameters: Parameters, inputs: DriverInputs) -> None:
        self._inputs, self._robot, self._tick = inputs, parameters.robot, parameters.tick
        self._leg, self._reading = make_leg(parameters), UNREAD
        self._positions: list[float] = []
        self._reach = ReachCheck(parameters, inputs.joints, inputs.joint_checks)
        self._following = FollowingCheck(parameters, inputs.joints.wiring.joints)
        self._monitor, self._out_of_reach = SensorMonitor(parameters), Persistence(_OUT_OF_REACH)
        self._reads_no_force = holds_estimates(parameters)
        self._delay = round(parameters.number("driver.delay") * SECOND)
        self._time = -(2**63)  # of the last frame [ns]
        self._height = math.nan  # by the newest odometry

    def read_joints(self) -> None:
        """Take the newest valid sample of the joints."""
        self._positions, velocities, efforts, _ = self._inputs.joint_checks.values.tolist()
        self._reading = self._leg.read(self._positions, velocities, efforts)

    def frame(
        self, stamp: int, command: LegCommand | None, mode: Mode
    ) -> tuple[SensorFrame | None, Finding]:
        """Return the raw frame of the joint sample of `stamp`, and what is wrong with it."""
        if not self._reading.length > 0.0:
            return None, Finding("the leg's joints give it no length; check driver.joint_offsets")
        inputs, command = self._inputs, command or _MOTORS_OFF
        frame = self._raw_frame(stamp, command)
        finding = inputs.grade("" if inputs.unheard() else self._pose_problem(frame, command), mode)
        if finding.cause:
            return frame, finding
        loaded = frame._replace(leg_force=self._static_force()) if self._reads_no_force else frame
        sideways = getattr(inputs.imu, "sideways", 0.0)
        finding = self._monitor.inspect(loaded, command.stance, mode, sideways)
        if finding.cause:
            # The monitor knows only the model's leg, so the driver's names are added here.
            named = f"leg's joints ({', '.join(inputs.joints.names)})"
            finding = finding._replace(cause=finding.cause.replace("leg's joints", named, 1))
        return frame, finding

    def refine(self, frame: SensorFrame) -> SensorFrame:
        """Return the frame that the controller gets."""
        return self._leg.refine(frame)

    def drive(self, command: LegCommand | None) -> Array | None:
        """Return the joints' command, or None for the safe one."""
        # The leg is told of the safe command too, because its observer follows the efforts.
        driven = self._leg.drive(command or _MOTORS_OFF)
        return np.array(driven, dtype=float) if command else None

    def _raw_frame(self, stamp: int, held: LegCommand) -> SensorFrame:
        inputs, joints = self._inputs, self._inputs.joints
        # Any sensor's newer stamp shows that the clock has gone on since the joints were read.
        newest = max(sensor.stamp or stamp for sensor in inputs.sensors)
        time = stamp if newest < stamp or joints.same_cycle(newest, stamp) else newest
        self._time = time = max(time + self._delay, self._time + round(joints.tick) // 10)
        readings = (
            *self._reading,
            self._foot_force(stamp),
            inputs.switch.read(stamp) if inputs.switch else math.nan,
            *(inputs.imu.read(stamp) if inputs.imu else (math.nan, math.nan)),
            *(inputs.odometry.read(stamp) if inputs.odometry else NO_ODOMETRY),
            held.leg_offset,
            held.hip_torque,
            held.swing_rate,
        )
        return SensorFrame(time / SECOND, (time - stamp) / SECOND, *readings)

    def _foot_force(self, stamp: int) -> float:
        if (sensor := self._inputs.force) is None:
            return math.nan
        across, along = sensor.read(stamp)
        if sensor.axes == 1:
            # A load cell with one axis cannot give the vertical force, but it does show contact.
            return across + along
        _, up = to_world(self._leg.foot_pitch(self._positions), across, along)
        return up

    def _pose_problem(self, frame: SensorFrame, command: LegCommand) -> str:
        unreachable, odometry = (
            self._reach.problem(self._reading, command.enabled),
            self._inputs.odometry,
        )
        if not command.enabled:
            return unreachable or (
                self._height_problem(frame) if odometry and odometry.needed_by else ""
            )
        if self._out_of_reach.holds(bool(unreachable), self._tick):
            return unreachable
        return self._following.problem(command, self._positions, self._reading, self._tick)

    def _height_problem(self, frame: SensorFrame) -> str:
        """Return a complaint if the odometry puts much of the leg under the floor."""
        self._height = frame.z if math.isfinite(frame.z) else self._height
        reach = frame.leg_length * math.sin(frame.leg_angle)
        if not self._height < _LEAST_HEIGHT * reach:
            return ""
        return (
            f"the odometry puts the hip at z = {self._height:.3g} m, but the leg's joints reach "
            f"down {reach:.3g} m: the robot fell, or driver.odometry_topic does not give the hip's "
            "height above the floor in m"
        )

    def _static_force(self) -> float:
        """Return the load [N] that the knee's effort would hold if the leg stood still."""
        robot, effort = self._robot, self._inputs.motor_sample(0.0).second_effort
        _, holding = self._leg.holding_efforts(self._positions)
        if abs(holding) < _LEAST_LEVER * robot.weight * robot.leg_length:
            return 0.0
        return robot.weight * effort / holding
