"""Published robots, and the habits of published descriptions, give the right model."""

import math
import subprocess
import sys

import numpy as np
import pytest
from made_up_robots import made_up_robot
from quadruped_support import ROBOTS, URDFS, made_up_quadruped, urdf_of

from slip_flat_control.errors import InputError
from slip_flat_control.parameters.files import load_parameters
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.robot.model import LeggedRobot, pinocchio

BIPEDS = {
    "g1_description/urdf/g1_29dof_rev_1_0.urdf": (29, 4),
    "talos_data/robots/talos_reduced.urdf": (32, 4),
    "bolt_description/robots/bolt.urdf": (6, 1),
}
BALL = '<collision><origin xyz="0 0 -.2"/><geometry><sphere radius=".02"/></geometry></collision>'
DISC = (
    '<collision><origin xyz="0 0 {}" rpy="1.5708 0 0"/>'
    '<geometry><cylinder radius=".08" length=".03"/></geometry></collision>'
)
LIMIT = '<limit effort="24" velocity="25" lower="{}" upper="{}"/>'


def link(name, mass, depth=0.0, shapes="", moment=0.001):
    inertia = f'<inertia ixx="{moment}" iyy="{moment}" izz="{moment}"/>'
    inertial = f'<origin xyz="0 0 {-depth}"/><mass value="{mass}"/>{inertia}'
    return f'<link name="{name}"><inertial>{inertial}</inertial>{shapes}</link>'


def joint(parent, child, place, axis, rest, kind="revolute", turn=0.0):
    ends = f'<parent link="{parent}"/><child link="{child}"/>'
    body = f'{ends}<origin xyz="{place}" rpy="0 0 {turn}"/><axis xyz="{axis}"/>{rest}'
    return f'<joint name="{child}" type="{kind}">{body}</joint>'


def dog(
    folder, shin=BALL, axes=("1 0 0", "0 1 0"), wheel="", hind=1.0, turn=0.0, edit=("", ""), **given
):
    """Return a quadruped of 12 kg with links of 0.2 m. `a__b` means the parameter `a.b`."""
    text = link("trunk", 7, moment=0.1)
    for leg, (x, y) in enumerate([(1, 1), (1, -1), (-1, 1), (-1, -1)]):
        a, b, c, d, heavy = *(f"{part}{leg}" for part in "abcd"), hind if x < 0 else 1.0
        text += link(a, 0.5 * heavy) + link(b, 0.6 * heavy, 0.04) + link(c, 0.15, 0.09, shin)
        text += joint("trunk", a, f"{0.19 * x} {0.05 * y} 0", axes[0], LIMIT.format(-1.5, 1.5))
        text += joint(a, b, f"0 {0.08 * y} 0", axes[1], LIMIT.format(-1.5, 2), turn=turn * y)
        text += joint(b, c, "0 0 -.2", "0 1 0", LIMIT.format(-2.7, -0.6))
        if wheel:
            text += link(d, 0.1, 0, wheel)
            text += joint(c, d, "0 0 -.2", "0 1 0", LIMIT.format(0, 0), "continuous")
    (folder / "dog.urdf").write_text(f"<robot>{text.replace(*edit)}</robot>")
    settings = {name.replace("__", "."): value for name, value in given.items()}
    return LeggedRobot(Parameters({"robot.urdf": folder / "dog.urdf", **settings}))


def feet_from_the_centre(robot, angles):
    """Return the feet's poses by Pinocchio's own kinematics, with the centre of mass as origin."""
    pin, data = pinocchio(), robot.model.createData()
    position = np.concatenate([[0, 0, 0, 0, 0, 0, 1], angles])
    centre = pin.centerOfMass(robot.model, data, position)
    pin.framesForwardKinematics(robot.model, data, position)
    poses = [data.oMf[leg.foot.frame] for leg in robot.legs]
    return np.array([pose.translation - centre for pose in poses]), [p.rotation for p in poses]


def assert_stands(robot):
    places, turns = feet_from_the_centre(robot, robot.standing_angles)
    places[:, 2] -= [leg.foot.radius for leg in robot.legs]
    assert places == pytest.approx(robot.footprint, abs=1e-9)
    assert places[:, 2] == pytest.approx(-robot.standing_height, abs=1e-3)
    assert places[:, :2].mean(axis=0) == pytest.approx([0, 0], abs=3e-3)
    assert np.all(places[0::2, 1] > 0) and np.all(np.diff(places[0::2, 0]) < 0)
    if len(robot.legs[0].foot.corners) == 4:
        assert turns[0] == pytest.approx(np.eye(3), abs=1e-3)
    for angles in (robot.standing_angles, robot.resting_angles):
        assert np.all((robot.lower < angles) & (angles < robot.upper))


@pytest.mark.parametrize("name", URDFS)
def test_a_published_quadruped_stands_and_lies(name):
    robot = LeggedRobot(Parameters({"robot.urdf": urdf_of(name)}))
    assert len(robot.legs) == 4
    assert robot.mass == pytest.approx(robot.tree.mass_from(robot.tree.root))
    assert robot.resting_height < 0.6 * robot.standing_height
    assert_stands(robot)


@pytest.mark.parametrize("file", BIPEDS)
def test_a_published_biped_stands_on_its_legs(file):
    urdf_of("go2")  # This skips the test where the descriptions are not installed.
    robot = LeggedRobot(Parameters({"robot.urdf": ROBOTS / file}))
    assert (len(robot.joints), len(robot.legs[0].foot.corners)) == BIPEDS[file]
    assert robot.footprint[0, 1] > robot.legs[0].foot.width / 2 + 0.03 * robot.leg_length
    assert_stands(robot)
    lower = robot.standing_height - 0.05 * robot.leg_length
    heights = feet_from_the_centre(robot, robot.stand(lower))[0][:, 2] - robot.legs[0].foot.radius
    assert heights == pytest.approx(-lower, abs=1e-4)


def test_the_shipped_robots_need_no_file_and_their_driver_may_omit_an_arm():
    urdf_of("go2")
    go2, g1 = load_parameters(["go2"]), load_parameters(["g1"])
    assert (go2.tick, LeggedRobot(go2).assumed) == (0.002, ())
    legs = Parameters({name: g1[name] for name in ("robot.urdf",)}).replace(
        {"driver.joint_names": g1["driver.joint_names"][:12]}
    )
    whole, welded = LeggedRobot(g1), LeggedRobot(legs)
    assert (len(welded.joints), welded.mass) == (12, pytest.approx(whole.mass))
    corners = whole.legs[0].foot.corners[:, :2]
    assert corners == pytest.approx(
        np.array([[12, 3], [12, -3], [-5, 3], [-5, -3]]) / 100, abs=5e-3
    )


def test_a_package_that_is_missing_is_named():
    with pytest.raises(InputError, match="needs the package 'no_such_robot'"):
        Parameters({"robot.urdf": "package://no_such_robot/robot.urdf"})


BOX = (
    '<collision><origin xyz="0 0 -.11"/><geometry><box size=".02 .02 .22"/></geometry></collision>'
)
MESH = '<visual><geometry><mesh filename="{}" scale=".001 .001 .001"/></geometry></visual>'


@pytest.mark.parametrize(
    "traits, radius, assumed",
    [
        ({}, 0.02, ""),
        ({"shin": BOX}, 0.021, ""),
        ({"shin": MESH.format("shin.obj")}, 0.021, ""),
        ({"shin": MESH.format("lost.obj")}, 0.02, "the shin is as long as the thigh"),
        ({"shin": DISC.format(-0.2)}, 0.08, ""),
        ({"shin": "", "wheel": DISC.format(0)}, 0.08, "the wheels are held still"),
        ({"axes": ("0 1 0", "1 0 0")}, 0.02, ""),
        ({"axes": ("0 0 1", "0 1 0")}, 0.02, ""),
        ({"hind": 2.5}, 0.02, ""),
        ({"edit": ('revolute"><parent link="trunk"', 'fixed"><parent link="trunk"')}, 0.02, ""),
    ],
)
def test_the_feet_are_found(tmp_path, traits, radius, assumed):
    (tmp_path / "shin.obj").write_text("v 0 0 -220\nv 9 0 0\nv 0 9 0\nf 1 2 3\n")
    robot = dog(tmp_path, **traits)
    assert (len(robot.legs), robot.leg_length) == (4, pytest.approx(0.4, abs=2e-3))
    assert robot.legs[0].foot.radius == pytest.approx(radius, abs=1e-3)
    notes = [line for line in robot.assumed if "motors." not in line]
    assert [assumed in line for line in notes] == [True] * bool(assumed)
    assert_stands(robot)


@pytest.mark.parametrize(
    "edit, named",
    [
        (('effort="24"', 'effort="1000"'), "the effort of 1000 for 'a0'"),
        (('velocity="25"', 'velocity="1000"'), "the velocity of 1000"),
        (("<limit", '<dynamics friction="10000"/><limit'), "the friction of 10000"),
        (('="0.001"', '="1000"'), "up to 1000 kg m²"),
        (('izz="0.1"', 'izz="0.3"'), "the inertia of 'trunk'"),
    ],
)
def test_a_placeholder_is_named_and_replaced(tmp_path, edit, named):
    plain, robot = dog(tmp_path), dog(tmp_path, edit=edit)
    assert any(named in line and "stands in" in line for line in robot.assumed)
    for field, usual in zip(robot.motors, plain.motors, strict=True):
        assert field == pytest.approx(usual, rel=0.35)
    assert max(body.inertia.max() for body in robot.model.inertias) < 0.5


def test_motor_lists_go_by_pair_by_leg_or_by_the_drivers_order(tmp_path):
    names = [f"{part}{leg}" for leg in (1, 0, 3, 2) for part in "abc"]
    motors = dog(
        tmp_path, driver__joint_names=names, motors__peak_efforts=[20, 30],
        motors__inertias=[0.01, 0.02, 0.03], motors__frictions=list(range(12)),
    ).motors  # fmt: skip
    assert motors.peak_efforts.tolist() == [20, 20, 30] * 4
    assert motors.inertias.tolist() == [0.01, 0.02, 0.03] * 4
    assert motors.frictions.tolist() == [3, 4, 5, 0, 1, 2, 9, 10, 11, 6, 7, 8]
    for speed, share in ((12.5, 1.0), (18.75, 0.5), (25.0, 0.0)):
        least, most = motors.effort_range(np.full(12, speed))
        assert (least[0], most[0]) == pytest.approx((-20, 20 * share))


@pytest.mark.parametrize(
    "traits, cause",
    [
        ({"motors__inertias": [1.0] * 5}, "has 5 items; it needs 12"),
        ({"edit": ('effort="24"', "")}, "the joint 'a0' has no effort limit"),
        ({"motors__peak_efforts": [24, 2]}, "cannot bear its own weight: .* limit of 'c"),
        ({"edit": ('lower="-2.7" upper="-0.6"', 'lower="-3" upper="-2.9"')}, "stand bent"),
        ({"edit": ('"/><inertia ', 'e-5"/><inertia ')}, "a mass of 0.00012 kg .* cannot be true"),
        ({"model__mass": 4}, "the limbs alone have 5 kg"),
    ],
)
def test_a_refusal_names_the_cause(tmp_path, traits, cause):
    with pytest.raises(InputError, match=cause):
        dog(tmp_path, **traits)


def test_a_sprawled_leg_stands_with_its_shin_upright(tmp_path):
    robot = dog(tmp_path, axes=("0 0 1", "0 1 0"), turn=-1.5708)
    assert math.remainder(robot.standing_angles[1:3].sum(), math.pi) == pytest.approx(0, abs=0.1)
    assert_stands(robot)


def test_a_hip_with_a_tight_range_keeps_room_for_a_step(tmp_path):
    edit = 'lower="-1.5" upper="2"', 'lower="-1" upper="1"'
    assert dog(tmp_path).standing_angles[1] > 0.75
    assert dog(tmp_path, edit=edit).standing_angles[1] < 0.65


def test_a_servos_damping_stands_for_its_missing_speed_limit(tmp_path):
    edit = '<limit effort="24" velocity="25"', '<dynamics damping="4"/><limit effort="24"'
    motors = dog(tmp_path, edit=edit).motors
    assert (set(motors.free_speeds), set(motors.dampings)) == ({6.0}, {0.0})


@pytest.mark.parametrize("knees, signs", [("inward", [1, 1, -1, -1]), ("forward", [-1] * 4)])
def test_knees_that_bend_both_ways_follow_the_parameter(tmp_path, knees, signs):
    urdf = made_up_quadruped(tmp_path / "a b.urdf")
    robot = LeggedRobot(Parameters({"robot.urdf": urdf, "gait.knees": knees, "model.mass": 15}))
    assert [robot.joint_names[leg.knee] for leg in robot.legs] == ["j1c", "j2c", "j3c", "j0c"]
    poses = robot.tree.poses(dict(zip(robot.joint_names, robot.standing_angles, strict=True)))
    behind = [poses[f"d{leg}"][0, 3] - poses[f"c{leg}"][0, 3] for leg in (1, 2, 3, 0)]
    assert (np.sign(behind).tolist(), robot.mass) == (signs, pytest.approx(15))


def test_the_dynamics_are_those_of_mujocos_own_reading_of_the_urdf(tmp_path):
    import mujoco

    path = made_up_robot(tmp_path / "biped.urdf", 1, 2).path
    robot, model = (
        LeggedRobot(Parameters({"robot.urdf": path})),
        mujoco.MjModel.from_xml_path(str(path)),
    )
    model.opt.gravity[:] = 0.0
    data, places = mujoco.MjData(model), [model.joint(name).id for name in robot.joint_names]
    motion = np.random.default_rng(0).normal(size=(3, len(places))) * [[1], [5], [50]]
    data.qpos[places], data.qvel[places], data.qacc[places] = motion
    for stage in (mujoco.mj_kinematics, mujoco.mj_comPos, mujoco.mj_comVel):
        stage(model, data)
    mujoco.mj_rne(model, data, 1, efforts := np.zeros(len(places)))
    still = ([0, 0, 0, 0, 0, 0, 1], [0] * 6, [0] * 6)
    ours = pinocchio().rnea(robot.model, robot.model.createData(), *map(np.append, still, motion))
    assert ours[6:] == pytest.approx(efforts[places], abs=1e-4)


def test_a_hopper_imports_no_rigid_body_library():
    program = (
        "import sys, slip_flat_control.api, slip_flat_control.design.trials;"
        "print({'pinocchio', 'mujoco', 'trimesh'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "set()"
