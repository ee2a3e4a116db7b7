"""Starts a Gazebo server that runs in lock step, and asks it for physics steps."""

import select
import socket
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NamedTuple

from slip_flat_control.errors import SlipError
from slip_flat_control.legs.factory import make_leg
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.description import names
from slip_flat_control.plants.description.sdf import lockstep_world_sdf
from slip_flat_control.plants.gazebo import gz_sim_server
from slip_flat_control.plants.gazebo.installation import (
    environment_for,
    find_gazebo,
    local_transport,
)

_WAIT_PERIOD = 0.1  # s between calls of `while_waiting`; a physics step takes well under 1 ms


class JointStates(NamedTuple):
    """The joints that move, from the world to the foot.

    Attributes:
        positions: [m or rad].
        velocities: [m/s or rad/s].
    """

    positions: Sequence[float]
    velocities: Sequence[float]


class WorldReset(Exception):
    """Someone has reset the world."""


class LockStepServer:
    """A `world`, as SDF with these `joints`, in a process that ends on `close` or with this one.

    Attributes:
        while_waiting: Called ten times a second while a step takes long, as when the world has
            been paused. It may raise, to give up.
    """

    def __init__(self, world: str, joints: Sequence[str]) -> None:
        gazebo = find_gazebo(lockstep=True)
        bindings = gazebo.simulator_bindings()
        assert bindings is not None
        self.while_waiting: Callable[[], None] = lambda: None
        self._folder = tempfile.TemporaryDirectory(prefix="slip_flat_")
        path = Path(self._folder.name, "world.sdf")
        path.write_text(world, encoding="utf-8")
        ours, theirs = socket.socketpair()
        with theirs:
            arguments = [bindings.module, str(theirs.fileno()), str(path), names.MODEL, *joints]
            # In a session of its own, so that Ctrl-C reaches only this process. Its output goes to
            # standard error, because standard output may be carrying a JSON result.
            self._process = subprocess.Popen(
                [bindings.python, gz_sim_server.__file__, *arguments],
                env=environment_for(gazebo.command) | local_transport(), pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL, stdout=sys.__stderr__, start_new_session=True,
            )  # fmt: skip
        self._connection = Connection(ours.detach())
        self._receive()  # The first message says that the world is loaded.

    def step(self, forces: Sequence[float], start: JointStates | None = None) -> JointStates:
        """Apply a force [N or N·m] to each joint for one physics step, and return the new state.

        The step begins from `start`, if that is given.

        Raises:
            WorldReset: If the world was reset instead.
        """
        # Only built-in types may be sent, because the server's Python has no other.
        placed = None if start is None else [list(map(float, values)) for values in start]
        try:
            self._connection.send((list(map(float, forces)), placed))
        except ConnectionError:
            raise self._loss() from None
        answer = self._receive()
        if answer == gz_sim_server.LOADED:
            raise WorldReset
        return JointStates(*answer)

    def close(self) -> None:
        """End the server. It holds nothing that must be saved."""
        self._process.kill()
        self._process.wait()
        self._connection.close()
        self._folder.cleanup()

    def _receive(self) -> Any:
        try:
            while not select.select([self._connection], [], [], _WAIT_PERIOD)[0]:
                self.while_waiting()
            return self._connection.recv()
        except (EOFError, ConnectionError):
            raise self._loss() from None

    def _loss(self) -> SlipError:
        status = self._process.wait()
        how = f"was killed by signal {-status}" if status < 0 else f"exited with status {status}"
        self.close()
        return SlipError(f"the Gazebo server {how}")


def hopper_world(parameters: Parameters) -> tuple[str, list[str]]:
    """Return the arguments of the `LockStepServer` of a leg on a boom."""
    return lockstep_world_sdf(parameters), [*names.RAILS, *make_leg(parameters).joints]
