"""One table of faults, with one outcome through `JointController`, the nodes and `Controller`."""

import math
from contextlib import ExitStack
from functools import cache
from typing import Any, NamedTuple

import pytest

pytest.importorskip("mujoco", reason="needs the 'mujoco' extra")

from joint_robot import JointRobot, run, shipped, started
from miswiring import at, changed
from routes import ThroughController, ThroughJointController, ThroughNodes, own_graph

from slip_flat_control.api import Mode

ROBOT = shipped("robot_telescoping", {"start.standing": True, "target.speed": 0.5})
ON_ODOMETRY = ROBOT.replace({"sensors.kind": "odometry"})
ALL, DRIVERS = ("joints", "controller", "nodes"), ("joints", "nodes")
ORIGIN = 1000.0  # s; the drivers' clock at the start of each row
IN_STANCE = 0.06  # s after the start, while the leg pushes off
NAN = (math.nan,) * 3


class Row(NamedTuple):
    """A fault. `wrong` changes each frame from `onset` on, and `setup` the route or the robot."""

    outcome: str  # "hops", "refused" or "stopped"
    words: tuple[str, ...]
    wrong: Any = None
    routes: tuple[str, ...] = ALL
    parameters: Any = ROBOT
    onset: float = 0.0
    within: float = 0.05
    setup: Any = None


def stopped(words, wrong, **others):
    return Row("stopped", words, wrong, **({"onset": IN_STANCE} | others))


def each(field, change):
    return changed([field], lambda values: [change(value) for value in values])


def stamped(change):
    return lambda frame: frame._replace(time=change(frame.time))


def hip(change):
    return changed(["positions"], at(0, change))


def lying_from_a_drop(frame):
    """A drop from 2 m, seen as one from 0.36 m that ends on the body, 0.09 m above the floor."""
    height = frame.body_position[2] - 1.64
    if height < 0.09:
        frame, height = frame._replace(body_velocity=(0.0, 0.0, 0.0)), 0.09
    return frame._replace(body_position=(0.0, 0.0, height))


def zeros_at_10_hz(frame):
    blank = frame._replace(positions=[0.0] * 3, velocities=[0.0] * 3)
    return blank if round(frame.time * 1000) % 100 == 85 else frame


DROP = ON_ODOMETRY.replace({"start.standing": False, "start.height": 2.0, "start.speed": 0.0})
TABLE = {
    "the clock jumps back": stopped(("clock", "back"), stamped(lambda time: time - 5.0)),
    "a stamp is 100 s ahead": stopped(("clock", "ahead"), stamped(lambda time: time + 100.0)),
    "the stamp stands still": stopped(("clock", "still"), stamped(lambda _: ORIGIN + 0.08)),
    "a frame is 5 s old": stopped(
        ("age is 5 s",), None, routes=("controller",), setup=lambda r, _: setattr(r, "age", 5.0)
    ),
    "the leg is jammed": stopped(
        ("stalled", "jammed"), None, onset=0.0, within=0.8, setup=lambda _, robot: robot.jam()
    ),
    "a joint in [0, 2π)": Row("hops", (), hip(lambda angle: angle % math.tau), DRIVERS),
    "a joint whole turns off": Row("hops", (), hip(lambda angle: angle - 3 * math.tau), DRIVERS),
    "an IMU in g": Row(
        "refused", ("IMU", "1.00", "9.81", "unit is probably g", "driver.imu_scale"),
        each("acceleration", lambda value: value / 9.81),
    ),
    "an IMU upside down": Row(
        "refused", ("IMU", "-9.81", "upside down", "driver.imu_rpy"),
        each("acceleration", float.__neg__),
    ),
    "an IMU without gravity": Row(
        "refused", ("IMU", "0.00", "removes gravity"),
        changed(["acceleration"], at(2, lambda up: up - 9.81)),
    ),
    "a force of minus the weight": Row(
        "refused", ("foot force", "-24.5 N", "sign", "driver.force_scale"),
        each("foot_force", float.__neg__),
    ),
    "a force that turns to 0": stopped(
        ("foot force reads 0 N", "dead"), each("foot_force", lambda _: 0.0), onset=0.01
    ),
    "a load cell with one axis": Row(
        "hops", (), changed(["foot_force"], lambda force: [*NAN[:2], force[2]]), DRIVERS
    ),
    "velocities of 0": Row(
        "hops", ("velocity", "taken as missing"), each("velocities", lambda _: 0.0), DRIVERS
    ),
    "a second publisher": stopped(("jumped", "second publisher"), zeros_at_10_hz, routes=DRIVERS),
    "stamps microseconds apart": Row(
        "hops", (), None, ("nodes",), setup=lambda route, _: setattr(route, "skew", 7e-6)
    ),
    "stamps of 1, 17, 18, ... ms": Row(
        "hops", (), stamped(lambda time: time + 0.015 * (time > ORIGIN))
    ),
    "odometry turns to NaN": stopped(
        ("odometry", "not finite"), changed(["body_position", "body_velocity"], lambda _: NAN),
        parameters=ON_ODOMETRY, within=0.04,
    ),
    "the body comes to rest, low": stopped(
        # It has fallen 0.27 m after 0.235 s, of which 0.02 s pass before the start.
        ("the robot fell",), lying_from_a_drop, parameters=DROP, onset=0.215, within=0.03
    ),
}  # fmt: skip
CASES = [(route, name) for route in ALL for name, row in TABLE.items() if route in row.routes]


@pytest.fixture(scope="module")
def nodes_for(tmp_path_factory):
    """Gives the running graph for some parameters. Rows in a run with the same ones share it."""
    running = {}

    def for_parameters(parameters):
        pytest.importorskip("rclpy", reason="needs ROS 2: the 'ros' extra")
        key = parameters["sensors.kind"]
        if key not in running:
            stack.close()
            running.clear()
            graph, probe = stack.enter_context(own_graph(tmp_path_factory.mktemp("faults")))
            running[key] = ThroughNodes(parameters, graph, probe)
        running[key].reset()
        return running[key]

    with ExitStack() as stack:
        yield for_parameters


@cache
def sound_apexes():
    robot = JointRobot(ROBOT)
    run(robot, started(ROBOT), 2.0, hops=2)
    return robot.apexes


def tick(route, robot, wrong=None):
    frame = robot.frame()
    frame = frame._replace(time=frame.time + ORIGIN)
    robot.step(command := route.send(wrong(frame) if wrong else frame))
    return command


def set_off(route, robot, wrong=None):
    """Arm after 20 ms at rest, and start. Returns the answer to `arm`."""
    assert not any(any(tick(route, robot, wrong).efforts) for _ in range(20))
    reply = route.call("arm")
    route.call("start")
    return reply


def hops_as_a_sound_robot(route, robot, wrong=None, hops=2):
    assert set_off(route, robot, wrong).success
    while len(robot.apexes) < hops and robot.time < 2.0 and route.mode is Mode.HOPPING:
        tick(route, robot, wrong)
    assert route.cause == ""
    for (height, speed), wanted in zip(robot.apexes, sound_apexes()[:hops], strict=True):
        assert height == pytest.approx(wanted[0], abs=0.01)
        assert speed == pytest.approx(wanted[1], abs=0.1)


def stops_in_time(route, robot, row):
    from_the_start = row.wrong if row.parameters is DROP else None
    assert set_off(route, robot, from_the_start).success
    onset = robot.time + row.onset
    while robot.time < onset - 1e-9:
        tick(route, robot, from_the_start)
    assert route.cause == ""
    if row.setup:
        row.setup(route, robot)
    commands = [tick(route, robot, row.wrong) for _ in range(round(1000 * row.within) + 1)]
    assert not any(commands[-1].efforts), route.said


@pytest.mark.parametrize(("way", "name"), CASES)
def test_each_fault_has_one_outcome_on_every_route(way, name, nodes_for):
    row = TABLE[name]
    make = {"joints": ThroughJointController, "controller": ThroughController, "nodes": nodes_for}
    route, robot = make[way](row.parameters), JointRobot(row.parameters)
    if row.outcome == "hops":
        if row.setup:
            row.setup(route, robot)
        hops_as_a_sound_robot(route, robot, row.wrong)
        assert all(word in route.said for word in row.words)
        if way == "nodes":
            assert [route.said.count(f"safety mode: {m}") for m in ("standing", "hopping")] == [
                1,
                1,
            ]
    elif row.outcome == "refused":
        reply = set_off(route, robot, row.wrong)
        assert not reply.success and all(word in reply.message for word in row.words), reply
        assert not any(tick(route, robot, row.wrong).efforts) and route.mode is Mode.DISARMED
    else:
        stops_in_time(route, robot, row)
        if way == "nodes":
            diagnosis = route.probe.diagnosis
            route.probe.wait_for(lambda: route.mode is Mode.FAULT)
            route.probe.wait_for(lambda: diagnosis("leg_controller")["message"] == route.cause)
        assert all(word in route.cause for word in row.words), route.cause
        assert route.cause in route.said and not route.call("arm").success


@pytest.mark.parametrize("way", ALL)
@pytest.mark.parametrize("leap", [-5.0, 100.0])
def test_reset_alone_clears_an_emergency_stop_and_starts_everything_afresh(way, leap, nodes_for):
    make = {"joints": ThroughJointController, "controller": ThroughController, "nodes": nodes_for}
    route, robot = make[way](ROBOT), JointRobot(ROBOT)
    hops_as_a_sound_robot(route, robot, hops=1)
    tick(route, robot, stamped(lambda time: time + leap))
    assert route.call("emergency_stop").success
    robot = JointRobot(ROBOT)  # Time goes back to its start, as after a simulator's reset.
    assert not set_off(route, robot).success and route.mode is Mode.FAULT
    assert route.call("reset").success
    hops_as_a_sound_robot(route, robot)


def test_the_nodes_say_what_the_parameters_leave_unprotected(nodes_for):
    output = nodes_for(ROBOT).graph.output
    assert "graph.stall_timeout is 4 s, so a driver that dies is not protected" in output
    assert "safety mode: disarmed" in output and "Traceback" not in output
