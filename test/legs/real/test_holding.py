"""Real legs hold their targets on MuJoCo, with every motor effect on and one set of defaults."""

import pytest
from holding import HOPS, hold, is_held, late
from random_legs import random_leg
from sweeps import FULL

from slip_flat_control.errors import InputError
from slip_flat_control.parameters.files import load_parameters

pytest.importorskip("mujoco")

ROBOTS = ("dfki_leg", "hoppy", "odri_leg")
NO_FOOT_SENSOR = {"sensors.contact": "leg"}
CASES = {
    "as shipped": {},
    **{f"efforts 5 ms late at {rate} Hz": late(0.005, rate) for rate in (200, 500, 1000)},
    **{
        f"impedance 10 ms late at {rate} Hz": late(0.01, rate, driver__command="impedance")
        for rate in (200, 500, 1000)
    },
    "no foot sensor": NO_FOOT_SENSOR,
    "only an IMU": late(0.005, 200, sensors__kind="proprioceptive") | NO_FOOT_SENSOR,
    "motors 25% lighter": late(0.005, 200, plant__motor_scale=0.75) | NO_FOOT_SENSOR,
    "motors 25% heavier": late(0.005, 200, plant__motor_scale=1.25) | NO_FOOT_SENSOR,
    "a delay that is not stated": {"plant.command_delay": 0.01, "controller.rate": 200},
}
SAMPLE = [
    ("dfki_leg", "as shipped"),
    ("hoppy", "as shipped"),
    ("odri_leg", "efforts 5 ms late at 200 Hz"),
    ("dfki_leg", "impedance 10 ms late at 200 Hz"),
    ("odri_leg", "only an IMU"),
    ("hoppy", "motors 25% lighter"),
    ("dfki_leg", "motors 25% heavier"),
    ("odri_leg", "a delay that is not stated"),
]


@pytest.mark.parametrize(
    ("robot", "case"), [(robot, case) for case in CASES for robot in ROBOTS] if FULL else SAMPLE
)
def test_a_real_robot_is_held_gently_with_one_touchdown_a_hop(robot, case, record_property):
    parameters = load_parameters([robot]).replace(CASES[case])
    holding = hold(parameters)
    record_property("holding", str(holding))
    assert is_held(holding.errors) and not holding.notices
    assert holding.touchdowns == 2 * HOPS - 1 and holding.highest_touchdown < 0.003
    # At 200 Hz, HOPPY's encoders move by only a few counts a tick, which shows in its efforts.
    is_coarse = robot == "hoppy" and parameters["controller.rate"] == 200
    assert holding.hip_at_limit < 0.15 and holding.roughness < (0.15 if is_coarse else 0.1)


def test_a_real_robot_is_held_on_dart():
    pytest.importorskip("dartpy")
    assert is_held(hold(load_parameters(["dfki_leg"], ["plant.kind=dart"])).errors)


def test_a_telescoping_leg_with_real_motors_is_held():
    motors = {
        "motors.peak_efforts": [4, 300], "motors.inertias": [0.004, 0.5], "motors.lag": 0.001,
        "motors.frictions": [0.1, 3], "plant.kind": "mujoco", "start.standing": True,
        "target.speed": 0.0,
    }  # fmt: skip
    impedance = late(0.005, 500, driver__command="impedance")
    assert is_held(hold(load_parameters(["bench_hopper"]).replace(motors | impedance)).errors)


def test_random_legs_are_held_or_refused_and_none_falls(record_property):
    seeds, outcomes = range(50 if FULL else 2), {}
    for seed in seeds:
        try:
            holding = hold(random_leg(seed))
        except InputError as error:
            outcomes[seed] = str(error)
            continue
        assert is_held(holding.errors), f"seed {seed}: {holding}"
        outcomes[seed] = holding.notices
    record_property("outcomes", {seed: why for seed, why in outcomes.items() if why})
    assert sum(not why for why in outcomes.values()) >= 0.9 * len(seeds)
