"""The user's own visuals are drawn where the leg is, however the URDF was written."""

import numpy as np
import pytest
from made_up_urdfs import random_robot, urdf_text

from slip_flat_control.display import own_model
from slip_flat_control.display.links import links_of
from slip_flat_control.display.own_model import OwnModel
from slip_flat_control.display.scene import Scene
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


def leaning_shapes(parameters):
    length = parameters.robot.leg_length
    state = starting_state(parameters)._replace(x=3, z=0.9 * length, foot_z=0.0)
    state = state._replace(foot_x=3 + 0.2 * length)
    return state, Scene(parameters.robot, None, None, links_of(parameters)).shapes(state)


@pytest.mark.parametrize("seed", range(1, 5))
def test_the_parts_follow_the_hip_the_knee_and_the_foot(tmp_path, seed):
    leg, parameters = robot_with_meshes(tmp_path, seed)
    model, (state, shapes) = OwnModel(parameters), leaning_shapes(parameters)
    poses = zip(model.parts, model.poses(shapes), strict=True)
    places = {part.link: pose[:3, 3] for part, pose in poses}
    assert not {"world", "turret", "boom"} & set(places)
    assert places["trunk"] == pytest.approx([state.x, 0, state.z])
    assert places["toe"] == pytest.approx([state.foot_x, 0, leg.foot_radius], abs=1e-9)
    assert (places["lower"][0] > (state.x + state.foot_x) / 2) == (leg.knee == "forward")
    assert not {"body", "links"} & {shape.name for shape in model.uncovered(shapes)}


def test_the_plain_shapes_stay_where_meshes_are_lost(tmp_path):
    _, parameters = robot_with_meshes(tmp_path)
    for mesh in tmp_path.glob("*/meshes/*"):
        mesh.unlink()
    model, (_, shapes) = OwnModel(parameters), leaning_shapes(parameters)
    assert [part.link for part in model.parts] == ["toe"]
    assert len(model.uncovered(shapes)) == len(shapes)


def test_rviz_gets_an_address_without_spaces(tmp_path, monkeypatch):
    pytest.importorskip("rclpy", reason="needs ROS 2: the 'ros' extra")
    from builtin_interfaces.msg import Time

    from slip_flat_control.ros.common.markers import Pictures

    monkeypatch.setattr(own_model, "cache_directory", lambda: tmp_path)
    _, parameters = robot_with_meshes(tmp_path)
    model, (state, shapes) = OwnModel(parameters), leaning_shapes(parameters)
    parts, footprint = zip(model.parts, model.poses(shapes), strict=True), np.array([3.0, 0, 0])
    markers = Pictures("", 0.3).markers([], Time(), footprint, True, parts).markers
    thigh = next(marker for marker in markers if marker.ns == "model")
    assert (thigh.pose.position.x, thigh.pose.position.z) == pytest.approx((0, state.z))
    assert not {" ", "%"} & set(thigh.mesh_resource)
    with open(thigh.mesh_resource.removeprefix("file://")) as mesh:
        assert mesh.read() == TRIANGLE


def test_the_browser_leaves_out_a_mesh_that_is_damaged(tmp_path):
    pytest.importorskip("viser", reason="needs the 'view' extra")
    from unittest.mock import Mock

    from slip_flat_control.display.live.browser_parts import BrowserParts

    _, parameters = robot_with_meshes(tmp_path)
    parts = OwnModel(parameters).parts
    assert BrowserParts(Mock(), parts, 1.0).parts == parts
    for mesh in tmp_path.glob("*/meshes/*"):
        mesh.write_bytes(b"f 1 2 \xff")
    assert [part.link for part in BrowserParts(Mock(), parts, 1.0).parts] == ["toe"]
