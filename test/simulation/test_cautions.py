"""Doubtful parameters are warned of, and sound ones are not."""

import pytest
from made_up_urdfs import Leg, write_urdf
from quadruped_support import urdf_of

from slip_flat_control.environment.share import shipped_robots
from slip_flat_control.parameters.files import load_parameters
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.robot.model import LeggedRobot
from slip_flat_control.simulation.cautions import cautions


@pytest.mark.parametrize("robot", shipped_robots())
def test_a_shipped_robot_has_none(robot):
    if robot in ("go2", "g1"):
        urdf_of("go2")
    parameters = load_parameters([robot])
    # A free body's are what its maker does not publish.
    assumed = LeggedRobot(parameters).assumed if parameters.is_free_body else ()
    assert cautions(parameters, simulated=True) == list(assumed)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (["model.stiffness=9000"], "kL/(mg) = 110, far outside the tested 9 to 35 (736 to 2861"),
        (["model.stiffness=300"], "kL/(mg) = 3.67, far outside"),
        (["leg.kind=two_link", "leg.link_lengths=0.15,0.15"], "leg.link_lengths reach 0.2966 m"),
        (["limits.hip_torque=400", "target.speed=4.5"], "takes the 80 kg runner's target.speed"),
    ],
)
def test_each_doubt_is_named(settings, words):
    (caution,) = cautions(load_parameters(["bench_hopper"], settings))
    assert words in caution


def test_a_small_robot_that_leaves_out_its_limits_is_told_whose_it_has():
    small = {"model.mass": 3, "model.leg_length": 0.3, "model.stiffness": 1800}
    (caution,) = cautions(Parameters(small))
    assert all(name in caution for name in ("hip_torque (400", "target.height (1.02", "offset"))


def test_a_urdfs_effort_is_doubted_only_if_it_looks_made_up(tmp_path):
    assert cautions(Parameters({"robot.urdf": write_urdf(tmp_path)})) == []
    made_up = Parameters({"robot.urdf": write_urdf(tmp_path, Leg(efforts=(25, 1000)))})
    assert "the knee has the URDF's 1000 N m" in cautions(made_up)[0]
    assert cautions(made_up.replace({"motors.peak_efforts": [25, 30]})) == []
