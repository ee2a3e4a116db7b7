"""What is timed. Every case runs on each start, after a warm-up."""

import math
import time
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any

import numpy as np

from slip_flat_control.errors import InputError, MissingSolverError, SlipError
from slip_flat_control.model.compiled import Array
from slip_flat_control.model.dynamics import State
from slip_flat_control.model.robot import UPRIGHT, Apex
from slip_flat_control.model.signals import SlipState
from slip_flat_control.model.terrain import Ground, Terrain
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.constrained.guesses import NO_PLAN
from slip_flat_control.planning.constrained.method import ConstrainedMethod
from slip_flat_control.planning.constrained.sqp import starting_point
from slip_flat_control.planning.constrained.task import request_of, scaled_robot
from slip_flat_control.planning.footsteps.planner import FootstepPlanner, Wish
from slip_flat_control.planning.paper.method import PaperMethod
from slip_flat_control.planning.planners import FlightPlanner
from slip_flat_control.planning.plans import StancePlan
from slip_flat_control.planning.solvers.problem import QuadraticProgram, Solver, UnsolvedError
from slip_flat_control.simulation.loop import Simulation
from slip_flat_control.studies.bench.peers import fatrop, hop_problem, ipopt, race
from slip_flat_control.studies.bench.timing import Stopwatch

_TICK_STARTS = 20
_SIMULATED_HOPS = 100
_STANCE_SHARE = 0.3  # of a stance has passed when the warm replan is timed
_DISTURBANCE = 0.01  # sqrt(L g) off the plan by then, which is a usual error of tracking

SIGHTS = {"footsteps": 8.0, "footsteps_far": 32.0}
"""How far each case sees, in leg lengths. Their ratio shows how the time grows with the ground."""

_COURSES = 100
# These are in leg lengths and speed scales.
_STONE, _NEAREST, _FARTHEST = 0.2, 0.8, 2.6
_BANK = 2.0  # The flight under way ends on plain ground, which reaches this far.
_HEIGHT, _SPEED = 1.1, 0.95


class _Recorder:
    """A solver that keeps the problems it is given."""

    def __init__(self, solver: Solver) -> None:
        self._solver = solver
        self.problems: list[QuadraticProgram] = []

    def solve(self, problem: QuadraticProgram) -> Array:
        self.problems.append(problem)
        return self._solver.solve(problem)


class Benchmark:
    """Times the planners on `starts`. Each race against a peer is run `repeats` times.

    Attributes:
        samples: For each case, the time of every call [s].
        failures: For each solver, how many of its problems it left unsolved.
        apex_error: The mean of Δheight² + Δspeed² at the planned next apex, for each planner.
        peer_ratios: For each peer and each repeat, its median time over the replan's.
        left_out: For each case that could not be timed, why not.
        real_time_factor: Simulated over wall time, for the whole closed loop.
    """

    def __init__(self, parameters: Parameters, starts: Sequence[Apex], repeats: int = 1) -> None:
        self._parameters = parameters.replace({"controller.kind": "constrained"})
        self._target, self._starts, self._repeats = parameters.target, starts, repeats
        self._flights = [
            SlipState(0.0, False, 0.0, 0.0, apex.height, apex.speed, 0.0, UPRIGHT)
            for apex in starts
        ]
        self._watch = Stopwatch()
        self.samples = self._watch.samples
        self.failures: dict[str, int] = {}
        self.apex_error: dict[str, float] = {}
        self.peer_ratios: dict[str, list[float]] = {}
        self.left_out: dict[str, str] = {}
        self.real_time_factor = math.nan

    def run(self) -> None:
        """Time every case. Raises `InputError` if the target cannot be held."""
        FlightPlanner(self._parameters)
        self._race_peers()
        self._time_stance_replans()
        self._time_paper()
        self._time_solvers()
        self.failures |= time_footsteps(self._parameters, self._watch)
        self._time_ticks()
        self.real_time_factor = self._time_loop()

    def figures(self) -> dict[str, Any]:
        """Return what `--json` prints."""
        figures = self._watch.figures()
        timings = figures["timings"]
        replan, footsteps = timings["replan"], timings["footsteps"]["median"]
        peers = {f"{name}_over_replan": ratios for name, ratios in self.peer_ratios.items()}
        ratios = {
            **{name: float(np.median(repeats)) for name, repeats in peers.items()},
            "replan_p99_over_median": replan["p99"] / replan["median"],
            "footsteps_over_replan": footsteps / replan["median"],
            "footsteps_far_over_near": timings["footsteps_far"]["median"] / footsteps,
            "tick_p99_over_period": timings["tick"]["p99"] / self._parameters.tick,
            "simulate_over_real_time": self.real_time_factor,
        }
        if "graph_lap" in timings:
            ratios["lap_over_ring"] = (
                timings["graph_lap"]["median"] / timings["empty_ring"]["median"]
            )
        if "robot_lap" in timings:
            robot_lap, echo = timings["robot_lap"]["median"], timings["empty_echo"]["median"]
            ratios["robot_lap_over_echo"] = robot_lap / echo
        return figures | {
            "failures": self.failures,
            "apex_error": self.apex_error,
            "ratios": ratios,
            "spread": {name: {"min": min(r), "max": max(r)} for name, r in peers.items()},
        }

    def _race_peers(self) -> None:
        """Race each peer in turn. The replan's own figures are from its race with the fastest."""
        robot, flights = scaled_robot(self._parameters), []
        for flight in self._flights:
            request = request_of(flight, self._target, stance=False)
            _, origin, task = starting_point(robot, request, NO_PLAN)
            if origin.angle_is_free:  # The peers' problem needs a landing that is in reach.
                flights.append(flight)
        if not flights:
            raise InputError("the leg can reach no landing from any of the starts")
        problem, results = hop_problem(task), {}
        for name, make_peer in (("fatrop", fatrop), ("ipopt", ipopt)):
            try:
                peer = make_peer(problem)
            except SlipError as error:
                self.left_out[name] = str(error)
                continue
            race(self._parameters, peer, flights[:1], repeats=1)
            results[name] = race(self._parameters, peer, flights, self._repeats)
            self.peer_ratios[name] = results[name].ratios
        closest = min(results.values(), key=lambda result: min(result.ratios))
        scores = {"replan": closest.replan} | {name: r.peer for name, r in results.items()}
        for name, score in scores.items():
            self.samples[name], self.failures[name], self.apex_error[name] = score

    def _time_stance_replans(self) -> None:
        """Time a warm replan from a disturbed state in the stance of each flight plan."""
        method, target = ConstrainedMethod(self._parameters), self._target
        for flight in self._flights:
            plan = method.plan_flight(flight, target, None).stance
            self._watch.time("stance_replan", method.plan_stance, self._astray(plan), target, plan)

    def _time_paper(self) -> None:
        """Time the paper's angle search, and its stance QP from the landing that it finds."""
        method = PaperMethod(self._parameters.replace({"controller.kind": "paper"}))
        plans = [method.plan_flight(flight, self._target, None).stance for flight in self._flights]
        for flight, plan in zip(self._flights, plans, strict=True):
            x, z, vx, vz, _, _ = plan.sample(plan.start_time)
            start = State(x, z, vx, vz)
            self._watch.time("paper_search", method.search_angle, flight, self._target)
            self._watch.time("paper_qp", method.solve_stance, 0.0, 0.0, start, self._target)

    def _time_solvers(self) -> None:
        """Time the QP solvers in turn, from Python, on the problems that the cold replans pose."""
        method = ConstrainedMethod(self._parameters)
        method.solver = recorder = _Recorder(method.solver)
        for flight in self._flights:
            method.plan_flight(flight, self._target, None)
        solvers = {}
        for name in ("builtin", "daqp", "osqp"):
            try:
                chosen = self._parameters.replace({"controller.solver": name})
                solvers[name], self.failures[name] = ConstrainedMethod(chosen).solver, 0
            except MissingSolverError as error:
                self.left_out[name] = str(error)
        for solver in solvers.values():
            _solves(solver, recorder.problems[0])
        for problem in recorder.problems:
            for name, solver in solvers.items():
                self.failures[name] += not self._watch.time(name, _solves, solver, problem)

    def _time_ticks(self) -> None:
        """Time detect, estimate and command, on the ticks of closed loops that have no replan."""
        times = self.samples["tick"]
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

    def _astray(self, plan: StancePlan) -> SlipState:
        now = plan.start_time + _STANCE_SHARE * plan.duration
        x, z, vx, vz, _, _ = plan.sample(now)
        error = _DISTURBANCE * self._parameters.robot.speed_scale
        return SlipState(now, True, plan.start_time, x, z, vx + error, vz - error, math.atan2(z, x))


def _solves(solver: Solver, problem: QuadraticProgram) -> bool:
    with suppress(UnsolvedError):
        solver.solve(problem)
        return True
    return False


def _stones(seed: int, sight: float, length: float) -> Ground:
    """Return a seeded course, as seen from x = 0 by a robot with a leg of `length` [m]."""
    apart = np.random.default_rng(seed).uniform(_NEAREST, _FARTHEST, math.ceil(sight / _NEAREST))
    centres = _BANK + np.cumsum([0.0, *apart])
    gaps = [(near + _STONE / 2, far - _STONE / 2) for near, far in pairwise(centres)]
    terrain = Terrain(forbidden=tuple(float(length * end) for gap in gaps for end in gap))
    return terrain.seen_from(0.0, sight * length)


def time_footsteps(parameters: Parameters, watch: Stopwatch) -> dict[str, int]:
    """Time each case of `SIGHTS` in turn on each course, and return how many found no plan."""
    planner, length = FootstepPlanner(parameters), parameters.robot.leg_length
    speed = _SPEED * parameters.robot.speed_scale
    apex = SlipState(0.0, False, 0.0, 0.0, _HEIGHT * length, speed, 0.0, UPRIGHT)
    wish = Wish(1.0, speed, parameters.target.height, math.inf)
    planner.plan(apex, _stones(0, _BANK, length), wish)  # This one compiles.
    failures = dict.fromkeys(SIGHTS, 0)
    for seed in range(_COURSES):
        for name, sight in SIGHTS.items():
            plan = watch.time(name, planner.plan, apex, _stones(seed, sight, length), wish)
            failures[name] += plan is None
    return failures
