"""One, two, four and six legs walk and run on MuJoCo, from their descriptions alone.

`FULL_SWEEP=1 pytest -rP` runs every robot and gait, and prints the figures.
"""

import math

import numba.core.dispatcher
import numpy as np
import pytest
from made_up_robots import compact_hopper, made_up_robot
from sweeps import FULL
from walking import assert_held, described, run

from slip_flat_control.model.body import Activity
from slip_flat_control.model.signals import Mode
from slip_flat_control.model.terrain import Ground
from slip_flat_control.simulation.loop import Simulation

NINE = ("go2", "go1", "a1", "solo12", "laikago", "b1", "anymal_b", "anymal_c", "hyq")


def test_a_slow_walk_is_level_and_never_flies():
    result = run("go2", 0.3, 3.0)
    assert_held(result, 0.3)
    assert result.flight_share == 0.0
    assert result.bounce < 0.02


def test_it_steers_with_efforts_alone_and_is_frugal():
    turning = {"target__sideways_speed": 0.3, "target__yaw_rate": 1.0}
    result = run("go2", 1.0, 4.0, driver__command="effort", **turning)
    assert_held(result, 1.0, 0.3, 1.0)
    assert result.cost_of_transport < 0.6


@pytest.mark.parametrize(("gait", "speed"), [("trot", 0.0), ("trot", 2.0), ("pronk", 1.0)])
def test_a_running_gait_flies_at_any_speed(gait, speed):
    result = run("go2", speed, 5.0, gait__kind=gait)
    assert_held(result, speed)
    assert result.flight_share > 0.1


TOP_SPEEDS = [(robot, gait) for robot in (*NINE, "g1", "talos") for gait in ("auto", "walk")]


@pytest.mark.parametrize(
    ("robot", "gait"), TOP_SPEEDS if FULL else [("go2", "auto"), ("hyq", "walk"), ("g1", "auto")]
)
def test_a_speed_beyond_the_top_speed_is_clamped_to_one_that_is_held(robot, gait):
    result = run(robot, 9.0, 16.0 if FULL else 11.0, gait__kind=gait)
    assert_held(result, result.target_velocity.forward)
    assert (
        result.target_velocity.forward > {"go2": 3.0, "g1": 2.5}.get(robot, 0.5) or gait == "walk"
    )
    assert result.flight_share < 0.01 or gait == "auto"


TALL_HOPPER = pytest.mark.xfail(strict=True, reason="with a tall trunk it is refused, or falls")


@pytest.mark.parametrize("legs", [pytest.param(1, marks=TALL_HOPPER), 2, 4, 6])
def test_made_up_robots_go_with_nothing_tuned(legs, tmp_path):
    for seed in range(2, 8 if FULL else 3):
        path = made_up_robot(tmp_path / f"{seed}.urdf", seed, legs).path
        result = run(path, 0.4, 6.0)
        assert_held(result, result.target_velocity.forward)
        assert result.target_velocity.forward > 0.1


def test_one_light_leg_under_a_wide_trunk_hops_with_no_boom(tmp_path):
    assert_held(run(compact_hopper(tmp_path / "hopper.urdf"), 0.5, 6.0), 0.5)


def test_a_robot_that_cannot_stand_hops_in_place_when_it_is_stopped(tmp_path):
    path = compact_hopper(tmp_path / "hopper.urdf")
    simulation = Simulation(described(path, run__duration=8.0))
    supervisor = simulation.controller.supervisor
    supervisor.stop()
    assert not simulation.run().failure
    assert supervisor.mode is Mode.STANDING
    assert "keep stepping" in supervisor.lie_down().message


@pytest.mark.parametrize(("robot", "speed", "push"), [("go2", 0.5, 2.0), ("g1", 0.6, 0.5)])
def test_it_survives_pushes_from_every_side(robot, speed, push):
    for seed in range(8 if FULL else 1):
        angles = math.tau * (seed / 8 + np.array([0.25, 0.5]))
        result = run(
            robot, speed, 5.5, run__seed=seed, pushes__times=[1.5 + 0.04 * seed, 3.5],
            pushes__horizontal=list(push * np.cos(angles)),
            pushes__sideways=list(push * np.sin(angles)),
        )  # fmt: skip
        assert not result.failure


@pytest.mark.parametrize(("robot", "push"), [("go2", 1.5), ("g1", 0.5)])
def test_it_stands_still_steps_when_pushed_and_stands_again(robot, push):
    seen = []
    result = run(
        robot, 0.0, 5.5, lambda run: seen.append(run.controller.control.activity),
        pushes__times=[1.0], pushes__horizontal=[-push],
    )  # fmt: skip
    assert not result.failure
    assert Activity.STEPPING not in seen[:500]
    assert Activity.STEPPING in seen
    assert seen[-1] is Activity.STANDING


def test_a_push_that_no_robot_survives_is_reported():
    result = run("go2", 0.0, 3.0, pushes__times=[0.5], pushes__sideways=[9.0])
    assert result.failure
    assert not result.on_target


def test_a_slalom_at_a_run_is_slowed_to_turns_that_keep_the_trunk_level():
    slalom = {"commands__times": [1.5, 2.8, 4.1, 5.4], "commands__yaw_rates": [2.0, -2.0] * 2}
    result = run("go2", 2.6, 6.7, **slalom)
    assert not result.failure and result.peak_tilt < 0.3
    assert -1.0 < result.target_velocity.yaw_rate < -0.3


@pytest.mark.parametrize("robot", ["go2", "g1"] if FULL else ["go2"])
def test_whatever_is_commanded_is_survived_in_any_order(robot):
    rng, duration = np.random.default_rng(1), 180.0 if FULL else 12.0
    times = np.cumsum(rng.uniform(0.3, 3.0, int(duration)))
    forward, sideways, turning = rng.uniform(-4, 4, (3, len(times))).tolist()
    result = run(
        robot, 0.0, duration, commands__times=list(times), commands__speeds=forward,
        commands__sideways_speeds=sideways, commands__yaw_rates=turning,
    )  # fmt: skip
    assert not result.failure


def test_a_whole_life_changes_gait_on_the_move_and_compiles_nothing(monkeypatch):
    """A tick that stops to compile would drop a real robot."""
    simulation = Simulation(described("go2", start__pose="lying", run__duration=30.0))
    controller, loaded, seen, sinking = simulation.controller, [], [], 0.0
    for _ in range(3):  # The plant's own kernels may load.
        simulation.step()
    compile_ = numba.core.dispatcher.Dispatcher.compile
    monkeypatch.setattr(
        numba.core.dispatcher.Dispatcher, "compile",
        lambda self, types: loaded.append(self.py_func.__name__) or compile_(self, types),
    )  # fmt: skip
    script = {
        700: lambda: controller.set_velocity(1.0),
        1200: lambda: controller.set_gait("pronk"),
        1900: lambda: controller.set_gait("trot"),
        2400: lambda: controller.set_ground(Ground((-9.0, 20.0, 30.0), (0.0, 0.1))),
        2500: controller.supervisor.lie_down,
    }
    for tick in range(5000):
        script.get(tick, int)()
        simulation.step()
        activity = controller.control.activity
        seen += [activity] * (seen[-1:] != [activity])
        if activity is Activity.LOWERING:
            sinking = max(sinking, -simulation.trial.plant.state.velocity[2])
        if tick > 2500 and activity is Activity.OFF:
            break
    assert not simulation.trial.result.failure
    assert [a.name for a in seen[-5:]] == ["STANDING", "STEPPING", "STANDING", "LOWERING", "OFF"]
    assert 0.0 < sinking < 0.45
    assert loaded == []
