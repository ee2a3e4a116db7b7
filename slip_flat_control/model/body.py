"""The stamped values that pass along a free body's control path.

    Readings ─► phase_detector ─► Contacts ─► state_estimator ─► BodyState ─► leg_controller
    leg_controller ─► StepRequest ─► stance_planner ─► ForcePlan ─► flight_planner ─► FootholdPlan
    leg_controller ─► JointTargets for the motors, and Intent for the detector and the estimator

Joint values have the order of `LeggedRobot.joints`, and the description's signs and zeros. Foot
values have the order of `LeggedRobot.legs`. The world frame is the estimator's: its z is up, and
its origin is on the ground under the place where the robot was switched on.
"""

from enum import IntEnum
from typing import NamedTuple

from slip_flat_control.model.compiled import Array

STEPS_IN_VIEW = 6
"""The steps of a request or a plan: the last, the present one, and four to come."""

LAST, PRESENT, NEXT = range(3)
"""The places of those steps."""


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


class Contacts(NamedTuple):
    """What the joints' efforts say of the ground, and of the motors themselves.

    Attributes:
        time: That of the readings [s].
        forces: The ground's force on each foot, in the world's axes; shape (feet, 3) [N].
        points: Where each force acts, from the foot's frame; shape (feet, 3) [m].
        down: 1 for a foot that bears load, and 0 for one that does not.
        rotors: Rows of each joint's rotor inertia [kg·m²], viscous friction [N·m·s/rad] and
            Coulomb friction [N·m], as learnt so far; shape (3, joints).
    """

    time: float
    forces: Array
    points: Array
    down: Array
    rotors: Array


class BodyState(NamedTuple):
    """The estimate of the whole body, in the world frame.

    Attributes:
        time: That of the readings [s].
        origin: Of the base link [m].
        orientation: Of the base, as a unit quaternion (x, y, z, w).
        origin_velocity: [m/s].
        spin: The base's angular velocity, in its own axes [rad/s].
        angles: Of the joints [rad].
        rates: Of the joints [rad/s].
        position: Of the centre of mass [m].
        velocity: Of the centre of mass [m/s].
        yaw: The base's heading, which counts whole turns [rad].
        soles: The bottom of each foot; shape (feet, 3) [m].
        foot_velocities: Of the feet's frames; shape (feet, 3) [m/s].
        forces: As in `Contacts`.
        down: As in `Contacts`.
        rotors: As in `Contacts`.
        covariance: The variances of `origin` [m²] and then of `origin_velocity` [m²/s²], along
            x, y and z. The errors along different axes are taken to be independent.
    """

    time: float
    origin: Array
    orientation: Array
    origin_velocity: Array
    spin: Array
    angles: Array
    rates: Array
    position: Array
    velocity: Array
    yaw: float
    soles: Array
    foot_velocities: Array
    forces: Array
    down: Array
    rotors: Array
    covariance: Array

    @property
    def loads(self) -> Array:
        """The ground's vertical force on each foot [N]."""
        return self.forces[:, 2]


class Intent(NamedTuple):
    """What the controller means each foot to do, which helps to read the next sample.

    Attributes:
        time: That of the state which it answers [s].
        planted: 1 for a foot that has settled on the ground, and 0 for any other.
        free: 1 for a foot in the part of a swing where it should touch nothing, and else 0.
    """

    time: float
    planted: Array
    free: Array


class StepRequest(NamedTuple):
    """All that the planners need. Arrays have a row for each of the `STEPS_IN_VIEW` steps.

    A step begins with the touchdown of a group of feet, and lasts until the next group's.

    Attributes:
        time: That of the state [s].
        step: The present step's number.
        position: Of the centre of mass [m].
        velocity: Of the centre of mass, with the share of the angular momentum that acts as one
            [m/s].
        friction: The coefficient that the ground is thought to have.
        touchdowns: When each step begins, from `time` [s].
        stances: How long its feet stay down [s].
        ramps: How long their force takes to rise, and to fall [s].
        periods: How long the step lasts [s].
        heights: Where the centre of mass should be as its feet land and lift, as a world z [m].
        grounds: The height of the ground under its feet [m].
        headings: The body's yaw in the middle of its stance [rad].
        velocities: The mean horizontal velocity that is wanted; shape (steps, 2) [m/s].
        members: 1 for each foot that is in the step's group; shape (steps, feet).
        homes: Each foot's usual place from the centre of mass, ahead and to the left of it;
            shape (feet, 2) [m].
        soles: Where each foot stands, or is about to land; shape (feet, 3) [m].
        stretches: The ground on which a foot may land, as rows of (from, to) along the world's
            x [m]. With no rows it may land anywhere.
    """

    time: float
    step: int
    position: Array
    velocity: Array
    friction: float
    touchdowns: Array
    stances: Array
    ramps: Array
    periods: Array
    heights: Array
    grounds: Array
    headings: Array
    velocities: Array
    members: Array
    homes: Array
    soles: Array
    stretches: Array


class ForcePlan(NamedTuple):
    """The vertical force through each stance of a `StepRequest`.

    Attributes:
        time: The request's [s].
        step: The request's.
        amplitudes: Rows of (a, b). The force is the stance's trapezoid times a + b s, where s
            runs from −1 at touchdown to 1 at takeoff.
    """

    time: float
    step: int
    amplitudes: Array


class FootholdPlan(NamedTuple):
    """Where the feet land, and where the ground pushes, in the steps of a `StepRequest`.

    Attributes:
        time: The request's [s].
        step: The request's.
        pressures: Each stance's centre of pressure; shape (steps, 2) [m].
        footholds: Where each foot lands next, after the present step; shape (feet, 2) [m].
        path: The centre of mass at each touchdown that is still to come, and else where it is
            now; shape (steps, 3) [m].
    """

    time: float
    step: int
    pressures: Array
    footholds: Array
    path: Array


class JointTargets(NamedTuple):
    """An impedance command: each motor gives efforts + kp (angles − q) + kd (rates − q̇).

    `efforts` alone is a whole command too, for drivers that take nothing else.

    Attributes:
        time: That of the state which it answers [s].
        efforts: [N·m].
        angles: [rad].
        rates: [rad/s].
        kp: [N·m/rad].
        kd: [N·m·s/rad].
        enabled: False switches the motors off.
    """

    time: float
    efforts: Array
    angles: Array
    rates: Array
    kp: Array
    kd: Array
    enabled: bool = True


class Activity(IntEnum):
    """What a free body is doing."""

    OFF = 0
    RISING = 1
    STANDING = 2
    STEPPING = 3
    LOWERING = 4
    LYING = 5
    RIGHTING = 6
    HELD = 7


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
