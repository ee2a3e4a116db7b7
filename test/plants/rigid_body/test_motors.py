"""Each motor effect, on each engine, against what its parameter says."""

import math

import numpy as np
import pytest

from slip_flat_control.legs.interface import JointCommand
from slip_flat_control.parameters.files import load_parameters
from slip_flat_control.plants.rigid_body.dart_engine import DartEngine
from slip_flat_control.plants.rigid_body.motors import Encoders
from slip_flat_control.plants.rigid_body.mujoco_engine import MujocoEngine
from slip_flat_control.plants.rigid_body.plant import RigidHopper
from slip_flat_control.plants.start import starting_state

pytest.importorskip("mujoco")
pytest.importorskip("dartpy")

IN_THE_AIR = {
    "start.standing": False, "start.height": 50.0, "controller.rate": 1000.0,
    "plant.command_delay": 0.0, "motors.lag": 0.0,
}  # fmt: skip
engines = pytest.mark.parametrize("engine", [MujocoEngine, DartEngine])


def dropped(engine, **changes):
    changes = {name.replace("__", "."): value for name, value in changes.items()}
    parameters = load_parameters(["dfki_leg"]).replace(IN_THE_AIR | changes)
    return RigidHopper(parameters, engine, starting_state(parameters))


def knee_rate_after(hopper, effort, ticks):
    return [hopper.step((0.0, effort)).velocities[3] for _ in range(ticks)][-1]


@engines
@pytest.mark.parametrize("scale", [0.75, 1.25])
def test_a_knee_accelerates_by_its_rotor_and_friction_times_the_hidden_scale(engine, scale):
    rate = knee_rate_after(dropped(engine, plant__motor_scale=scale), 2.0, 20)
    shin = 3e-4  # kg m^2, a fiftieth of the rotor
    assert rate == pytest.approx((2.0 - 0.4 * scale) * 0.02 / (0.015 * scale + shin), rel=0.03)


@engines
def test_friction_holds_a_joint_against_a_smaller_effort(engine):
    assert abs(knee_rate_after(dropped(engine), 0.3, 100)) < 0.05


@engines
def test_the_effort_keeps_to_the_current_and_the_voltage_limit(engine):
    hopper = dropped(engine, motors__free_speeds=[62.8, 8.0])
    samples = [hopper.step((0.0, 1e3)) for _ in range(40)]
    assert samples[0].efforts[3] == 20.0
    effort, rate = samples[-1].efforts[3], samples[-1].velocities[3]
    assert effort < 2.0 and effort == pytest.approx(64.0 * (1 - rate / 8.0), abs=0.05)
    assert hopper.drives.motors[1].limit_share == pytest.approx(1.0)


@engines
def test_a_command_acts_after_the_delay_and_through_the_lag(engine):
    hopper = dropped(engine, plant__command_delay=0.005, motors__lag=0.004)
    efforts = [hopper.step((1.0, 0.0)).efforts[2] for _ in range(9)]
    assert efforts[:5] == [0.0] * 5
    assert efforts[8] == pytest.approx(1 - math.exp(-1), abs=0.01)


@engines
def test_the_drivers_pd_runs_between_two_commands(engine):
    hopper = dropped(engine, driver__command="impedance", controller__rate=100.0)
    goal = np.add(hopper.sample.positions[2:], 0.2)
    # These gains would be unstable if they were applied only at the 100 Hz of the commands.
    command = JointCommand(positions=tuple(goal), kp=(400.0, 1000.0), kd=(2.5, 6.0))
    final = [hopper.drive(command) for _ in range(15)][-1]
    np.testing.assert_allclose(final.positions[2:], goal, atol=2e-3)


def test_the_controller_reads_whole_counts_and_their_differences():
    encoders, count = Encoders(load_parameters(["hoppy"])), math.tau / 753
    encoders.read([0.4 * count, 0.0], [1.0, 1.0], [0.0, 0.0])
    positions, velocities, _ = encoders.read([0.6 * count, 0.4 * count], [1.0, 1.0], [0.0, 0.0])
    assert positions == [count, 0.0] and velocities == pytest.approx([1000 * count, 0.0])
