"""A Gazebo that runs free, seen as a `Plant`, so that a `Trial` can measure it like any other."""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from slip_flat_control.legs.axes import mirror
from slip_flat_control.legs.interface import JointCommand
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
        self._steps_a_tick = self._replay.steps
        super().__init__(parameters.replace({"start.standing": True}), lambda _: self._replay)
        self.state, self.hip_effort = self._truth()._replace(time=first.time), 0.0

    def hear(self, step: PhysicsStep, frame_time: float) -> bool:
        """Take Gazebo's next physics step, and return whether it ends a tick.

        Ticks end in time with the controller's, of which `frame_time` is any recent one [s], so
        that a log can put the truth and the estimate side by side.
        """
        replay = self._replay
        replay.waiting.append(step)
        replay.steps = len(replay.waiting)
        return round((step.time - frame_time) / replay.step_length) % self._steps_a_tick == 0

    def step(self, command: JointCommand) -> None:
        """Work out the truth of the tick that has been heard, during which `command` was held."""
        super().step(command)
        self.state = self.state._replace(time=self._replay.time, hip_torque=mirror(self.hip_effort))
