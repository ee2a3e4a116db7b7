"""The `quadruped_browser` executable: the live view of a quadruped's graph."""

from typing import Any

from geometry_msgs.msg import Vector3
from std_srvs.srv import Trigger

from slip_flat_control.display.live.address import check_view
from slip_flat_control.display.live.requests import Action
from slip_flat_control.messages import topics
from slip_flat_control.model.body import Velocity
from slip_flat_control.quadruped.robot.model import Quadruped
from slip_flat_control.quadruped.robot.template import design_template
from slip_flat_control.quadruped.topics import TARGET_VELOCITY
from slip_flat_control.ros.common.node import SlipNode
from slip_flat_control.ros.quadruped.poses import PoseListener, filled, twist_of, velocity_of

_POLL_PERIOD = 1 / 60  # s


class QuadrupedBrowserNode(SlipNode):
    """Shows the robot, and passes the user's requests on as `cmd_vel`, `push` and services."""

    sees_world = True

    def __init__(self) -> None:
        super().__init__("browser")
        parameters = self.parameters
        check_view(parameters.text("view.host"), parameters.integer("view.port"))
        from slip_flat_control.quadruped.display.browser import QuadrupedView

        robot = Quadruped(parameters)
        self._view = QuadrupedView(robot, design_template(robot, parameters), parameters)
        print(self._view.announcement, flush=True)
        self._listener = PoseListener(self)
        self._twists, self._pushes = self.publisher(topics.CMD_VEL), self.publisher(topics.PUSH)
        self._buttons: dict[Action, Any] = {
            action: self.create_client(Trigger, action.value.lower())
            for action in (Action.STOP, Action.START)
        }
        self.subscribe(TARGET_VELOCITY, self._on_target)
        self.subscribe(topics.SAFETY_STATUS, self._on_status)
        self.every(_POLL_PERIOD, self._poll)

    def close(self) -> None:
        """Stop serving."""
        self._view.close()

    def _on_target(self, twist: Any) -> None:
        self._view.velocity = velocity_of(twist)

    def _on_status(self, message: Any) -> None:
        self._view.notice = message.cause and f"safety stop: {message.cause}"

    def _poll(self) -> None:
        self._view.pose = self._listener.pose
        for request in self._view.requests():
            if isinstance(request, Action):
                self._buttons[request].call_async(Trigger.Request())
            elif isinstance(request, Velocity):
                self._twists.publish(twist_of(request))
            else:
                self._pushes.publish(filled(Vector3, request))


NODES = (QuadrupedBrowserNode,)
