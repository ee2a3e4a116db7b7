"""The `driver_bridge` node: a driver's standard messages to frames, and commands back."""

import signal
from functools import partial
from time import monotonic
from typing import Any

from geometry_msgs.msg import WrenchStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import Imu, JointState
from std_msgs.msg import Bool, String

from slip_flat_control.drivers.bridge import DriverBridge
from slip_flat_control.legs.interface import JointCommand
from slip_flat_control.messages import topics
from slip_flat_control.messages.driver_wire import (
    read_force,
    read_imu,
    read_joint_state,
    read_odometry,
)
from slip_flat_control.model.signals import Mode
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.ros.common.driver_topics import (
    FROM_DRIVER,
    FROM_SIMULATOR,
    MotorPublisher,
    checked_name,
    subscribe_raw,
)
from slip_flat_control.ros.common.messages import to_message
from slip_flat_control.ros.common.node import (
    ERROR,
    WARN,
    Diagnosis,
    FindingPublisher,
    RateMeter,
    Readiness,
    SlipNode,
)
from slip_flat_control.ros.startup.graph import CONTROL_NODES, ROBOT_LOOP
from slip_flat_control.ros.startup.warm_up import legged_robot, warm_up_bridge, warm_up_leg
from slip_flat_control.safety.findings import Finding, Severity
from slip_flat_control.safety.protection import unprotected

_WATCH_PERIOD = 0.005  # s; with the default timeout of 40 ms, a silence is seen within 45 ms
_LISTENER_PERIOD = 0.1  # s between looks at who has subscribed
_WARNING_PERIOD = 2.0  # s between looks for a new complaint to put on the console
_SIGNS_A_TIMEOUT = 4  # so that two signs of life in a row may be late without a stop
_LAST_COMMANDS = 3  # safe commands sent at the end, in case the driver is best-effort
_TIME_TO_HEAR = 0.3  # s that the driver gets to acknowledge each of them
_SENSORS = {
    "imu": (Imu, read_imu),
    "force": (WrenchStamped, read_force),
    "odometry": (Odometry, read_odometry),
}


class DriverBridgeNode(SlipNode):
    """Translates for `DriverBridge`. It listens to the driver once the control nodes are ready.

    Attributes:
        frames: The topic of its frames.
        commands: The topic of the controller's commands.
        lockstep: Whether the driver is a simulator that waits for each answer.
    """

    frames, commands, lockstep = topics.SENSOR_FRAME, topics.LEG_COMMAND, False

    def __init__(self, ros: Any, parameters: Parameters) -> None:
        super().__init__(ros, parameters)
        self._motors = self.make_motors()
        self._frames = self.outlet(self.frames)
        self._frame: Any = None  # one that the bridge has just made
        self._faults = self.publisher(topics.FAULT)
        self._motor_samples, self._motors_logged = self.publisher(topics.MOTOR_SAMPLE), False
        self._findings = FindingPublisher(self, "driver")
        self._frame_time, self._gaps, self._complained, self._stopped_by = 0.0, 0, "", ""
        self._warnings: list[str] = []  # those since the last diagnostics
        self._bridge = bridge = self.make_bridge()
        self._meter = RateMeter(bridge.inputs.joints.topic)
        self.receive(self.commands, self._on_command)
        self.subscribe(topics.SAFETY_STATUS, lambda status: bridge.take_mode(Mode(status.mode)))
        self.subscribe(topics.RESET, self._on_reset)
        self.on_join.append(self.listen_to_the_driver)
        self._readiness = Readiness(self, CONTROL_NODES, self.on_ready)
        self._check_listeners()
        self.every(_LISTENER_PERIOD, self._check_listeners)
        self.every(_WATCH_PERIOD, self._watch)
        # Ctrl-Z and Ctrl-\ would otherwise leave the last effort on the motors.
        for number in (signal.SIGTSTP, signal.SIGQUIT):
            signal.signal(number, self._abandon)
        for line in unprotected(self.parameters):
            self.log.warning(line)
        self._signs: Any = None
        self.on_join.append(self._report_to_the_guard)

    def make_motors(self) -> Any:
        """Return what takes the motors' commands."""
        return MotorPublisher(self.ros, self.parameters)

    def on_ready(self) -> None:
        """Begin to complain of the driver, now that the control nodes are ready."""
        self.every(_WARNING_PERIOD, self._log_complaint)

    def make_bridge(self) -> DriverBridge:
        """Return the bridge, with its code compiled."""
        bridge = DriverBridge(self.parameters, self, atomic=False)
        warm_up_leg(self.parameters)
        return bridge

    def send_frame(self, frame: Any) -> None:
        """Keep a frame until the bridge has returned.

        In a shared process its command comes back at once, and must not find the bridge half way
        through a sample.
        """
        self._frame, self._frame_time = frame, frame.time
        self._meter.count += 1

    def send_command(self, command: JointCommand) -> None:
        """Publish a command for the motors."""
        self._motors.send(command, self._bridge.writer.positions_known)

    def send_finding(self, finding: Finding) -> None:
        """Publish what is wrong with the driver, as a reason to refuse arming.

        A fault goes on its own topic, because only the interlock knows if the motors were on.
        """
        severity = Severity.REFUSAL if finding.severity is Severity.FAULT else finding.severity
        self._findings.update(Finding(finding.cause, severity), self._frame_time)

    def send_fault(self, cause: str) -> None:
        """Publish a fault for the supervisor, and report it at once if it is new."""
        self._faults.publish(String(data=cause))
        if cause != self._stopped_by:
            self._stopped_by = cause
            self.log.error(f"motors off: {cause}")
            self.report()

    def warn(self, line: str) -> None:
        """Put a warning on the console, and in the next diagnostics."""
        self.log.warning(line)
        self._warnings = [*self._warnings[-2:], line]

    def diagnose(self) -> Diagnosis:
        """Report the rate of frames, the gaps, and whatever is wrong with the driver."""
        bridge, (level, line, figures) = self._bridge, self._meter.diagnose()
        figures |= {"gaps": bridge.gaps, "longest gap [s]": bridge.longest_gap}
        gaps, self._gaps = bridge.gaps - self._gaps, bridge.gaps
        warnings, self._warnings = self._warnings, []
        if bridge.interlock.fault:
            return ERROR, bridge.interlock.fault, figures | {"now": self._complaint()}
        if complaint := self._complaint():
            return WARN, complaint, figures
        if gaps:
            return WARN, f"{gaps} new gaps in {bridge.inputs.joints.topic}", figures
        return (WARN, "; ".join(warnings), figures) if warnings else (level, line, figures)

    def close(self) -> None:
        """Send the safe command last."""
        for _ in range(_LAST_COMMANDS):
            self._bridge.switch_off()
            self._motors.wait_until_heard(_TIME_TO_HEAR)
        if self._signs is not None:
            self._give_sign_of_life()  # The guard then knows that it need not.

    def _report_to_the_guard(self) -> None:
        """Give signs of life, if the bridge would share the fate of the control nodes."""
        if self._frames.receiver is not None:
            # The bridge is not ready without its guard, except where none is started.
            alone = self.lockstep or self.executable != ROBOT_LOOP
            topic = topics.MOTORS_ON
            self._signs = self.publisher(topic._replace(consumers=()) if alone else topic)
            self.every(self.parameters.timeout / _SIGNS_A_TIMEOUT, self._give_sign_of_life)

    def _give_sign_of_life(self) -> None:
        self._signs.publish(Bool(data=self._bridge.motors_on))

    def listen_to_the_driver(self) -> None:
        """Subscribe to each sensor that the robot has."""
        bridge, inputs = self._bridge, self._bridge.inputs
        subscribe_raw(self.ros, JointState, inputs.joints.topic, read_joint_state, self._on_joints)
        for sensor, (kind, read) in _SENSORS.items():
            if (stream := getattr(inputs, sensor)) is not None:
                subscribe_raw(self.ros, kind, stream.topic, read, partial(self._on_reading, sensor))
        if inputs.switch is not None:
            topic = checked_name(inputs.switch.topic)
            self.ros.create_subscription(
                Bool, topic, lambda flag: bridge.take_contact(flag.data), FROM_DRIVER
            )

    def _watch(self) -> None:
        self._bridge.watch(monotonic())
        self._pass_frame_on()

    def _pass_frame_on(self) -> None:
        """Send the frame that the bridge has made, if any, after its motors' sample."""
        frame, self._frame = self._frame, None
        if frame is None:
            return
        sample = self._bridge.inputs.motor_sample(frame.time) if self._motors_logged else None
        self._frames.hand_over(frame, self.lockstep)
        if sample is not None:
            self._motor_samples.publish(to_message(sample))
        self._frames.publish(frame, self.lockstep)

    def _check_listeners(self) -> None:
        self._bridge.obstacle = self._motors.obstacle()
        listened = self._motor_samples.get_subscription_count() > 0
        self._motors_logged = listened and self.frames is topics.SENSOR_FRAME

    def _complaint(self) -> str:
        if self._readiness.missing:
            return str(self._readiness)
        switch = self._bridge.inputs.switch
        if switch and switch.stamp is None and not self._bridge.trouble:
            return f"{switch.topic} has not been heard; its silence is taken as flight"
        return self._bridge.trouble

    def _log_complaint(self) -> None:
        complaint = self._complaint()
        # A complaint that differs only in its figures is not news.
        words = "".join(letter for letter in complaint if letter.isalpha())
        if words != self._complained and complaint:
            self.log.warning(complaint)
        self._complained = words

    def _abandon(self, *_: object) -> None:
        self.exit_status = 1

    def _on_command(self, command: Any) -> None:
        self._bridge.take_command(monotonic(), command)

    def _on_reset(self, _: Any) -> None:
        self._stopped_by = ""
        self._bridge.reset(monotonic())

    def _on_joints(self, stamp: int, *values: Any) -> None:
        if not self._readiness.missing:
            self._bridge.take_joints(monotonic(), stamp, *values)
            self._pass_frame_on()

    def _on_reading(self, sensor: str, stamp: int, *values: Any) -> None:
        self._bridge.take_reading(monotonic(), sensor, stamp, *values)
        self._pass_frame_on()


class SpatialBridge(DriverBridgeNode):
    """A free body's bridge. A simulator in lock step gets exactly one command for each sample.

    Commands carry no stamp, so it would take any other for an answer, and run a tick ahead.
    """

    frames, commands = topics.READINGS, topics.JOINT_TARGETS
    is_atomic = False  # whether the five parts of a command reach the motors together

    def make_bridge(self) -> DriverBridge:
        """Return the bridge, with its code compiled."""
        self._samples: dict[str, tuple[Any, ...]] = {}  # of the joints and the IMU, until paired
        self._newest: JointCommand | None = None
        self._owed: float | None = None  # the time of the frame whose command is waited for
        warm_up_bridge(self.parameters)
        return DriverBridge(self.parameters, self, self.is_atomic, legged_robot(self.parameters))

    def listen_to_the_driver(self) -> None:
        """Subscribe to the joints and the IMU. A simulator would wait for ever for a lost one."""
        simulated = self.parameters["graph.autostart"] and self.executable == "quadruped_controller"
        self.lockstep = bool(simulated or self.parameters["graph.driver_waits"])
        if not self.lockstep:
            super().listen_to_the_driver()
            return
        joints, imu, _ = topics.driver_topics(self.parameters)
        for topic, kind, read in ((joints, JointState, read_joint_state), (imu, Imu, read_imu)):
            take = partial(self._pair, kind.__name__)
            subscribe_raw(self.ros, kind, topic.name, read, take, FROM_SIMULATOR)

    def connected(self) -> bool:
        """Return whether it is ready. A simulator must hear the very first command."""
        return super().connected() and (not self.lockstep or self._motors.reaches_a_driver())

    def send_command(self, command: JointCommand) -> None:
        """Publish a command, or in lock step keep it as the answer."""
        self._newest = command
        if not self.lockstep:
            super().send_command(command)

    def close(self) -> None:
        """Send the safe command last, in lock step too."""
        self.lockstep = False
        super().close()

    def _pair(self, kind: str, *sample: Any) -> None:
        self._samples[kind] = sample
        joints, imu = self._samples.get("JointState"), self._samples.get("Imu")
        if joints is None or imu is None or joints[0] != imu[0]:
            return
        self._samples.clear()
        self._bridge.obstacle = ""
        self._bridge.take_reading(monotonic(), "imu", *imu)
        self._bridge.take_joints(monotonic(), *joints)
        self._owed = None if self._frame is None else self._frame.time
        if self._owed is None:
            self._answer()
        self._pass_frame_on()

    def _answer(self) -> None:
        self._owed, command = None, self._newest or self._bridge.writer.safe()
        self._motors.send(command, positions_known=True)

    def _on_command(self, command: Any) -> None:
        super()._on_command(command)
        if self.lockstep and command.time == self._owed:
            self._answer()

    def _watch(self) -> None:
        if not self.lockstep:  # Otherwise a silence is a pause, and the plant minds the rest.
            super()._watch()
