"""The SDF world on DART, at the level of its joints: efforts in, exact readings out."""

import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from slip_flat_control.environment import extras
from slip_flat_control.legs.axes import to_world
from slip_flat_control.legs.factory import make_leg
from slip_flat_control.legs.servo import safe_efforts
from slip_flat_control.model.signals import LegCommand
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.description import names
from slip_flat_control.plants.description.hopper import build_hopper, floor_friction
from slip_flat_control.plants.description.sdf import steps_a_tick, world_sdf
from slip_flat_control.plants.interface import PlantState


class JointSample(NamedTuple):
    """What a robot's drivers would report, without noise. Forces are means over the last tick.

    Attributes:
        time: Simulated time [s].
        positions: Of `DartHopper.joints`: the two rails, then the leg's joints [m or rad].
        velocities: Likewise [m/s or rad/s].
        efforts: Likewise, as applied; zero for a joint without a motor [N or N·m].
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


def _load_world(parameters: Parameters) -> Any:
    extras.require("dartpy", "dart", "plant.kind 'dart'")
    import dartpy

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "world.sdf"
        path.write_text(world_sdf(parameters), encoding="utf-8")
        options = dartpy.utils.SdfParser.Options()
        world = dartpy.utils.SdfParser.readWorld(dartpy.common.Uri(str(path)), options)
    # DART's own parser passes over the file's gravity and friction. The detector is Gazebo's.
    world.setGravity([0.0, 0.0, -parameters.robot.gravity])
    world.getConstraintSolver().setCollisionDetector(dartpy.collision.OdeCollisionDetector())
    if hasattr(world, "getDeactivationOptions"):
        # From DART 6.20 on, a robot at rest is put to sleep and loses its contact forces.
        sleep = world.getDeactivationOptions()
        sleep.mEnabled = False
        world.setDeactivationOptions(sleep)
    for model in (names.GROUND, names.MODEL):
        for link in world.getSkeleton(model).getBodyNodes():
            for shape in link.getShapeNodes():
                if shape.hasDynamicsAspect():
                    shape.getDynamicsAspect().setFrictionCoeff(floor_friction(parameters))
    return world


class DartHopper:
    """The hopper at `start` or, without one, as Gazebo loads it: at rest, every joint at zero.

    Nothing sets a position or a velocity afterwards.

    Attributes:
        joints: The names of the joints that move. The third and the fourth have motors.
        hip_height: The body's height with `rail_z` at zero [m].
        sample: The newest readings.
        crashed: True once the body itself has struck the ground.
    """

    def __init__(self, parameters: Parameters, start: PlantState | None = None) -> None:
        hopper, leg = build_hopper(parameters), make_leg(parameters)
        self.joints, self.hip_height = (*names.RAILS, *leg.joints), hopper.hip_height
        self._limits = [link.joint.effort for link in hopper.links if link.joint.effort]
        self._world = _load_world(parameters)
        self._robot = robot = self._world.getSkeleton(names.MODEL)
        self._foot, self.crashed = robot.getBodyNode(names.FOOT), False
        self._tick, self._ticks, self._steps = parameters.tick, 0, steps_a_tick(parameters)
        self._gravity, self._mass = parameters.robot.gravity, robot.getMass()
        idle, load = [0.0] * len(self.joints), 0.0
        efforts = list(idle)
        if start is not None:
            length = float(np.hypot(start.x - start.foot_x, start.z - start.foot_z))
            pose = leg.pose(start.leg_angle, length)
            robot.setPositions([start.x, start.z - self.hip_height, *pose])
            robot.setVelocities([start.vx, start.vz, *idle[2:]])
            load = start.force_z
            if start.stance:
                # A robot that stands has its motors on.
                leg.read(pose, idle[2:], idle[2:])
                efforts[2:4] = leg.efforts(LegCommand(0.0, enabled=True, stance=True))
        pitch = leg.foot_pitch(robot.getPositions()[2:])
        self.sample = JointSample(
            0.0, robot.getPositions().tolist(), robot.getVelocities().tolist(), efforts,
            (0.0, load / self._mass), to_world(-pitch, 0.0, load), (0.0, load), load > 0.0,
        )  # fmt: skip

    def step(
        self, efforts: tuple[float, float], impulse: tuple[float, float] = (0.0, 0.0)
    ) -> JointSample:
        """Hold the two motors' efforts, clipped to their limits, for one tick.

        `impulse` is a force on the body over this tick, as the change of velocity (x, z) [m/s]
        that it would give the whole robot.
        """
        robot, before, steps, tick = self._robot, self.sample, self._steps, self._tick
        applied = [0.0] * len(self.joints)
        applied[2:4] = safe_efforts(*efforts, (self._limits[0], self._limits[1]))
        forces = np.array([self._mass * change / tick for change in impulse] + applied[2:])
        foot_x = foot_z = ground_x = ground_z = 0.0
        for _ in range(steps):
            robot.setForces(forces)
            self._world.step()
            # The wrench is the leg's on the foot: torque, then force.
            _, _, _, x, _, z = self._foot.getBodyForce().tolist()
            foot_x, foot_z = foot_x - x / steps, foot_z - z / steps
            x, z = self._ground_force()
            ground_x, ground_z = ground_x + x / steps, ground_z + z / steps
        self._ticks += 1
        velocities = robot.getVelocities().tolist()
        acceleration = (
            (velocities[0] - before.velocities[0]) / tick,
            (velocities[1] - before.velocities[1]) / tick + self._gravity,
        )
        self.sample = JointSample(
            self._ticks * tick, robot.getPositions().tolist(), velocities, applied, acceleration,
            (foot_x, foot_z), (ground_x, ground_z), ground_x != 0.0 or ground_z > 0.0,
        )  # fmt: skip
        return self.sample

    def _ground_force(self) -> tuple[float, float]:
        total_x = total_z = 0.0
        for contact in self._world.getLastCollisionResult().getContacts():
            # The force is that on the first of the two objects.
            for sign, party in ((1.0, contact.collisionObject1), (-1.0, contact.collisionObject2)):
                shape = party.getShapeFrame().getName()
                if shape.startswith(names.BODY):
                    self.crashed = True
                elif shape.startswith(names.FOOT):
                    x, _, z = contact.force.tolist()
                    total_x, total_z = total_x + sign * x, total_z + sign * z
        return total_x, total_z
