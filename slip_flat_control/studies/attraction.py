"""The region of attraction: from which apexes a controller returns to its target, and how."""

import statistics
from collections.abc import Mapping, Sequence

from slip_flat_control.model.robot import Robot
from slip_flat_control.parameters.schema import spec_of
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.simulation import metrics
from slip_flat_control.simulation.loop import simulate
from slip_flat_control.studies.study import (
    Case,
    Row,
    Study,
    check_size,
    evenly_spaced,
    from_an_apex,
    outcome_of,
)

_BLANK: Row = {
    "recovered": False,
    **dict.fromkeys(("hops", "error", "friction", "scuff")),
    "clean": False,
}

# The paper's grid is 1.01 to 3 m by 1.8 to 7.3 m/s, round a target of 1.02 m and 4.5 m/s. It is
# stated here in leg lengths and relative to the target, so that it carries over to any robot.
_LOWEST_START, _HIGHEST_ABOVE_TARGET, _HEIGHTS = 1.01, 1.98, 21
_SLOWEST_BELOW_TARGET, _FASTEST_ABOVE_TARGET, _SPEEDS = 2.7, 2.8, 23  # The speeds are in m/s.


def speed_ratio(robot: Robot) -> float:
    """Return the speed [m/s] at which `robot` has the Froude number of the paper's at 1 m/s."""
    return robot.speed_scale / Robot().speed_scale


def grid(
    parameters: Parameters, heights: Sequence[float] | None, speeds: Sequence[float] | None
) -> tuple[list[float], list[float]]:
    """Return the checked axes. A missing one is the paper's, scaled and laid round the target."""
    robot, target = parameters.robot, parameters.target
    if heights is None:
        top = max(target.height, robot.leg_length) + _HIGHEST_ABOVE_TARGET * robot.leg_length
        heights = evenly_spaced(_LOWEST_START * robot.leg_length, top, _HEIGHTS)
    if speeds is None:
        forward = speed_ratio(robot) * (1 if target.speed >= 0 else -1)
        slowest = target.speed - _SLOWEST_BELOW_TARGET * forward
        fastest = target.speed + _FASTEST_ABOVE_TARGET * forward
        speeds = evenly_spaced(min(slowest, fastest), max(slowest, fastest), _SPEEDS)
    check_size(len(heights) * len(speeds))
    for name, axis in (("start.height", heights), ("start.speed", speeds)):
        for value in (min(axis), max(axis)):
            spec_of(name).check(value)
    return list(heights), list(speeds)


def measure_start(parameters: Parameters) -> Row:
    """Run from `parameters.start`, and judge the recovery."""
    result, target = simulate(parameters), parameters.target
    hops = metrics.hops_to_target(result, target, parameters.robot)
    return {
        "recovered": hops is not None,
        "hops": hops,
        "error": metrics.accumulated_error(result, target),
        "friction": result.peak.friction,
        "scuff": result.peak.scuff,
        "clean": hops is not None and metrics.is_gentle(result.peak, parameters.limits.friction),
        **outcome_of(result),
    }


def start_case(height: float, speed: float, labels: Row, changes: Mapping[str, object]) -> Case:
    """Return the case that starts at this apex."""
    start = {"start.height": height, "start.speed": speed, **from_an_apex(metrics.RECOVERY_HOPS)}
    labels = {**labels, "height": height, "speed": speed}
    return Case(labels, {**changes, **start}, measure_start, _BLANK)


def summarise(starts: Sequence[Row]) -> Row:
    """Return shares of all the starts, and the error and friction of those that recovered."""
    recovered = [start for start in starts if start["recovered"]]
    errors, frictions = ([start[name] for start in recovered] for name in ("error", "friction"))
    return {
        "starts": len(starts),
        "recovered": len(recovered) / len(starts),
        "clean": sum(start["clean"] for start in starts) / len(starts),
        "one_hop": sum(start["hops"] <= 1 for start in recovered) / len(starts),
        "two_hops": sum(start["hops"] <= 2 for start in recovered) / len(starts),
        "mean_error": statistics.fmean(errors) if recovered else None,
        "median_friction": statistics.median(frictions) if recovered else None,
    }


def attraction_study(
    parameters: Parameters,
    heights: Sequence[float] | None = None,
    speeds: Sequence[float] | None = None,
) -> Study:
    """Return the study of every start on a grid of apex heights [m] and speeds [m/s]."""
    heights, speeds = grid(parameters, heights, speeds)
    return Study(
        "attraction",
        parameters,
        {"heights": heights, "speeds": speeds},
        [start_case(height, speed, {}, {}) for height in heights for speed in speeds],
        lambda rows: {"summary": summarise(rows), "starts": rows},
    )
