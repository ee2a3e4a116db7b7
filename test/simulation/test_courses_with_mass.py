"""Courses on rigid-body physics. `FULL_SWEEP=1 pytest -s` prints the figures."""

import math

import courses
import pytest
from courses import DFKI_LEG, parameters_of, tally
from sweeps import FULL

from slip_flat_control.api import JointController, Mode, load_parameters, simulate

pytest.importorskip("mujoco")
from joint_robot import JointRobot

SEEDS = range(30 if FULL else 1)


def _cross(course, changes=None):
    return simulate(parameters_of(DFKI_LEG, course, changes or {}, robot="dfki_leg"))


def _assert_crossed(name, results):
    """A robot that stops ends its run, so one that has crossed has not stopped."""
    outcomes, error = tally(name, results)
    assert outcomes["crossed"] >= 0.9 * len(results)
    assert error < 0.03


def test_a_real_leg_crosses_mppcs_course():
    # Its sensors have no noise, so the starts differ in where the course begins.
    results = [_cross(courses.mppc(shift=0.05 * seed)) for seed in range(10 if FULL else 1)]
    _assert_crossed("mppc's course", results)
    for result in results:
        places = [step.x for step in result.footholds if step.x < 7.1]
        assert places == sorted(set(places))


@pytest.mark.parametrize("way", [1, -1])
def test_a_real_leg_crosses_it_with_the_obstacles_moved_and_higher(way):
    results = [_cross(courses.mppc(seed, highest=0.3, way=way)) for seed in SEEDS]
    _assert_crossed("boxes up to 0.3 m", results)


def test_a_gap_that_needs_more_than_the_speed_of_a_position_ends_in_a_stop():
    result = _cross(courses.mppc(), {"target.speed": 0.7})
    assert not result.failure
    assert "gap from x = 1.80 m" in result.stop_reason
    assert "target.speed" in result.stop_reason


@pytest.mark.parametrize("plant", ["mujoco", "dart"])
@pytest.mark.parametrize("course", ["stairs", "stones", "hurdles"] if FULL else ["stairs"])
def test_the_runner_crosses_the_shipped_courses(plant, course):
    pytest.importorskip("dartpy" if plant == "dart" else plant)
    result = simulate(load_parameters([course], [f"plant.kind={plant}"]))
    outcomes, _ = tally(f"{course} on {plant}", [result])
    assert set(outcomes) == {"crossed"}


def test_a_motor_loop_of_ones_own_is_given_the_ground_and_a_position():
    world = load_parameters(["dfki_leg", "mppc"])
    robot = JointRobot(world)
    controller = JointController(load_parameters(["dfki_leg"], ["target.speed=1.5"]))
    controller.set_position(3.5)
    assert controller.supervisor.arm().success and controller.supervisor.start().success
    while controller.supervisor.mode is not Mode.STANDING:
        frame = robot.frame()
        controller.set_ground(world.terrain.seen_from(frame.body_position[0], 2.0))
        robot.step(controller.step(frame))
        assert not (controller.supervisor.cause or robot.fallen) and robot.time < 10.0
    assert controller.stop_reason == "it is at target.position"
    assert math.isclose(controller.state.foot_x, 3.5, abs_tol=0.02)
