"""Noise on the two measured velocities: how the apex scatters, and whether the robot survives."""

import math
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from slip_flat_control.errors import InputError
from slip_flat_control.parameters.schema import spec_of
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.simulation.loop import simulate
from slip_flat_control.studies.attraction import speed_ratio
from slip_flat_control.studies.study import Case, Row, Study, check_size, from_an_apex, outcome_of

SURVIVAL_SEEDS, SURVIVAL_HOPS = 10, 50
"""A level is survived if there is no fall in this many seeds of this many hops."""

MAX_HOPS = 10_000
ESTIMATORS = ("none", "kalman")
# The default noise levels for the paper's runner [m/s]. They include its claimed 0.5 and 0.7.
_LEVELS = (0.01, 0.1, 0.3, 0.5, 0.7, 1.0)
_STATISTICS = ("height_mean", "height_deviation", "speed_mean", "speed_deviation")
_BLANK: Row = dict.fromkeys(("hops", *_STATISTICS))

_QUANTILE = 0.975  # A two-sided 95% interval leaves 2.5% beyond each end.


@dataclass(frozen=True)
class NoiseSweep:
    """The axes of a sweep of noise.

    Attributes:
        levels: Half-widths of the uniform noise [m/s].
        seeds: Runs at each level, with consecutive seeds from `run.seed`.
        hops: Hops in each run.
    """

    levels: Sequence[float] | None = None
    seeds: int = SURVIVAL_SEEDS
    hops: int = SURVIVAL_HOPS

    def design(self, parameters: Parameters) -> Row:
        """Return the checked axes. Missing levels are the usual ones, scaled to the robot."""
        if parameters["sensors.kind"] != "odometry":
            raise InputError("the noise goes on the odometry, so sensors.kind must be 'odometry'")
        if self.seeds < 1:
            raise InputError(f"--seeds must be at least 1, not {self.seeds}")
        if not 2 <= self.hops <= MAX_HOPS:
            raise InputError(f"--hops must be from 2 to {MAX_HOPS}, not {self.hops}")
        scaled = [round(level * speed_ratio(parameters.robot), 12) for level in _LEVELS]
        levels = [spec_of("sensors.velocity_noise").check(n) for n in self.levels or scaled]
        check_size(len(levels) * self.seeds)
        spec_of("run.seed").check(parameters.integer("run.seed") + self.seeds - 1)
        return {"levels": levels, "seeds": self.seeds, "hops": self.hops}


def measure_scatter(parameters: Parameters) -> Row:
    """Run, and return the mean and standard deviation of the apexes; none after a fall."""
    result = simulate(parameters)
    row = {**_BLANK, "hops": len(result.apexes), **outcome_of(result)}
    for name in () if result.failure else ("height", "speed"):
        values = [getattr(apex, name) for apex in result.apexes]
        row[f"{name}_mean"] = statistics.fmean(values)
        row[f"{name}_deviation"] = statistics.stdev(values)
    return row


def mode_name(replan_rate: float) -> str:
    """Return the words for a replanning mode."""
    return f"{replan_rate:g} Hz" if replan_rate else "at events"


def noise_cases(
    parameters: Parameters, design: Row, series: str, changes: Mapping[str, object]
) -> list[Case]:
    """Return a case for each level and seed, all starting on target. Levels share their seeds."""
    first, target = parameters.integer("run.seed"), parameters.target
    fixed = {**changes, **from_an_apex(design["hops"])}
    fixed |= {"start.height": target.height, "start.speed": target.speed}
    labels = {"series": series, "estimator": changes["estimator.kind"]}
    return [
        Case(
            {**labels, "noise": level, "seed": seed},
            {**fixed, "sensors.velocity_noise": level, "run.seed": seed},
            measure_scatter,
            _BLANK,
        )
        for level in design["levels"]
        for seed in range(first, first + design["seeds"])
    ]


def _level_row(runs: Sequence[Row], hops: int) -> Row:
    """Sum up one level's runs. `survived` is None if none fell but they are too few to tell."""
    lasted = [run for run in runs if run["outcome"] == "ran"]
    falls = sum(run["outcome"] == "fell" for run in runs)
    judged = falls > 0 or (len(lasted) == len(runs) >= SURVIVAL_SEEDS and hops >= SURVIVAL_HOPS)
    row = {name: runs[0][name] for name in ("series", "estimator", "noise")}
    row |= {"runs": len(runs), "falls": falls, "errors": len(runs) - len(lasted) - falls}
    row["survived"] = falls == 0 if judged else None
    estimates = {"survival": share_of(len(lasted), len(lasted) + falls)}
    estimates |= {name: mean_of([run[name] for run in lasted]) for name in _STATISTICS}
    for name, (value, low, high) in estimates.items():
        row |= {name: value, f"{name}_low": low, f"{name}_high": high}
    return row


def tabulate_levels(runs: Sequence[Row], design: Row) -> list[Row]:
    """Return a row for each series, estimator and level, from runs in the order of their cases."""
    seeds = design["seeds"]
    return [_level_row(runs[at : at + seeds], design["hops"]) for at in range(0, len(runs), seeds)]


def _modes(parameters: Parameters) -> dict[str, float]:
    """Return the replanning rate [Hz] of each series: at events only, and periodically."""
    kind, rate = parameters["controller.kind"], parameters.number("controller.replan_rate")
    if kind == "deadbeat":
        return {"deadbeat": rate}
    others = {n: value for n, value in parameters.given.items() if n != "controller.replan_rate"}
    rate = rate or Parameters(others).number("controller.replan_rate")
    return {f"{kind}, {mode_name(mode)}": mode for mode in (0.0, rate)}


def noise_study(parameters: Parameters, sweep: NoiseSweep) -> Study:
    """Return the study of one controller in both replanning modes, unfiltered and filtered."""
    design, modes = sweep.design(parameters), _modes(parameters)
    check_size(len(modes) * len(ESTIMATORS) * len(design["levels"]) * sweep.seeds)
    cases = [
        case
        for estimator in ESTIMATORS
        for series, rate in modes.items()
        for case in noise_cases(
            parameters,
            design,
            series,
            {"estimator.kind": estimator, "controller.replan_rate": rate},
        )
    ]
    return Study(
        "noise",
        parameters,
        design,
        cases,
        lambda runs: {"levels": tabulate_levels(runs, design), "runs": runs},
    )


class Estimate(NamedTuple):
    """A value and the two ends of its interval. Each is None where the data give none."""

    value: float | None
    low: float | None = None
    high: float | None = None


def mean_of(samples: Sequence[float]) -> Estimate:
    """Return the mean of independent samples, with Student's interval."""
    from scipy.special import stdtrit

    if len(samples) < 2:
        return Estimate(samples[0] if samples else None)
    mean, count = statistics.fmean(samples), len(samples)
    half = float(stdtrit(count - 1, _QUANTILE)) * statistics.stdev(samples) / math.sqrt(count)
    return Estimate(mean, mean - half, mean + half)


def share_of(successes: int, trials: int) -> Estimate:
    """Return a share with Wilson's interval, which keeps a width when all or none succeed."""
    if trials == 0:
        return Estimate(None)
    square = statistics.NormalDist().inv_cdf(_QUANTILE) ** 2
    share, middle = successes / trials, (successes + square / 2) / (trials + square)
    half = math.sqrt(square * (successes * (1 - share) + square / 4)) / (trials + square)
    low, high = max(middle - half, 0.0), min(middle + half, 1.0)
    # Rounding must not leave the share outside its own interval.
    return Estimate(share, min(low, share), max(high, share))
