"""The `driver_bridge` node: a driver's standard messages to `sensor_frame`, and efforts back."""

import signal
from array import array
from collections.abc import Callable
from time import monotonic
from typing import Any

from geometry_msgs.msg import WrenchStamped
from nav_msgs.msg import Odometry
from rclpy.duration import Duration
from rclpy.exceptions import InvalidTopicNameException
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.validate_topic_name import validate_topic_name
from sensor_msgs.msg import Imu, JointState
from std_msgs.msg import Bool, Float64, Float64MultiArray, String

from slip_flat_control.drivers.bridge import DriverBridge
from slip_flat_control.drivers.stream import SECOND, Stream
from slip_flat_control.errors import InputError
from slip_flat_control.messages import topics
from slip_flat_control.messages.conversion import from_message
from slip_flat_control.model.signals import LegCommand, Mode, SensorFrame
from slip_flat_control.ros.common.messages import to_message
from slip_flat_control.ros.common.node import ERROR, WARN, Diagnosis, RateMeter, SlipNode
from slip_flat_control.ros.common.readiness import Readiness
from slip_flat_control.ros.startup.graph import CONTROL_NODES

# A best-effort subscription hears both kinds of publisher, and a reliable publisher reaches both
# kinds of subscriber. The queues are short because an old sample is worse than a lost one.
_FROM_DRIVER = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)
_TO_DRIVER = QoSProfile(depth=1, reliability=ReliabilityPolicy.RELIABLE)
_WATCH_PERIOD = 0.005  # s
_WARNING_PERIOD = 2.0  # s
_LAST_ZEROS, _TIME_TO_HEAR = 3, 0.3  # messages, and s for each


def _stamp(message: Any) -> int:
    stamp = message.header.stamp
    return int(stamp.sec * SECOND + stamp.nanosec)


def _xyz(vector: Any) -> tuple[float, float, float]:
    return vector.x, vector.y, vector.z


def _checked(topic: str) -> str:
    try:
        validate_topic_name(topic)
    except InvalidTopicNameException:
        raise InputError(f"{topic!r}, in the driver parameters, is not a topic name") from None
    return topic


class DriverBridgeNode(SlipNode):
    """Translates for `DriverBridge`. It listens to the driver once the control nodes are ready."""

    def __init__(self) -> None:
        super().__init__("driver_bridge")
        self._bridge = DriverBridge(self.parameters, self)
        names = self.parameters.texts("driver.effort_topics")
        if len(names) not in (1, 2) or len(set(names)) < len(names):
            raise InputError("driver.effort_topics needs one topic, or two that differ")
        kind = Float64MultiArray if len(names) == 1 else Float64
        self._motors = [self.create_publisher(kind, _checked(name), _TO_DRIVER) for name in names]
        self._frames = self.publisher(topics.SENSOR_FRAME)
        self._faults = self.publisher(topics.FAULT)
        self._meter = RateMeter(self._bridge.inputs.joints.topic)
        self._gaps, self._warned, self._stopped_by = 0, "", ""
        self.subscribe(topics.LEG_COMMAND, self._on_command)
        self.subscribe(topics.SAFETY_STATUS, self._on_status)
        inputs = self._bridge.inputs
        self._listen(inputs.joints, JointState, self._on_joints)
        self._listen(inputs.imu, Imu, self._on_imu)
        self._listen(inputs.force, WrenchStamped, self._on_wrench)
        self._listen(inputs.switch, Bool, lambda flag: self._bridge.take_contact(flag.data))
        self._listen(inputs.odometry, Odometry, self._on_odometry)
        self._readiness = Readiness(self, CONTROL_NODES, self._begin_warning)
        self.every(_WATCH_PERIOD, lambda: self._bridge.watch(monotonic()))
        # Ctrl-Z and Ctrl-\ would otherwise leave the last effort on the motors.
        for number in (signal.SIGTSTP, signal.SIGQUIT):
            signal.signal(number, self._abandon)

    def send_frame(self, frame: SensorFrame) -> None:
        """Publish a frame."""
        self._frames.publish(to_message(frame))
        self._meter.count += 1

    def send_efforts(self, efforts: tuple[float, float]) -> None:
        """Publish the efforts, together or one a motor."""
        if len(self._motors) == 1:
            self._motors[0].publish(Float64MultiArray(data=array("d", efforts)))
            return
        for motor, effort in zip(self._motors, efforts, strict=True):
            motor.publish(Float64(data=effort))

    def send_fault(self, cause: str) -> None:
        """Publish a fault for the supervisor, and report it at once if it is new."""
        self._faults.publish(String(data=cause))
        if cause != self._stopped_by:
            self._stopped_by = cause
            self.get_logger().error(f"motors off: {cause}")
            self.report()

    def warn(self, line: str) -> None:
        """Log a warning."""
        self.get_logger().warning(line)

    def diagnose(self) -> Diagnosis:
        """Report the rate of frames, the gaps, and whatever is wrong with the driver."""
        bridge, (level, line, figures) = self._bridge, self._meter.diagnose()
        figures |= {"gaps": bridge.gaps, "longest gap [s]": bridge.longest_gap}
        gaps, self._gaps = bridge.gaps - self._gaps, bridge.gaps
        if bridge.fault:
            return ERROR, bridge.fault, figures | {"now": self._complaint()}
        if complaint := self._complaint():
            return WARN, complaint, figures
        if gaps:
            return WARN, f"{gaps} new gaps in {bridge.inputs.joints.topic}", figures
        return level, line, figures

    def close(self) -> None:
        """Send zero effort last, and more than once in case the driver is best-effort."""
        for _ in range(_LAST_ZEROS):
            self._bridge.switch_off()
            for motor in self._motors:
                motor.wait_for_all_acked(Duration(seconds=_TIME_TO_HEAR))

    def _listen(self, stream: Stream | None, kind: Any, callback: Callable[[Any], None]) -> None:
        if stream is not None:
            self.create_subscription(kind, _checked(stream.topic), callback, _FROM_DRIVER)

    def _complaint(self) -> str:
        if self._readiness.missing:
            return str(self._readiness)
        switch = self._bridge.inputs.switch
        if switch and switch.stamp is None and not self._bridge.trouble:
            return f"{switch.topic} has not been heard; its silence is taken as flight"
        return self._bridge.trouble

    def _begin_warning(self) -> None:
        self.every(_WARNING_PERIOD, self._log_complaint)

    def _log_complaint(self) -> None:
        complaint = self._complaint()
        kind = "".join(letter for letter in complaint if letter.isalpha())  # its figures change
        if kind != self._warned and complaint:
            self.warn(complaint)
        self._warned = kind

    def _abandon(self, *_: object) -> None:
        self.exit_status = 1

    def _on_command(self, message: Any) -> None:
        self._bridge.take_command(monotonic(), from_message(LegCommand, message))

    def _on_status(self, message: Any) -> None:
        self._bridge.take_mode(Mode(message.mode))
        self._stopped_by = self._bridge.fault

    def _on_joints(self, message: Any) -> None:
        if not self._readiness.missing:
            values = (message.position, message.velocity, message.effort)
            self._bridge.take_joints(monotonic(), _stamp(message), message.name, *values)

    def _on_imu(self, message: Any) -> None:
        vector = _xyz(message.linear_acceleration)
        self._bridge.take_reading(monotonic(), "imu", _stamp(message), *vector)

    def _on_wrench(self, message: Any) -> None:
        vector = _xyz(message.wrench.force)
        self._bridge.take_reading(monotonic(), "force", _stamp(message), *vector)

    def _on_odometry(self, message: Any) -> None:
        pose, twist = message.pose, message.twist
        turn = pose.pose.orientation
        self._bridge.take_reading(
            monotonic(), "odometry", _stamp(message), _xyz(pose.pose.position),
            (turn.w, *_xyz(turn)), _xyz(twist.twist.linear),
            # Entries 0 and 14 are the variances of x and z.
            [float(max(part.covariance[0], part.covariance[14])) for part in (pose, twist)],
        )  # fmt: skip


NODES = (DriverBridgeNode,)
