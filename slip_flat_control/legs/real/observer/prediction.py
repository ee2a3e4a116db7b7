"""The model run forward under the commands that were sent: between samples, and past the delay."""

import math
from typing import NamedTuple

import numpy as np

from slip_flat_control.legs.interface import JointCommand
from slip_flat_control.legs.motors import Motor, effort_range
from slip_flat_control.legs.real.dynamics import (
    Force,
    flight_acceleration,
    joint_response,
    standing_force,
)
from slip_flat_control.legs.real.kinematics import Joints, Pair, reach_of
from slip_flat_control.legs.real.model import LegModel
from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.model.dynamics import State, clip

# The rows of one stored command, in the order of `JointCommand`. Its columns are the two motors.
EFFORT, POSITION, VELOCITY, KP, KD = range(5)
HIP, KNEE = range(2)


class Timing(NamedTuple):
    """How a command becomes an effort, and how finely that is followed.

    Attributes:
        delay: From the sample that a command answers until the motors get it [s].
        lag: Time constant with which the effort then follows [s].
        step: The longest step of the integration [s].
        takeoff_speed: An unloaded foot leaves the ground only if the body rises this fast [m/s].
    """

    delay: float
    lag: float
    step: float
    takeoff_speed: float


class Motion(NamedTuple):
    """The whole robot at one time.

    Attributes:
        joints: The joints.
        body: The SLIP's mass, in the world.
        efforts: What the motors give [N·m].
        stance: Whether the foot is on the ground.
        force: The ground's force [N].
    """

    joints: Joints
    body: State
    efforts: Pair
    stance: bool
    force: Force


class CommandHistory:
    """The last `size` commands, oldest first. Before the first of them the motors were off.

    Attributes:
        times: When the sample that each command answers was taken [s].
        commands: Each `JointCommand`, as an array.
    """

    def __init__(self, size: int) -> None:
        self.times = np.full(size, -math.inf)
        self.commands = np.zeros((size, len(JointCommand._fields), 2))

    def record(self, time: float, command: JointCommand) -> None:
        """Add `command`. A second answer to one sample replaces the first."""
        if time > self.times[-1]:
            self.times[:-1], self.commands[:-1] = self.times[1:], self.commands[1:]
        self.times[-1], self.commands[-1] = time, command


@compiled
def command_at(times: Array, time: float) -> int:
    """Return the place of the newest command that answers a sample no later than `time` [s]."""
    place = len(times) - 1
    while place > 0 and times[place] > time:
        place -= 1
    return place


@compiled
def demanded_effort(command: Array, column: int, angle: float, rate: float, motor: Motor) -> float:
    """Return the effort [N·m] that a motor's driver makes of a stored command, within limits."""
    effort = command[EFFORT, column] + command[KP, column] * (command[POSITION, column] - angle)
    effort += command[KD, column] * (command[VELOCITY, column] - rate)
    least, most = effort_range(motor, rate)
    return clip(effort, least, most)


@compiled
def _step(motion: Motion, efforts: Pair, span: float, timing: Timing, model: LegModel) -> Motion:
    """Advance by `span` seconds under `efforts`. It can take off, but it never lands."""
    joints, body, stance = motion.joints, motion.body, motion.stance
    hip, knee = flight_acceleration(joints, efforts, model)
    force = Force(0.0, 0.0)
    if stance:
        reach = reach_of(joints, model.to_mass)
        needed = standing_force(joints, reach, Pair(hip, knee), model)
        if needed.z > 0.0:
            force, added = needed, joint_response(joints, reach, needed, model)
            hip, knee = hip + added.hip, knee + added.knee
        elif body.vz > timing.takeoff_speed:
            stance = False
    ax, az = force.x / model.mass, force.z / model.mass - model.gravity
    moved = Joints(
        joints.hip + (joints.hip_rate + hip * span / 2) * span,
        joints.knee + (joints.knee_rate + knee * span / 2) * span,
        joints.hip_rate + hip * span,
        joints.knee_rate + knee * span,
    )
    carried = State(
        body.x + (body.vx + ax * span / 2) * span,
        body.z + (body.vz + az * span / 2) * span,
        body.vx + ax * span,
        body.vz + az * span,
    )
    return Motion(moved, carried, efforts, stance, force)


@compiled
def advance(
    motion: Motion,
    begin: float,
    span: float,
    error: Pair,
    times: Array,
    commands: Array,
    timing: Timing,
    model: LegModel,
) -> Motion:
    """Return `motion`, which holds at the time `begin`, `span` seconds later.

    `times` and `commands` are a `CommandHistory`'s. `error` is added to the efforts that the
    commands ask for [N·m].
    """
    steps = math.ceil(span / timing.step)
    if steps <= 0:
        return motion
    step = span / steps
    remains = math.exp(-step / timing.lag) if timing.lag > 0.0 else 0.0
    for number in range(steps):
        command = commands[command_at(times, begin + (number + 0.5) * step - timing.delay)]
        joints, efforts = motion.joints, motion.efforts
        hip = error.hip + demanded_effort(
            command, HIP, joints.hip, joints.hip_rate, model.hip_motor
        )
        knee = demanded_effort(command, KNEE, joints.knee, joints.knee_rate, model.knee_motor)
        knee += error.knee
        efforts = Pair(hip + remains * (efforts.hip - hip), knee + remains * (efforts.knee - knee))
        motion = _step(motion, efforts, step, timing, model)
    return motion
