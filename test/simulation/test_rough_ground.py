"""Slopes, stairs, stones and ice, blind and told; and getting up, and being picked up."""

import math

import numpy as np
import pytest
from sweeps import FULL
from walking import assert_held, described, run

from slip_flat_control.model.body import Activity
from slip_flat_control.simulation.loop import Simulation


def crossing(robot, speed, far_side, duration, **settings):
    """Return the result of a run that is ended at x = `far_side`, and whether it got there."""
    reached = []

    def watch(run):
        if run.before.position[0] > far_side:
            reached.append(True)
            run.trial.finished = True

    result = run(robot, speed, duration, watch, **settings)
    return result, bool(reached) and not result.failure


def stairs(count, riser, tread):
    return {
        "terrain__edges": [0.7 + tread * stair for stair in range(count)],
        "terrain__heights": [riser * (stair + 1) for stair in range(count)],
    }


@pytest.mark.parametrize(("robot", "degrees"), [("go2", 20), ("go2", -20), ("g1", 10)])
def test_a_slope_is_crossed_blind(robot, degrees):
    angle = math.radians(degrees)
    slope = {"terrain__edges": [0.7, 2.0], "terrain__heights": [0.0, 1.3 * math.tan(angle)]}
    assert crossing(robot, 0.6, 2.5, 10.0, terrain__slopes=[angle, 0.0], **slope)[1]


FLIGHTS = [(r, t, y) for r in (0.08, 0.12, -0.12) for t in (0.25, 0.4) for y in (0.0, 0.35)]


@pytest.mark.parametrize(
    ("riser", "tread", "yaw"), FLIGHTS if FULL else [(0.08, 0.25, 0.35), (-0.12, 0.4, 0.0)]
)
def test_stairs_are_crossed_blind(riser, tread, yaw):
    result, crossed = crossing(
        "go2", 0.6, 1.2 + 4 * tread, 14.0, start__yaw=yaw, **stairs(5, riser, tread)
    )
    assert crossed
    assert not result.trunk_touched


def test_it_finds_out_that_the_floor_is_slippery():
    result = run("go2", 1.0, 6.0, plant__friction=0.25)
    assert not result.failure
    assert result.mean_velocity.forward > 0.8


def test_it_carries_a_payload_that_it_is_not_told_of():
    assert_held(run("go2", 1.0, 4.0, plant__mass_scale=1.33), 1.0)


@pytest.mark.parametrize("seed", range(10 if FULL else 1))
def test_told_of_stones_it_crosses_them_and_stands_at_its_position(seed):
    gaps = np.random.default_rng(seed).uniform(0.1, 0.25, 6)
    ends = 0.6 + np.cumsum(gaps + 0.15) - 0.15
    forbidden, goal = np.column_stack((ends - gaps, ends)).ravel().tolist(), ends[-1] + 0.6
    course = {"terrain__forbidden": forbidden, "terrain__sight": 3.0, "target__position": goal}
    simulation = Simulation(described("go2", target__speed=0.6, run__seed=seed, **course))
    assert not simulation.run().failure
    assert simulation.trial.plant.state.position[0] == pytest.approx(goal, abs=0.1)
    assert simulation.controller.control.activity is Activity.STANDING


@pytest.mark.parametrize(
    ("robot", "riser"),
    [
        ("go2", 0.14),
        ("go2", -0.14),
        pytest.param(
            "go2", 0.17, marks=pytest.mark.xfail(strict=True, reason="it stops: too high")
        ),
        pytest.param("g1", 0.12, marks=pytest.mark.xfail(strict=True, reason="it stops: too high")),
    ],
)
def test_told_of_stairs_it_crosses_them(robot, riser):
    count = 10 if FULL else 3
    flight = stairs(count, riser, 0.3)
    assert crossing(robot, 0.6, 1.0 + 0.3 * count, 4.0 + count, terrain__sight=3.0, **flight)[1]


@pytest.mark.parametrize(
    ("ground", "reason"),
    [
        ({"terrain__edges": [1.2], "terrain__heights": [0.4]}, "a step of 0.40 m is too high"),
        ({"terrain__forbidden": [1.2, 1.9]}, "a gap of 0.70 m is too wide"),
    ],
)
def test_it_stops_before_what_it_cannot_cross_and_says_why(ground, reason):
    farthest = []
    watch = lambda run: farthest.append(run.before.feet[:, 0].max())  # noqa: E731
    result = run("go2", 1.0, 8.0, watch, terrain__sight=3.0, **ground)
    assert not result.fell
    assert reason in result.stop_reason
    assert 0.7 < max(farthest) < 1.2


FALLS = [(robot, pose) for robot in ("go2", "go1", "a1") for pose in ("back", "left", "right")]


@pytest.mark.parametrize(("robot", "pose"), FALLS if FULL else [("go2", "back"), ("a1", "left")])
def test_it_gets_up_within_six_seconds(robot, pose):
    simulation = Simulation(described(robot, start__pose=pose, run__duration=6.0))
    assert not simulation.run().failure
    assert simulation.controller.control.activity is Activity.STANDING


def test_picked_up_it_holds_its_legs_still_and_set_down_it_stands():
    rates, activities = [], []

    def watch(run):
        activities.append(run.controller.control.activity)
        if 2.2 < run.before.time < 3.0:
            rates.append(abs(run.before.rates).max())

    settings = {"commands__times": [2.5], "commands__speeds": [0.0], "lift__times": [1.2, 3.0]}
    assert not run("go2", 0.5, 6.0, watch, **settings).failure
    assert max(rates) < 0.5
    assert Activity.HELD in activities
    assert activities[-1] is Activity.STANDING
