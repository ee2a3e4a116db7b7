"""The controller's model of a two-link robot, against MuJoCo's of the same numbers."""

import numpy as np
import pytest
from random_legs import random_leg

from slip_flat_control.legs.real import dynamics
from slip_flat_control.legs.real.kinematics import Joints, Pair, angles_for, reach_of
from slip_flat_control.legs.real.model import leg_model, mass_from_hip
from slip_flat_control.parameters.files import load_parameters

mujoco = pytest.importorskip("mujoco")
from outside_hopper import OutsideHopper  # noqa: E402

ROBOTS = {"hoppy": load_parameters(["hoppy"]), "backward knee": random_leg(0)}
robots = pytest.mark.parametrize("parameters", ROBOTS.values(), ids=ROBOTS)


def moving_joints(model):
    hip, knee = angles_for(0.03, 0.19, model.to_hip, 0.3)
    return Joints(hip, knee, 3.0, -7.0)


@robots
def test_the_joints_and_the_centre_of_mass_accelerate_as_in_mujoco(parameters):
    frictionless = parameters.replace({"motors.frictions": [0, 0]})
    model, hopper = leg_model(frictionless), OutsideHopper(frictionless, 0.0)
    joints, data = moving_joints(model), hopper.data
    data.qpos[:], data.qvel[:] = (0, 2, *joints[:2]), (0, 0, *joints[2:])
    data.qfrc_applied[2:] = efforts = Pair(0.7, -1.1)
    mujoco.mj_forward(hopper.model, data)
    np.testing.assert_allclose(dynamics.flight_acceleration(joints, efforts, model), data.qacc[2:])
    mujoco.mj_subtreeVel(hopper.model, data)
    offset = mass_from_hip(joints, model)
    np.testing.assert_allclose((offset.vx, offset.vz), data.subtree_linvel[1, ::2], atol=1e-12)


@robots
def test_the_efforts_for_a_ground_force_give_that_force(parameters):
    model = leg_model(parameters.replace({"motors.frictions": [0, 0], "motors.dampings": [0, 0]}))
    joints = moving_joints(model)
    reach, force = reach_of(joints, model.to_mass), dynamics.Force(4.0, 30.0)
    free = dynamics.flight_acceleration(
        joints, dynamics.stance_efforts(joints, reach, force, model), model
    )
    assert dynamics.standing_force(joints, reach, free, model) == pytest.approx(force)


@robots
def test_the_slips_mass_is_at_the_hip_when_the_leg_is_upright_at_rest_length(parameters):
    model, length = leg_model(parameters), parameters.robot.leg_length
    upright = Joints(*angles_for(0.0, length, model.to_mass, 0.3), 0.0, 0.0)
    assert reach_of(upright, model.to_hip)[:2] == pytest.approx((0.0, length), abs=1e-5)
    assert mass_from_hip(upright, model) == pytest.approx((0, 0, 0, 0), abs=1e-5)
