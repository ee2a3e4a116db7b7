"""`JointController` on a free body: its wiring, its safe command, and what stops it."""

import math

import numpy as np
import pytest

pytest.importorskip("pinocchio", reason="needs the 'quadruped' extra")
pytest.importorskip("mujoco", reason="needs the 'quadruped' extra")

from body_robot import IMU, BodyRobot, Fault, described, random_fault
from routes import ThroughJointController
from sweeps import FULL

from slip_flat_control.api import Controller, InputError, JointController, Mode, Parameters
from slip_flat_control.drivers.bridge import DriverBridge
from slip_flat_control.drivers.commands import GuardCommand

EFFORTS = {"driver.command": "effort"}
NO_IMU = Fault(frame=lambda frame: frame._replace(acceleration=None))


def made(changes=None, name="go2"):
    parameters = described(name, changes)
    return BodyRobot(parameters, ThroughJointController(parameters))


def standing(changes=None):
    robot = made({"driver.prove_wiring": False} | (changes or {}))
    assert robot.arm().success
    robot.run(0.4)
    return robot


def damping_power(robot, fault=None):
    """Let the robot sink a little, and return the power that its motors then take out [W]."""
    command, rates = robot.run(0.1, fault), np.array(robot.frame.velocities)
    assert not any(command.kp)
    return -np.dot(command.efforts - rates * command.kd, rates)


def test_any_stated_wiring_stands_within_3_s_and_runs_from_positions_and_the_imu_alone():
    wiring = {
        "driver.joint_signs": [1, -1, -1] * 4, "driver.joint_offsets": [0.5] * 12,
        "driver.joint_scales": [0.5] * 12, "driver.imu_rpy": [math.pi, 0.0, 1.0],
        "driver.imu_scale": 9.81, "start.pose": "lying",
    }  # fmt: skip
    robot, bare = made(wiring), Fault(frame=lambda f: f._replace(velocities=None, efforts=None))
    controller = robot.route.controller
    assert robot.arm(bare).success
    robot.run(3.0, bare)
    truth = robot.plant.state.position.copy()
    assert truth[2] == pytest.approx(controller.robot.standing_height, abs=0.03)
    start = controller.odometry.position
    assert controller.set_velocity(0.5).accepted and controller.supervisor.start().success
    robot.run(1.5, bare)
    assert robot.route.cause == "" and controller.warnings == []
    moved = robot.plant.state.position - truth
    assert moved[0] > 0.4
    assert np.subtract(controller.odometry.position, start) == pytest.approx(moved, abs=0.05)


def test_g1_is_balancing_within_1_s_of_arm():
    robot = made(name="g1")
    assert robot.arm().success
    robot.run(1.0)
    assert robot.route.controller.supervisor.driving
    robot.run(0.5)
    assert robot.route.cause == "" and robot.tilt < 0.2


@pytest.mark.parametrize("kind", ["effort", "impedance"])
def test_after_an_emergency_stop_it_sinks_damped_and_then_stands_up_with_no_velocity(kind):
    robot = standing({"driver.command": kind})
    controller, height = robot.route.controller, robot.plant.state.position[2]
    controller.set_velocity(1.0)
    controller.supervisor.emergency_stop()
    assert damping_power(robot) > 1.0
    robot.run(1.5)
    assert robot.plant.state.position[2] < 0.6 * height
    assert not robot.route.call("get_up").success and robot.route.call("reset").success
    assert robot.arm().success and robot.route.call("start").success
    robot.run(1.6)
    assert controller.velocity == (0.0, 0.0, 0.0) and robot.route.cause == ""
    assert robot.plant.state.position[2] == pytest.approx(height, abs=0.03)


def test_a_stop_clears_a_commanded_velocity_but_not_that_of_the_parameters():
    controller = JointController(described("go2", {"target.speed": 0.4}))
    controller.supervisor.stop()
    assert controller.velocity.forward == 0.4
    controller.set_velocity(1.0, 0.1, 0.2)
    controller.supervisor.stop()
    assert controller.velocity == (0.0, 0.0, 0.0)


@pytest.mark.parametrize("kind", ["effort", "impedance"])
def test_damping_outlasts_a_lost_imu_a_gap_and_a_reset(kind):
    robot = standing({"driver.command": kind})
    robot.run(0.05, NO_IMU)
    assert "silent" in robot.route.cause and damping_power(robot, NO_IMU) > 1.0
    robot.route.call("reset")
    later = Fault(frame=lambda frame: NO_IMU.frame(frame)._replace(time=frame.time + 9.0))
    assert damping_power(robot, later) > 0.5


def test_a_glitch_while_disarmed_does_not_cost_the_next_stop_its_damping():
    robot = standing(EFFORTS)
    robot.route.call("disarm")
    robot.run(0.002, Fault(offsets={0: 1.0}))
    robot.run(1.2)
    assert robot.arm().success
    robot.run(1.5)
    robot.route.call("emergency_stop")
    assert damping_power(robot) > 1.0


def test_a_motor_that_pushes_the_wrong_way_is_not_driven_by_its_damping():
    robot, fault = made(EFFORTS | {"start.pose": "lying"}), Fault(gains={3: -1}, reads=False)
    robot.arm(fault)
    robot.run_to_fault(2.0, fault)
    efforts = robot.run(0.01, fault).efforts
    assert "FL_hip_joint" in robot.route.cause and efforts[3] == 0.0 and any(efforts)


def test_lie_down_lowers_it_and_disarms():
    robot = standing()
    height = robot.plant.state.position[2]
    assert robot.route.call("lie_down").success and not robot.route.call("start").success
    robot.run(4.0, until=lambda: robot.route.mode is Mode.DISARMED)
    assert robot.route.mode is Mode.DISARMED and robot.plant.state.position[2] < 0.6 * height


def test_a_body_that_is_held_down_is_a_stall():
    robot = standing()
    robot.route.call("start")
    robot.route.call("stop")
    for _ in range(150):
        robot.plant.push(0.0, -1.2)
        robot.run_to_fault(0.02)
    assert robot.route.mode is Mode.FAULT and "stalled" in robot.route.cause


def test_a_thigh_beyond_half_a_turn_but_within_its_range_is_no_wiring_fault():
    robot = made()
    frame = robot.plant.sense()
    frame = frame._replace(positions=np.where(np.arange(12) == 7, 4.04, frame.positions))
    robot.route.send(frame)
    assert max(robot.route.controller.readings.angles) == pytest.approx(4.04)


class Outputs:
    def __init__(self):
        self.frames = []
        self.send_frame = self.frames.append
        self.send_command = self.send_finding = self.send_fault = self.warn = lambda _: None


@pytest.mark.parametrize(("lateness", "step", "frames"), [(0.2, 0.002, 0), (0.0, 0.001, 50)])
def test_a_late_imu_is_named_and_joints_at_twice_the_rate_are_not(lateness, step, frames):
    parameters, outputs = described("go2"), Outputs()
    bridge, frame = DriverBridge(parameters, outputs), made().plant.sense()
    imu = [value for field in IMU for value in getattr(frame, field)]
    for tick in range(100):
        stamp = round((1.0 + tick * step) * 1e9)
        bridge.take_reading(tick * step, "imu", stamp - round(lateness * 1e9), *imu)
        bridge.take_joints(tick * step, stamp, bridge.inputs.joints.names, *frame[1:4])
    assert len(outputs.frames) == pytest.approx(frames, abs=1)
    assert ("200 ms" in bridge.trouble) if lateness else not bridge.trouble


def test_the_guard_damps_by_gains_or_by_fresh_joints():
    assert min(GuardCommand(described("go2")).command(0.0).kd) > 0.0
    parameters = described("go2", EFFORTS)
    guard, names = GuardCommand(parameters), parameters["driver.joint_names"]
    guard.take_joints(5.0, 1, names, [0.0, 0.8, -1.5] * 4, [1.0] * 12, ())
    assert max(guard.command(5.002).efforts) < 0.0 and not any(guard.command(5.1).efforts)


def test_what_does_not_apply_to_a_robot_is_refused_with_the_reason():
    with pytest.raises(InputError, match="JointController"):
        Controller(described("go2"))
    assert "four legs" in JointController(described("g1")).supervisor.get_up().message
    hopper = JointController(Parameters())
    refusals = [hopper.set_gait("walk"), hopper.set_velocity(1.0, 0.0, 0.5)]
    assert not any(each.accepted or "boom" not in each.message for each in refusals)
    assert "boom" in hopper.supervisor.lie_down().message
    assert hopper.set_velocity(3.0).target.speed == 3.0
    hopper.supervisor.emergency_stop()
    assert hopper.velocity == (0.0, 0.0, 0.0)


@pytest.mark.parametrize("seed", range(100 if FULL else 4))
def test_a_miswired_go2_never_topples_and_runs_as_commanded_or_names_the_signal(seed):
    robot = made({"start.pose": "lying", "target.speed": 0.8, "run.seed": seed})
    _, fault, words = random_fault(np.random.default_rng(seed), robot.plant.robot)
    cause = "" if (reply := robot.arm(fault)).success else reply.message
    if reply.success:
        robot.route.call("start")
        robot.run_to_fault(4.5, fault)
        start = robot.plant.state.position.copy()
        robot.run(1.0, fault)
        cause, speed = robot.route.cause, math.dist(robot.plant.state.position, start)
    assert robot.tilt < 1.0
    assert any(word in cause for word in words) if cause else speed == pytest.approx(0.8, abs=0.1)
