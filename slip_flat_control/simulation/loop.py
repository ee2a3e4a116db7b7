"""The closed loop in one process."""

from collections.abc import Callable, Iterable
from typing import Any

from slip_flat_control.control.controller import Controller
from slip_flat_control.control.deadbeat_baseline import DeadbeatController
from slip_flat_control.errors import InputError
from slip_flat_control.model.body import Activity, Velocity
from slip_flat_control.model.robot import Apex
from slip_flat_control.model.signals import Mode
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.footsteps.planner import FootstepPlan
from slip_flat_control.safety.supervisor import FELL
from slip_flat_control.simulation.metrics import FlownApex, RunResult
from slip_flat_control.simulation.trial import Trial

Observer = Callable[["Simulation"], None]
"""Called after every tick."""

_COLLAPSE_TIME = 10.0  # time scales for which a run goes on after a safety stop, to see the fall
_OVERTURNED = ("left", "right", "back")


def make_controller(parameters: Parameters) -> Any:
    """Return the controller for the robot's plant: at the joints, or at the template's level."""
    if parameters.is_free_body:
        from slip_flat_control.drivers.joint_controller import JointController

        return JointController(parameters, simulated=True)
    if parameters["controller.kind"] != "deadbeat":
        return Controller(parameters)
    if parameters.plans_footsteps:
        raise InputError("footsteps and target.position need controller.kind 'constrained'")
    for name in ("start.standing", "run.end_standing"):
        if parameters[name]:
            raise InputError(f"controller.kind 'deadbeat' only hops, so {name} must be false")
    return DeadbeatController(parameters)


class Simulation:
    """Any robot's plant and controller, armed and started, advanced a tick at a time. Repeatable.

    The controller gets the plant's frames and nothing else, as it would a robot's.

    Attributes:
        parameters: Those of the run in progress.
        trial: The plant and the result.
        controller: The controller.
        notices: Messages on clamped or refused targets, in order.
        ticks: How many have passed.
        before: The true state at the start of the last tick; `trial.plant.state` is its end.
        frame: The last tick's frame; None before the first.
        command: The last tick's command; None before the first.
        apex: The apex that the last tick passed, if any.
    """

    def __init__(self, parameters: Parameters) -> None:
        self.restart(parameters)

    def restart(self, parameters: Parameters | None = None) -> None:
        """Go back to the start, with a new plant, controller and result."""
        parameters = self.parameters if parameters is None else parameters
        trial, controller = Trial(parameters), make_controller(parameters)
        self.parameters: Parameters = parameters
        self.trial, self.controller = trial, controller
        self._steers = parameters.is_free_body
        self.notices: list[str] = []
        self._aim(controller.notice)
        self.ticks = 0
        self.before: Any = trial.plant.state
        self.frame: Any = None
        self.command: Any = None
        self.apex: FlownApex | None = None
        self._ticks_to_collapse = _COLLAPSE_TIME * trial.scales.time_scale / parameters.tick
        self._navigates = parameters.plans_footsteps
        if self._steers:
            controller.mark_time = trial.counts_steps
        self._is_overturned = self._steers and parameters["start.pose"] in _OVERTURNED
        if not self._is_overturned:
            controller.supervisor.arm()
            controller.supervisor.start()

    @property
    def velocity(self) -> Velocity:
        """The velocity that the controller holds."""
        controller = self.controller
        return controller.velocity if self._steers else Velocity(controller.target.speed)

    @property
    def estimate(self) -> Any:
        """The controller's newest `SlipState` or `BodyState`; None before the first."""
        return self.controller.body if self._steers else self.controller.state

    @property
    def footstep_plan(self) -> FootstepPlan | None:
        """The planar footstep planner's newest plan, if there is one."""
        return getattr(self.controller, "footstep_plan", None)

    def set_target(self, wanted: Apex) -> str:
        """Ask for a new apex. Return why it was clamped or refused, which `notices` keeps too."""
        return self._aim(self.controller.set_target(wanted).message)

    def set_velocity(self, wanted: Velocity) -> str:
        """Ask likewise for a new velocity. A leg on a boom takes only its forward part."""
        if not self._steers:
            return self.set_target(Apex(self.controller.target.height, wanted.forward))
        return self._aim(self.controller.set_velocity(*wanted).message)

    def step(self) -> None:
        """Sense, control and move for one tick."""
        trial, controller = self.trial, self.controller
        supervisor, self.before = controller.supervisor, trial.plant.state
        if self._navigates:
            self._exchange_course()
        if self._is_overturned:
            self._get_up()
        self.ticks += 1
        self.frame = frame = trial.sense()
        self.command = command = controller.step(frame)
        if controller.target != trial.target or (self._steers and self.velocity != self._aimed):
            self._aim("")  # It was set on the controller directly, or a stop cleared it.
        trial.mode = supervisor.mode
        self.apex = trial.advance(command)
        if trial.has_commands and (wanted := trial.commanded_velocity(self.velocity)) is not None:
            self.set_velocity(wanted)
        if trial.stopping and trial.mode is Mode.HOPPING:
            supervisor.stop()
        if trial.mode is Mode.FAULT:
            self._ticks_to_collapse -= 1
            if trial.finished or self._ticks_to_collapse < 0:
                self._end_with_stop(supervisor.cause)

    def run(self, observers: Iterable[Observer] = ()) -> RunResult:
        """Step to the end of the run, and return its result."""
        observers = tuple(observers)
        while not self.trial.finished:
            self.step()
            for observer in observers:
                observer(self)
        self.trial.judge()  # An observer may have ended the run between two apexes.
        return self.trial.result

    def _aim(self, notice: str) -> str:
        self._aimed = self.velocity
        self.trial.aim_at(self.controller.target, notice, self._aimed)
        self.notices += [notice] if notice else []
        return notice

    def _get_up(self) -> None:
        """Do as the operator of an overturned robot would: have it right itself, and start it."""
        supervisor = self.controller.supervisor
        if not self.ticks:
            supervisor.get_up()
        elif self.controller.control.activity is Activity.STANDING:
            self._is_overturned = not supervisor.start().success

    def _exchange_course(self) -> None:
        """Show the controller the ground in sight, and tell the trial what it means to do."""
        trial, controller = self.trial, self.controller
        if (ground := trial.course.view(trial.plant.state)) is not None:
            controller.set_ground(ground)
        if not trial.plant.state.stance:
            plan = self.footstep_plan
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
    """Run the closed loop for `run.hops` or `run.duration`, or until the robot falls."""
    return Simulation(parameters).run()
