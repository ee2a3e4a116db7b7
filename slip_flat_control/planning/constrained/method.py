"""The constrained method: a few relinearised QPs, between SI states and plans."""

import math

import numpy as np

from slip_flat_control.model.compiled import Array
from slip_flat_control.model.dynamics import State, apex_height, clip
from slip_flat_control.model.gait import find_gait
from slip_flat_control.model.robot import UPRIGHT, Apex
from slip_flat_control.model.signals import SlipState
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.constrained import first_guess, force_spline
from slip_flat_control.planning.constrained.stance_qp import (
    ROWS,
    Origin,
    Task,
    linearise,
    stance_start,
    take_step,
)
from slip_flat_control.planning.plans import (
    FlightPlan,
    PlanStatus,
    StancePlan,
    planned_apex,
    touchdown_of,
)
from slip_flat_control.planning.solvers import QuadraticProgram, UnsolvedError, make_solver

_LIMIT_SHARE = 0.97  # of each limit that a plan may use; the rest is left to feedback
_SWING_SHARE = 0.85
_MOST_SOLVES = 4
_CONVERGED = 0.02
_TOLERATED_SLACK = 0.01
_SAME_STATE = 0.1  # scaled distance within which the last plan is a good first guess
_COMMITTED = 0.08  # time scales before touchdown from which the landing pose is kept
_LAST_REPLAN = 0.08  # bounces before takeoff


class ConstrainedMethod:
    """Plans within the friction cone and every limit, toward the next apex."""

    def __init__(self, parameters: Parameters) -> None:
        self._robot, self._limits = robot, limits = parameters.robot, parameters.limits
        self._length, self._time, self._speed = (
            robot.leg_length,
            robot.time_scale,
            robot.speed_scale,
        )
        self._body_floor = parameters.number("safety.fall_height") + 0.15
        self._travel = limits.leg_offset / robot.leg_length
        self.solver = make_solver(parameters.text("controller.solver"))
        size = force_spline.VARIABLES
        self._problem = QuadraticProgram(
            np.zeros((size, size)), np.zeros(size), np.zeros((ROWS, size)),
            np.zeros(size + ROWS), np.zeros(size + ROWS),
        )  # fmt: skip

    def task(self, state: SlipState, aim: Apex) -> Task:
        """Return the scaled problem data, with the estimated mass and stiffness."""
        robot, limits, height = self._robot, self._limits, aim.height / self._length
        torque = limits.hip_torque / (robot.weight * state.mass_ratio * self._length)
        return Task(
            robot.relative_stiffness * state.stiffness_ratio / state.mass_ratio,
            # A limit of zero would leave no room for the spline's own error.
            max(_LIMIT_SHARE * self._travel, 0.005),
            max(_LIMIT_SHARE * torque, 0.01),
            _SWING_SHARE * limits.swing_rate * self._time,
            _LIMIT_SHARE * limits.friction,
            self._body_floor,
            min(1.05 - self._travel, height - 0.01),
            height,
            aim.speed / self._speed,
        )

    def plan_flight(self, state: SlipState, aim: Apex, previous: FlightPlan | None) -> FlightPlan:
        """Choose the touchdown angle and the stance together."""
        task, gravity = self.task(state, aim), self._robot.gravity
        flight = self._origin(state)
        if previous is None:
            origin, point = self._search(flight, state.leg_angle, task)
        else:
            origin, point = self._continue(state, flight, task, previous)
        free = origin.length > 0.0
        length = self._length * (origin.length if free else math.hypot(origin.x, origin.z))
        cost, status = self._optimise(point, origin, task)
        angle = float(point[force_spline.ANGLE])
        touchdown = touchdown_of(state, angle, length, gravity)
        stance = self._plan(state.time, touchdown.time, point, origin, task, cost, status)
        offset = length - self._length
        return FlightPlan(
            state.time, angle, offset, touchdown.foot_x, touchdown.ground, aim, stance
        )

    def plan_stance(
        self, state: SlipState, aim: Apex, previous: StancePlan | None
    ) -> StancePlan | None:
        """Replan from `state`, warm if the body is near the previous plan."""
        task, origin = self.task(state, aim), self._origin(state)
        point, rising = None, origin.vz > 0.0
        if previous is not None:
            elapsed = max(state.time - previous.start_time, 0.0)
            if previous.duration - elapsed < _LAST_REPLAN * self._robot.bounce_time:
                if rising and apex_height(origin.z, origin.vz, 1.0) > task.apex_floor:
                    return None
            elif rising or self._near(origin, previous, state.time):
                point = self._resample(previous, elapsed, task)
        if point is None:
            point = first_guess.passive_point(State(*origin[:4]), 1.0, task)
        cost, status = self._optimise(point, origin, task)
        return self._plan(state.time, state.time, point, origin, task, cost, status)

    def obstacle(self, target: Apex) -> str | None:
        """Say why `target` cannot be held, by planning one hop from it to itself."""
        gait, limits = find_gait(self._robot, target), self._limits
        if gait.swing_rate > _SWING_SHARE * limits.swing_rate:
            return f"its swing needs {gait.swing_rate:.3g} rad/s, too near limits.swing_rate"
        if target.height < self._length - limits.leg_offset:
            return "limits.leg_offset cannot lift the foot over the ground at so low an apex"
        state = SlipState(
            0.0, False, 0.0, 0.0, target.height, target.speed, 0.0, gait.touchdown_angle
        )
        plan = self.plan_flight(state, target, self.plan_flight(state, target, None)).stance
        height, speed = planned_apex(plan, self._robot.gravity)
        missed = math.hypot(
            (height - target.height) / self._length, (speed - target.speed) / self._speed
        )
        if plan.status is PlanStatus.SOLVED and missed < 0.01:
            return None
        if gait.friction > _LIMIT_SHARE * limits.friction:
            return f"its gait needs friction of {gait.friction:.2f}, beyond limits.friction"
        return "its stance does not fit within the limits and above safety.fall_height"

    def _origin(self, state: SlipState) -> Origin:
        length, speed = self._length, self._speed
        x, z = (state.x - state.foot_x) / length, (state.z - state.ground) / length
        return Origin(x, z, state.vx / speed, state.vz / speed)

    def _near(self, origin: Origin, plan: StancePlan, time: float) -> bool:
        x, z, vx, vz, _, _ = plan.sample(time)
        planned = (x / self._length, z / self._length, vx / self._speed, vz / self._speed)
        return math.dist(planned, origin[:4]) < _SAME_STATE

    def _resample(self, plan: StancePlan, elapsed: float, task: Task) -> Array:
        duration, elapsed = plan.duration / self._time, elapsed / self._time
        return force_spline.resample(
            plan.coefficients, duration, elapsed, task.friction, self._length
        )

    def _search(self, flight: Origin, leg_angle: float, task: Task) -> tuple[Origin, Array]:
        # A cold start: the best passive landing in reach.
        angle, length = first_guess.best_landing(flight, leg_angle, self._travel, task)
        origin = Origin(*flight[:4], length)
        if math.isnan(angle):
            # Nothing is in reach above the known ground, so land as the leg is, or nearly.
            widest = first_guess.widest_lean(task)
            angle = clip(leg_angle, UPRIGHT - widest, UPRIGHT + widest)
            return self._committed(flight, angle, 1.0, task)
        reach = first_guess.reach_about(angle, origin, leg_angle, task)
        return Origin(*origin[:5], *reach), first_guess.landing_point(angle, origin, task)

    def _committed(
        self, flight: Origin, angle: float, length: float, task: Task
    ) -> tuple[Origin, Array]:
        state = SlipState(0.0, False, 0.0, 0.0, flight.z, flight.vx, flight.vz, angle)
        start = touchdown_of(state, angle, length, 1.0).state
        point = first_guess.passive_point(start, length, task)
        point[force_spline.ANGLE] = angle
        return Origin(*start), point

    def _continue(
        self, state: SlipState, flight: Origin, task: Task, previous: FlightPlan
    ) -> tuple[Origin, Array]:
        angle, length = previous.touchdown_angle, 1.0 + previous.touchdown_offset / self._length
        scaled = SlipState(0.0, False, 0.0, 0.0, flight.z, flight.vx, flight.vz, angle)
        touchdown = touchdown_of(scaled, angle, length, 1.0)
        origin = Origin(*touchdown.state)
        warm = self._near(origin, previous.stance, -math.inf)
        if touchdown.time > _COMMITTED:
            origin = Origin(*flight[:4], length)
            same_aim = abs(task.speed - previous.aim.speed / self._speed) < _SAME_STATE
            if not (
                warm and same_aim and first_guess.in_reach(angle, origin, state.leg_angle, task)
            ):
                return self._search(flight, state.leg_angle, task)
            origin = Origin(
                *origin[:5], *first_guess.reach_about(angle, origin, state.leg_angle, task)
            )
        elif not warm:
            return self._committed(flight, angle, length, task)
        point = self._resample(previous.stance, 0.0, task)
        point[force_spline.ANGLE] = angle
        return origin, point

    def _optimise(self, point: Array, origin: Origin, task: Task) -> tuple[float, PlanStatus]:
        problem, cost, status = self._problem, math.nan, PlanStatus.FALLBACK
        for _ in range(_MOST_SOLVES):
            cost = linearise(point, origin, task, *problem)
            try:
                step = self.solver.solve(problem)
            except UnsolvedError:
                break
            relaxed = step[force_spline.SLACK] > _TOLERATED_SLACK
            status = PlanStatus.RELAXED if relaxed else PlanStatus.SOLVED
            if take_step(point, step) < _CONVERGED:
                break
        return cost, status

    def _plan(
        self,
        time: float,
        start_time: float,
        point: Array,
        origin: Origin,
        task: Task,
        cost: float,
        status: PlanStatus,
    ) -> StancePlan:
        start = stance_start(origin, point[force_spline.ANGLE])
        coefficients = force_spline.to_coefficients(point, start, task.friction, self._length)
        duration = float(point[force_spline.DURATION]) * self._time
        return StancePlan(time, start_time, duration, coefficients, cost, status)
