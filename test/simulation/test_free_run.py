"""The free-running plant, with commands made late on purpose."""

from collections import deque

import pytest

from slip_flat_control.control.controller import Controller
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.simulation.free_run import FreeRun
from slip_flat_control.simulation.trial import Trial


@pytest.mark.parametrize(("late_ticks", "stall_ticks"), [(2, 0), (8, 0), (1, 30)])
def test_the_runner_keeps_hopping_on_late_commands(late_ticks, stall_ticks):
    parameters = Parameters({"run.hops": 40})
    trial, controller, sent = Trial(parameters), Controller(parameters), deque()
    free = FreeRun(parameters, trial.advance)
    controller.supervisor.arm()
    controller.supervisor.start()
    while not trial.finished:
        frame = trial.plant.sense()
        sent.append(controller.step(frame))
        # The stalls' period shares no factor with the stride, so they strike every phase.
        while len(sent) > late_ticks and free.ticks % 337 >= stall_ticks:
            free.command = sent.popleft()
        free.tick(frame.time, trial.plant.state.leg_angle)
    assert (trial.result.failure, free.late) == ("", free.ticks)


@pytest.mark.parametrize(("late_ticks", "blamed"), [(2, False), (60, True)])
def test_only_very_late_commands_are_blamed_for_a_fall(late_ticks, blamed):
    push = {"pushes.times": [0.3], "pushes.horizontal": [0.0], "pushes.vertical": [-20.0]}
    parameters = Parameters({} if blamed else push)
    trial, controller, sent = Trial(parameters), Controller(parameters), deque()
    free = FreeRun(parameters, trial.advance)
    controller.supervisor.arm()
    controller.supervisor.start()
    while not trial.finished:
        frame = trial.plant.sense()
        sent.append(controller.step(frame))
        if len(sent) > late_ticks:
            free.command = sent.popleft()
        free.tick(frame.time, trial.plant.state.leg_angle)
    assert trial.result.failure
    assert ("too slow" in free.slowness()) == blamed
