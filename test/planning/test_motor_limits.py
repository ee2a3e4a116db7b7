"""The motors' limits in the plan, and what becomes of a target beyond them."""

import json

import numpy as np
import pytest
from holding import is_held
from random_legs import random_leg
from sweeps import FULL

from slip_flat_control.api import (
    Apex,
    Controller,
    InputError,
    load_parameters,
    plan_flight,
    simulate,
)
from slip_flat_control.cli.main import main
from slip_flat_control.legs.motors import effort_range
from slip_flat_control.legs.real import dynamics
from slip_flat_control.legs.real.kinematics import Joints, angles_for, joint_motion, reach_of
from slip_flat_control.legs.real.model import leg_model

REAL_LEGS = ("dfki_leg", "hoppy", "odri_leg")
HOPPY, ODRI = load_parameters(["hoppy"]), load_parameters(["odri_leg"])


def largest_share(parameters, plan):
    """The largest share of the effort that either motor has at its speed, along a plan."""
    model, shares = leg_model(parameters), []
    for time in plan.start_time + np.linspace(0, plan.duration, 41):
        x, z, vx, vz, ax, az = plan.sample(time)
        angles = angles_for(x, z, model.to_mass, 0.0)
        rates = joint_motion(reach_of(Joints(*angles, 0.0, 0.0), model.to_mass), vx, vz)
        joints = Joints(*angles, *rates)
        force = dynamics.Force(model.mass * ax, model.mass * (az + model.gravity))
        efforts = dynamics.stance_efforts(joints, reach_of(joints, model.to_mass), force, model)
        for motor, effort, rate in zip(
            (model.hip_motor, model.knee_motor), efforts, rates, strict=True
        ):
            shares.append(effort / effort_range(motor, rate)[int(effort > 0)])
    return max(shares)


def test_a_plan_keeps_to_the_voltage_limit_that_it_would_otherwise_break():
    high = HOPPY.replace({"target.height": 0.3})
    unlimited = high.replace({"motors.stall_efforts": [], "motors.free_speeds": []})
    assert largest_share(high, plan_flight(unlimited, 0.3, 0.0).stance) > 1.1
    assert 0.7 < largest_share(high, plan_flight(high, 0.3, 0.0).stance) < 1.0


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"motors.peak_efforts": [2.7, 1.3]}, "the knee reaches its current limit (motors.peak"),
        ({"leg.effort_limit": 1.3}, "the knee reaches its current limit (leg.effort_limit)"),
        ({"motors.free_speeds": [80, 16]}, "the knee reaches its voltage limit"),
    ],
)
def test_a_height_beyond_a_motor_is_lowered_with_the_joint_and_the_limit(changes, words):
    controller = Controller(ODRI.replace({"target.height": 0.6, **changes}))
    assert words in controller.notice and "the height is lowered" in controller.notice
    assert 0.25 < controller.target.height < 0.6


def test_a_hip_too_weak_to_swing_clamps_the_speed():
    controller = Controller(ODRI.replace({"motors.inertias": [0.03, 0.00036]}))
    target, accepted, message = controller.set_target(Apex(0.3, 1.5))
    assert accepted and 0 < target.speed < 1.5 and "hip" in message and "current limit" in message


def test_a_knee_that_cannot_lift_the_robot_is_refused_with_its_limit():
    with pytest.raises(InputError, match="knee reaches its current limit.*cannot hop in place"):
        Controller(ODRI.replace({"motors.peak_efforts": [2.7, 0.6]}))


def test_a_weak_telescoping_actuator_is_named():
    weak = load_parameters(["bench_hopper"], ["leg.effort_limit=70", "target.height=0.5"])
    assert "the actuator reaches its current limit" in Controller(weak).notice


def test_a_refused_height_comes_with_the_range_that_is_possible():
    _, accepted, message = Controller(load_parameters(["runner"])).set_target(Apex(0.5, 0.0))
    assert not accepted and "in place, apexes of 1 to" in message


def test_gait_gives_the_lowered_target(capsys):
    assert main(["gait", "--params", "hoppy", "--set", "target.height=0.6", "--json"]) == 0
    output = capsys.readouterr()
    assert "voltage limit" in output.err and json.loads(output.out)["height"] < 0.35


EVERY_LEG = [
    *((robot, way) for robot in (*REAL_LEGS, 1, 2) for way in (1, -1)),
    (0, -1),
    pytest.param(0, 1, marks=pytest.mark.xfail(strict=True, reason="it stumbles at its top speed")),
]


@pytest.mark.parametrize(("robot", "way"), EVERY_LEG if FULL else EVERY_LEG[:2])
def test_the_speed_that_a_real_leg_is_clamped_to_is_held(robot, way):
    pytest.importorskip("mujoco")
    parameters = load_parameters([robot]) if robot in REAL_LEGS else random_leg(robot)
    settling, judged = (15, 30) if FULL else (12, 8)
    at_once = {"commands.hops": [3], "commands.speeds": [50.0 * way]}
    result = simulate(parameters.replace({**at_once, "run.hops": 3 + settling + judged}))
    assert not result.failure and way * result.target.speed > 0.4 * parameters.robot.speed_scale
    errors = np.array(result.apexes)[-judged:, 2:] - (result.target.height, result.target.speed)
    assert is_held(np.sqrt(np.mean(errors**2, axis=0)))
