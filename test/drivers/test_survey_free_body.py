"""`slip-flat check` on a made-up driver of Go2, whose user does as asked."""

import math
import re

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

pytest.importorskip("pinocchio", reason="needs the 'quadruped' extra")

from slip_flat_control.api import load_parameters
from slip_flat_control.drivers.survey.recording import Heard
from slip_flat_control.drivers.survey.report import parameter_lines
from slip_flat_control.drivers.survey.steps import survey_robot
from slip_flat_control.drivers.wiring import Wiring
from slip_flat_control.robot.model import LeggedRobot

GO2 = load_parameters(["go2"])
NAMES = list(GO2["driver.joint_names"])
FAULTS = {
    "driver.joint_names": [*NAMES[3:6], *NAMES[:3], *NAMES[6:]],
    "driver.joint_labels": NAMES,
    "driver.joint_signs": [1.0] * 6 + [-1.0] + [1.0] * 5,
    "driver.imu_rpy": [0.0, 0.0, math.pi / 2],
}
FOREIGN = {
    "driver.joint_labels": [f"motor_{number}" for number in range(12)],
    "driver.joint_scales": [math.radians(1.0)] * 12,
    "driver.joint_offsets": [0.0, 0.0, -90.0] * 4,
    "driver.imu_rpy": [math.pi, 0.0, 0.0],
    "driver.imu_scale": 9.80665,
}


class Bench:
    """A driver for which `truth` has the right parameters. Its end stops are a little wide."""

    def __init__(self, truth):
        self.robot = LeggedRobot(truth)
        self.wiring, self.time = Wiring(truth, self.robot), 1.8e9
        self.pose, self.pitch = self.robot.resting_angles.copy(), 0.0

    def listen(self, seconds, slot=0, path=()):
        wiring, recording = self.wiring, {"joint": [], "imu": []}
        for step in range(count := round(seconds * 500)):
            self.time += 0.002
            if len(path):
                self.pose[slot] = np.interp(step, np.linspace(0, count - 1, len(path)), path)
            readings = wiring.to_driver_order(wiring.readings_of(self.pose))
            up = Rotation.from_euler("y", self.pitch).inv().apply((0.0, 0.0, 9.81))
            felt = up @ wiring.imu_rotation / wiring.imu_scale
            for signal, keys, values in (("joint", wiring.names, readings), ("imu", "xyz", felt)):
                heard = Heard(self.time, self.time, dict(zip(keys, values, strict=True)))
                recording[signal].append(heard)
        return recording | {"force": [], "contact": [], "odometry": []}

    def ask(self, request):
        robot = self.robot
        if match := re.match(r"Turn only '(\w+)'.*seen from (the front|its left)", request):
            # Go2's axes are +x and +y, so from there anticlockwise is toward the upper limit.
            slot = robot.joint_names.index(match[1])
            path = self.pose[slot], robot.lower[slot] - 0.05, robot.upper[slot] + 0.03
            return self.listen(0.102, slot, path)
        self.pose, self.pitch = robot.resting_angles.copy(), -0.35 * ("front goes up" in request)
        return self.listen(0.01)

    def publishers(self, signal):
        return 1

    def candidates(self, signal):
        return []


def test_a_sound_robot_gets_no_line_to_add():
    survey = survey_robot(GO2, Bench(GO2), 0.2)
    assert (survey.problems, survey.settings) == ([], {})


@pytest.mark.parametrize("faults", [FAULTS, FOREIGN], ids=["three faults", "foreign terms"])
def test_the_printed_lines_give_the_true_wiring(faults, tmp_path):
    bench = Bench(GO2.replace(faults))
    lines = parameter_lines(survey_robot(GO2, bench, 0.2))
    (tmp_path / "lines.yaml").write_text(f"/**:\n  ros__parameters:\n{lines}\n")
    mended = load_parameters(["go2", tmp_path / "lines.yaml"])
    found, true = Wiring(mended), bench.wiring
    assert found.names == true.names and found.places.tolist() == true.places.tolist()
    assert found.gains == pytest.approx(true.gains, rel=1e-4)
    assert found.offsets * found.gains == pytest.approx(true.offsets * true.gains, abs=0.02)
    assert found.imu_scale * found.imu_rotation == pytest.approx(
        true.imu_scale * true.imu_rotation, abs=1e-3
    )
    assert survey_robot(mended, bench, 0.2).problems == []
