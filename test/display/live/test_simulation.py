import socket

import pytest

from slip_flat_control.display.live.browser import BrowserView
from slip_flat_control.display.live.browser_controls import SLOW_MOTION
from slip_flat_control.display.live.recent_past import Recent
from slip_flat_control.display.live.requests import Action, ChooseGround, Pace, Push
from slip_flat_control.display.live.simulation import LiveSimulation
from slip_flat_control.model.robot import Apex
from slip_flat_control.model.signals import Mode
from slip_flat_control.parameters.files import load_parameters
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
    simulation = Simulation(Parameters({"view.port": 0, "start.height": 3.0, "run.hops": 0}))
    observer = LiveSimulation(simulation)
    monkeypatch.setattr(observer.view, "requests", lambda: [waiting.pop() for _ in list(waiting)])

    def step(turns, while_still=lambda: waiting.append(Pace(1.0))):
        began, left = clock.now, iter([True] * turns + [False])
        observer.run([], lambda: next(left), while_still)
        return clock.now - began

    yield simulation, step, waiting, observer.view
    observer.view.close()


def test_the_pace_is_the_wall_clocks_or_slow_motion(live):
    _, step, waiting, _ = live
    step(150)
    assert step(100) == pytest.approx(0.1)
    waiting.append(Pace(SLOW_MOTION))
    step(1)
    assert step(100) == pytest.approx(0.1 / SLOW_MOTION)
    waiting.append(Pace(0.0))  # the fixture ends a pause as soon as it is told of one
    assert step(100) == pytest.approx(0.1, abs=0.005)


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


def test_a_refusal_stays_when_a_later_request_is_taken(live):
    _, step, waiting, view = live
    for height in (0.1, 1.1):
        waiting.append(Apex(height, 3.0))
        step(2)
    assert "an apex of 0.1 m and 3 m/s cannot be held" in view.notice


def test_the_view_outlives_a_fall_and_names_it_until_the_reset(live):
    simulation, step, waiting, view = live
    waiting.append(Push(0.0, -60.0))
    while not simulation.trial.finished:
        step(1)
    step(2)
    words = " ".join(view.status(simulation.trial.plant.state))
    assert "the run is over" in words and "the robot fell" in words
    waiting.append(Action.RESET)
    step(3)
    assert simulation.ticks == 2 and not view.ending


def test_a_robot_that_has_stopped_is_said_to_stand(live):
    simulation, step, waiting, view = live
    waiting.append(Action.STOP)
    while simulation.controller.supervisor.mode is not Mode.STANDING:
        assert not simulation.trial.finished
        step(100)
    assert view.status(simulation.trial.plant.state)[0].endswith("standing")


def test_another_ground_starts_the_run_again_on_it(live):
    simulation, step, waiting, _ = live
    for name, edges in (("slopes", 4), ("", 0)):
        waiting.append(ChooseGround(name))
        step(2)
        assert (simulation.ticks, len(simulation.trial.course.terrain.edges)) == (1, edges)


def test_a_course_waits_for_a_viewer():
    simulation = Simulation(load_parameters(["stones"], ["view.port=0", "run.hops=0"]))
    live, turns = LiveSimulation(simulation), iter([True, True, False])
    live.run([], lambda: next(turns))
    live.view.close()
    assert simulation.ticks == 0


@pytest.mark.parametrize("drive", [False, True])
def test_a_real_robot_can_only_be_watched_unless_its_owner_says_otherwise(drive):
    parameters = Parameters({"view.port": 0, "view.drive": drive})
    view = BrowserView(parameters, Recent(parameters), simulated=False)
    labels = {handle.label for handle in view._server.gui._gui_input_handle_from_uuid.values()}
    view.close()
    assert ({"Run", "Speed [m/s]"} <= labels) == drive
    assert not any(label.startswith(("Push", "Pause", "Ground")) for label in labels)


def test_a_port_in_use_gives_way_to_another():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        view = LiveSimulation(Simulation(Parameters({"view.port": port}))).view
        view.close()
    assert int(view.announcement.rpartition(":")[2]) > port
