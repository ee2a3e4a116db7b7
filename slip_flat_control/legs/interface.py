"""What every kind of leg offers: joints to the model's leg, and a command to joint efforts."""

from collections.abc import Sequence
from math import nan
from typing import NamedTuple, Protocol

from slip_flat_control.model.signals import LegCommand, SensorFrame


class LegReading(NamedTuple):
    """A real leg seen as the model's; the fields mean what `SensorFrame`'s do.

    Attributes:
        angle: From +x to the foot-to-body vector [rad].
        angle_rate: Its rate [rad/s].
        length: Hip to foot [m].
        length_rate: Its rate [m/s].
        force: Compression along the leg, from spring deflection or motor effort [N].
    """

    angle: float
    angle_rate: float
    length: float
    length_rate: float
    force: float


UNREAD = LegReading(nan, nan, nan, nan, nan)
"""What a leg knows before its first sample."""


class JointFrame(NamedTuple):
    """One cycle's readings as the driver gives them, before signs, scales and offsets.

    Leave out a reading that the robot lacks, or that has no new sample in this cycle.

    Attributes:
        time: When the readings were taken, on any steady clock [s].
        positions: Of the joints, in the order of `driver.joint_names` [rad or m].
        velocities: Likewise [rad/s or m/s].
        efforts: Likewise, as measured [N·m or N].
        acceleration: The IMU's (x, y, z), which at rest is gravity's size upward [m/s²].
        foot_force: The force sensor's (x, y, z), which standing is the weight upward [N].
        angular_velocity: The IMU's (x, y, z) [rad/s]. A planar hopper does not use it.
        orientation: The IMU's, as a quaternion (x, y, z, w). A planar hopper does not use it.
        contact: The foot switch: true while the foot is on the ground.
        body_position: The hip's (x, y, z) in the world, with the floor at z = 0, from odometry [m].
        body_velocity: The hip's (x, y, z) in the world, from odometry [m/s].
        position_variance: Of `body_position`, if it is noisy [m²].
        velocity_variance: Of `body_velocity`, if it is noisy [m²/s²].
    """

    time: float
    positions: Sequence[float]
    velocities: Sequence[float] | None = None
    efforts: Sequence[float] | None = None
    acceleration: Sequence[float] | None = None
    foot_force: Sequence[float] | None = None
    angular_velocity: Sequence[float] | None = None
    orientation: Sequence[float] | None = None
    contact: bool | None = None
    body_position: Sequence[float] | None = None
    body_velocity: Sequence[float] | None = None
    position_variance: float = 0.0
    velocity_variance: float = 0.0


class JointCommand(NamedTuple):
    """What the motors are to do until the next command, with one value a motor in each field.

    A motor's driver applies `effort + kp * (position - q) + kd * (velocity - q̇)`. The units are a
    revolute joint's, or with N and m a prismatic joint's. The default is the safe command.

    Attributes:
        efforts: Feed-forward torques [N·m].
        positions: Set points [rad].
        velocities: Set points [rad/s].
        kp: Stiffness [N·m/rad]; zero with `driver.command: effort`.
        kd: Damping [N·m·s/rad]; zero with `driver.command: effort`.
    """

    efforts: tuple[float, ...] = (0.0, 0.0)
    positions: tuple[float, ...] = (0.0, 0.0)
    velocities: tuple[float, ...] = (0.0, 0.0)
    kp: tuple[float, ...] = (0.0, 0.0)
    kd: tuple[float, ...] = (0.0, 0.0)


class Leg(Protocol):
    """A leg's kinematics and joint servos, in the joint coordinates of the generated URDF.

    Attributes:
        joints: The default names of the measured joints. The first two have motors.
    """

    joints: tuple[str, ...]

    def read(
        self, positions: Sequence[float], velocities: Sequence[float], efforts: Sequence[float]
    ) -> LegReading:
        """Take one sample of every joint, in the order of `joints`. An effort may be NaN."""

    def efforts(self, command: LegCommand) -> tuple[float, float]:
        """Return the two motors' efforts for the sample last read, within their limits.

        Both are zero if the command is not `enabled`, or if it or the sample is not finite.
        """

    def refine(self, frame: SensorFrame) -> SensorFrame:
        """Return the frame that the controller gets, given the one made from the last sample.

        Call it once for every frame, before `drive`. A leg that has a model of its links and
        motors filters the readings here, and refers them to the centre of mass.
        """

    def drive(self, command: LegCommand) -> JointCommand:
        """Return what the motors are to do for `command`; the safe command if it is not usable."""

    def foot_pitch(self, positions: Sequence[float]) -> float:
        """Return the pitch [rad] of the link that carries the foot, and so its force sensor."""

    def holding_efforts(self, positions: Sequence[float]) -> tuple[float, float]:
        """Return the two motors' efforts with which the robot stands still in this pose."""

    def pose(self, angle: float, length: float) -> tuple[float, ...]:
        """Return the joint positions of a leg at `angle` [rad] and `length` [m], with no offset."""
