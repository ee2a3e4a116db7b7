"""`slip-flat check`, on a made-up robot whose user does as asked, and on real topics."""

import json
import math
import subprocess
import sys

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from slip_flat_control.drivers.survey.recording import Heard
from slip_flat_control.drivers.survey.report import parameter_lines, report_lines
from slip_flat_control.drivers.survey.steps import survey_robot
from slip_flat_control.environment.share import share_directory
from slip_flat_control.parameters.files import load_parameters

FILE = share_directory() / "config" / "robot_telescoping.yaml"
ROBOT = load_parameters([FILE])
STANDING = (0.0, 0.0, 0.016)
# The true (hip, actuator, spring) for each request, by its first word that differs.
POSES = {
    "Lift": (0.0, 0.0, 0.0), "Swing the whole": (0.7, 0.0, 0.0), "pull": (0.0, 0.03, 0.0),
    "press": (0.0, 0.0, 0.01), "Stand": STANDING, "Push": STANDING,
}  # fmt: skip


class Bench:
    """Each joint of `wiring` is (name, gain, offset): it reads gain × position + offset."""

    wiring = (("hip", 1, 0), ("actuator", 1, 0), ("spring", 1, 0))
    imu_rpy, imu_unit, force_unit, velocity_gain = (0, 0, 0), 1.0, 1.0, 1.0
    rate, attended, silent, others = 1000, True, (), ()

    def __init__(self, **changes):
        self.__dict__.update(changes)
        self.pose, self.time = np.array(STANDING), 1.8e9

    def listen(self, seconds, goal=None, push=0.0):
        count, recording = round(seconds * self.rate), {}
        rates = (np.array(self.pose if goal is None else goal) - self.pose) / seconds
        to_sensor = Rotation.from_euler("xyz", self.imu_rpy).inv().as_matrix()
        for step in range(count):
            self.pose, self.time = self.pose + rates / self.rate, self.time + 1 / self.rate
            joints = list(zip(self.wiring, self.pose, self.velocity_gain * rates, strict=True))
            felt = to_sensor @ (push * math.sin(math.tau * step / count), 0, 9.81) / self.imu_unit
            for signal, *values in (
                (
                    "joint",
                    {n: g * q + o for (n, g, o), q, _ in joints},
                    {n: g * v for (n, g, _), _, v in joints},
                ),
                ("imu", dict(zip("xyz", felt, strict=True))),
                ("force", {"x": 0.0, "y": 0.0, "z": 1500 * self.pose[2] / self.force_unit}),
            ):
                recording.setdefault(signal, []).append(
                    Heard(self.time + 0.001, self.time, *values)
                )
        return recording | {signal: [] for signal in ("contact", "odometry", *self.silent)}

    def ask(self, request):
        goal = next(pose for words, pose in POSES.items() if words in request)
        return self.listen(0.1, goal, push=4.0 * ("Push" in request)) if self.attended else None

    def publishers(self, signal):
        return 1

    def candidates(self, signal):
        return list(self.others)


def test_a_sound_robot_gets_its_figures_and_no_line_to_add():
    survey = survey_robot(ROBOT, Bench(), 0.3)
    assert (survey.problems, survey.settings) == ([], {})
    figures = survey.topics["joint_states"]
    assert (figures["rate"], figures["age"]) == pytest.approx((1000, 0.001), rel=0.01)
    assert figures["jitter"] < 1e-6 and figures["units"] == "rad, m, m"
    assert report_lines(survey)[-1] == "Nothing is wrong with what was checked."


@pytest.mark.parametrize(
    "imu_rpy", [(math.pi, 0, 0), (0, 0, math.pi), (math.pi / 2, 0, -math.pi / 2)]
)
def test_the_lines_that_it_prints_mend_a_miswired_robot(imu_rpy, tmp_path):
    wrong = {
        "wiring": (("m: 2", -math.degrees(1), 30.0), ("no", 1000, 0.0), ("[enc]", -1, 0.5)),
        "imu_rpy": imu_rpy, "imu_unit": 9.80665, "force_unit": -9.80665, "rate": 500,
    }  # fmt: skip
    survey = survey_robot(ROBOT, Bench(**wrong), 0.3)
    file = tmp_path / "added.yaml"
    file.write_text(f"/**:\n  ros__parameters:\n{parameter_lines(survey)}\n")
    mended = load_parameters([FILE, file])
    assert mended["driver.joint_names"] == ("m: 2", "no", "[enc]")
    assert mended["driver.joint_signs"] == (-1, 1, -1) and mended["controller.rate"] == 500
    assert mended["driver.joint_scales"] == pytest.approx((math.radians(1), 0.001, 1), rel=1e-5)
    assert mended["driver.joint_offsets"] == pytest.approx((30, 0, 0.5))
    assert (mended["driver.imu_scale"], mended["driver.force_scale"]) == (9.80665, -9.80665)
    turn = (
        Rotation.from_euler("xyz", mended["driver.imu_rpy"])
        * Rotation.from_euler("xyz", imu_rpy).inv()
    )
    assert turn.magnitude() < 1e-4
    assert survey_robot(mended, Bench(**wrong), 0.3).problems == []


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"velocity_gain": -1.0}, "the velocity of the joint 'hip' is -0.9"),
        ({"silent": ["imu"]}, "imu has not been heard, and sensors.kind: proprioceptive needs it"),
        ({"silent": ["imu"], "others": ["/imu/data"]}, "imu_topic: /imu/data"),
        ({"wiring": (("hip", 0, 0), ("actuator", 1, 0), ("spring", 1, 0))}, "no joint's reading"),
        ({"attended": False}, "signs and zeros are not confirmed"),
        ({"attended": False, "wiring": [(n, 1, 0) for n in "abc"]}, "from 'a', 'b', 'c'"),
        ({"attended": False, "wiring": [(n, 1, 2) for n, _, _ in Bench.wiring]}, "would not arm"),
    ],
)
def test_it_says_what_it_found_or_could_not_confirm(changes, words):
    assert words in "\n".join(report_lines(survey_robot(ROBOT, Bench(**changes), 0.3)))


def test_the_command_hears_real_topics_and_publishes_on_none_of_the_motors(graph, probe):
    from sensor_msgs.msg import Imu, JointState

    node = probe.node
    joints = node.create_publisher(JointState, "left/joint_states", 10)
    imu = node.create_publisher(Imu, "left/imu_sensor_broadcaster/imu", 10)
    words = ["check", "--params", FILE, "--set", "sensors.contact=leg", "--seconds", "1", "--json"]
    command = [sys.executable, "-m", "slip_flat_control", *words, "--namespace", "left"]
    ticks, published = 0, set()
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE) as check:
        while check.poll() is None:
            state, felt = JointState(name=["hip", "actuator", "spring"], position=STANDING), Imu()
            felt.linear_acceleration.z, ticks = 1.0, ticks + 1
            for publisher, message in ((joints, state), (imu, felt)):
                message.header.stamp.sec, message.header.stamp.nanosec = divmod(
                    ticks * 10**7, 10**9
                )
                publisher.publish(message)
            probe.spin(0.01)
            published |= {
                t for t, _ in node.get_topic_names_and_types() if node.count_publishers(t)
            }
            assert ticks < 20_000 or check.kill()
        result = json.loads(check.stdout.read())
    assert check.returncode == 1 and result["topics"]["imu_sensor_broadcaster/imu"]["units"] == "g"
    assert result["settings"] == {"controller.rate": 100.0, "driver.imu_scale": 9.80665}
    assert published <= {joints.topic_name, imu.topic_name, "/rosout", "/parameter_events"}
