"""The constrained method: it turns states into requests for `replan`, and answers into plans."""

import math

import numpy as np

from slip_flat_control.model.dynamics import apex_height
from slip_flat_control.model.gait import find_gait
from slip_flat_control.model.robot import Apex
from slip_flat_control.model.signals import SlipState
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.constrained.guesses import NO_PLAN, PreviousPlan
from slip_flat_control.planning.constrained.motor_obstacles import (
    landing_obstacle,
    stance_obstacle,
    standing_obstacle,
    swing_obstacle,
)
from slip_flat_control.planning.constrained.motors import has_motor_limits
from slip_flat_control.planning.constrained.sqp import Stance, replan
from slip_flat_control.planning.constrained.task import (
    LIMIT_SHARE,
    SWING_SHARE,
    Request,
    request_of,
    scaled_robot,
    task_of,
)
from slip_flat_control.planning.plans import (
    FlightPlan,
    Guidance,
    PlanStatus,
    StancePlan,
    planned_apex,
)
from slip_flat_control.planning.solvers.choice import choose_solver
from slip_flat_control.planning.solvers.problem import UnsolvedError

_TOLERATED_SLACK = 0.01  # share of a limit, which is within the margin that plans leave
_LAST_REPLAN = 0.08  # bounces before takeoff, after which the force can change little
_HELD_ERROR = 0.01  # dimensionless; a target is held if a plan from it returns this near to it
_GIVEN_UP = 0.3  # speed scales from the aim
_MOTOR_REPLANS = 3  # A weak motor's plan is far from the passive guess, and takes longer to find.

OSQP_TOLERANCE = 1e-4
"""For the stance QP. A tighter one takes many times longer, and hardly moves the apex."""


def _reaching(request: Request, state: SlipState, guidance: Guidance) -> Request:
    """Return `request` with the next touchdown of `guidance`, seen from the foot of `state`."""
    return request._replace(
        reach_x=float(guidance.reach_x - state.foot_x),
        reach_z=float(guidance.reach_z - state.ground),
        elapsed=float(state.time - state.event_time) if state.stance else 0.0,
    )


class ConstrainedMethod:
    """Plans within the friction cone and every limit, toward the next apex.

    Attributes:
        solver: Solves each QP.
        last_failure: The error of the latest solve that failed, which carries its QP; or None.
    """

    def __init__(self, parameters: Parameters) -> None:
        self._robot, self._limits = parameters.robot, parameters.limits
        self._parameters, self._scaled = parameters, scaled_robot(parameters)
        self.solver = choose_solver(parameters, OSQP_TOLERANCE)
        self.last_failure: UnsolvedError | None = None

    def plan_flight(self, state: SlipState, aim: Apex, previous: FlightPlan | None) -> FlightPlan:
        """Choose the touchdown angle and the stance together."""
        return self._flight_plan(state, aim, request_of(state, aim, False), previous)

    def plan_landing(
        self, state: SlipState, angle: float, guidance: Guidance, previous: FlightPlan | None
    ) -> FlightPlan:
        """Plan the stance that follows a landing at `angle` [rad] on the foothold of `guidance`."""
        state = state._replace(foot_x=guidance.foot_x, ground=guidance.ground)
        aim = Apex(guidance.aim_height, guidance.aim_speed)
        request = _reaching(request_of(state, aim, False), state, guidance)._replace(
            landing_angle=float(angle), angle_is_fixed=True
        )
        return self._flight_plan(state, aim, request, previous, guidance)

    def plan_stance(
        self,
        state: SlipState,
        aim: Apex,
        previous: StancePlan | None,
        guidance: Guidance | None = None,
    ) -> StancePlan | None:
        """Replan from `state`, starting from the previous plan if that is still a good guess.

        With `guidance`, the plan aims at the next foothold as well as at the apex.
        """
        request, warm_start = request_of(state, aim, True), NO_PLAN
        if guidance is not None:
            request = _reaching(request, state, guidance)
        if previous is not None:
            elapsed = max(state.time - previous.start_time, 0.0)
            if previous.duration - elapsed >= _LAST_REPLAN * self._robot.bounce_time:
                warm_start = self._scaled_stance(previous, elapsed)
            elif self._can_take_off(request):
                return None
        _, stance, failure = replan(self._scaled, request, warm_start, self.solver)
        plan = self._stance_plan(state.time, state.time, stance, failure)
        if guidance is not None and warm_start is not NO_PLAN and self._gives_up(plan, aim):
            return None
        return plan

    def obstacle(self, target: Apex, brief: bool = False) -> str | None:
        """Say why `target` cannot be held, by planning one hop from it to itself."""
        robot, limits, gait = self._robot, self._limits, find_gait(self._robot, target)
        motors = has_motor_limits(self._parameters)
        if gait.swing_rate > SWING_SHARE * limits.swing_rate:
            return f"its swing needs {gait.swing_rate:.3g} rad/s, too near limits.swing_rate"
        if target.height < robot.leg_length - limits.leg_offset:
            return "limits.leg_offset cannot lift the foot over the ground at so low an apex"
        if motors and (obstacle := standing_obstacle(self._parameters)):
            return obstacle
        flight, miss = self._hop_to_itself(target)
        if miss < _HELD_ERROR:
            parameters = self._parameters
            return swing_obstacle(parameters, flight) or landing_obstacle(parameters, flight)
        if gait.friction > LIMIT_SHARE * limits.friction:
            return f"its gait needs friction of {gait.friction:.2f}, beyond limits.friction"
        if motors and not brief:
            obstacle = stance_obstacle(
                self._parameters,
                target,
                lambda eased: ConstrainedMethod(eased)._hop_to_itself(target)[1],
            )
            if obstacle:
                return obstacle
        return "its stance does not fit within the limits and above safety.fall_height"

    def _flight_plan(
        self,
        state: SlipState,
        aim: Apex,
        request: Request,
        previous: FlightPlan | None,
        guidance: Guidance | None = None,
    ) -> FlightPlan:
        warm_start = NO_PLAN if previous is None else self._scaled_flight(previous)
        touchdown, stance, failure = replan(self._scaled, request, warm_start, self.solver)
        angle, offset, wait, foot_x, ground = touchdown
        plan = self._stance_plan(state.time, state.time + wait, stance, failure)
        foot_x, ground = state.foot_x + foot_x, state.ground + ground
        return FlightPlan(state.time, angle, offset, foot_x, ground, aim, plan, guidance)

    def _hop_to_itself(self, target: Apex) -> tuple[FlightPlan, float]:
        """Return the plan from `target` back to it, and by how much it misses, without units."""
        robot = self._robot
        state = SlipState(
            time=0.0, stance=False, event_time=0.0, x=0.0, z=target.height, vx=target.speed,
            vz=0.0, leg_angle=find_gait(robot, target).touchdown_angle,
        )  # fmt: skip
        flight = self.plan_flight(state, target, None)
        for _ in range(_MOTOR_REPLANS if has_motor_limits(self._parameters) else 1):
            flight = self.plan_flight(state, target, flight)
        height, speed = planned_apex(flight.stance, robot.gravity)
        miss = math.hypot(
            (height - target.height) / robot.leg_length, (speed - target.speed) / robot.speed_scale
        )
        return flight, miss if flight.stance.status is PlanStatus.SOLVED else miss + 1.0

    def _gives_up(self, plan: StancePlan, aim: Apex) -> bool:
        """Whether `plan` breaks a limit even though it throws its aim away.

        That happens for a moment after a hard landing. The last plan, tracked within the limits,
        then comes nearer to the foothold.
        """
        _, speed = planned_apex(plan, self._robot.gravity)
        is_far = abs(speed - aim.speed) > _GIVEN_UP * self._robot.speed_scale
        return is_far and plan.status is not PlanStatus.SOLVED

    def _can_take_off(self, request: Request) -> bool:
        """Whether the body is already on its way to an apex at which the leg can swing."""
        lowest = task_of(self._scaled, request).min_apex_height * self._robot.leg_length
        return request.vz > 0.0 and apex_height(request.z, request.vz, self._robot.gravity) > lowest

    def _scaled_stance(self, plan: StancePlan, elapsed: float) -> PreviousPlan:
        # The copy has one memory layout, wherever the plan came from, so nothing compiles again.
        path = np.divide(plan.coefficients, self._scaled.length_unit, order="C", dtype=float)
        seconds = self._scaled.time_unit
        return PreviousPlan(path, plan.duration / seconds, elapsed / seconds)

    def _scaled_flight(self, plan: FlightPlan) -> PreviousPlan:
        return self._scaled_stance(plan.stance, 0.0)._replace(
            angle=float(plan.touchdown_angle),
            leg_length=1.0 + plan.touchdown_offset / self._scaled.length_unit,
            speed=plan.aim.speed / self._scaled.speed_unit,
        )

    def _stance_plan(
        self, time: float, start_time: float, stance: Stance, failure: UnsolvedError | None
    ) -> StancePlan:
        duration, coefficients, cost, slack = stance
        status = PlanStatus.RELAXED if slack > _TOLERATED_SLACK else PlanStatus.SOLVED
        if failure is not None:
            status, self.last_failure = PlanStatus.FALLBACK, failure
        return StancePlan(time, start_time, duration, coefficients, cost, status)
