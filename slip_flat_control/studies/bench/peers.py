"""The general nonlinear solvers IPOPT and fatrop, each set up to be fast, and the race with them.

They get the constrained planner's one-hop problem, left nonlinear: its variables, cost and limits,
without the slack. That has no dynamics constraints, which makes it a small problem for them too.
"""

import os
import shlex
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean, median
from typing import Any, NamedTuple

import casadi
import numpy as np

from slip_flat_control.errors import SlipError
from slip_flat_control.model.compiled import Array
from slip_flat_control.model.signals import SlipState
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.constrained.costs_and_limits import (
    INPUT_WEIGHT,
    MIN_TAKEOFF_SPEED,
    SPEED_WEIGHT,
    friction_cone,
)
from slip_flat_control.planning.constrained.force_spline import (
    ANGLE,
    DURATION,
    FORCE_VARIABLES,
    POSITION_GAIN,
    SEGMENTS,
    SLACK,
    VELOCITY_GAIN,
)
from slip_flat_control.planning.constrained.guesses import NO_PLAN
from slip_flat_control.planning.constrained.method import ConstrainedMethod
from slip_flat_control.planning.constrained.sqp import starting_point, to_si_units
from slip_flat_control.planning.constrained.task import Origin, Task, request_of, scaled_robot
from slip_flat_control.planning.plans import PlanStatus, StancePlan, planned_apex
from slip_flat_control.studies.bench.timing import Stopwatch

_MIN_DURATION = 0.01  # time scales; it only keeps the duration positive

# CasADi is spared the work that a controller would not need: timing, and values after the solve.
_LEAN = dict.fromkeys(("print_time", "calc_f", "calc_g", "calc_lam_x", "calc_lam_p"), False)
# The tolerance is loosened to what the apex needs, and the barrier adapts: both are faster.
_IPOPT = {"print_level": 0, "sb": "yes", "tol": 1e-4, "mu_strategy": "adaptive"}
# The fastest settings found whose apex error on the grid is within 2% of the optimum's.
_FATROP = {"print_level": 0, "tol": 1e-3, "mu_init": 1e-1}
_COMPILE_TIMEOUT = 300  # s; it takes about five


class NonlinearProblem(NamedTuple):
    """A problem for `casadi.nlpsol`, and the bounds on its constraints."""

    expressions: dict[str, Any]
    lower: Array
    upper: Array


def hop_problem(task: Task) -> NonlinearProblem:
    """Return the problem of one hop. Its parameters are those that `parameters_of` gives."""
    point, flight = casadi.SX.sym("point", SLACK), casadi.SX.sym("flight", 4)
    height, vx, vz, length = casadi.vertsplit(flight)
    forward, backward = point[0:FORCE_VARIABLES:2], point[1:FORCE_VARIABLES:2]
    angle, duration = point[ANGLE], point[DURATION]
    fx = casadi.vertcat(task.friction * (forward - backward), 0)
    fz = casadi.vertcat(forward + backward, 0)

    times = duration * casadi.DM(np.linspace(0, 1, SEGMENTS + 1))
    landing_z = length * casadi.sin(angle)
    landing_vz = -casadi.sqrt(vz**2 + 2 * (height - landing_z))
    position_gain = duration**2 * casadi.sparsify(casadi.DM(POSITION_GAIN))
    takeoff_gain = duration * casadi.DM(VELOCITY_GAIN[-1])
    x = length * casadi.cos(angle) + vx * times + position_gain @ fx
    z = landing_z + landing_vz * times - times**2 / 2 + position_gain @ fz
    speed = vx + casadi.dot(takeoff_gain, fx)
    rise = landing_vz - duration + casadi.dot(takeoff_gain, fz)

    leg = casadi.sqrt(x**2 + z**2)
    offset, torque = leg - 1 + (x * fx + z * fz) / (task.stiffness * leg), x * fz - z * fx
    shares = casadi.vertcat(offset / task.max_offset, torque[:-1] / task.max_torque)
    apex, swing = z[-1] + rise**2 / 2, casadi.atan2(x[-1], z[-1]) / task.max_swing_rate
    cost = (apex - task.height) ** 2 + SPEED_WEIGHT * (speed - task.speed) ** 2
    cost += INPUT_WEIGHT / SEGMENTS * casadi.sumsqr(shares)
    margins = casadi.vertcat(
        z[1:] - task.min_body_height,
        rise - MIN_TAKEOFF_SPEED,
        apex - task.min_apex_height,
        rise - swing,
        rise + swing,
    )
    return NonlinearProblem(
        {"x": point, "p": flight, "f": cost, "g": casadi.vertcat(shares, margins)},
        lower=np.array([-1.0] * shares.numel() + [0.0] * margins.numel()),
        upper=np.array([1.0] * shares.numel() + [np.inf] * margins.numel()),
    )


def parameters_of(origin: Origin) -> tuple[float, float, float, float]:
    """Return the parameters of `hop_problem` for a flight."""
    return origin.body.z, origin.body.vx, origin.body.vz, origin.leg_length


def variable_bounds(origin: Origin) -> tuple[list[float], list[float]]:
    """Return the lower and the upper bounds on the variables of `hop_problem`."""
    cone = [friction_cone(0.0, variable // 2) for variable in range(FORCE_VARIABLES)]
    return (
        [*cone, origin.min_angle, _MIN_DURATION],
        [np.inf] * FORCE_VARIABLES + [origin.max_angle, np.inf],
    )


class Peer:
    """A CasADi solver that is called on fixed buffers, so that no conversion counts as its time.

    Attributes:
        solve: Solves the problem that `pose` last set.
    """

    def __init__(self, solver: Any, problem: NonlinearProblem) -> None:
        self._buffer, self.solve = solver.buffer()
        self._inputs = {name: np.zeros(solver.nnz_in(name)) for name in solver.name_in()}
        self._inputs["lbg"][:], self._inputs["ubg"][:] = problem.lower, problem.upper
        for name, values in self._inputs.items():
            self._buffer.set_arg(solver.index_in(name), values.data)
        self._solver, self._solution = solver, np.zeros(SLACK)
        self._buffer.set_res(solver.index_out("x"), self._solution.data)

    def pose(self, point: Array, origin: Origin) -> None:
        """Set the point to start from, the flight, and the range of its touchdown angle."""
        inputs = self._inputs
        inputs["x0"][:], inputs["p"][:] = point[:SLACK], parameters_of(origin)
        inputs["lbx"][:], inputs["ubx"][:] = variable_bounds(origin)

    def answer(self) -> tuple[Array, bool]:
        """Return the last solution as a point of `force_spline`, and whether it converged."""
        return np.append(self._solution, 0.0), bool(self._buffer.stats()["success"])


def ipopt(problem: NonlinearProblem) -> Peer:
    """Return IPOPT, with exact first and second derivatives."""
    options: dict[str, Any] = {**_LEAN, "ipopt": _IPOPT}
    return Peer(casadi.nlpsol("hop", "ipopt", problem.expressions, options), problem)


def fatrop(problem: NonlinearProblem) -> Peer:
    """Return fatrop, with the problem and its exact derivatives compiled to machine code.

    Raises `SlipError` if CasADi has no fatrop, or if there is no working C compiler.
    """
    if not casadi.has_nlpsol("fatrop"):
        raise SlipError("this version of CasADi does not include it")
    options: dict[str, Any] = {**_LEAN, "fatrop": _FATROP}
    interpreted = casadi.nlpsol("hop", "fatrop", problem.expressions, options)
    code = casadi.CodeGenerator("hop.c")
    code.add(interpreted.oracle())
    for name in interpreted.get_function():
        code.add(interpreted.get_function(name))
    with tempfile.TemporaryDirectory() as folder:
        library = _compile(Path(code.generate(folder + os.sep)))
        return Peer(casadi.nlpsol("hop", "fatrop", str(library), options), problem)


def _compile(source: Path) -> Path:
    compiler, library = os.environ.get("CC") or "cc", source.with_suffix(".so")
    flags = ["-O2", "-march=native", "-fno-math-errno", "-shared", "-fPIC"]
    try:
        command = [*shlex.split(compiler), *flags, str(source), "-o", str(library), "-lm"]
        subprocess.run(command, check=True, capture_output=True, timeout=_COMPILE_TIMEOUT)
    except (OSError, ValueError, subprocess.SubprocessError) as error:
        raise SlipError(f"the C compiler '{compiler}' is missing, or failed") from error
    return library


class Score(NamedTuple):
    """How one planner did in a race.

    Attributes:
        times: Of every call [s].
        failures: On how many starts it gave no answer.
        apex_error: The mean of Δheight² + Δspeed² at the planned next apex, in m and m/s.
    """

    times: list[float]
    failures: int
    apex_error: float


class RaceResult(NamedTuple):
    """Both scores, and for each repeat the peer's median time over the replan's."""

    replan: Score
    peer: Score
    ratios: list[float]


def race(
    parameters: Parameters, peer: Peer, flights: Sequence[SlipState], repeats: int
) -> RaceResult:
    """Plan from each of `flights` with the constrained method and with `peer`, `repeats` times.

    The peer starts from the method's own first guess, whose cost is counted only for the method.
    """
    method, robot, target = (
        ConstrainedMethod(parameters),
        scaled_robot(parameters),
        parameters.target,
    )
    requests = [request_of(flight, target, stance=False) for flight in flights]
    guesses = [starting_point(robot, request, NO_PLAN) for request in requests]
    watch, ratios = Stopwatch(), []
    for _ in range(repeats):
        ours, theirs = [], []
        for flight, request, (point, origin, task) in zip(flights, requests, guesses, strict=True):
            peer.pose(point, origin)
            watch.time("peer", peer.solve)
            plan = watch.time("replan", method.plan_flight, flight, target, None)
            ours.append(plan.stance)
            solution, converged = peer.answer()
            _, (duration, path, _, _) = to_si_units(robot, request, solution, origin, task, 0.0)
            status = PlanStatus.SOLVED if converged else PlanStatus.FALLBACK
            theirs.append(StancePlan(0.0, 0.0, duration, path, 0.0, status))
        medians = {name: median(times[-len(flights) :]) for name, times in watch.samples.items()}
        ratios.append(medians["peer"] / medians["replan"])
    return RaceResult(
        _score(watch.samples["replan"], ours, parameters),
        _score(watch.samples["peer"], theirs, parameters),
        ratios,
    )


def _score(times: list[float], plans: list[StancePlan], parameters: Parameters) -> Score:
    gravity, target = parameters.robot.gravity, parameters.target
    apexes = [planned_apex(plan, gravity) for plan in plans]
    error = fmean((h - target.height) ** 2 + (v - target.speed) ** 2 for h, v in apexes)
    return Score(times, sum(plan.status is PlanStatus.FALLBACK for plan in plans), error)
