"""The boundary behind which every simulated robot sits."""

from typing import NamedTuple, Protocol

from slip_flat_control.legs.motors import MotorSample
from slip_flat_control.model.signals import LegCommand, SensorFrame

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
    """A simulated robot: a `SensorFrame` out and a `LegCommand` in, once a tick."""

    state: PlantState

    def sense(self) -> SensorFrame:
        """Return what the sensors report now. Call it once a tick."""

    def step(self, command: LegCommand) -> None:
        """Clip `command` to the limits and hold it for one tick."""

    def push(self, horizontal: float, vertical: float) -> None:
        """Give the body an impulse worth this change of velocity [m/s] in the next tick."""


def motor_sample(plant: Plant) -> MotorSample | None:
    """Return what the motors of `plant` do now; None if it has none, as the ideal plant."""
    motors: tuple[MotorState, ...] = getattr(plant, "motors", ())
    if not motors:
        return None
    hip, second = motors
    return MotorSample(plant.state.time, hip.effort, hip.speed, second.effort, second.speed)
