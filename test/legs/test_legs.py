import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from slip_flat_control.errors import InputError
from slip_flat_control.legs.dimensions import STRAIGHT_ZONE, effort_limits
from slip_flat_control.legs.factory import make_leg
from slip_flat_control.model.robot import UPRIGHT
from slip_flat_control.model.signals import LegCommand
from slip_flat_control.parameters.values import Parameters

LEGS = {
    "telescoping": {},
    "knee forward": {"leg.kind": "two_link"},
    "knee backward": {"leg.kind": "two_link", "leg.knee": "backward"},
    "unequal links": {"leg.kind": "two_link", "leg.link_lengths": [0.5, 0.7]},
}
each_leg = pytest.mark.parametrize("kind", LEGS.values(), ids=LEGS)
each_knee = pytest.mark.parametrize(("knee", "side"), [("forward", 1.0), ("backward", -1.0)])


def read(leg, positions, velocities=None, efforts=None):
    count = len(leg.joints)
    velocities = [0.0] * count if velocities is None else velocities
    return leg.read(positions, velocities, efforts or [math.nan] * count)


def stance(offset=0.0, torque=0.0):
    return LegCommand(0.0, True, True, offset, torque)


@each_leg
def test_a_pose_reads_back_as_its_angle_and_length(kind):
    leg = make_leg(Parameters({**kind, "leg.foot_radius": 0.002}))
    for angle, length in ((UPRIGHT, 1.0), (2.0, 0.8), (1.1, 0.6)):
        reading = read(leg, leg.pose(angle, length))
        assert (reading.angle, reading.length) == pytest.approx((angle, length), abs=0.003)


def test_a_positive_hip_angle_puts_the_foot_behind():
    leg = make_leg(Parameters())
    reading = read(leg, (0.3, 0.0, 0.0), (1.0, 0.0, 0.0))
    assert reading.angle < UPRIGHT and reading.angle_rate < 0.0
    assert leg.efforts(stance(torque=50.0))[0] == -50.0


@each_leg
def test_rates_are_the_derivatives_of_the_readings(kind):
    leg, step = make_leg(Parameters(kind)), 1e-6
    positions = np.array(leg.pose(2.0, 0.8))
    rates = np.array([1.5, -0.7, 0.4][: len(positions)])
    now = read(leg, positions, rates)
    before, after = read(leg, positions - step * rates), read(leg, positions + step * rates)
    assert now.angle_rate == pytest.approx((after.angle - before.angle) / (2 * step))
    assert now.length_rate == pytest.approx((after.length - before.length) / (2 * step))


def test_the_measured_foot_stays_still_while_a_ball_rolls():
    radius = 0.05
    leg = make_leg(Parameters({"leg.foot_radius": radius}))
    for pitch in (-0.6, 0.0, 0.4):
        hip_x = radius * pitch + (0.9 - radius) * math.sin(pitch)
        hip_z = radius + (0.9 - radius) * math.cos(pitch)
        angle, _, length, _, _ = read(leg, (pitch, 0.0, 0.1))
        assert (length * math.cos(angle), length * math.sin(angle)) == pytest.approx((hip_x, hip_z))


@pytest.mark.parametrize("name", list(LEGS)[1:])
def test_two_motors_do_the_work_of_the_spring_and_the_hip(name):
    parameters = Parameters({**LEGS[name], "leg.foot_radius": 0.002})
    leg = make_leg(parameters)
    for rates in ((1.0, 0.0), (0.0, 1.0)):
        positions = leg.pose(1.7, 0.8)
        reading = read(leg, positions, rates)
        efforts = leg.efforts(stance(0.05, 120.0))
        force = parameters.robot.stiffness * (1.05 - reading.length)
        power = force * reading.length_rate + 120.0 * reading.angle_rate
        assert np.dot(efforts, rates) == pytest.approx(power, abs=0.003 * force)
        assert read(leg, positions, rates, efforts).force == pytest.approx(force)
        assert read(leg, positions, rates).force == pytest.approx(force)


@each_knee
@pytest.mark.parametrize("bend", [-0.05, 0.0, 1e-9, 0.1, STRAIGHT_ZONE])
def test_a_straight_knee_is_bent_its_own_way_and_reads_no_wild_force(knee, side, bend):
    parameters = Parameters({"leg.kind": "two_link", "leg.knee": knee})
    leg = make_leg(parameters)
    reading = read(leg, (0.0, side * bend), efforts=(0.0, 10.0))
    assert abs(reading.force) < 0.2 * parameters.robot.weight
    assert side * leg.efforts(stance(offset=0.1))[1] > 0.0


@each_knee
def test_a_knee_found_bent_the_other_way_is_not_driven_through_straight(knee, side):
    leg = make_leg(Parameters({"leg.kind": "two_link", "leg.knee": knee}))
    read(leg, (0.0, -side * 0.4))
    assert side * leg.efforts(stance())[1] < 0.0


def test_the_actuator_carries_the_springs_load():
    leg = make_leg(Parameters())
    assert read(leg, (0.0, 0.03, 0.2)).force == pytest.approx(2200.0)
    assert leg.efforts(stance(0.03))[1] == pytest.approx(2200.0)


@each_leg
def test_no_effort_before_a_sample_or_when_disabled(kind):
    leg = make_leg(Parameters(kind))
    assert leg.efforts(stance(0.05, 100.0)) == (0.0, 0.0)
    read(leg, leg.pose(UPRIGHT, 0.8))
    assert leg.efforts(stance(0.05, 100.0)._replace(enabled=False)) == (0.0, 0.0)


@each_leg
@pytest.mark.parametrize("bad", [math.nan, math.inf, -math.inf])
def test_a_number_that_is_not_finite_gives_no_effort_and_leaves_no_trace(kind, bad):
    leg = make_leg(Parameters(kind))
    count, command = len(leg.joints), LegCommand(0.0, True, True, 0.05, 100.0, 1.0, 2.0)
    good = [*leg.pose(UPRIGHT, 0.8), *[0.1] * count]
    read(leg, good[:count], good[count:])
    expected = leg.efforts(command)
    for field in command._fields[3:]:
        assert leg.efforts(command._replace(**{field: bad})) == (0.0, 0.0)
    for index in range(2 * count):
        sample = [*good[:index], bad, *good[index + 1 :]]
        read(leg, sample[:count], sample[count:])
        assert leg.efforts(command) == (0.0, 0.0)
    read(leg, good[:count], good[count:])
    assert leg.efforts(command) == expected != (0.0, 0.0)


@each_leg
@settings(derandomize=True, deadline=None, max_examples=150, database=None)
@given(st.lists(st.floats() | st.floats(-3, 3), min_size=13, max_size=13), st.booleans())
def test_efforts_keep_to_their_limits_whatever_comes_in(kind, numbers, on_ground):
    leg = make_leg(Parameters({**kind, "leg.effort_limit": 900.0}))
    count = len(leg.joints)
    leg.read(numbers[:count], numbers[3 : 3 + count], numbers[6 : 6 + count])
    hip, second = leg.efforts(LegCommand(0.0, True, on_ground, *numbers[9:]))
    assert abs(hip) <= 400.0 and abs(second) <= 900.0


def test_the_default_limit_holds_the_spring_at_full_travel():
    assert effort_limits(Parameters()) == pytest.approx((400.0, 7700.0))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"leg.link_lengths": [0.6]}, "needs 2 items"),
        ({"leg.link_lengths": [0.55, 0.55]}, "less than model.leg_length"),
        ({"leg.link_lengths": [0.2, 1.2]}, "differ too much"),
        ({"limits.hip_torque": 0}, "needs torque to swing"),
    ],
)
def test_a_leg_that_cannot_work_is_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        make_leg(Parameters({"leg.kind": "two_link", **changes}))
