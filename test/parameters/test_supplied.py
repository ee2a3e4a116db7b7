"""A URDF gives the leg that it was written from, however it was written."""

import math
import os
import re

import pytest
from made_up_urdfs import BOOM_MASS_SHARE, Habits, Leg, random_robot, urdf_text, write_urdf

from slip_flat_control.cli.main import main
from slip_flat_control.errors import InputError
from slip_flat_control.parameters.files import load_parameters
from slip_flat_control.parameters.values import Parameters


def from_text(folder, text, **given):
    (folder / "edited.urdf").write_text(text, encoding="utf-8")
    return Parameters({"robot.urdf": folder / "edited.urdf", **given})


def limb(name, parent, xyz="0 0 0"):
    """Return a hip, a knee and a foot that hang from the link `parent`."""
    text = ""
    for part, kind in (("hip", "continuous"), ("knee", "continuous"), ("foot", "fixed")):
        text += (
            f'<link name="{name}_{part}"><inertial><mass value="0.1"/></inertial></link>'
            f'<joint name="{name}_{part}" type="{kind}"><origin xyz="{xyz}"/><axis xyz="0 1 0"/>'
            f'<parent link="{parent}"/><child link="{name}_{part}"/></joint>'
        )
        parent, xyz = f"{name}_{part}", "0 0 -0.15"
    return text


def with_limbs(count):
    limbs = "".join(limb(f"leg{number}", "trunk") for number in range(count))
    return urdf_text().replace("</robot>", f"{limbs}</robot>")


@pytest.mark.parametrize("seed", range(20))
def test_the_leg_is_recovered_whatever_the_habits(tmp_path, seed):
    leg, habits = random_robot(seed)
    parameters = Parameters({"robot.urdf": write_urdf(tmp_path, leg, habits)})
    expected = {
        "leg.link_lengths": leg.lengths, "leg.link_masses": leg.masses,
        "leg.link_centres": leg.centres, "leg.link_inertias": leg.inertias,
        "motors.peak_efforts": leg.efforts, "motors.free_speeds": leg.velocities,
        "driver.joint_signs": habits.signs, "driver.joint_offsets": habits.offsets,
    }  # fmt: skip
    for name, value in expected.items():
        assert parameters[name] == pytest.approx(value, abs=1e-9), name
    assert (parameters["driver.joint_names"], parameters["leg.knee"]) == (habits.names, leg.knee)
    robot = parameters.robot
    assert parameters["leg.foot_radius"] * robot.leg_length == pytest.approx(leg.foot_radius)
    # A uniform boom adds a third of its mass to the hip's inertia, and half of it to the weight.
    boom, own = BOOM_MASS_SHARE * leg.body * (habits.base == "boom"), leg.body + sum(leg.masses)
    assert robot.mass == pytest.approx(own + boom / 3, rel=2e-3)
    assert robot.weight == pytest.approx(9.81 * (own + boom / 2))


def test_a_given_parameter_wins_and_the_rest_follow_it(tmp_path):
    given = {"model.mass": 4.0, "motors.peak_efforts": [7, 8], "model.leg_length": 0.25}
    parameters = Parameters({"robot.urdf": write_urdf(tmp_path), **given})
    assert (parameters.robot.mass, parameters.robot.leg_length) == (4.0, 0.25)
    assert (parameters.limits.hip_torque, parameters["motors.stall_efforts"]) == (7, (14, 16))
    assert parameters.robot.relative_stiffness == pytest.approx(18, rel=0.01)
    assert parameters.target.height == 0.3
    assert dict(parameters.for_controller()) == dict(parameters)


def test_a_path_starts_at_its_parameter_file_and_may_be_long(tmp_path, monkeypatch):
    folder = tmp_path.joinpath(*["a long name " * 8 + "x"] * 3)
    folder.mkdir(parents=True)
    urdf = write_urdf(folder)
    (folder / "leg.yaml").write_text("robot.urdf: my robot/the leg.urdf")
    (tmp_path / "link.yaml").symlink_to(folder / "leg.yaml")
    monkeypatch.chdir(tmp_path)
    assert len(str(urdf)) > 256
    for parameters in (
        load_parameters([os.path.relpath(folder / "leg.yaml")]),
        load_parameters(["link.yaml"]),
        load_parameters([], [f"robot.urdf={os.path.relpath(urdf)}"]),
    ):
        assert parameters["robot.urdf"] == str(urdf)


def test_two_legs_are_listed_and_one_can_be_picked(tmp_path):
    with pytest.raises(InputError, match=r"leg_joints to \['hip', 'knee'\] or \['leg0_hip', 'l"):
        from_text(tmp_path, with_limbs(1))
    picked = from_text(tmp_path, with_limbs(1), **{"robot.leg_joints": ["leg0_hip", "leg0_knee"]})
    assert picked["leg.link_lengths"] == pytest.approx((0.15, 0.15))
    assert picked.robot.mass == pytest.approx(3.3)
    assert "gives the hip no effort limit" in picked.supplied.assumed["motors.peak_efforts"]
    with pytest.raises(InputError, match="must hang below the hip; it could be"):
        from_text(tmp_path, with_limbs(1), **{"robot.leg_joints": ["knee", "hip"]})


def test_nothing_of_a_hopper_is_derived_for_a_quadruped(tmp_path):
    parameters = from_text(tmp_path, with_limbs(4))
    assert parameters.is_quadruped
    assert (parameters.urdf_leg, parameters.supplied.values) == (None, {})


def test_a_file_in_the_axes_of_a_cad_program_is_stood_upright(tmp_path):
    lying = (
        '<link name="cad"/><joint name="cad" type="fixed"><parent link="cad"/>'
        f'<child link="world"/><origin rpy="0 {math.pi / 2} 0"/></joint></robot>'
    )
    text = urdf_text(habits=Habits(base="boom"))
    upright = from_text(tmp_path, text)
    found = from_text(tmp_path, text.replace("</robot>", lying))
    assert "+x is up" in found.supplied.assumed["robot.up"]
    assert found.robot.weight == pytest.approx(upright.robot.weight)
    assert found["driver.joint_offsets"] == pytest.approx((0, 0), abs=1e-9)


def test_an_unmarked_foot_is_found_from_a_shape_or_else_assumed(tmp_path):
    text = urdf_text(Leg(lengths=(0.2, 0.18)))
    text = text[: text.index('<link name="toe"')] + "</robot>"
    assumed = from_text(tmp_path, text)
    assert assumed["leg.link_lengths"] == pytest.approx((0.2, 0.2))
    assert "marks the foot" in assumed.supplied.assumed["leg.link_lengths"]
    rod = (
        '<link name="lower"><visual><origin xyz="0 0 -0.09"/>'
        '<geometry><cylinder radius="0.01" length="0.18"/></geometry></visual>'
    )
    shaped = from_text(tmp_path, text.replace('<link name="lower">', rod))
    assert shaped["leg.link_lengths"] == pytest.approx((0.2, 0.18))


def test_the_knees_range_bounds_the_rest_length_and_the_crouch(tmp_path):
    text = urdf_text().replace('lower="0.0" upper="2.8"', 'lower="0.9" upper="2.0"')
    parameters = from_text(tmp_path, text)
    length = parameters.robot.leg_length
    assert length + parameters.limits.leg_offset < 0.4 * math.cos(0.9 / 2)
    assert (parameters["safety.fall_height"] + 0.15) * length > 0.4 * math.cos(2.0 / 2)


def test_the_urdf_that_describe_writes_reads_back_and_is_not_replaced(tmp_path):
    shipped, urdf = load_parameters(["odri_leg"]), tmp_path / "hopper.urdf"
    assert main(["describe", "--params", "odri_leg", "--out", str(tmp_path)]) == 0
    read = Parameters({"robot.urdf": urdf})
    for name in ("model.mass", "leg.link_lengths", "leg.link_masses", "motors.peak_efforts"):
        assert read[name] == pytest.approx(shipped[name], rel=0.01), name
    again = ["describe", "--set", f"robot.urdf={urdf}", "--out", str(tmp_path), "--overwrite"]
    assert main(again) == 2


def test_a_sliding_leg_is_a_telescoping_one(tmp_path):
    text = urdf_text().replace('"knee" type="revolute"', '"knee" type="prismatic"')
    before, _, after = text.rpartition('"0.0 1.0 0.0"')
    after = re.sub(r'lower="\S+" upper="[^"]+"', 'lower="-0.05" upper="0.05"', after, count=1)
    parameters = from_text(tmp_path, f'{before}"0 0 1"{after}')
    assert (parameters["leg.kind"], parameters["motors.peak_efforts"]) == ("telescoping", (25, 30))
    assert (parameters.robot.mass, parameters.robot.leg_length) == pytest.approx((3.0, 0.4))
    assert parameters.limits.leg_offset == 0.05
    assert "in series with 'knee'" in parameters.supplied.assumed["model.stiffness"]
