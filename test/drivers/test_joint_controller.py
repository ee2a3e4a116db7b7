"""What `JointController` promises beyond the table of faults."""

import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("mujoco", reason="needs the 'mujoco' extra")

from joint_robot import JointRobot, run, shipped, started
from miswiring import at, changed

from slip_flat_control.api import Apex, JointCommand, JointController, JointFrame, Mode

STANDING = {"start.standing": True}
TELESCOPING, TWO_LINK = (shipped(f"robot_{leg}", STANDING) for leg in ("telescoping", "two_link"))


def at_rest(parameters, wrong, ticks=200):
    """Return the answer to `arm` after the robot has been held still for a while."""
    controller = JointController(parameters)
    assert run(JointRobot(parameters), controller, ticks * parameters.tick, wrong) == JointCommand()
    return controller.supervisor.arm()


@pytest.mark.parametrize("parameters", [TELESCOPING, TWO_LINK, shipped("robot_two_link")])
def test_a_sound_robot_that_is_armed_before_its_first_frame_is_driven_from_it(parameters):
    controller, frame = started(parameters), JointRobot(parameters).frame()
    controller.step(frame._replace(positions=np.array(frame.positions), velocities=None))
    assert controller.supervisor.driving and controller.state.time == controller.phase.time == 0.0


def test_a_miswired_robot_that_is_armed_before_its_first_frame_never_gets_an_effort():
    controller, robot = started(TELESCOPING), JointRobot(TELESCOPING)
    run(robot, controller, 1.0, changed(["acceleration"], at(2, lambda up: up / 9.81)))
    assert robot.held and robot.time <= 0.05 and "IMU" in controller.supervisor.cause


def test_a_simulators_first_samples_may_be_zeros():
    controller, robot = started(TELESCOPING), JointRobot(TELESCOPING)
    run(robot, controller, 0.004, changed(["acceleration", "foot_force"], lambda _: [0.0] * 3))
    run(robot, controller, 1.0, hops=1)
    assert robot.apexes and not controller.supervisor.cause


def test_a_limp_leg_can_be_armed_as_it_sags_and_a_straight_one_as_it_hangs():
    robot, controller = JointRobot(TWO_LINK, seed=1), JointController(TWO_LINK)
    robot.held = False
    run(robot, controller, 0.06)
    assert controller.supervisor.arm().success and controller.supervisor.start().success
    run(robot, controller, 1.0, hops=2)
    assert len(robot.apexes) == 2 and not controller.supervisor.cause
    assert at_rest(TWO_LINK, changed(["positions", "efforts"], lambda _: [0.0, 0.0])).success


def test_an_imu_on_a_counterweighted_robot_reads_the_true_gravity():
    hoppy = shipped("robots/hoppy", {"sensors.kind": "proprioceptive"})
    assert JointRobot(hoppy).frame().acceleration[2] == pytest.approx(9.81, abs=0.01)
    assert at_rest(hoppy, None).success


@pytest.mark.parametrize(
    ("parameters", "wrong", "words", "mended"),
    [
        (
            TWO_LINK, changed(["positions"], lambda pose: [math.degrees(q) for q in pose]),
            "probably degrees", {"driver.joint_scales": [math.radians(1)] * 2},
        ),
        (
            TWO_LINK, changed(["positions", "efforts"], at(1, float.__neg__)),
            "'knee' reads -1.", {"driver.joint_signs": [1, -1]},
        ),
        (
            TELESCOPING, changed(["positions"], at(0, (2.0).__add__)),
            "'hip' reads 2 rad", {"driver.joint_offsets": [2, 0, 0]},
        ),
        (
            TELESCOPING, changed(["acceleration"], lambda felt: [felt[0], felt[2], -felt[1]]),
            "driver.imu_rpy, to [1.5708,", {"driver.imu_rpy": [1.5708, 0, 0]},
        ),
        (
            TELESCOPING, changed(["acceleration"], at(2, lambda up: up / 9.81)),
            "driver.imu_scale to 9.80665", {"driver.imu_scale": 9.80665},
        ),
        (
            TELESCOPING, changed(["foot_force"], at(2, float.__neg__)),
            "driver.force_scale to -1", {"driver.force_scale": -1},
        ),
    ],
)  # fmt: skip
def test_the_parameter_that_a_refusal_names_mends_it(parameters, wrong, words, mended):
    assert words in at_rest(parameters, wrong).message
    assert at_rest(parameters.replace(mended), wrong).success


def frozen(*fields):
    """Return a change that repeats the first value that it sees of some fields."""
    first = {}
    return lambda frame: frame._replace(
        **{f: first.setdefault(f, getattr(frame, f)) for f in fields}
    )


def frozen_joint(slot, *fields):
    first = {}

    def change(frame):
        for field in fields:
            held = first.setdefault(field, getattr(frame, field)[slot])
            frame = changed([field], at(slot, lambda _, held=held: held))(frame)
        return frame

    return change


def in_a_stance(parameters):
    robot, controller = JointRobot(parameters, seed=1), started(parameters)
    run(robot, controller, 2.0, hops=2)
    while robot.hopper.sample.positions[-1] < 0.02:
        run(robot, controller, parameters.tick)
    return robot, controller


ODOMETRY, SWITCH = {"sensors.kind": "odometry"}, {"sensors.contact": "switch"}


@pytest.mark.parametrize(
    ("changes", "make_wrong", "words", "within"),
    [
        ({}, lambda: frozen("acceleration"), "the IMU is frozen", 0.05),
        ({}, lambda: frozen_joint(2, "positions", "velocities"), "spring", 0.05),
        (ODOMETRY, lambda: frozen("body_position", "body_velocity"), "odometry", 0.05),
        ({}, lambda: changed(["positions"], at(0, (1.0).__add__)), "'hip' jumped by", 0.001),
        (SWITCH, lambda: lambda frame: frame._replace(contact=False), "switch is open", 0.05),
    ],
)
def test_a_signal_that_freezes_or_jumps_in_a_stance_is_named(changes, make_wrong, words, within):
    parameters = TELESCOPING.replace(changes)
    robot, controller = in_a_stance(parameters)
    assert run(robot, controller, within, make_wrong()) == JointCommand()
    assert words in controller.supervisor.cause


@pytest.mark.parametrize(
    ("changes", "field", "words", "within"),
    [({}, "foot_force", "foot force", 0.05), (SWITCH, "contact", "switch is closed", 0.09)],
)
def test_a_foot_sensor_that_sticks_is_named_in_the_next_flight(changes, field, words, within):
    (robot, controller), wrong = in_a_stance(TELESCOPING.replace(changes)), frozen(field)
    while robot.hopper.sample.contact:
        run(robot, controller, 0.001, wrong)
    assert run(robot, controller, within, wrong) == JointCommand()
    assert words in controller.supervisor.cause


def test_a_leg_that_cannot_take_off_or_swing_is_stopped_as_stalled():
    weak = TELESCOPING.replace({"limits.leg_offset": 0.001, "sensors.contact": "leg"})
    robot, controller = JointRobot(weak), started(weak)
    run(robot, controller, 25.1 * weak.robot.time_scale)
    assert "stalled" in controller.supervisor.cause and not robot.apexes
    running = shipped("robot_telescoping", {"target.speed": 1.5, "start.height": 0.8})
    robot, controller = JointRobot(running), started(running)
    run(robot, controller, 0.3, hops=1, unwire=changed(["efforts"], at(0, lambda _: 0.0)))
    assert "'hip' has stalled" in controller.supervisor.cause and robot.time <= 0.26


def test_efforts_in_another_unit_are_ignored_with_a_warning(caplog):
    robot, controller = JointRobot(TWO_LINK), started(TWO_LINK)
    run(robot, controller, 2.0, changed(["efforts"], at(1, lambda torque: 9 * torque)), hops=4)
    assert robot.apexes[-1][0] == pytest.approx(0.36, abs=0.01)
    assert "'knee' is 9 times" in controller.warnings[0] and controller.warnings[0] in caplog.text


def test_a_robot_that_is_told_to_hop_while_it_hangs_is_stopped():
    controller = started(TELESCOPING)
    for tick in range(1500):
        hanging = {"acceleration": (0, 0, 9.81), "foot_force": (0, 0, 0)}
        controller.step(JointFrame(tick / 1000, (0, 0, 0), **hanging))
    assert "stalled" in controller.supervisor.cause


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"positions": [0.0, 0.0]}, "positions has 2 values, but needs 3"),
        ({"positions": None}, "no finite position for 'hip'"),
        ({"velocities": "abc"}, "velocities must be a sequence of numbers"),
        ({"foot_force": 24.5}, "foot_force must be a sequence of numbers"),
        ({"acceleration": (0.0, 0.0, math.inf)}, "the IMU (JointFrame.acceleration) has a value"),
        ({"body_position": (0, 0, 0.3)}, "needs both"),
        ({"time": math.nan}, "the clock is broken"),
        ({"time": 1.8e18}, "not seconds"),
    ],
)
def test_a_malformed_frame_gives_the_safe_command_and_raises_nothing(change, words):
    robot, controller = JointRobot(TELESCOPING), started(TELESCOPING)
    assert any(run(robot, controller, 0.01).efforts)
    assert controller.step(robot.frame()._replace(**change)) == JointCommand()
    assert words in controller.supervisor.cause


def test_a_variance_of_none_is_one_that_is_not_stated():
    parameters = TELESCOPING.replace({"sensors.kind": "odometry"})
    controller, frame = started(parameters), JointRobot(parameters).frame()
    controller.step(frame._replace(position_variance=None, velocity_variance=None))
    assert controller.supervisor.driving
    controller.step(frame._replace(time=0.001, velocity_variance="small"))
    assert "velocity_variance must be a number" in controller.supervisor.cause


@pytest.mark.parametrize("onset", [0.6, 0.75])
def test_frozen_joints_of_a_real_leg_are_named(onset):
    parameters = shipped("robots/dfki_leg")
    controller, robot = started(parameters), JointRobot(parameters, seed=0)
    run(robot, controller, onset)
    joints = dict(zip(("positions", "velocities", "efforts"), robot.frame()[1:4], strict=True))
    run(robot, controller, 0.25, lambda frame: frame._replace(**joints))
    assert "the joint" in controller.supervisor.cause and "frozen" in controller.supervisor.cause


def test_a_missing_sensor_is_named_with_the_setting_that_needs_it():
    refusal = at_rest(TELESCOPING, lambda frame: frame._replace(acceleration=None)).message
    assert "JointFrame.acceleration" in refusal and "sensors.kind: proprioceptive" in refusal


def test_it_never_arms_itself_and_a_reset_keeps_the_target():
    parameters = TELESCOPING.replace({"graph.autostart": True})
    controller = JointController(parameters)
    controller.set_target(Apex(0.35, 0.4))
    assert run(JointRobot(parameters), controller, 0.05) == JointCommand()
    assert controller.supervisor.reset().success and controller.state is None
    assert (controller.target, controller.supervisor.mode) == (Apex(0.35, 0.4), Mode.DISARMED)


COUNT_COMPILATIONS = """
import gc, sys, numba
from joint_robot import JointRobot, run, shipped, started

def compiled():
    kernels = (each for each in gc.get_objects() if type(each) is numba.core.registry.CPUDispatcher)
    return {f"{k.__module__}.{k.__name__} {s}" for k in kernels for s in k.signatures}

for name in ("robot_telescoping", "robots/dfki_leg"):
    parameters = shipped(name, {"start.standing": True, "target.speed": 0.6})
    robot = JointRobot(parameters)
    robot.hopper.step((0.0, 0.0))
    controller = started(parameters)
    before = compiled()
    run(robot, controller, 1.0)
    controller.supervisor.stop()
    run(robot, controller, 1.5)
    assert compiled() == before, compiled() - before
"""


def test_nothing_is_compiled_once_the_controller_has_been_made():
    pytest.importorskip("numba")
    program = f"import sys; sys.path.append({str(Path(__file__).parents[1] / 'support')!r})"
    subprocess.run([sys.executable, "-c", program + COUNT_COMPILATIONS], check=True, timeout=900)
