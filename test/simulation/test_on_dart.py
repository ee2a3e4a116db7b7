"""The controller on rigid-body physics, with only the robot's own sensors."""

from pathlib import Path

import pytest

from slip_flat_control.parameters.files import load_parameters
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.simulation.loop import Simulation, simulate
from slip_flat_control.simulation.metrics import hops_to_target, on_target

pytest.importorskip("dartpy", reason="needs the 'dart' extra")

DART = {"plant.kind": "dart", "sensors.kind": "proprioceptive"}
BENCH = load_parameters([Path(__file__).parents[2] / "config" / "bench_hopper.yaml"]).given


def settled_by(hop, changes, hops=15):
    parameters = Parameters({**DART, **changes, "run.hops": hops})
    result = simulate(parameters)
    assert not result.failure
    first = hops_to_target(result, parameters.target, parameters.robot)
    return first is not None and first <= hop


@pytest.mark.parametrize("speed", [4.5, 2.0, 0.0])
def test_it_holds_the_target(speed):
    assert settled_by(20, {"target.speed": speed}, hops=30)


@pytest.mark.parametrize(
    ("height", "speed"), [(1.8, 4.0), (1.01, 1.8), (1.01, 7.3), (3.0, 1.8), (3.0, 7.3), (2.0, 5.5)]
)
def test_it_recovers_from_the_papers_start_and_the_grids_corners(height, speed):
    assert settled_by(15, {"start.height": height, "start.speed": speed})


@pytest.mark.parametrize("kind", ["telescoping", "two_link"])
def test_it_goes_from_standing_to_full_speed_and_back(kind):
    ends = {"start.standing": True, "run.end_standing": True, "run.hops": 20}
    parameters = Parameters({**DART, **ends, "leg.kind": kind})
    simulation = Simulation(parameters)
    result, state = simulation.run(), simulation.trial.plant.state
    assert not result.failure
    assert on_target(result.apexes[19], parameters.target, parameters.robot)
    assert state.stance and abs(state.vx) + abs(state.vz) < 0.05


@pytest.mark.parametrize("name", ["limits.friction", "plant.friction"])
def test_it_holds_on_a_slippery_floor_known_or_not(name):
    assert settled_by(12, {name: 0.7})


@pytest.mark.parametrize("height", [0.1, -0.1])
@pytest.mark.parametrize("edge", [4.8, 5.6, 6.5])
def test_it_takes_an_unseen_step(edge, height):
    assert settled_by(10, {"terrain.edges": [edge], "terrain.heights": [height]}, hops=10)


def test_the_bench_hopper_needs_no_tuning():
    assert settled_by(10, BENCH, hops=25)


def test_a_two_link_leg_starts_and_hops_with_no_foot_sensor():
    leg = {"leg.kind": "two_link", "sensors.contact": "leg", "start.standing": True}
    assert settled_by(12, {**BENCH, **leg})


def test_a_run_repeats_exactly():
    parameters = Parameters({**DART, "run.hops": 2})
    assert simulate(parameters).apexes == simulate(parameters).apexes
