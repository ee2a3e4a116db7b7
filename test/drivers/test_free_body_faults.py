"""One table of Go2's faults, with one outcome through `JointController` and through the nodes."""

import math
from typing import Any, NamedTuple

import numpy as np
import pytest

pytest.importorskip("pinocchio", reason="needs the 'quadruped' extra")
pytest.importorskip("mujoco", reason="needs the 'quadruped' extra")

from body_robot import IMU, JOINTS, ORIGIN, BodyRobot, Fault, described
from routes import ThroughJointController, ThroughNodes, own_graph
from scipy.spatial.transform import Rotation
from sweeps import FULL

from slip_flat_control.api import Mode

GO2 = described("go2", {"target.speed": 0.8})
LEFT_FIRST = [3, 4, 5, 0, 1, 2, 9, 10, 11, 6, 7, 8]
URDF_ORDER = "[FL_hip_joint, FL_thigh_joint, FL_calf_joint, FR_hip_joint,"
HIP, THIGH, KNEE = 3, 4, 5  # of the front left leg


class Row(NamedTuple):
    """A fault. `fault` has the arguments of a `Fault`."""

    outcome: str  # "refused", "found", "standing", "trotting", "sits" or "runs"
    words: tuple[str, ...]
    fault: dict[str, Any]
    within: float = 0.05
    yaw: float = 0.0


def changed(field, change):
    return {"frame": lambda frame: frame._replace(**{field: change(getattr(frame, field))})}


def knee(change):
    return changed("positions", lambda q: np.where(np.arange(12) == KNEE, change(q), q))


def after(seconds, fault, length=math.inf):
    start = ORIGIN + seconds
    return {"frame": lambda f: fault["frame"](f) if start <= f.time < start + length else f}


def turned(angle):
    turn = Rotation.from_euler("z", angle)
    return changed("orientation", lambda q: (turn * Rotation.from_quat(q)).as_quat())


def zeros(frame):
    return frame._replace(positions=np.zeros(12), velocities=np.zeros(12))


TABLE = {
    "an IMU in g": Row("refused", ("imu_scale",), changed("acceleration", lambda a: a / 9.81)),
    "an IMU reversed": Row("refused", ("not point up",), changed("acceleration", np.negative)),
    "an IMU upside down": Row("refused", ("driver.imu_rpy",), {"imu_rpy": (math.pi, 0, 0)}),
    "a zero quaternion": Row("refused", ("no unit",), changed("orientation", np.zeros_like)),
    "a quaternion with w first": Row(
        "refused", ("w first",), changed("orientation", lambda q: np.roll(q, 1)), yaw=2.9
    ),
    "a knee mirrored": Row("refused", ("FL_calf_joint", "joint_signs"), {"gains": {KNEE: -1}}),
    "a thigh mirrored": Row("refused", ("FL_thigh_joint", "joint_signs"), {"gains": {THIGH: -1}}),
    "legs in another order": Row("found", ("another order", URDF_ORDER), {"order": LEFT_FIRST}),
    "commands in another order": Row(
        "found", ("take their commands", URDF_ORDER), {"order": LEFT_FIRST, "reads": False}
    ),
    "a motor mirrored": Row(
        "found", ("'FL_hip_joint' moved against",), {"gains": {HIP: -1}, "reads": False}
    ),
    "a motor with no power": Row("found", ("FL_thigh_joint", "no power"), {"dead": {THIGH: 0}}),
    "an abduction mirrored": Row(
        "found", ("'FL_hip_joint' counts", "[1, 1, 1, -1, 1,"), {"gains": {HIP: -1}}
    ),
    "an IMU turned by 90°": Row("found", ("imu_rpy to [0, 0, 1.571]",), {"imu_rpy": (0, 0, 1.571)}),
    "an IMU turned by 180°": Row("found", ("imu_rpy", "3.142]"), {"imu_rpy": (0, 0, math.pi)}),
    "a knee's zero": Row("found", ("uneven", "front left"), {"offsets": {KNEE: 0.3}}),
    "a motor goes limp": Row("standing", ("FL_calf_joint", "limp"), {"dead": {KNEE: 0}}, 0.06),
    "a motor brakes": Row("trotting", ("FL_thigh_joint", "brakes"), {"dead": {THIGH: 5}}, 0.3),
    "the joints freeze": Row("standing", ("frozen", "all the joints"), {"frozen": JOINTS}),
    "the IMU freezes": Row("standing", ("IMU", "frozen"), {"frozen": IMU}),
    "an encoder freezes": Row(
        "trotting", ("'FL_hip_joint' is frozen",), {"frozen": JOINTS[:2], "place": HIP}
    ),
    "the accelerometer freezes": Row("sits", ("acceleration is frozen",), {"frozen": IMU[:1]}),
    "a position is NaN": Row("standing", ("FL_calf_joint",), knee(lambda _: math.nan)),
    "an encoder slips": Row("standing", ("'FL_calf_joint' jumped",), knee(lambda q: q + 0.5)),
    "a second publisher": Row("standing", ("second publisher",), {"frame": zeros}),
    "the IMU falls silent": Row("standing", ("silent",), changed("acceleration", lambda _: None)),
    "the clock jumps back": Row("standing", ("clock", "back"), changed("time", lambda t: t - 5.0)),
    "a stamp leaps": Row("standing", ("clock", "ahead"), changed("time", lambda t: t + 100)),
    "a joint whole turns off": Row("runs", (), {"offsets": {HIP: -3 * math.tau}}),
    "velocities of 0": Row("runs", ("taken as missing",), changed("velocities", np.zeros_like)),
    "no orientation": Row("runs", ("own attitude filter",), changed("orientation", lambda _: None)),
    "an orientation of 0, 0, 0, 1": Row(
        "runs", ("own attitude filter",), changed("orientation", lambda _: (0.0, 0.0, 0.0, 1.0))
    ),
    "the heading jumps": Row("runs", ("heading jumped",), after(2.2, turned(0.35))),
    "a wild acceleration": Row(
        "runs", (), after(2.2, changed("acceleration", lambda a: a + (1e3, 0, 0)), 0.002)
    ),
}  # fmt: skip
ON_NODES = (
    "a quaternion with w first", "legs in another order", "a motor goes limp",
    "the IMU falls silent", "the clock jumps back",
)  # fmt: skip
CASES = [("joints", name) for name in TABLE] + [("nodes", n) for n in (TABLE if FULL else ON_NODES)]


@pytest.fixture(scope="module")
def nodes(tmp_path_factory):
    pytest.importorskip("rclpy", reason="needs ROS 2: the 'ros' extra")
    with own_graph(tmp_path_factory.mktemp("go2")) as (graph, probe):
        yield ThroughNodes(GO2, graph, probe)


def is_damping(command):
    return min(command.kd) > 0.0 and not any(command.efforts + command.kp + command.velocities)


def found_before_it_rises(robot, fault):
    assert robot.arm(fault).success
    robot.run_to_fault(3.0, fault)
    assert is_damping(robot.run(0.3, fault))
    assert robot.height < 0.7 * robot.plant.robot.standing_height and robot.tilt < 0.4


def stopped_in_time(robot, fault, row):
    assert robot.arm().success
    robot.run(0.5 if isinstance(robot.route, ThroughJointController) else 1.4)
    if row.outcome != "standing":
        assert robot.route.call("start").success
        robot.run(0.6)
    assert robot.route.cause == ""
    command = robot.run(row.within, fault)
    if row.outcome == "sits":
        assert robot.route.mode is Mode.STOPPING and robot.route.cause and any(command.efforts)
        robot.run_to_fault(5.0, fault)
        command = robot.run(0.01, fault)
        assert robot.plant.state.position[2] < 0.6 * robot.height and robot.tilt < 0.3
    assert is_damping(command)


def runs_as_a_sound_robot(robot, fault):
    assert robot.arm(fault).success and robot.route.call("start").success
    robot.run(2.4, fault)
    start = robot.plant.state.position.copy()
    robot.run(0.8, fault)
    assert robot.route.mode is Mode.HOPPING and robot.route.cause == ""
    assert (robot.plant.state.position - start)[:2] / 0.8 == pytest.approx((0.8, 0.0), abs=0.12)


@pytest.mark.parametrize(("way", "name"), CASES)
def test_each_fault_has_one_outcome_on_both_routes(way, name, request):
    row = TABLE[name]
    if way == "nodes":
        (route := request.getfixturevalue("nodes")).reset()
    else:
        # Faults that come later need no proof, and the nodes' rows have it.
        proves = row.outcome in ("refused", "found", "runs")
        route = ThroughJointController(GO2.replace({"driver.prove_wiring": proves}))
    pose = "lying" if row.outcome in ("refused", "found") else "standing"
    robot = BodyRobot(GO2.replace({"start.pose": pose, "start.yaw": row.yaw}), route)
    fault = Fault(**row.fault)
    if row.outcome == "refused":
        reply = robot.arm(fault)
        assert not reply.success and all(word in reply.message for word in row.words), reply
    elif row.outcome == "runs":
        runs_as_a_sound_robot(robot, fault)
        assert all(word in route.said for word in row.words)
    else:
        if row.outcome == "found":
            found_before_it_rises(robot, fault)
        else:
            stopped_in_time(robot, fault, row)
        if way == "nodes":
            route.probe.wait_for(lambda: route.mode is Mode.FAULT)
        assert all(word in route.cause for word in row.words), route.cause
        assert not route.call("arm").success
