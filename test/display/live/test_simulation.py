import socket

import pytest

from slip_flat_control.display.live.browser_controls import SLOW_MOTION
from slip_flat_control.display.live.requests import Action, Pace, Push
from slip_flat_control.display.live.simulation import LiveSimulation
from slip_flat_control.model.robot import Apex
from slip_flat_control.model.signals import Mode
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.simulation import pacing
from slip_flat_control.simulation.loop import Simulation


class Clock:
    """Stands in for the `time` module, and moves only when it is slept on."""

    now = 1000.0

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds


@pytest.fixture
def live(monkeypatch):
    """Give a simulation, a function that steps it, the requests that it will get, and the view."""
    clock, waiting = Clock(), []
    monkeypatch.setattr(pacing, "time", clock)
    parameters = Parameters({"view.port": 0, "start.height": 3.0})
    simulation = Simulation(parameters)
    observer = LiveSimulation(parameters, lambda _: waiting.append(Pace(1.0)))
    monkeypatch.setattr(observer.view, "requests", lambda: [waiting.pop() for _ in list(waiting)])

    def step(ticks):
        began = clock.now
        for _ in range(ticks):
            simulation.step()
            observer(simulation)
        return clock.now - began

    yield simulation, step, waiting, observer.view
    observer.view.close()


def test_the_pace_is_the_wall_clocks_or_slow_motion(live):
    _, step, waiting, _ = live
    step(150)
    assert step(100) == pytest.approx(0.1)
    waiting.append(Pace(SLOW_MOTION))
    assert step(100) == pytest.approx(0.1 / SLOW_MOTION)
    waiting.append(Pace(0.0))  # the fixture ends a pause as soon as it is told of one
    assert step(100) == pytest.approx(0.1)


def test_a_push_reaches_the_plant_and_a_clamp_the_page(live):
    simulation, step, waiting, view = live
    waiting += [Push(-0.5, 0.0), Apex(1.02, 50.0)]
    step(2)
    assert simulation.trial.plant.state.vx == pytest.approx(4.0)
    assert 4.5 < simulation.controller.target.speed < 50.0
    assert "clamped" in view.notice


def test_the_buttons_stop_start_and_reset_the_run(live):
    simulation, step, waiting, _ = live
    step(1)
    first = simulation.trial.plant.state
    for action, mode in ((Action.STOP, Mode.STOPPING), (Action.START, Mode.HOPPING)):
        waiting.append(action)
        step(50)
        assert simulation.controller.supervisor.mode is mode
    waiting.append(Action.RESET)
    step(2)
    assert simulation.trial.plant.state == first


def test_a_port_in_use_gives_way_to_another():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        view = LiveSimulation(Parameters({"view.port": port}), print).view
        view.close()
    assert int(view.announcement.rpartition(":")[2]) > port
