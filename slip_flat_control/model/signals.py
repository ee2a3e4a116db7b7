"""The stamped values that pass along the control path, once a tick.

Units are SI. x is forward and z is up. A leg angle runs from +x to the foot-to-body vector,
turning toward +z, so π/2 is upright. They are named tuples because they are built at 1 kHz.
"""

from enum import IntEnum
from math import isfinite, nan
from typing import NamedTuple

PLANNERS = ("flight_planner", "stance_planner")
"""The names of the two planners, as nodes and in the watchdog."""


class SensorFrame(NamedTuple):
    """One sample of every sensor. A reading that the robot lacks is NaN.

    Attributes:
        time: When the controller gets the frame. The command for it acts from then on [s].
        age: How long before `time` the readings were taken [s].
        leg_angle: From the hip encoder [rad].
        leg_angle_rate: Its rate [rad/s].
        leg_length: Hip to foot [m].
        leg_length_rate: Its rate [m/s].
        leg_force: Compression along the leg, from spring deflection or motor effort [N].
        foot_force: Vertical ground force from a force sensor, whose zero may drift [N].
        contact: A foot switch, 1 closed and 0 open.
        accel_x: Specific force on the body, forward [m/s²].
        accel_z: Specific force on the body, up: 0 in free fall, gravity at rest [m/s²].
        x: Body position from odometry [m].
        z: Body height from odometry, above the ground at the start [m].
        vx: Body velocity from odometry [m/s].
        vz: Body velocity from odometry [m/s].
        position_variance: Of `x` and `z`, as the odometry states it [m²].
        velocity_variance: Of `vx` and `vz`, as the odometry states it [m²/s²].
        held_offset: The leg offset commanded over the tick that ends at `time`; not delayed [m].
        held_torque: The hip torque commanded over that tick [N·m].
        held_swing_rate: The swing rate commanded over that tick [rad/s].
    """

    time: float
    age: float = 0.0
    leg_angle: float = nan
    leg_angle_rate: float = nan
    leg_length: float = nan
    leg_length_rate: float = nan
    leg_force: float = nan
    foot_force: float = nan
    contact: float = nan
    accel_x: float = nan
    accel_z: float = nan
    x: float = nan
    z: float = nan
    vx: float = nan
    vz: float = nan
    position_variance: float = 0.0
    velocity_variance: float = 0.0
    held_offset: float = 0.0
    held_torque: float = 0.0
    held_swing_rate: float = 0.0


class ContactPhase(NamedTuple):
    """Whether the foot was on the ground when a frame's readings were taken.

    Attributes:
        time: The frame's `time` [s].
        stance: True on the ground.
        event_time: When this phase began, interpolated between samples [s].
    """

    time: float
    stance: bool
    event_time: float


class SlipState(NamedTuple):
    """The estimate of the state at `time`, after compensating for any sensor delay.

    Attributes:
        time: The frame's `time` [s].
        stance: True on the ground.
        event_time: When this phase began [s].
        x: Body position [m].
        z: Body position [m].
        vx: Body velocity [m/s].
        vz: Body velocity [m/s].
        leg_angle: The leg's angle [rad].
        foot_x: Where the foot stands, or last stood [m].
        ground: Height of the ground where the foot stands, or last stood [m].
        mass_ratio: Estimated mass over `model.mass`.
        stiffness_ratio: Estimated stiffness over `model.stiffness`.
        covariance: Of (x, z - ground, vx, vz), 16 numbers by rows; empty without a filter.
    """

    time: float
    stance: bool
    event_time: float
    x: float
    z: float
    vx: float
    vz: float
    leg_angle: float
    foot_x: float = 0.0
    ground: float = 0.0
    mass_ratio: float = 1.0
    stiffness_ratio: float = 1.0
    covariance: tuple[float, ...] = ()

    @property
    def finite(self) -> bool:
        """Whether every number that a plan or a command is computed from is finite."""
        body = self.x + self.z + self.vx + self.vz
        leg = self.leg_angle + self.foot_x + self.ground
        model = self.mass_ratio + self.stiffness_ratio
        return isfinite(self.time + self.event_time + body + leg + model)


class Odometry(NamedTuple):
    """The base link's motion, in the world frame of the estimate.

    Attributes:
        time: That of the estimate [s].
        position: (x, y, z) [m].
        orientation: A unit quaternion (x, y, z, w).
        velocity: Along the world's axes [m/s].
        angular_velocity: About the base link's own axes, as a gyro on it reads [rad/s].
    """

    time: float
    position: tuple[float, ...]
    orientation: tuple[float, ...]
    velocity: tuple[float, ...]
    angular_velocity: tuple[float, ...]


class Mode(IntEnum):
    """The state of the safety supervisor."""

    DISARMED = 0
    STANDING = 1
    HOPPING = 2
    STOPPING = 3
    FAULT = 4


class LegCommand(NamedTuple):
    """The inputs to hold for one tick. The defaults are the safe command: no effort at all.

    Attributes:
        time: The `time` of the frame that this answers [s].
        enabled: False switches the motors off, and every input below is then zero.
        stance: True if the hip is to give `hip_torque`, false if it is to swing.
        leg_offset: Added to the spring's rest length; positive pushes [m].
        hip_torque: Positive raises the leg angle, so in stance it pushes the body backward [N·m].
            It is also set just before touchdown, so that a real leg lands with it applied.
        swing_rate: Rate of the leg angle in flight [rad/s].
        swing_goal: The angle at which the swing will stop, for a servo that must brake [rad].
    """

    time: float
    enabled: bool = False
    stance: bool = False
    leg_offset: float = 0.0
    hip_torque: float = 0.0
    swing_rate: float = 0.0
    swing_goal: float = 0.0
