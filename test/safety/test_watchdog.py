"""The watchdog and the free-running clock at their default timeouts, on made-up clocks."""

import pytest

from slip_flat_control.messages.topics import PLANNERS
from slip_flat_control.model.signals import LegCommand
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.safety.watchdog import LOCKSTEP_PATIENCE, WakingClock, Watchdog
from slip_flat_control.simulation.free_run import FreeRun

SILENT_FROM = 100  # ms


def first_fault(silent="", pace=1.0, answers=True, length=2000):
    """Return the robot's time [ms] and the cause of the first fault; None if there is none."""
    watchdog = Watchdog(Parameters())
    for tick in range(length):
        stamp, now = tick / 1000, tick / 1000 / pace
        alive = {name for name in (*PLANNERS, "states") if name != silent or tick < SILENT_FROM}
        if "states" in alive:
            watchdog.note_state(now, stamp, lockstep=False, replan=tick % 25 == 0)
        for name in alive & set(PLANNERS) if tick % 10 == 0 else ():
            watchdog.note_alive(now, name)
            if answers:
                watchdog.note_answer(name, stamp)
        if tick % 5 == 0 and (cause := watchdog.fault(now)):
            return tick, cause
    return None


@pytest.mark.parametrize("pace", [0.1, 1.0, 10.0])
def test_live_inputs_never_trip_it(pace):
    assert first_fault(pace=pace) is None


@pytest.mark.parametrize("silent", [*PLANNERS, "states"])
def test_a_silent_input_is_named_within_50_ms(silent):
    when, cause = first_fault(silent)
    assert SILENT_FROM < when < SILENT_FROM + 50
    assert cause.startswith(f"{silent.replace('states', 'state_estimator')} was silent")


def test_a_planner_that_beats_may_be_slow_but_not_hung():
    assert first_fault(answers=False, length=900) is None
    assert "gave no answer" in first_fault(answers=False)[1]


def test_in_lock_step_only_an_answer_that_is_owed_can_be_late():
    watchdog = Watchdog(Parameters())
    watchdog.note_state(0.0, 0.0, lockstep=True, replan=False)
    assert watchdog.fault(1e4) == ""
    watchdog.note_state(1e4, 0.001, lockstep=True, replan=True)
    watchdog.note_answer("flight_planner", 0.001)
    watchdog.note_answer("stance_planner", 0.0)
    assert watchdog.awaited
    assert watchdog.fault(1e4 + LOCKSTEP_PATIENCE - 1) == ""
    assert watchdog.fault(1e4 + LOCKSTEP_PATIENCE + 1).startswith("stance_planner")


def test_a_free_plant_counts_late_commands_and_drops_a_stale_one():
    applied = []
    plant = FreeRun(Parameters(), applied.append)
    plant.command = LegCommand(0.0, enabled=True, hip_torque=5.0)
    for frame_time in (0.0, 0.001, 0.039, 0.041):
        plant.tick(frame_time, 1.5)
    assert [command.hip_torque for command in applied] == [5.0, 5.0, 5.0, 0.0]
    assert (plant.late, plant.ticks) == (3, 4)


def test_time_for_which_the_process_was_held_up_is_no_ones_silence():
    clock = WakingClock(0.005, iter([7.0, 7.005, 7.01, 7.5, 7.505]).__next__)
    assert [clock() for _ in range(4)] == pytest.approx([0.005, 0.01, 0.02, 0.025])
