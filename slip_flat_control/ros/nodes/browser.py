"""The `browser` node: the live view of the graph, in a process that the control never waits for."""

from typing import Any

from geometry_msgs.msg import Vector3
from rcl_interfaces.srv import SetParametersAtomically
from rclpy.parameter import Parameter
from std_msgs.msg import Empty, Float64
from std_srvs.srv import Trigger

from slip_flat_control.display.live.address import check_view
from slip_flat_control.display.live.requests import Action, Push
from slip_flat_control.messages import topics
from slip_flat_control.model.robot import Apex
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.ros.common.display_node import WatchingNode

_POLL_PERIOD = 0.05  # s between looks at the controls; short enough to feel immediate


class BrowserNode(WatchingNode):
    """Passes the page's controls on to `flight_planner`, `leg_controller` and the plant."""

    def __init__(self, ros: Any, parameters: Parameters) -> None:
        super().__init__(ros, parameters)
        check_view(parameters.text("view.host"), parameters.integer("view.port"))
        from slip_flat_control.display.live.browser import BrowserView

        paced = parameters.flag("graph.lockstep") and parameters["plant.kind"] != "gazebo"
        self._view = BrowserView(parameters, self.recent, paced)
        self._restarts = self.publisher(topics.RESTART)
        self._buttons: dict[Action, Any] = {
            Action.STOP: self.ros.create_client(Trigger, "stop"),
            Action.START: self.ros.create_client(Trigger, "start"),
        }
        self._pushes, self._paces = self.publisher(topics.PUSH), self.publisher(topics.PACE)
        self._planner: Any = self.ros.create_client(
            SetParametersAtomically, "flight_planner/set_parameters_atomically"
        )
        self.subscribe(topics.TARGET, self._on_target)
        self.watch()
        self.every(_POLL_PERIOD, self._obey)
        print(self._view.announcement, flush=True)

    def close(self) -> None:
        """Stop serving."""
        self._view.close()

    def _on_target(self, message: Any) -> None:
        self._view.notice = message.message

    def _obey(self) -> None:
        self.watch()
        for request in self._view.requests():
            if isinstance(request, Apex):
                self._set_target(request)
            elif request is Action.RESET:
                self._restarts.publish(Empty())
                self._set_target(self.parameters.target)
            elif isinstance(request, Action):
                self._buttons[request].call_async(Trigger.Request()).add_done_callback(self._tell)
            elif isinstance(request, Push):
                self._pushes.publish(Vector3(x=request.horizontal, z=request.vertical))
            else:
                pace = request.factor * self.parameters.number("graph.pace")
                self._paces.publish(Float64(data=pace))

    def _set_target(self, target: Apex) -> None:
        values = {"target.height": target.height, "target.speed": target.speed}
        changes = [Parameter(n, value=v).to_parameter_msg() for n, v in values.items()]
        self._planner.call_async(SetParametersAtomically.Request(parameters=changes))

    def _tell(self, call: Any) -> None:
        reply = call.result()
        self._view.notice = "" if reply.success else reply.message
