"""The world's side of a quadruped's run: the plant, its pushes, the measurements and the end."""

import math
from collections import deque

import numpy as np

from slip_flat_control.errors import InputError
from slip_flat_control.legs.interface import JointCommand
from slip_flat_control.model.body import Velocity
from slip_flat_control.model.robot import Apex
from slip_flat_control.model.signals import Mode
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.quadruped.plant.plant import QuadrupedPlant, Truth
from slip_flat_control.quadruped.robot.model import Quadruped
from slip_flat_control.quadruped.robot.template import design_template, with_default_rate
from slip_flat_control.quadruped.rotations import quaternion_matrix, tilt_of, yaw_of
from slip_flat_control.quadruped.simulation.result import Odometer, QuadrupedResult, judge
from slip_flat_control.simulation.metrics import FlownApex

_FALLEN_TILT = 1.2  # rad
_LONGEST_STANCE = 30.0  # time scales on the ground, after which a hopping run has stalled
_MOST_HOPS_TO_STOP = 40
_AT_REST, _REST_TIME = 0.02, 2.0  # speed scales, for this many time scales
_UPRIGHT = 0.8  # standing heights
_LOADED = 0.1  # weights, above which friction is measured


def check_world(parameters: Parameters) -> None:
    """Raise `InputError` for a parameter that asks for what a simulated quadruped cannot do."""
    if parameters.given.get("plant.kind", "mujoco") != "mujoco":
        raise InputError(
            f"a quadruped runs on plant.kind 'mujoco', not '{parameters['plant.kind']}'"
        )
    for name in ("start.height", "start.speed"):
        if name in parameters.given:
            raise InputError(f"a quadruped starts standing, so {name} cannot be set")


class QuadrupedTrial:
    """One run of the plant, driven from outside: by `QuadrupedSimulation`, or by a node.

    Attributes:
        robot: The robot.
        template: The SLIP that stands for it, which gives the scales and the starting pose.
        plant: The simulated robot.
        result: What has happened so far.
        finished: Whether the run is over.
        stopping: True once `run.hops` is reached under `run.end_standing`; whoever drives the
            trial then asks the controller to stop, and the run ends with the robot at rest.
        mode: Set it to the supervisor's. Only hops while it is hopping are judged, and a robot
            that lies down while disarmed has not fallen.
    """

    def __init__(self, parameters: Parameters) -> None:
        check_world(parameters)
        self._parameters = parameters = with_default_rate(parameters)
        self.robot = Quadruped(parameters)
        self.template = design_template(self.robot, parameters)
        self.plant = QuadrupedPlant(self.robot, self.template, parameters)
        self.result, self.finished, self.stopping = QuadrupedResult(), False, False
        self.mode, self._upright = Mode.HOPPING, True
        self._slip, self._tick = self.template.parameters.robot, parameters.tick
        self._hops, self._terrain = parameters.integer("run.hops"), parameters.terrain
        times = parameters.numbers("pushes.times")
        ways = (
            parameters.numbers(f"pushes.{way}") for way in ("horizontal", "sideways", "vertical")
        )
        self._pushes = deque(zip(times, *(way or [0.0] * len(times) for way in ways), strict=True))
        self._totals, self._steady = Odometer(), list[Odometer]()
        self._stood, self._disturbed = True, False
        self._last_flying = self._last_moving = 0.0

    def aim_at(self, apex: Apex, velocity: Velocity) -> None:
        """Judge the coming hops by this target."""
        if velocity != self.result.target_velocity:
            self._steady = []
        self.result.target, self.result.target_velocity = apex, velocity

    def push(self, forward: float, sideways: float, vertical: float) -> None:
        """Change the robot's velocity by this much, along the world's axes [m/s]."""
        self.plant.push(np.array([forward, sideways, vertical]))
        self._disturbed = True

    def advance(self, command: JointCommand | None) -> FlownApex | None:
        """Send `command`, move on by one tick, and return the apex if the tick passed one."""
        before = self.plant.state
        while self._pushes and self._pushes[0][0] < before.time + self._tick / 2:
            self.push(*self._pushes.popleft()[1:])
        self.plant.step(command)
        state = self.plant.state
        tilt, speed = self._measure(state)
        # A robot that is switched on lying down has not fallen until it has been up.
        if self.mode is Mode.DISARMED:
            self._upright = False
        elif not self._upright:
            height = state.position[2] - self._terrain.height(state.position[0])
            self._upright = height > _UPRIGHT * self.template.standing_height
        if not tilt < _FALLEN_TILT or (state.on_belly and self._upright):
            self.result.fell = True
            self.fail("the robot fell")
        elif not state.airborne:
            self._stood |= bool(state.velocity[2] > 0.0)
            self._watch_stance(state)
        else:
            self._last_flying = self._last_moving = state.time
            if self._stood and before.velocity[2] > 0.0 >= state.velocity[2]:
                return self._note_apex(state, speed)
        return None

    def fail(self, cause: str) -> None:
        """End the run as failed. The first cause is the one that is kept."""
        self.result.failure = self.result.failure or cause
        self.finished = True

    def judge(self) -> None:
        """Fill in the result's verdict, from the run so far."""
        judge(self.result, self._steady, len(self.template.gait.groups))

    def _measure(self, state: Truth) -> tuple[float, float]:
        """Add the tick to the totals and the peaks, and return the tilt and the forward speed."""
        result, totals, tick, motors = self.result, self._totals, self._tick, self.robot.motors
        rotation = quaternion_matrix(state.orientation)
        yaw, tilt, (vx, vy, _) = yaw_of(rotation), tilt_of(rotation), state.velocity.tolist()
        forward = vx * math.cos(yaw) + vy * math.sin(yaw)
        sideways = vy * math.cos(yaw) - vx * math.sin(yaw)
        voltage = state.efforts / motors.stall_efforts + state.rates / motors.free_speeds
        effort = min(np.maximum(abs(state.efforts) / motors.peak_efforts, abs(voltage)).max(), 1.0)
        self._totals = Odometer(
            state.time, totals.forward + forward * tick, totals.sideways + sideways * tick,
            totals.yaw + math.remainder(yaw - totals.yaw, math.tau),
            totals.flight_time + tick * state.airborne,
            totals.saturated_time + tick * (effort > 0.99),
        )  # fmt: skip
        result.duration, result.peak_tilt = state.time, max(result.peak_tilt, tilt)
        result.peak.effort = max(result.peak.effort, float(effort))
        fx, fy, fz = state.force.tolist()
        if fz > _LOADED * self._slip.weight:
            result.peak.friction = max(result.peak.friction, math.hypot(fx, fy) / fz)
        return tilt, forward

    def _watch_stance(self, state: Truth) -> None:
        scale = self._slip.time_scale
        if self.stopping:
            if math.hypot(*state.velocity) > _AT_REST * self._slip.speed_scale:
                self._last_moving = state.time
            self.finished |= state.time - self._last_moving > _REST_TIME * scale
        # A run without an end may stand for as long as its operator likes.
        if self._hops and state.time - self._last_flying > _LONGEST_STANCE * scale:
            self.fail("the robot did not come to rest" if self.stopping else "the hopping stalled")

    def _note_apex(self, state: Truth, speed: float) -> FlownApex:
        x, _, z = state.position.tolist()
        apex = FlownApex(state.time, x, z - self._terrain.height(x), speed)
        self.result.apexes.append(apex)
        running = self.mode is Mode.HOPPING and not self.stopping
        if running:
            self._steady = [] if self._disturbed else self._steady
            self._steady.append(self._totals)
        self._stood, self._disturbed = False, not running
        extra = len(self.result.apexes) - self._hops
        if self._hops and extra >= 0:
            self.stopping = self._parameters.flag("run.end_standing")
            self.finished = not self.stopping
            if extra > _MOST_HOPS_TO_STOP:
                self.fail("the robot did not stop")
        return apex
