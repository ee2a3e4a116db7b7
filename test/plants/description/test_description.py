import json
import shutil
import subprocess
from xml.etree import ElementTree

import pytest

from slip_flat_control.cli.main import main
from slip_flat_control.legs.factory import make_leg
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.description import names
from slip_flat_control.plants.description.sdf import world_sdf
from slip_flat_control.plants.description.urdf import robot_urdf

STEPS = {"terrain.edges": [-1.0, 3.0, 9e5], "terrain.heights": [0.2, -0.1, 0.3]}


@pytest.fixture(params=["telescoping", "two_link"])
def parameters(request):
    return Parameters({"leg.kind": request.param, "model.mass": 30, "plant.friction": 0.7, **STEPS})


def model_of(parameters, name=names.MODEL):
    return ElementTree.fromstring(world_sdf(parameters)).find(f"world/model[@name='{name}']")


def numbers(text):
    return [float(word) for word in text.split()]


def validate(command, packages, path, text):
    if shutil.which(command[0]) is None:
        pytest.skip(f"needs the system packages: {packages}")
    path.write_text(text)
    return subprocess.run([*command, path], capture_output=True, text=True, timeout=100)


def test_sdformat_accepts_the_world(parameters, tmp_path):
    command = ["gz" if shutil.which("gz") and not shutil.which("ign") else "ign", "sdf", "-k"]
    packages, path = "libsdformat-dev ignition-tools", tmp_path / "world.sdf"
    good = validate(command, packages, path, world_sdf(parameters))
    assert good.returncode == 0 and "Valid." in good.stdout
    assert "Warning" not in good.stdout + good.stderr
    broken = world_sdf(parameters).replace("<child>foot<", "<child>toe<")
    assert "Valid." not in validate(command, packages, path, broken).stdout


def test_urdfdom_accepts_the_robot(parameters, tmp_path):
    tool, path = (["check_urdf"], "liburdfdom-tools"), tmp_path / "hopper.urdf"
    good = validate(*tool, path, robot_urdf(parameters))
    assert good.returncode == 0 and "root Link: world" in good.stdout
    broken = robot_urdf(parameters).replace('child link="foot"', 'child link="toe"')
    assert validate(*tool, path, broken).returncode != 0


def test_both_files_describe_one_robot(parameters):
    model, robot = model_of(parameters), ElementTree.fromstring(robot_urdf(parameters))
    joints = [joint.get("name") for joint in robot.findall("joint")]
    assert joints == [*names.RAILS, *make_leg(parameters).joints, names.ANKLE]
    height = 0.0
    for joint in robot.findall("joint"):
        twin = model.find(f"joint[@name='{joint.get('name')}']")
        child = joint.find("child").get("link")
        assert twin.get("type") == joint.get("type") and twin.findtext("child") == child
        assert twin.findtext("parent") == joint.find("parent").get("link")
        if joint.get("type") != "fixed":
            assert twin.findtext("axis/xyz") == joint.find("axis").get("xyz")
            assert twin.findtext("axis/limit/upper") == joint.find("limit").get("upper")
        link = model.find(f"link[@name='{child}']")
        height += numbers(joint.find("origin").get("xyz"))[2]
        placed = numbers(model.findtext("pose"))[2] + numbers(link.findtext("pose"))[2]
        assert placed == pytest.approx(height)
        mass = robot.find(f"link[@name='{child}']/inertial/mass").get("value")
        assert link.findtext("inertial/mass") == mass
    assert height == pytest.approx(0.2), "the foot starts on the ground"


def test_the_leg_has_real_mass_and_the_total_is_the_plants(parameters):
    links = model_of(parameters.replace({"plant.mass_scale": 1.2})).findall("link")
    masses = {link.get("name"): float(link.findtext("inertial/mass")) for link in links}
    assert sum(masses.values()) == pytest.approx(36.0)
    assert 36.0 - masses[names.BODY] - masses["carriage"] >= 0.05 * 36.0


def test_the_terrain_and_its_friction_are_in_the_world(parameters):
    steps = []
    for box in model_of(parameters, names.GROUND).iter("collision"):
        (x, _, z, *_), size = numbers(box.findtext("pose")), numbers(box.findtext(".//size"))
        steps += [x - size[0] / 2, z + size[2] / 2]
        assert box.findtext("surface/friction/ode/mu") == "0.7"
    assert steps[1:] == pytest.approx([0.0, -1.0, 0.2, 3.0, -0.1, 9e5, 0.3], abs=1e-5)


def test_gazebo_is_given_both_motors_and_the_named_sensors(parameters):
    model = model_of(parameters)
    motors = model.findall("plugin[@name='gz::sim::systems::ApplyJointForce']/joint_name")
    assert tuple(motor.text for motor in motors) == make_leg(parameters).joints[:2]
    assert model.findtext(f"link[@name='{names.BODY}']/sensor/topic") == names.IMU_TOPIC
    assert model.findtext(f"joint[@name='{names.ANKLE}']/sensor/topic") == names.WRENCH_TOPIC
    foot = model.find(f"link[@name='{names.FOOT}']")
    assert foot.findtext("sensor/contact/collision") == foot.find("collision").get("name")
    assert model.find("link").get("name") == names.BODY


def test_describe_writes_both_files_and_replaces_none_unasked(tmp_path, capsys):
    words = ["describe", "--out", str(tmp_path / "new"), "--json"]
    assert main(words) == 0
    written = json.loads(capsys.readouterr().out)
    world, robot = tmp_path / "new" / "world.sdf", tmp_path / "new" / "hopper.urdf"
    assert (written["world"], written["robot"]) == (str(world), str(robot))
    assert robot.read_text() == robot_urdf(Parameters())
    world.unlink()
    robot.write_text("mine")
    assert main(words) == 2
    assert "--overwrite" in capsys.readouterr().err
    assert robot.read_text() == "mine" and not world.exists()
    assert main([*words, "--overwrite"]) == 0
    assert world.read_text() == world_sdf(Parameters())
    assert main(["describe", "--out", str(world)]) == 2
