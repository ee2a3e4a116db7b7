"""A rigid-body hopper as its drivers report it, for `JointController` and for the nodes."""

import math
import random

from slip_flat_control.api import JointController, JointFrame, Mode
from slip_flat_control.environment.share import share_directory
from slip_flat_control.legs.dimensions import encoder_counts
from slip_flat_control.parameters.files import load_parameters
from slip_flat_control.plants.rigid_body.mujoco_engine import MujocoEngine
from slip_flat_control.plants.rigid_body.plant import LEG, RigidHopper
from slip_flat_control.plants.start import starting_state


def shipped(name, changes=None):
    """Return the parameters of a shipped robot, such as `robot_two_link` or `robots/hoppy`."""
    return load_parameters([share_directory() / "config" / f"{name}.yaml"]).replace(changes or {})


class JointRobot:
    """Gives the readings of the sensors that the parameters name, and takes `JointCommand`s.

    A robot that starts standing is held by hand until its motors first come on. With a `seed`,
    the readings have encoder counts, noise and bias.
    """

    def __init__(self, parameters, seed=None, engine=MujocoEngine):
        self.parameters, self.ticks, self.apexes = parameters, 0, []
        self.hopper = RigidHopper(parameters, engine, starting_state(parameters))
        self.held, self._stood = parameters.flag("start.standing"), False
        self._jammed = False
        self._random = None if seed is None else random.Random(seed)
        self._bias = [self._noise(parameters.number("sensors.accel_bias")) for _ in "xyz"]
        self._drift = self._noise(0.04 * parameters.robot.weight)
        self._counts, self._last = encoder_counts(parameters), None

    @property
    def time(self):
        return self.ticks * self.parameters.tick

    @property
    def height(self):
        return self.hopper.sample.positions[1] + self.hopper.hip_height

    @property
    def fallen(self):
        return self.hopper.crashed

    def jam(self):
        """Lock every joint."""
        self._jammed = True

    def frame(self):
        """Return this tick's readings."""
        parameters, sample = self.parameters, self.hopper.sample
        positions, velocities = sample.positions[LEG], sample.velocities[LEG]
        if self._random:
            pairs = zip(positions, self._counts, strict=True)
            positions = [round(value / count) * count for value, count in pairs]
            pairs = zip(positions, self._last or positions, strict=True)
            velocities = [(new - old) / parameters.tick for new, old in pairs]
            self._last = positions
        frame = JointFrame(self.time, positions, velocities, sample.efforts[LEG])
        if parameters["sensors.kind"] == "proprioceptive":
            (x, z), bias = sample.acceleration, self._bias
            felt = [v + b + self._noise(0.1) for v, b in zip((x, 0.0, z), bias, strict=True)]
            frame = frame._replace(acceleration=felt)
        else:
            (x, *_), (vx, vz, *_) = sample.positions, sample.velocities
            frame = frame._replace(body_position=(x, 0.0, self.height), body_velocity=(vx, 0.0, vz))
        if parameters["sensors.contact"] == "force":
            x, z = sample.foot_force
            z += self._drift + self._noise(0.003 * parameters.robot.weight)
            frame = frame._replace(foot_force=(x, 0.0, z))
        elif parameters["sensors.contact"] == "switch":
            frame = frame._replace(contact=sample.contact)
        return frame

    def step(self, command, push=(0.0, 0.0)):
        """Run for one tick. `apexes` gains (height, speed) at the top of each hop."""
        self.ticks += 1
        self.held = self.held and not (any(command.efforts) or any(command.kp))
        if self.held or self._jammed:
            return
        rising = self.hopper.sample.velocities[1] > 0.0
        sample = self.hopper.drive(command, push)
        self._stood |= sample.contact
        if rising and sample.velocities[1] <= 0.0 and self._stood and not self._grounded():
            self._stood = False
            self.apexes.append((self.height, sample.velocities[0]))

    def _grounded(self):
        return self.hopper.sample.contact or self.fallen

    def _noise(self, deviation):
        return self._random.gauss(0.0, deviation) if self._random else 0.0


def run(robot, controller, seconds, miswire=None, unwire=None, hops=math.inf):
    """Close the loop until the time is up, `hops` apexes are flown, or there is a fault.

    `miswire` changes each frame on its way in, and `unwire` each command on its way out.
    Returns the last command.
    """
    for _ in range(round(seconds / robot.parameters.tick)):
        frame = robot.frame()
        command = controller.step(miswire(frame) if miswire else frame)
        robot.step(unwire(command) if unwire else command)
        if controller.supervisor.mode is Mode.FAULT or len(robot.apexes) >= hops:
            break
    return command


def started(parameters):
    """Return a `JointController` that has been armed and started before its first frame."""
    controller = JointController(parameters)
    controller.supervisor.arm()
    controller.supervisor.start()
    return controller
