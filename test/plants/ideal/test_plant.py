import math

import pytest

from slip_flat_control.errors import InputError
from slip_flat_control.model.robot import UPRIGHT, Apex, Robot
from slip_flat_control.model.rollout import passive_hop
from slip_flat_control.model.signals import LegCommand
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.ideal.plant import IdealPlant
from slip_flat_control.simulation.trial import Trial


def start_at(height, speed, **more):
    return Parameters({"start.height": height, "start.speed": speed, "run.hops": 1, **more})


def hop_with_leg_at(angle, parameters):
    trial, landed = Trial(parameters), False
    while not trial.finished:
        state = trial.plant.state
        landed = landed or state.stance
        rate = 0.0 if landed else (angle - state.leg_angle) / parameters.tick
        # Once in the air again the leg is lifted, so that the hop ends at its apex.
        offset = -0.1 if landed and not state.stance else 0.0
        trial.advance(LegCommand(state.time, True, False, offset, 0.0, rate))
    return trial.result


@pytest.mark.parametrize(
    ("height", "speed", "degrees"),
    [(1.02, 4.5, 115), (1.8, 4.0, 113), (1.2, 2.0, 105), (5.0, 0.0, 90), (1.00001, 0.0, 90)],
)
def test_a_passive_hop_matches_the_rollout_and_conserves_energy(height, speed, degrees):
    parameters = start_at(height, speed)
    (apex,) = hop_with_leg_at(math.radians(degrees), parameters).apexes
    expected = passive_hop(Robot(), Apex(height, speed), math.radians(degrees))
    assert (apex.height, apex.speed, apex.x) == pytest.approx(
        (expected.apex.height, expected.apex.speed, expected.distance), abs=1e-6
    )
    energy = 9.81 * height + speed**2 / 2
    assert 9.81 * apex.height + apex.speed**2 / 2 == pytest.approx(energy, rel=1e-8)


@pytest.mark.parametrize(("height", "speed", "degrees"), [(1.02, 7, 95), (1.5, 1, 150)])
def test_a_bad_landing_is_a_fall(height, speed, degrees):
    assert hop_with_leg_at(math.radians(degrees), start_at(height, speed)).fell


def test_the_ground_never_pulls():
    plant = IdealPlant(start_at(1.02, 7.0))
    while not plant.state.fallen:
        before = plant.state
        plant.step(LegCommand(before.time))
        assert plant.state.vz - before.vz >= -9.81 * 0.001 - 1e-12


def test_inputs_are_clipped_and_a_disabled_command_does_nothing():
    plant = IdealPlant(start_at(2.0, 0.0))
    plant.step(LegCommand(0.0, True, False, -5.0, 1e6, -99.0))
    assert plant.state[10:13] == (-0.1, 400.0, -10.0)
    assert plant.state.leg_angle == pytest.approx(UPRIGHT - 0.01)
    plant.step(LegCommand(0.001, False, False, 0.1, 100.0, 5.0))
    assert plant.state[10:13] == (0.0, 0.0, 0.0)
    with pytest.raises(InputError, match="not finite"):
        plant.step(LegCommand(0.002, True, False, math.nan))


def test_a_foot_dug_in_on_the_way_up_is_a_scuff_and_then_a_fall():
    plant = IdealPlant(start_at(1.01, 0.0))
    plant.push(0.0, 0.5)
    plant.step(LegCommand(0.0, True, False, 0.1))
    assert plant.state.scuff == pytest.approx(0.09)
    while plant.state.vz > 0:
        assert not (plant.state.fallen or plant.state.stance)
        plant.step(LegCommand(0.0, True, False, 0.1))
    assert plant.state.fallen


def test_friction_is_that_of_the_leg_at_its_flattest():
    result = hop_with_leg_at(math.radians(120), start_at(1.02, 4.5))
    assert result.peak.friction == pytest.approx(math.tan(math.radians(30)), abs=0.015)


def test_the_hidden_scales_and_the_terrain_act():
    hidden = {"plant.mass_scale": 1.2, "plant.stiffness_scale": 0.9}
    step = {"terrain.edges": [0.2], "terrain.heights": [-0.3]}
    (apex,) = hop_with_leg_at(1.85, start_at(1.2, 2.0, **hidden, **step)).apexes
    expected = passive_hop(Robot(96, 1, 9900), Apex(1.5, 2.0), 1.85).apex
    assert (apex.height, apex.speed) == pytest.approx((expected.height, expected.speed), abs=1e-6)


def test_a_start_that_is_underground_at_every_pose_is_refused():
    assert IdealPlant(start_at(0.9, 4.5)).state.leg_angle == pytest.approx(2.0938157)
    with pytest.raises(InputError, match="start.height"):
        IdealPlant(start_at(0.5, 4.5))
