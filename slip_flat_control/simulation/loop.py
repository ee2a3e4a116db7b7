"""The closed loop in one process."""

from collections.abc import Callable, Iterable

from slip_flat_control.control.controller import HALTING_MODES, Controller
from slip_flat_control.control.deadbeat.controller import DeadbeatController
from slip_flat_control.errors import InputError
from slip_flat_control.model.robot import Apex
from slip_flat_control.model.signals import LegCommand, Mode, SensorFrame
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.footsteps.planner import FootstepPlan
from slip_flat_control.plants.interface import PlantState
from slip_flat_control.safety.supervisor import FELL
from slip_flat_control.simulation.metrics import FlownApex, RunResult
from slip_flat_control.simulation.trial import Trial

Observer = Callable[["Simulation"], None]
"""Called after every tick."""

_COLLAPSE_TIME = 10.0  # time scales for which a run goes on after a safety stop, to see the fall


def make_controller(parameters: Parameters) -> Controller | DeadbeatController:
    """Return the controller that `controller.kind` names."""
    if parameters["controller.kind"] != "deadbeat":
        return Controller(parameters)
    if parameters.plans_footsteps:
        raise InputError("footsteps and target.position need controller.kind 'constrained'")
    for name in ("start.standing", "run.end_standing"):
        if parameters[name]:
            raise InputError(f"controller.kind 'deadbeat' only hops, so {name} must be false")
    return DeadbeatController(parameters)


class Simulation:
    """A plant and a controller, armed and started, advanced a tick at a time. Repeatable.

    Attributes:
        trial: The plant and the result.
        controller: The controller.
        notices: Messages on clamped or refused targets, in order.
        before: The true state at the start of the last tick; `trial.plant.state` is its end.
        frame: The last tick's frame.
        command: The last tick's command.
        apex: The apex that the last tick passed, if any.
    """

    def __init__(self, parameters: Parameters) -> None:
        self._parameters = parameters
        self.restart()

    def restart(self) -> None:
        """Go back to the start, with a new plant, controller and result."""
        parameters = self._parameters
        self.controller = make_controller(parameters)
        self.trial = Trial(parameters)
        self.trial.aim_at(self.controller.target, self.controller.notice)
        self.notices = [self.controller.notice] if self.controller.notice else []
        self.before: PlantState = self.trial.plant.state
        self.frame, self.command = SensorFrame(0.0), LegCommand(0.0)
        self.apex: FlownApex | None = None
        self._speeds = parameters.speed_commands
        self._ticks_to_collapse = _COLLAPSE_TIME * parameters.robot.time_scale / parameters.tick
        self._navigates = parameters.plans_footsteps
        self.controller.supervisor.arm()
        self.controller.supervisor.start()

    @property
    def footstep_plan(self) -> FootstepPlan | None:
        """The controller's newest footstep plan, if it has one."""
        return self.controller.footstep_plan if isinstance(self.controller, Controller) else None

    def set_target(self, wanted: Apex) -> None:
        """Ask the controller for a new target, and keep what it has to say in `notices`."""
        target, _, message = self.controller.set_target(wanted)
        self.trial.aim_at(target, message)
        if message:
            self.notices.append(message)

    def step(self) -> None:
        """Sense, control and move for one tick."""
        trial, controller = self.trial, self.controller
        self.before = trial.plant.state
        if self._navigates:
            self._exchange_course()
        self.frame = frame = trial.plant.sense()
        self.command = command = controller.step(frame)
        if controller.target is not trial.target:
            trial.aim_at(controller.target)  # It was set on the controller directly.
        trial.halted = controller.supervisor.mode in HALTING_MODES
        self.apex = trial.advance(command)
        if self.apex is not None:
            speed = self._speeds.get(len(trial.result.apexes))
            if speed is not None:
                self.set_target(Apex(controller.target.height, speed))
            if trial.stopping:
                controller.supervisor.stop()
        if not command.enabled and controller.supervisor.mode is Mode.FAULT:
            self._ticks_to_collapse -= 1
            if trial.finished or self._ticks_to_collapse < 0:
                self._end_with_stop(controller.supervisor.cause)

    def run(self, observers: Iterable[Observer] = ()) -> RunResult:
        """Step to the end of the run, and return its result."""
        observers = tuple(observers)
        while not self.trial.finished:
            self.step()
            for observer in observers:
                observer(self)
        return self.trial.result

    def _exchange_course(self) -> None:
        """Show the controller the ground in sight, and tell the trial what it means to do."""
        trial, controller = self.trial, self.controller
        assert isinstance(controller, Controller)
        if (ground := trial.course.view(trial.plant.state)) is not None:
            controller.set_ground(ground)
        if not trial.plant.state.stance:
            plan = controller.footstep_plan
            trial.course.expect(None if plan is None else plan.footholds[1].x)
        if controller.stop_reason:
            trial.end_standing(controller.stop_reason)

    def _end_with_stop(self, cause: str) -> None:
        """End the run with the stop's cause, ahead of the fall that it led to."""
        result, stop = self.trial.result, f"safety stop: {cause}"
        if result.failure and cause != FELL and not result.failure.startswith(stop):
            result.failure = f"{stop}; {result.failure}"
        self.trial.fail(stop)


def simulate(parameters: Parameters) -> RunResult:
    """Run the closed loop for `run.hops` hops, or until the robot falls."""
    return Simulation(parameters).run()
