"""The free body's plant: a `JointFrame` out and a `JointCommand` in, once a tick.

It does not flatter. Its motors have rotors, friction, a torque-speed curve and a delay, its legs
collide, and its masses and motors differ from the controller's model.
"""

import math
from collections import deque

import numpy as np

from slip_flat_control.drivers.wiring import Wiring
from slip_flat_control.errors import InputError
from slip_flat_control.legs.interface import JointCommand, JointFrame
from slip_flat_control.model.body import JointTargets, Readings
from slip_flat_control.model.compiled import Array
from slip_flat_control.model.rotations import (
    cross,
    quaternion_matrix,
    quaternion_product,
    rpy_quaternion,
)
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.description.free_body import TrueRobot
from slip_flat_control.plants.free_body.engine import BodyEngineMaker, MujocoBodyEngine, Trunk
from slip_flat_control.plants.free_body.sensors import BodySensors
from slip_flat_control.plants.interface import BodyTruth
from slip_flat_control.robot.model import LeggedRobot

PUSH_TIME = 0.1
"""A push is a steady force on the trunk for this long [s]."""

USUAL_DELAY = 0.004
"""From a command to its effort, unless `plant.command_delay` is given: a bus and a driver [s]."""

_STRENGTH_ERROR = 0.04  # the half-width of each torque constant's, at a `plant.mismatch` of 1
_UPRIGHT_TILT, _FALLEN_TILT = 0.5, 1.2  # rad
_ROLLS = {
    "standing": 0.0,
    "lying": 0.0,
    "left": -math.pi / 2,
    "right": math.pi / 2,
    "back": math.pi,
}
_STANDING_SETTLES, _LYING_SETTLES = 0.5, 3.0  # time scales, before the run's clock starts
# The hand is a critically damped spring of this frequency [per time scale], whose grip moves at
# this many speed scales. It levels the trunk as stiffly as if all the mass were this many leg
# lengths from the centre.
_HAND_FREQUENCY, _HAND_SPEED, _HAND_LEVER = 1.6, 0.35, 0.6


class _Hand:
    """Someone who takes the trunk, raises it, holds it level, and sets it down where it was."""

    def __init__(self, robot: TrueRobot, grip: Array, step: float) -> None:
        model = robot.model
        self.height, self.goal = 0.0, 0.0
        self._grip, self._mass, self._gravity = grip, robot.mass, model.gravity
        self._frequency = _HAND_FREQUENCY / model.time_scale
        self._stride = _HAND_SPEED * model.speed_scale * step
        self._inertia = robot.mass * (_HAND_LEVER * model.leg_length) ** 2
        # Damping that would take more than half of the bare trunk's spin in one step is unstable.
        lightest = np.linalg.eigvalsh(robot.bodies[0].inertia)[0]
        self._damping = min(2 * self._frequency * self._inertia, lightest / step / 2)

    def wrench(self, trunk: Trunk) -> Array:
        """Move the grip for one physics step, and return the force [N] and the torque [N·m]."""
        self.height += min(max(self.goal - self.height, -self._stride), self._stride)
        up, frequency = np.array([0.0, 0.0, 1.0]), self._frequency
        gap = self._grip + self.height * up - trunk.origin
        rotation = quaternion_matrix(trunk.orientation)
        force = frequency**2 * gap - 2 * frequency * trunk.velocity + self._gravity * up
        torque = self._inertia * frequency**2 * cross(rotation[:, 2], up)
        return np.concatenate([self._mass * force, torque - self._damping * rotation @ trunk.spin])


class FreeBodyPlant:
    """A `Plant`. The robot starts over the origin, as `start.pose` and `start.yaw` say.

    Unless it lies on its belly, its joints are held as by a driver's own standing mode, until the
    first command that is not all zero.

    `read` and `drive` are `sense` and `step` without the driver's wiring.

    Attributes:
        robot: The robot as its controller knows it.
        motors: The true ones, whose limits the truth's efforts keep to.
        weight: The true one [N].
        joint_names: The order of the joints in frames and commands.
        state: The truth at the end of the last tick.
    """

    state: BodyTruth

    def __init__(
        self,
        parameters: Parameters,
        robot: LeggedRobot | None = None,
        make_engine: BodyEngineMaker = MujocoBodyEngine,
    ) -> None:
        self.robot = robot = robot or LeggedRobot(parameters)
        self._true = TrueRobot(robot, parameters)
        self._engine = make_engine(self._true, parameters)
        self._tick, self._step = parameters.tick, parameters.tick / self._engine.steps
        self._wiring, self._terrain = Wiring(parameters, robot), parameters.terrain
        self.joint_names, self.weight = list(robot.driver_order), self._true.mass * robot.gravity
        self._sensors = BodySensors(parameters, robot.motors.peak_efforts)
        if len(imu_position := parameters.numbers("driver.imu_position")) != 3:
            raise InputError("driver.imu_position needs 3 items")
        self._imu_position = robot.base_pose[:3] @ (*imu_position, 1.0)
        self._gravity = np.array([0.0, 0.0, robot.gravity])
        self._set_up_motors(parameters)
        self._pushes: deque[tuple[int, Array]] = deque()  # the step at which each ends, its force
        self._wrench, self._letting_go = np.zeros(6), False
        self._hand: _Hand | None = None
        self._steps_taken, self._was_upright = 0, False
        self._start(parameters)

    def sense(self) -> JointFrame:
        """Return what the driver reports now, in its own terms. Call it once a tick."""
        sensed, wiring = self.read(), self._wiring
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
        self._run_tick(None if command is None else self._wiring.parts_of(command))

    def read(self) -> Readings:
        """Return what the sensors report now, in the robot's own terms."""
        state, trunk = self.state, self._trunk
        rotation = quaternion_matrix(state.orientation)
        velocity = trunk.velocity + rotation @ cross(state.spin, self._imu_position)
        # An IMU filters before it samples, so it reports the tick's mean acceleration.
        last = velocity if self._imu_velocity is None else self._imu_velocity
        acceleration = ((velocity - last) / self._tick + self._gravity) @ rotation
        self._imu_velocity: Array | None = velocity
        # A driver measures the current, and multiplies it by the torque constant that it was told.
        return self._sensors.read(
            Readings(
                state.time, state.angles, state.rates, state.efforts / self._strengths,
                acceleration, state.spin, state.orientation,
            )
        )  # fmt: skip

    def drive(self, targets: JointTargets | None) -> None:
        """Send `targets`, in the robot's own terms, and move on by one tick."""
        self._run_tick(None if targets is None else np.array(targets[1:6]))

    def push(self, horizontal: float, vertical: float, sideways: float = 0.0) -> None:
        """Push the trunk, by as much as would change the velocity so along x, z and y [m/s]."""
        steps = max(round(PUSH_TIME / self._step), 1)
        force = self._true.mass * np.array([horizontal, sideways, vertical]) / (steps * self._step)
        self._pushes.append((self._steps_taken + steps, force))
        self._wrench[:3] += force

    def lift(self, height: float | None) -> None:
        """Raise the trunk by `height` [m] and hold it there; None sets it down and lets go."""
        if height is not None and self._hand is None:
            self._hand = _Hand(self._true, self.state.origin, self._step)
        if self._hand is not None:
            self._hand.goal = height or 0.0
        self._letting_go = height is None

    @property
    def is_held(self) -> bool:
        """Whether a hand has hold of the trunk."""
        return self._hand is not None

    def _set_up_motors(self, parameters: Parameters) -> None:
        random = np.random.default_rng((parameters.integer("run.seed"), 2))
        error = parameters.number("plant.mismatch") * _STRENGTH_ERROR
        self._strengths = 1.0 + error * random.uniform(-1, 1, len(self.robot.joints))
        motors = self._true.motors
        self.motors = motors._replace(
            peak_efforts=self._strengths * motors.peak_efforts,
            stall_efforts=self._strengths * motors.stall_efforts,
        )
        lag = parameters.number("motors.lag")
        self._response = 1.0 - math.exp(-self._step / lag) if lag else 1.0
        stated = "plant.command_delay" in parameters.given
        delay = parameters.number("plant.command_delay") if stated else USUAL_DELAY
        self._delay = round(delay / self._step)
        self._on_the_way: deque[tuple[int, Array]] = deque()
        self._efforts = np.zeros(len(self.robot.joints))

    def _start(self, parameters: Parameters) -> None:
        """Lay the robot on the ground, and let it settle before the clock starts."""
        robot, pose = self.robot, parameters.text("start.pose")
        angles = robot.resting_angles if pose in ("lying", "back") else robot.standing_angles
        # A biped rests in a squat. Limp or folded legs would roll a robot off its side.
        standing = pose == "standing" or (pose == "lying" and len(robot.legs) <= 2)
        self._holding = standing or pose != "lying"
        orientation = rpy_quaternion(_ROLLS[pose], 0.0, parameters.number("start.yaw"))
        trunk = np.eye(4)
        trunk[:3, :3] = quaternion_matrix(orientation)
        trunk[:2, 3] = -self._true.centre_of_mass(trunk, angles)[:2]
        gaps = [z - self._terrain.height(x) for x, _, z in self._true.underside(trunk, angles)]
        self._engine.place(trunk[:3, 3] - (0.0, 0.0, min(gaps)), orientation, angles)
        self._obey(self._holding * self._hold(angles, standing))
        settling = (_STANDING_SETTLES if standing else _LYING_SETTLES) * robot.time_scale
        for _ in range(math.ceil(settling / self._tick)):
            self._run_tick(None)
        self._steps_taken, self._imu_velocity = 0, None
        self.state = self.state._replace(time=0.0)

    def _hold(self, angles: Array, standing: bool) -> Array:
        """Return a command with a PD loop about `angles`, which carries a `standing` robot."""
        robot, true = self.robot, self._true
        # Each ankle of a biped is then as stiff as gravity, which would topple the whole robot.
        stiffness = true.mass * robot.gravity * robot.standing_height
        # A loop at the physics rate is stable while these are small for the joint's inertia.
        inertias = true.least_inertias()
        kp = np.minimum(stiffness, 0.1 * inertias / self._step**2)
        kd = np.minimum(0.1 * robot.time_scale * kp, 0.5 * inertias / self._step)
        return np.array([standing * true.standing_efforts(angles), angles, 0 * kp, kp, kd])

    def _obey(self, parts: Array) -> None:
        """Take rows of efforts, angles, rates, kp and kd as the command in force."""
        efforts, angles, rates, kp, kd = parts
        self._kp, self._kd = self._strengths * kp, self._strengths * kd
        self._bias = self._strengths * efforts + self._kp * angles + self._kd * rates

    def _run_tick(self, parts: Array | None) -> None:
        if parts is not None:
            parts = parts if math.isfinite(parts.sum()) else np.zeros_like(parts)
            if not self._holding or parts[(0, 3, 4), :].any():
                self._holding = False
                self._on_the_way.append((self._steps_taken + self._delay, parts))
        engine, total = self._engine, np.zeros(len(self._efforts))
        for left in reversed(range(engine.steps)):
            while self._on_the_way and self._on_the_way[0][0] <= self._steps_taken:
                self._obey(self._on_the_way.popleft()[1])
            wanted = self._bias - self._kp * engine.angles - self._kd * engine.rates
            least, most = self.motors.effort_range(engine.rates)
            wanted = np.minimum(np.maximum(wanted, least), most)
            if self._response < 1.0:
                wanted = self._efforts + self._response * (wanted - self._efforts)
            self._efforts, total = wanted, total + wanted
            engine.step(wanted, self._outer_wrench(), last=not left)
            self._steps_taken += 1
        self.state = self._truth(total / engine.steps)

    def _outer_wrench(self) -> Array:
        """Return the force and the torque of the pushes and of the hand, for the coming step."""
        while self._pushes and self._pushes[0][0] <= self._steps_taken:
            self._pushes.popleft()
            self._wrench[:3] = sum(force for _, force in self._pushes)
        if self._hand is not None and self._letting_go and not self._hand.height:
            self._hand = None
        if self._hand is None:
            return self._wrench
        return self._wrench + self._hand.wrench(self._engine.trunk())

    def _truth(self, efforts: Array) -> BodyTruth:
        engine = self._engine
        self._trunk, support = engine.trunk(), engine.support()
        origin, orientation, _, spin = self._trunk
        x, y, _, _ = orientation.tolist()
        upness = 1.0 - 2 * (x * x + y * y)  # the cosine of the tilt
        self._was_upright |= upness > math.cos(_UPRIGHT_TILT)
        # Written with `not`, so that a pose of NaN is a fall too.
        fallen = self._was_upright and not upness > math.cos(_FALLEN_TILT)
        return BodyTruth(
            self._steps_taken * self._step, origin, orientation, support.position, support.velocity,
            spin, engine.angles.copy(), engine.rates.copy(), efforts, support.feet, support.forces,
            support.down, self._terrain.height(support.position[0]), support.airborne,
            support.trunk_down, fallen,
        )  # fmt: skip
