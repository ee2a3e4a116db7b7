"""Never in silence: with one signal miswired, a robot hops as a sound one does, or names it."""

import random

import pytest

pytest.importorskip("mujoco", reason="needs the 'mujoco' extra")

from joint_robot import JointRobot, run, shipped, started
from miswiring import miswirings
from sweeps import FULL

KINDS = ("scale", "sign", "axis", "offset", "wrap", "order")
ROBOTS = (
    ("robot_telescoping", {}),
    ("robot_two_link", {}),
    ("robot_telescoping", {"sensors.kind": "odometry", "sensors.contact": "switch"}),
    ("robot_two_link", {"sensors.contact": "force"}),
    ("robots/dfki_leg", {}),
)
HOPS = 9
CASES = [(kind, seed) for kind in KINDS for seed in range(50 if FULL else 5)]
# Wrong efforts mislead the estimate of the delay, and a wrong foot force looks like a stall.
HARD_CASES = [("scale", 14), ("offset", 18)]


@pytest.mark.parametrize(("kind", "seed"), sorted({*CASES, *HARD_CASES}))
def test_a_miswired_robot_hops_on_target_or_names_the_signal(kind, seed):
    chance, (name, changes) = random.Random(f"{kind} {seed}"), ROBOTS[seed % len(ROBOTS)]
    start = {"start.standing": chance.random() < 0.6, "target.speed": 0.7}
    parameters = shipped(name, changes | start)
    wrong = chance.choice(miswirings(parameters)[kind])
    robot, controller = JointRobot(parameters, chance.choice([None, seed])), started(parameters)
    run(robot, controller, 6.0, wrong.frame, wrong.command, HOPS)
    if cause := controller.supervisor.cause:
        assert any(signal in cause for signal in wrong.names), (wrong.text, cause)
        return
    assert len(robot.apexes) == HOPS, wrong.text
    for height, speed in robot.apexes[-2:]:
        assert height == pytest.approx(parameters.target.height, abs=0.012), wrong.text
        assert speed == pytest.approx(0.7, abs=0.07), wrong.text
