"""The constrained method: sequential quadratic programming, from states in SI units to plans."""

import math
from typing import NamedTuple

from slip_flat_control.model.compiled import Array
from slip_flat_control.model.dynamics import State, apex_height
from slip_flat_control.model.gait import find_gait
from slip_flat_control.model.robot import Apex
from slip_flat_control.model.signals import SlipState
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.constrained.first_guess import (
    Guess,
    cold_guess,
    committed_guess,
    free_origin,
    passive_point,
)
from slip_flat_control.planning.constrained.force_spline import ANGLE, SLACK
from slip_flat_control.planning.constrained.landing_search import Landing, in_reach
from slip_flat_control.planning.constrained.qp.stance_qp import linearise, take_step
from slip_flat_control.planning.constrained.scaling import LIMIT_SHARE, SWING_SHARE, Scaling
from slip_flat_control.planning.constrained.task import Origin, Task
from slip_flat_control.planning.plans import (
    FlightPlan,
    PlanStatus,
    StancePlan,
    earliest_landing,
    planned_apex,
    touchdown_of,
)
from slip_flat_control.planning.solvers import UnsolvedError, choose_solver

_MAX_SOLVES = 4  # More relinearisations bring no more of the grid to its target in one hop.
_CONVERGED_STEP = 0.02  # as `take_step` counts; what it leaves out is of the order of its square
_TOLERATED_SLACK = 0.01  # share of a limit, which is within the margin that plans leave
_NEAR = 0.1  # dimensionless distance within which the last plan is a good first guess
_COMMIT_TIME = 0.08  # time scales before touchdown; the leg needs them to settle in its pose
_LAST_REPLAN = 0.08  # bounces before takeoff, after which the force can change little
_HELD_ERROR = 0.01  # dimensionless; a target is held if a plan from it returns this near to it
_OSQP_TOLERANCE = 1e-4  # A tighter one takes many times longer, and hardly moves the apex.


class _Outcome(NamedTuple):
    cost: float
    status: PlanStatus


class ConstrainedMethod:
    """Plans within the friction cone and every limit, toward the next apex.

    Attributes:
        scaling: Converts to and from the planner's dimensionless units.
        solver: Solves each QP.
        last_failure: The error of the latest solve that failed, which carries its QP; or None.
    """

    def __init__(self, parameters: Parameters) -> None:
        self._robot, self._limits = parameters.robot, parameters.limits
        self.scaling = Scaling(parameters)
        self.solver = choose_solver(parameters, _OSQP_TOLERANCE)
        self.last_failure: UnsolvedError | None = None

    def plan_flight(self, state: SlipState, aim: Apex, previous: FlightPlan | None) -> FlightPlan:
        """Choose the touchdown angle and the stance together."""
        robot, task = self._robot, self.scaling.task(state, aim)
        if previous is None:
            origin, point = cold_guess(self.scaling.body(state), state.leg_angle, task)
        else:
            origin, point = self._guess_from(previous, state, task)
        cost, status = self._optimise(point, origin, task)
        angle, length = float(point[ANGLE]), robot.leg_length * origin.leg_length
        touchdown = touchdown_of(state, angle, length, robot.gravity)
        duration, path = self.scaling.path_of(point, origin, task)
        stance = StancePlan(state.time, touchdown.time, duration, path, cost, status)
        offset = length - robot.leg_length
        return FlightPlan(
            state.time, angle, offset, touchdown.foot_x, touchdown.ground, aim, stance
        )

    def plan_stance(
        self, state: SlipState, aim: Apex, previous: StancePlan | None
    ) -> StancePlan | None:
        """Replan from `state`, starting from the previous plan if that is still a good guess."""
        task, body = self.scaling.task(state, aim), self.scaling.body(state)
        point, rising = None, body.vz > 0.0
        if previous is not None:
            elapsed = max(state.time - previous.start_time, 0.0)
            if previous.duration - elapsed < _LAST_REPLAN * self._robot.bounce_time:
                if rising and apex_height(body.z, body.vz, 1.0) > task.min_apex_height:
                    return None
            elif rising or self._is_near(body, previous, state.time):
                point = self.scaling.point_of(previous, elapsed, task)
        if point is None:
            point = passive_point(body, Landing(state.leg_angle, 1.0), task)
        origin = Origin(body, angle_is_free=False)
        cost, status = self._optimise(point, origin, task)
        duration, path = self.scaling.path_of(point, origin, task)
        return StancePlan(state.time, state.time, duration, path, cost, status)

    def obstacle(self, target: Apex) -> str | None:
        """Say why `target` cannot be held, by planning one hop from it to itself."""
        robot, limits, gait = self._robot, self._limits, find_gait(self._robot, target)
        if gait.swing_rate > SWING_SHARE * limits.swing_rate:
            return f"its swing needs {gait.swing_rate:.3g} rad/s, too near limits.swing_rate"
        if target.height < robot.leg_length - limits.leg_offset:
            return "limits.leg_offset cannot lift the foot over the ground at so low an apex"
        state = SlipState(
            time=0.0, stance=False, event_time=0.0, x=0.0, z=target.height, vx=target.speed,
            vz=0.0, leg_angle=gait.touchdown_angle,
        )  # fmt: skip
        plan = self.plan_flight(state, target, self.plan_flight(state, target, None)).stance
        height, speed = planned_apex(plan, robot.gravity)
        error = math.hypot(
            (height - target.height) / robot.leg_length, (speed - target.speed) / robot.speed_scale
        )
        if plan.status is PlanStatus.SOLVED and error < _HELD_ERROR:
            return None
        if gait.friction > LIMIT_SHARE * limits.friction:
            return f"its gait needs friction of {gait.friction:.2f}, beyond limits.friction"
        return "its stance does not fit within the limits and above safety.fall_height"

    def _is_near(self, body: State, plan: StancePlan, time: float) -> bool:
        return math.dist(self.scaling.planned_body(plan, time), body) < _NEAR

    def _guess_from(self, previous: FlightPlan, state: SlipState, task: Task) -> Guess:
        """Return the previous plan of this flight as a guess, or a new one if it no longer fits."""
        flight, leg_angle = self.scaling.body(state), state.leg_angle
        length = 1.0 + previous.touchdown_offset / self._robot.leg_length
        pose = Landing(previous.touchdown_angle, length)
        wait, _, start = earliest_landing(flight, pose.angle, length, 1.0)
        fits = self._is_near(start, previous.stance, previous.stance.start_time)
        if wait > _COMMIT_TIME:
            same_aim = abs(task.speed - previous.aim.speed / self._robot.speed_scale) < _NEAR
            if not (fits and same_aim and in_reach(pose, flight, leg_angle, task)):
                return cold_guess(flight, leg_angle, task)
            origin = free_origin(pose, flight, leg_angle, task)
        elif fits:
            origin = Origin(start, angle_is_free=False, leg_length=length)
        else:
            return committed_guess(pose, flight, task)
        point = self.scaling.point_of(previous.stance, 0.0, task)
        point[ANGLE] = pose.angle
        return Guess(origin, point)

    def _optimise(self, point: Array, origin: Origin, task: Task) -> _Outcome:
        """Improve `point` in place, by linearising and solving until the step is small."""
        for _ in range(_MAX_SOLVES):
            problem, cost = linearise(point, origin, task)
            try:
                step = self.solver.solve(problem)
            except UnsolvedError as error:
                self.last_failure = error
                return _Outcome(cost, PlanStatus.FALLBACK)
            if take_step(point, step) < _CONVERGED_STEP:
                break
        relaxed = point[SLACK] > _TOLERATED_SLACK
        return _Outcome(cost, PlanStatus.RELAXED if relaxed else PlanStatus.SOLVED)
