"""The free body's plant, driven with no controller."""

import math

import numpy as np
import pytest
from quadruped_support import urdf_of

from slip_flat_control.model.body import JointTargets
from slip_flat_control.model.rotations import quaternion_matrix, yaw_of
from slip_flat_control.parameters.files import load_parameters
from slip_flat_control.plants.description.free_body import TrueRobot
from slip_flat_control.plants.free_body.plant import FreeBodyPlant


def plant_of(name="go2", **given):
    urdf_of("go2")
    named = {name.replace("__", "."): value for name, value in given.items()}
    return FreeBodyPlant(load_parameters([name]).replace(named))


def wait(plant, seconds, targets=None):
    states = []
    for _ in range(round(seconds / 0.002)):
        plant.drive(targets)
        states.append(plant.state)
    return states


def efforts_alone(plant, efforts):
    nothing = np.zeros(len(plant.joint_names))
    return JointTargets(0.0, nothing + efforts, nothing, nothing, nothing, nothing)


@pytest.mark.parametrize("name", ["go2", "g1"])
def test_a_robot_is_held_standing_until_it_is_commanded(name):
    plant = plant_of(name, start__yaw=0.5)
    state = wait(plant, 0.3, efforts_alone(plant, 0.0))[-1]
    assert state.down.all() and not (state.trunk_down or state.fallen)
    assert state.z == pytest.approx(plant.robot.standing_height, abs=0.01)
    assert state.forces[:, 2].sum() == pytest.approx(plant.weight, rel=0.05)
    assert state.feet[:, 2] == pytest.approx(0.0, abs=0.003)
    assert yaw_of(quaternion_matrix(state.orientation)) == pytest.approx(0.5, abs=0.02)
    assert plant.read().acceleration == pytest.approx((0, 0, 9.81), abs=1.0)


@pytest.mark.parametrize(("pose", "up"), [("lying", 1), ("left", 0), ("right", 0), ("back", -1)])
def test_a_robot_starts_at_rest_in_its_pose(pose, up):
    state = plant_of(start__pose=pose).state
    rotation = quaternion_matrix(state.orientation)
    assert rotation[2, 2] == pytest.approx(up, abs=0.6)
    assert (rotation[2, 1] < -0.5) == (pose == "left")
    assert state.z < 0.17 and np.linalg.norm(state.velocity) < 0.05
    assert (state.time, state.fallen) == (0.0, False)


def test_a_push_lasts_a_tenth_of_a_second_and_gives_its_change_of_velocity():
    plant = plant_of()
    plant.push(0.0, 4.0)
    before = wait(plant, 0.12)[-1]
    assert before.airborne
    plant.push(0.5, 0.0, -1.0)
    halfway, after = wait(plant, 0.05)[-1], wait(plant, 0.1)[-1]
    assert (halfway.velocity - before.velocity)[:2] == pytest.approx((0.25, -0.5), abs=0.01)
    assert (after.velocity - before.velocity)[:2] == pytest.approx((0.5, -1.0), abs=0.01)


@pytest.mark.parametrize("name", ["go2", "g1"])
def test_a_hand_lifts_the_robot_and_sets_it_down(name):
    plant = plant_of(name)
    start = plant.state
    plant.lift(0.2)
    held = wait(plant, 1.2)[-1]
    assert held.airborne and held.origin - start.origin == pytest.approx((0, 0, 0.2), abs=0.02)
    plant.lift(None)
    assert wait(plant, 0.7)[-1].down.all() and not plant.is_held


def test_a_command_acts_late_and_within_the_torque_speed_curve():
    plant = plant_of()
    plant.lift(0.5)
    wait(plant, 1.0)
    states = wait(plant, 0.05, efforts_alone(plant, np.tile([0.0, 1e3, 0.0], 4)))
    shares = [state.efforts[1] / plant.motors.peak_efforts[1] for state in states]
    assert max(map(abs, shares[:2])) < 0.2 and shares[2] == pytest.approx(1.0)
    fastest = max(states, key=lambda state: state.rates[1])
    assert 0.6 < fastest.rates[1] / plant.motors.free_speeds[1] < 1.05
    assert fastest.efforts[1] < 0.7 * plant.motors.peak_efforts[1]


def test_the_legs_do_not_pass_through_each_other():
    plant = plant_of()
    plant.lift(0.5)
    angles, gains = plant.robot.standing_angles.copy(), np.ones(12)
    angles[::3] = [-0.8, 0.8, -0.8, 0.8]
    wait(plant, 0.6)
    feet = wait(plant, 0.5, JointTargets(0.0, 0 * gains, angles, 0 * gains, 5 * gains, gains / 2))
    assert feet[-1].feet[0, 1] > feet[-1].feet[1, 1] - 0.02


def test_the_true_robot_differs_from_the_model_by_its_seed():
    model, parameters = plant_of().robot, load_parameters(["go2"])
    one, same, other, exact = (
        TrueRobot(model, parameters.replace(given))
        for given in ({}, {}, {"run.seed": 1}, {"plant.mismatch": 0})
    )
    assert one.mass == same.mass != other.mass
    assert 0.0 < abs(one.mass / model.mass - 1) < 0.05
    assert (one.motors.inertias != model.motors.inertias).all() and one.motors.frictions.all()
    assert exact.mass == pytest.approx(model.mass)
    assert (exact.motors.inertias == model.motors.inertias).all()


def test_the_feet_stand_on_a_slope():
    ground = {"terrain__edges": [-1, 1], "terrain__heights": [0, 0.2], "terrain__slopes": [0.1, 0]}
    state = wait(plant_of(**ground), 0.5)[-1]
    assert state.feet[:, 2] == pytest.approx(math.tan(0.1) * (state.feet[:, 0] + 1), abs=0.003)
