"""The `teleop` node: a stamped `cmd_vel` and a gamepad in, velocities and service calls out."""

from time import monotonic
from typing import Any

from geometry_msgs.msg import TwistStamped
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import Joy
from std_srvs.srv import Trigger

from slip_flat_control.drivers.gamepad import Gamepad, Orders
from slip_flat_control.messages import topics
from slip_flat_control.model.body import Velocity
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.ros.common.node import SlipNode
from slip_flat_control.ros.common.poses import twist_of
from slip_flat_control.ros.startup.warm_up import legged_robot
from slip_flat_control.safety.supervisor import SERVICES

_PAD_PERIOD = 0.02  # s between checks for a lost pad, and repeats of its velocity
_LOOK_PERIOD = 0.1  # s between looks for a publisher of `TwistStamped`


class Operator:
    """Carries out a gamepad's orders as any other operator would, by topic and service.

    Its velocity is sent as a stream, so the robot halts if this process hangs.

    Attributes:
        gamepad: Give its `Orders` to `obey`.
        velocities: The publisher of `cmd_vel_stamped`.
    """

    def __init__(self, node: SlipNode) -> None:
        parameters, self._log = node.parameters, node.log
        scales = legged_robot(parameters) if parameters.is_free_body else parameters.robot
        self.gamepad, self._velocity = Gamepad(parameters, scales), Velocity()
        self.velocities, self._node = node.publisher(topics.CMD_VEL_STAMPED), node
        self._clients: dict[str, Any] = {}
        node.every(_PAD_PERIOD, self._watch)

    def connect(self) -> None:
        """Find the services. That costs every node's start some time, so it waits for a pad."""
        if not self._clients:
            self._clients = {name: self._node.ros.create_client(Trigger, name) for name in SERVICES}

    def obey(self, orders: Orders) -> None:
        """Call the services, and send the velocity."""
        if orders.notice:
            self._log.warning(orders.notice)
        for name in orders.services:
            self._clients[name].call_async(Trigger.Request())
        if orders.velocity is not None:
            self._velocity = orders.velocity
            self._send()

    def _send(self) -> None:
        self.velocities.publish(TwistStamped(twist=twist_of(self._velocity)))

    def _watch(self) -> None:
        self.obey(self.gamepad.watch(monotonic()))
        if any(self._velocity):
            self._send()


class TeleopNode(SlipNode):
    """It has a process of its own, since Fast DDS gives one process only one type for a topic."""

    def __init__(self, ros: Any, parameters: Parameters) -> None:
        super().__init__(ros, parameters)
        self._operator = Operator(self)
        ros.create_subscription(Joy, topics.JOY.name, self._on_joy, qos_profile_sensor_data)
        self._looking = self.every(_LOOK_PERIOD, self._look_for_stamps)

    def _look_for_stamps(self) -> None:
        """Subscribe only once they come, for ROS's tools refuse a topic that has two types."""
        if self.publishers_of(topics.JOY):
            self._operator.connect()
        stamped = topics.CMD_VEL_STAMPED._replace(name=topics.CMD_VEL.name)
        found = self.ros.get_publishers_info_by_topic(self.ros.resolve_topic_name(stamped.name))
        if any(publisher.topic_type == stamped.type for publisher in found):
            self._looking.cancel()
            forward = self._operator.velocities.publish
            self.ros.create_subscription(
                TwistStamped, stamped.name, forward, qos_profile_sensor_data
            )

    def _on_joy(self, message: Any) -> None:
        self._operator.connect()
        self._operator.obey(
            self._operator.gamepad.take_joy(monotonic(), message.axes, message.buttons)
        )
