"""A robot's top speeds follow from its own motors, and the commands are clamped to them."""

import pytest
from walking import described

from slip_flat_control.api import InputError
from slip_flat_control.control.whole_body.targets import Targets
from slip_flat_control.gaits.envelope import find_envelope
from slip_flat_control.model.body import Velocity
from slip_flat_control.robot.model import LeggedRobot


def envelope(name, **settings):
    return find_envelope(LeggedRobot(described(name, **settings)))


def test_weaker_knees_lower_the_top_speed_and_are_named():
    strong, weak = envelope("go2"), envelope("go2", motors__peak_efforts=[23.7, 18.0])
    assert 0.0 < weak.top_speeds["auto"].speed < 0.8 * strong.top_speeds["auto"].speed
    assert "calf" in weak.top_speeds["auto"].joint


def test_slow_joints_take_longer_and_lower_steps():
    quick = envelope("go2")
    slow = envelope("go2", motors__free_speeds=[4.0, 4.0], motors__stall_efforts=[50.0, 90.0])
    assert slow.tempo > quick.tempo == 1.0
    assert slow.lift < quick.lift
    assert 0.0 < slow.top_speeds["walk"].speed < 0.3 * quick.top_speeds["walk"].speed


def test_a_gait_beyond_the_motors_is_refused_with_the_joint():
    parameters = described("anymal_c", gait__kind="trot")
    with pytest.raises(InputError, match="the gait 'trot' needs .* of what the joint '.*KFE'"):
        Targets(LeggedRobot(parameters), parameters)


def test_a_change_of_gait_clamps_the_velocity_and_gives_it_back():
    parameters = described("go2")
    targets = Targets(LeggedRobot(parameters), parameters)
    assert not targets.set_velocity(Velocity(3.0)).message
    assert "clamped" in targets.set_gait("walk").message
    assert targets.velocity.forward == targets.top_speed < 3.0
    targets.set_gait("auto")
    assert targets.velocity.forward == 3.0
    assert not targets.set_velocity(Velocity(float("nan"))).accepted
    assert not targets.set_gait("gallop").accepted


def test_a_height_makes_the_default_gait_a_run():
    parameters = described("go2", target__height=0.34)
    assert Targets(LeggedRobot(parameters), parameters).gait.name == "trot"
