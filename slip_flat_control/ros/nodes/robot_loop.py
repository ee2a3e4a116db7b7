"""A robot's whole path from the joints to the motors in one process, for `graph.shared_process`."""

from std_msgs.msg import Bool

from slip_flat_control.messages import safety_topics
from slip_flat_control.ros.nodes import control_loop
from slip_flat_control.ros.nodes.driver_bridge import DriverBridgeNode

_SIGNS_A_TIMEOUT = 4  # so that two signs of life in a row may be late without a stop


class GuardedBridgeNode(DriverBridgeNode):
    """The bridge, which also tells `motor_guard` that it is alive and whether the motors are on."""

    def __init__(self) -> None:
        super().__init__()
        self._signs = self.publisher(safety_topics.MOTORS_ON)
        self.every(self.parameters.timeout / _SIGNS_A_TIMEOUT, self._give_sign_of_life)

    def close(self) -> None:
        """Send the safe command last, and then tell the guard that it need not."""
        super().close()
        self._give_sign_of_life()

    def _give_sign_of_life(self) -> None:
        self._signs.publish(Bool(data=self._bridge.interlock.command is not None))


# The nodes close in the reverse order, so the bridge's zero effort is the last thing sent.
NODES = (GuardedBridgeNode, *control_loop.NODES)
