"""The `browser` node: the live view of the graph, in a process that the control never waits for."""

from typing import Any

from geometry_msgs.msg import Vector3
from rcl_interfaces.srv import SetParametersAtomically
from rclpy.parameter import Parameter
from std_msgs.msg import Float64

from slip_flat_control.display.live.address import check_view
from slip_flat_control.display.live.requests import Push
from slip_flat_control.messages import topics
from slip_flat_control.model.robot import Apex
from slip_flat_control.ros.common.display_node import WatchingNode

_POLL_PERIOD = 0.05  # s


class BrowserNode(WatchingNode):
    """Passes the page's controls on: the target to `flight_planner`, the rest to the plant."""

    def __init__(self) -> None:
        super().__init__("browser")
        parameters = self.parameters
        check_view(parameters.text("view.host"), parameters.integer("view.port"))
        from slip_flat_control.display.live.browser import BrowserView

        self._view = BrowserView(parameters, self.recent, parameters.flag("graph.lockstep"))
        self._pushes, self._paces = self.publisher(topics.PUSH), self.publisher(topics.PACE)
        self._planner: Any = self.create_client(
            SetParametersAtomically, "flight_planner/set_parameters_atomically"
        )
        self.subscribe(topics.TARGET, self._on_target)
        self.watch(True)
        self.every(_POLL_PERIOD, self._obey)
        print(self._view.announcement, flush=True)

    def close(self) -> None:
        """Stop serving."""
        self._view.close()

    def _on_target(self, message: Any) -> None:
        self._view.notice = message.message

    def _obey(self) -> None:
        self.watch(True)
        for request in self._view.requests():
            if isinstance(request, Apex):
                values = {"target.height": request.height, "target.speed": request.speed}
                changes = [Parameter(n, value=v).to_parameter_msg() for n, v in values.items()]
                self._planner.call_async(SetParametersAtomically.Request(parameters=changes))
            elif isinstance(request, Push):
                self._pushes.publish(Vector3(x=request.horizontal, z=request.vertical))
            else:
                pace = request.factor * self.parameters.number("graph.pace")
                self._paces.publish(Float64(data=pace))


NODES = (BrowserNode,)
