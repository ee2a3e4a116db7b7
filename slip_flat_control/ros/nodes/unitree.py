"""The `driver_bridge` of `driver.kind: unitree`, which speaks the robot's own protocol."""

from time import monotonic
from typing import Any

from slip_flat_control.drivers.stream import SECOND
from slip_flat_control.drivers.unitree.link import UnitreeLink
from slip_flat_control.legs.interface import JointCommand
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.ros.common.node import FindingPublisher
from slip_flat_control.ros.nodes.driver_bridge import SpatialBridge
from slip_flat_control.ros.nodes.teleop import Operator

_POLLS_A_TICK = 4  # A state then waits an eighth of a tick, on average.


class _Motors:
    """Stands in for a `MotorPublisher`. It sends nothing until the robot has been taken over."""

    def __init__(self, link: UnitreeLink) -> None:
        self.link, self.in_charge = link, False

    def send(self, command: JointCommand, positions_known: bool) -> None:
        if self.in_charge:
            self.link.send(command)

    def obstacle(self) -> str:
        return ""

    def wait_until_heard(self, seconds: float) -> None:
        """Do nothing: the link's own guard repeats the last command."""


class UnitreeBridge(SpatialBridge):
    """Takes the robot over once the control nodes are ready, and obeys its remote.

    The link has a guard process of its own, so the graph has no `motor_guard`.
    """

    is_atomic = True

    def __init__(self, ros: Any, parameters: Parameters) -> None:
        self._link = UnitreeLink(parameters)
        super().__init__(ros, parameters)
        self._health, self._operator = FindingPublisher(self, "robot"), Operator(self)
        self._operator.connect()
        self._epoch: int | None = None  # what ROS's clock read when the robot's read 0 [ns]

    def make_motors(self) -> _Motors:
        """Return the link, as a taker of commands."""
        return _Motors(self._link)

    def listen_to_the_driver(self) -> None:
        """Do nothing: the link is polled."""

    def on_ready(self) -> None:
        """Release the robot's own controller. That may take many seconds, but nothing is armed."""
        self._link.take_over(self.log.info)
        self._motors.in_charge = True
        self.every(self.parameters.tick / _POLLS_A_TICK, self._poll)
        self.log.info("the robot is taken over, and disarmed")
        super().on_ready()

    def close(self) -> None:
        """Leave the robot damped."""
        try:
            super().close()
        finally:
            self._link.close()

    def _poll(self) -> None:
        link, now = self._link, monotonic()
        if (frame := link.receive(0.0)) is None:
            return
        # The robot counts from when it was switched on, which other nodes' TF could not use.
        if self._epoch is None:
            self._epoch = self.ros.get_clock().now().nanoseconds - round(frame.time * SECOND)
        stamp = self._epoch + round(frame.time * SECOND)
        if link.finding is not self._health.finding:
            self._health.update(link.finding, stamp / SECOND)
        imu: Any = (frame.acceleration, frame.angular_velocity, frame.orientation)
        self._bridge.take_reading(now, "imu", stamp, *imu[0], *imu[1], *imu[2])
        names = self._bridge.inputs.joints.names
        self._on_joints(stamp, names, frame.positions, frame.velocities, frame.efforts)
        self._operator.obey(self._operator.gamepad.take(now, link.pad))
