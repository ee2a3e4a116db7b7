"""Quadrupeds run on MuJoCo, from standing, on their own noisy sensors, with 4 ms of delay.

With `FULL_SWEEP=1 pytest -rP` these are the runs behind the figures in docs/results.md.
"""

import math

import pytest
from quadruped_support import made_up_quadruped, quadruped
from sweeps import FULL

from slip_flat_control import api

GAITS = ("pronk", "trot")
# Trouble is chaotic, so rounding decides which rare run falls. This share must not.
_MOST = 0.85 if FULL else 0.5


def run(robot, gait, speed, strides, **settings):
    hops = strides * (2 if gait == "trot" else 1)
    return api.simulate(
        quadruped(robot, gait__kind=gait, target__speed=speed, run__hops=hops, **settings)
    )


def assert_held(result, forward, sideways=0.0, yaw_rate=0.0):
    velocity = ", ".join(f"{part:.3f}" for part in result.mean_velocity)
    print(f"mean velocity {velocity}; in flight {result.flight_share:.0%} of the time")
    assert not result.failure
    assert result.mean_velocity == pytest.approx((forward, sideways, yaw_rate), abs=0.1)
    assert result.on_target
    assert result.flight_share > 0.2


SAMPLE = [
    ("go2", "pronk", 2.0),
    ("go2", "trot", 2.0),
    ("solo12", "trot", 1.0),
    ("a1", "pronk", -1.0),
]
OTHERS = ("a1", "solo12", "go1", "laikago", "b1", "anymal_b")
TABLE = [
    *(("go2", gait, speed) for gait in GAITS for speed in (0.0, 1.0, 2.0, -1.0)),
    *((name, gait, 1.0) for name in OTHERS for gait in GAITS),
    ("anymal_c", "pronk", 1.0),
    ("hyq", "pronk", 1.0),
]  # fmt: skip


@pytest.mark.parametrize(("robot", "gait", "speed"), TABLE if FULL else SAMPLE)
def test_a_speed_is_held_with_a_flight_phase(robot, gait, speed):
    strides = 60 if FULL else 14 if gait == "pronk" else 8
    assert_held(run(robot, gait, speed, strides), speed)


@pytest.mark.parametrize(("link", "mass", "gait"), [(0.1, 1.0, "trot"), (0.45, 90.0, "pronk")])
def test_made_up_robots_of_other_sizes_and_habits_run(link, mass, gait, tmp_path):
    robot, speed = made_up_quadruped(tmp_path / "robot.urdf", link, mass), 2.2 * math.sqrt(link)
    assert_held(run(robot, gait, speed, 8), speed)


@pytest.mark.parametrize("gait", GAITS)
def test_it_steers_then_stops_and_stands(gait):
    result = run(
        "go2", gait, 1.0, 60 if FULL else 10 if gait == "pronk" else 6, target__sideways_speed=0.3,
        target__yaw_rate=1.0, run__end_standing=True, driver__command="impedance",
    )  # fmt: skip
    assert_held(result, 1.0, 0.3, 1.0)
    assert abs(result.apexes[-1].speed) < 0.25


@pytest.mark.parametrize("gait", GAITS if FULL else ["trot"])
def test_it_holds_its_speed_with_a_payload(gait):
    assert_held(run("go2", gait, 1.0, 60 if FULL else 8, plant__mass_scale=1.2), 1.0)


def _survivors(name, results):
    """Print and return the share of `results` that ran to their end."""
    survived = sum(not result.failure for result in results)
    print(f"{name}: {survived} of {len(results)}")
    return survived / len(results)


@pytest.mark.parametrize("gait", GAITS)
def test_it_nearly_always_survives_pushes_from_every_side(gait):
    results = []
    for seed in range(8) if FULL else (0, 2):
        angles = [math.tau * (seed / 8 + turn / 4) for turn in (1, 2)]
        pushes = {
            "pushes__times": [1.9 + 0.04 * seed, 3.1],
            "pushes__horizontal": [math.cos(angle) / 2 for angle in angles],
            "pushes__sideways": [math.sin(angle) / 2 for angle in angles],
        }
        strides = 13 if gait == "pronk" else 8
        results.append(run("go2", gait, 1.0, strides, run__seed=seed, **pushes))
    assert _survivors("pushes", results) >= _MOST
    assert all(result.duration > 4.0 for result in results if not result.failure)


@pytest.mark.parametrize("gait", GAITS)
def test_it_nearly_always_survives_an_unseen_step_up_and_down(gait):
    edges = [0.7 + 0.02 * place for place in range(20)] if FULL else [0.7, 0.9]
    results = [
        run(
            "go2", gait, 1.0, 13 if gait == "pronk" else 8, run__seed=seed,
            terrain__edges=[edge, 2.6 - edge], terrain__heights=[0.05, 0.0],
        )
        for seed, edge in enumerate(edges)
    ]  # fmt: skip
    assert _survivors("steps", results) >= _MOST
    assert all(result.apexes[-1].x > 2.4 for result in results if not result.failure)


@pytest.mark.skipif(not FULL, reason="takes minutes: FULL_SWEEP=1")
@pytest.mark.parametrize(("robot", "gait"), sorted({(robot, gait) for robot, gait, _ in TABLE}))
def test_a_speed_beyond_a_robots_top_speed_is_clamped_to_one_that_it_holds(robot, gait):
    result = run(robot, gait, 9.0, 24)
    assert_held(result, result.target.speed)


def test_a_push_that_no_robot_survives_is_reported():
    result = run("go2", "trot", 0.0, 5, pushes__times=[0.5], pushes__sideways=[4.0])
    assert result.failure
    assert not result.on_target
