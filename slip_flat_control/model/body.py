"""The values that pass along a quadruped's control path, once a tick.

Joint values have the order of `Quadruped.joints`, and the URDF's signs and zeros.
"""

from typing import NamedTuple

from slip_flat_control.model.compiled import Array


class Readings(NamedTuple):
    """One sample of the joints and the IMU. The IMU's values have the body's axes.

    Attributes:
        time: When it was taken [s].
        angles: Of the joints [rad].
        rates: Of the joints [rad/s].
        efforts: What the motors gave over the tick before [N·m].
        acceleration: The specific force at the IMU, which at rest is gravity upward [m/s²].
        spin: The body's angular velocity [rad/s].
        orientation: The body's in the world, as a unit quaternion (x, y, z, w).
    """

    time: float
    angles: Array
    rates: Array
    efforts: Array
    acceleration: Array
    spin: Array
    orientation: Array


class BodyState(NamedTuple):
    """The estimate, in a world frame whose origin is on the ground where the robot started.

    Attributes:
        time: That of the readings [s].
        origin: Of the body's link [m].
        position: Of the centre of mass [m].
        velocity: Of the centre of mass [m/s].
        yaw: The body's heading, which counts whole turns [rad].
        soles: The lowest point of each foot; shape (4, 3) [m].
        foot_velocities: Of the feet's centres; shape (4, 3) [m/s].
        loads: The ground's vertical force on each foot, from the joints' efforts [N].
    """

    time: float
    origin: Array
    position: Array
    velocity: Array
    yaw: float
    soles: Array
    foot_velocities: Array
    loads: Array


class Velocity(NamedTuple):
    """A velocity to hold, in the frame of the robot's heading, as `cmd_vel` gives it.

    Attributes:
        forward: The mean over a stride [m/s].
        sideways: To the left [m/s].
        yaw_rate: To the left [rad/s].
    """

    forward: float = 0.0
    sideways: float = 0.0
    yaw_rate: float = 0.0
