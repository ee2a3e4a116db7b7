"""Gazebo as the physics engine of the rigid-body hopper."""

from collections.abc import Sequence

from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.description import names
from slip_flat_control.plants.description.hopper import build_hopper, steps_a_tick
from slip_flat_control.plants.gazebo.forces import contact_forces
from slip_flat_control.plants.gazebo.server import JointStates, LockStepServer
from slip_flat_control.plants.rigid_body.engine import ContactForces


class JointStateEngine:
    """The part of an `Engine` that follows from the joints' states, which are all Gazebo gives.

    Attributes:
        state: The newest.
        step_length: Of one physics step [s].
    """

    has_rotors = False

    def __init__(self, parameters: Parameters) -> None:
        self.steps, self.crashed = steps_a_tick(parameters), False
        self.step_length = parameters.tick / self.steps
        self._hopper, self._terrain = build_hopper(parameters), parameters.terrain
        links = self._hopper.links
        self._body_radius = next(link.radius for link in links if link.name == names.BODY)
        zeros = [0.0 for link in links if link.joint.kind != "fixed"]
        self.state = JointStates(zeros, zeros)

    def positions(self) -> list[float]:
        """Return the joints' positions [m or rad]."""
        return list(self.state.positions)

    def velocities(self) -> list[float]:
        """Return the joints' velocities [m/s or rad/s]."""
        return list(self.state.velocities)

    def move_to(self, after: JointStates, push: complex = 0j) -> ContactForces:
        """Take the state after one more step, under `push` (x + iz) [N], and return the forces."""
        before, self.state = self.state, after
        x, rail_z, *_ = after.positions
        underside = self._hopper.hip_height + rail_z - self._body_radius
        self.crashed = self.crashed or underside <= self._terrain.height(x)
        return contact_forces(self._hopper, before, after, self.step_length, push)


class LockStepEngine(JointStateEngine):
    """An `Engine` on a `server`, which may have served another before it."""

    def __init__(self, parameters: Parameters, server: LockStepServer) -> None:
        super().__init__(parameters)
        self._server, self._started = server, False

    def place(self, positions: Sequence[float], velocities: Sequence[float]) -> None:
        """Set the starting state."""
        self.state = JointStates(positions, velocities)

    def step(self, forces: Sequence[float]) -> ContactForces:
        """Apply these forces to the joints for one physics step."""
        start, self._started = None if self._started else self.state, True
        along_rail, up_rail, *_ = forces
        return self.move_to(self._server.step(forces, start), complex(along_rail, up_rail))
