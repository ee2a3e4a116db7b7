"""DART as a hopper's physics engine: it loads the same SDF world as Gazebo."""

import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from slip_flat_control.environment import extras
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.description import names
from slip_flat_control.plants.description.hopper import (
    build_hopper,
    floor_friction,
    steps_a_tick,
    with_rotors_in_links,
)
from slip_flat_control.plants.description.sdf import world_sdf
from slip_flat_control.plants.interface import PlantState
from slip_flat_control.plants.rigid_body.engine import ContactForces
from slip_flat_control.plants.rigid_body.plant import RigidHopper


def _load_world(parameters: Parameters) -> Any:
    extras.require("dartpy", "dart", "plant.kind 'dart'")
    import dartpy

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "world.sdf"
        path.write_text(world_sdf(parameters), encoding="utf-8")
        options = dartpy.utils.SdfParser.Options()
        world = dartpy.utils.SdfParser.readWorld(dartpy.common.Uri(str(path)), options)
    # DART's own parser passes over the file's gravity and friction. The detector is Gazebo's.
    world.setGravity([0.0, 0.0, -build_hopper(parameters).gravity])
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


class DartEngine:
    """An `Engine`. DART's joints have no rotor inertia, so the hopper simulates the rotors."""

    has_rotors = False

    def __init__(self, parameters: Parameters) -> None:
        self.steps, self.crashed = steps_a_tick(parameters), False
        self._world = _load_world(parameters)
        self._robot = self._world.getSkeleton(names.MODEL)
        for link in with_rotors_in_links(build_hopper(parameters)).links:
            if link.rotor_inertia:
                moments = (link.inertia[name] for name in ("ixx", "iyy", "izz"))
                self._robot.getBodyNode(link.name).setMomentOfInertia(*moments)
        self._foot = self._robot.getBodyNode(names.FOOT)

    def place(self, positions: Sequence[float], velocities: Sequence[float]) -> None:
        """Set the starting state."""
        self._robot.setPositions(positions)
        self._robot.setVelocities(velocities)

    def positions(self) -> list[float]:
        """Return the joints' positions [m or rad]."""
        return self._robot.getPositions().tolist()

    def velocities(self) -> list[float]:
        """Return the joints' velocities [m/s or rad/s]."""
        return self._robot.getVelocities().tolist()

    def step(self, forces: Sequence[float]) -> ContactForces:
        """Apply these forces to the joints for one physics step."""
        self._robot.setForces(np.array(forces))
        self._world.step()
        # DART gives the leg's wrench on the foot: the torque, then the force.
        _, _, _, x, _, z = self._foot.getBodyForce().tolist()
        return ContactForces(-x, -z, *self._ground_force())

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


class DartHopper(RigidHopper):
    """A `RigidHopper` whose engine is DART."""

    def __init__(self, parameters: Parameters, start: PlantState | None = None) -> None:
        super().__init__(parameters, DartEngine, start)
