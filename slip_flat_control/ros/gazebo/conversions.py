"""Gazebo's messages as ROS's and back, field for field as `ros_gz_bridge` converts them."""

from array import array
from collections.abc import Callable
from typing import Any, NamedTuple

from builtin_interfaces.msg import Time
from geometry_msgs.msg import WrenchStamped
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Imu, JointState
from std_msgs.msg import Float64


class Conversion(NamedTuple):
    """How one of Gazebo's message types crosses the bridge.

    Attributes:
        gz_module: The module of `gz.msgs` that defines it.
        ros_class: The ROS message that stands for it.
        fill: Copies the fields of its first argument into its second, which is new.
    """

    gz_module: str
    ros_class: type
    fill: Callable[[Any, Any], None]


def _time(time: Any) -> Time:
    return Time(sec=time.sec, nanosec=time.nsec)


def _frame(header: Any, key: str) -> str:
    """Return a frame's name from a Gazebo header, whose scopes `::` become `/` in ROS."""
    values = (value for entry in header.data if entry.key == key for value in entry.value)
    return str(next(values, "")).replace("::", "/")


def _header(source: Any, target: Any) -> None:
    target.header.stamp = _time(source.header.stamp)
    target.header.frame_id = _frame(source.header, "frame_id")


def _vector(source: Any, target: Any) -> None:
    target.x, target.y, target.z = source.x, source.y, source.z


def _quaternion(source: Any, target: Any) -> None:
    _vector(source, target)
    target.w = source.w


def _clock(source: Any, target: Clock) -> None:
    target.clock = _time(source.sim)


def _joints(source: Any, target: JointState) -> None:
    _header(source, target)
    axes = [joint.axis1 for joint in source.joint]
    target.name = [joint.name for joint in source.joint]
    target.position = array("d", [axis.position for axis in axes])
    target.velocity = array("d", [axis.velocity for axis in axes])
    target.effort = array("d", [axis.force for axis in axes])


def _imu(source: Any, target: Imu) -> None:
    _header(source, target)
    _quaternion(source.orientation, target.orientation)
    _vector(source.angular_velocity, target.angular_velocity)
    _vector(source.linear_acceleration, target.linear_acceleration)


def _wrench(source: Any, target: WrenchStamped) -> None:
    _header(source, target)
    _vector(source.force, target.wrench.force)
    _vector(source.torque, target.wrench.torque)


def _odometry(source: Any, target: Odometry) -> None:
    _header(source, target)
    target.child_frame_id = _frame(source.header, "child_frame_id")
    _vector(source.pose.position, target.pose.pose.position)
    _quaternion(source.pose.orientation, target.pose.pose.orientation)
    _vector(source.twist.linear, target.twist.twist.linear)
    _vector(source.twist.angular, target.twist.twist.angular)


def _number(source: Float64, target: Any) -> None:
    target.data = source.data


CONVERSIONS = {
    ("gz.msgs.Clock", "GZ_TO_ROS"): Conversion("clock_pb2", Clock, _clock),
    ("gz.msgs.Model", "GZ_TO_ROS"): Conversion("model_pb2", JointState, _joints),
    ("gz.msgs.IMU", "GZ_TO_ROS"): Conversion("imu_pb2", Imu, _imu),
    ("gz.msgs.Wrench", "GZ_TO_ROS"): Conversion("wrench_pb2", WrenchStamped, _wrench),
    ("gz.msgs.Odometry", "GZ_TO_ROS"): Conversion("odometry_pb2", Odometry, _odometry),
    ("gz.msgs.Double", "ROS_TO_GZ"): Conversion("double_pb2", Float64, _number),
}
"""By the `gz_type_name` and the `direction` of an entry in the bridge file."""
