"""What is timed. Every case runs once on each start, after a warm-up on the target."""

import math
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import TypeVar

import numpy as np

from slip_flat_control.model.compiled import Array
from slip_flat_control.model.dynamics import State
from slip_flat_control.model.robot import UPRIGHT, Apex
from slip_flat_control.model.signals import SlipState
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.constrained.first_guess import cold_guess
from slip_flat_control.planning.constrained.method import ConstrainedMethod
from slip_flat_control.planning.constrained.scaling import Scaling
from slip_flat_control.planning.paper.method import PaperMethod
from slip_flat_control.planning.planners import FlightPlanner
from slip_flat_control.planning.plans import FlightPlan, PlanStatus, StancePlan, planned_apex
from slip_flat_control.planning.solvers import QuadraticProgram, Solver, UnsolvedError, make_solver
from slip_flat_control.simulation.loop import Simulation
from slip_flat_control.studies.bench.nonlinear import NonlinearPlanner

Case = TypeVar("Case")
Answer = TypeVar("Answer")

_TICK_STARTS = 20
_SIMULATED_HOPS = 100


class _Recorder:
    def __init__(self, solver: Solver) -> None:
        self._solver = solver
        self.problems: list[QuadraticProgram] = []

    def solve(self, problem: QuadraticProgram) -> Array:
        self.problems.append(QuadraticProgram(*(array.copy() for array in problem)))
        return self._solver.solve(problem)


class Benchmark:
    """Times the planners on `starts`.

    Attributes:
        samples: For each case, the time of every call [s].
        failures: For each solver, how many of its problems it left unsolved.
        apex_error: The mean of Δheight² + Δspeed² at the planned next apex, for each planner.
        real_time_factor: Simulated over wall time, for the whole closed loop.
    """

    def __init__(self, parameters: Parameters, starts: Sequence[Apex]) -> None:
        self._parameters = parameters.replace({"controller.kind": "constrained"})
        self._target, self._starts = parameters.target, starts
        self._states = [
            SlipState(0.0, False, 0.0, 0.0, apex.height, apex.speed, 0.0, UPRIGHT)
            for apex in (self._target, *starts)
        ]
        self.samples: dict[str, list[float]] = {}
        self.failures: dict[str, int] = {}
        self.apex_error: dict[str, float] = {}
        self.real_time_factor = math.nan

    def run(self) -> None:
        """Time every case. Raises `InputError` if the target cannot be held."""
        FlightPlanner(self._parameters)
        self._time_constrained()
        self._time_ipopt()
        self._time_paper()
        self._time_solvers()
        self._time_ticks()
        self.real_time_factor = self._time_loop()

    def _time_constrained(self) -> None:
        """Time a cold flight plan, and a warm replan from a disturbed state in its stance."""
        method, target = ConstrainedMethod(self._parameters), self._target
        plans = self._time("replan", lambda s: method.plan_flight(s, target, None), self._states)
        stances = [plan.stance for plan in plans[1:]]
        self.failures["replan"] = sum(plan.status is PlanStatus.FALLBACK for plan in stances)
        self._note_error("replan", stances)
        cases = [(self._in_stance(plan), target, plan.stance) for plan in plans]
        self._time("stance_replan", lambda case: method.plan_stance(*case), cases)

    def _time_ipopt(self) -> None:
        """Time IPOPT on the same flight plans, from the same passive rollouts, which are free."""
        scaling = Scaling(self._parameters)
        task = scaling.task(self._states[0], self._target)
        planner = NonlinearPlanner(task)
        guesses = [cold_guess(scaling.body(state), UPRIGHT, task) for state in self._states]
        cases = [guess for guess in guesses if guess.origin.angle_is_free]
        answers = self._time("ipopt", lambda case: planner.solve(*case), cases)[1:]
        self.failures["ipopt"] = sum(not converged for _, converged in answers)
        plans = []
        for (origin, _), (point, _) in zip(cases[1:], answers, strict=True):
            duration, path = scaling.path_of(point, origin, task)
            plans.append(StancePlan(0.0, 0.0, duration, path, 0.0, PlanStatus.SOLVED))
        self._note_error("ipopt", plans)

    def _time_solvers(self) -> None:
        """Time each QP solver on the very problems that the cold flight plans pose."""
        method = ConstrainedMethod(self._parameters)
        method.solver = recorder = _Recorder(make_solver("daqp"))
        for state in self._states:
            method.plan_flight(state, self._target, None)
        for name in ("daqp", "osqp"):
            self._time_solver(name, recorder.problems)

    def _time_paper(self) -> None:
        """Time the paper's angle search, and its stance QP from the landing that it finds."""
        method = PaperMethod(self._parameters.replace({"controller.kind": "paper"}))
        target = self._target
        self._time("paper_search", lambda state: method.search_angle(state, target), self._states)
        landings = [
            method.plan_flight(state, target, None).stance.sample(0.0) for state in self._states
        ]
        self._time(
            "paper_qp", lambda at: method.solve_stance(0.0, 0.0, State(*at[:4]), target), landings
        )

    def _time_ticks(self) -> None:
        """Time detect, estimate and command, on the ticks of closed loops that have no replan."""
        times = self.samples["tick"] = []
        for start in self._starts[:: math.ceil(len(self._starts) / _TICK_STARTS)]:
            apex = {"start.height": start.height, "start.speed": start.speed, "run.hops": 2}
            simulation = Simulation(self._parameters.replace(apex))
            trial, controller = simulation.trial, simulation.controller
            while not trial.finished:
                frame, plans = trial.plant.sense(), (controller.flight_plan, controller.stance_plan)
                began = time.perf_counter()
                command = controller.step(frame)
                took = time.perf_counter() - began
                if controller.flight_plan is plans[0] and controller.stance_plan is plans[1]:
                    times.append(took)
                trial.advance(command)

    def _time_loop(self) -> float:
        simulation = Simulation(self._parameters.replace({"run.hops": _SIMULATED_HOPS}))
        began = time.perf_counter()
        return simulation.run().duration / (time.perf_counter() - began)

    def _time(
        self, name: str, call: Callable[[Case], Answer], cases: Iterable[Case]
    ) -> list[Answer]:
        answers, times = [], []
        for case in cases:
            began = time.perf_counter()
            answer = call(case)
            times.append(time.perf_counter() - began)
            answers.append(answer)
        self.samples[name] = times[1:]
        return answers

    def _time_solver(self, name: str, problems: list[QuadraticProgram]) -> None:
        solver = make_solver(name)

        def solves(problem: QuadraticProgram) -> bool:
            with suppress(UnsolvedError):
                solver.solve(problem)
                return True
            return False

        self.failures[name] = self._time(name, solves, problems)[1:].count(False)

    def _in_stance(self, plan: FlightPlan) -> SlipState:
        now = plan.stance.start_time + 0.3 * plan.stance.duration
        x, z, vx, vz, _, _ = plan.stance.sample(now)
        slip = 0.01 * self._parameters.robot.speed_scale
        return SlipState(
            now, True, plan.stance.start_time, x, z, vx + slip, vz - slip, math.atan2(z, x)
        )

    def _note_error(self, name: str, plans: list[StancePlan]) -> None:
        gravity, target = self._parameters.robot.gravity, self._target
        errors = [
            (height - target.height) ** 2 + (speed - target.speed) ** 2
            for height, speed in (planned_apex(plan, gravity) for plan in plans)
        ]
        self.apex_error[name] = float(np.mean(errors))
