"""Safety on the real control nodes, behind a source that they take for a robot.

Its clock crawls where a delay is measured, so a loaded machine changes no count of frames.
"""

import math
import sys

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: the 'ros' extra")

from frame_source import FrameSource
from std_msgs.msg import String

from slip_flat_control.messages import topics
from slip_flat_control.model.signals import Mode
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.ros.common.node import ERROR
from slip_flat_control.ros.startup.graph import CONTROL_NODES, control_graph
from slip_flat_control.ros.startup.processes import ros_arguments_of
from slip_flat_control.simulation.loop import simulate

CRAWL = 0.08  # s of wall time a frame
STALL = 2.0  # s: 25 such frames, so it is safety.timeout's 40 frames that decide for a planner
ROBOT = Parameters({"graph.stall_timeout": STALL, "run.hops": 0, "target.speed": 1.0})

SLOW_PLANNER = f"""
import sys, time
from slip_flat_control.ros.run import main
from slip_flat_control.ros.nodes.stance_planner import StancePlannerNode

plan, lengths = StancePlannerNode.plan, [{1.5 * STALL}]

def slowly(node, state):
    end = time.monotonic() + (0.0 if not state.stance else lengths.pop() if lengths else 0.1)
    while time.monotonic() < end:
        pass
    return plan(node, state)

StancePlannerNode.plan = slowly
sys.exit(main(sys.argv[1:]))
"""


def start(graph, probe, processes):
    graph.start(processes)
    probe.wait_for(lambda: probe.ready.issuperset(CONTROL_NODES))


def cause_of_stop(probe, words):
    probe.wait_for(lambda: words in probe.diagnosis("leg_controller")["message"], 30)
    diagnosis = probe.diagnosis("leg_controller")
    assert (diagnosis["level"], diagnosis["state"]) == (ERROR, "fault")
    return diagnosis["cause"]


def arm(probe, robot):
    """Arm, with frames flowing, as soon as every input is alive."""
    for _ in range(200):
        robot.tick()
        if probe.call("arm").success:
            return
        probe.spin(0.05)
    pytest.fail(probe.call("arm").message)


def test_a_robot_obeys_the_services_and_latches_every_fault(graph, probe):
    statuses, robot = probe.listen(topics.SAFETY_STATUS), FrameSource(probe)
    start(graph, probe, control_graph(ROBOT))
    assert "state_estimator has not been heard" in probe.call("arm").message
    assert not probe.call("start").success

    robot.begin(ROBOT.replace({"start.standing": True}))
    assert not any(robot.tick().enabled for _ in range(20))
    arm(probe, robot)
    assert all(robot.tick().enabled for _ in range(20))
    assert robot.trial.plant.state.stance
    assert probe.call("start").success
    robot.run_until(lambda: len(robot.trial.result.apexes) == 2)
    assert probe.call("stop").success
    robot.run_until(lambda: statuses[-1].mode == Mode.STANDING)
    assert probe.call("disarm").success
    assert not robot.tick().enabled

    faults = {
        "emergency stop": lambda: probe.call("emergency_stop"),
        "the motor is hot": lambda: probe.publish(topics.FAULT, String(data="the motor is hot")),
        "the sensors have stopped": lambda: None,
    }
    robot.begin(ROBOT.replace({"start.standing": True}))
    for words, provoke in faults.items():
        arm(probe, robot)
        assert robot.tick().enabled
        provoke()
        probe.wait_for(lambda: not robot.commands[-1].enabled)  # with no frame to answer
        cause_of_stop(probe, words)
        assert not robot.tick().enabled
        assert not probe.call("arm").success
        assert probe.call("reset").success
    probe.wait_for(lambda: "from the sensors" in probe.diagnosis("phase_detector")["message"])

    # A jump of the clock neither clears a robot's fault nor arms it.
    arm(probe, robot)
    robot.run_until(lambda: robot.trial.result.duration > 0.1)
    command = robot.tick(x=math.inf, z=math.inf, vx=math.inf, vz=math.inf, leg_angle=math.inf)
    assert all(map(math.isfinite, command))
    probe.call("emergency_stop")
    robot.begin(ROBOT)
    assert not robot.tick().enabled
    assert not probe.call("arm").success


def test_a_node_that_dies_in_mid_hop_gives_a_safe_command_within_50_ms(graph, probe):
    processes = control_graph(ROBOT.replace({"graph.autostart": True}))
    robot = FrameSource(probe)
    start(graph, probe, processes)
    for origin, name in ((30, "flight_planner"), (20, "stance_planner"), (10, "state_estimator")):
        robot.begin(ROBOT, origin)  # earlier each time, which is a simulator's reset
        robot.run_until(lambda: robot.trial.plant.state.stance)
        assert robot.tick().enabled
        graph.children[name].kill()
        assert robot.crawl(50, CRAWL) is not None
        assert f"{name} was silent" in cause_of_stop(probe, name)
        if name != "state_estimator":
            graph.children[name].wait()
            probe.ready.remove(name)
            start(graph, probe, [each for each in processes if each.executable == name])
            probe.spin(0.3)


def test_commands_keep_flowing_through_slow_solves(graph, probe):
    *others, slow = control_graph(ROBOT.replace({"graph.autostart": True}))
    words = [sys.executable, "-c", SLOW_PLANNER, slow.executable, *ros_arguments_of(slow)]
    graph.start_command(slow.executable, words)
    robot = FrameSource(probe)
    start(graph, probe, others)
    robot.begin(ROBOT)
    robot.run_until(lambda: robot.trial.plant.state.stance)
    # The first solve outlasts the timeout on both clocks; the rest take 100 ms.
    assert all(robot.tick().enabled for _ in range(60))
    assert robot.crawl(math.ceil(1.5 * STALL / CRAWL), CRAWL) is None
    commands = robot.run_until(lambda: len(robot.trial.result.apexes) == 2)
    assert all(command.enabled for command in commands)
    assert robot.trial.result.apexes[-1].speed == pytest.approx(1.0, abs=0.1)
    probe.wait_for(lambda: "longest solve [s]" in probe.diagnosis("stance_planner"))
    assert float(probe.diagnosis("stance_planner")["longest solve [s]"]) > STALL


def test_late_stamps_and_a_jump_back_give_the_same_run_as_from_zero(graph, probe):
    parameters = Parameters({"start.height": 1.3, "start.speed": 4, "run.hops": 2})
    expected = simulate(parameters).apexes
    robot = FrameSource(probe, lockstep=True)
    shared = parameters.replace({"graph.autostart": True, "graph.shared_process": True})
    start(graph, probe, control_graph(shared))
    for origin, tolerance in ((1.8e9, 1e-3), (0.0, 1e-12)):
        robot.begin(parameters, origin)
        robot.run_until(lambda: robot.trial.finished)
        for apex, wanted in zip(robot.trial.result.apexes, expected, strict=True):
            assert apex == pytest.approx(wanted, abs=tolerance)


def test_planners_may_start_after_the_only_state_that_they_were_asked_about(graph, probe):
    events_only = ROBOT.replace({"controller.replan_rate": 0, "start.standing": True})
    loop, *planners = control_graph(events_only.replace({"graph.shared_process": True}))
    graph.start([loop])
    robot = FrameSource(probe)
    probe.wait_for(lambda: probe.ready.issuperset({"phase_detector", "leg_controller"}))
    robot.begin(events_only)
    robot.run_until(lambda: robot.trial.result.duration > 1.1)
    assert "flight_planner has not been heard" in probe.call("arm").message
    start(graph, probe, planners)
    arm(probe, robot)
    assert robot.tick().enabled
