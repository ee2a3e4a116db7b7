"""Between the joints and the spatial template: `Readings` in, and `JointTargets` out."""

from collections import deque
from collections.abc import Callable

import numpy as np

from slip_flat_control.drivers.checks.imu import ImuChecks
from slip_flat_control.drivers.checks.motors import MotorCheck
from slip_flat_control.drivers.commands import KP
from slip_flat_control.drivers.inputs import DriverInputs
from slip_flat_control.drivers.joints import EFFORT, POSITION, VELOCITY
from slip_flat_control.drivers.proof.proof import WiringProof
from slip_flat_control.drivers.stream import SECOND
from slip_flat_control.model.body import JointTargets, Readings
from slip_flat_control.model.compiled import Array
from slip_flat_control.model.signals import Mode
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.safety.findings import UNPROVEN, Finding, Severity
from slip_flat_control.safety.sensors.advice import JOINT_ADVICE
from slip_flat_control.safety.supervisor import MOTORS_OFF


class SpatialTemplate:
    """The `Template` of a free body.

    Args:
        parameters: The robot's.
        inputs: The driver's topics.
        proof: Of the wiring. It outlives a reset. None for a simulator, which needs none, and
            which may also start in motion.
        warn: Tells the user of something that has not stopped the robot.
    """

    def __init__(
        self,
        parameters: Parameters,
        inputs: DriverInputs,
        proof: WiringProof | None,
        warn: Callable[[str], None],
    ) -> None:
        wiring = inputs.joints.wiring
        self._inputs, self._proof, self._tick = inputs, proof, parameters.tick
        self._imu = ImuChecks(wiring, parameters.number("model.gravity"), warn)
        self._motors = MotorCheck(wiring)
        self._impedance = parameters["driver.command"] == "impedance"
        self._off = np.zeros((5, wiring.motors))
        on_the_way = round(parameters.number("driver.delay") / parameters.tick) + 1
        self._on_the_way = deque([self._off] * on_the_way, maxlen=on_the_way)
        self._stamp: int | None = None

    def read_joints(self) -> None:
        """Do nothing: the drivers' own loops act between two frames."""

    def frame(
        self, stamp: int, command: JointTargets | None, mode: Mode
    ) -> tuple[Readings | None, Finding]:
        """Return the readings of the joint sample of `stamp`, and what is wrong with them."""
        inputs, imu, proof = self._inputs, self._imu, self._proof
        if inputs.imu is None or inputs.imu.stamp is None:
            return None, inputs.grade("", mode)
        span = self._tick if self._stamp is None else (stamp - self._stamp) / SECOND
        self._stamp, powered, checks = stamp, inputs.sent is not None, inputs.joint_checks
        imu.take(inputs.imu.read(stamp), span, powered)
        self._on_the_way.append(self._off if inputs.sent is None else inputs.sent)
        values = checks.values
        acting = self._motors.take(values, inputs.joints.sample, self._on_the_way[0], span, powered)
        readings = Readings(
            stamp / SECOND, values[POSITION], values[VELOCITY],
            values[EFFORT] if checks.measured else acting, imu.acceleration, imu.spin,
            imu.orientation,
        )  # fmt: skip
        # An IMU that has fallen silent seems frozen, until `inputs` names its silence.
        silent = stamp - inputs.imu.stamp > inputs.imu.timeout / 2
        problem = ("" if silent else imu.problem) or self._motors.problem
        if beyond := checks.out_of_range():
            problem = f"{beyond}; {JOINT_ADVICE}"
        if proof and not (problem or powered):
            problem = imu.problem_at_rest() or proof.problem_at_rest(readings)
        finding = inputs.grade(problem, mode)
        if proof and command is None:
            if cause := proof.take(readings, imu, mode not in MOTORS_OFF and not problem):
                return readings, Finding(cause)
            if not (problem or proof.passed):
                return readings, UNPROVEN
        elif proof:
            proof.hand_over()
        if imu.loss and not problem:
            return readings, Finding(imu.loss, Severity.HALT)
        return readings, finding

    def refine(self, readings: Readings) -> Readings:
        """Return the readings as they are."""
        return readings

    def drive(self, command: JointTargets | None) -> Array | None:
        """Return the joints' command, or None for the safe one."""
        if command is None:
            return None
        rows = np.array(command[1:6], float)
        if not self._impedance:
            rows[KP:] = 0.0
        return rows
