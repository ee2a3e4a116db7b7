"""A run says whether it held the target in force, and why not."""

from types import SimpleNamespace

import pytest

from slip_flat_control.model.body import Velocity
from slip_flat_control.model.robot import Apex, Robot
from slip_flat_control.parameters.files import load_parameters
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.interface import MotorState
from slip_flat_control.plants.start import starting_state
from slip_flat_control.simulation.hops import HopGauge, LimitUse, tolerance
from slip_flat_control.simulation.loop import simulate
from slip_flat_control.simulation.metrics import RunResult
from slip_flat_control.simulation.verdict import Aim, Judge


def judged(apexes, **given):
    """Return the result of a runner whose flights have these tops."""
    parameters, result = Parameters(given), RunResult()
    start = starting_state(parameters)
    gauge = HopGauge(parameters, SimpleNamespace(state=start), result)
    judge = Judge(gauge, Aim(parameters.target, Velocity(parameters.target.speed)))
    for time, (height, speed) in enumerate(apexes, 1):
        top = start._replace(time=time, z=height, vx=speed)
        gauge.measure(top, top._replace(stance=True), judge, True)
        gauge.measure(top._replace(vz=1e-9), top, judge, True)
    judge.judge(result)
    return result


def test_the_tolerance_follows_the_leg_down_to_a_floor():
    assert tolerance(Robot()) == Apex(0.02, 0.05)
    assert tolerance(Robot(leg_length=4)) == Apex(0.08, 0.1)
    assert tolerance(Robot(leg_length=0.25)) == Apex(0.01, 0.05)


@pytest.mark.parametrize(
    ("apexes", "words"),
    [
        ([(0.97, 4.5)] * 30, "over the last 10 hops the apex was 50 mm too low (20 allowed)"),
        ([(1.02, 4.3)] * 30, "the speed was 0.200 m/s too slow"),
        ([(1.05, 4.5), (0.99, 4.5)] * 15, "the apex was uneven by 30 mm"),
        ([(1.02, 4.5)] * 25 + [(1.02, 3.5)] + [(1.02, 4.5)] * 4, "the speed was uneven"),
        ([(1.02, 4.0)] * 2, "only 2 hops after the start"),
        ([], "no hop was completed"),
    ],
)
def test_a_miss_is_put_into_words(apexes, words):
    result = judged(apexes)
    assert not result.on_target
    assert words in result.verdict


def test_the_way_to_the_target_is_not_held_against_a_run():
    assert judged([(1.5, 0.0)] * 13 + [(1.03, 4.53)] * 7).on_target


def test_a_run_is_judged_by_the_target_after_commands_and_clamping():
    result = simulate(Parameters({"run.hops": 12, "commands.hops": [2], "commands.speeds": [50]}))
    assert result.on_target
    assert 4.6 < result.target.speed < 50
    assert "not the target that was asked for" in result.summary(1.0)
    assert result.as_json()["target"] == {"height": 1.02, "speed": result.target.speed}


def test_hops_that_stop_and_a_command_that_comes_too_late_are_not_judged():
    assert simulate(Parameters({"run.hops": 3, "run.end_standing": True})).on_target
    late = simulate(Parameters({"run.hops": 3, "commands.hops": [3], "commands.speeds": [2]}))
    assert (late.on_target, late.target.speed) == (True, 4.5)


def test_a_miss_is_a_failure_only_if_the_target_is_required():
    missing = Parameters({"run.hops": 1, "start.height": 4.0})
    result = simulate(missing)
    assert (result.on_target, result.failure) == (False, "")
    required = simulate(missing.replace({"run.require_target": True}))
    assert (required.failure, required.verdict) == ("the target was not held", result.verdict)


@pytest.mark.parametrize(("effort", "limit"), [(4.67, "peak effort of 4.67"), (1.0, "voltage")])
def test_a_saturated_knee_is_named_with_its_limit(effort, limit):
    parameters = load_parameters(["hoppy"])
    use, standing = LimitUse(parameters), starting_state(parameters)
    for share in (1.0, 1.0, 1.0, 0.5):
        use.note(standing, (MotorState(0.0, 0.0, 0.1), MotorState(effort, 0.0, share)))
    (cause,) = use.causes(1)
    assert cause.startswith(f"the knee was saturated at its {limit}")
    assert cause.endswith("for 75% of each stance")
