"""A course through the real nodes, and a ground and goals that come from outside."""

import json
import sys

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: the 'ros' extra")

from geometry_msgs.msg import PoseStamped

from slip_flat_control.api import load_parameters, simulate
from slip_flat_control.messages import topics
from slip_flat_control.model.signals import Mode
from slip_flat_control.ros.common.messages import message_class
from slip_flat_control.ros.startup.graph import hop_graph

QUICKLY = ["graph.pace=1000", "graph.shared_process=true"]


def test_the_nodes_cross_the_stones_as_one_process_does(graph):
    settings = ["target.position=5.24", *QUICKLY]
    words = ["hop", "--json", "--params", "stones", *(f"--set={each}" for each in settings)]
    graph.start_command("hop", [sys.executable, "-m", "slip_flat_control", *words])
    assert graph.status_of("hop") == 0
    result = json.loads(graph.output.splitlines()[-1])
    expected = simulate(load_parameters(["stones"], settings)).footholds
    assert result["on_target"]
    places = [step["x"] for step in result["footholds"]]
    assert places[:4] == pytest.approx([step.x for step in expected[:4]], abs=0.01)
    assert places[-1] == pytest.approx(5.24, abs=0.01)


def test_a_ground_from_perception_stops_the_robot_and_a_goal_sends_it_back(graph, probe):
    def goal(x, frame="world"):
        message = PoseStamped()
        message.header.frame_id, message.pose.position.x = frame, x
        probe.publish(topics.GOAL_POSE, message)

    def complaint():
        return probe.diagnosis("footstep_planner")["message"]

    def stands():
        return statuses[-1].mode == Mode.STANDING

    ground = message_class(topics.GROUND.type)
    statuses, plans = probe.listen(topics.SAFETY_STATUS), probe.listen(topics.FOOTSTEP_PLAN)
    settings = ["footsteps.enabled=true", "run.hops=0", "target.speed=0", "start.speed=0"]
    graph.start(hop_graph(load_parameters([], [*settings, *QUICKLY])))
    probe.wait_for(lambda: "blind" in complaint())
    probe.publish(topics.GROUND, ground(edges=[0.0, 1.0], heights=[0.0, 0.0]))
    probe.wait_for(lambda: "one more edge than heights" in complaint())
    probe.publish(topics.GROUND, ground(edges=[-9.0, 20.0], heights=[0.0], forbidden=[3.0, 15.0]))
    probe.wait_for(lambda: complaint() == "running")
    twist = message_class(topics.CMD_VEL.type)()
    twist.linear.x = 2.0
    probe.publish(topics.CMD_VEL, twist)
    probe.wait_for(lambda: stands() and plans[-1].stop_reason)
    assert "gap from x = 3.00 m" in plans[-1].stop_reason
    assert 2.0 < plans[-1].x[0] < 3.0

    goal(1.0, frame="map")
    probe.wait_for(lambda: "its frame must be 'world'" in complaint())
    goal(-1.5)
    probe.wait_for(lambda: plans[-1].stop_reason == "it is at target.position" and stands())
    assert plans[-1].x[0] == pytest.approx(-1.5, abs=0.05)
