"""The rigid-body plant: the SDF world on DART, behind the leg mapping that a robot uses."""

import math

from slip_flat_control.errors import InputError
from slip_flat_control.legs.axes import mirror, to_world
from slip_flat_control.legs.factory import make_leg
from slip_flat_control.legs.servo import limited
from slip_flat_control.model.signals import LegCommand, SensorFrame
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.dart.hopper import DartHopper
from slip_flat_control.plants.interface import FALL_HEIGHT, LOADED, PlantState
from slip_flat_control.plants.sensors import SimulatedSensors
from slip_flat_control.plants.start import starting_state, true_robot


class DartPlant:
    """A leg with mass and a foot that can slip, driven only by the efforts of two motors.

    In its `PlantState`, `hip_torque` is the motor's, in flight too, and `swing_rate` is the
    leg's true rate in flight. The foot cannot pass through the ground, so `scuff` is how deep it
    digs in when it strikes the ground while the body rises.
    """

    def __init__(self, parameters: Parameters) -> None:
        self.state = starting_state(parameters)
        self._hopper, self._leg = DartHopper(parameters, self.state), make_leg(parameters)
        self._sensors = SimulatedSensors(parameters)
        self._terrain, self._limits = parameters.terrain, parameters.limits
        robot = true_robot(parameters)
        self._loaded, self._fall_height = LOADED * robot.weight, FALL_HEIGHT * robot.leg_length
        self._kick, self._held = (0.0, 0.0), (0.0, 0.0, 0.0)
        sample = self._hopper.sample
        self._reading = self._leg.read(*(values[2:] for values in sample[1:4]))

    def sense(self) -> SensorFrame:
        """Return what the sensors report now."""
        sample, state = self._hopper.sample, self.state
        _, foot_force = to_world(self._leg.foot_pitch(sample.positions[2:]), *sample.foot_force)
        return self._sensors.measure(
            SensorFrame(
                state.time, 0.0, *self._reading, foot_force, float(sample.contact),
                *sample.acceleration, state.x, state.z, state.vx, state.vz, 0.0, 0.0, *self._held,
            )
        )  # fmt: skip

    def step(self, command: LegCommand) -> None:
        """Turn `command` into joint efforts, and hold those for one tick."""
        _, enabled, _, offset, torque, rate, goal = command
        if not enabled:
            offset = torque = rate = 0.0
        elif not math.isfinite(offset + torque + rate + goal):
            raise InputError(f"the plant was sent a command that is not finite: {command}")
        limits = self._limits
        self._held = (
            limited(offset, limits.leg_offset),
            limited(torque, limits.hip_torque),
            limited(rate, limits.swing_rate),
        )
        sample = self._hopper.step(self._leg.efforts(command), self._kick)
        self._kick = (0.0, 0.0)
        self._reading = self._leg.read(
            sample.positions[2:], sample.velocities[2:], sample.efforts[2:]
        )
        self.state = self._truth()

    def push(self, horizontal: float, vertical: float) -> None:
        """Apply a force to the body over the next tick, worth this change of velocity [m/s]."""
        self._kick = (self._kick[0] + horizontal, self._kick[1] + vertical)

    def _truth(self) -> PlantState:
        sample, leg, before = self._hopper.sample, self._reading, self.state
        x, z = sample.positions[0], sample.positions[1] + self._hopper.hip_height
        (vx, vz), (force_x, force_z) = sample.velocities[:2], sample.ground_force
        foot_x, foot_z = x - leg.length * math.cos(leg.angle), z - leg.length * math.sin(leg.angle)
        # DART now and then loses a rolling contact for one step, which is no flight.
        stance = force_z > 0.0 or min(before.force_z, leg.force) > self._loaded
        ground, scuff = before.ground, 0.0
        if stance and not before.stance and vz > 0.0:
            scuff = max(self._terrain.height(foot_x) - foot_z, 0.0)
        if force_z > self._loaded:
            ground = self._terrain.height(foot_x)
        return PlantState(
            sample.time, stance, x, z, vx, vz, leg.angle, foot_x, foot_z, ground,
            self._held[0], mirror(sample.efforts[2]), 0.0 if stance else leg.angle_rate,
            force_x, force_z, abs(force_x) / force_z if force_z > self._loaded else 0.0, scuff,
            self._hopper.crashed or not z - self._terrain.height(x) >= self._fall_height,
        )  # fmt: skip
