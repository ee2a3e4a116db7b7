"""The ways in which an operator changes a robot's target: `cmd_vel`, and a node's parameters."""

import math
from collections.abc import Callable, Mapping
from time import monotonic
from typing import Any

from rcl_interfaces.msg import SetParametersResult
from rclpy.parameter import Parameter

from slip_flat_control.messages import topics
from slip_flat_control.model.body import Velocity
from slip_flat_control.ros.common.node import SlipNode
from slip_flat_control.ros.common.poses import velocity_of

VELOCITY_PARAMETERS = ("target.speed", "target.sideways_speed", "target.yaw_rate")
"""The parameters that stand for the parts of a `Velocity`."""

_SYNC_PERIOD = 0.2  # s between updates of the parameters
_TIMEOUT_PERIOD = 0.02  # s between checks for a `cmd_vel` that has ended


class TargetInputs:
    """Passes requests on as values of the `settable` parameters, and keeps those up to date.

    Args:
        node: The one that owns the target.
        in_force: Returns the value in force of each of those parameters.
        ask: Takes new values for some, and returns whether it accepts them, and any notice.
    """

    def __init__(
        self,
        node: SlipNode,
        in_force: Callable[[], Mapping[str, Any]],
        ask: Callable[[Mapping[str, Any]], tuple[bool, str]],
    ) -> None:
        self._node, self._in_force, self._ask = node, in_force, ask
        self._syncing, self._deadline = False, math.inf
        timeout = node.parameters.number("cmd_vel.timeout") or math.inf
        # `teleop_twist_keyboard` sends a `Twist` only when a key is pressed.
        plain = timeout if "cmd_vel.timeout" in node.parameters.given else math.inf
        node.subscribe(topics.CMD_VEL, lambda twist: self._steer(velocity_of(twist), plain))
        node.subscribe(topics.CMD_VEL_STAMPED, lambda m: self._steer(velocity_of(m.twist), timeout))
        node.ros.add_on_set_parameters_callback(self._on_parameters)
        node.every(_SYNC_PERIOD, self._sync)
        node.every(_TIMEOUT_PERIOD, self._expire)

    def _steer(self, velocity: Velocity, lifetime: float) -> None:
        parts = zip(VELOCITY_PARAMETERS, velocity, strict=True)
        accepted, _ = self._ask({name: v for name, v in parts if name in self._node.settable})
        if accepted:  # Refused requests must not keep an old velocity alive.
            self._deadline = monotonic() + lifetime

    def _expire(self) -> None:
        if monotonic() > self._deadline:
            if any(self._in_force().get(name) for name in VELOCITY_PARAMETERS):
                self._node.log.warning("cmd_vel has gone silent, so the velocity is zero")
            self._deadline = math.inf
            self._steer(Velocity(), math.inf)

    def _on_parameters(self, changes: list[Parameter]) -> SetParametersResult:
        asked = {each.name: each.value for each in changes if each.name in self._node.settable}
        if self._syncing or not asked:
            return SetParametersResult(successful=True)
        accepted, notice = self._ask(asked)
        if accepted and not asked.keys().isdisjoint(VELOCITY_PARAMETERS):
            self._deadline = math.inf
        return SetParametersResult(successful=accepted, reason=notice)

    def _sync(self) -> None:
        # After a clamp or a `cmd_vel`, so that `ros2 param get` tells the truth.
        ros, self._syncing = self._node.ros, True
        for name, value in self._in_force().items():
            if ros.get_parameter(name).value != value:
                ros.set_parameters([Parameter(name, value=value)])
        self._syncing = False
