"""A Gazebo server that takes a physics step only when it is asked to.

`python gz_sim_server.py MODULE SOCKET WORLD_FILE MODEL JOINT...` runs under Gazebo's own Python,
which may not be the package's, so this file imports only the standard library and `MODULE`
(`gz.sim`). The server is gz-sim's own, with its usual topics and services. This file adds one
system to it, which talks to `server.py` over the socket whose descriptor is `SOCKET`:

1. It sends `LOADED`.
2. It receives (forces, start): a force for each joint, and either None or the (positions,
   velocities) to put the joints at first. It takes one step, and sends the new (positions,
   velocities). This repeats.

After a reset of the world it sends `LOADED` in place of the answer, and so starts again.
"""

import importlib
import os
import signal
import sys
import threading
import time
import traceback
from multiprocessing.connection import Connection
from typing import Any

LOADED = "loaded"

# Harmonic drops a Python system when the world is reset, and says nothing. So the server runs this
# many steps at a time, and is loaded again if the system saw none of them: within a second or so.
_STEPS_A_RUN = 2000
_PAUSED_PERIOD = 0.01  # s between updates while paused; Gazebo would otherwise use a whole core
_PARENT_CHECK_PERIOD = 0.2  # s


class LockStepSystem:
    """The Gazebo system that holds each physics step back until its forces have come."""

    def __init__(self, gz: Any, client: Connection, model: str, joints: list[str]) -> None:
        self._gz, self._client, self._model, self._names = gz, client, model, joints
        self.updates = 0
        self._iterations = 0
        self._joints: list[Any] = []

    def pre_update(self, info: Any, ecm: Any) -> None:
        """Run before each physics step. `ecm` still holds the result of the step before."""
        self.updates += 1
        try:
            if info.iterations < self._iterations + (not info.paused):
                self._joints = []  # The count of steps has gone back, so the world was reset.
            self._iterations = info.iterations
            if info.paused:
                time.sleep(_PAUSED_PERIOD)
            else:
                self._prepare_step(ecm)
        except (EOFError, ConnectionError):
            os._exit(0)  # The client has gone.
        except Exception:
            traceback.print_exc()
            os._exit(1)  # An exception must not unwind through Gazebo's C++.

    def _prepare_step(self, ecm: Any) -> None:
        if self._joints:
            positions = [joint.position(ecm)[0] for joint in self._joints]
            self._client.send((positions, [joint.velocity(ecm)[0] for joint in self._joints]))
        else:
            self._find_joints(ecm)
            self._client.send(LOADED)
        forces, start = self._client.recv()
        for joint, force in zip(self._joints, forces, strict=True):
            joint.set_force(ecm, [force])
        if start is not None:
            for joint, position, velocity in zip(self._joints, *start, strict=True):
                joint.reset_position(ecm, [position])
                joint.reset_velocity(ecm, [velocity])

    def _find_joints(self, ecm: Any) -> None:
        gz = self._gz
        model = gz.Model(gz.World(gz.world_entity(ecm)).model_by_name(ecm, self._model))
        self._joints = [gz.Joint(model.joint_by_name(ecm, name)) for name in self._names]
        for joint in self._joints:
            joint.enable_position_check(ecm, True)
            joint.enable_velocity_check(ecm, True)


def _run_world(gz: Any, world: str, system: LockStepSystem) -> None:
    """Load the world, and run it for as long as `system` is being updated."""
    fixture = gz.TestFixture(world)  # Despite its name, this is how Python adds a system.
    fixture.on_pre_update(system.pre_update)
    fixture.finalize()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_DFL)  # Gazebo's own handlers would only end one run.
    seen = -1
    while system.updates > seen:
        seen = system.updates
        blocking, paused = True, False
        if not fixture.server().run(blocking, _STEPS_A_RUN, paused):
            os._exit(1)
    if not system.updates:
        os._exit(1)  # Gazebo has said why it could not load the world.


def _end_with_parent(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(_PARENT_CHECK_PERIOD)
    os._exit(0)


def main(module: str, socket: str, world: str, model: str, *joints: str) -> None:
    """Serve until the client goes."""
    threading.Thread(target=_end_with_parent, args=(os.getppid(),), daemon=True).start()
    gz, client = importlib.import_module(module), Connection(int(socket))
    while True:
        _run_world(gz, world, LockStepSystem(gz, client, model, list(joints)))


if __name__ == "__main__":
    main(*sys.argv[1:])
