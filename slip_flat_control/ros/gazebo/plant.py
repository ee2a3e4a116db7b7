"""The `gazebo_plant` executable: the `slip_plant` node, on a Gazebo server that waits for it."""

import os
from contextlib import suppress
from functools import partial
from typing import Any

from slip_flat_control.errors import SlipError
from slip_flat_control.model.signals import LegCommand
from slip_flat_control.plants.free_body.plant import FreeBodyPlant
from slip_flat_control.plants.gazebo.engine import LockStepEngine
from slip_flat_control.plants.gazebo.free_body import GazeboBodyEngine
from slip_flat_control.plants.gazebo.server import LockStepServer, WorldReset, hopper_world
from slip_flat_control.plants.rigid_body.plant import RigidBodyPlant
from slip_flat_control.ros.common.node import OK, Diagnosis
from slip_flat_control.ros.nodes.slip_plant import PlanarPlant, PlantNode, SpatialPlant
from slip_flat_control.ros.startup.warm_up import legged_robot
from slip_flat_control.simulation.trial import Trial


class _Interrupted(Exception):
    """The process was asked to end while it waited for Gazebo."""


class _OnGazebo(PlantNode):
    """Owns the server. The world may be paused and reset from Gazebo's window or its services."""

    _server: LockStepServer | None = None
    _waiting = False

    def server_for(self, world: str, joints: list[str]) -> LockStepServer:
        """Return the server. The first call starts it, and later trials keep it."""
        self._server = self._server or LockStepServer(world, joints)
        return self._server

    def begin(self, trial: Trial) -> None:
        """Start the run. From now on a step may wait for as long as the world is paused."""
        if not self.begun and self._server is not None:
            self._server.while_waiting = partial(self._while_paused, os.getppid())
        super().begin(trial)

    def step(self, command: Any) -> None:
        """Hold `command` for one tick, or start again if the world has been reset."""
        try:
            super().step(command)
        except WorldReset:
            self.begin(self.make_trial())
        except _Interrupted:
            self.exit_status = 0
        except SlipError as error:
            self.trial.fail(str(error))
            self.finish()
        self._waiting = False

    def diagnose(self) -> Diagnosis:
        """Report how the run is going, or that Gazebo has been paused."""
        level, line, figures = super().diagnose()
        return (OK, "paused in Gazebo", figures) if self._waiting else (level, line, figures)

    def close(self) -> None:
        """Report the run, and end the server."""
        try:
            super().close()
        finally:
            if self._server is not None:
                self._server.close()

    def _while_paused(self, parent: int) -> None:
        # The node does not spin during a step, so the usual checks for the end are made here.
        if self.asked_to_end or os.getppid() != parent:
            raise _Interrupted
        self._waiting = True
        self.report()


class PlanarGazeboPlant(_OnGazebo, PlanarPlant):
    """A leg on a boom."""

    def make_trial(self) -> Trial:
        """Return a trial at its start. The first call drops the robot once, to compile its leg."""
        parameters, is_first = self.parameters, self._server is None
        engine = partial(LockStepEngine, server=self.server_for(*hopper_world(parameters)))
        trial = Trial(parameters, RigidBodyPlant(parameters, engine))
        if not is_first:
            return trial
        with suppress(WorldReset):
            while not trial.finished and trial.result.duration < parameters.robot.time_scale:
                trial.advance(LegCommand(trial.sense().time, enabled=True))
        return self.make_trial()


class SpatialGazeboPlant(_OnGazebo, SpatialPlant):
    """A free body."""

    def make_trial(self) -> Trial:
        """Return a trial at its start."""
        parameters, engine = self.parameters, partial(GazeboBodyEngine, server_for=self.server_for)
        return Trial(parameters, FreeBodyPlant(parameters, legged_robot(parameters), engine))
