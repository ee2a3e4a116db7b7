"""A quadruped's closed loop in one process."""

from collections.abc import Callable, Iterable

from slip_flat_control.drivers.joint_controller import JointFrame
from slip_flat_control.model.body import Velocity
from slip_flat_control.model.signals import Mode
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.quadruped.drivers.commands import NO_EFFORT
from slip_flat_control.quadruped.drivers.joint_controller import QuadrupedController
from slip_flat_control.quadruped.simulation.result import QuadrupedResult
from slip_flat_control.quadruped.simulation.trial import QuadrupedTrial
from slip_flat_control.simulation.metrics import FlownApex

Observer = Callable[["QuadrupedSimulation"], None]
"""Called after every tick."""

_COLLAPSE_TIME = 10.0  # time scales for which a run goes on after a safety stop, to see the fall


class QuadrupedSimulation:
    """The plant and the controller, armed and started, advanced a tick at a time. Repeatable.

    The controller gets the plant's `JointFrame` and nothing else, as it would a robot's.

    Attributes:
        trial: The plant and the result.
        controller: The controller.
        notices: Messages on clamped or refused targets, in order.
        frame: The last tick's frame.
        command: The last tick's command.
        apex: The apex that the last tick passed, if any.
    """

    def __init__(self, parameters: Parameters) -> None:
        self._speeds = parameters.speed_commands
        self.trial = QuadrupedTrial(parameters)
        self.controller = controller = QuadrupedController(parameters)
        self.notices = [controller.notice] if controller.notice else []
        self.frame, self.command = JointFrame(0.0, ()), NO_EFFORT
        self.apex: FlownApex | None = None
        template = controller.template.parameters
        self._ticks_to_collapse = _COLLAPSE_TIME * template.robot.time_scale / template.tick
        self.trial.aim_at(controller.target, controller.velocity)
        controller.supervisor.arm()
        controller.supervisor.start()

    def set_velocity(self, wanted: Velocity) -> str:
        """Ask the controller for a new velocity, and return why it was clamped, or ""."""
        message = self.controller.set_velocity(*wanted).message
        self.trial.aim_at(self.controller.target, self.controller.velocity)
        return message

    def step(self) -> None:
        """Sense, control and move for one tick."""
        trial, supervisor = self.trial, self.controller.supervisor
        self.frame = trial.plant.sense()
        self.command = self.controller.step(self.frame)
        trial.mode = supervisor.mode
        self.apex = trial.advance(self.command)
        if self.apex is not None:
            speed = self._speeds.get(len(trial.result.apexes))
            if speed is not None:
                notice = self.set_velocity(self.controller.velocity._replace(forward=speed))
                self.notices += [notice] if notice else []
            if trial.stopping:
                supervisor.stop()
        if supervisor.mode is Mode.FAULT:
            self._ticks_to_collapse -= 1
            if trial.finished or self._ticks_to_collapse < 0:
                trial.result.failure = ""
                trial.fail(f"safety stop: {supervisor.cause}")

    def run(self, observers: Iterable[Observer] = ()) -> QuadrupedResult:
        """Step to the end of the run, and return its result."""
        observers = tuple(observers)
        while not self.trial.finished:
            self.step()
            for observer in observers:
                observer(self)
        self.trial.judge()
        return self.trial.result
