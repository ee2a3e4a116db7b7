"""The `browser` node: the live view of the graph, in a process that the control never waits for."""

from typing import Any

from geometry_msgs.msg import Vector3
from rcl_interfaces.srv import SetParametersAtomically
from rclpy.parameter import Parameter
from std_msgs.msg import Empty, Float64
from std_srvs.srv import Trigger

from slip_flat_control.display.live.address import check_view
from slip_flat_control.display.live.requests import Action, ChooseGait, Pace, Push
from slip_flat_control.messages import topics
from slip_flat_control.model.body import Velocity
from slip_flat_control.model.robot import Apex
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.ros.common.display_node import WatchingNode
from slip_flat_control.ros.common.targets import VELOCITY_PARAMETERS
from slip_flat_control.ros.startup.warm_up import values_in_force

_POLL_PERIOD = 0.05  # s between looks at the controls; short enough to feel immediate


class BrowserNode(WatchingNode):
    """Passes the page's controls on to the control nodes and the plant."""

    def __init__(self, ros: Any, parameters: Parameters) -> None:
        super().__init__(ros, parameters)
        check_view(parameters.text("view.host"), parameters.integer("view.port"))
        from slip_flat_control.display.live.browser import BrowserView

        paced = parameters.flag("graph.lockstep") and parameters["plant.kind"] != "gazebo"
        self._view = BrowserView(parameters, self.recent, paced, parameters.flag("graph.autostart"))
        self._restarts = self.publisher(topics.RESTART)
        self._buttons: dict[Action, Any] = {
            Action.STOP: self.ros.create_client(Trigger, "stop"),
            Action.START: self.ros.create_client(Trigger, "start"),
        }
        self._pushes, self._paces = self.publisher(topics.PUSH), self.publisher(topics.PACE)
        owner = "leg_controller" if parameters.is_free_body else "flight_planner"
        service = f"{owner}/set_parameters_atomically"
        self._owner: Any = ros.create_client(SetParametersAtomically, service)
        first = {**parameters, **values_in_force(parameters)}
        parts = (
            VELOCITY_PARAMETERS if parameters.is_free_body else ("target.height", "target.speed")
        )
        self._first_target = {name: first[name] for name in parts}
        self.subscribe(topics.TARGET, self._on_target)
        self.watch()
        self.every(_POLL_PERIOD, self._obey)
        print(self._view.announcement, flush=True)
        for line in self._view.warnings:
            self.log.warning(line)

    def close(self) -> None:
        """Stop serving."""
        self._view.close()

    def _on_target(self, message: Any) -> None:
        self._view.notice = message.message

    def _obey(self) -> None:
        self.watch()
        for request in self._view.requests():
            if isinstance(request, Apex):
                self._set({"target.height": request.height, "target.speed": request.speed})
            elif isinstance(request, Velocity):
                self._set(dict(zip(VELOCITY_PARAMETERS, map(float, request), strict=True)))
            elif isinstance(request, ChooseGait):
                self._set({"gait.kind": request.name})
            elif request is Action.RESET:
                self._restarts.publish(Empty())
                self._set(self._first_target)
            elif isinstance(request, Action):
                self._buttons[request].call_async(Trigger.Request()).add_done_callback(self._tell)
            elif isinstance(request, Push):
                x, z, y = map(float, request)
                self._pushes.publish(Vector3(x=x, y=y, z=z))
            elif isinstance(request, Pace):
                pace = request.factor * self.parameters.number("graph.pace")
                self._paces.publish(Float64(data=pace))

    def _set(self, values: dict[str, Any]) -> None:
        changes = [Parameter(n, value=v).to_parameter_msg() for n, v in values.items()]
        self._owner.call_async(SetParametersAtomically.Request(parameters=changes))

    def _tell(self, call: Any) -> None:
        reply = call.result()
        self._view.notice = "" if reply.success else reply.message
