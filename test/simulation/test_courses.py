"""The runner on courses, on the ideal plant. `FULL_SWEEP=1 pytest -s` prints the figures."""

import math

import courses
import numpy as np
import pytest
from courses import RUNNER, course, outcome, parameters_of, tally
from sweeps import FULL

from slip_flat_control.api import Ground, InputError, simulate
from slip_flat_control.simulation.loop import Simulation


def _run(*layers):
    return simulate(parameters_of(RUNNER, *layers))


def test_stones_are_crossed_to_the_centimetre():
    count = 100 if FULL else 4
    results = [_run(courses.stones(seed, way=(-1) ** seed)) for seed in range(count)]
    outcomes, error = tally("stones", results)
    assert set(outcomes) <= {"crossed", "stopped"}
    assert outcomes["crossed"] >= 0.95 * count
    assert error < 0.02
    assert max(result.peak.friction for result in results) <= 1.01


@pytest.mark.parametrize("way", [1, -1])
def test_stairs_are_run_up_and_down(way):
    starts = np.linspace(1.5, 6.0, 10) if FULL else [4.0]
    outcomes, error = tally("stairs", [_run(courses.stairs(way, start)) for start in starts])
    assert set(outcomes) == {"crossed"}
    assert error < 0.02


@pytest.mark.parametrize("way", [1, -1])
def test_hurdles_are_cleared(way):
    results = [_run(courses.hurdles(seed, way)) for seed in range(10 if FULL else 1)]
    outcomes, error = tally("hurdles", results)
    assert set(outcomes) == {"crossed"}
    assert error < 0.02
    assert max(result.peak.scuff for result in results) <= 0.001


def test_a_stone_that_moves_two_hops_ahead_ends_in_a_crossing_or_a_stop():
    shifts = (0.3, -0.3, 0.15, -0.15, 0.5, -0.5)
    seeds = range(60 if FULL else 2)
    results = [courses.run_with_moving_stone(seed, shifts[seed % 6]) for seed in seeds]
    assert set(tally("a stone moves", results)[0]) <= {"crossed", "stopped"}


def test_a_push_nearly_always_ends_in_a_crossing_or_a_stop():
    results = []
    for seed in range(100 if FULL else 4):
        angle, time = seed * math.pi / 2, np.random.default_rng(seed).uniform(2.0, 4.5)
        push = {
            "pushes.times": [time],
            "pushes.horizontal": [0.5 * math.cos(angle)],
            "pushes.vertical": [0.5 * math.sin(angle)],
        }
        results.append(_run(courses.stones(seed, count=6), push))
    outcomes, _ = tally("a push", results)
    # Early in the longest flights a push can leave no stance that saves the robot.
    assert outcomes["crossed"] + outcomes["stopped"] >= 0.95 * len(results)


@pytest.mark.parametrize(
    ("obstacle", "sight", "reason"),
    [
        (course(forbidden=[(6.0, 16.0)], goal=30.0), 8.0, "gap from x = 6.00 m"),
        (course(forbidden=[(6.0, 16.0)], goal=30.0, way=-1), 2.5, "gap from x = -6.00 m"),
        (course([(6.0, 16.0, -3.0)], goal=30.0), 8.0, "drop of 3.00 m at x = 6.00 m"),
        (course([(6.0, 16.0, 5.0)], goal=30.0), 8.0, "wall of 5.00 m at x = 6.00 m"),
    ],
)
def test_it_stops_before_what_it_cannot_cross_and_says_why(obstacle, sight, reason):
    result = _run(obstacle, {"terrain.sight": sight})
    assert outcome(result) == "stopped"
    assert reason in result.stop_reason
    assert reason in result.verdict
    assert 4.0 < abs(result.footholds[-1].x) < 6.0


def test_a_robot_whose_ground_stops_coming_halts_before_its_end():
    simulation = Simulation(parameters_of({"footsteps.enabled": True, "target.speed": 3.0}))
    simulation.controller.set_ground(Ground((-2.0, 9.0), (0.0,)))
    result = simulation.run()
    assert not result.failure
    assert result.stop_reason == "the ground beyond x = 9.00 m is not known"
    assert 8.0 < result.footholds[-1].x < 9.0


@pytest.mark.parametrize(
    ("lists", "cause"),
    [
        (((0.0, 1.0), (0.0, 0.0)), "one more edge"),
        (((1.0, 0.0), (0.0,)), "must rise"),
        (((0.0, 1.0), (math.nan,)), "finite"),
        (((0.0, 1.0), (0.0,), (0.5,)), "pairs"),
        ((range(10_002), [0.0] * 10_001), "at most 10000"),
    ],
)
def test_a_bad_ground_is_refused(lists, cause):
    with pytest.raises(InputError, match=cause):
        Ground(*lists)


@pytest.mark.parametrize(("position", "sight"), [(7.3, 0.0), (-4.1, 5.0), (0.4, 5.0)])
def test_it_goes_to_a_position_no_faster_than_asked_and_stands(position, sight):
    result = _run({"target.position": position, "target.speed": 2.0, "terrain.sight": sight})
    assert outcome(result) == "crossed"
    assert result.footholds[-1].x == pytest.approx(position, abs=0.02)
    assert max(abs(apex.speed) for apex in result.apexes) < 2.1


def test_without_sight_the_robot_runs_as_ever_and_a_forbidden_foothold_is_a_failure():
    plain = simulate(parameters_of({"run.hops": 6}))
    x = plain.footholds[3].x
    hit, missed = (
        simulate(parameters_of({"run.hops": 6, "terrain.forbidden": [x + by - 0.1, x + by + 0.1]}))
        for by in (0.0, 0.3)
    )
    assert missed.apexes == plain.apexes
    assert [step.planned_x for step in missed.footholds] == [None] * 6
    assert "forbidden stretch" in hit.failure
    assert hit.apexes == plain.apexes[:3]
