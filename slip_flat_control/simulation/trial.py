"""The world's side of a run: the plant, its pushes, the measurements and the end."""

import math
from collections import deque

from slip_flat_control.model.signals import LegCommand
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.factory import make_plant
from slip_flat_control.plants.interface import Plant, PlantState
from slip_flat_control.simulation.metrics import FlownApex, RunResult

_LONGEST_STANCE = 30.0  # time scales on the ground, after which a hopping run has stalled
_MOST_HOPS_TO_STOP = 30
_AT_REST = 0.01  # speed scales
_REST_TIME = 1.0  # time scales


class Trial:
    """One run of a plant, driven from outside: by `Simulation`, or by the `slip_plant` node.

    Attributes:
        plant: The simulated robot.
        result: What has happened so far.
        finished: Whether the run is over.
        stopping: True once `run.hops` is reached under `run.end_standing`; whoever drives the
            trial then asks the controller to stop, and the run ends with the robot at rest.
    """

    def __init__(self, parameters: Parameters, plant: Plant | None = None) -> None:
        self.plant, self.result = plant or make_plant(parameters), RunResult()
        self.finished = self.stopping = False
        self._hops, self._end_standing = (
            parameters.integer("run.hops"),
            parameters["run.end_standing"],
        )
        self._robot, self._tick = parameters.robot, parameters.tick
        self._longest_stance = _LONGEST_STANCE * self._robot.time_scale
        times = parameters.numbers("pushes.times")
        kicks = [parameters.numbers(f"pushes.{way}") for way in ("horizontal", "vertical")]
        self._pushes = deque(zip(times, *(k or [0.0] * len(times) for k in kicks), strict=True))
        self._stood = self.plant.state.stance
        self._last_flying = self._last_moving = self.plant.state.time

    def advance(self, command: LegCommand) -> FlownApex | None:
        """Hold `command` for one tick, and return the apex if the tick passed one."""
        plant, result, before = self.plant, self.result, self.plant.state
        while self._pushes and self._pushes[0][0] < before.time + self._tick / 2:
            plant.push(*self._pushes.popleft()[1:])
        plant.step(command)
        state = plant.state
        result.duration = state.time
        self._note_peaks(state)
        if state.fallen:
            result.fell = True
            self.fail("the robot fell")
        elif state.stance:
            self._stood = True
            self._watch_stance(state)
        else:
            self._last_flying = self._last_moving = state.time
            if self._stood and before.vz > 0.0 >= state.vz:
                return self._note_apex(before, state)
        return None

    def fail(self, cause: str) -> None:
        """End the run as failed. The first cause is the one that is kept."""
        self.result.failure = self.result.failure or cause
        self.finished = True

    def _note_peaks(self, state: PlantState) -> None:
        peak = self.result.peak
        offset, torque, rate, _, _, friction, scuff = state[10:17]
        # Comparisons, not max(): this runs every tick.
        if abs(offset) > peak.leg_offset:
            peak.leg_offset = abs(offset)
        if abs(torque) > peak.hip_torque:
            peak.hip_torque = abs(torque)
        if abs(rate) > peak.swing_rate:
            peak.swing_rate = abs(rate)
        if friction > peak.friction:
            peak.friction = friction
        if scuff > peak.scuff:
            peak.scuff = scuff

    def _watch_stance(self, state: PlantState) -> None:
        if self.stopping:
            if math.hypot(state.vx, state.vz) > _AT_REST * self._robot.speed_scale:
                self._last_moving = state.time
            if state.time - self._last_moving > _REST_TIME * self._robot.time_scale:
                self.finished = True
        # A run without an end may stand for as long as its operator likes.
        if self._hops and state.time - self._last_flying > self._longest_stance:
            self.fail("the robot did not come to rest" if self.stopping else "the hopping stalled")

    def _note_apex(self, before: PlantState, state: PlantState) -> FlownApex:
        rise = self._tick * before.vz / (before.vz - state.vz)
        height = before.z + before.vz * rise / 2 - state.ground
        apex = FlownApex(before.time + rise, before.x + state.vx * rise, height, state.vx)
        self._stood = False
        self.result.apexes.append(apex)
        extra = len(self.result.apexes) - self._hops
        if self._hops and extra >= 0:
            self.stopping = bool(self._end_standing)
            self.finished = not self.stopping
            if extra > _MOST_HOPS_TO_STOP:
                self.fail("the robot did not stop")
        return apex
