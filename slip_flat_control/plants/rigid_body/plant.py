"""The rigid-body plant: a hopper with links and motors, behind the leg that a robot uses."""

import math

from slip_flat_control.errors import InputError
from slip_flat_control.legs.axes import mirror, to_world
from slip_flat_control.legs.factory import make_leg
from slip_flat_control.legs.interface import LegReading
from slip_flat_control.legs.servo import limited
from slip_flat_control.model.signals import LegCommand, SensorFrame
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.interface import FALL_HEIGHT, LOADED, MotorState, PlantState
from slip_flat_control.plants.rigid_body.drives import MOTORS
from slip_flat_control.plants.rigid_body.encoders import Encoders
from slip_flat_control.plants.rigid_body.engine import EngineMaker
from slip_flat_control.plants.rigid_body.hopper import LEG, RigidHopper
from slip_flat_control.plants.sensors import SimulatedSensors
from slip_flat_control.plants.start import starting_state, true_robot


class RigidBodyPlant:
    """A leg with mass and a foot that can slip, driven only by two motors.

    In its `PlantState`, `hip_torque` is the motor's, in flight too, and `swing_rate` is the
    leg's true rate in flight. The foot cannot pass through the ground, so `scuff` is how deep it
    digs in when it strikes the ground while the body rises.

    Attributes:
        hopper: The links and the motors.
    """

    def __init__(self, parameters: Parameters, make_engine: EngineMaker) -> None:
        self.state = starting_state(parameters)
        self.hopper = RigidHopper(parameters, make_engine, self.state)
        self._leg, self._sensors = make_leg(parameters), SimulatedSensors(parameters)
        self._encoders = Encoders(parameters)
        # A second leg reads the exact joints, for the truth alone.
        self._true_leg = make_leg(parameters)
        self._terrain, self._limits = parameters.terrain, parameters.limits
        self._stated_delay = parameters.number("driver.delay") if parameters.has_leg_model else 0.0
        robot = true_robot(parameters)
        self._loaded, self._fall_height = LOADED * robot.weight, FALL_HEIGHT * robot.leg_length
        self._kick, self._held = (0.0, 0.0), LegCommand(0.0)
        self._reading = self._read_joints()

    @property
    def motors(self) -> tuple[MotorState, ...]:
        """The hip's motor, then the knee's or the actuator's, at the end of the last tick."""
        velocities = self.hopper.sample.velocities
        return tuple(
            MotorState(motor.effort, velocities[place], motor.limit_share)
            for place, motor in zip(MOTORS, self.hopper.drives.motors, strict=True)
        )

    def sense(self) -> SensorFrame:
        """Return what the sensors report now."""
        sample, state, held = self.hopper.sample, self.state, self._held
        _, foot_force = to_world(self._leg.foot_pitch(sample.positions[LEG]), *sample.foot_force)
        exact = SensorFrame(
            state.time, 0.0, *self._reading, foot_force, float(sample.contact),
            *sample.acceleration, state.x, state.z, state.vx, state.vz, 0.0, 0.0,
            held.leg_offset, held.hip_torque, held.swing_rate,
        )  # fmt: skip
        frame = self._sensors.measure(exact)
        if not self._stated_delay:
            return self._leg.refine(frame)
        # As on a robot, the frame is made for the time at which its command is said to act. It
        # keeps the plant's own stamp, by which the graph matches the command to it.
        delay = self._stated_delay
        frame = self._leg.refine(frame._replace(time=frame.time + delay, age=frame.age + delay))
        return frame._replace(time=state.time)

    def step(self, command: LegCommand) -> None:
        """Turn `command` into a joint command, and run for one tick."""
        offset, torque, rate = command.leg_offset, command.hip_torque, command.swing_rate
        if not command.enabled:
            offset = torque = rate = 0.0
        elif not math.isfinite(offset + torque + rate + command.swing_goal):
            raise InputError(f"the plant was sent a command that is not finite: {command}")
        self._held = LegCommand(
            command.time,
            leg_offset=limited(offset, self._limits.leg_offset),
            hip_torque=limited(torque, self._limits.hip_torque),
            swing_rate=limited(rate, self._limits.swing_rate),
        )
        self.hopper.drive(self._leg.drive(command), self._kick)
        self._kick = (0.0, 0.0)
        self._reading = self._read_joints()
        self.state = self._truth()

    def push(self, horizontal: float, vertical: float) -> None:
        """Apply a force to the body over the next tick, worth this change of velocity [m/s]."""
        self._kick = (self._kick[0] + horizontal, self._kick[1] + vertical)

    def _read_joints(self) -> LegReading:
        """Give the controller's leg its encoders' readings, and return the leg's true state."""
        sample = self.hopper.sample
        exact = (sample.positions[LEG], sample.velocities[LEG], sample.efforts[LEG])
        readings = self._encoders.read(*exact)
        reading = self._leg.read(*readings)
        return reading if readings == exact else self._true_leg.read(*exact)

    def _truth(self) -> PlantState:
        sample, leg, before = self.hopper.sample, self._reading, self.state
        (x, rail_z, *_), (vx, vz, *_) = sample.positions, sample.velocities
        z, (force_x, force_z) = rail_z + self.hopper.hip_height, sample.ground_force
        foot_x, foot_z = x - leg.length * math.cos(leg.angle), z - leg.length * math.sin(leg.angle)
        # DART now and then loses a rolling contact for one step, which is no flight.
        stance = force_z > 0.0 or min(before.force_z, leg.force) > self._loaded
        ground, scuff = before.ground, 0.0
        if stance and not before.stance and vz > 0.0:
            scuff = max(self._terrain.height(foot_x) - foot_z, 0.0)
        if force_z > self._loaded:
            ground = self._terrain.height(foot_x)
        hip_effort, *_ = sample.efforts[LEG]
        return PlantState(
            time=sample.time, stance=stance, x=x, z=z, vx=vx, vz=vz, leg_angle=leg.angle,
            foot_x=foot_x, foot_z=foot_z, ground=ground, leg_offset=self._held.leg_offset,
            hip_torque=mirror(hip_effort), swing_rate=0.0 if stance else leg.angle_rate,
            force_x=force_x, force_z=force_z,
            friction=abs(force_x) / force_z if force_z > self._loaded else 0.0, scuff=scuff,
            fallen=self.hopper.crashed or not z - self._terrain.height(x) >= self._fall_height,
        )  # fmt: skip
