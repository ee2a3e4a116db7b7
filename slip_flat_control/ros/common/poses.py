"""Poses and velocities as ROS's standard messages, and the topics and frames of a mobile base."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, Quaternion, TransformStamped, Twist, Vector3
from nav_msgs.msg import Odometry
from std_msgs.msg import Header

from slip_flat_control.display.rviz import BODY, WORLD, frame_in
from slip_flat_control.drivers.stream import SECOND
from slip_flat_control.environment.extras import import_optional
from slip_flat_control.messages.driver_wire import write_joint_state
from slip_flat_control.messages.topics import ODOM, POSE_PERIOD, Topic
from slip_flat_control.model.body import Velocity
from slip_flat_control.model.compiled import Array
from slip_flat_control.model.rotations import (
    cross,
    quaternion_matrix,
    quaternion_product,
    rpy_quaternion,
)
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.ros.common.node import SlipNode
from slip_flat_control.ros.startup.graph import root_link
from slip_flat_control.ros.startup.warm_up import legged_robot

# No filter here estimates the attitude's error, and a variance of 0 would make another filter trust
# it without limit. This is that of a consumer IMU's half degree [rad², and rad²/s² for the spin].
_ANGLE_VARIANCE = 1e-4
_LAST_STAMP = 2.0**31  # s; a stamp's seconds are an int32


def stamp_at(time: float) -> Any:
    """Return `time` [s] as a message."""
    seconds, nanoseconds = divmod(round(time * SECOND), SECOND)
    return Time(sec=seconds, nanosec=nanoseconds)


def filled(kind: Any, values: Iterable[float]) -> Any:
    """Return a `Vector3`, a `Point` or a `Quaternion` of these values."""
    return kind(**dict(zip("xyzw", map(float, values), strict=False)))


def turned(roll: float = 0.0, pitch: float = 0.0, yaw: float = 0.0) -> Any:
    """Return the `Quaternion` of these angles [rad], about the fixed x, y and z in that order.

    `tf_transformations` works it out. No ROS variant includes that, and Ubuntu 22.04's breaks under
    a newer numpy, so the package's own formula stands in for one that is missing or broken.
    """
    try:
        convert = import_optional("tf_transformations").module.quaternion_from_euler
        return filled(Quaternion, convert(roll, pitch, yaw))
    except Exception:  # A library that was built for another numpy can raise nearly anything.
        return filled(Quaternion, rpy_quaternion(roll, pitch, yaw))


def twist_of(velocity: Velocity) -> Any:
    """Return `velocity` as `cmd_vel` carries it."""
    linear = Vector3(x=float(velocity.forward), y=float(velocity.sideways))
    return Twist(linear=linear, angular=Vector3(z=float(velocity.yaw_rate)))


def velocity_of(twist: Any) -> Velocity:
    """Return the parts of a `Twist` that a legged robot can follow."""
    return Velocity(twist.linear.x, twist.linear.y, twist.angular.z)


class Motion(NamedTuple):
    """The pose and the velocity of a frame on the robot.

    Attributes:
        time: On the robot's clock [s].
        origin: In the world [m].
        orientation: In the world, as (x, y, z, w).
        velocity: Of that origin, in the world's axes [m/s].
        spin: In the frame's own axes [rad/s].
        variances: Of the origin [m²] and then the velocity [m²/s²], along the world's axes.
    """

    time: float
    origin: Array
    orientation: Array
    velocity: Array
    spin: Array
    variances: Array = np.zeros(6)

    def moved(self, pose: Array) -> "Motion":
        """Return the motion of a frame that has this fixed 4×4 `pose` in this one."""
        rotation, turn = quaternion_matrix(self.orientation), quaternion_of(pose)
        return self._replace(
            origin=self.origin + rotation @ pose[:3, 3],
            orientation=quaternion_product(self.orientation, turn),
            velocity=self.velocity + rotation @ cross(self.spin, pose[:3, 3]),
            spin=self.spin @ pose[:3, :3],
        )


def quaternion_of(pose: Array) -> Array:
    """Return the rotation of a 4×4 `pose` as (x, y, z, w)."""
    (a, b, c), (d, e, f), (g, h, i) = pose[:3, :3].tolist()
    # This is 4 q qᵀ. Each row is q times a factor, and the largest has the least rounding error.
    rows = np.array(
        (
            (1 + a - e - i, b + d, c + g, h - f),
            (b + d, 1 - a + e - i, f + h, c - g),
            (c + g, f + h, 1 - a - e + i, d - b),
            (h - f, c - g, d - b, 1 + a + e + i),
        )
    )
    row = rows[rows.diagonal().argmax()]
    return np.asarray(row / np.linalg.norm(row))


def odometry_of(motion: Motion, frame: str, child: str, angle_variance: float = 0.0) -> Any:
    """Return an `Odometry`, whose twist has the child's axes. `angle_variance` is in rad²."""
    header = Header(stamp=stamp_at(motion.time), frame_id=frame)
    message, rotation = (
        Odometry(header=header, child_frame_id=child),
        quaternion_matrix(motion.orientation),
    )
    message.pose.pose.position = filled(Point, motion.origin)
    message.pose.pose.orientation = filled(Quaternion, motion.orientation)
    message.twist.twist.linear = filled(Vector3, motion.velocity @ rotation)
    message.twist.twist.angular = filled(Vector3, motion.spin)
    of_pose, of_twist = angle_variance * np.eye(6), angle_variance * np.eye(6)
    of_pose[:3, :3] = np.diag(motion.variances[:3])
    of_twist[:3, :3] = rotation.T @ np.diag(motion.variances[3:]) @ rotation
    message.pose.covariance, message.twist.covariance = of_pose.ravel(), of_twist.ravel()
    return message


class Transforms:
    """Broadcasts frames of one robot, if `tf2_ros` works.

    Attributes:
        problem: Why it does not, to follow that name in a sentence; empty if it does.
    """

    def __init__(self, ros: Any) -> None:
        self._ros, tf2 = ros, import_optional("tf2_ros")
        self._broadcaster: Any = None
        self.problem = "" if tf2.module else tf2.problem
        try:
            self._broadcaster = tf2.module and tf2.module.TransformBroadcaster(ros)
        except Exception as error:  # Its compiled message types are loaded only now.
            self.problem = f"is broken ({error})"
        self._topic = ros.resolve_topic_name("/tf")

    @property
    def heard(self) -> bool:
        """Whether any frame that is sent would reach someone."""
        return not self.problem and bool(self._ros.count_subscribers(self._topic))

    def send(self, stamp: Any, *frames: tuple[str, str, Iterable[float], Any]) -> None:
        """Send each (parent, child, translation [m], `Quaternion`), under the node's namespace."""
        messages = []
        for *names, place, turn in frames:
            parent, child = (frame_in(self._ros.get_namespace(), str(name)) for name in names)
            message = TransformStamped(header=Header(stamp=stamp, frame_id=parent))
            message.child_frame_id = child
            message.transform.translation, message.transform.rotation = filled(Vector3, place), turn
            messages.append(message)
        if not self.problem:
            self._broadcaster.sendTransform(messages)


class BaseFrames(NamedTuple):
    """The frames that the estimator publishes.

    Attributes:
        odom: The one that stays put.
        base: The one on the body.
        footprint: The one on the ground; empty if there is none.
        pose: The 4×4 pose of `base` in the body's own frame, which has x forward and z up.
    """

    odom: str
    base: str
    footprint: str
    pose: Array


def base_frames(parameters: Parameters) -> BaseFrames:
    """Return the frames that the `odom` parameters and the description call for."""
    base, pose, footprint = BODY, np.eye(4), parameters.text("odom.footprint_frame")
    if parameters.is_free_body:
        robot = legged_robot(parameters)
        base = root_link(robot)
        pose = robot.places[base].pose
        footprint = "" if footprint in robot.tree.links else footprint  # It has a parent already.
    base = parameters.text("odom.base_frame") or base
    return BaseFrames(parameters.text("odom.frame"), base, footprint, pose)


class Throttle:
    """Lets one sample through every `POSE_PERIOD` of the robot's clock, and one after a reset."""

    def __init__(self) -> None:
        self._last = -math.inf

    def due(self, time: float) -> bool:
        """Return whether the sample of `time` [s] is to be sent."""
        if 0.0 <= time - self._last < POSE_PERIOD - 1e-6 or not 0.0 <= time < _LAST_STAMP:
            return False
        self._last = time
        return True


class OdometryPublisher:
    """Publishes the estimate as `odom` and on TF, to whoever listens."""

    def __init__(self, node: SlipNode) -> None:
        parameters, ros = node.parameters, node.ros
        self._frames, self._namespace = base_frames(parameters), ros.get_namespace()
        self._tf = Transforms(ros) if parameters.flag("odom.publish_tf") else None
        # A robot whose own odometry has that name would otherwise be fed its own estimate.
        own = parameters.text("driver.odometry_topic")
        is_taken = own in (ODOM.name, ros.resolve_topic_name(ODOM.name))
        self._publisher = None if is_taken else node.publisher(ODOM)
        self._tf = None if is_taken else self._tf

    def publish(self, body: Motion, yaw: float, ground: float) -> None:
        """Publish the motion of the `body` frame, its heading [rad] and the ground's height [m]."""
        odom, base, footprint, pose = self._frames
        listened = self._publisher is not None and self._publisher.get_subscription_count()
        broadcast = self._tf is not None and self._tf.heard
        if not (listened or broadcast) or not np.isfinite(np.concatenate(body[1:])).all():
            return
        motion = body.moved(pose)
        if self._tf is not None and broadcast:
            frames = [(odom, base, motion.origin, filled(Quaternion, motion.orientation))]
            if footprint:
                below = np.array((*body.origin[:2], ground))
                frames.append((odom, footprint, below, turned(yaw=yaw)))
            self._tf.send(stamp_at(motion.time), *frames)
        if self._publisher is not None and listened:
            frame, child = (frame_in(self._namespace, name) for name in (odom, base))
            self._publisher.publish(odometry_of(motion, frame, child, _ANGLE_VARIANCE))


class BodyPublisher:
    """Publishes a free body's frame in the world and its joints, to whoever listens."""

    def __init__(self, node: SlipNode, body: Topic, *joints: Topic) -> None:
        self._body, self._joints = node.publisher(body), [node.publisher(each) for each in joints]
        self._world, self._child = (frame_in(node.ros.get_namespace(), n) for n in (WORLD, BODY))
        self._names = legged_robot(node.parameters).joint_names

    def publish(self, body: Motion, angles: Array, rates: Array) -> None:
        """Publish the joints, and then the body."""
        for publisher in self._joints:
            if publisher.get_subscription_count():
                lists = (angles.tolist(), rates.tolist(), ())
                publisher.publish(write_joint_state(body.time, self._names, *lists))
        if self._body.get_subscription_count():
            self._body.publish(odometry_of(body, self._world, self._child))
