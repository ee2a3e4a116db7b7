"""The passive model against values integrated independently, with DOP853 at 1e-12."""

import math

import pytest

from slip_flat_control.errors import InputError, NoGaitError
from slip_flat_control.model.gait import find_gait
from slip_flat_control.model.robot import UPRIGHT, Apex, Limits, Robot
from slip_flat_control.model.rollout import passive_hop

# fmt: off
# (mass, leg length, stiffness), apex, (touchdown angle, stance time, flight time, stride)
GAITS = [
    ((80, 1, 11000), (1.02, 4.5), (2.093815677, 0.239294225, 0.354018756, 2.59208064)),
    ((80, 1, 20000), (1.0, 5.0), (1.981961254, 0.165689347, 0.260704214, 2.102875944)),
    ((2.5, 0.3, 1500), (0.36, 1.0), (1.794730911, 0.14550054, 0.23460227, 0.367842875)),
    ((80, 1, 11000), (1.2, 0), (1.570796327, 0.336073287, 0.403855022, 0.0)),
]
# Height, speed, angle in degrees, outcome, [stance time, end state, next apex, distance]
HOPS = [
    (1.02, 4.5, 115, "ok",
     [0.224014519, 0.572777332, 0.819711003, 4.868261503, 0.692603828,
      0.844160547, 4.868261503, 2.024210644]),
    (1.02, 4.5, 120, "ok",
     [0.239397122, 0.498847982, 0.866689501, 4.496289063, 1.743942849,
      1.021701563, 4.496289063, 2.595454319]),
    (1.8, 4, 113, "ok",
     [0.252676286, 0.626844754, 0.779144181, 5.252801883, 2.90469681,
      1.209178001, 5.252801883, 4.266687672]),
    (1.2, 2, 105, "ok",
     [0.302960665, 0.309224829, 0.950988962, 2.173604815, 2.039862418,
      1.163070444, 2.173604815, 1.456922064]),
    (3, 7.3, 125, "ok",
     [0.201766869, 0.94637265, 0.323077093, 10.248380277, 0.884267576,
      0.36293077, 10.248380277, 7.31134507]),
    (1.1, 1, 115, "ok",
     [0.317178991, -0.622565704, 0.782567534, -2.436892146, 1.13559749,
      0.848295447, -2.436892146, -0.283322352]),
    (1.02, 7, 95, "unloads_moving_down",
     [0.061497331, 0.343631802, 0.939104459, 7.014944951, -1.173762264]),
    (1.02, 4.5, 100, "unloads_moving_down",
     [0.167749759, 0.595412708, 0.803420007, 4.76405102, -1.342802049]),
    (1.5, 1, 150, "body_hits_ground",
     [0.105310879, -0.825949418, 0.0, -0.694651946, -5.077606521]),
    (0.85, 4.5, 115, "apex_too_low",
     []),
]
# fmt: on


@pytest.mark.parametrize(("robot", "apex", "expected"), GAITS)
def test_gait_matches_the_reference(robot, apex, expected):
    gait = find_gait(Robot(*robot), Apex(*apex))
    found = (gait.touchdown_angle, gait.stance_time, gait.flight_time, gait.stride_length)
    assert found == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize(("height", "speed", "degrees", "outcome", "expected"), HOPS)
def test_hop_matches_the_reference(height, speed, degrees, outcome, expected):
    hop = passive_hop(Robot(), Apex(height, speed), math.radians(degrees))
    found = [] if hop.outcome == "apex_too_low" else [hop.stance_time, *hop.end]
    if hop.apex is not None:
        found += [hop.apex.height, hop.apex.speed, hop.distance]
    assert hop.outcome == outcome
    assert found == pytest.approx(expected, abs=1e-7)


def test_a_passive_hop_conserves_energy():
    apex = passive_hop(Robot(), Apex(3.0, 7.3), math.radians(125)).apex
    energy = 9.81 * apex.height + apex.speed**2 / 2
    assert energy == pytest.approx(9.81 * 3.0 + 7.3**2 / 2, rel=1e-9)


def test_a_backward_gait_mirrors_the_forward_one():
    forward, backward = (find_gait(Robot(), Apex(1.1, speed)) for speed in (3.0, -3.0))
    assert backward.touchdown_angle - UPRIGHT == pytest.approx(UPRIGHT - forward.touchdown_angle)
    assert backward.stride_length == pytest.approx(-forward.stride_length)


@pytest.mark.parametrize("apex", [(0.95, 4.0), (1.001, 0.01), (1.02, 8.0), (4.0, 0.5)])
def test_a_gait_returns_to_its_apex(apex):
    hop = passive_hop(Robot(), Apex(*apex), find_gait(Robot(), Apex(*apex)).touchdown_angle)
    assert (hop.apex.height, hop.apex.speed) == pytest.approx(apex, abs=1e-6)


@pytest.mark.parametrize(
    ("apex", "cause"), [((0.9, 0.0), "too low"), ((0.5, 4.5), "too low"), ((20.0, 0.0), "too soft")]
)
def test_an_apex_without_a_gait_is_refused(apex, cause):
    with pytest.raises(NoGaitError, match=cause):
        find_gait(Robot(), Apex(*apex))


@pytest.mark.parametrize(
    "make",
    [lambda: Robot(mass=0), lambda: Limits(friction=math.nan), lambda: Apex(1.0, math.inf)],
)
def test_value_types_check_themselves(make):
    with pytest.raises(InputError):
        make()
