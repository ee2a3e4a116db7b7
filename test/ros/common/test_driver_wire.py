"""A driver's messages, read from and written to the bytes that rclpy uses."""

import struct

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: the 'ros' extra")

from geometry_msgs.msg import Point, Quaternion, Vector3, WrenchStamped
from nav_msgs.msg import Odometry
from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import Imu, JointState
from std_msgs.msg import Float64MultiArray, MultiArrayDimension

from slip_flat_control.messages import driver_wire

STAMP = 1_800_000_000_000_000_123
VECTOR = Vector3(x=1.5, y=-2.5, z=3.5)
# Every length of a name moves what follows it to another alignment.
with_every_alignment = pytest.mark.parametrize("name", ["a" * length for length in range(8)])


def serialized(message, frame):
    message.header.stamp.sec, message.header.stamp.nanosec = divmod(STAMP, 10**9)
    message.header.frame_id = frame
    return serialize_message(message)


@with_every_alignment
@pytest.mark.parametrize("velocities", [(), (4.0, 5.0, 6.0)])
def test_joint_states_are_read(name, velocities):
    names, positions, efforts = [name, "Kniegelenk_ä", name + "b"], (1.0, 2.0, 3.0), (7.0, 8.0)
    message = JointState(name=names, position=positions, velocity=velocities, effort=efforts)
    data = serialized(message, name)
    assert driver_wire.read_joint_state(data) == (STAMP, names, positions, velocities, efforts)
    with pytest.raises(struct.error):
        driver_wire.read_joint_state(data[:-12])


@with_every_alignment
def test_the_sensors_are_read(name):
    imu, wrench = Imu(linear_acceleration=VECTOR), WrenchStamped()
    wrench.wrench.force = VECTOR
    imu.angular_velocity.y, imu.orientation.z = 0.25, 0.75
    sample = (STAMP, 1.5, -2.5, 3.5, 0.0, 0.25, 0.0)
    assert driver_wire.read_imu(serialized(imu, name)) == (*sample, 0.0, 0.0, 0.75, 1.0)
    imu.orientation_covariance[0] = -1.0
    assert driver_wire.read_imu(serialized(imu, name)) == sample
    assert driver_wire.read_force(serialized(wrench, name)) == (STAMP, 1.5, -2.5, 3.5)


@with_every_alignment
@pytest.mark.parametrize("entry", [0, 14])
def test_odometry_is_read_with_the_larger_variance_of_x_and_z(name, entry):
    message = Odometry(child_frame_id=name)
    message.pose.pose.position = Point(x=1.0, y=2.0, z=3.0)
    message.pose.pose.orientation = Quaternion(x=0.1, y=0.2, z=0.3, w=0.4)
    message.twist.twist.linear = VECTOR
    for part, variance in ((message.pose, 0.25), (message.twist, 0.5)):
        part.covariance[:] = 9.0
        part.covariance[[0, 14]] = 0.01
        part.covariance[entry] = variance
    assert driver_wire.read_odometry(serialized(message, "odom")) == (
        STAMP, (1.0, 2.0, 3.0), (0.1, 0.2, 0.3, 0.4), (1.5, -2.5, 3.5), [0.25, 0.5],
    )  # fmt: skip


@pytest.mark.parametrize("values", [(1.5,), (1.5, -2.5), tuple(map(float, range(12)))])
def test_arrays_are_written(values):
    message = deserialize_message(driver_wire.write_array(values), Float64MultiArray)
    assert message == Float64MultiArray(data=values)


@with_every_alignment
def test_a_simulated_drivers_messages_agree_with_rclpys(name):
    data = driver_wire.write_joint_state(2.5, (name, "knee"), (1.0, 2.0), (), (3.0, 4.0))
    joints = deserialize_message(data, JointState)
    assert (joints.header.stamp.sec, joints.header.stamp.nanosec) == (2, 500_000_000)
    lists = (joints.name, joints.position, joints.velocity, joints.effort)
    assert list(map(list, lists)) == [[name, "knee"], [1.0, 2.0], [], [3.0, 4.0]]
    imu = deserialize_message(driver_wire.write_imu(2.5, (1, 2, 3, 4), (5, 6, 7), (8, 9, 10)), Imu)
    assert (imu.orientation.w, imu.angular_velocity.x, imu.linear_acceleration.z) == (4, 5, 10)
    efforts = Float64MultiArray(data=[1.0, -2.0])
    efforts.layout.dim = [MultiArrayDimension(label=name)] * 2
    assert driver_wire.read_array(serialize_message(efforts)) == (1.0, -2.0)
