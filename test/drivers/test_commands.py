"""Impedance commands on their way out: the driver's terms, and five topics in any order."""

import math
from itertools import product

import numpy as np
import pytest
import yaml

from slip_flat_control.drivers.commands import CommandWriter, command_topics
from slip_flat_control.drivers.joints import VELOCITY, JointReader
from slip_flat_control.drivers.wiring import Wiring
from slip_flat_control.environment.share import share_directory
from slip_flat_control.errors import InputError
from slip_flat_control.legs.interface import JointCommand
from slip_flat_control.parameters.values import Parameters

IMPEDANCE = Parameters({"leg.kind": "two_link", "driver.command": "impedance"})
DEGREE = math.radians(1)
WIRED = IMPEDANCE.replace(
    {
        "driver.joint_signs": [-1, 1],
        "driver.joint_offsets": [0.4, 90],
        "driver.joint_scales": [1, DEGREE],
    }
)
POSE, RATES = (-0.6, 1.2), (2.0, -5.0)
SWING = JointCommand((1.0, -2.0), (-0.1, 1.6), (9.0, 3.0), (5.0, 4.0), (0.1, 0.2))
STANCE = JointCommand((3.0, -9.0), (-0.61, 1.19), (2.0, -4.0), (90.0, 200.0), (1.0, 2.0))


def torques(command, positions, velocities):
    """Return what the motors' drivers apply."""
    motors = zip(*command, positions, velocities, strict=True)
    return [e + kp * (goal - q) + kd * (rate - v) for e, goal, rate, kp, kd, q, v in motors]


class Driver:
    def __init__(self, parameters, atomic):
        self.joints, self.warnings = JointReader(parameters, Wiring(parameters)), []
        self.writer = CommandWriter(parameters, self.joints.wiring, atomic, self.warnings.append)

    def read(self, positions, velocities):
        self.joints.take((self.joints.stamp or 0) + 1, self.joints.names, positions, velocities, ())
        self.writer.note_sample(self.joints.sample, self.joints.sample[VELOCITY])
        return self.writer


@pytest.mark.parametrize("atomic", [True, False])
def test_signs_units_offsets_and_whole_turns_are_put_back(atomic):
    positions = (0.4 - POSE[0] + 2 * math.tau, 90 + POSE[1] / DEGREE - 360)
    velocities = (-RATES[0], RATES[1] / DEGREE)
    sent = Driver(WIRED, atomic).read(positions, velocities).to_driver(np.array(SWING))
    # The law must hold between samples too, where the driver's own PD loop acts.
    moved = (positions[0] - 0.01, positions[1] + 0.02 / DEGREE)
    hip, knee = torques(SWING, (POSE[0] + 0.01, POSE[1] + 0.02), RATES)
    assert torques(sent, moved, velocities) == pytest.approx([-hip, knee])


@pytest.mark.parametrize(
    ("first", "second"), [(None, STANCE), (SWING, STANCE), (STANCE, SWING), (SWING, None)]
)
def test_any_mixture_of_two_commands_gives_a_torque_near_one_of_theirs(first, second):
    writer = Driver(IMPEDANCE, atomic=False).read(POSE, RATES)
    old, new = (
        writer.to_driver(np.array(each)) if each else writer.safe() for each in (first, second)
    )
    whole = [torques(command, POSE, RATES) for command in (old, new)]
    for mixture in product(*zip(old, new, strict=True)):
        mixed = JointCommand(*mixture)
        for motor, torque in enumerate(torques(mixed, POSE, RATES)):
            # All that a mixture can add is damping, from the safe command's zero velocity.
            damping = -mixed.kd[motor] * RATES[motor] * (mixed.velocities[motor] == 0.0)
            assert any(torque - damping == pytest.approx(each[motor]) for each in whole)


def test_the_safe_command_has_no_effort_or_gain_and_the_joints_own_positions():
    driver = Driver(WIRED, atomic=False)
    assert not driver.writer.positions_known
    efforts, positions, *others = driver.read((7.0, 120.0), (1.0, 1.0)).safe()
    assert positions == pytest.approx((7.0, 120.0)) and {efforts, *others} == {(0.0, 0.0)}


def test_a_joint_whose_reading_wraps_is_never_sent_a_position_gain():
    driver = Driver(IMPEDANCE, atomic=True)
    driver.read((0.01, 1.2), RATES)
    wrapped = (math.tau - 0.01, 1.2)
    sent = driver.read(wrapped, RATES).to_driver(np.array(SWING))
    assert sent.kp == (0.0, 4.0) and "'hip' wraps" in driver.warnings[0]
    assert torques(sent, wrapped, RATES) == pytest.approx(torques(SWING, (-0.01, 1.2), RATES))


def test_the_sample_configuration_serves_the_default_topics():
    file = share_directory() / "config" / "drivers" / "ros2_controllers_impedance.yaml"
    controllers = yaml.safe_load(file.read_text())
    served = [controllers[topic.removesuffix("/commands")] for topic in command_topics(IMPEDANCE)]
    interfaces = [each["ros__parameters"]["interface_name"] for each in served]
    assert interfaces == ["position", "velocity", "effort", "kp", "kd"]
    with pytest.raises(InputError, match="five topics"):
        command_topics(IMPEDANCE.replace({"driver.impedance_topics": ["a", "b", "c", "d", "d"]}))


def test_a_real_leg_hops_on_the_five_topics_and_ends_with_no_gain(graph, probe):
    pytest.importorskip("mujoco", reason="needs the 'mujoco' extra")
    from joint_robot import JointRobot, shipped
    from routes import ThroughNodes

    parameters = shipped("robots/dfki_leg", {"driver.command": "impedance"})
    route, robot = ThroughNodes(parameters, graph, probe), JointRobot(parameters)
    for _ in range(10):
        robot.step(command := route.send(robot.frame()))
    assert command.positions == pytest.approx(robot.frame().positions) and not any(command.kp)
    assert route.call("arm").success and route.call("start").success
    while len(robot.apexes) < 6 and robot.time < 4.0:
        robot.step(command := route.send(robot.frame()))
    assert route.cause == "" and all(command.kp)
    assert robot.apexes[-1][0] == pytest.approx(parameters.target.height, abs=0.02)
    assert route.call("emergency_stop").success
    probe.wait_for(lambda: not any(route.send(robot.frame()).kp))
    efforts, _, *others = route.send(robot.frame())
    assert {efforts, *others} == {(0.0, 0.0)}
