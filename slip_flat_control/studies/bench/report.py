"""The benchmark's figures, as data and as lines."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from slip_flat_control.studies.bench.cases import Benchmark


def figures_of(benchmark: Benchmark, tick: float) -> dict[str, Any]:
    """Return what `--json` prints. Times are in seconds; `tick` is the control period."""
    timings = {
        name: {"median": float(np.median(times)), "p99": float(np.percentile(times, 99))}
        for name, times in benchmark.samples.items()
    }
    replan, footsteps = timings["replan"], timings["footsteps"]["median"]
    peers = {f"{name}_over_replan": ratios for name, ratios in benchmark.peer_ratios.items()}
    ratios = {
        **{name: float(np.median(repeats)) for name, repeats in peers.items()},
        "replan_p99_over_median": replan["p99"] / replan["median"],
        "footsteps_over_replan": footsteps / replan["median"],
        "footsteps_far_over_near": timings["footsteps_far"]["median"] / footsteps,
        "tick_p99_over_period": timings["tick"]["p99"] / tick,
        "simulate_over_real_time": benchmark.real_time_factor,
    }
    if "graph_lap" in timings:
        ratios["lap_over_ring"] = timings["graph_lap"]["median"] / timings["empty_ring"]["median"]
    if "robot_lap" in timings:
        robot_lap, echo = timings["robot_lap"]["median"], timings["empty_echo"]["median"]
        ratios["robot_lap_over_echo"] = robot_lap / echo
    return {
        "timings": timings,
        "calls": {name: len(times) for name, times in benchmark.samples.items()},
        "failures": benchmark.failures,
        "apex_error": benchmark.apex_error,
        "ratios": ratios,
        "spread": {name: {"min": min(r), "max": max(r)} for name, r in peers.items()},
    }


def lines_of(figures: dict[str, Any]) -> Iterator[str]:
    """Yield the table of `figures_of`'s result, then its ratios."""
    yield f"{'':14}{'median us':>11}{'p99 us':>11}{'calls':>8}{'failures':>10}{'apex error':>12}"
    for name, timing in figures["timings"].items():
        error = figures["apex_error"].get(name)
        yield (
            f"{name:14}{1e6 * timing['median']:11.1f}{1e6 * timing['p99']:11.1f}"
            f"{figures['calls'][name]:8}{figures['failures'].get(name, ''):>10}"
            f"{'' if error is None else format(error, '.4f'):>12}"
        ).rstrip()
    for name, ratio in figures["ratios"].items():
        spread = figures["spread"].get(name)
        repeats = (
            f"  ({spread['min']:.3g} to {spread['max']:.3g} over the repeats)" if spread else ""
        )
        yield f"{name.replace('_', ' '):26}{ratio:7.3g}{repeats}"
