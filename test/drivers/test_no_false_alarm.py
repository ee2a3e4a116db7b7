"""Sound robots, with noise, delay, unseen steps and pushes, are never stopped or warned about."""

import random

import pytest

pytest.importorskip("mujoco", reason="needs the 'mujoco' extra")

from joint_robot import JointRobot, run, shipped, started
from sweeps import FULL

from slip_flat_control.api import Apex
from slip_flat_control.simulation.loop import Simulation

MODELS = ("runner", "bench_hopper", "machine_30kg", "robot_telescoping", "robot_two_link")
REAL_LEGS = ("robots/dfki_leg", "robots/hoppy", "robots/odri_leg")
HOPS = 40 if FULL else 6
# With FULL_SWEEP that is 9,600 hops on the ideal plant and 640 at the joints.
IDEAL_SEEDS, JOINT_SEEDS = (48, 2) if FULL else (2, 1)


def course(parameters, chance, speed):
    """Return steps of up to 0.06 leg lengths, about every fifth hop, and a choice of sensors."""
    length, stride = parameters.robot.leg_length, 2.2 * parameters.robot.time_scale * speed
    heights = [0.0]
    for _ in range(HOPS // 5):
        heights.append(heights[-1] + length * chance.uniform(-0.06, 0.04))
    return {
        "terrain.edges": [stride * (3 + 5 * step) for step in range(HOPS // 5)],
        "terrain.heights": heights[1:],
        "start.standing": chance.random() < 0.5,
    }


@pytest.mark.parametrize("seed", range(IDEAL_SEEDS))
@pytest.mark.parametrize("name", MODELS)
def test_through_the_controller(name, seed):
    chance, parameters = random.Random(f"{name} {seed}"), shipped(name)
    robot, speed = parameters.robot, parameters.target.speed or 0.8
    pushes = range(1, HOPS // 2)
    changes = {
        "target.speed": speed,
        "run.hops": HOPS,
        "run.seed": seed,
        "sensors.kind": ("odometry", "proprioceptive")[seed % 2],
        "sensors.contact": chance.choice(["force", "switch", "leg"]),
        "sensors.velocity_noise": chance.choice([0.0, 0.1]) * robot.speed_scale,
        "sensors.position_noise": chance.choice([0.0, 0.005]) * robot.leg_length,
        "sensors.delay": chance.choice([0.0, 0.002, 0.005, 0.01]),
        "plant.mass_scale": chance.uniform(0.8, 1.2),
        "plant.stiffness_scale": chance.uniform(0.8, 1.2),
        "pushes.times": [robot.time_scale * (6 * push + chance.random()) for push in pushes],
        "pushes.horizontal": [robot.speed_scale * chance.uniform(-0.15, 0.15) for _ in pushes],
        "pushes.vertical": [robot.speed_scale * chance.uniform(-0.05, 0.1) for _ in pushes],
    }
    simulation = Simulation(parameters.replace(changes | course(parameters, chance, speed)))
    result = simulation.run()
    assert (simulation.controller.supervisor.cause, len(result.apexes)) == ("", HOPS)


@pytest.mark.parametrize("seed", range(JOINT_SEEDS))
@pytest.mark.parametrize("name", MODELS + REAL_LEGS)
def test_through_the_joint_controller(name, seed):
    chance, parameters = random.Random(f"{name} {seed}"), shipped(name)
    scale, speed = parameters.robot.speed_scale, 0.35 * parameters.robot.speed_scale
    changes = course(parameters, chance, speed)
    if name in REAL_LEGS:
        delay = chance.choice([0.001, 0.005])
        changes |= {"driver.delay": delay, "plant.command_delay": delay, "start.standing": True}
        changes["driver.command"] = chance.choice(["effort", "impedance"])
    else:
        changes["safety.fall_height"] = 0.3
        changes |= {"target.speed": 0.0, "plant.command_delay": chance.choice([0.0, 0.001])}
    if seed % 2:
        changes |= {"sensors.kind": "proprioceptive", "sensors.contact": "force"}
    parameters = parameters.replace(changes)
    robot, controller = JointRobot(parameters, seed), started(parameters)
    controller.set_target(Apex(parameters.target.height, speed))
    for hops in range(3, HOPS + 3, 3):
        run(robot, controller, 10.0, hops=min(hops, HOPS))
        robot.step(controller.step(robot.frame()), (scale * chance.uniform(-0.1, 0.1), 0.0))
    assert (controller.supervisor.cause, controller.warnings) == ("", [])
    assert len(robot.apexes) >= HOPS
