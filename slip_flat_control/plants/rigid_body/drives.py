"""Both simulated motors behind their delay: a joint command in, efforts on the joints out."""

import math
from collections import deque

from slip_flat_control.legs.dimensions import encoder_counts
from slip_flat_control.legs.interface import JointCommand
from slip_flat_control.legs.motors import stated_motors
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.description.hopper import Hopper
from slip_flat_control.plants.rigid_body.engine import Engine
from slip_flat_control.plants.rigid_body.motors import SimulatedMotor
from slip_flat_control.plants.rigid_body.rotors import Rotors

MOTORS = (2, 3)
"""The places of the two motors among the joints that move, after the two rails."""


class Drives:
    """The two motors of the hopper that `engine` moves.

    Attributes:
        motors: The hip's, then the knee's or the actuator's.
    """

    def __init__(self, parameters: Parameters, hopper: Hopper, engine: Engine) -> None:
        step, self._engine = parameters.tick / engine.steps, engine
        self._impedance = parameters["driver.command"] == "impedance"
        # Ideal motors need no reading of the joints between ticks, which saves much time.
        self._reads_joints = parameters.has_leg_model
        self._delay = round(parameters.number("plant.command_delay") / step)
        self._steps, self._command = 0, JointCommand()
        self._on_the_way: deque[tuple[int, JointCommand]] = deque()
        lag, counts = parameters.number("motors.lag"), encoder_counts(parameters)
        self.motors = [
            SimulatedMotor(motor, lag, count, step)
            for motor, count in zip(stated_motors(parameters), counts, strict=False)
        ]
        emulated = parameters.has_leg_model and not engine.has_rotors
        self._rotors = Rotors(hopper, step) if emulated else None

    def hold(self, efforts: tuple[float, ...]) -> None:
        """Start with these efforts on, until the first command arrives."""
        self._command = JointCommand(efforts)
        for motor, effort in zip(self.motors, efforts, strict=True):
            motor.effort = effort

    def send(self, command: JointCommand) -> None:
        """Send `command`, which acts `plant.command_delay` from now. One not finite is zero."""
        if not math.isfinite(sum(map(sum, command))):
            command = JointCommand()
        self._on_the_way.append((self._steps + self._delay, command))
        for motor in self.motors:
            motor.limit_share = 0.0

    def apply(self, forces: list[float]) -> None:
        """Step both motors once, and put their efforts into the joints' `forces`."""
        if self._on_the_way and self._on_the_way[0][0] <= self._steps:
            self._command = self._on_the_way.popleft()[1]
        self._steps += 1
        efforts, set_positions, set_velocities, kp, kd = self._command
        if not self._reads_joints:
            for place, motor, effort in zip(MOTORS, self.motors, efforts, strict=True):
                forces[place] = motor.follow(effort, 0.0)
            return
        positions, velocities = self._engine.positions(), self._engine.velocities()
        for number, (place, motor) in enumerate(zip(MOTORS, self.motors, strict=True)):
            wanted = efforts[number]
            if self._impedance:
                set_point = (set_positions[number], set_velocities[number])
                wanted += motor.feedback(positions[place], *set_point, kp[number], kd[number])
            forces[place] = motor.follow(wanted, velocities[place])
        if self._rotors is not None:
            added = self._rotors.efforts(*(velocities[place] for place in MOTORS))
            for place, effort in zip(MOTORS, added, strict=True):
                forces[place] += effort
