"""Delay compensation: an old estimate, carried forward through the commands sent since.

The delay is rounded to whole ticks, and the robot is assumed to have followed the commands as the
model would. Takeoff is predicted, but touchdown is not: nothing has measured the ground ahead.
"""

import math

import numpy as np

from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.model.dynamics import State, flight_step, leg_force, stance_step
from slip_flat_control.model.packed import Packed
from slip_flat_control.model.robot import Constants
from slip_flat_control.model.signals import SensorFrame, SlipState
from slip_flat_control.parameters.values import Parameters

MAX_DELAY = 0.2
"""The longest delay that is compensated [s]. It is about a whole stance of the default robot."""


@compiled
def _replay(
    state: Packed, stance: bool, angle: float, commands: Array, constants: Packed, tick: float
) -> tuple[float, float, float, float, float, int]:
    """Hold each row of `commands`, (leg offset, hip torque, swing rate), for a tick on the model.

    Returns x, z, vx and vz relative to the foot, the leg angle, and the ticks spent in stance.
    """
    body, robot = State(*state), Constants(*constants)
    ticks_in_stance = 0
    for offset, torque, swing_rate in commands:
        if stance and body.vz > 0.0:
            stance = leg_force(body.x, body.z, offset, torque, robot).z > 0.0
        if stance:
            body = stance_step(body, offset, torque, robot, tick, False)
            angle = math.atan2(body.z, body.x)
            ticks_in_stance += 1
        else:
            body = flight_step(body, robot.gravity, tick)
            angle += swing_rate * tick
    return float(body.x), float(body.z), float(body.vx), float(body.vz), angle, ticks_in_stance


class DelayPredictor:
    """Remembers the commands of the last ticks, and replays them on the model."""

    def __init__(self, parameters: Parameters) -> None:
        self._robot, self._tick = parameters.robot, parameters.tick
        self._commands = [(0.0, 0.0, 0.0)] * (math.ceil(MAX_DELAY / self._tick) + 1)
        self._delay_ticks = 0

    def record(self, frame: SensorFrame) -> float:
        """Note a frame's inputs, and return the hip torque held just before its readings [N·m]."""
        self._commands.append((frame.held_offset, frame.held_torque, frame.held_swing_rate))
        del self._commands[0]
        self._delay_ticks = 0
        if frame.age > 0.0:
            self._delay_ticks = round(min(frame.age, MAX_DELAY) / self._tick)
        _, torque, _ = self._commands[-1 - self._delay_ticks]
        return torque

    def predict(self, old: SlipState) -> SlipState:
        """Return the state at the last frame's `time`, given the state when it was measured."""
        ticks = self._delay_ticks
        if ticks == 0:
            return old
        x, z, vx, vz, angle, ticks_in_stance = _replay(
            (old.x - old.foot_x, old.z - old.ground, old.vx, old.vz),
            old.stance,
            old.leg_angle,
            np.array(self._commands[-ticks:], float),
            tuple(self._robot.corrected(old.mass_ratio, old.stiffness_ratio)),
            self._tick,
        )
        stance, event_time = ticks_in_stance == ticks, old.event_time
        if old.stance and not stance:
            event_time = old.time - (ticks - ticks_in_stance) * self._tick
        return SlipState(
            old.time, stance, event_time, x + old.foot_x, z + old.ground, vx, vz, angle,
            old.foot_x, old.ground, old.mass_ratio, old.stiffness_ratio, old.covariance,
        )  # fmt: skip
