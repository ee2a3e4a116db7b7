import math
from collections import deque

import pytest

from slip_flat_control.errors import InputError
from slip_flat_control.legs.factory import make_leg
from slip_flat_control.model.robot import UPRIGHT
from slip_flat_control.model.signals import LegCommand
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.rigid_body.dart_engine import DartHopper
from slip_flat_control.plants.start import starting_state
from slip_flat_control.simulation.trial import Trial

pytest.importorskip("dartpy", reason="needs the 'dart' extra")

each_leg = pytest.mark.parametrize("kind", ["telescoping", "two_link"])
ALOFT = {"start.height": 20.0, "start.speed": 0.0}
HOLD = LegCommand(0.0, True, True)


def on_dart(changes):
    return Parameters({"plant.kind": "dart", **changes})


def hold(trial, command, ticks):
    states = []
    for _ in range(ticks):
        trial.sense()
        trial.advance(command)
        states.append(trial.plant.state)
    return states


def test_free_fall_follows_the_models_gravity_and_feels_nothing():
    trial = Trial(on_dart({**ALOFT, "model.gravity": 3.7, "controller.rate": 200}))
    state, frame = hold(trial, LegCommand(0.0), 100)[-1], trial.sense()
    assert (state.time, state.vz) == pytest.approx((0.5, -1.85))
    assert frame.foot_force == pytest.approx(0.0, abs=0.01) and not state.stance


def test_the_hidden_scales_and_the_terrain_set_how_it_stands():
    scales = {"plant.mass_scale": 1.2, "plant.stiffness_scale": 0.8}
    ground = {"terrain.edges": [-1.0], "terrain.heights": [0.3]}
    trial = Trial(on_dart({"start.standing": True, **scales, **ground}))
    states = hold(trial, HOLD, 3000)[-1000:]
    weight = 1.2 * 80 * 9.81
    assert all(state.stance and state.ground == 0.3 for state in states)
    assert sum(state.force_z for state in states) / 1000 == pytest.approx(weight, rel=0.02)
    assert trial.sense().foot_force == pytest.approx(states[-1].force_z, rel=0.01)
    # The driver knows only the model's stiffness, so it overrates the softer spring's force.
    assert trial.sense().leg_force == pytest.approx(weight / 0.8, rel=0.05)


def test_a_push_is_a_force_on_the_body():
    trial = Trial(on_dart(ALOFT))
    trial.push(1.0, 0.5)
    state = hold(trial, LegCommand(0.0, True, False, 0.0, 0.0, 10.0, UPRIGHT), 200)[-1]
    assert (state.vx, state.vz) == pytest.approx((1.0, 0.5 - 0.2 * 9.81), abs=0.01)


@pytest.mark.parametrize(("friction", "slips"), [(0.15, True), (0.4, False)])
def test_the_foot_slips_outside_the_cone(friction, slips):
    trial = Trial(on_dart({"start.standing": True, "plant.friction": friction}))
    state = hold(trial, HOLD._replace(hip_torque=0.25 * 785 * 0.93), 60)[-1]
    assert (state.foot_x > 0.02) == slips
    assert slips or abs(state.foot_x) < 0.001


def test_the_motors_are_limited_by_the_plant_itself():
    parameters = on_dart({**ALOFT, "leg.effort_limit": 500})
    hopper = DartHopper(parameters, starting_state(parameters))
    assert hopper.step((1e9, -1e9)).efforts[2:4] == [400.0, -500.0]
    for _ in range(100):
        sample = hopper.step((0.0, -500.0))
    assert sample.positions[3] == pytest.approx(-0.11, abs=0.01)


def test_a_robot_without_its_motors_falls():
    assert hold(Trial(on_dart({})), LegCommand(0.0), 2500)[-1].fallen


def test_a_body_that_strikes_a_wall_has_fallen():
    wall = {"terrain.edges": [1.0], "terrain.heights": [50.0], "start.height": 20.0}
    assert hold(Trial(on_dart(wall)), LegCommand(0.0), 300)[-1].fallen


def test_bad_commands_and_the_unlimited_baseline_are_refused():
    with pytest.raises(InputError, match="not finite"):
        Trial(on_dart({})).advance(HOLD._replace(swing_goal=math.nan))
    with pytest.raises(InputError, match="needs plant.kind 'slip'"):
        Trial(on_dart({"controller.kind": "deadbeat"}))


@each_leg
@pytest.mark.parametrize("delay", [0, 2])
@pytest.mark.parametrize(("mass", "length"), [(80.0, 1.0), (2.5, 0.3)])
def test_the_swing_keeps_to_its_rate_and_stops_at_its_goal(kind, delay, mass, length):
    most_rate, goal = 10.0 / math.sqrt(length), UPRIGHT + 0.9
    robot = {"model.mass": mass, "model.leg_length": length, "model.stiffness": 140 * mass / length}
    limits = {"limits.hip_torque": 5 * mass * length, "limits.leg_offset": 0.1 * length}
    parameters = on_dart({**ALOFT, **robot, **limits, "limits.swing_rate": most_rate})
    parameters = parameters.replace({"leg.kind": kind})
    hopper, leg = DartHopper(parameters, starting_state(parameters)), make_leg(parameters)
    command = LegCommand(0.0, True, False, 0.0, 0.0, 100.0, goal)
    pending, readings = deque([(0.0, 0.0)] * delay), []
    while hopper.sample.time < 2.2 * 0.9 / most_rate:
        readings.append(leg.read(*(values[2:] for values in hopper.sample[1:4])))
        pending.append(leg.efforts(command))
        hopper.step(pending.popleft())
    assert 0.9 * most_rate < max(reading.angle_rate for reading in readings) < 1.15 * most_rate
    assert max(reading.angle for reading in readings) < goal + 0.01
    assert readings[-1].angle == pytest.approx(goal, abs=0.005)
