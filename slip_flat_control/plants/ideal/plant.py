"""The ideal plant: the paper's hybrid model behind the plant interface."""

import math

from slip_flat_control.errors import InputError
from slip_flat_control.model.packed import Packed
from slip_flat_control.model.signals import LegCommand, SensorFrame
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.ideal.hybrid import advance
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
        self._gravity = robot.gravity
        self._constants: Packed = tuple(robot.constants)
        self._most_offset = limits.leg_offset if limited else math.inf
        self._most_torque = limits.hip_torque if limited else math.inf
        self._most_rate = limits.swing_rate if limited else math.inf
        self._steps = parameters.terrain.steps
        self._tick, self._ticks = parameters.tick, 0
        self._sensors = SimulatedSensors(parameters)
        self._push_x = self._push_z = 0.0
        self._accel_x, self._accel_z = 0.0, start.force_z / robot.mass

    def sense(self) -> SensorFrame:
        """Return what the sensors report now."""
        now = self.state
        ahead, above = now.x - now.foot_x, now.z - now.foot_z
        length = math.hypot(ahead, above)
        angle_rate, length_rate, leg_force, contact = now.swing_rate, 0.0, 0.0, 0.0
        if now.stance:
            angle_rate = (ahead * now.vz - above * now.vx) / (length * length)
            length_rate = (ahead * now.vx + above * now.vz) / length
        if now.force_z > 0.0:
            # A real driver multiplies the spring's deflection by the stiffness that it was told,
            # so this uses the model's stiffness and not the true one.
            leg_force = self._model.stiffness * (self._model.leg_length + now.leg_offset - length)
            contact = 1.0
        age = variance = 0.0
        return self._sensors.measure(
            SensorFrame(
                now.time, age, now.leg_angle, angle_rate, length, length_rate, leg_force,
                now.force_z, contact, self._accel_x, self._accel_z, now.x, now.z, now.vx, now.vz,
                variance, variance, now.leg_offset, now.hip_torque, now.swing_rate,
            )
        )  # fmt: skip

    def step(self, command: LegCommand) -> None:
        """Clip `command` to the limits and hold it for one tick."""
        offset, torque, rate = inputs = self._clipped(command)
        before, tick = self.state, self._tick
        vx, vz = before.vx + self._push_x, before.vz + self._push_z
        self._push_x = self._push_z = 0.0
        motion, stance, ground, force_x, force_z, friction, scuff, fell = advance(
            (before.x, before.z, vx, vz, before.leg_angle, before.foot_x, before.foot_z),
            before.stance, before.ground, inputs, self._constants, self._steps, tick,
        )  # fmt: skip
        x, z, vx, vz, angle, foot_x, foot_z = motion
        self._ticks += 1
        self.state = PlantState(
            self._ticks * tick, bool(stance), x, z, vx, vz, angle, foot_x, foot_z, ground,
            offset, torque, rate, force_x, force_z, friction, scuff, before.fallen or bool(fell),
        )  # fmt: skip
        # An accelerometer reports the mean over its sample period, so it feels a push too.
        self._accel_x = (vx - before.vx) / tick
        self._accel_z = (vz - before.vz) / tick + self._gravity

    def push(self, horizontal: float, vertical: float, sideways: float = 0.0) -> None:
        """Change the body's velocity by this much [m/s] at the start of the next tick."""
        self._push_x += horizontal
        self._push_z += vertical

    def _clipped(self, command: LegCommand) -> Packed:
        """Return the (leg offset, hip torque, swing rate) that the actuators give for a command."""
        if not command.enabled:
            return 0.0, 0.0, 0.0
        offset, torque, rate = command.leg_offset, command.hip_torque, command.swing_rate
        if not math.isfinite(offset + torque + rate):
            raise InputError(f"the plant was sent a command that is not finite: {command}")
        if abs(offset) > self._most_offset:
            offset = math.copysign(self._most_offset, offset)
        if abs(torque) > self._most_torque:
            torque = math.copysign(self._most_torque, torque)
        if abs(rate) > self._most_rate:
            rate = math.copysign(self._most_rate, rate)
        return float(offset), float(torque), float(rate)
