"""MuJoCo as a hopper's physics engine."""

import math
from collections.abc import Sequence

from slip_flat_control.environment import extras
from slip_flat_control.legs.axes import to_world
from slip_flat_control.legs.factory import make_leg
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.description import names
from slip_flat_control.plants.description.mjcf import world_mjcf
from slip_flat_control.plants.rigid_body.engine import ContactForces
from slip_flat_control.plants.rigid_body.plant import LEG

# Physics steps in one stance. Halving the step from here moves an apex by well under 1 mm.
_STEPS_A_BOUNCE = 250


class MujocoEngine:
    """An `Engine`. Rotor inertia and Coulomb friction are MuJoCo's armature and friction loss."""

    has_rotors = True

    def __init__(self, parameters: Parameters) -> None:
        extras.require("mujoco", "mujoco", "plant.kind 'mujoco'")
        import mujoco

        self.steps = math.ceil(_STEPS_A_BOUNCE * parameters.tick / parameters.robot.bounce_time)
        self.crashed = False
        text = world_mjcf(parameters, parameters.tick / self.steps)
        self._model = mujoco.MjModel.from_xml_string(text)
        self._data = data = mujoco.MjData(self._model)
        self._advance, self._body = mujoco.mj_step, self._model.geom(names.BODY).id
        self._foot_pitch = make_leg(parameters).foot_pitch
        # These are views of MuJoCo's own arrays. Looking them up on every step would be slow.
        self._positions, self._velocities = data.qpos, data.qvel
        self._forces = data.qfrc_applied
        # Nothing but the ground constrains the rails, so their constraint force is the ground's.
        self._ground_force = data.qfrc_constraint[: len(names.RAILS)]
        self._steps_taken = 0

    def place(self, positions: Sequence[float], velocities: Sequence[float]) -> None:
        """Set the starting state."""
        self._positions[:], self._velocities[:] = positions, velocities

    def positions(self) -> list[float]:
        """Return the joints' positions [m or rad]."""
        return self._positions.tolist()

    def velocities(self) -> list[float]:
        """Return the joints' velocities [m/s or rad/s]."""
        return self._velocities.tolist()

    def step(self, forces: Sequence[float]) -> ContactForces:
        """Apply these forces to the joints for one physics step."""
        self._forces[:] = forces
        self._advance(self._model, self._data)
        self._steps_taken += 1
        x, z = self._ground_force.tolist()
        if x == z == 0.0:
            return ContactForces(0.0, 0.0, 0.0, 0.0)
        if self._steps_taken % self.steps == 0:
            self.crashed |= self._body in self._data.contact.geom.ravel().tolist()
        return ContactForces(*to_world(-self._foot_pitch(self.positions()[LEG]), x, z), x, z)
