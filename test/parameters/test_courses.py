"""Slopes, and courses that are fitted to the robot."""

import math

import numpy as np
import pytest
from quadruped_support import urdf_of

from slip_flat_control.api import Ground, InputError, load_parameters, simulate
from slip_flat_control.model.terrain import Terrain, ground_height

RAMP = Terrain((1.0, 3.0), (0.0, 0.5), (), (0.2, 0.0))


def test_a_slope_is_the_same_to_the_plant_and_to_a_robot_that_sees_it():
    seen = RAMP.seen_from(2.5, 1.0)
    for x in (1.6, 2.9, 3.2):
        expected = math.tan(0.2) * (x - 1.0) if x < 3.0 else 0.5
        found = (RAMP.height(x), ground_height(RAMP.steps, x), seen.height(x))
        assert found == pytest.approx((expected,) * 3)
        assert seen.stepped(0.02).height(x) == pytest.approx(expected, abs=0.01)
    assert (seen.slope(2.0), seen.slope(3.2), seen.height(0.0)) == (0.2, 0.0, RAMP.height(1.5))
    with pytest.raises(InputError, match="radians"):
        Ground((0, 1), (0,), slopes=(20,))


@pytest.mark.parametrize("plant", ["slip", "mujoco", "dart"])
def test_the_runner_hops_up_the_shipped_slope(plant):
    pytest.importorskip({"slip": "math", "dart": "dartpy"}.get(plant, plant))
    parameters = load_parameters(["slopes"], [f"plant.kind={plant}", "run.duration=5"])
    result = simulate(parameters)
    assert not result.failure and parameters.terrain.height(result.footholds[-1].x) > 0.5


def test_a_hoppers_course_is_in_proportion_but_keeps_room_for_a_foot():
    own, small = (load_parameters([robot, "stones"]) for robot in ("runner", "dfki_leg"))
    widths = [np.diff(parameters.terrain.forbidden) for parameters in (own, small)]
    assert widths[1][::2] == pytest.approx(0.22 * widths[0][::2], abs=1e-3)
    assert widths[1][1::2] == pytest.approx(0.15, abs=1e-3)
    assert small.target.speed == pytest.approx(3.0 * math.sqrt(0.22))
    assert small.position > small.terrain.forbidden[-1]
    assert load_parameters(["dfki_leg", "mppc"]).terrain.edges[0] == 2.2


def test_a_free_body_gets_gaps_and_stairs_that_it_can_step_and_a_setting_stands():
    urdf_of("go2")
    widths = np.diff(load_parameters(["go2", "stones"]).terrain.forbidden)
    assert 0.05 < widths[::2].min() < widths[::2].max() < 0.26 and widths[1::2].min() > 0.14
    stairs = load_parameters(["stairs", "go2"], ["target.speed=0.3"])
    assert np.diff(stairs.terrain.edges).min() > 0.25 and 0.06 < stairs.terrain.heights[0] < 0.1
    assert stairs.target.speed == 0.3
