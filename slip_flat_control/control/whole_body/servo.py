"""From what the body should do to a command for each motor."""

import numpy as np

from slip_flat_control.control.stepping.walker import Goals
from slip_flat_control.control.whole_body.limits import FrictionCones, MotorLimit
from slip_flat_control.control.whole_body.qp import Task, WholeBodyQP
from slip_flat_control.control.whole_body.tasks import (
    FootMotion,
    GroundForce,
    Posture,
    SoleAttitude,
    TrunkAttitude,
)
from slip_flat_control.gaits.clock import has
from slip_flat_control.model.body import BodyState, JointTargets
from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.robot.dynamics import BASE, Dynamics
from slip_flat_control.robot.model import LeggedRobot

# The drivers' PD loops act at once, where this controller acts after a delay. Their stiffness and
# damping are these frequencies [rad per time scale] on each joint's own inertia.
_STIFFNESS, _DAMPING = 4.0, 5.5
# Their set points integrate the QP's accelerations, and fall back to the measured motion in this
# time [time scales], so that they never pull far.
_LEAK = 0.15


@compiled
def _follow(
    reference: Array, angles: Array, rates: Array, y: Array, x: Array, peaks: Array, step: float,
    leak: float, lead: float,
) -> Array:  # fmt: skip
    """Return rows of efforts, angles and rates, and move the reference on by a tick."""
    command = np.empty((3, len(angles)))
    for joint in range(len(angles)):
        angle = reference[0, joint] + leak * (angles[joint] - reference[0, joint])
        rate = reference[1, joint] + leak * (rates[joint] - reference[1, joint])
        acceleration = y[BASE + joint]
        command[0, joint] = x[joint] * peaks[joint]
        command[1, joint], command[2, joint] = angle + lead * rate, rate + lead * acceleration
        reference[0, joint], reference[1, joint] = angle + step * rate, rate + step * acceleration
    return command


@compiled
def _restart(reference: Array, angles: Array, rates: Array, legs: Array, group: int) -> None:
    for joint, leg in enumerate(legs):
        if has(group, leg):
            reference[0, joint], reference[1, joint] = angles[joint], rates[joint]


class WholeBodyServo:
    """The QP with its tasks and limits, and an impedance command about its solution.

    Attributes:
        cones: Which feet are down, and the friction.
        feet: The accelerations of the others.
        soles: Their attitudes, which point feet do not have.
        force: The ground's force.
        trunk: The trunk's attitude.
        posture: The joints' pose.
        goals: The arrays of those that are set every tick.
        qp: The QP of them all.
        inertias: Of each joint, with the others free [kg·m²].
        lead: How long after its sample a command acts, on average [s].
    """

    def __init__(self, robot: LeggedRobot, parameters: Parameters, dynamics: Dynamics) -> None:
        standing, tau = Dynamics(robot), robot.time_scale
        self.cones = FrictionCones(robot)
        self.feet, self.force = FootMotion(robot, self.cones.down), GroundForce(robot)
        self.soles = SoleAttitude(robot, standing, self.cones.down)
        self.trunk = TrunkAttitude(robot, standing)
        self.posture = Posture(robot, standing)
        tasks: list[Task] = [self.feet, self.force, self.trunk, self.posture]
        if any(len(leg.foot.corners) > 1 for leg in robot.legs):
            tasks.append(self.soles)
        self.qp = WholeBodyQP(dynamics, tasks, [MotorLimit(robot), self.cones])
        mass_matrix = standing.full_mass_matrix(robot.motors.inertias)
        self.inertias = 1.0 / np.diag(np.linalg.inv(mass_matrix))[BASE:]
        self._kp, self._kd = self.inertias * (_STIFFNESS / tau) ** 2, self.inertias * _DAMPING / tau
        self._peaks, self._tick = robot.motors.peak_efforts.astype(float), parameters.tick
        self._leak = min(self._tick / (_LEAK * tau), 1.0)
        self.lead = parameters.number("driver.delay") + self._tick / 2.0
        self._reference = np.zeros((2, len(robot.joints)))
        self._legs = np.full(len(robot.joints), len(robot.legs))  # for a joint that is in none
        for number, leg in enumerate(robot.legs):
            self._legs[list(leg.joints)] = number
        self.goals = Goals(
            self.cones.down, self.feet.swings, self.soles.yaws, self.soles.normal,
            self.force.forces, self.trunk.attitude,
        )  # fmt: skip

    def restart(self, state: BodyState, group: int) -> None:
        """Start the set points of a group's legs from their measured motion, as after an impact."""
        _restart(self._reference, state.angles, state.rates, self._legs, group)

    def command(self, state: BodyState) -> JointTargets:
        """Solve for the tasks' present goals. The dynamics must be at `state`."""
        y = self.qp.solve(state)
        command = _follow(
            self._reference, state.angles, state.rates, y, self.qp.variables, self._peaks,
            self._tick, self._leak, self.lead,
        )  # fmt: skip
        return JointTargets(state.time, command[0], command[1], command[2], self._kp, self._kd)
