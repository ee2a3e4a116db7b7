"""The visualizer, the recorder and the browser, as real nodes."""

import json
import math
import os
import signal
import subprocess
import sys
from importlib.util import find_spec

import numpy as np
import pytest
import yaml
from scipy.spatial.transform import Rotation

from slip_flat_control.cli.main import main
from slip_flat_control.display import rviz
from slip_flat_control.errors import InputError
from slip_flat_control.files.logs.log_file import RUN_INFO
from slip_flat_control.files.logs.read_log import read_run
from slip_flat_control.messages import topics
from slip_flat_control.model.signals import SlipState
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.start import starting_state
from slip_flat_control.ros.startup.graph import process

STANDING = starting_state(Parameters({"start.standing": True}))

# The page's controls have a test of their own, in Chromium. Here they are pressed again and again.
PRESSED_BROWSER = """
from slip_flat_control.display.live import browser
from slip_flat_control.display.live import requests
from slip_flat_control.ros import run
pressed = [*requests.Action, requests.Apex(1.2, 2.0), requests.Push(0.5, 0.25), requests.Pace(0.0)]
browser.BrowserView.requests = lambda view: pressed
words = ["browser", "--ros-args", "-p", "view.port:=0", "-p", "view.drive:=true"]
raise SystemExit(run.main(words))
"""

SMALL_DISK = """
import resource, sys
from slip_flat_control.ros.nodes import recorder
from slip_flat_control.ros import run
join = recorder.RecorderNode.join
def small_disk(*arguments):
    join(*arguments)
    resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000))
recorder.RecorderNode.join = small_disk
raise SystemExit(run.main(sys.argv[1:]))
"""


# The wheels have no tf2. This publishes each transform by itself, where tf2 sends a list.
TF2_STAND_IN = """
from geometry_msgs.msg import TransformStamped
class TransformBroadcaster:
    def __init__(self, node):
        self.publisher = node.create_publisher(TransformStamped, "/tf", 100)
    def sendTransform(self, transforms):
        for transform in transforms:
            self.publisher.publish(transform)
"""


@pytest.fixture
def use_tf2(monkeypatch, tmp_path_factory):
    """Gives the nodes that are started afterwards this text as their `tf2_ros`."""

    def use(source):
        (folder := tmp_path_factory.mktemp("tf2")).joinpath("tf2_ros.py").write_text(source)
        monkeypatch.setenv("PYTHONPATH", str(folder), prepend=os.pathsep)

    return use


@pytest.fixture
def no_tf2(use_tf2):
    use_tf2("raise ModuleNotFoundError(name='tf2_ros')")


def left(topic):
    return topic._replace(name=f"left/{topic.name}")


@pytest.mark.timeout(900)
def test_hop_logs_the_same_rows_as_simulate(ros_domain, tmp_path):
    words = ["--set=start.height=1.3", "--set=run.hops=1", "--log"]
    command = [sys.executable, "-m", "slip_flat_control", "hop", *words, tmp_path / "hop.csv"]
    subprocess.run(command, check=True, timeout=600)
    assert main(["simulate", *words, str(tmp_path / "simulate.csv")]) == 0
    graph, loop = (
        np.loadtxt(tmp_path / name, delimiter=",", skiprows=1)
        for name in ("hop.csv", "simulate.csv")
    )
    np.testing.assert_allclose(graph, loop, atol=1e-6)


@pytest.mark.timeout(900)
def test_a_robot_is_drawn_and_recorded_in_its_namespace_across_a_reset(
    no_tf2, graph, probe, tmp_path
):
    from slip_flat_control.ros.common.messages import to_message
    from slip_flat_control.ros.nodes.visualizer import BODY_ODOM, MARKERS

    parameters = Parameters({"log.file": str(tmp_path / "run.mcap"), "limits.friction": 0.7})
    graph.start([process(n, parameters) for n in ("visualizer", "recorder")], ["-r", "__ns:=/left"])
    scenes, poses, infos = (probe.listen(left(topic)) for topic in (MARKERS, BODY_ODOM, RUN_INFO))

    def show(topic, value):
        """Publish until the body is drawn there, and return that scene's markers."""

        def drawn():
            probe.publish(left(topic), to_message(value))
            probe.spin(0.05)
            markers = {marker.ns: marker for marker in scenes[-1].markers} if scenes else {}
            return markers if markers and markers["body"].pose.position.x == value.x else None

        return probe.wait_for(drawn)

    markers = show(topics.SLIP_STATE, SlipState(1.8e9, False, 0.0, 7.0, 1.1, 2.0, 0.0, 1.8))
    assert markers["foot"].pose.position.x == pytest.approx(7.0 - math.cos(1.8))
    assert markers["ground_force"].action == markers["ground_force"].DELETE
    assert {marker.header.frame_id for marker in markers.values()} == {"left/world"}
    assert graph.output.count("rviz's camera cannot follow") == 1
    probe.wait_for(lambda: poses)
    assert (poses[-1].child_frame_id, poses[-1].twist.twist.linear.x) == ("left/base_link", 2.0)

    earlier = show(topics.PLANT_STATE, STANDING._replace(time=50.0, x=0.1))["body"].header.stamp
    markers = show(topics.PLANT_STATE, STANDING._replace(x=-0.1))
    later = markers["body"].header.stamp
    assert (later.sec, later.nanosec) > (earlier.sec, earlier.nanosec)
    assert not markers["trail"].points and markers["ground_force"].points
    assert set(markers) >= {"body", "spring", "foot", "ground", "plan", "friction_cone"}
    assert json.loads(probe.wait_for(lambda: infos)[0].data)["parameters"]["limits.friction"] == 0.7

    truths = probe.publisher(left(topics.PLANT_STATE))
    probe.wait_for(lambda: truths.get_subscription_count() == 2)
    for tick in range(1, 151):
        truths.publish(to_message(STANDING._replace(time=tick / 1000, x=float(tick))))
    assert truths.wait_for_all_acked()
    graph.children["recorder"].send_signal(signal.SIGTERM)
    assert graph.status_of("recorder") == 0
    run = read_run(tmp_path / "run.mcap", namespace="left")
    assert run["x"][-149:].tolist() == list(range(1, 150))
    assert run.setting("limits.friction") == 0.7 and not run.notes


@pytest.mark.timeout(900)
def test_the_pages_controls_reach_the_planner_and_the_plant(graph, probe):
    from rcl_interfaces.srv import SetParametersAtomically
    from std_srvs.srv import Trigger

    asked, stops = {}, []

    def stop(request, response):
        stops.append(request)
        return response

    def note(request, response):
        values = {change.name: change.value.double_value for change in request.parameters}
        asked[values["target.height"]] = values["target.speed"]
        return response

    name = "flight_planner/set_parameters_atomically"
    probe.node.create_service(SetParametersAtomically, name, note)
    probe.node.create_service(Trigger, "stop", stop)
    restarts = probe.listen(topics.RESTART)
    pushes, paces = probe.listen(topics.PUSH), probe.listen(topics.PACE)
    graph.start_command("browser", [sys.executable, "-c", PRESSED_BROWSER])
    probe.wait_for(lambda: len(asked) == 2 and pushes and paces and restarts and stops)
    assert asked == {1.2: 2.0, 1.02: 4.5}  # Reset goes back to the run's own target.
    assert (pushes[0].x, pushes[0].z, paces[0].data) == (0.5, 0.25, 0.0)
    assert graph.output.startswith("view at http://127.0.0.1:")
    graph.children["browser"].terminate()
    assert graph.status_of("browser") == 0


@pytest.mark.timeout(900)
def test_a_full_disk_ends_a_robots_recording_but_not_its_graph(graph, probe, tmp_path):
    from slip_flat_control.ros.common.messages import to_message

    words = ["recorder", "--ros-args", "-p", f"log.file:={tmp_path / 'run.csv'}"]
    graph.start_command("recorder", [sys.executable, "-c", SMALL_DISK, *words])
    for tick in range(150):
        probe.publish(topics.PLANT_STATE, to_message(STANDING._replace(time=tick / 1000)))
    late = to_message(SlipState(1.0, True, 0.0, 0.0, 1.0, 0.0, 0.0, 1.5))
    probe.publish(topics.SLIP_STATE, late)
    probe.wait_for(lambda: "has stopped" in probe.diagnosis("recorder")["message"])
    assert graph.children["recorder"].poll() is None


@pytest.fixture
def tf_topic(use_tf2):
    if find_spec("tf2_ros"):
        return topics.Topic("/tf", "tf2_msgs/msg/TFMessage")
    use_tf2(TF2_STAND_IN)
    return topics.Topic("/tf", "geometry_msgs/msg/TransformStamped")


@pytest.mark.timeout(900)
def test_the_frames_go_out_on_tf_and_carry_the_markers(tf_topic, graph, probe):
    from slip_flat_control.ros.common.messages import to_message
    from slip_flat_control.ros.nodes.visualizer import MARKERS

    places, turns = {}, {}

    def note(message):
        for each in getattr(message, "transforms", [message]):
            places[each.child_frame_id] = each.transform.translation
            turns[each.child_frame_id] = each.transform.rotation

    graph.start([process("visualizer", Parameters())], ["-r", "__ns:=/left"])
    probe.listen(tf_topic, note)
    scenes = probe.listen(left(MARKERS))
    while len(places) < 4 or not scenes:
        probe.publish(left(topics.PLANT_STATE), to_message(STANDING._replace(x=2.0, leg_angle=2.0)))
        probe.spin(0.05)
    assert (places["left/base_link"].x, places["left/base_link"].z) == (2.0, STANDING.z)
    body = next(marker for marker in scenes[0].markers if marker.ns == "body")
    assert places[body.header.frame_id].x == 2.0 and body.frame_locked
    assert (body.pose.position.x, body.pose.position.z) == (0.0, STANDING.z)
    turn = turns["left/foot_contact"]
    up = Rotation.from_quat([turn.x, turn.y, turn.z, turn.w]).apply([0.0, 0.0, 1.0])
    assert up == pytest.approx([math.cos(2.0), 0.0, math.sin(2.0)])
    assert (places["left/base_footprint"].x, places["left/base_footprint"].z) == (2.0, 0.0)


def test_the_estimator_gives_the_robots_frames_and_the_world_takes_out_its_drift(
    tf_topic, graph, probe
):
    from std_msgs.msg import Float64

    parents, places = {}, {}

    def note(message):
        for each in getattr(message, "transforms", [message]):
            parents.setdefault(each.child_frame_id, set()).add(each.header.frame_id)
            time = round(each.header.stamp.sec + 1e-9 * each.header.stamp.nanosec, 4)
            places.setdefault(each.child_frame_id, {})[time] = each.transform.translation.x

    probe.listen(tf_topic, note)
    truths, joints = probe.listen(topics.PLANT_STATE), probe.listen(topics.JOINT_STATES)
    descriptions = probe.listen(topics.ROBOT_DESCRIPTION)
    settings = ("run.hops=0", "sensors.kind=proprioceptive", "start.height=1.2", "graph.pace=0.5")
    command = [sys.executable, "-m", "slip_flat_control", "hop"]
    graph.start_command("hop", [*command, *(f"--set={each}" for each in settings)])
    probe.wait_for(lambda: descriptions and len(places.get("odom", ())) > 20 and truths[-1].x > 3.0)
    probe.publish(topics.PACE, Float64(data=0.0))
    probe.wait_for(lambda: probe.diagnosis("slip_plant")["message"] == "paused")
    probe.spin(0.5)
    assert parents["base_link"] == parents["base_footprint"] == {"odom"} and parents["odom"] == {
        "world"
    }
    (time, x), (_, drift) = max(places["base_link"].items()), max(places["odom"].items())
    truth = min(truths, key=lambda each: abs(each.time - time))
    assert drift != 0.0 and x + drift == pytest.approx(truth.x, abs=0.01)
    assert all(f'<joint name="{name}"' in descriptions[0].data for name in joints[-1].name)


@pytest.mark.parametrize(("namespace", "prefix"), [("", ""), ("/a/b", "a/b/")])
def test_rviz_follows_the_frames_and_topics_that_are_published(
    ros_domain, namespace, prefix, monkeypatch, tmp_path
):
    from slip_flat_control.ros.nodes.visualizer import BODY_ODOM, MARKERS

    monkeypatch.setattr(rviz, "cache_directory", lambda: tmp_path)
    shown = yaml.safe_load(rviz.rviz_config(namespace).read_text())["Visualization Manager"]
    assert shown["Global Options"]["Fixed Frame"] == prefix + rviz.WORLD
    assert shown["Views"]["Current"]["Target Frame"] == prefix + rviz.FOCUS
    heard = {d["Class"]: d["Topic"]["Value"] for d in shown["Displays"] if "Topic" in d}
    assert heard == {
        "rviz_default_plugins/MarkerArray": MARKERS.name,
        "rviz_default_plugins/Odometry": BODY_ODOM.name,
    }
    with pytest.raises(InputError, match="not a ROS namespace"):
        rviz.rviz_config("../a")
