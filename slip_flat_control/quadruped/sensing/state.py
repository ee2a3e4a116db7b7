"""The estimate of the planar template's quadruped."""

from typing import NamedTuple

from slip_flat_control.model.compiled import Array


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
