"""The real graph behind a process that serves the DART world as Gazebo's bridge would."""

import pytest

from slip_flat_control.environment.share import share_directory
from slip_flat_control.model.signals import Mode
from slip_flat_control.parameters.files import load_parameters

pytest.importorskip("rclpy", reason="needs ROS 2: the 'ros' extra")
pytest.importorskip("dartpy", reason="needs the 'dart' extra")

from driver_support import DrivenRobot
from sweeps import DRIVEN_HOPS

from slip_flat_control.ros.startup.driver_graph import for_gazebo


def test_it_hops_through_a_pause_and_again_after_a_reset(graph, probe):
    bench = share_directory() / "config" / "bench_hopper.yaml"
    parameters = for_gazebo(load_parameters([bench], ["graph.shared_process=true"]))
    robot = DrivenRobot(graph, probe, "gazebo", parameters)
    robot.hop(10)
    robot.order("pause")
    paused = robot.truth["time"]
    probe.spin(1.0)
    assert robot.truth["time"] == paused and robot.mode is Mode.HOPPING
    robot.order("resume")
    robot.hop(DRIVEN_HOPS - 10)
    assert robot.on_target(robot.truth["apexes"][15:]), robot.truth["apexes"]

    robot.order("reset")
    apexes = robot.hop(DRIVEN_HOPS)
    assert robot.on_target(apexes[15:]), apexes
    assert "starting afresh" in graph.output and "Traceback" not in graph.output
    listeners = probe.node.get_subscriptions_info_by_topic("/clock")
    assert probe.node.count_publishers("/clock") == 1 and not listeners
