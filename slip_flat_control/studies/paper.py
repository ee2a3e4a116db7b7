"""Every result of the paper, with the constrained controller beside its two."""

import math
from collections.abc import Sequence
from itertools import product

from slip_flat_control.model.robot import Apex
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.simulation.loop import Simulation
from slip_flat_control.studies.attraction import grid, speed_ratio, start_case, summarise
from slip_flat_control.studies.claims import CHANGES, ON_THE_GRID, UNDER_NOISE, judge_claims
from slip_flat_control.studies.noise import NoiseSweep, noise_cases, tabulate_levels
from slip_flat_control.studies.study import (
    Case,
    Document,
    Row,
    Study,
    check_size,
    from_an_apex,
    outcome_of,
    select,
)

_PATH_HOPS = 6
_PATH_SAMPLES = 50  # The path keeps about this many samples per bounce time.
_PATH_COLUMNS = ("time", "stance", "x", "z", "vx")
# These starts are differences from the target, in m and m/s for the paper's runner. The first is
# the paper's example, (1.8 m, 4 m/s). The others test its claim about starts close to the target.
_EXAMPLE = (0.78, -0.5)
_NEAR_HEIGHTS, _NEAR_SPEEDS = (-0.01, 0.02, 0.05), (-0.2, -0.1, 0.0, 0.1, 0.2)


def measure_path(parameters: Parameters) -> Row:
    """Run, and return samples of the true motion from the start to the last tick."""
    simulation = Simulation(parameters)
    states = [simulation.trial.plant.state]
    result = simulation.run([lambda running: states.append(running.trial.plant.state)])
    stride = math.ceil(parameters.robot.bounce_time / parameters.tick / _PATH_SAMPLES)
    kept = [*states[:-1:stride], states[-1]]
    samples = [[getattr(state, name) for name in _PATH_COLUMNS] for state in kept]
    return {"samples": samples, **outcome_of(result)}


def _beside_target(parameters: Parameters, height: float, speed: float) -> Apex:
    """Return the apex this far from the target, scaled from the paper's forward-running robot."""
    robot, target = parameters.robot, parameters.target
    forward = speed_ratio(robot) * (1 if target.speed >= 0 else -1)
    return Apex(
        round(target.height + height * robot.leg_length, 12),
        round(target.speed + speed * forward, 12),
    )


def _cases(parameters: Parameters, design: Row) -> dict[str, list[Case]]:
    example = _beside_target(parameters, *_EXAMPLE)
    apexes = {
        "starts": [Apex(*start) for start in product(design["heights"], design["speeds"])],
        "near": [_beside_target(parameters, *at) for at in product(_NEAR_HEIGHTS, _NEAR_SPEEDS)],
        "example": [example],
    }
    cases = {
        table: [
            start_case(apex.height, apex.speed, {"series": series}, CHANGES[series])
            for series, apex in product(ON_THE_GRID, starts)
        ]
        for table, starts in apexes.items()
    }
    cases["path_runs"] = [
        Case(
            case.labels, {**case.changes, **from_an_apex(_PATH_HOPS)}, measure_path, {"samples": []}
        )
        for case in cases["example"]
    ]
    cases["runs"] = [
        case
        for estimator, compared in UNDER_NOISE.items()
        for series in compared
        for case in noise_cases(
            parameters, design, series, {**CHANGES[series], "estimator.kind": estimator}
        )
    ]
    return cases


def _tabulate(parameters: Parameters, design: Row, tables: Document) -> Document:
    tables["paths"] = [
        {"series": path["series"], **dict(zip(_PATH_COLUMNS, sample, strict=True))}
        for path in tables["path_runs"]
        for sample in path.pop("samples")
    ]
    tables["levels"] = tabulate_levels(tables["runs"], design)
    tables["summaries"] = [
        {"series": series, **summarise(select(tables["starts"], series=series))}
        for series in ON_THE_GRID
    ]
    return {"claims": judge_claims(parameters, tables), **tables}


def paper_study(
    parameters: Parameters,
    heights: Sequence[float] | None,
    speeds: Sequence[float] | None,
    sweep: NoiseSweep,
) -> Study:
    """Return the paper's comparisons, for its runner or, scaled, for another robot."""
    heights, speeds = grid(parameters, heights, speeds)
    design = {"heights": heights, "speeds": speeds, **sweep.design(parameters)}
    noisy = sum(map(len, UNDER_NOISE.values())) * len(design["levels"]) * sweep.seeds
    # Each controller also runs the example twice: to judge it, and for its path.
    starts = len(heights) * len(speeds) + len(_NEAR_HEIGHTS) * len(_NEAR_SPEEDS) + 2
    check_size(len(ON_THE_GRID) * starts + noisy)
    cases = _cases(parameters, design)

    def tabulate(rows: list[Row]) -> Document:
        remaining = iter(rows)
        tables = {table: [dict(next(remaining)) for _ in part] for table, part in cases.items()}
        return _tabulate(parameters, design, tables)

    every_case = [case for part in cases.values() for case in part]
    return Study("paper", parameters, design, every_case, tabulate)
