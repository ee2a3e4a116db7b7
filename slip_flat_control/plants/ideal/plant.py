"""The ideal plant: the paper's hybrid model behind the plant interface."""

import math

import numpy as np

from slip_flat_control.errors import InputError
from slip_flat_control.model.signals import LegCommand, SensorFrame
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.ideal import hybrid
from slip_flat_control.plants.interface import PlantState
from slip_flat_control.plants.sensors import SimulatedSensors
from slip_flat_control.plants.start import starting_state, true_robot


class IdealPlant:
    """A point mass on a massless leg, whose foot never slips and whose ground never pulls.

    With `limited` false the inputs are not clipped, as the paper's deadbeat baseline assumes.
    """

    def __init__(self, parameters: Parameters, limited: bool = True) -> None:
        self.state = start = starting_state(parameters)
        self._model, robot, limits = parameters.robot, true_robot(parameters), parameters.limits
        self._mass, self._constants = robot.mass, robot.constants
        self._bounds = (limits.leg_offset, limits.hip_torque, limits.swing_rate)
        if not limited:
            self._bounds = (math.inf, math.inf, math.inf)
        self._steps = parameters.terrain.steps
        self._tick, self._ticks = parameters.tick, 0
        self._sensors = SimulatedSensors(parameters)
        self._slots = np.zeros(hybrid.SLOTS)
        self._slots[: hybrid.FRICTION] = start[1 : hybrid.FRICTION + 1]
        self._kick = (0.0, 0.0)
        self._acceleration = (0.0, start.force_z / robot.mass)

    def sense(self) -> SensorFrame:
        """Return what the sensors report now."""
        time, stance, x, z, vx, vz, angle, foot_x, foot_z, _, offset, torque, rate = self.state[:13]
        across, up = x - foot_x, z - foot_z
        length = math.hypot(across, up)
        angle_rate, length_rate, leg_force = rate, 0.0, 0.0
        force_z = self.state.force_z
        if stance:
            angle_rate = (across * vz - up * vx) / (length * length)
            length_rate = (across * vx + up * vz) / length
        if force_z > 0.0:
            # A driver knows the spring's deflection, and only the stiffness that it was told.
            leg_force = self._model.stiffness * (self._model.leg_length + offset - length)
        accel_x, accel_z = self._acceleration
        return self._sensors.measure(
            SensorFrame(
                time, 0.0, angle, angle_rate, length, length_rate, leg_force, force_z,
                1.0 if force_z > 0.0 else 0.0, accel_x, accel_z, x, z, vx, vz, 0.0, 0.0,
                offset, torque, rate,
            )
        )  # fmt: skip

    def step(self, command: LegCommand) -> None:
        """Clip `command` to the limits and hold it for one tick."""
        _, enabled, _, offset, torque, rate, _ = command
        if not enabled:
            offset = torque = rate = 0.0
        elif not math.isfinite(offset + torque + rate):
            raise InputError(f"the plant was sent a command that is not finite: {command}")
        most_offset, most_torque, most_rate = self._bounds
        if abs(offset) > most_offset:
            offset = math.copysign(most_offset, offset)
        if abs(torque) > most_torque:
            torque = math.copysign(most_torque, torque)
        if abs(rate) > most_rate:
            rate = math.copysign(most_rate, rate)
        slots, tick, before = self._slots, self._tick, self.state
        if self._kick != (0.0, 0.0):
            slots[hybrid.VX : hybrid.VZ + 1] += self._kick
            self._kick = (0.0, 0.0)
        force_x, force_z = hybrid.advance(
            slots, (float(offset), float(torque), float(rate)), self._constants, self._steps, tick
        )
        stance, x, z, vx, vz, angle, foot_x, foot_z, ground, friction, scuff, fell = slots.tolist()
        self._ticks += 1
        self.state = PlantState(
            self._ticks * tick, stance > 0.0, x, z, vx, vz, angle, foot_x, foot_z, ground,
            offset, torque, rate, force_x, force_z, friction, scuff, fell > 0.0,
        )  # fmt: skip
        # An accelerometer reports the mean over its sample period, so it feels a push too.
        self._acceleration = ((vx - before.vx) / tick, (vz - before.vz) / tick + self._constants[3])

    def push(self, horizontal: float, vertical: float) -> None:
        """Change the body's velocity by this much [m/s] at the start of the next tick."""
        self._kick = (self._kick[0] + horizontal, self._kick[1] + vertical)
