"""Times a free body's whole tick, and its whole-body QP in turn with TSID on the same problems."""

import gc
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from slip_flat_control.environment.extras import import_optional
from slip_flat_control.errors import MissingExtraError, SlipError
from slip_flat_control.legs.interface import JointFrame
from slip_flat_control.model.body import BodyState
from slip_flat_control.model.compiled import Array
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.robot.dynamics import BASE, CREEP, Dynamics
from slip_flat_control.robot.model import LeggedRobot, pinocchio
from slip_flat_control.simulation.loop import Simulation, make_controller
from slip_flat_control.studies.bench.timing import Stopwatch

_SPEEDS = {1: 0.2, 2: 0.2}  # speed scales, by the number of legs
_TROTTING_SPEED = 0.5  # for more legs; 1 m/s on Go2
_STEPS = 20
# TSID's contacts take a pose to go to, and no acceleration. With this stiffness [1/s²] and no
# damping, a pose that is a little way off asks for any acceleration.
_STIFFNESS = 1e4
_LINEAR, _ANGULAR = np.repeat([[1.0, 0.0], [0.0, 1.0]], 3, axis=1)
_UP = np.array([0.0, 0.0, 1.0])


def _asked_for(rows: Array, goals: Array, jacobian: Array) -> tuple[Array, float]:
    """Return the value of `jacobian` a that a task's rows ask for, and its mean squared weight."""
    weights = rows[:, : jacobian.shape[1]] @ np.linalg.pinv(jacobian)
    return np.linalg.pinv(weights) @ goals, float(np.sum(weights**2)) / len(goals)


class Tsid:
    """TSID, posed the tasks, contacts and limits that a `WholeBodyServo` has just solved.

    It works in the falling frame of `Dynamics`. A task of TSID has one weight, so it gets the mean
    of its rows'. It is spared the cost of effort, and its feet touch at their frames.
    """

    def __init__(self, robot: LeggedRobot, servo: Any, dynamics: Dynamics) -> None:
        self._pin, self._robot, self._servo, self._dynamics = pinocchio(), robot, servo, dynamics
        self._tsid = tsid = import_optional("tsid.tsid_pywrap").module
        if tsid is None:
            raise MissingExtraError("it", "tsid")
        self._links = model = robot.model.copy()
        root = self._pin.Frame("tsid_root", 1, self._pin.SE3.Identity(), self._pin.OP_FRAME)
        model.addFrame(root)
        self._frames = [model.frames[leg.foot.frame].name for leg in robot.legs]
        self._solver, self._down = tsid.SolverHQuadProgFast("solver"), np.zeros(0)

    def pose(self, state: BodyState) -> None:
        """Set up the problem of the tick that gave `state`. This is not timed."""
        servo, dynamics, robot = self._servo, self._dynamics, self._robot
        if not np.array_equal(servo.cones.down, self._down):
            self._links.armature = np.append(np.zeros(BASE), state.rotors[0])
            self._build(servo.cones.down.copy(), servo.cones.friction)
        self._q = np.concatenate([np.zeros(3), state.orientation, state.angles])
        self._v = np.concatenate([np.zeros(3), state.spin, state.rates])
        self._friction = state.rotors[1] * state.rates + state.rotors[2] * np.tanh(
            state.rates / CREEP
        )
        least, most = robot.motors.effort_range(state.rates)
        self._tasks["efforts"].setBounds(least - self._friction, most - self._friction)
        for foot in range(len(robot.legs)):
            self._pose_foot(foot)
        turning = np.zeros((3, robot.model.nv))
        turning[:, 3:BASE] = dynamics.rotation
        wanted, weight = _asked_for(servo.trunk.rows[:3], servo.trunk.goals[:3], turning)
        self._aim("trunk", self._pin.SE3(dynamics.rotation, np.zeros(3)), np.zeros(3), wanted)
        self._problem.updateTaskWeight("trunk", weight)
        pushes = np.abs(servo.force.rows[:3]).max(axis=1) / robot.gravity
        for name, axis in (("across", 0), ("up", 2)):
            self._accelerate(name, servo.force.goals[:3] / pushes, pushes[axis] ** 2)
        holds = np.diag(servo.posture.rows[:, BASE:])
        for name, joints in self._groups.items():
            self._accelerate(name, servo.posture.goals / holds, np.median(holds[joints]) ** 2)

    def solve(self) -> Array | None:
        """Return the motors' efforts [N·m], or None if it fails."""
        solution = self._solver.solve(self._problem.computeProblemData(0.0, self._q, self._v))
        return (
            None if solution.status else self._problem.getActuatorForces(solution) + self._friction
        )

    def _build(self, down: Array, friction: float) -> None:
        tsid, robot, self._down = self._tsid, self._robot, down
        self._model = model = tsid.RobotWrapper(self._links, tsid.FLOATING_BASE_SYSTEM, False)
        self._problem = problem = tsid.InverseDynamicsFormulationAccForce("tsid", model, False)
        self._tasks: dict[str, Any] = {"efforts": tsid.TaskActuationBounds("efforts", model)}
        problem.addActuationTask(self._tasks["efforts"], 1.0, 0, 0.0)

        def add(task: Any, mask: Any) -> None:
            task.setMask(np.array(mask, float))
            self._tasks[task.name] = task
            problem.addMotionTask(task, 1.0, 1, 0.0)

        for foot, frame in enumerate(self._frames):
            corners, cone = robot.legs[foot].foot.corners, (_UP, friction, 0.0, 100 * robot.weight)
            if down[foot]:
                if len(corners) == 1:
                    contact = tsid.ContactPoint(frame, model, frame, *cone)
                    contact.useLocalFrame(False)
                    contact.setRegularizationTaskWeightVector(np.ones(3))
                else:
                    contact = tsid.Contact6d(
                        frame, model, frame, np.resize(corners, (4, 3)).T, *cone
                    )
                self._tasks[frame] = contact
                problem.addRigidContact(contact, 1.0, 1.0, 1)
            else:
                add(tsid.TaskSE3Equality(frame, model, frame), _LINEAR)
                if len(corners) > 1:
                    add(tsid.TaskSE3Equality(f"{frame} sole", model, frame), _ANGULAR)
        add(tsid.TaskSE3Equality("trunk", model, "tsid_root"), _ANGULAR)
        add(tsid.TaskComEquality("across", model), (1, 1, 0))
        add(tsid.TaskComEquality("up", model), _UP)
        in_legs = np.isin(range(len(robot.joints)), [j for leg in robot.legs for j in leg.joints])
        self._groups = {n: m for n, m in (("legs", in_legs), ("rest", ~in_legs)) if m.any()}
        for name, joints in self._groups.items():
            add(tsid.TaskJointPosture(name, model), joints)
        self._solver.resize(problem.nVar, problem.nEq, problem.nIn)

    def _pose_foot(self, foot: int) -> None:
        servo, dynamics, name = self._servo, self._dynamics, self._frames[foot]
        own, jacobian = slice(3 * foot, 3 * foot + 3), dynamics.jacobians[foot]
        linear, weight = _asked_for(servo.feet.rows[own], servo.feet.goals[own], jacobian[:3])
        angular, sole_weight = np.zeros(3), 0.0
        if has_sole := len(self._robot.legs[foot].foot.corners) > 1:
            angular, sole_weight = _asked_for(
                servo.soles.rows[own], servo.soles.goals[own], jacobian[3:]
            )
        motion = linear + dynamics.motions[foot, 6:9], angular + dynamics.motions[foot, 9:]
        pose = self._pin.SE3(dynamics.poses[foot])
        self._aim(name, pose, *motion)
        if self._down[foot]:
            share = np.abs(servo.force.rows[3 + 3 * foot]).max() / self._robot.weight
            force = servo.force.goals[3:][own] / share
            wrench = np.append(force @ pose.rotation, np.zeros(3))
            self._tasks[name].setForceReference(wrench if has_sole else force)
            self._problem.updateRigidContactWeights(name, share**2, weight)
            return
        self._problem.updateTaskWeight(name, weight)
        if has_sole:
            self._aim(f"{name} sole", pose, *motion)
            self._problem.updateTaskWeight(f"{name} sole", sole_weight)

    def _aim(self, name: str, pose: Any, linear: Array, angular: Array) -> None:
        """Have a frame's task ask for these accelerations, which have the world's axes."""
        task, turn = self._tasks[name], self._pin.exp3(angular / _STIFFNESS)
        goal = self._pin.SE3(turn @ pose.rotation, pose.translation + linear / _STIFFNESS)
        if isinstance(task, self._tsid.TaskSE3Equality):
            sample = self._tsid.TrajectorySample(12, 6)
            sample.value(goal)
            goal = sample
        task.setKp(np.full(len(task.Kp), _STIFFNESS))
        task.setReference(goal)

    def _accelerate(self, name: str, acceleration: Array, weight: float) -> None:
        sample = self._tsid.TrajectorySample(len(acceleration))
        sample.second_derivative(acceleration)
        self._tasks[name].setReference(sample)
        self._problem.updateTaskWeight(name, weight)


class WholeBodyBenchmark:
    """Plays the frames of one simulated run to fresh controllers, which answer as in the run.

    Attributes:
        left_out: For each case that could not be timed, why not.
    """

    def __init__(self, parameters: Parameters, repeats: int) -> None:
        robot = LeggedRobot(parameters)
        speed = _SPEEDS.get(len(robot.legs), _TROTTING_SPEED) * robot.speed_scale
        steady = {"run.end_standing": False, "start.pose": "standing"}
        steady |= {name: () for name in parameters.given if name.startswith("commands.")}
        self._parameters = parameters.replace(
            {"target.speed": parameters.given.get("target.speed", speed), **steady}
            | {"run.hops": parameters.integer("run.hops") or _STEPS}
        )
        self._repeats, self._watch = repeats, Stopwatch()
        self._frames: list[JointFrame] = []
        self._gaps: list[float] = []
        self._failures: dict[str, int] = {}
        self.left_out: dict[str, str] = {}

    def run(self) -> None:
        """Time every case. Raises `SlipError` if the simulated run fails."""
        result = Simulation(self._parameters).run([lambda run: self._frames.append(run.frame)])
        if result.failure:
            raise SlipError(f"the run that was to be timed failed: {result.failure}")
        for _ in range(self._repeats):
            with self._fresh_controller() as controller:
                for frame in self._frames:
                    self._watch.time("whole_body_tick", controller.step, frame)
        with self._fresh_controller() as controller:
            self._race(controller)

    def figures(self) -> dict[str, Any]:
        """Return what `--json` prints. `tick` is the same as `whole_body_tick`."""
        self._watch.samples["tick"] = self._watch.samples["whole_body_tick"]
        figures = self._watch.figures()
        timings = figures["timings"]
        ratios = {"tick_p99_over_period": timings["tick"]["p99"] / self._parameters.tick}
        if self._gaps:
            ratios["tsid_over_qp"] = timings["tsid"]["median"] / timings["whole_body_qp"]["median"]
            ratios["tsid_gap_over_peak_effort"] = float(np.median(self._gaps))
        return figures | {"failures": self._failures, "ratios": ratios}

    @contextmanager
    def _fresh_controller(self) -> Iterator[Any]:
        controller = make_controller(self._parameters)
        controller.mark_time = True
        controller.supervisor.arm()
        controller.supervisor.start()
        gc.collect()
        gc.disable()  # The nodes too keep the collector out of a tick.
        try:
            yield controller
        finally:
            gc.enable()

    def _race(self, controller: Any) -> None:
        """Time the dynamics and the QP within each tick, and then TSID, which does both too."""
        robot, dynamics = controller.robot, controller.control.dynamics
        servo = controller.control.legs.servo
        spent: list[float] = []
        solved: list[float] = []

        def timed(call: Callable[[Any], Any], count: list[float]) -> Callable[[Any], Any]:
            def timed_call(state: Any) -> Any:
                began = time.perf_counter()
                answer = call(state)
                count.append(time.perf_counter() - began)
                return answer

            return timed_call

        dynamics.update, servo.qp.solve = (
            timed(dynamics.update, spent),
            timed(servo.qp.solve, solved),
        )
        try:
            peer, self._failures["tsid"] = Tsid(robot, servo, dynamics), 0
        except MissingExtraError as error:
            peer, self.left_out["tsid"] = None, f"{error}, in an environment of its own"
        for frame in self._frames:
            del spent[:], solved[:]
            controller.step(frame)
            if solved:
                self._watch.samples["whole_body_qp"].append(sum(spent + solved))
            if solved and peer:
                peer.pose(controller.body)
                if (efforts := self._watch.time("tsid", peer.solve)) is None:
                    self._failures["tsid"] += 1
                else:
                    gaps = efforts / robot.motors.peak_efforts - servo.qp.variables[: len(efforts)]
                    self._gaps.append(float(np.sqrt(np.mean(gaps**2))))
