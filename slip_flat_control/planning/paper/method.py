"""The paper's method: its stance QP and its angle search, between SI states and plans."""

import math

import numpy as np

from slip_flat_control.model.dynamics import State
from slip_flat_control.model.gait import find_gait
from slip_flat_control.model.robot import Apex, Constants
from slip_flat_control.model.rollout import passive_stance
from slip_flat_control.model.signals import SlipState
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.paper.angle_search import ROLLOUT_STEPS, best_angle
from slip_flat_control.planning.paper.bernstein import to_powers
from slip_flat_control.planning.paper.stance_qp import (
    GRAVITY,
    make_tables,
    solve_directly,
    stance_cost,
    stance_program,
)
from slip_flat_control.planning.plans import FlightPlan, PlanStatus, StancePlan, touchdown_of
from slip_flat_control.planning.solvers import QuadraticProgram, UnsolvedError, make_solver

_SHORTEST_HORIZON = 0.1  # bounces; a shorter polynomial only saturates the actuators


class PaperMethod:
    """Plans as Chen, Wensing and Zhang do: with no limits in the QP, on the model as given."""

    def __init__(self, parameters: Parameters) -> None:
        self._robot = robot = parameters.robot
        self._second = robot.time_scale * math.sqrt(GRAVITY)
        self._constants = Constants(1.0, 1.0, robot.relative_stiffness * GRAVITY, GRAVITY)
        self._swing_rate = parameters.limits.swing_rate
        degree = parameters.integer("paper.degree")
        self._tables = make_tables(
            degree,
            parameters.numbers("paper.running_weights"),
            parameters.numbers("paper.terminal_weights"),
        )
        self._to_powers = to_powers(degree).T * robot.leg_length
        self._solver = make_solver(parameters.text("controller.solver"))

    def plan_flight(self, state: SlipState, aim: Apex, previous: FlightPlan | None) -> FlightPlan:
        """Search the reachable angles while the body rises, and keep the angle from the apex on."""
        if previous is not None and state.vz <= 0.0:
            angle = previous.touchdown_angle
        else:
            angle = self.search_angle(state, aim)
        touchdown = touchdown_of(state, angle, self._robot.leg_length, self._robot.gravity)
        stance = self.solve_stance(state.time, touchdown.time, touchdown.state, aim)
        return FlightPlan(state.time, angle, 0.0, touchdown.foot_x, touchdown.ground, aim, stance)

    def plan_stance(
        self, state: SlipState, aim: Apex, previous: StancePlan | None
    ) -> StancePlan | None:
        """Solve the QP from `state`, unless the passive stance from it is nearly over."""
        start = State(state.x - state.foot_x, state.z - state.ground, state.vx, state.vz)
        left = passive_stance(start, self._robot.constants, ROLLOUT_STEPS)[0]
        if left < _SHORTEST_HORIZON * self._robot.bounce_time:
            return None
        return self.solve_stance(state.time, state.time, start, aim)

    def obstacle(self, target: Apex) -> str | None:
        """Say why `target` cannot be held; the paper's method heeds only the swing limit."""
        needed = find_gait(self._robot, target).swing_rate
        if needed > self._swing_rate:
            return f"its swing needs {needed:.3g} rad/s, more than limits.swing_rate"
        return None

    def search_angle(self, state: SlipState, aim: Apex) -> float:
        """Return the touchdown angle of least value [rad]; the gait's if none has a value."""
        gait = find_gait(self._robot, aim)
        _, height, vx, vz = self._scaled(State(0.0, state.z - state.ground, state.vx, state.vz))
        angle = best_angle(
            (height, vx, vz, state.leg_angle),
            self._swing_rate * self._second,
            self._scaled(gait.takeoff),
            self._constants,
            self._tables,
        )
        return gait.touchdown_angle if math.isnan(angle) else angle

    def solve_stance(self, time: float, start_time: float, start: State, aim: Apex) -> StancePlan:
        """Solve the QP from `start`, which is relative to the foot and in SI units."""
        start, goal = self._scaled(start), self._scaled(find_gait(self._robot, aim).takeoff)
        duration = passive_stance(start, self._constants, ROLLOUT_STEPS)[0]
        duration = max(duration, _SHORTEST_HORIZON * self._robot.bounce_time / self._second)
        H, g, constant = stance_cost(start, duration, goal, self._constants, self._tables)
        problem = QuadraticProgram(*stance_program(H, g, start, duration, self._tables))
        # Solved for the step from the unconstrained minimum: an iterative solver's tolerance is
        # then relative to the correction, not to the whole path.
        nearest = np.linalg.solve(H, -g.T).T.ravel()
        reached = np.concatenate([nearest, problem.A @ nearest])
        status = PlanStatus.SOLVED
        try:
            solution = nearest + self._solver.solve(
                problem._replace(
                    g=np.zeros_like(nearest),
                    lower=problem.lower - reached,
                    upper=problem.upper - reached,
                )
            )
        except UnsolvedError:
            status, solution = PlanStatus.FALLBACK, solve_directly(*problem)[1]
        cost = float(constant + solution @ (problem.H @ solution / 2 + problem.g))
        coefficients = solution.reshape(1, 2, -1) @ self._to_powers
        return StancePlan(time, start_time, duration * self._second, coefficients, cost, status)

    def _scaled(self, state: State) -> State:
        length = self._robot.leg_length
        speed = length / self._second
        return State(state.x / length, state.z / length, state.vx / speed, state.vz / speed)
