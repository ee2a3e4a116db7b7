"""Motions that are made joint by joint, because the feet do not carry the body."""

import numpy as np

from slip_flat_control.control.whole_body.servo import WholeBodyServo
from slip_flat_control.model.body import BodyState, JointTargets
from slip_flat_control.model.compiled import Array
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.robot.model import LeggedRobot

FREQ, DELAYED, FOLD_RATE = 10.0, 0.22, 0.6


class PoseSequence:
    """Moves smoothly from the present angles through poses, each with its duration [s]."""

    def __init__(
        self, robot: LeggedRobot, state: BodyState, poses: list[tuple[Array, float]]
    ) -> None:
        self._robot, self._poses = robot, poses
        self._from, self._began = state.angles, state.time

    def is_over(self, state: BodyState) -> bool:
        """Whether the last pose's time has come."""
        return len(self._poses) == 1 and state.time >= self._began + self._poses[0][1]

    def command(self, state: BodyState, servo: WholeBodyServo, parameters: Parameters) -> JointTargets:
        """Return the command that follows the poses, and then holds the last."""
        pose, duration = self._poses[0]
        if len(self._poses) > 1 and state.time >= self._began + duration:
            self._from, self._began = self._poses.pop(0)[0], state.time
            pose, duration = self._poses[0]
        s = min((state.time - self._began) / duration, 1.0)
        angles = self._from + (pose - self._from) * (s * s * (3.0 - 2.0 * s))
        rates = (pose - self._from) * (6.0 * s * (1.0 - s) / duration)
        frequency, nothing = FREQ / self._robot.time_scale, np.zeros(len(angles))
        if parameters["driver.command"] == "effort":  # The loop then runs here, after a delay.
            frequency = min(frequency, DELAYED / (servo.lead + 0.003))
        kp, kd = servo.inertias * frequency**2, servo.inertias * 2.0 * frequency
        if parameters["driver.command"] != "effort":
            return JointTargets(state.time, nothing, angles, rates, kp, kd)
        efforts = kp * (angles - state.angles) + kd * (rates - state.rates)
        efforts = np.clip(efforts, *self._robot.motors.effort_range(state.rates))
        return JointTargets(state.time, efforts, angles, rates, nothing, nothing)


def _duration(robot: LeggedRobot, start: Array, end: Array) -> float:
    rates = np.minimum(FOLD_RATE / robot.time_scale, robot.motors.free_speeds / 3.0)
    return float((abs(end - start) / rates).max()) + 0.2 * robot.time_scale


def folding(robot: LeggedRobot, state: BodyState) -> PoseSequence:
    """Return the motion that brings the feet of a robot on its belly under its hips."""
    pose = robot.resting_angles
    return PoseSequence(robot, state, [(pose, _duration(robot, state.angles, pose))])


def holding(robot: LeggedRobot, state: BodyState) -> PoseSequence:
    """Return the motion of a robot that has been picked up: it holds its legs ready to stand."""
    pose = robot.standing_angles
    return PoseSequence(robot, state, [(pose, _duration(robot, state.angles, pose))])


def righting(robot: LeggedRobot, state: BodyState) -> PoseSequence:
    """Return the motion that rolls a fallen robot onto its belly."""
    return folding(robot, state)
