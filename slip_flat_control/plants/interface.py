"""The boundary behind which every simulated robot sits."""

from typing import Any, NamedTuple, Protocol

from slip_flat_control.legs.motors import MotorSample
from slip_flat_control.model.compiled import Array

FALL_HEIGHT = 0.1
"""A body lower than this many leg lengths has fallen."""

LOADED = 0.1
"""Friction is measured while the vertical ground force exceeds this many weights."""


class PlantState(NamedTuple):
    """The truth, for logs, metrics and pictures. It never reaches a controller.

    Attributes:
        time: Simulated time [s].
        stance: True while the foot is on the ground.
        x: Body position [m].
        z: Body position [m].
        vx: Body velocity [m/s].
        vz: Body velocity [m/s].
        leg_angle: From +x to the foot-to-body vector [rad].
        foot_x: Foot position, in flight too [m].
        foot_z: Foot position, in flight too [m].
        ground: Height of the ground last stood on [m].
        leg_offset: The clipped input held over the tick that ends at `time` [m].
        hip_torque: Likewise [N·m].
        swing_rate: Likewise [rad/s].
        force_x: Ground force on the foot [N].
        force_z: Ground force on the foot [N].
        friction: Largest |force_x| / force_z over that tick while loaded, or 0.
        scuff: Deepest that the foot went underground in flight over that tick [m].
        fallen: True once the robot has fallen.
    """

    time: float
    stance: bool
    x: float
    z: float
    vx: float
    vz: float
    leg_angle: float
    foot_x: float
    foot_z: float
    ground: float
    leg_offset: float
    hip_torque: float
    swing_rate: float
    force_x: float
    force_z: float
    friction: float
    scuff: float
    fallen: bool


class BodyTruth(NamedTuple):
    """The truth of a free body, in the order of `LeggedRobot.joints` and `LeggedRobot.legs`.

    Attributes:
        time: Simulated time [s].
        origin: Of the trunk's floating frame [m].
        orientation: Of that frame, as (x, y, z, w).
        position: Of the centre of mass [m].
        velocity: Of the centre of mass [m/s].
        spin: The trunk's angular velocity, in its own axes [rad/s].
        angles: Of the joints [rad].
        rates: Of the joints [rad/s].
        efforts: What the motors gave, on average, over the last tick [N·m].
        feet: The bottom of each foot; shape (legs, 3) [m].
        forces: On each foot that is down; shape (legs, 3) [N].
        down: 1 for each foot that touches the ground, and 0 for any other.
        ground: Height of the ground under the centre of mass [m].
        airborne: Whether nothing at all touches the ground.
        trunk_down: Whether the trunk touches it.
        fallen: Whether the robot has toppled, after it had been upright.
    """

    time: float
    origin: Array
    orientation: Array
    position: Array
    velocity: Array
    spin: Array
    angles: Array
    rates: Array
    efforts: Array
    feet: Array
    forces: Array
    down: Array
    ground: float
    airborne: bool
    trunk_down: bool
    fallen: bool

    @property
    def stance(self) -> bool:
        """Whether anything touches the ground."""
        return not self.airborne

    @property
    def x(self) -> float:
        """Of the centre of mass [m]."""
        return float(self.position[0])

    @property
    def z(self) -> float:
        """Of the centre of mass [m]."""
        return float(self.position[2])

    @property
    def vx(self) -> float:
        """Of the centre of mass [m/s]."""
        return float(self.velocity[0])

    @property
    def vz(self) -> float:
        """Of the centre of mass [m/s]."""
        return float(self.velocity[2])


Truth = PlantState | BodyTruth
"""Both have `time`, `stance`, `x`, `z`, `vx`, `vz`, `ground` and `fallen`."""


class MotorState(NamedTuple):
    """The truth about one motor of a rigid-body plant, in its joint's signs and units.

    Attributes:
        effort: What it gives, before friction [N·m or N].
        speed: Of its joint [rad/s or m/s].
        limit_share: The largest share of its current or its voltage limit over the last tick.
    """

    effort: float
    speed: float
    limit_share: float


class Plant(Protocol):
    """A simulated robot: a command in, and readings and the truth out, once a tick.

    A plant only simulates. One with joints takes a `JointCommand`, and estimates nothing. The ideal
    plant has no joints, so it takes the template's own `LegCommand`.
    """

    @property
    def state(self) -> Truth:
        """The truth at the end of the last tick."""

    def sense(self) -> Any:
        """Return what the sensors report now. Call it once a tick."""

    def step(self, command: Any) -> None:
        """Hold `command` for one tick, within the motors' limits."""

    def push(self, horizontal: float, vertical: float, sideways: float = 0.0) -> None:
        """Give the body an impulse worth this change of velocity along x, z and y [m/s].

        A boom takes up the sideways part.
        """


def motor_sample(plant: Plant) -> MotorSample | None:
    """Return what the motors of `plant` do now; None unless it is a rigid-body hopper."""
    motors = getattr(plant, "motors", ())
    if not (motors and isinstance(plant.state, PlantState)):
        return None
    hip, second = motors
    return MotorSample(plant.state.time, hip.effort, hip.speed, second.effort, second.speed)
