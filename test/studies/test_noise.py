import numpy as np
import pytest

from slip_flat_control.parameters.values import Parameters
from slip_flat_control.simulation.loop import simulate
from slip_flat_control.studies.noise import (
    NoiseSweep,
    mean_of,
    noise_study,
    share_of,
    tabulate_levels,
)
from slip_flat_control.studies.study import select
from slip_flat_control.studies.sweep import run_study


def test_intervals_match_their_tables():
    assert mean_of([1.0, 2.0, 3.0]) == pytest.approx((2.0, -0.4841, 4.4841), abs=1e-4)
    assert share_of(10, 10) == pytest.approx((1.0, 0.7225, 1.0), abs=1e-4)
    assert share_of(3, 10) == pytest.approx((0.3, 0.1078, 0.6032), abs=1e-4)
    assert mean_of([2.0]) == (2.0, None, None)
    assert mean_of([]) == share_of(0, 0) == (None, None, None)


@pytest.mark.parametrize(
    "outcomes, hops, survived, survival",
    [
        (["ran"] * 10, 50, True, 1.0),
        (["ran"] * 9 + ["fell"], 50, False, 0.9),
        (["ran"] * 9 + ["error"], 50, None, 1.0),
        (["ran"] * 9, 50, None, 1.0),
        (["ran"] * 10, 49, None, 1.0),
        (["fell"], 5, False, 0.0),
    ],
)
def test_survived_takes_ten_seeds_of_fifty_hops(outcomes, hops, survived, survival):
    apex = dict.fromkeys(("height_mean", "height_deviation", "speed_mean", "speed_deviation"), 1.0)
    runs = [{"series": "", "estimator": "", "noise": 0.1, "outcome": o, **apex} for o in outcomes]
    (level,) = tabulate_levels(runs, {"seeds": len(runs), "hops": hops})
    assert (level["survived"], level["survival"]) == (survived, survival)


def test_both_modes_run_unfiltered_and_filtered():
    parameters = Parameters(
        {"controller.kind": "paper", "controller.replan_rate": 0, "run.seed": 3}
    )
    document = run_study(noise_study(parameters, NoiseSweep([0.2], 2, 6)), jobs=1)
    for series in ("paper, at events", "paper, 20 Hz"):
        raw, filtered = select(document["levels"], series=series)
        assert (raw["estimator"], filtered["estimator"]) == ("none", "kalman")
        assert filtered["speed_deviation"] < raw["speed_deviation"]
        assert raw["speed_mean_low"] < raw["speed_mean"] < raw["speed_mean_high"]
    (run,) = select(document["runs"], series="paper, at events", estimator="none", seed=4)
    same = {"run.seed": 4, "run.hops": 6, "estimator.kind": "none", "sensors.velocity_noise": 0.2}
    heights = [apex.height for apex in simulate(parameters.replace(same)).apexes]
    assert run["height_mean"] == pytest.approx(np.mean(heights))
    assert run["height_deviation"] == pytest.approx(np.std(heights, ddof=1))


@pytest.mark.parametrize("replan_rate, level", [(0, 0.5), (20, 0.7)])
def test_the_papers_noise_levels_need_the_early_swing(replan_rate, level):
    def falls(swing):
        settings = {"controller.kind": "paper", "controller.replan_rate": replan_rate}
        settings |= {
            "estimator.kind": "none",
            "sensors.velocity_noise": level,
            "paper.swing": swing,
        }
        return [simulate(Parameters({**settings, "run.seed": seed})).fell for seed in range(3)]

    assert not any(falls("early"))
    assert all(falls("constant"))
