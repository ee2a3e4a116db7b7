"""A perceived ground, with its noise and its thousands of cells, and hopping where it is known."""

import numpy as np
import pytest

from slip_flat_control.api import Ground, Parameters, load_parameters, simulate
from slip_flat_control.planning.footsteps.places import course_of
from slip_flat_control.planning.ground import negligible_height, simplified
from slip_flat_control.simulation.loop import Simulation


def cells(size, profile=np.zeros_like, noise=0.001, end=48.0):
    edges = np.arange(-2.0, end, size)
    noise = np.random.default_rng(0).normal(0.0, noise, len(edges) - 1)
    return Ground(edges, profile(edges[:-1] + size / 2) + noise)


@pytest.mark.parametrize("leg_length", [0.22, 1.0])
def test_noise_is_merged_and_a_box_is_kept(leg_length):
    ground = simplified(cells(0.02, lambda x: 0.03 * ((x > 3) & (x < 4)), end=10), leg_length)
    assert ground.edges == pytest.approx((-2.0, 3.0, 4.0, 9.98))
    assert ground.heights == pytest.approx((0.0, 0.03, 0.0), abs=5e-4)


def test_no_height_moves_by_more_than_is_negligible():
    rough = cells(0.01, np.sin, noise=0.003)
    ground = simplified(rough, 1.0)
    errors = [
        ground.height(x + 0.005) - z for x, z in zip(rough.edges, rough.heights, strict=False)
    ]
    assert np.abs(errors).max() <= negligible_height(1.0)
    assert len(ground.heights) < 0.6 * len(rough.heights)


def test_slopes_stay_and_forbidden_stretches_are_united():
    ground = Ground((0, 1, 2, 3, 4), (0, 0, 0, 0.1), (3, 4, 0, 1, 1, 2, 0.2, 0.4), (0, 0, 0.1, 0))
    assert simplified(ground, 1.0) == Ground((0, 2, 3, 4), (0, 0, 0.1), (0, 2, 3, 4), (0, 0.1, 0))


@pytest.mark.parametrize("way", [1.0, -1.0])
def test_a_plan_looks_at_a_bounded_part_of_any_ground(way):
    edges = np.linspace(-50.0, 50.0, 10_000)
    rough = Ground(edges, np.arange(9999) % 2, np.linspace(-50.001, 50.001, 10_000))
    course = course_of(rough, 0.3, way, 1.0, 0.02)
    assert 100 < len(course.edges) < 200 and len(course.stretches) < 200
    assert course.edges[0] < 0.0 < course.edges[-1]


def mean_speed_on(ground):
    wishes = {"footsteps.enabled": True, "target.speed": 3.0, "run.hops": 6}
    simulation = Simulation(Parameters(wishes))
    simulation.controller.set_ground(ground)
    result = simulation.run()
    assert not (result.failure or result.stop_reason)
    return np.mean([apex.speed for apex in result.apexes])


@pytest.mark.parametrize("size", [0.05, 0.01])
def test_a_millimetre_of_noise_costs_the_runner_no_speed(size):
    noisy = cells(size)
    level = Ground((noisy.edges[0], noisy.edges[-1]), (0.0,))
    assert mean_speed_on(noisy) == pytest.approx(mean_speed_on(level), rel=0.01)


def test_noise_that_is_beyond_merging_costs_it_less_than_a_tenth():
    assert mean_speed_on(cells(0.05, noise=0.003)) > 2.7


@pytest.mark.parametrize("slope", [0.2, -0.2])
def test_the_runner_takes_a_slope_that_it_sees(slope):
    ramp = {"terrain.edges": [3], "terrain.heights": [0], "terrain.slopes": [slope]}
    result = simulate(Parameters({**ramp, "terrain.sight": 8, "target.speed": 3, "run.hops": 6}))
    assert result.on_target and result.apexes[-1].x > 8.0


SLOWED = ["start.standing=true", "target.speed=3", "commands.hops=4", "commands.speeds=0"]


def test_with_no_speed_to_reach_its_position_it_stands():
    result = simulate(load_parameters([], [*SLOWED, "target.position=20"]))
    assert not result.failure and len(result.apexes) < 8
    assert "target.speed is 0" in result.stop_reason


def test_it_hops_in_place_on_known_ground_without_rocking():
    result = simulate(load_parameters([], [*SLOWED, "terrain.sight=8", "run.hops=10"]))
    assert max(abs(apex.speed) for apex in result.apexes[6:]) < 0.01
