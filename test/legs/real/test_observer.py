"""Contact from the joints alone, where the ground or the samples are not as expected."""

import math

import numpy as np
import pytest

from slip_flat_control.api import SensorFrame, load_parameters, simulate
from slip_flat_control.legs.factory import make_leg
from slip_flat_control.sensing.contact.phase_detector import PhaseDetector

pytest.importorskip("mujoco")
DFKI = load_parameters(["dfki_leg"])


@pytest.mark.parametrize("step", [0.02, -0.05])
def test_an_unseen_step_and_a_push_are_survived_with_no_foot_sensor_and_it_stands_again(step):
    world = {
        "target.speed": 0.7, "terrain.edges": [1.0], "terrain.heights": [step], "run.hops": 14,
        "pushes.times": [2.5], "pushes.horizontal": [0.3], "run.end_standing": True,
        "sensors.kind": "proprioceptive",
    }  # fmt: skip
    result = simulate(DFKI.replace(world))
    assert not result.failure
    assert result.apexes[13][2:] == pytest.approx((0.264, 0.7), abs=0.03)


def phases_of(parameters, samples):
    leg, detector = make_leg(parameters), PhaseDetector(parameters)
    frames = (leg.refine(SensorFrame(time, 0.0, *leg.read(*joints))) for time, *joints in samples)
    return [detector.update(frame).stance for frame in frames]


def test_a_gap_and_a_glitch_in_a_standing_robots_samples_are_no_flight():
    leg = make_leg(DFKI)
    pose = leg.pose(math.pi / 2, 0.15)
    glitch = leg.pose(math.pi / 2, 0.153)
    times = [*np.arange(0, 0.3, 0.005), *np.arange(0.42, 0.7, 0.005)]
    poses = [glitch if number >= 59 else pose for number in range(len(times))]
    samples = [(t, q, (0, 0), leg.holding_efforts(q)) for t, q in zip(times, poses, strict=True)]
    assert all(phases_of(DFKI, samples))


@pytest.mark.parametrize("modelled", [True, False])
def test_a_folded_leg_that_pulls_and_then_bears_nothing_is_in_flight(modelled):
    light = {
        name: ()
        for name, value in DFKI.given.items()
        if name.startswith(("motors", "leg.link_m", "leg.link_c", "leg.link_i"))
    }
    parameters = DFKI if modelled else DFKI.replace(light | {"motors.lag": 0})
    pose = make_leg(DFKI).pose(math.pi / 2, 0.15)
    holding = np.array(make_leg(DFKI).holding_efforts(pose))
    loads = [1.0] * 40 + [-0.3] * 4 + [-0.02] * 40
    samples = [(0.005 * n, pose, (0, 0), load * holding) for n, load in enumerate(loads)]
    phases = phases_of(parameters, samples)
    assert all(phases[:40]) and not any(phases[65:])
