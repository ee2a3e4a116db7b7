"""Every check of a raw frame, before a leg's model turns its readings into an estimate."""

import math

from slip_flat_control.drivers.inputs import DriverInputs
from slip_flat_control.model.signals import LegCommand, Mode, SensorFrame
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.safety.findings import LONGEST_DOUBT, Finding, Probation
from slip_flat_control.safety.sensors.monitor import SensorMonitor, holds_estimates
from slip_flat_control.safety.supervisor import MOTORS_OFF

_FIRST_ODOMETRY = 1.1  # s that an armed robot waits for it, as odometry may come at only 1 Hz
_LEAST_HEIGHT = 0.4  # of the leg's reach; less than a whole one, as the robot may stand in a dip
_LEAST_LEVER = 0.05  # leg lengths; a knee that is straighter than this carries a load unaided


class FrameChecks:
    """Runs the checks of the leg's pose, and the `SensorMonitor` that `Controller` runs too."""

    def __init__(self, parameters: Parameters, inputs: DriverInputs) -> None:
        self._inputs, self._robot, self._tick = inputs, parameters.robot, parameters.tick
        self._monitor, self._probation = SensorMonitor(parameters), Probation(parameters.tick)
        self._reads_no_force = holds_estimates(parameters)
        self._height = math.nan  # by the newest odometry

    def finding(self, frame: SensorFrame, command: LegCommand, mode: Mode) -> Finding:
        """Return what is wrong with `frame`. `command` is the one in force."""
        inputs, patience = self._inputs, LONGEST_DOUBT
        if unheard := inputs.unheard():
            problem = f"{unheard.topic} has not been heard, and {unheard.needed_by} needs it"
            patience = _FIRST_ODOMETRY if unheard is inputs.odometry else patience
        else:
            problem = inputs.joint_checks.pose_problem(inputs.reading, command, self._tick)
            if inputs.odometry.needed_by and not command.enabled:
                problem = problem or self._height_problem(frame)
        finding = self._probation.grade(problem, mode not in MOTORS_OFF, patience)
        if problem:
            return finding
        if self._reads_no_force:
            frame = frame._replace(leg_force=self._static_force())
        sideways = inputs.imu.sideways if inputs.imu else 0.0
        finding = self._monitor.inspect(frame, command.stance, mode, sideways)
        if not finding.cause:
            return finding
        # The monitor knows only the model's leg, so the driver's names are added here.
        named = f"leg's joints ({', '.join(inputs.joints.names)})"
        return finding._replace(cause=finding.cause.replace("leg's joints", named, 1))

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
        inputs, robot = self._inputs, self._robot
        effort = inputs.motor_sample(0.0).second_effort
        _, holding = inputs.leg.holding_efforts(inputs.joint_checks.positions)
        if abs(holding) < _LEAST_LEVER * robot.weight * robot.leg_length:
            return 0.0
        return robot.weight * effort / holding
