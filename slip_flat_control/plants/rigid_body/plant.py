"""The rigid-body hopper, on any engine: joint commands in, readings and the truth out."""

import math
from typing import NamedTuple

from slip_flat_control.errors import InputError
from slip_flat_control.legs.axes import mirror, to_world
from slip_flat_control.legs.factory import make_leg
from slip_flat_control.legs.interface import JointCommand
from slip_flat_control.legs.servo import limited
from slip_flat_control.model.signals import LegCommand, SensorFrame
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.description import names
from slip_flat_control.plants.description.hopper import build_hopper
from slip_flat_control.plants.interface import FALL_HEIGHT, LOADED, MotorState, PlantState
from slip_flat_control.plants.rigid_body.engine import EngineMaker
from slip_flat_control.plants.rigid_body.motors import MOTORS, Drives, Encoders, Joints
from slip_flat_control.plants.sensors import SimulatedSensors
from slip_flat_control.plants.start import starting_state, true_robot

LEG = slice(len(names.RAILS), None)
"""The leg's joints, among those of a `JointSample`."""


class JointSample(NamedTuple):
    """What a robot's drivers would report, without noise. Forces are means over the last tick.

    Attributes:
        time: Simulated time [s].
        positions: Of `RigidHopper.joints`: the two rails, then the leg's joints [m or rad].
        velocities: Likewise [m/s or rad/s].
        efforts: Likewise, as the motors give them now; zero for a joint without one [N or N·m].
        acceleration: Specific force on the body, (x, z) [m/s²].
        foot_force: Of the foot on the leg, (x, z) in the foot's frame; standing, z is up [N].
        ground_force: Of the ground on the foot, (x, z) in the world; no sensor gives it [N].
        contact: Whether the ground pushes on the foot.
    """

    time: float
    positions: list[float]
    velocities: list[float]
    efforts: list[float]
    acceleration: tuple[float, float]
    foot_force: tuple[float, float]
    ground_force: tuple[float, float]
    contact: bool


class RigidHopper:
    """The hopper at `start` or, without one, as Gazebo loads it: at rest, every joint at zero.

    Nothing sets a position or a velocity afterwards.

    Attributes:
        joints: The names of the joints that move. The third and the fourth have motors.
        hip_height: The body's height with `rail_z` at zero [m].
        engine: The physics.
        drives: The motors.
        sample: The newest readings.
    """

    def __init__(
        self, parameters: Parameters, make_engine: EngineMaker, start: PlantState | None = None
    ) -> None:
        hopper, leg = build_hopper(parameters), make_leg(parameters)
        self.joints, self.hip_height = (*names.RAILS, *leg.joints), hopper.hip_height
        self.engine = engine = make_engine(parameters)
        self._tick, self._ticks, self._gravity = parameters.tick, 0, hopper.gravity
        self._mass = sum(link.mass for link in hopper.links)
        self._counterweight = parameters.number("leg.counterweight")
        load, holding = 0.0, (0.0, 0.0)
        if start is not None:
            length = math.hypot(start.x - start.foot_x, start.z - start.foot_z)
            pose = leg.pose(start.leg_angle, length)
            engine.place(
                [start.x, start.z - self.hip_height, *pose],
                [start.vx, start.vz, *(0.0 for _ in pose)],
            )
            if start.stance:
                # A robot that stands has its motors on.
                load, holding = start.force_z, leg.holding_efforts(pose)
        self.drives = Drives(parameters, hopper, engine)
        self.drives.hold(holding)
        pitch, lift = leg.foot_pitch(engine.positions()[LEG]), load + self._counterweight
        self.sample = JointSample(
            0.0, *self._joint_states(), (0.0, lift / self._mass), to_world(-pitch, 0.0, load),
            (0.0, load), load > 0.0,
        )  # fmt: skip

    @property
    def crashed(self) -> bool:
        """True once the body itself has struck the ground."""
        return self.engine.crashed

    def step(
        self, efforts: tuple[float, float], impulse: tuple[float, float] = (0.0, 0.0)
    ) -> JointSample:
        """Command the two motors' efforts alone, and run for one tick; see `drive`."""
        return self.drive(JointCommand(efforts), impulse)

    def drive(
        self, command: JointCommand, impulse: tuple[float, float] = (0.0, 0.0)
    ) -> JointSample:
        """Send `command` to the motors, which keep to their limits, and run for one tick.

        `impulse` is a force on the body over this tick, as the change of velocity (x, z) [m/s]
        that it would give the whole robot.
        """
        steps, tick, (push_x, push_z) = self.engine.steps, self._tick, impulse
        forces = [self._mass * push_x / tick, self._mass * push_z / tick + self._counterweight]
        forces += [0.0] * len(self.joints[LEG])
        self.drives.send(command)
        foot_x = foot_z = ground_x = ground_z = 0.0
        for _ in range(steps):
            self.drives.apply(forces)
            contact = self.engine.step(forces)
            foot_x, foot_z = foot_x + contact.foot_x / steps, foot_z + contact.foot_z / steps
            ground_x += contact.ground_x / steps
            ground_z += contact.ground_z / steps
        self._ticks += 1
        positions, velocities, efforts = self._joint_states()
        (vx, vz, *_), (old_vx, old_vz, *_) = velocities, self.sample.velocities
        acceleration = ((vx - old_vx) / tick, (vz - old_vz) / tick + self._gravity)
        self.sample = JointSample(
            self._ticks * tick, positions, velocities, efforts, acceleration,
            (foot_x, foot_z), (ground_x, ground_z), ground_x != 0.0 or ground_z > 0.0,
        )  # fmt: skip
        return self.sample

    def _joint_states(self) -> tuple[list[float], list[float], list[float]]:
        positions, velocities = self.engine.positions(), self.engine.velocities()
        efforts = [0.0] * len(positions)
        for place, motor in zip(MOTORS, self.drives.motors, strict=True):
            efforts[place] = motor.effort
        return positions, velocities, efforts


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
        self._sensors, self._encoders = SimulatedSensors(parameters), Encoders(parameters)
        self._leg = make_leg(parameters)  # Only its kinematics are used, on the exact joints.
        self._terrain, self._limits = parameters.terrain, parameters.limits
        robot = true_robot(parameters)
        self._loaded, self._fall_height = LOADED * robot.weight, FALL_HEIGHT * robot.leg_length
        self._kick, self._held = (0.0, 0.0), LegCommand(0.0)
        self._read_joints()

    @property
    def motors(self) -> tuple[MotorState, ...]:
        """The hip's motor, then the knee's or the actuator's, at the end of the last tick."""
        velocities = self.hopper.sample.velocities
        return tuple(
            MotorState(motor.effort, velocities[place], motor.limit_share)
            for place, motor in zip(MOTORS, self.hopper.drives.motors, strict=True)
        )

    def sense(self) -> tuple[SensorFrame, Joints]:
        """Return what the sensors report now, and what the joints' encoders do."""
        sample, state, held = self.hopper.sample, self.state, self._held
        _, foot_force = to_world(self._leg.foot_pitch(sample.positions[LEG]), *sample.foot_force)
        exact = SensorFrame(
            state.time, 0.0, *self._reading, foot_force, float(sample.contact),
            *sample.acceleration, state.x, state.z, state.vx, state.vz, 0.0, 0.0,
            held.leg_offset, held.hip_torque, held.swing_rate,
        )  # fmt: skip
        return self._sensors.measure(exact), self._joints

    def note_inputs(self, command: LegCommand) -> None:
        """Note the SLIP's inputs that the next joint command stands for. They move nothing."""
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

    def step(self, command: JointCommand) -> None:
        """Send `command` to the motors, and run for one tick."""
        self.hopper.drive(command, self._kick)
        self._kick = (0.0, 0.0)
        self._read_joints()
        self.state = self._truth()

    def push(self, horizontal: float, vertical: float, sideways: float = 0.0) -> None:
        """Apply a force to the body over the next tick, worth this change of velocity [m/s]."""
        self._kick = (self._kick[0] + horizontal, self._kick[1] + vertical)

    def _read_joints(self) -> None:
        sample = self.hopper.sample
        exact = (sample.positions[LEG], sample.velocities[LEG], sample.efforts[LEG])
        self._joints, self._reading = self._encoders.read(*exact), self._leg.read(*exact)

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
