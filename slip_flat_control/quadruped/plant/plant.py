"""A quadruped on MuJoCo: a `JointFrame` out and a `JointCommand` in, once a tick."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from slip_flat_control.drivers.joint_controller import JointFrame
from slip_flat_control.environment import extras
from slip_flat_control.legs.interface import JointCommand
from slip_flat_control.model.body import Readings
from slip_flat_control.model.compiled import Array
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.quadruped.drivers.wiring import Wiring
from slip_flat_control.quadruped.plant.mjcf import TRUNK, foot_name, world_mjcf
from slip_flat_control.quadruped.plant.sensors import SimulatedSensors
from slip_flat_control.quadruped.robot.model import JOINTS, LEGS, Quadruped
from slip_flat_control.quadruped.robot.template import Template
from slip_flat_control.quadruped.rotations import cross, quaternion_matrix, quaternion_product

_LONGEST_STEP = 0.001  # s
_TRUNK_BODY = 1  # MuJoCo's number for it; 0 is the world.
_XYZW = [4, 5, 6, 3]  # MuJoCo writes a quaternion's w first.


class Truth(NamedTuple):
    """The true state, for logs, metrics and pictures. It never reaches a controller.

    Attributes:
        time: Simulated time [s].
        origin: Of the body's link [m].
        orientation: Of the body's link, as (x, y, z, w).
        position: Of the centre of mass [m].
        velocity: Of the centre of mass [m/s].
        spin: The body's angular velocity, in its own axes [rad/s].
        angles: Of the joints, in the order of `Quadruped.joints` [rad].
        rates: Likewise [rad/s].
        efforts: What the motors gave, on average, over the last tick [N·m].
        touching: For each foot, whether it touches the ground.
        airborne: Whether nothing at all touches the ground.
        force: The ground's force on the whole robot [N].
        on_belly: Whether the body touches the ground.
    """

    time: float
    origin: Array
    orientation: Array
    position: Array
    velocity: Array
    spin: Array
    angles: Array
    rates: Array
    efforts: Array
    touching: tuple[bool, ...]
    airborne: bool
    force: Array
    on_belly: bool


class QuadrupedPlant:
    """The robot starts standing at the origin. The motors keep to their limits whatever is asked.

    Attributes:
        joint_names: The order of the joints in frames and commands.
        state: The truth at the end of the last tick.
    """

    def __init__(self, robot: Quadruped, template: Template, parameters: Parameters) -> None:
        extras.require("mujoco", "quadruped", "a simulated quadruped")
        import mujoco

        self._mujoco, self._motors, self._tick = mujoco, robot.motors, parameters.tick
        self._steps = math.ceil(self._tick / _LONGEST_STEP - 1e-9)
        step = self._tick / self._steps
        self._model = model = mujoco.MjModel.from_xml_string(world_mjcf(robot, parameters, step))
        self._data = data = mujoco.MjData(model)
        # These are views of MuJoCo's own arrays. Looking them up on every step would be slow.
        self._position, self._velocity, self._applied = data.qpos, data.qvel, data.qfrc_applied
        self._feet = [model.geom(foot_name(leg)).id for leg in range(LEGS)]
        self._trunk = model.geom(TRUNK).id
        self._gravity = np.array([0.0, 0.0, parameters.number("model.gravity")])
        self._mass = float(model.body_mass.sum())
        self._imu_position = np.array(parameters.numbers("driver.imu_position"))
        self._imu_velocity = np.zeros(3)
        lag = parameters.number("motors.lag")
        self._response = 1.0 - math.exp(-step / lag) if lag else 1.0
        self._delay = round(parameters.number("plant.command_delay") / step)
        self._on_the_way: deque[tuple[int, Array]] = deque()
        self._steps_taken, self._wiring = 0, Wiring(robot, parameters)
        self.joint_names = list(self._wiring.names)
        self._sensors = SimulatedSensors(
            parameters, template.parameters.robot.weight * robot.length_range[1]
        )
        self._place(robot, template, parameters.terrain.height(0.0))

    def sense(self) -> JointFrame:
        """Return what the driver reports now. Call it once a tick."""
        state, spin = self.state, self.state.spin
        rotation = quaternion_matrix(state.orientation)
        velocity = self._velocity[:3] + rotation @ cross(spin, self._imu_position)
        # An IMU filters before it samples, so it reports the tick's mean acceleration.
        acceleration = ((velocity - self._imu_velocity) / self._tick + self._gravity) @ rotation
        self._imu_velocity = velocity
        exact = Readings(
            state.time, state.angles, state.rates, state.efforts, acceleration, spin,
            state.orientation,
        )  # fmt: skip
        sensed, wiring = self._sensors.read(exact), self._wiring
        in_order, to_imu = wiring.to_driver_order, wiring.imu_rotation
        return JointFrame(
            sensed.time,
            in_order(wiring.readings_of(sensed.angles)),
            in_order(sensed.rates / wiring.gains),
            in_order(sensed.efforts * wiring.signs),
            acceleration=(sensed.acceleration @ to_imu / wiring.imu_scale).tolist(),
            angular_velocity=(sensed.spin @ to_imu).tolist(),
            orientation=quaternion_product(sensed.orientation, wiring.imu_quaternion).tolist(),
        )

    def step(self, command: JointCommand | None) -> None:
        """Send `command`, and move on by one tick. None leaves the last command in force."""
        if command is not None:
            parts = self._wiring.parts_of(command)
            parts = parts if np.isfinite(parts).all() else np.zeros_like(parts)
            self._on_the_way.append((self._steps_taken + self._delay, parts))
        angles, rates, total = self._position[7:], self._velocity[6:], np.zeros(JOINTS)
        for _ in range(self._steps):
            while self._on_the_way and self._on_the_way[0][0] <= self._steps_taken:
                self._command = self._on_the_way.popleft()[1]
            efforts, positions, velocities, kp, kd = self._command
            wanted = efforts + kp * (positions - angles) + kd * (velocities - rates)
            least, most = self._motors.effort_range(rates)
            wanted = np.minimum(np.maximum(wanted, least), most)
            self._applied[6:] += self._response * (wanted - self._applied[6:])
            total += self._applied[6:]
            self._mujoco.mj_step(self._model, self._data)
            self._steps_taken += 1
        self._data.xfrc_applied[_TRUNK_BODY, :3] = 0.0
        self.state = self._truth(total / self._steps)

    def push(self, change: Array) -> None:
        """Give the body an impulse worth this change of the robot's velocity [m/s]."""
        self._data.xfrc_applied[_TRUNK_BODY, :3] += self._mass * change / self._tick

    def _place(self, robot: Quadruped, template: Template, ground: float) -> None:
        """Stand the robot up, with its motors holding it until the first command arrives."""
        mujoco, model, data, angles = (
            self._mujoco,
            self._model,
            self._data,
            template.standing_angles,
        )
        self._position[7:] = angles
        self._position[:3] = (0, 0, ground + template.standing_height) - robot.centre_of_mass(
            angles
        )
        mujoco.mj_forward(model, data)
        efforts, jacobian = data.qfrc_bias[6:].copy(), np.zeros((3, model.nv))
        for foot in self._feet:
            mujoco.mj_jacGeom(model, data, jacobian, None, foot)
            efforts -= self._mass * self._gravity @ jacobian[:, 6:] / LEGS
        # As a driver's own standing mode does, a PD loop holds the pose.
        stiffness = np.full(JOINTS, self._mass * self._gravity[2] * template.standing_height)
        self._command = np.array([efforts, angles, 0 * angles, stiffness, 0.002 * stiffness])
        self._applied[6:] = efforts
        self.state = self._truth(efforts)._replace(touching=(True,) * LEGS, airborne=False)

    def _truth(self, efforts: Array) -> Truth:
        data, position = self._data, self._position
        self._mujoco.mj_subtreeVel(self._model, data)
        touching = set(data.contact.geom.ravel().tolist()) if data.ncon else set()
        return Truth(
            self._steps_taken * self._tick / self._steps, position[:3].copy(), position[_XYZW],
            data.subtree_com[_TRUNK_BODY].copy(), data.subtree_linvel[_TRUNK_BODY].copy(),
            self._velocity[3:6].copy(), position[7:].copy(), self._velocity[6:].copy(), efforts,
            tuple(foot in touching for foot in self._feet), not touching,
            data.qfrc_constraint[:3].copy(), self._trunk in touching,
        )  # fmt: skip
