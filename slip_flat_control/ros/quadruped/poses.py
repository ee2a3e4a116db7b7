"""A quadruped's `Pose` on its two topics: an `Odometry` for the body and a `JointState`."""

from array import array
from collections.abc import Callable
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, Quaternion, Twist, Vector3
from nav_msgs.msg import Odometry
from sensor_msgs.msg import JointState
from std_msgs.msg import Header

from slip_flat_control.display import rviz
from slip_flat_control.drivers.stream import SECOND
from slip_flat_control.messages.topics import Topic
from slip_flat_control.model.body import Velocity
from slip_flat_control.model.compiled import Array
from slip_flat_control.quadruped import topics
from slip_flat_control.quadruped.display.scene import Pose
from slip_flat_control.quadruped.robot.model import JOINTS, Quadruped
from slip_flat_control.ros.common.driver_topics import stamp_of, xyz
from slip_flat_control.ros.common.node import SlipNode


def stamp_at(time: float) -> Any:
    """Return `time` [s] as a message."""
    seconds, nanoseconds = divmod(round(time * SECOND), SECOND)
    return Time(sec=seconds, nanosec=nanoseconds)


def filled(kind: Any, values: Array | Any) -> Any:
    """Return a `Vector3`, a `Point` or a `Quaternion` of these values."""
    return kind(**dict(zip("xyzw", map(float, values), strict=False)))


def twist_of(velocity: Velocity) -> Any:
    """Return `velocity` as `cmd_vel` carries it."""
    linear = Vector3(x=float(velocity.forward), y=float(velocity.sideways))
    return Twist(linear=linear, angular=Vector3(z=float(velocity.yaw_rate)))


def velocity_of(twist: Any) -> Velocity:
    """Return the parts of a `Twist` that a quadruped can follow."""
    return Velocity(twist.linear.x, twist.linear.y, twist.angular.z)


def odometry_of(pose: Pose, namespace: str) -> Any:
    """Return the body's pose in the world, and its twist in its own frame."""
    header = Header(stamp=stamp_at(pose.time), frame_id=rviz.frame_in(namespace, rviz.WORLD))
    message = Odometry(header=header, child_frame_id=rviz.frame_in(namespace, rviz.BODY))
    message.pose.pose.position = filled(Point, pose.origin)
    message.pose.pose.orientation = filled(Quaternion, pose.orientation)
    message.twist.twist = Twist(
        linear=filled(Vector3, pose.velocity), angular=filled(Vector3, pose.spin)
    )
    return message


class PosePublisher:
    """Sends a pose every `POSE_PERIOD`, if anyone listens."""

    def __init__(self, node: SlipNode, robot: Quadruped, body: Topic, joints: Topic) -> None:
        self._body, self._joints = node.publisher(body), node.publisher(joints)
        self._names, self._namespace = [joint.name for joint in robot.joints], node.get_namespace()
        self._sent = -np.inf

    def offer(self, time: float, make: Callable[[], Pose | None]) -> None:
        """Send the pose of this `time` [s], which `make` gives, if one is due."""
        if 0.0 <= time - self._sent < topics.POSE_PERIOD:
            return
        self._sent = time
        if not (self._body.get_subscription_count() or self._joints.get_subscription_count()):
            return
        if (pose := make()) is not None:
            odometry, angles = odometry_of(pose, self._namespace), array("d", pose.angles)
            header = Header(stamp=odometry.header.stamp)
            self._joints.publish(JointState(header=header, name=self._names, position=angles))
            self._body.publish(odometry)


class PoseListener:
    """Follows the truth of a simulated robot, and the estimate of a real one.

    Attributes:
        pose: The newest, if any has come.
    """

    def __init__(self, node: SlipNode) -> None:
        simulated = node.parameters.flag("graph.autostart")
        self.pose: Pose | None = None
        self._angles: Array | None = None
        node.subscribe(
            topics.TRUE_JOINTS if simulated else topics.ESTIMATED_JOINTS, self._on_joints
        )
        node.subscribe(topics.TRUE_BODY if simulated else topics.ESTIMATED_BODY, self._on_body)

    def _on_joints(self, message: Any) -> None:
        if len(message.position) == JOINTS:
            self._angles = np.array(message.position)

    def _on_body(self, message: Any) -> None:
        place, twist, angles = message.pose.pose, message.twist.twist, self._angles
        origin, velocity, spin = (
            np.array(xyz(v)) for v in (place.position, twist.linear, twist.angular)
        )
        orientation = np.array((*xyz(place.orientation), place.orientation.w))
        # A malformed message must not end a display, and with it the graph.
        if angles is not None and np.isfinite([*origin, *orientation, *angles]).all():
            self.pose = Pose(
                stamp_of(message) / SECOND, origin, orientation, angles, velocity, spin
            )
