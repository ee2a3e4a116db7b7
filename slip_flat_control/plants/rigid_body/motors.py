"""A hopper's simulated motors, with their drivers, rotors and encoders, at the physics rate.

They take only the data sheet's numbers from the controller's side, and none of its formulas.
"""

import math
from collections import deque

from slip_flat_control.legs.dimensions import encoder_counts
from slip_flat_control.legs.interface import JointCommand
from slip_flat_control.legs.motors import Motor, stated_motors
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.description.hopper import Hopper
from slip_flat_control.plants.rigid_body.engine import Engine

# A driver differences its encoder and smooths the result for about this long [s].
_SPEED_FILTER = 0.0005


def counted(position: float, count: float) -> float:
    """Return `position` as an encoder with this size of a count reads it; 0 reads exactly."""
    return round(position / count) * count if count else position


class SimulatedMotor:
    """A driver's PD loop, the current and the voltage limit, and a first-order lag.

    Args:
        motor: Its limits. Its inertia and its friction are part of the physics.
        lag: Time constant of the effort [s].
        count: One count of its encoder [rad or m]; 0 for an exact one.
        step: The physics step [s].

    Attributes:
        effort: What it gives now, before friction [N·m or N].
        limit_share: The largest share of a limit that it has used since this was last set to 0.
    """

    def __init__(self, motor: Motor, lag: float, count: float, step: float) -> None:
        self.effort = self.limit_share = 0.0
        self._motor, self._count, self._step = motor, count, step
        self._response = 1.0 - math.exp(-step / lag) if lag else 1.0
        self._smoothing = 1.0 - math.exp(-step / _SPEED_FILTER)
        self._reading, self._speed = math.nan, 0.0

    def feedback(
        self, position: float, set_position: float, set_velocity: float, kp: float, kd: float
    ) -> float:
        """Return the driver's PD effort, from its own encoder. Call it on every step, or never."""
        reading = counted(position, self._count)
        if not math.isnan(self._reading):
            self._speed += self._smoothing * ((reading - self._reading) / self._step - self._speed)
        self._reading = reading
        return kp * (set_position - reading) + kd * (set_velocity - self._speed)

    def follow(self, wanted: float, velocity: float) -> float:
        """Move one step toward the `wanted` effort, and return the effort that results."""
        peak, stall, free_speed, _, _, _ = self._motor
        turning = velocity / free_speed
        wanted = min(max(wanted, -stall * (1.0 + turning)), stall * (1.0 - turning))
        wanted = min(max(wanted, -peak), peak)
        self.effort = effort = wanted + (1.0 - self._response) * (self.effort - wanted)
        # The demand is judged and not the lagging effort, so that saturation reads as exactly 1.
        self.limit_share = max(self.limit_share, abs(wanted) / peak, abs(wanted / stall + turning))
        return effort


# An explicit force is stable while it takes less than all of a joint's speed in one step.
_STABLE_SHARE = 0.5


class Rotors:
    """The efforts that complete the rotors of a hopper loaded `with_rotors_in_links`.

    It serves an engine whose joints have neither rotor inertia nor Coulomb friction. A rotor's
    kinetic energy is J q̇² / 2 in its joint's rate, but a link's is in its absolute rate. With a and
    b the absolute rates of the thigh and the shin, the knee's rotor has

        J (b - a)² = 2 J a² + 2 J b² - J (a + b)²

    `with_rotors_in_links` puts the first two terms into the links' inertias, so the engine resolves
    impacts with them. The last is zero while a leg folds, and is taken back out here as a torque
    from the step before. The hip's rotor simply adds to the thigh, as the body does not pitch.

    A sliding actuator's rotor cannot go into a link. It is a flywheel on a stiff viscous coupling.
    """

    def __init__(self, hopper: Hopper, step: float) -> None:
        upper, lower = hopper.powered
        self._step, self._hip, self._second = step, upper.joint, lower.joint
        own = (
            lower.mass
            if lower.joint.kind == "prismatic"
            else lower.inertia["iyy"] + lower.joint.inertia
        )
        # The steepest damping that each joint bears, with which friction holds it at rest.
        self._hip_grip = _STABLE_SHARE * (upper.inertia["iyy"] + upper.joint.inertia) / step
        self._second_grip = _STABLE_SHARE * own / step
        self._last_sum = self._flywheel = 0.0

    def efforts(self, hip_rate: float, second_rate: float) -> tuple[float, float]:
        """Return the efforts on the hip and on the knee or the actuator, for the coming step."""
        hip = -_coulomb(self._hip.friction, self._hip_grip * hip_rate)
        second = -_coulomb(self._second.friction, self._second_grip / 2 * second_rate)
        inertia = self._second.inertia
        if self._second.kind == "revolute":
            both = 2 * hip_rate + second_rate
            excess = inertia * (both - self._last_sum) / self._step
            self._last_sum = both
            return hip + 2 * excess, second + excess
        grip = min(self._second_grip, inertia / self._step)
        drag = grip * (second_rate - self._flywheel)
        self._flywheel += drag * self._step / inertia if inertia else 0.0
        return hip, second - drag


def _coulomb(friction: float, holding: float) -> float:
    return max(-friction, min(holding, friction))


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


Joints = tuple[list[float], list[float], list[float]]
"""Positions, velocities and efforts of the leg's joints."""


class Encoders:
    """Whole counts, their differences as the velocities, and `sensors.delay`.

    A robot that describes no links or motors gets exact joints instead, as if its servos ran in
    the motors' drivers. Its encoders' errors are then added to the frame by `SimulatedSensors`.
    """

    def __init__(self, parameters: Parameters) -> None:
        self._exact, self._tick = not parameters.has_leg_model, parameters.tick
        self._counts = encoder_counts(parameters)
        delay = round(parameters.number("sensors.delay") / parameters.tick)
        self._on_the_way: deque[Joints] = deque(maxlen=delay + 1)

    def read(self, positions: list[float], velocities: list[float], efforts: list[float]) -> Joints:
        """Return what arrives at the tick whose exact joint states are given."""
        if self._exact:
            return positions, velocities, efforts
        positions = [counted(*pair) for pair in zip(positions, self._counts, strict=True)]
        last = self._on_the_way[-1][0] if self._on_the_way else positions
        velocities = [(new - old) / self._tick for new, old in zip(positions, last, strict=True)]
        self._on_the_way.append((positions, velocities, efforts))
        return self._on_the_way[0]
