"""What the controllers achieve on the ideal plant.

Each test takes a thin sample of its cases. With `FULL_SWEEP=1` it takes them all, and with
`pytest -s` it prints its figure.
"""

import math
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from sweeps import FULL

from slip_flat_control.parameters.files import load_parameters
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.simulation.loop import Simulation, simulate
from slip_flat_control.simulation.metrics import (
    RECOVERY_HOPS,
    RunResult,
    accumulated_error,
    hops_to_target,
    is_gentle,
    on_target,
)

CONFIG = Path(__file__).parents[2] / "config"
DEFAULTS = Parameters()
GRID = list(product(np.linspace(1.01, 3, 21), np.linspace(1.8, 7.3, 23)))
CORNERS = [(1.01, 1.8), (1.01, 7.3), (3.0, 1.8), (3.0, 7.3)]
PAPER_MODES = [{"controller.kind": "paper", "controller.replan_rate": rate} for rate in (0, 20)]


def sample(cases, stride):
    return list(cases)[:: 1 if FULL else stride]


def run(given, hops, start=None):
    apex = {} if start is None else {"start.height": start[0], "start.speed": start[1]}
    return simulate(Parameters({**given, **apex, "run.hops": hops}))


def settled(result, parameters=DEFAULTS):
    return hops_to_target(result, parameters.target, parameters.robot) or math.inf


def assert_survives(name, results):
    survivors = sum(not result.failure for result in results)
    print(f"\n{name}: {survivors} of {len(results)} survive")
    assert survivors == len(results)


@pytest.mark.parametrize("mode", [{}, *PAPER_MODES])
def test_the_target_is_held_for_100_hops(mode):
    result = run(mode, 100)
    assert (len(result.apexes), settled(result)) == (100, 1)


@pytest.mark.parametrize("mode", PAPER_MODES)
def test_the_papers_case_is_on_target_by_the_fourth_apex(mode):
    assert settled(run(mode, 8, (1.8, 4.0))) <= 4


@pytest.mark.parametrize("mode", PAPER_MODES)
def test_the_papers_controller_recovers_on_the_grid(mode):
    results = [run(mode, RECOVERY_HOPS if FULL else 7, start) for start in sample(GRID, 41)]
    assert np.mean([settled(result) < math.inf for result in results]) >= 0.97


@pytest.mark.parametrize(
    ("given", "stride"), [({}, 13), ({"limits.friction": 0.6}, 29)], ids=["dry", "slippery"]
)
def test_the_grid_is_clean_and_near_the_optimum(given, stride):
    friction = Parameters(given).limits.friction
    results = [run(given, RECOVERY_HOPS if FULL else 8, start) for start in sample(GRID, stride)]
    one_hop = np.mean([settled(result) == 1 for result in results])
    error = np.mean([accumulated_error(result, DEFAULTS.target) for result in results])
    print(f"\nfriction {friction}: {one_hop:.1%} of {len(results)} in one hop, error {error:.4f}")
    for result in results + [run(given, 4, corner) for corner in CORNERS]:
        assert is_gentle(result.peak, friction)
        assert settled(result) <= (3 if given else 2)
    if not given:
        # The sample's bounds allow for its standard error.
        assert one_hop >= (0.73 if FULL else 0.66)
        assert error <= (0.06 if FULL else 0.08)


def test_osqp_controls_it_too():
    result = run({"controller.solver": "osqp"}, 3, (1.8, 4.0))
    assert settled(result) <= 2
    assert is_gentle(result.peak, 1.0)


def random_robot(seed):
    random = np.random.default_rng(seed)
    mass, length = 0.5 * 300 ** random.uniform(), random.uniform(0.1, 1.2)
    pace = math.sqrt(length)
    height, speed = length * random.uniform(1.02, 1.4), pace * random.uniform(-4.5, 4.5)
    return Parameters(
        {
            "model.mass": mass,
            "model.leg_length": length,
            "model.stiffness": random.uniform(9, 35) * mass * 9.81 / length,
            "limits.leg_offset": 0.1 * length,
            "limits.hip_torque": 5 * mass * length,
            "limits.swing_rate": 10 / pace,
            "target.height": height,
            "target.speed": speed,
            "start.height": max(height * random.uniform(0.9, 1.4), 1.01 * length),
            "start.speed": speed + pace * random.uniform(-1.5, 1.5),
            "run.hops": 5,
        }
    )


def test_any_robot_reaches_its_target_within_three_hops():
    robots = [random_robot(seed) for seed in sample(range(300), 12)]
    results = [simulate(robot) for robot in robots]
    slowest = max(map(settled, results, robots))
    print(f"\n{len(robots)} random robots: on target within {slowest} hops")
    assert slowest <= 3
    assert all(is_gentle(result.peak, 1.0) for result in results)


@pytest.mark.parametrize("name", ["runner", "bench_hopper", "machine_30kg"])
def test_each_shipped_robot_goes_from_standing_to_its_target_and_back(name):
    settings = ["start.standing=true", "run.end_standing=true", "run.hops=6"]
    parameters = load_parameters([CONFIG / f"{name}.yaml"], settings)
    simulation = Simulation(parameters)
    result = simulation.run()
    assert not result.failure
    assert on_target(result.apexes[5], parameters.target, parameters.robot)
    assert is_gentle(result.peak, parameters.limits.friction)
    state = simulation.trial.plant.state
    assert state.stance
    assert state.leg_angle == pytest.approx(math.pi / 2, abs=0.01)


def test_speed_commands_are_each_reached_within_five_hops():
    speeds = [0.0, 2.0, 5.0, -2.0, 0.0]
    commands = {"commands.hops": [6, 12, 18, 24], "commands.speeds": speeds[1:]}
    result = run({"target.speed": 0.0, **commands}, 30)
    stretches = [RunResult(apexes=result.apexes[6 * i : 6 * i + 6]) for i in range(5)]
    hops = [
        settled(stretch, Parameters({"target.speed": speed}))
        for stretch, speed in zip(stretches, speeds, strict=True)
    ]
    print(f"\nspeeds {speeds}: reached in {hops} hops")
    assert max(hops) <= 5
    assert is_gentle(result.peak, 1.0)


def test_a_wrong_mass_or_stiffness_is_learnt():
    hops = [
        settled(run({"plant.mass_scale": mass, "plant.stiffness_scale": stiffness}, 14))
        for mass, stiffness in product((0.8, 1.0, 1.2), repeat=2)
    ]
    print(f"\nwrong model: on target from hop {max(hops)}")
    assert max(hops) <= 10


def test_noise_with_a_wrong_mass_is_survived():
    noise = {"sensors.velocity_noise": 2.0, "sensors.position_noise": 0.01}
    cases = sample(product((0.9, 1.1), range(10)), 11)
    results = [
        run({**noise, "plant.mass_scale": mass, "run.seed": seed}, 50) for mass, seed in cases
    ]
    assert_survives("noise", results)


@pytest.mark.parametrize("height", [-0.4, 0.12])
def test_an_unseen_step_is_survived_wherever_its_edge_falls(height):
    edges = sample(np.linspace(2.6, 5.2, 131), 10)
    results = [run({"terrain.edges": [edge], "terrain.heights": [height]}, 7) for edge in edges]
    assert_survives(f"step of {height} m", results)
    assert all(settled(result) <= 7 for result in results)


def test_a_delay_is_survived():
    results = [run({"sensors.delay": 0.02}, 50 if FULL else 8, s) for s in (None, (1.8, 4.0))]
    assert_survives("delay", results)
    assert max(map(settled, results)) <= 2


@pytest.mark.parametrize("push", [(1, 0), (-1, 0), (0, 1), (0, -1)])
def test_a_push_is_survived_at_any_phase(push):
    kick = {"pushes.horizontal": push[:1], "pushes.vertical": push[1:]}
    times = sample(np.linspace(0.6, 1.2, 121), 10)
    results = [run({**kick, "pushes.times": [time]}, 6) for time in times]
    assert_survives(f"push of {push} m/s", results)
    assert all(settled(result) <= 6 for result in results)
    assert any(settled(result) > 1 or result.peak.hip_torque > 100 for result in results)


def test_a_run_repeats_by_its_seed():
    first, again, other = (
        run({"sensors.velocity_noise": 1.0, "sensors.position_noise": 0.01, "run.seed": seed}, 3)
        for seed in (1, 1, 2)
    )
    assert first == again
    assert first != other
