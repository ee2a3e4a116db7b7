"""A `Simulation` under the live view: shown, steered, and held to the wall clock."""

import time
from collections.abc import Callable, Sequence

from slip_flat_control.display.live.browser import BrowserView
from slip_flat_control.display.live.recent_past import Recent
from slip_flat_control.display.live.requests import (
    Action,
    ChooseGait,
    ChooseGround,
    Pace,
    Push,
    Request,
)
from slip_flat_control.errors import InputError
from slip_flat_control.model.body import Velocity
from slip_flat_control.parameters.files import on_course
from slip_flat_control.simulation.loop import Observer, Simulation
from slip_flat_control.simulation.pacing import Pacer

_POLL_PERIOD = 0.05  # s between looks at the controls, while the run stands still


class LiveSimulation:
    """Runs a `Simulation` in real time. Unless the run was given a length, the view outlives it.

    Attributes:
        view: The browser's side. Close it at the end.
        has_length: Whether `run.hops` or `run.duration` ends the run, and the view with it.
        waits: Whether the run waits for a viewer, as a course would be over before one came.
        wall_time: For which the present run has been moving [s].
    """

    def __init__(self, simulation: Simulation) -> None:
        self._simulation, self._given = simulation, simulation.parameters
        self._recent, self._pacer = Recent(self._given), Pacer()
        self._paused, self.wall_time = False, 0.0
        self.has_length = bool(self._given["run.hops"] or self._given["run.duration"])
        self.waits = not self.has_length and self._given.plans_footsteps
        self.view = BrowserView(self._given, self._recent, rebuilds=True)
        self._show()

    def run(
        self,
        observers: Sequence[Observer],
        goes_on: Callable[[], bool],
        while_still: Callable[[], None] = lambda: None,
    ) -> None:
        """Run for as long as `goes_on`. `while_still` is called now and then between ticks."""
        simulation = self._simulation
        while goes_on() and not (self.has_length and simulation.trial.finished):
            self.waits = self.waits and not self.view.has_viewer
            if self.waits or self._paused or simulation.trial.finished:
                while_still()
                time.sleep(_POLL_PERIOD)
            else:
                began = time.perf_counter()
                simulation.step()
                for observer in observers:
                    observer(simulation)
                self._pacer.wait(simulation.trial.plant.state.time)
                self.wall_time += time.perf_counter() - began
            for request in self.view.requests():
                self._obey(request)
            self._show()
        simulation.trial.judge()

    def _show(self) -> None:
        simulation, recent = self._simulation, self._recent
        controller, trial = simulation.controller, simulation.trial
        recent.target, recent.velocity = controller.target, simulation.velocity
        recent.mode, recent.cause = controller.supervisor.mode, controller.supervisor.cause
        if simulation.parameters.is_free_body:
            control = controller.control
            recent.foothold_plan, recent.gait = control.footholds, control.targets.gait.name
        else:
            recent.flight_plan, recent.stance_plan = controller.flight_plan, controller.stance_plan
            recent.footstep_plan = simulation.footstep_plan
        if trial.plant.state is not recent.state:
            recent.add_truth(trial.plant.state)
        if simulation.ticks == 0 or simulation.notices:
            self.view.notice = "; ".join(simulation.notices)
        self.view.ending = f"{trial.result.verdict}\nReset runs it again" * trial.finished

    def _obey(self, request: Request) -> None:
        simulation, view = self._simulation, self.view
        supervisor = simulation.controller.supervisor
        if isinstance(request, Pace):
            self._paused = request.factor == 0.0
            self._pacer.pace = request.factor or self._pacer.pace
        elif request is Action.RESET or isinstance(request, ChooseGround):
            self._restart(request.name if isinstance(request, ChooseGround) else None)
        elif isinstance(request, Push):
            simulation.trial.push(*request)
        elif isinstance(request, Action):
            reply = supervisor.stop() if request is Action.STOP else supervisor.start()
            view.notice = "" if reply.success else reply.message
        elif isinstance(request, ChooseGait):
            view.notice = simulation.controller.set_gait(request.name).message
        elif isinstance(request, Velocity):
            view.notice = simulation.set_velocity(request)
        else:
            view.notice = simulation.set_target(request)

    def _restart(self, course: str | None) -> None:
        """Start again: on the same ground, on a shipped `course`, or for "" on the given one."""
        try:
            chosen = on_course(self._given, course) if course else self._given
            self._simulation.restart(None if course is None else chosen)
        except InputError as error:
            self.view.notice = str(error)
            return
        self._recent.set_world(self._simulation.parameters)
        self.wall_time = 0.0
