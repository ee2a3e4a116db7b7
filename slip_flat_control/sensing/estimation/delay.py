"""Delay compensation: an old estimate, carried forward through the commands sent since."""

import math

import numpy as np

from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.model.dynamics import State, flight_step, leg_force, stance_step
from slip_flat_control.model.robot import Constants
from slip_flat_control.model.signals import SensorFrame, SlipState
from slip_flat_control.parameters.values import Parameters

MAX_DELAY = 0.2
"""No more than this much delay is predicted away [s]."""


@compiled
def _replay(
    state: State, stance: bool, angle: float, held: Array, constants: Constants, tick: float
) -> tuple[State, float, int]:
    # Returns the state relative to the foot, the leg angle, and the ticks spent in stance.
    # Touchdown is not predicted, because nothing has measured the ground ahead.
    ticks_in_stance = 0
    for row in range(len(held)):
        offset, torque, rate = held[row, 0], held[row, 1], held[row, 2]
        if stance and state[3] > 0.0:
            stance = leg_force(state[0], state[1], offset, torque, constants)[1] > 0.0
        if stance:
            state = stance_step(state, offset, torque, constants, tick, False)
            angle = math.atan2(state[1], state[0])
            ticks_in_stance += 1
        else:
            state = flight_step(state, constants[3], tick)
            angle += rate * tick
    return state, angle, ticks_in_stance


class DelayPredictor:
    """Remembers the inputs of the last ticks, and replays them on the model."""

    def __init__(self, parameters: Parameters) -> None:
        self._robot, self._tick = parameters.robot, parameters.tick
        self._held = [(0.0, 0.0, 0.0)] * (math.ceil(MAX_DELAY / self._tick) + 1)
        self._ticks = 0

    def record(self, frame: SensorFrame) -> float:
        """Note a frame's inputs, and return the hip torque held just before its readings [N·m]."""
        self._held.append(frame[17:20])
        del self._held[0]
        self._ticks = 0
        if frame.age > 0.0:
            self._ticks = round(min(frame.age, MAX_DELAY) / self._tick)
        return self._held[-1 - self._ticks][1]

    def predict(self, old: SlipState) -> SlipState:
        """Return the state at the last frame's `time`, given the state when it was measured."""
        if self._ticks == 0:
            return old
        (x, z, vx, vz), angle, ticks_in_stance = _replay(
            State(old.x - old.foot_x, old.z - old.ground, old.vx, old.vz),
            old.stance,
            old.leg_angle,
            np.array(self._held[-self._ticks :]),
            self._robot.corrected(old.mass_ratio, old.stiffness_ratio),
            self._tick,
        )
        stance, event_time = ticks_in_stance == self._ticks, old.event_time
        if old.stance and not stance:
            event_time = old.time - (self._ticks - ticks_in_stance) * self._tick
        return SlipState(
            old.time, stance, event_time, x + old.foot_x, z + old.ground, vx, vz, angle, *old[8:]
        )
