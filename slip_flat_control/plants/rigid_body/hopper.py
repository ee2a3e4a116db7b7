"""The rigid-body hopper at the level of its joints: commands in, exact readings out."""

import math
from typing import NamedTuple

from slip_flat_control.legs.axes import to_world
from slip_flat_control.legs.factory import make_leg
from slip_flat_control.legs.interface import JointCommand
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.description import names
from slip_flat_control.plants.description.hopper import build_hopper
from slip_flat_control.plants.interface import PlantState
from slip_flat_control.plants.rigid_body.drives import MOTORS, Drives
from slip_flat_control.plants.rigid_body.engine import EngineMaker

LEG = slice(len(names.RAILS), None)
"""The leg's joints, among those of a `JointSample`."""


class JointSample(NamedTuple):
    """What a robot's drivers would report, without noise. Forces are means over the last tick.

    Attributes:
        time: Simulated time [s].
        positions: Of `RigidHopper.joints`: the two rails, then the leg's joints [m or rad].
        velocities: Likewise [m/s or rad/s].
        efforts: Likewise, as the motors give them now; zero for a joint without one [N or N·m].
        acceleration: Specific force on the body, (x, z) [m/s²].
        foot_force: Of the foot on the leg, (x, z) in the foot's frame; standing, z is up [N].
        ground_force: Of the ground on the foot, (x, z) in the world; no sensor gives it [N].
        contact: Whether the ground pushes on the foot.
    """

    time: float
    positions: list[float]
    velocities: list[float]
    efforts: list[float]
    acceleration: tuple[float, float]
    foot_force: tuple[float, float]
    ground_force: tuple[float, float]
    contact: bool


class RigidHopper:
    """The hopper at `start` or, without one, as Gazebo loads it: at rest, every joint at zero.

    Nothing sets a position or a velocity afterwards.

    Attributes:
        joints: The names of the joints that move. The third and the fourth have motors.
        hip_height: The body's height with `rail_z` at zero [m].
        engine: The physics.
        drives: The motors.
        sample: The newest readings.
    """

    def __init__(
        self, parameters: Parameters, make_engine: EngineMaker, start: PlantState | None = None
    ) -> None:
        hopper, leg = build_hopper(parameters), make_leg(parameters)
        self.joints, self.hip_height = (*names.RAILS, *leg.joints), hopper.hip_height
        self.engine = engine = make_engine(parameters)
        self._tick, self._ticks, self._gravity = parameters.tick, 0, hopper.gravity
        self._mass = sum(link.mass for link in hopper.links)
        self._counterweight = parameters.number("leg.counterweight")
        load, holding = 0.0, (0.0, 0.0)
        if start is not None:
            length = math.hypot(start.x - start.foot_x, start.z - start.foot_z)
            pose = leg.pose(start.leg_angle, length)
            engine.place(
                [start.x, start.z - self.hip_height, *pose],
                [start.vx, start.vz, *(0.0 for _ in pose)],
            )
            if start.stance:
                # A robot that stands has its motors on.
                load, holding = start.force_z, leg.holding_efforts(pose)
        self.drives = Drives(parameters, hopper, engine)
        self.drives.hold(holding)
        pitch, lift = leg.foot_pitch(engine.positions()[LEG]), load + self._counterweight
        self.sample = JointSample(
            0.0, *self._joint_states(), (0.0, lift / self._mass), to_world(-pitch, 0.0, load),
            (0.0, load), load > 0.0,
        )  # fmt: skip

    @property
    def crashed(self) -> bool:
        """True once the body itself has struck the ground."""
        return self.engine.crashed

    def step(
        self, efforts: tuple[float, float], impulse: tuple[float, float] = (0.0, 0.0)
    ) -> JointSample:
        """Command the two motors' efforts alone, and run for one tick; see `drive`."""
        return self.drive(JointCommand(efforts), impulse)

    def drive(
        self, command: JointCommand, impulse: tuple[float, float] = (0.0, 0.0)
    ) -> JointSample:
        """Send `command` to the motors, which keep to their limits, and run for one tick.

        `impulse` is a force on the body over this tick, as the change of velocity (x, z) [m/s]
        that it would give the whole robot.
        """
        steps, tick, (push_x, push_z) = self.engine.steps, self._tick, impulse
        forces = [self._mass * push_x / tick, self._mass * push_z / tick + self._counterweight]
        forces += [0.0] * len(self.joints[LEG])
        self.drives.send(command)
        foot_x = foot_z = ground_x = ground_z = 0.0
        for _ in range(steps):
            self.drives.apply(forces)
            contact = self.engine.step(forces)
            foot_x, foot_z = foot_x + contact.foot_x / steps, foot_z + contact.foot_z / steps
            ground_x += contact.ground_x / steps
            ground_z += contact.ground_z / steps
        self._ticks += 1
        positions, velocities, efforts = self._joint_states()
        (vx, vz, *_), (old_vx, old_vz, *_) = velocities, self.sample.velocities
        acceleration = ((vx - old_vx) / tick, (vz - old_vz) / tick + self._gravity)
        self.sample = JointSample(
            self._ticks * tick, positions, velocities, efforts, acceleration,
            (foot_x, foot_z), (ground_x, ground_z), ground_x != 0.0 or ground_z > 0.0,
        )  # fmt: skip
        return self.sample

    def _joint_states(self) -> tuple[list[float], list[float], list[float]]:
        positions, velocities = self.engine.positions(), self.engine.velocities()
        efforts = [0.0] * len(positions)
        for place, motor in zip(MOTORS, self.drives.motors, strict=True):
            efforts[place] = motor.effort
        return positions, velocities, efforts
