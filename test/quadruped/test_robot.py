"""What is found in a URDF, what is refused, and that the dynamics are MuJoCo's."""

import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from quadruped_support import made_up_quadruped, quadruped, urdf_of

from slip_flat_control.errors import InputError
from slip_flat_control.quadruped.robot.dynamics import Dynamics
from slip_flat_control.quadruped.robot.model import Quadruped
from slip_flat_control.quadruped.robot.template import design_template
from slip_flat_control.quadruped.simulation.trial import QuadrupedTrial

LEVEL = np.array([0.0, 0.0, 0.0, 1.0])


@pytest.mark.parametrize(
    ("name", "knees", "knees_back"),
    [
        ("go2", "FL_calf_joint FR_calf_joint RL_calf_joint RR_calf_joint", (True,) * 4),
        ("solo12", "FL_KFE FR_KFE HL_KFE HR_KFE", (True, True, False, False)),
        ("anymal_c", "LF_KFE RF_KFE LH_KFE RH_KFE", (True, True, False, False)),
        ("hyq", "lf_kfe_joint rf_kfe_joint lh_kfe_joint rh_kfe_joint", (True, True, False, False)),
        ("b1_with_arm", "FL_calf_joint FR_calf_joint RL_calf_joint RR_calf_joint", (True,) * 4),
        (None, "j1c j2c j3c j0c", (True, True, False, False)),
    ],
)
def test_legs_and_a_standing_pose_are_found_from_the_tree(name, knees, knees_back, tmp_path):
    parameters = quadruped(name or made_up_quadruped(tmp_path / "a b.urdf"), gait__kind="pronk")
    robot = Quadruped(parameters)
    assert [leg.joints[2].name for leg in robot.legs] == knees.split()
    assert robot.knees_back == knees_back
    template, dynamics = design_template(robot, parameters), Dynamics(robot)
    dynamics.update(LEVEL, np.zeros(3), template.standing_angles, np.zeros(12))
    soles = dynamics.soles - dynamics.centre
    assert soles[:, 2] == pytest.approx(-template.standing_height, abs=1e-3)
    assert soles[:, 0].mean() == pytest.approx(0.0, abs=1e-3)
    assert np.sign(soles[:, :2]).tolist() == [[1, 1], [1, -1], [-1, 1], [-1, -1]]


def test_the_dynamics_are_those_of_mujocos_own_reading_of_the_urdf():
    import mujoco

    root = ElementTree.parse(urdf_of("a1")).getroot()
    for link in root.iter("link"):
        for shape in link.findall("visual") + link.findall("collision"):
            link.remove(shape)
    model = mujoco.MjModel.from_xml_string(ElementTree.tostring(root, encoding="unicode"))
    model.opt.gravity[:] = 0.0
    data, robot = mujoco.MjData(model), Quadruped(quadruped("a1"))
    places = [model.joint(joint.name).id for joint in robot.joints]
    angles, rates, accelerations = np.random.default_rng(0).normal(size=(3, 12)) * [[1], [5], [50]]
    data.qpos[places], data.qvel[places], data.qacc[places] = angles, rates, accelerations
    efforts = np.zeros(12)
    mujoco.mj_kinematics(model, data)
    mujoco.mj_comPos(model, data)
    mujoco.mj_comVel(model, data)
    mujoco.mj_rne(model, data, 1, efforts)
    dynamics = Dynamics(robot)
    dynamics.update(LEVEL, np.zeros(3), angles, rates)
    ours = dynamics.mass_matrix[6:, 6:] @ accelerations + dynamics.bias[6:]
    assert ours == pytest.approx(efforts[places], abs=1e-4)
    # The feet's drift is the rate of their velocity while the joints' rates stay as they are.
    drift, before = dynamics.foot_drift.copy(), dynamics.foot_velocities
    dynamics.update(LEVEL, np.zeros(3), angles + 1e-7 * rates, rates)
    assert drift == pytest.approx((dynamics.foot_velocities - before) / 1e-7, abs=1e-2)


def test_a_parameter_that_is_given_wins():
    given = {"model__mass": 18.0, "model__leg_length": 0.3, "model__stiffness": 9000.0}
    parameters = quadruped("go2", motors__peak_efforts=[20.0, 50.0], **given)
    robot = Quadruped(parameters)
    slip = design_template(robot, parameters).parameters.robot
    assert (robot.mass, slip.leg_length, slip.stiffness) == pytest.approx((18.0, 0.3, 9000.0))
    assert robot.motors.peak_efforts.tolist() == [20.0, 20.0, 50.0] * 4


@pytest.mark.parametrize(
    ("robot", "settings", "words"),
    [
        ("solo8", {}, "four legs of three revolute joints"),
        ("hyq", {"gait__kind": "trot"}, "too weak for a trot.*pronk"),
        ({"feet": False}, {}, "nothing marks the foot"),
        ({"strength": 0.0}, {}, "no effort limit.*motors.peak_efforts"),
        ("go2", {"plant__kind": "dart"}, "runs on plant.kind 'mujoco'"),
        ("go2", {"controller__kind": "paper"}, "constrained"),
        ("go2", {"model__leg_length": 0.6}, "no room for a bounce"),
        ("go2", {"driver__joint_names": ["hip", "knee"]}, "twelve leg joints"),
        ("go2", {"driver__joint_signs": [1, 1]}, "needs 12"),
    ],
)
def test_what_cannot_run_is_refused_with_its_cause(robot, settings, words, tmp_path):
    if isinstance(robot, dict):
        robot = made_up_quadruped(tmp_path / "robot.urdf", **robot)
    with pytest.raises(InputError, match=words):
        QuadrupedTrial(quadruped(robot, **settings))


def test_the_hopper_imports_nothing_of_the_quadruped():
    program = (
        "import sys, slip_flat_control.api, slip_flat_control.cli.main, "
        "slip_flat_control.ros.startup.hop; "
        "print([m for m in sys.modules if m.startswith(('pinocchio', 'slip_flat_control.quad'))])"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "[]"
