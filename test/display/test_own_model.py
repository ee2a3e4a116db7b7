"""The user's own visuals are drawn where the leg is, however the URDF was written."""

from types import SimpleNamespace

import numpy as np
import pytest
from made_up_urdfs import random_robot, urdf_text

from slip_flat_control.display import meshes, own_model
from slip_flat_control.display.meshes import load_meshes
from slip_flat_control.display.own_model import model_of
from slip_flat_control.environment.extras import import_optional
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.start import starting_state

TRIANGLE = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n"


def robot_with_meshes(folder, seed=0):
    """Return a robot in a package that is not installed, with a visible ball for its foot."""
    leg, habits = random_robot(seed)
    text = urdf_text(leg, habits._replace(lost_meshes=True)).replace("collision", "visual")
    for part in ("urdf", "meshes"):
        (folder / "my leg" / part).mkdir(parents=True)
    (folder / "my leg/urdf/leg.urdf").write_text(text.replace(".stl", ".obj"), encoding="utf-8")
    for number in range(20):
        (folder / f"my leg/meshes/{number}.obj").write_text(TRIANGLE)
    return leg, Parameters({"robot.urdf": folder / "my leg/urdf/leg.urdf"})


def leaning(parameters):
    length = parameters.robot.leg_length
    state = starting_state(parameters)._replace(x=3, z=0.9 * length, foot_z=0.0)
    return state._replace(foot_x=3 + 0.2 * length)


@pytest.mark.parametrize("seed", range(1, 5))
def test_the_parts_follow_the_hip_the_knee_and_the_foot(tmp_path, seed):
    leg, parameters = robot_with_meshes(tmp_path, seed)
    model, state = model_of(parameters), leaning(parameters)
    poses = zip(model.parts, model.poses(state), strict=True)
    places = {part.link: pose[:3, 3] for part, pose in poses}
    assert not {"world", "turret", "boom"} & set(places)
    assert places["trunk"] == pytest.approx([state.x, 0, state.z])
    assert places["toe"] == pytest.approx([state.foot_x, 0, leg.foot_radius], abs=1e-9)
    assert (places["lower"][0] > (state.x + state.foot_x) / 2) == (leg.knee == "forward")
    assert {"body", "links"} <= set(model.covered())


def test_the_plain_shapes_stay_where_meshes_are_lost(tmp_path):
    _, parameters = robot_with_meshes(tmp_path)
    for mesh in tmp_path.glob("*/meshes/*"):
        mesh.unlink()
    model = model_of(parameters)
    assert [part.link for part in model.parts] == ["toe"]
    assert not model.covered()
    assert "which cannot be found" in model.warnings()[0]


def test_rviz_gets_an_address_without_spaces(tmp_path, monkeypatch):
    pytest.importorskip("rclpy", reason="needs ROS 2: the 'ros' extra")
    from builtin_interfaces.msg import Time

    from slip_flat_control.ros.common.markers import Pictures

    monkeypatch.setattr(own_model, "cache_directory", lambda: tmp_path)
    _, parameters = robot_with_meshes(tmp_path)
    model, state = model_of(parameters), leaning(parameters)
    parts, footprint = zip(model.parts, model.poses(state), strict=True), np.array([3.0, 0, 0])
    markers = Pictures("", 0.3).markers([], Time(), footprint, True, parts).markers
    thigh = next(marker for marker in markers if marker.ns == "model")
    assert (thigh.pose.position.x, thigh.pose.position.z) == pytest.approx((0, state.z))
    assert not {" ", "%"} & set(thigh.mesh_resource)
    with open(thigh.mesh_resource.removeprefix("file://")) as mesh:
        assert mesh.read() == TRIANGLE


def test_a_mesh_that_is_damaged_is_left_out_with_a_word(tmp_path):
    pytest.importorskip("trimesh")
    _, parameters = robot_with_meshes(tmp_path)
    for mesh in tmp_path.glob("*/meshes/*"):
        mesh.write_bytes(b"f 1 2 \xff")
    model = model_of(parameters)
    assert {mesh.part for mesh in load_meshes(model, 0.001)} == {0}
    assert [part.link for part in model.parts] == ["toe"]
    assert "which cannot be read" in model.warnings()[0]


@pytest.mark.parametrize("library", ["", "collada"])
def test_a_free_body_is_drawn_on_its_feet_by_its_meshes_or_else_as_it_is_simulated(
    library, monkeypatch
):
    from quadruped_support import urdf_of

    from slip_flat_control.plants.free_body.plant import FreeBodyPlant

    def without_it(name):
        return SimpleNamespace(module=None) if name == library else import_optional(name)

    monkeypatch.setattr(meshes, "import_optional", without_it)
    parameters = Parameters({"robot.urdf": urdf_of("go2"), "start.yaw": np.pi / 2})
    model = model_of(parameters)
    drawn, poses = load_meshes(model, 0.01), model.poses(FreeBodyPlant(parameters).state)
    points = np.vstack([m.vertices @ poses[m.part][:3, :3].T + poses[m.part][:3, 3] for m in drawn])
    width, length, _ = np.ptp(points, axis=0)
    assert points[:, 2].min() == pytest.approx(0.0, abs=0.01) and 0.25 < width < 0.4 < length < 0.8
    assert any(part.file for part in model.parts) != bool(library)
    assert ["pycollada" in warning for warning in model.warnings()] == [True] * bool(library)
