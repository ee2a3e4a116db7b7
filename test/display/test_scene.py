import math

import numpy as np
import pytest

from slip_flat_control.display.live.recent_past import APEXES, Recent
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.simulation.loop import Simulation

PARAMETERS = Parameters({
    "run.hops": 2, "limits.friction": 0.7, "terrain.edges": [2.6], "terrain.heights": [-0.2]
})  # fmt: skip


@pytest.fixture(scope="module")
def ticks():
    seen = []

    def note(simulation):
        control = simulation.controller
        seen.append((simulation.before, control.state, control.flight_plan, control.stance_plan))

    Simulation(PARAMETERS).run([note])
    return seen


def watched(ticks, truth=True):
    recent = Recent(PARAMETERS)
    for state, estimate, recent.flight_plan, recent.stance_plan in ticks:
        recent.add_estimate(estimate)
        if truth:
            recent.add_truth(state)
    return recent


def points_of(recent):
    return {shape.name: shape.points for shape in recent.shapes(recent.state)}


def until_touchdown(ticks, more):
    return ticks[: next(n for n, tick in enumerate(ticks) if tick[0].stance) + more]


def test_in_stance_the_shapes_are_where_the_physics_is(ticks):
    recent = watched(until_touchdown(ticks, 60))
    state, points = recent.state, points_of(recent)
    body, foot = [state.x, 0.0, state.z], [state.foot_x, 0.0, state.foot_z]
    assert points["body"].tolist() == [body] and points["foot"].tolist() == [foot]
    assert points["spring"][[0, -1]].tolist() == [foot, body]
    assert points["trail"][-1].tolist() == body
    arrow = points["ground_force"][1] - foot
    assert arrow[0] / arrow[2] == pytest.approx(state.force_x / state.force_z)
    rim = points["friction_cone"][1::2] - foot
    np.testing.assert_allclose(np.hypot(rim[:, 0], rim[:, 1]) / rim[:, 2], 0.7)


@pytest.mark.parametrize("more", [-100, 60])
def test_the_planned_path_is_the_one_that_is_then_flown(ticks, more):
    plan = points_of(watched(until_touchdown(ticks, more)))["plan"]
    x, z = np.array([(tick[0].x, tick[0].z) for tick in ticks]).T
    assert np.ptp(plan[:, 0]) > 0.5
    np.testing.assert_allclose(plan[:, 2], np.interp(plan[:, 0], x, z), atol=0.01)


def test_in_flight_there_is_no_force_and_no_cone(ticks):
    points = points_of(watched(ticks[:50]))
    assert len(points["ground_force"]) == len(points["friction_cone"]) == 0


def test_the_ground_steps_at_the_terrains_edge(ticks):
    corners = points_of(watched(ticks[:50]))["ground"]
    assert corners[corners[:, 0] < 2.6, 2].max() == 0.0
    assert corners[corners[:, 0] > 2.6, 2].max() == -0.2
    assert {0.0, -0.2} <= set(corners[corners[:, 0] == 2.6, 2])


def test_without_the_truth_the_estimate_is_drawn_on_level_ground(ticks):
    recent = watched(ticks, truth=False)
    points, (truth, estimate, *_) = points_of(recent), ticks[-1]
    assert not recent.has_truth
    assert points["body"].tolist() == [[estimate.x, 0.0, estimate.z]]
    np.testing.assert_allclose(points["foot"][0, ::2], (truth.foot_x, truth.foot_z), atol=0.02)
    assert points["ground"][:, 2].max() == estimate.ground


def test_it_starts_afresh_when_time_jumps_back(ticks):
    again, fresh = points_of(watched(ticks + ticks[:50])), points_of(watched(ticks[:50]))
    assert all(np.array_equal(again[name], fresh[name]) for name in fresh)


def test_a_state_that_is_not_finite_is_not_drawn(ticks):
    recent = watched(ticks[:50])
    recent.add_truth(ticks[50][0]._replace(x=math.nan))
    assert recent.state == ticks[49][0]


def test_memory_is_bounded_and_apexes_go_on_being_counted(ticks):
    recent, sizes = Recent(PARAMETERS), []
    for lap in range(30):
        for state, *_ in ticks[::2]:
            recent.add_truth(state._replace(time=state.time + 2.0 * lap))
        sizes.append(len(recent.samples))
    assert sizes[10] == sizes[-1] and len(recent.apexes) == APEXES
    assert recent.apexes[-1][0] >= 30
    assert recent.apexes[-1][1:3] == pytest.approx((1.02, 4.5), abs=0.05)


@pytest.mark.parametrize(("side", "sign"), [("forward", 1), ("backward", -1)])
def test_a_two_link_leg_has_its_knee(ticks, side, sign):
    leg = {"leg.kind": "two_link", "leg.link_lengths": [0.7, 0.55], "leg.knee": side}
    recent = Recent(PARAMETERS.replace(leg))
    recent.add_truth(until_touchdown(ticks, 100)[-1][0])
    points = points_of(recent)
    (body,), (knee,), (foot,) = points["body"], points["knee"], points["foot"]
    assert np.linalg.norm([knee - body, foot - knee], axis=1) == pytest.approx([0.7, 0.55])
    assert sign * (knee[0] - (body[0] + foot[0]) / 2) > 0.2
    np.testing.assert_array_equal(points["links"], [body, knee, knee, foot])
