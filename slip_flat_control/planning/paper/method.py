"""The paper's method: its stance QP and its angle search, between SI states and plans."""

import math

import numpy as np

from slip_flat_control.model.compiled import Array
from slip_flat_control.model.dynamics import State
from slip_flat_control.model.gait import find_gait
from slip_flat_control.model.robot import Apex, Constants
from slip_flat_control.model.rollout import passive_stance
from slip_flat_control.model.signals import SlipState
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.paper.angle_search import ROLLOUT_STEPS, Flight, best_angle
from slip_flat_control.planning.paper.stance_qp import (
    GRAVITY,
    make_tables,
    solve_directly,
    stance_program,
    to_powers,
)
from slip_flat_control.planning.plans import FlightPlan, PlanStatus, StancePlan, touchdown_of
from slip_flat_control.planning.solvers.choice import choose_solver
from slip_flat_control.planning.solvers.problem import QuadraticProgram, UnsolvedError

_SHORTEST_HORIZON = 0.1  # bounces; a shorter polynomial only saturates the actuators


class PaperMethod:
    """Plans as Chen, Wensing and Zhang do: with no limits in the QP, on the model as given.

    Attributes:
        last_failure: The error of the latest solve that failed, which carries its QP; or None.
    """

    def __init__(self, parameters: Parameters) -> None:
        self._robot = robot = parameters.robot
        self._time_unit = robot.time_scale * math.sqrt(GRAVITY)
        self._constants = Constants(1.0, 1.0, robot.relative_stiffness * GRAVITY, GRAVITY)
        self._swing_rate = parameters.limits.swing_rate
        degree = parameters.integer("paper.degree")
        self._tables = make_tables(
            degree,
            Q=parameters.numbers("paper.running_weights"),
            Q_T=parameters.numbers("paper.terminal_weights"),
        )
        self._to_powers = to_powers(degree).T * robot.leg_length
        self._solver = choose_solver(parameters)
        self.last_failure: UnsolvedError | None = None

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
        left, _, _ = passive_stance(start, self._robot.constants, ROLLOUT_STEPS)
        if left < _SHORTEST_HORIZON * self._robot.bounce_time:
            return None
        return self.solve_stance(state.time, state.time, start, aim)

    def obstacle(self, target: Apex, brief: bool = False) -> str | None:
        """Say why `target` cannot be held; the paper's method heeds only the swing limit."""
        needed = find_gait(self._robot, target).swing_rate
        if needed > self._swing_rate:
            return f"its swing needs {needed:.3g} rad/s, more than limits.swing_rate"
        return None

    def search_angle(self, state: SlipState, aim: Apex) -> float:
        """Return the angle that solves (18) [rad], or the gait's if no angle has a value."""
        gait = find_gait(self._robot, aim)
        body = self._scaled(State(0.0, state.z - state.ground, state.vx, state.vz))
        max_swing_rate = self._swing_rate * self._time_unit
        flight = Flight(body.z, body.vx, body.vz, state.leg_angle, max_swing_rate)
        angle = best_angle(flight, self._scaled(gait.takeoff), self._constants, self._tables)
        return gait.touchdown_angle if math.isnan(angle) else angle

    def solve_stance(self, time: float, start_time: float, start: State, aim: Apex) -> StancePlan:
        """Solve the QP (14) from `start`, which is relative to the foot and in SI units."""
        start, goal = self._scaled(start), self._scaled(find_gait(self._robot, aim).takeoff)
        # The horizon T_S is the duration of the passive stance, as in the paper's Remark 4.
        duration, _, _ = passive_stance(start, self._constants, ROLLOUT_STEPS)
        duration = max(duration, _SHORTEST_HORIZON * self._robot.bounce_time / self._time_unit)
        problem, constant = stance_program(start, duration, goal, self._constants, self._tables)
        try:
            status, gamma = PlanStatus.SOLVED, self._solve(problem)
        except UnsolvedError as error:
            self.last_failure = error
            status, (_, gamma) = PlanStatus.FALLBACK, solve_directly(problem)
        cost = float(constant + gamma @ (problem.H @ gamma / 2 + problem.g))
        path = gamma.reshape(1, 2, -1) @ self._to_powers
        return StancePlan(time, start_time, duration * self._time_unit, path, cost, status)

    def _solve(self, problem: QuadraticProgram) -> Array:
        # The solver finds the step from the unconstrained minimum. Its tolerance is then relative
        # to that correction, not to the whole path.
        free = np.linalg.solve(problem.H, -problem.g)
        reached = np.concatenate([free, problem.A @ free])
        shifted = problem._replace(
            g=np.zeros_like(free), lower=problem.lower - reached, upper=problem.upper - reached
        )
        return free + self._solver.solve(shifted)

    def _scaled(self, state: State) -> State:
        length = self._robot.leg_length
        speed = length / self._time_unit
        return State(state.x / length, state.z / length, state.vx / speed, state.vz / speed)
