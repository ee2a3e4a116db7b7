import pytest

from slip_flat_control.errors import InputError
from slip_flat_control.model.robot import Apex
from slip_flat_control.model.signals import SlipState
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.planners import FlightPlanner, ReplanSchedule
from slip_flat_control.simulation.loop import Simulation
from slip_flat_control.simulation.metrics import on_target


@pytest.mark.parametrize("speed", [30.0, -1e300])
def test_too_high_a_speed_is_clamped_to_one_that_is_then_held(speed):
    simulation = Simulation(Parameters({"run.hops": 12}))
    simulation.set_target(Apex(1.02, speed))
    target = simulation.controller.target
    assert "clamped" in simulation.notices[0]
    assert 4.5 < abs(target.speed) < 12
    assert target.speed * speed > 0
    assert on_target(simulation.run().apexes[-1], target, Parameters().robot)


@pytest.mark.parametrize("height", [0.3, 50.0])
def test_an_impossible_height_is_refused_and_the_target_kept(height):
    decision = FlightPlanner(Parameters()).set_target(Apex(height, 4.5))
    assert (decision.accepted, decision.target) == (False, Apex(1.02, 4.5))
    assert "cannot be held" in decision.message


def test_a_target_in_the_parameters_is_clamped_or_refused_with_its_cause():
    assert "limits.swing_rate" in FlightPlanner(Parameters({"limits.swing_rate": 2.0})).notice
    with pytest.raises(InputError, match="no periodic gait"):
        FlightPlanner(Parameters({"target.height": 0.5}))


@pytest.mark.parametrize("origin", [0.0, 1.8e9])
@pytest.mark.parametrize(("rate", "ticks"), [(0, [0, 70]), (20, [0, 50, 70, 120])])
def test_replans_come_at_events_and_at_the_rate(origin, rate, ticks):
    schedule = ReplanSchedule(Parameters({"controller.replan_rate": rate}))
    states = [
        SlipState(origin + i / 1000, i >= 70, 0.0, 0.0, 1.0, 0.0, 0.0, 1.5) for i in range(150)
    ]
    assert [i for i, state in enumerate(states) if schedule.due(state)] == ticks
