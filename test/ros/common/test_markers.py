"""The markers, and the rviz configuration that shows them, for every shipped robot."""

import math

import numpy as np
import pytest
import yaml

pytest.importorskip("rclpy", reason="needs ROS 2: the 'ros' extra")

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point
from visualization_msgs.msg import Marker

from slip_flat_control.display import rviz
from slip_flat_control.display.framing import EasedGround
from slip_flat_control.display.live.recent_past import Recent
from slip_flat_control.environment.share import share_directory, shipped_robots
from slip_flat_control.parameters.files import load_parameters
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.start import starting_state
from slip_flat_control.robot.model import LeggedRobot
from slip_flat_control.ros.common.markers import Pictures


@pytest.fixture(autouse=True)
def cache(monkeypatch, tmp_path):
    monkeypatch.setattr(rviz, "cache_directory", lambda: tmp_path)


def markers_of(parameters, x=0.0):
    recent, state = Recent(parameters), starting_state(parameters)
    recent.add_truth(state := state._replace(x=x, foot_x=state.foot_x - state.x + x))
    pictures = Pictures("/left", parameters.robot.leg_length)
    return pictures.markers(recent.shapes(state), Time(), np.array([x, 0.0, 0.0]), True).markers


def manager_of(*arguments):
    return yaml.safe_load(rviz.rviz_config(*arguments).read_text())["Visualization Manager"]


def on_screen(view, point):
    """Return a point's (right, up) from the middle of rviz's Orbit view, in window heights."""
    yaw, pitch = view["Yaw"], view["Pitch"]
    back = np.array([math.cos(yaw) * math.cos(pitch), math.sin(yaw) * math.cos(pitch), 0.0])
    back[2] = math.sin(pitch)
    right = np.array([-math.sin(yaw), math.cos(yaw), 0.0])
    offset = np.array([point.x, point.y, point.z]) - [view["Focal Point"][a] for a in "XYZ"]
    height = 2 * math.tan(math.radians(45 / 2)) * (view["Distance"] - offset @ back)
    return np.array([offset @ right, offset @ np.cross(back, right)]) / height


@pytest.mark.parametrize("robot", shipped_robots())
def test_the_whole_robot_and_the_key_are_in_view_and_large_enough(robot):
    parameters = load_parameters([robot])
    view = manager_of("left", parameters)["Views"]["Current"]
    if parameters.is_free_body:
        top = Point(z=1.5 * LeggedRobot(parameters).standing_height)
        assert all(0.05 < np.abs(on_screen(view, each)).max() < 0.45 for each in (top, Point()))
        return
    markers = markers_of(parameters, x=100.0)
    assert {(m.header.frame_id, m.frame_locked) for m in markers} == {(view["Target Frame"], True)}
    names = [marker.ns for marker in markers]
    assert ("knee" in names) == (parameters["leg.kind"] == "two_link") and "key" in names
    for marker in markers:
        if marker.type in (Marker.SPHERE, Marker.TEXT_VIEW_FACING):
            assert np.abs(on_screen(view, marker.pose.position)).max() < 0.45, marker.ns
    assert markers[names.index("body")].scale.x / view["Distance"] > 0.04


def test_the_ground_has_its_own_colours_and_the_key_has_the_shapes():
    markers = markers_of(Parameters())
    shapes = {marker.ns: marker for marker in markers}
    ground = shapes["ground"]
    assert len(ground.colors) == len(ground.points) > 0
    assert min(colour.r for colour in ground.colors) > 0.5
    key = {marker.text: marker.color for marker in markers if marker.ns == "key"}
    assert len(key) == 4 and all(shapes[name].color == colour for name, colour in key.items())


def test_the_robot_model_has_the_namespaces_frames_or_is_left_out():
    displays = {display["Name"]: display for display in manager_of("/a/b")["Displays"]}
    assert displays["Robot model"]["TF Prefix"] == "a/b"
    assert "Robot model" not in [d["Name"] for d in manager_of("", None, False)["Displays"]]


def test_the_shipped_configuration_is_the_runners():
    shipped = yaml.safe_load((share_directory() / "config" / "hop.rviz").read_text())
    assert manager_of("") == shipped["Visualization Manager"]


def test_the_camera_glides_over_a_step():
    ground = EasedGround()
    levels = [ground.follow(height) for height in [1.0] + [1.2] * 30]
    assert levels[0] == 1.0 and levels[-1] == pytest.approx(1.2, abs=0.005)
    assert np.diff(levels).max() < 0.04
