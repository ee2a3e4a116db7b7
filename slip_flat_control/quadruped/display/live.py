"""A `QuadrupedSimulation` under the live view: shown, steered, and held to the wall clock."""

from slip_flat_control.display.live.requests import Action
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.quadruped.display.browser import QuadrupedView, Shove
from slip_flat_control.quadruped.display.scene import true_pose
from slip_flat_control.quadruped.simulation.loop import QuadrupedSimulation
from slip_flat_control.simulation.pacing import Pacer


class LiveQuadruped:
    """An observer of a `QuadrupedSimulation`.

    Attributes:
        view: The browser's side. Close it at the end.
    """

    def __init__(self, parameters: Parameters, simulation: QuadrupedSimulation) -> None:
        self.view = QuadrupedView(simulation.trial.robot, simulation.trial.template, parameters)
        self._pacer = Pacer()

    def __call__(self, simulation: QuadrupedSimulation) -> None:
        """Show the last tick, do what the user asks, and return when the next tick is due."""
        view, controller = self.view, simulation.controller
        for request in view.requests():
            if isinstance(request, Shove):
                simulation.trial.push(*request)
            elif isinstance(request, Action):
                supervisor = controller.supervisor
                reply = supervisor.stop() if request is Action.STOP else supervisor.start()
                view.notice = "" if reply.success else reply.message
            else:
                view.notice = simulation.set_velocity(request)
        view.pose, view.velocity = true_pose(simulation.trial), controller.velocity
        self._pacer.wait(view.pose.time)
