"""A Gazebo that runs free, seen as a `Plant`, so that a `Trial` can measure it like any other."""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from slip_flat_control.legs.axes import mirror
from slip_flat_control.model.signals import LegCommand
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.gazebo.engine import JointStateEngine
from slip_flat_control.plants.gazebo.server import JointStates
from slip_flat_control.plants.rigid_body.engine import ContactForces
from slip_flat_control.plants.rigid_body.plant import RigidBodyPlant


class PhysicsStep(NamedTuple):
    """What Gazebo published after one physics step.

    Attributes:
        time: On Gazebo's clock [s].
        joints: Counted from their usual zeros.
    """

    time: float
    joints: JointStates


class _Replay(JointStateEngine):
    """An `Engine` whose steps Gazebo has taken already, so that it ignores the forces."""

    def __init__(self, parameters: Parameters, first: PhysicsStep) -> None:
        super().__init__(parameters)
        self.time, self.state = first
        self.waiting: deque[PhysicsStep] = deque()
        self._contact = ContactForces(0.0, 0.0, 0.0, 0.0)

    def place(self, positions: Sequence[float], velocities: Sequence[float]) -> None:
        """Do nothing: the robot is where Gazebo says."""

    def step(self, forces: Sequence[float]) -> ContactForces:
        """Move on to the next step that has been heard."""
        time, joints = self.waiting.popleft()
        contact = self.move_to(joints)
        # The forces follow only from consecutive steps, so after a lost one the last ones stand.
        if round((time - self.time) / self.step_length) == 1:
            self._contact = contact
        self.time = time
        return self._contact


class WatchedPlant(RigidBodyPlant):
    """The truth of a robot that something else drives. Its `state` has Gazebo's time.

    Attributes:
        hip_effort: The torque about +y that was last sent to the hip [N·m]. Its owner sets it.
    """

    def __init__(self, parameters: Parameters, first: PhysicsStep) -> None:
        self._replay = _Replay(parameters, first)
        super().__init__(parameters.replace({"start.standing": True}), lambda _: self._replay)
        self.state, self.hip_effort = self.state._replace(time=first.time), 0.0

    def hear(self, step: PhysicsStep) -> bool:
        """Take Gazebo's next step, and return whether a whole tick now waits for `step`."""
        self._replay.waiting.append(step)
        return len(self._replay.waiting) >= self._replay.steps

    def step(self, command: LegCommand) -> None:
        """Work out the truth of the tick that has been heard, during which `command` was held."""
        super().step(command)
        self.state = self.state._replace(time=self._replay.time, hip_torque=mirror(self.hip_effort))
