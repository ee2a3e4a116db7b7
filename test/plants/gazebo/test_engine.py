"""Gazebo's joints and the forces that follow from them, against DART's own."""

from contextlib import closing

import pytest
from gazebo_support import gazebo_that_runs

from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.description.hopper import build_hopper
from slip_flat_control.plants.description.resting import resting_hopper
from slip_flat_control.plants.description.sdf import world_sdf
from slip_flat_control.plants.gazebo.engine import JointStateEngine, LockStepEngine
from slip_flat_control.plants.gazebo.server import JointStates, LockStepServer, hopper_world

pytest.importorskip("dartpy", reason="needs the 'dart' extra")

from slip_flat_control.plants.rigid_body import dart_engine as dart_module
from slip_flat_control.plants.rigid_body.dart_engine import DartEngine

PUSH = complex(30.0, -20.0)  # N
LINKS = {"leg.link_masses": [6.0, 2.0], "leg.link_centres": [0.1, 0.4], "leg.counterweight": 50.0}
LINKS["motors.inertias"] = [0.05, 0.05]
# For each leg: its parameters, its joints' starting positions, and the efforts that are held.
DROPS = {
    "telescoping": ({}, [0.2, 0.0, 0.0], [20.0, 300.0, 0.0]),
    "two_link": ({"leg.kind": "two_link", **LINKS}, [-0.3, 0.8], [20.0, -60.0]),
}


def drop(engine, leg):
    """Let the robot fall on to its foot, and yield the forces and the state after each step."""
    _, pose, efforts = DROPS[leg]
    engine.place([0.0, 0.02, *pose], [0.5, -1.0, *(0.0 for _ in pose)])
    for _ in range(150 * engine.steps):
        forces = engine.step([PUSH.real, PUSH.imag, *efforts])
        yield forces, JointStates(engine.positions(), engine.velocities())


@pytest.mark.parametrize("leg", DROPS)
def test_the_forces_from_the_joints_motion_are_the_engines_own(leg):
    parameters = Parameters(DROPS[leg][0])
    follower, steps = JointStateEngine(parameters), list(drop(DartEngine(parameters), leg))
    follower.state = steps[0][1]
    for true, state in steps[1:]:
        found = follower.move_to(state, PUSH)
        assert found[2:] == pytest.approx(true[2:], abs=1e-3)
        assert (found.ground_z == 0.0) == (true.ground_z == 0.0)
        # DART gives the sensor's force in the frame at the end of the step, and not its start.
        assert found[:2] == pytest.approx(true[:2], abs=0.02 * abs(true.ground_z) + 1.0)
    assert {forces.ground_z > 0.0 for forces, _ in steps} == {False, True}


@pytest.mark.parametrize("leg", DROPS)
def test_the_server_moves_the_robot_as_dart_does(gazebo, leg):
    gazebo_that_runs(lockstep=True)
    parameters = Parameters(DROPS[leg][0])
    with closing(LockStepServer(*hopper_world(parameters))) as server:
        *_, (_, found) = drop(LockStepEngine(parameters, server), leg)
    *_, (_, expected) = drop(DartEngine(parameters), leg)
    assert found.positions == pytest.approx(expected.positions, abs=2e-3)


@pytest.mark.parametrize(
    "robot", [{}, {"model.mass": 30, "plant.mass_scale": 1.3}, {"leg.kind": "two_link"}]
)
def test_the_resting_world_stands_still_with_its_motors_off(robot, monkeypatch):
    parameters = Parameters(robot)
    monkeypatch.setattr(dart_module, "world_sdf", lambda given: world_sdf(given, resting=True))
    engine, weight = DartEngine(parameters), parameters.robot.weight
    weight *= parameters["plant.mass_scale"]
    for number in range(300):
        forces = engine.step([0.0 for _ in engine.positions()])
        assert max(map(abs, engine.velocities())) < 0.005
        assert number < 5 or forces.ground_z == pytest.approx(weight, rel=0.02)
    sunk = build_hopper(parameters).hip_height - resting_hopper(parameters).hopper.hip_height
    zeros = resting_hopper(parameters).zeros
    assert sunk == pytest.approx(zeros.get("spring", 0.0) - zeros.get("actuator", 0.0), abs=1e-5)
