"""A gamepad steers the graph: over `joy`, and as the remote of a Unitree robot's stand-in."""

import signal

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: the 'ros' extra")

from sensor_msgs.msg import Joy
from std_srvs.srv import Trigger

from slip_flat_control.drivers.gamepad import BUTTONS, DEAD_MAN
from slip_flat_control.messages import topics
from slip_flat_control.model.signals import Mode
from slip_flat_control.parameters.files import load_parameters
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.ros.startup.graph import driver_graph, for_robot, hop_graph, process

ROBOTS_DOMAIN = 101  # No other test has it.


def test_joy_calls_the_services_and_steers_until_the_pad_is_lost(graph, probe):
    parameters, called = Parameters({"gamepad.timeout": 3.0}), []
    for name in ("arm", "stop"):
        probe.node.create_service(Trigger, name, lambda _, reply, n=name: called.append(n) or reply)
    velocities = probe.listen(topics.CMD_VEL_STAMPED)
    graph.start([process("teleop", parameters)])

    def hold(*names):
        axes, buttons = [0.0] * 8, [0] * 24
        axes[int(parameters["gamepad.axes"][0])] = 1.0
        for name in names:
            buttons[int(parameters["gamepad.buttons"][BUTTONS.index(name)])] = 1
        probe.publish(topics.JOY, Joy(axes=axes, buttons=buttons))
        probe.spin(0.05)

    for _ in range(5):
        hold()
    assert not velocities
    while not (velocities and "arm" in called):
        hold(DEAD_MAN)
        hold(DEAD_MAN, "arm")
    assert velocities[-1].twist.linear.x > 0.0
    probe.wait_for(lambda: "stop" in called and velocities[-1].twist.linear.x == 0.0)
    assert "the gamepad is lost" in graph.output


def test_a_simulation_never_speaks_to_the_robot_of_its_file():
    pytest.importorskip("pinocchio", reason="needs the 'quadruped' extra")
    parameters = load_parameters(["go2"], ["driver.kind=unitree", "driver.interface=lo"])
    assert [each.executable for each in hop_graph(parameters)] == ["slip_plant", "robot_loop"]


def test_a_unitree_robot_walks_by_its_remote_and_is_left_damped(graph, probe):
    for library in ("cyclonedds", "pinocchio", "mujoco"):
        pytest.importorskip(library, reason="needs the 'unitree' extra")
    from unitree_stand_in import StandIn

    # The stand-in waits for each command, and the timeouts are long, for a slow machine's sake.
    settings = ["driver.kind=unitree", "driver.interface=lo", f"driver.domain={ROBOTS_DOMAIN}"]
    settings += [
        "safety.timeout=2",
        "graph.stall_timeout=10",
        "gamepad.timeout=5",
        "cmd_vel.timeout=5",
    ]
    statuses = probe.listen(topics.SAFETY_STATUS)
    with StandIn("go2", ROBOTS_DOMAIN) as robot:
        robot.status()
        graph.start(driver_graph(for_robot(load_parameters(["go2"], settings))))
        probe.wait_for(lambda: "taken over" in graph.output)
        robot.hold(0.3, "R1")
        robot.hold(0.1, "R1", "A")
        robot.wait_for(lambda now: now["z"] > 0.25)
        robot.hold(0.7, "R1")
        robot.hold(0.1, "R1", "Y")
        before, after = robot.hold(1.0, "R1", forward=1.0), robot.hold(1.0, "R1", forward=1.0)
        speed = (after["x"] - before["x"]) / (after["time"] - before["time"])
        assert speed == pytest.approx(0.6, abs=0.15)  # the gentle top speed
        probe.wait_for(lambda: statuses[-1].mode == Mode.HOPPING if statuses else None)
        graph.children["unitree_loop"].send_signal(signal.SIGINT)
        assert graph.status_of("unitree_loop") == 0
        assert robot.wait_for(lambda now: now["damped"])["bad"] == 0
