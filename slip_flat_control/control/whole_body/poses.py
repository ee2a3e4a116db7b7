"""Motions that are made joint by joint, because the feet do not carry the body."""

import numpy as np

from slip_flat_control.control.whole_body.servo import WholeBodyServo
from slip_flat_control.model.body import BodyState, JointTargets
from slip_flat_control.model.compiled import Array
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.robot.dynamics import BASE, Dynamics
from slip_flat_control.robot.model import LeggedRobot

Motion = list[tuple[Array, float]]
"""Poses [rad], each with the time in which to reach it [s]."""

UPRIGHT = 0.8
"""The vertical part of the trunk's z, above which it can rise from its belly."""

_FREQUENCY = 10.0  # rad per time scale, of the spring on each joint's own inertia
_DELAYED = 0.22  # rad per delay: the most that a spring which passes through this computer allows
_UNSTATED_DELAY = 0.003  # s that are allowed for beyond `driver.delay`
_RATE = 0.6  # rad per time scale, on average
_STOP_MARGIN = 0.05  # rad
# With the knees folded, a thigh that is swung over the back is a lever on the ground. Each row is
# a pose [rad], as turns from the lying one: outward and then over the back for the upper legs, and
# the same for the lower ones. The upper thighs go behind the back and push, while the lower legs
# get out of the way, and then pull the belly down.
_ROLL_OVER = np.array([(1.0, 1.6, 1.0, 0.0), (0.5, 1.5, -1.0, 3.5), (-1.0, 2.0, 0.8, 1.6)])


class PoseServo:
    """Moves smoothly from the present angles through a `Motion`, and holds its last pose."""

    def __init__(self, robot: LeggedRobot, parameters: Parameters, servo: WholeBodyServo) -> None:
        self._motors, frequency = robot.motors, _FREQUENCY / robot.time_scale
        self._efforts_only = parameters["driver.command"] == "effort"
        if self._efforts_only:
            frequency = min(frequency, _DELAYED / (servo.lead + _UNSTATED_DELAY))
        self._kp, self._kd = servo.inertias * frequency**2, servo.inertias * 2.0 * frequency
        self._motion: Motion = []
        self._from, self._began = robot.standing_angles, 0.0

    def begin(self, state: BodyState, motion: Motion) -> None:
        """Start `motion` from `state`."""
        self._motion, self._from, self._began = motion, state.angles, state.time

    def is_over(self, state: BodyState) -> bool:
        """Whether the last pose's time has come."""
        return len(self._motion) == 1 and state.time >= self._began + self._motion[0][1]

    def command(self, state: BodyState) -> JointTargets:
        """Return the command for `state`."""
        if len(self._motion) > 1 and state.time >= self._began + self._motion[0][1]:
            self._from, self._began = self._motion.pop(0)[0], state.time
        (pose, duration), nothing = self._motion[0], np.zeros(len(self._from))
        s = min((state.time - self._began) / duration, 1.0)
        angles = self._from + (pose - self._from) * (s * s * (3.0 - 2.0 * s))
        rates = (pose - self._from) * (6.0 * s * (1.0 - s) / duration)
        if not self._efforts_only:
            return JointTargets(state.time, nothing, angles, rates, self._kp, self._kd)
        efforts = self._kp * (angles - state.angles) + self._kd * (rates - state.rates)
        efforts = np.clip(efforts, *self._motors.effort_range(state.rates))
        return JointTargets(state.time, efforts, angles, rates, nothing, nothing)


def _through(robot: LeggedRobot, start: Array, *poses: Array, haste: float = 1.0) -> Motion:
    rates = np.minimum(haste * _RATE / robot.time_scale, robot.motors.free_speeds / 3.0)
    return [
        (pose, float((abs(pose - before) / rates).max()) + 0.2 * robot.time_scale)
        for before, pose in zip((start, *poses), poses, strict=False)
    ]


def folding(robot: LeggedRobot, state: BodyState) -> Motion:
    """Return the motion that brings the feet of a robot on its belly under its hips."""
    return _through(robot, state.angles, robot.resting_angles)


def holding(robot: LeggedRobot, state: BodyState) -> Motion:
    """Return the motion of a robot that has been picked up: it holds its legs ready to stand."""
    return _through(robot, state.angles, robot.standing_angles, haste=2.0)


def righting(robot: LeggedRobot, state: BodyState, upward: Array) -> Motion:
    """Return one try at rolling onto the belly. `upward` is the world's z in the trunk's axes."""
    dynamics, tucked = Dynamics(robot), robot.resting_angles.copy()
    folding_ways = np.sign(tucked - robot.standing_angles)
    stops = np.where(folding_ways > 0.0, robot.upper, robot.lower)
    poses = np.tile(tucked, (len(_ROLL_OVER) + 2, 1))
    for number, leg in enumerate(robot.legs):
        axes = dynamics.jacobians[number, 3:, BASE:]
        above = [joint for joint in leg.joints if joint != leg.knee]
        roll, pitch = (max(above, key=lambda joint: abs(axes[axis, joint])) for axis in (0, 1))
        turns = _ROLL_OVER[:, :2] if leg.hip[1] * upward[1] > 0.0 else _ROLL_OVER[:, 2:]
        poses[:, leg.knee] += np.clip(stops[leg.knee] - tucked[leg.knee], -0.5, 0.5)
        poses[1:-1, roll] += np.sign(axes[0, roll] * leg.hip[1]) * turns[:, 0]
        poses[1:-1, pitch] += folding_ways[pitch] * turns[:, 1]
    poses = poses.clip(robot.lower + _STOP_MARGIN, robot.upper - _STOP_MARGIN)
    return _through(robot, state.angles, *poses, haste=1.5)
