"""The `motor_guard` node: the safe command if `robot_loop` dies or hangs with the motors on.

That is zero effort for a leg on a boom, and damping for a free body. A bridge in a process of its
own does that for the control nodes. In `robot_loop` it would share their fate, so this node stands
outside. It sends the motors nothing while all is well.
"""

import math
from time import monotonic
from typing import Any

from sensor_msgs.msg import JointState
from std_msgs.msg import String

from slip_flat_control.messages import topics
from slip_flat_control.messages.driver_wire import read_joint_state
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.ros.common.driver_topics import MotorPublisher, subscribe_raw
from slip_flat_control.ros.common.node import ERROR, Diagnosis, SlipNode
from slip_flat_control.ros.startup.warm_up import warm_guard_command
from slip_flat_control.safety.dead_man import DeadMan
from slip_flat_control.safety.watchdog import WakingClock

_WATCH_PERIOD = 0.005  # s; with the default timeout of 40 ms, a silence is seen within 45 ms
_TIME_TO_HEAR = 0.3  # s that the driver gets to acknowledge the last safe command


class MotorGuardNode(SlipNode):
    """Translates for `DeadMan`."""

    linger = 0.3  # When the graph ends in good order, the bridge says "off" within this time.

    def __init__(self, ros: Any, parameters: Parameters) -> None:
        super().__init__(ros, parameters)
        parameters = self.parameters
        self._motors = MotorPublisher(ros, parameters)
        self._safe = warm_guard_command(parameters)
        if self._safe.topic:
            subscribe_raw(ros, JointState, self._safe.topic, read_joint_state, self._on_joints)
        self._dead_man, self._now = DeadMan(parameters), WakingClock(_WATCH_PERIOD)
        self._cause = ""
        self._faults = self.publisher(topics.FAULT)
        self.subscribe(topics.MOTORS_ON, lambda on: self._dead_man.note_alive(self._now(), on.data))
        self.every(_WATCH_PERIOD, self._watch)

    def diagnose(self) -> Diagnosis:
        """Report why the guard is holding the motors off, if it is."""
        return (ERROR, self._cause, {}) if self._cause else super().diagnose()

    def close(self) -> None:
        """Send the safe command, unless the bridge has said that it did."""
        if self._dead_man.motors_on:
            self._motors.send(self._safe.command(math.inf), positions_known=False)  # for good
            self._motors.wait_until_heard(_TIME_TO_HEAR)

    def _send(self) -> None:
        self._motors.send(self._safe.command(monotonic()), positions_known=False)

    def _on_joints(self, *sample: Any) -> None:
        self._safe.take_joints(monotonic(), *sample)
        if self._cause:
            self._send()  # Damping by efforts needs an answer to every sample.

    def _watch(self) -> None:
        before, self._cause = self._cause, self._dead_man.fault(self._now())
        if not self._cause:
            return
        self._send()
        # A loop that was only held up must not carry on as if the motors had been on all along.
        self._faults.publish(String(data=self._cause))
        if not before:
            self.log.error(f"motors off: {self._cause}")
            self.report()
