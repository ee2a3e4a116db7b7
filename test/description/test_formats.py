"""xacro and MJCF give the robot that they describe, and a xacro file can do nothing else."""

import numpy as np
import pytest
from made_up_robots import made_up_robot

from slip_flat_control.description.reader import read_urdf
from slip_flat_control.description.writer import urdf_text
from slip_flat_control.errors import InputError
from slip_flat_control.parameters.values import Parameters

LINK = '<link name="a"><inertial><mass value="{}"/></inertial></link>'
MJCF = """<mujoco><compiler angle="degree" meshdir="lost"/><include file="motors.xml"/>
<default><joint axis="0 1 0" armature="0.02" frictionloss="0.3" damping="0.1"/></default>
<asset><mesh file="shell.stl"/><texture name="t" type="2d" file="lost.png"/></asset>
<worldbody><geom type="plane" size="1 1 1"/><body name="ball"><freejoint/><geom size="1"/></body>
<body name="trunk" pos="0 0 1"><freejoint/><inertial pos="0 0 0" mass="5" diaginertia=".1 .1 .1"/>
<geom type="mesh" mesh="shell" pos=".1 0 0" euler="0 0 90"/>
<body name="thigh" pos="0 0 -.1" euler="0 20 0">
<joint name="roll" axis="1 0 0" pos="0 0 .05"/><joint name="pitch" ref="20" range="-90 90"/>
<geom type="capsule" fromto="0 0 0 0 0 -.2" size=".02" mass=".5"/>
<body name="shin" pos="0 0 -.2"><joint name="knee" range="-150 0" actuatorfrcrange="-30 30"/>
<geom type="capsule" fromto="0 0 0 0 0 -.2" size=".02" mass=".2"/>
</body></body></body></worldbody><keyframe><key qpos="1"/></keyframe></mujoco>"""
MOTORS = """<mujoco><actuator><motor joint="roll" gear="10" ctrlrange="-2 2"/>
<position joint="pitch" kp="50" ctrlrange="-1 1" forcerange="-25 25"/>
<motor joint="knee" ctrlrange="-99 99"/></actuator></mujoco>"""


def xacro(folder, body):
    path = folder / "robot.xacro"
    path.write_text(f'<robot xmlns:xacro="http://www.ros.org/wiki/xacro">{body}</robot>')
    return path


def test_xacro_takes_arguments_and_finds_packages_with_no_workspace(tmp_path):
    for folder, name in (("own-main", "own"), ("parts-1.0", "parts")):
        (tmp_path / folder / "urdf").mkdir(parents=True)
        (tmp_path / folder / "package.xml").write_text(f"<package><name>{name}</name></package>")
    (tmp_path / "own-main/masses.yaml").write_text("body: 2.0")
    macro = f'<xacro:macro name="part" params="mass">{LINK.format("${mass}")}</xacro:macro>'
    xacro(tmp_path / "parts-1.0", f"<!-- a -- b -->{macro}")
    path = xacro(
        tmp_path / "own-main/urdf",
        """<xacro:include filename="$(find parts)/robot.xacro"/>
        <xacro:include filename="$(find absent)/camera.xacro"/>
        <xacro:if value="$(arg debug)"><link name="stand"/></xacro:if>
        <xacro:property name="masses" value="${xacro.load_yaml('$(find own)/masses.yaml')}"/>
        <xacro:part mass="${masses.body * $(arg scale)}"/>""",
    )
    tree = read_urdf(path, ("scale:=3",))
    assert {name: link.mass for name, link in tree.links.items()} == {"a": 6.0}
    assert "the package 'absent' is missing" in tree.doubts[0]
    assert "the argument 'debug' is false" in tree.doubts[1]


@pytest.mark.parametrize(
    "expression, cause",
    [
        ("${(lambda: ().__class__)()}", "may not use the attribute '__class__'"),
        ("$(eval [x for x in [1]].gi_frame)", "may not use the attribute 'gi_frame'|Substitution"),
        ("${python.vars(xacro.load_yaml)}", "vars"),
        ("${'x' * 10**10}", "when evaluating expression"),
        ("${1 +}", "invalid syntax"),
    ],
)
def test_an_expression_is_only_arithmetic(tmp_path, expression, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        read_urdf(xacro(tmp_path, LINK.format(expression)))
    assert "\n" not in str(refusal.value)


@pytest.fixture
def mjcf(tmp_path):
    pytest.importorskip("mujoco", reason="needs the 'mujoco' extra")
    (tmp_path / "motors.xml").write_text(MOTORS)
    (tmp_path / "robot.xml").write_text(MJCF)
    return tmp_path / "robot.xml"


def test_mjcf_gives_its_motors_and_needs_no_assets(mjcf):
    parameters = Parameters({"robot.urdf": mjcf})
    tree = parameters.urdf
    joints = [tree.joints[name] for name in ("roll", "pitch", "knee")]
    assert parameters.is_free_body
    assert [joint.effort for joint in joints] == [20, 25, 30]
    assert {(j.armature, j.friction, j.damping) for j in joints} == {(0.02, 0.3, 0.1)}
    assert joints[2].travel == pytest.approx((-np.radians(150), 0))
    assert tree.mass_from(tree.root) == pytest.approx(5.7)
    (shell,) = tree.links["trunk"].collisions
    assert shell.filename == "lost/shell.stl"
    assert shell.pose[:2] == pytest.approx(np.array([[0, -1, 0, 0.1], [1, 0, 0, 0]]), abs=1e-6)


def test_mjcf_moves_as_it_does_in_mujoco(mjcf):
    import mujoco

    bare = MJCF.partition("<worldbody>")[2].partition("<keyframe>")[0]
    bare = bare.replace('type="mesh" mesh="shell"', 'size="1"')
    default = '<default><joint axis="0 1 0"/></default>'
    model = mujoco.MjModel.from_xml_string(f"<mujoco>{default}<worldbody>{bare}</mujoco>")
    data, angles = mujoco.MjData(model), {"roll": 0.3, "pitch": -0.7, "knee": -1.1}
    for name, angle in angles.items():
        data.joint(name).qpos = angle
    mujoco.mj_kinematics(model, data)
    pose = read_urdf(mjcf).poses(angles)["shin"]
    assert pose[:3, 3] == pytest.approx(data.body("shin").xpos)
    assert pose[:3, :3].ravel() == pytest.approx(data.body("shin").xmat)


def test_a_file_that_includes_itself_is_refused(mjcf):
    mjcf.with_name("motors.xml").write_text('<mujoco><include file="motors.xml"/></mujoco>')
    with pytest.raises(InputError, match="includes more than 50 files"):
        read_urdf(mjcf)


def test_a_written_urdf_reads_back_the_same(tmp_path, mjcf):
    for number, path in enumerate((mjcf, made_up_robot(tmp_path / "made.urdf", 1, 2).path)):
        tree, copy = read_urdf(path), tmp_path / f"copy{number}.urdf"
        copy.write_text(urdf_text(tree))
        again, angles = read_urdf(copy), dict.fromkeys(tree.joints, 0.4)
        for (name, pose), other in zip(
            tree.poses(angles).items(), map(again.poses(angles).get, tree.links), strict=True
        ):
            assert other == pytest.approx(pose, abs=1e-9)
            assert again.links[name].inertia == pytest.approx(tree.links[name].inertia)
            assert len(again.links[name].collisions) == len(tree.links[name].collisions)
