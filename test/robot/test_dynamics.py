"""The terms that the controller derives agree with Pinocchio's own."""

import numpy as np
import pytest
from made_up_robots import made_up_robot

from slip_flat_control.api import Parameters
from slip_flat_control.model.body import Readings
from slip_flat_control.robot.dynamics import Dynamics
from slip_flat_control.robot.model import LeggedRobot

pin = pytest.importorskip("pinocchio", reason="needs the 'quadruped' extra")


@pytest.mark.parametrize("legs", [2, 4])
def test_the_feet_and_the_centroid_are_pinocchios(legs, tmp_path):
    path = made_up_robot(tmp_path / "robot.urdf", 3, legs).path
    robot, rng = LeggedRobot(Parameters({"robot.urdf": path})), np.random.default_rng(0)
    count, turn = len(robot.joints), rng.normal(size=4)
    angles, rates = robot.standing_angles + rng.normal(0, 0.3, count), rng.normal(0, 3, count)
    spin, turn = rng.normal(size=3), turn / np.linalg.norm(turn)
    dynamics = Dynamics(robot)
    dynamics.update(Readings(0.0, angles, rates, rates, spin, spin, turn))

    model, data, axes = robot.model, robot.model.createData(), pin.LOCAL_WORLD_ALIGNED
    q, v = np.r_[0, 0, 0, turn, angles], np.r_[0, 0, 0, spin, rates]
    momentum = pin.computeCentroidalMomentum(model, data, q, v)
    assert dynamics.angular_momentum == pytest.approx(momentum.angular)
    assert dynamics.centre_velocity == pytest.approx(momentum.linear / robot.mass)
    assert dynamics.centre == pytest.approx(pin.centerOfMass(model, data, q))
    for foot, leg in enumerate(robot.legs):
        jacobian = pin.computeFrameJacobian(model, data, q, leg.foot.frame, axes)
        pin.forwardKinematics(model, data, q, v, 0 * v)
        drift = pin.getFrameClassicalAcceleration(model, data, leg.foot.frame, axes).vector
        assert dynamics.jacobians[foot] == pytest.approx(jacobian, abs=1e-9)
        assert dynamics.motions[foot] == pytest.approx(np.r_[jacobian @ v, drift], abs=1e-9)
