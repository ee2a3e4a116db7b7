"""Both simulated motors behind their delay: a joint command in, efforts on the joints out."""

import math
from collections import deque

from slip_flat_control.legs.dimensions import encoder_counts
from slip_flat_control.legs.interface import JointCommand
from slip_flat_control.legs.motors import stated_motors
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.description.hopper import Hopper
from slip_flat_control.plants.rigid_body.engine import Engine
from slip_flat_control.plants.rigid_body.motors import GearedRotor, SimulatedMotor

MOTORS = (2, 3)
"""The places of the two motors among the joints that move, after the two rails."""


class Drives:
    """The two motors of a hopper that `engine` has just placed.

    Attributes:
        motors: The hip's, then the knee's or the actuator's.
        rotors: Their rotors by the joint's place, where the engine has none of its own.
    """

    def __init__(self, parameters: Parameters, hopper: Hopper, engine: Engine) -> None:
        step, self._engine = parameters.tick / engine.steps, engine
        self._impedance = parameters["driver.command"] == "impedance"
        # Ideal motors need no reading of the joints between ticks, which saves much time.
        self._reads_joints = parameters.has_leg_model
        self._delay = round(parameters.number("plant.command_delay") / step)
        self._steps, self._command = 0, JointCommand()
        self._on_the_way: deque[tuple[int, JointCommand]] = deque()
        self.motors: list[SimulatedMotor] = []
        self.rotors: dict[int, GearedRotor] = {}
        powered = [link for link in hopper.links if link.joint.effort]
        lag, counts = parameters.number("motors.lag"), encoder_counts(parameters)
        for place, link, stated, count in zip(
            MOTORS, powered, stated_motors(parameters), counts, strict=False
        ):
            motor = stated._replace(inertia=link.joint.inertia, friction=link.joint.friction)
            self.motors.append(SimulatedMotor(motor, lag, count, step))
            if (motor.inertia or motor.friction) and not engine.has_rotors:
                own = link.mass if link.joint.kind == "prismatic" else link.inertia["iyy"]
                self.rotors[place] = GearedRotor(motor, own, step, engine.positions()[place])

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
        for number, place in enumerate(MOTORS):
            motor, rotor, wanted = self.motors[number], self.rotors.get(place), efforts[number]
            position, velocity = positions[place], velocities[place]
            if self._impedance:
                wanted += motor.feedback(
                    rotor.position if rotor else position,
                    set_positions[number], set_velocities[number], kp[number], kd[number],
                )  # fmt: skip
            effort = motor.follow(wanted, rotor.velocity if rotor else velocity)
            forces[place] = rotor.transmit(effort, position, velocity) if rotor else effort
