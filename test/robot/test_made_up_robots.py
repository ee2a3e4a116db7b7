"""A robot is read the same, whatever its names, axes, zeros and frames."""

import numpy as np
import pytest
from made_up_robots import made_up_robot
from sweeps import FULL

from slip_flat_control.parameters.values import Parameters
from slip_flat_control.robot.model import LeggedRobot

pytest.importorskip("pinocchio", reason="needs the 'quadruped' extra")


@pytest.mark.parametrize("seed", range(25 if FULL else 4))
@pytest.mark.parametrize("legs", [1, 2, 4, 6])
def test_a_scrambled_robot_is_the_plain_one(tmp_path, legs, seed):
    truth = made_up_robot(tmp_path / "scrambled.urdf", seed, legs)
    twin = made_up_robot(tmp_path / "plain.urdf", seed, legs, plain=True)
    robot, plain = (LeggedRobot(Parameters({"robot.urdf": made.path})) for made in (truth, twin))
    names = [[robot.joint_names[joint] for joint in leg.joints] for leg in robot.legs]
    assert names in (truth.legs, truth.legs[::-1])  # Nothing tells its front from its back.
    assert {robot.joint_names[leg.knee] for leg in robot.legs} == set(truth.knees)
    assert robot.base_pose[2, :3] == pytest.approx(truth.up, abs=1e-9)
    assert (robot.mass, robot.leg_length) == pytest.approx((truth.mass, truth.length), rel=0.02)
    assert {len(leg.foot.corners) for leg in robot.legs} == {truth.corners}
    assert robot.footprint == pytest.approx(plain.footprint, abs=0.02 * truth.length)
    assert robot.footprint.mean(axis=0)[:2] == pytest.approx(np.zeros(2), abs=1e-3)
    assert np.all((robot.lower < robot.standing_angles) & (robot.standing_angles < robot.upper))
