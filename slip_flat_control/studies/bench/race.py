"""A cold replan against a peer, timed in turn on each start because a machine's speed drifts."""

from collections.abc import Sequence
from statistics import fmean, median
from typing import NamedTuple

from slip_flat_control.model.signals import SlipState
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.constrained.method import ConstrainedMethod
from slip_flat_control.planning.constrained.replan import starting_point, to_si_units
from slip_flat_control.planning.constrained.scaling import request_of, scaled_robot
from slip_flat_control.planning.constrained.warm_start import NO_PLAN
from slip_flat_control.planning.plans import PlanStatus, StancePlan, planned_apex
from slip_flat_control.studies.bench.peers import Peer
from slip_flat_control.studies.bench.timing import Stopwatch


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
