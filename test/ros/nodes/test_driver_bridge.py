"""The real graph behind a process that speaks only a driver's standard messages."""

import math
import signal

import pytest

from slip_flat_control.environment.share import share_directory
from slip_flat_control.messages.topics import MOTORS_ON
from slip_flat_control.model.signals import Mode
from slip_flat_control.parameters.files import load_parameters

pytest.importorskip("rclpy", reason="needs ROS 2: the 'ros' extra")
pytest.importorskip("dartpy", reason="needs the 'dart' extra")

from driver_support import DrivenRobot
from sweeps import DRIVEN_HOPS

from slip_flat_control.ros.common.node import ERROR, WARN
from slip_flat_control.ros.startup.graph import for_robot


def wired(leg, changes):
    """Return the shipped example for `leg`, edited for the stand-in's untidy wiring."""
    joints = 3 if leg == "telescoping" else 2
    example = load_parameters([share_directory() / "config" / f"robot_{leg}.yaml"])
    wiring = {
        "driver.joint_names": ["motor_a", "motor_b", "encoder"][:joints],
        "driver.joint_signs": [-1, -1, 1][:joints],
        "driver.joint_offsets": [0.4, -0.2, 0.01][:joints],
        "driver.imu_rpy": [math.pi, 0, 0],
        "graph.stall_timeout": 60,
    }
    return for_robot(example.replace(wiring | changes))


@pytest.mark.parametrize(
    ("leg", "ending"), [("telescoping", signal.SIGINT), ("two_link", signal.SIGTERM)]
)
def test_stand_hop_stand_and_zero_effort_last(graph, probe, leg, ending):
    parameters = wired(leg, {"target.speed": 0.8, "graph.shared_process": True})
    robot = DrivenRobot(graph, probe, "robot", parameters)
    robot.let_pass(0.3)
    assert robot.mode is Mode.DISARMED and robot.truth["off_at"] == parameters.tick
    assert not probe.call("start").success

    robot.arm()
    robot.let_pass(0.5)
    robot.until(robot.standing)
    assert probe.call("start").success
    apexes = robot.hop(DRIVEN_HOPS)
    assert robot.on_target(apexes[15:]), apexes
    assert probe.call("stop").success
    robot.until(lambda: robot.mode is Mode.STANDING)
    robot.let_pass(0.5)
    robot.until(robot.standing)
    assert any(robot.truth["efforts"]) and float(probe.diagnosis("driver_bridge")["rate [Hz]"]) > 0

    graph.children["robot_loop"].send_signal(ending)
    assert graph.status_of("robot_loop") == 0
    probe.wait_for(lambda: not any(robot.truth["efforts"]), 20.0)
    assert "Traceback" not in graph.output


def stops(robot, words):
    """Check that the motors go off and the fault is latched, then put the robot up again."""
    probe = robot.probe
    probe.wait_for(lambda: robot.mode is Mode.FAULT and not any(robot.truth["efforts"]))
    probe.wait_for(lambda: probe.diagnosis("driver_bridge")["level"] == ERROR)
    assert words in probe.diagnosis("driver_bridge")["message"]
    probe.wait_for(lambda: probe.diagnosis("leg_controller").get("cause") == robot.cause)
    truth, cause = dict(robot.truth), robot.cause
    robot.order("reset")
    assert not probe.call("arm").success and robot.mode is Mode.FAULT
    return truth, cause


def recovers(robot):
    assert robot.probe.call("reset").success
    robot.probe.wait_for(lambda: robot.mode is Mode.DISARMED)
    robot.probe.wait_for(lambda: robot.probe.diagnosis("driver_bridge")["level"] != ERROR)
    robot.arm()


def test_each_fault_of_a_driver_stops_the_robot_and_is_named(graph, probe):
    parameters = wired("telescoping", {"sensors.contact": "switch"})
    # Less patience than the leg controller has, so that it is always the bridge that stops first.
    robot = DrivenRobot(graph, probe, "robot", parameters, {"graph.stall_timeout": 8})

    # The switch is silent in flight, and the joint states have no velocities.
    robot.order("no velocity")
    robot.arm()
    robot.until(robot.standing)
    assert probe.call("start").success
    assert robot.on_target(robot.hop(10)[-2:]), robot.truth["apexes"]

    for order, words in (
        ("mute Imu", "imu_sensor_broadcaster/imu was silent"),
        ("nan", "joint_states has no finite position for"),
    ):
        robot.order(order)
        truth, cause = stops(robot, words)
        assert words in cause and truth["off_at"] - truth["failed_at"] <= 0.05
        recovers(robot)

    robot.order("gap")
    stops(robot, "joint_states was silent for 81 ms")
    probe.wait_for(lambda: probe.diagnosis("driver_bridge")["longest gap [s]"] == "0.081")
    recovers(robot)

    robot.order("reset")
    stops(robot, "jumped back")
    recovers(robot)

    robot.order("mute JointState")
    stops(robot, "joint_states was silent")
    recovers(robot)

    assert probe.call("start").success
    robot.hop(1)
    graph.children["state_estimator"].kill()
    graph.status_of("state_estimator")
    robot.order("impatient")
    truth, cause = stops(robot, "state_estimator")
    assert "state_estimator" in cause and truth["off_at"] - truth["failed_at"] <= 0.05
    assert "Traceback" not in graph.output


def test_a_switch_that_never_speaks_is_named_and_ctrl_z_ends_the_bridge(graph, probe):
    changes = {"sensors.contact": "switch", "driver.contact_topic": "misspelt"}
    robot = DrivenRobot(
        graph, probe, "robot", wired("telescoping", changes | {"graph.shared_process": True})
    )
    probe.wait_for(lambda: "misspelt has not been heard" in graph.output)
    probe.wait_for(lambda: "misspelt has not" in probe.diagnosis("driver_bridge")["message"])
    assert probe.diagnosis("driver_bridge")["level"] == WARN

    robot.arm()
    graph.children["robot_loop"].send_signal(signal.SIGTSTP)
    assert graph.status_of("robot_loop") == 1
    probe.wait_for(lambda: not any(robot.truth["efforts"]), 20.0)


def test_the_guard_stops_the_motors_of_a_shared_process_that_hangs_or_is_killed(graph, probe):
    parameters = wired("telescoping", {"graph.shared_process": True})
    # Only the guard is impatient, so no other node can be the one that stops the robot.
    impatient = parameters.replace({"graph.stall_timeout": 3})
    robot = DrivenRobot(graph, probe, "robot", impatient, {"graph.stall_timeout": 60})
    signs, loop = probe.listen(MOTORS_ON), graph.children["robot_loop"]

    robot.arm()
    probe.wait_for(lambda: signs and signs[-1].data)
    loop.send_signal(signal.SIGSTOP)
    try:
        probe.wait_for(lambda: not any(robot.truth["efforts"]), 30.0)
    finally:
        loop.send_signal(signal.SIGCONT)
    probe.wait_for(lambda: robot.mode is Mode.FAULT and not signs[-1].data)
    assert "motors off: robot_loop has stopped" in graph.output
    probe.wait_for(lambda: probe.diagnosis("motor_guard")["level"] != ERROR)
    robot.order("reset")
    recovers(robot)

    # A launch ends every node when one dies, so the guard may not have time to count a silence.
    probe.wait_for(lambda: signs[-1].data)
    loop.kill()
    graph.children["motor_guard"].terminate()
    assert graph.status_of("motor_guard") == 0
    probe.wait_for(lambda: not any(robot.truth["efforts"]), 20.0)
