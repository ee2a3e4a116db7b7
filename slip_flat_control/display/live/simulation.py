"""A `Simulation` under the live view: shown, steered, and held to the wall clock."""

import time
from collections.abc import Callable

from slip_flat_control.display.live.browser import BrowserView
from slip_flat_control.display.live.recent_past import Recent
from slip_flat_control.display.live.requests import Action, Pace, Push
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.simulation.loop import Simulation
from slip_flat_control.simulation.pacing import Pacer

_PAUSE_POLL_PERIOD = 0.05  # s


class LiveSimulation:
    """An observer of a `Simulation`. `on_pause` is called now and then while it is paused.

    Attributes:
        view: The browser's side. Close it at the end.
    """

    def __init__(self, parameters: Parameters, on_pause: Callable[[Simulation], None]) -> None:
        self._recent, self._pacer, self._on_pause = Recent(parameters), Pacer(), on_pause
        self._paused = False
        self.view = BrowserView(parameters, self._recent)

    def __call__(self, simulation: Simulation) -> None:
        """Show the last tick, do what the user asks, and return when the next tick is due."""
        recent, controller = self._recent, simulation.controller
        state = simulation.trial.plant.state
        recent.flight_plan, recent.stance_plan = controller.flight_plan, controller.stance_plan
        recent.footstep_plan = simulation.footstep_plan
        recent.add_truth(state)
        self._obey(simulation)
        while self._paused and not simulation.trial.finished:
            self._on_pause(simulation)
            time.sleep(_PAUSE_POLL_PERIOD)
            self._obey(simulation)
        self._pacer.wait(simulation.trial.plant.state.time)

    def _obey(self, simulation: Simulation) -> None:
        for request in self.view.requests():
            if isinstance(request, Pace):
                self._paused = request.factor == 0.0
                self._pacer.pace = request.factor or self._pacer.pace
            elif isinstance(request, Push):
                simulation.trial.push(*request)
            elif request is Action.RESET:
                simulation.restart()
                self._recent.add_truth(simulation.trial.plant.state)
                self.view.notice = ""
            elif isinstance(request, Action):
                supervisor = simulation.controller.supervisor
                reply = supervisor.stop() if request is Action.STOP else supervisor.start()
                self.view.notice = "" if reply.success else reply.message
            else:
                self.view.notice = simulation.controller.set_target(request).message
        self._recent.target = simulation.controller.target
