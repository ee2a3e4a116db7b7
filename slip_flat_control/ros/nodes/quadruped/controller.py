"""The `quadruped_controller` executable: joints, IMU and `cmd_vel` in, the motors' commands out."""

import math
from functools import partial
from time import monotonic
from typing import Any

from rclpy.qos import QoSProfile
from sensor_msgs.msg import Imu, JointState
from std_srvs.srv import Trigger

from slip_flat_control.drivers.joint_controller import JointFrame
from slip_flat_control.drivers.stream import SECOND
from slip_flat_control.legs.interface import JointCommand
from slip_flat_control.messages import topics
from slip_flat_control.model.signals import Mode
from slip_flat_control.quadruped import topics as quadruped_topics
from slip_flat_control.quadruped.display.scene import estimated_pose
from slip_flat_control.quadruped.drivers.joint_controller import QuadrupedController
from slip_flat_control.quadruped.drivers.messages import DriverMessages
from slip_flat_control.ros.common.driver_topics import (
    FROM_DRIVER,
    MotorPublisher,
    checked_name,
    stamp_of,
    xyz,
)
from slip_flat_control.ros.common.messages import message_class
from slip_flat_control.ros.common.node import ERROR, WARN, Diagnosis, RateMeter, SlipNode
from slip_flat_control.ros.nodes.leg_controller import SERVICES
from slip_flat_control.ros.quadruped.poses import PosePublisher, twist_of, velocity_of
from slip_flat_control.safety.supervisor import MOTORS_OFF

_CHECKS_A_TIMEOUT = 8  # with the default timeout of 40 ms, a silence is seen within 45 ms
_TIME_TO_HEAR = 0.2  # s that the last safe command gets to be acknowledged


class QuadrupedControllerNode(SlipNode):
    """Answers every `JointState` with a command.

    It is named `leg_controller`, like the hopper's node that holds the supervisor, and has the
    same services. The whole tick is in one process, since a message costs as much as a plan.
    """

    def __init__(self) -> None:
        super().__init__("leg_controller")
        parameters = self.parameters
        self._simulated = simulated = parameters.flag("graph.autostart")
        self._controller = controller = QuadrupedController(parameters, autostart=simulated)
        self._messages = DriverMessages(controller, parameters)
        self._motors = MotorPublisher(self, parameters)
        self._statuses = self.publisher(topics.SAFETY_STATUS)
        self._targets = self.publisher(quadruped_topics.TARGET_VELOCITY)
        estimates = quadruped_topics.ESTIMATED_BODY, quadruped_topics.ESTIMATED_JOINTS
        self._poses = PosePublisher(self, controller.robot, *estimates)
        joints, imu, _ = quadruped_topics.driver_topics(parameters)
        self._meter, self._notice = RateMeter(joints.name), ""
        self._told: tuple[Mode | None, str] = (None, "")
        # A simulator in lock step would wait for ever for the answer to a lost sample.
        qos = QoSProfile(depth=10) if simulated else FROM_DRIVER
        self.create_subscription(Imu, checked_name(imu.name), self._on_imu, qos)
        self.create_subscription(JointState, checked_name(joints.name), self._on_joints, qos)
        self.subscribe(topics.CMD_VEL, self._on_cmd_vel)
        self.subscribe(topics.FAULT, self._on_fault)
        for name in SERVICES:
            self.create_service(Trigger, name, partial(self._serve, name))
        self.every(min(self._messages.patience, 1.0) / _CHECKS_A_TIMEOUT, self._watch)
        self.get_logger().info(controller.template.description)
        self._announce_target(controller.notice)
        self._tell_mode()

    def connected(self) -> bool:
        """Return whether it is ready. A simulated plant must hear the very first command."""
        return super().connected() and not (self._simulated and self._motors.obstacle())

    def diagnose(self) -> Diagnosis:
        """Report the safety state, the cause of any stop or refusal, and the rate of frames."""
        supervisor = self._controller.supervisor
        level, line, figures = self._meter.diagnose()
        figures |= {"state": supervisor.mode.name.lower(), "cause": supervisor.cause}
        if supervisor.mode is Mode.FAULT:
            return ERROR, supervisor.cause, figures
        if supervisor.mode is Mode.DISARMED and supervisor.objection:
            return WARN, f"cannot arm: {supervisor.objection}", figures
        return (WARN, self._notice, figures) if self._notice else (level, line, figures)

    def close(self) -> None:
        """Send the safe command last."""
        self._controller.supervisor.disarm()
        self._send(self._controller.safe_command())
        self._motors.wait_until_heard(_TIME_TO_HEAR)

    def _on_imu(self, message: Any) -> None:
        orientation = (*xyz(message.orientation), message.orientation.w)
        # A first variance of -1 is ROS's way to say that an IMU has no orientation.
        known = message.orientation_covariance[0] != -1.0
        sample = JointFrame(
            stamp_of(message) / SECOND, (), acceleration=xyz(message.linear_acceleration),
            angular_velocity=xyz(message.angular_velocity),
            orientation=orientation if known else None,
        )  # fmt: skip
        self._answer(self._messages.take_imu(sample))

    def _on_joints(self, message: Any) -> None:
        sample = JointFrame(
            stamp_of(message) / SECOND, message.position, message.velocity, message.effort
        )
        if not self._controller.supervisor.driving:
            self._messages.obstacle = self._motors.obstacle()
        self._answer(self._messages.take_joints(monotonic(), message.name, sample))

    def _answer(self, command: JointCommand | None) -> None:
        if command is None:
            return
        self._send(command)
        self._meter.count += 1
        if self._controller.body is not None:
            self._poses.offer(self._controller.body.time, partial(estimated_pose, self._controller))

    def _send(self, command: JointCommand) -> None:
        self._motors.send(command, positions_known=self._controller.readings is not None)
        self._tell_mode()

    def _watch(self) -> None:
        if (command := self._messages.watch(monotonic())) is not None:
            self._send(command)

    def _on_cmd_vel(self, twist: Any) -> None:
        self._announce_target(self._controller.set_velocity(*velocity_of(twist)).message)

    def _on_fault(self, message: Any) -> None:
        self._controller.supervisor.trip(message.data or "an unnamed fault")
        self._tell_mode()

    def _serve(self, name: str, _: Any, response: Any) -> Any:
        self._watch()
        response.success, response.message = getattr(self._controller.supervisor, name)()
        if not response.success:
            self.get_logger().warning(response.message)
        self._tell_mode()
        return response

    def _announce_target(self, notice: str) -> None:
        if notice and not self._notice:  # A joystick would otherwise fill the console.
            self.get_logger().warning(notice)
        self._notice = notice
        self._targets.publish(twist_of(self._controller.velocity))

    def _tell_mode(self) -> None:
        controller = self._controller
        mode, cause = controller.supervisor.mode, controller.supervisor.cause
        if (mode, cause) == self._told:
            return
        self._told = (mode, cause)
        if mode in MOTORS_OFF and self._messages.interrupts():
            # At once, for there may never be another sample to answer.
            self._send(controller.safe_command())
        time = (
            controller.body.time if controller.body and math.isfinite(controller.body.time) else 0.0
        )
        status = message_class(topics.SAFETY_STATUS.type)
        self._statuses.publish(status(time=time, mode=int(mode), cause=cause))
        if mode is Mode.FAULT:
            self.get_logger().error(f"safety stop: {cause}")
        else:
            self.get_logger().info(f"safety mode: {mode.name.lower()}")
        self.report()


NODES = (QuadrupedControllerNode,)
