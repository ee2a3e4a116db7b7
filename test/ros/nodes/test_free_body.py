"""Go2 under the five nodes: as separate processes, in a shared one, and as a base for Nav2."""

import json
import signal
import sys

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: the 'ros' extra")
pytest.importorskip("pinocchio", reason="needs the 'quadruped' extra")
pytest.importorskip("mujoco", reason="needs the 'quadruped' extra")

import psutil
from geometry_msgs.msg import TwistStamped
from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.parameter import Parameter, parameter_value_to_python
from std_msgs.msg import Float64MultiArray
from sweeps import FULL

from slip_flat_control.files.logs.read_log import read_run
from slip_flat_control.messages import topics
from slip_flat_control.model.body import Velocity
from slip_flat_control.model.signals import Mode
from slip_flat_control.parameters.files import load_parameters
from slip_flat_control.ros.common.driver_topics import MotorPublisher, stamp_of, xyz
from slip_flat_control.ros.common.poses import twist_of
from slip_flat_control.ros.nodes.visualizer import MARKERS
from slip_flat_control.ros.startup.graph import (
    CONTROL_NODES,
    driver_graph,
    for_robot,
    process,
)


def hop(graph, *settings, more=()):
    words = [word for setting in settings for word in ("--set", setting)]
    command = [sys.executable, "-m", "slip_flat_control", "hop", "--params", "go2", "--json"]
    graph.start_command("hop", [*command, *words, *more])


def result_of(graph):
    assert graph.status_of("hop") == 0 and "Traceback" not in graph.output
    return json.loads(graph.output.splitlines()[-1])


def values(probe, *names):
    request = GetParameters.Request(names=names)
    reply = probe.call("leg_controller/get_parameters", request, GetParameters)
    return [parameter_value_to_python(value) for value in reply.values]


def change(probe, name, value):
    request = SetParameters.Request(parameters=[Parameter(name, value=value).to_parameter_msg()])
    return probe.call("leg_controller/set_parameters", request, SetParameters).results[0]


class Watched:
    """The true body, 50 times in each of the robot's seconds. A safety stop fails any wait."""

    def __init__(self, probe):
        self.probe, self.poses = probe, probe.listen(topics.TRUE_BODY)
        self.statuses = probe.listen(topics.SAFETY_STATUS)
        probe.wait_for(lambda: self.poses and self.statuses)

    def until(self, condition, meanwhile=lambda: None, seconds=8.0):
        end = len(self.poses) + 50 * seconds
        while not condition():
            assert self.statuses[-1].mode != Mode.FAULT, self.statuses[-1].cause
            assert (count := len(self.poses)) < end, self.velocity()
            meanwhile()
            self.probe.wait_for(lambda count=count: len(self.poses) > count)

    def velocity(self):
        """Return the mean forward speed, sideways speed and yaw rate of the last 0.6 s."""
        twists = [pose.twist.twist for pose in self.poses[-30:]]
        return np.mean([(t.linear.x, t.linear.y, t.angular.z) for t in twists], axis=0)

    def holds(self, wanted):
        return len(self.poses) > 30 and np.abs(self.velocity() - wanted).max() < 0.1

    @property
    def height(self):
        return self.poses[-1].pose.pose.position.z


def test_a_robot_shares_one_process_unless_told_otherwise():
    go2 = for_robot(load_parameters(["go2"]))
    assert [each.executable for each in driver_graph(go2)] == ["robot_loop", "motor_guard"]
    apart = driver_graph(go2.replace({"graph.shared_process": False}))
    assert {each.executable for each in apart} == {"driver_bridge", *CONTROL_NODES}


def test_it_walks_under_five_separate_nodes_and_is_recorded(graph, tmp_path):
    settings = ("graph.shared_process=false", "graph.pace=1000", "target.speed=0.5")
    hop(graph, *settings, "run.duration=2.5", more=("--log", str(tmp_path / "run.mcap")))
    result, run = result_of(graph), read_run(tmp_path / "run.mcap")
    assert result["on_target"] and result["late_commands"] == 0.0
    assert np.diff(run["time"]) == pytest.approx(0.002) and run["time"][-1] > 2.49
    assert run["vx"][-300:].mean() == pytest.approx(0.5, abs=0.1)


def check_the_base(probe, body, odometry):
    descriptions = probe.listen(topics.ROBOT_DESCRIPTION)
    joints, clock = probe.listen(topics.JOINT_STATES), probe.listen(topics.CLOCK)
    probe.wait_for(lambda: joints and clock and descriptions)
    assert len(joints[-1].name) == 12
    assert all(f'<joint name="{name}"' in descriptions[0].data for name in joints[-1].name)
    assert abs(clock[-1].clock.sec - odometry[-1].header.stamp.sec) <= 1
    truth, estimate = body.poses[-1], odometry[-1]
    assert (estimate.header.frame_id, estimate.child_frame_id) == ("odom", "base")
    assert abs(stamp_of(estimate) - stamp_of(truth)) < 0.5e9
    assert xyz(estimate.pose.pose.position) == pytest.approx(xyz(truth.pose.pose.position), abs=0.3)
    for covariance in (estimate.pose.covariance, estimate.twist.covariance):
        assert np.linalg.eigvalsh(np.reshape(covariance, (6, 6))).min() > 0.0


def test_it_follows_a_stamped_stream_from_standing_to_a_run_and_halts_when_that_ends(graph, probe):
    # A plant that does not wait needs an idle machine, so it is for the full sweep.
    hop(graph, "run.hops=0", "graph.lockstep=false" if FULL else "cmd_vel.timeout=2")
    body, odometry = Watched(probe), probe.listen(topics.ODOM)
    body.until(lambda: body.holds((0.0, 0.0, 0.0)))
    stream = probe.publisher(topics.CMD_VEL_STAMPED._replace(name="cmd_vel"))
    run = TwistStamped(twist=twist_of(Velocity(2.0)))
    body.until(lambda: body.holds((2.0, 0.0, 0.0)), lambda: stream.publish(run), seconds=20.0)
    body.until(lambda: body.holds((0.0, 0.0, 0.0)), seconds=20.0)
    assert "cmd_vel has gone silent" in graph.output and body.height > 0.25
    check_the_base(probe, body, odometry)


def test_the_guard_damps_it_when_its_process_hangs_on_a_plant_that_does_not_wait(graph, probe):
    # A slow clock and slack watchdogs, for a test machine is no real-time system.
    slow = ("graph.pace=0.15", "graph.stall_timeout=5", "safety.timeout=1")
    hop(graph, "graph.lockstep=false", "run.hops=0", *slow)
    signs = probe.listen(topics.MOTORS_ON)
    probe.wait_for(lambda: signs and signs[-1].data)
    parts = {
        name: probe.listen(topics.Topic(f"sim/{name}", "std_msgs/msg/Float64MultiArray"))
        for name in ("kp", "kd", "efforts")
    }
    probe.wait_for(lambda: all(parts.values()) and any(parts["efforts"][-1].data))
    nodes = psutil.Process(graph.children["hop"].pid).children()
    loop = next(node for node in nodes if "robot_loop" in node.cmdline())
    loop.send_signal(signal.SIGSTOP)
    try:
        probe.wait_for(lambda: "motors off: robot_loop has stopped" in graph.output)
        probe.wait_for(lambda: not any([*parts["kp"][-1].data, *parts["efforts"][-1].data]))
        assert min(parts["kd"][-1].data) > 0.0
    finally:
        loop.send_signal(signal.SIGCONT)


def test_the_quadruped_executables_follow_a_twist_and_tell_the_values_in_force(graph, probe):
    settings = ("run.hops=0", "graph.autostart=true", "graph.pace=1000", "driver.command=effort")
    parameters = load_parameters(["go2"], settings)
    graph.start(
        process(f"quadruped_{n}", parameters) for n in ("plant", "controller", "visualizer")
    )
    body = Watched(probe)
    mass, speed, height, gait = values(
        probe, "model.mass", "target.speed", "target.height", "gait.kind"
    )
    assert (mass, speed, gait) == (pytest.approx(16.0, abs=1.5), 0.0, "auto") and 0.2 < height < 0.4
    assert not change(probe, "gait.kind", "gallop").successful
    assert not change(probe, "target.height", 2.0).successful
    assert change(probe, "gait.kind", "trot").successful
    probe.publish(topics.CMD_VEL, twist_of(wanted := Velocity(0.8, 0.2, 0.5)))
    body.until(lambda: body.holds(wanted), seconds=60.0)
    probe.spin(1.0)  # A plain `Twist` has no timeout.
    assert values(probe, "target.speed", "target.yaw_rate", "gait.kind") == [0.8, 0.5, "trot"]
    assert change(probe, "target.yaw_rate", 9.0).successful
    probe.wait_for(lambda: values(probe, "target.yaw_rate")[0] < 9.0)
    assert "the yaw rate is clamped" in graph.output and probe.call("stop").success
    body.until(lambda: body.statuses[-1].mode == Mode.STANDING)
    probe.wait_for(lambda: values(probe, "target.speed") == [0.0])
    pictures = probe.listen(MARKERS)
    probe.wait_for(lambda: pictures)
    assert sum(bool(marker.mesh_resource) for marker in pictures[-1].markers) >= 13

    assert probe.call("lie_down").success
    body.until(lambda: body.statuses[-1].mode == Mode.DISARMED, seconds=60.0)
    probe.wait_for(lambda: body.height < 0.2)
    assert probe.call("get_up").success
    body.until(lambda: body.height > 0.25, seconds=60.0)


def test_a_recorder_is_not_taken_for_the_driver(probe):
    import rclpy

    parameters = load_parameters(["go2"])
    motors, names = MotorPublisher(probe.node, parameters), parameters["driver.impedance_topics"]
    others = [rclpy.create_node(n, context=probe.node.context) for n in ("recorder", "driver")]
    for count, node in enumerate(others, 1):
        for name in names:
            node.create_subscription(Float64MultiArray, name, lambda _: None, 1)
        probe.wait_for(lambda n=count: probe.node.count_subscribers(names[-1]) == n)
        probe.spin(0.2)
        if node is others[0]:
            assert "nothing listens on position_controller/commands" in motors.obstacle()
    probe.wait_for(lambda: not motors.obstacle())
    for node in others:
        node.destroy_node()


def test_it_walks_and_runs_on_gazebo_with_the_same_settings(gazebo, graph):
    from gazebo_support import gazebo_that_runs

    gazebo_that_runs(lockstep=True)
    commands = ("target.speed=0.4", "commands.times=[1.2]", "commands.speeds=[2.0]")
    hop(graph, "plant.kind=gazebo", "graph.pace=1000", "run.duration=4", *commands)
    result = result_of(graph)
    assert result["on_target"] and result["mean_velocity"]["forward"] == pytest.approx(2.0, abs=0.1)
    assert result["flight_share"] > 0.0
