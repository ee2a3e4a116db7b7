"""Poses and velocities as ROS's standard messages."""

from collections.abc import Iterable
from typing import Any

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Quaternion, Twist, Vector3

from slip_flat_control.drivers.stream import SECOND
from slip_flat_control.environment.extras import import_optional
from slip_flat_control.model.body import Velocity
from slip_flat_control.model.rotations import rpy_quaternion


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
