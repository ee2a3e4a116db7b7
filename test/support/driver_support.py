"""The real graph behind a stand-in for a robot's drivers, or for Gazebo."""

import json
import sys
from pathlib import Path

from std_msgs.msg import String

from slip_flat_control.messages import topics
from slip_flat_control.messages.topics import Topic
from slip_flat_control.model.signals import Mode
from slip_flat_control.ros.startup.graph import BRIDGE, CONTROL_NODES, driver_graph

ORDER = Topic("stand_in/order", "std_msgs/msg/String")
REPORT = Topic("stand_in/report", "std_msgs/msg/String", 1)


class DrivenRobot:
    """Starts the processes, and follows the stand-in's `truth` and the supervisor's `status`."""

    def __init__(self, graph, probe, kind, parameters, bridge_changes=None):
        self.probe, self.parameters, self.truth, self._orders = probe, parameters, {}, 0
        self._statuses = probe.listen(topics.SAFETY_STATUS)
        probe.listen(REPORT, lambda report: self.truth.update(json.loads(report.data)))
        bridge = driver_graph(parameters.replace(bridge_changes or {}))[0]
        graph.start([bridge, *driver_graph(parameters)[1:]])
        script = Path(__file__).with_name("driver_stand_in.py")
        graph.start_command(
            "stand_in", [sys.executable, script, kind, json.dumps(parameters.given)]
        )
        probe.wait_for(lambda: self.truth and probe.ready >= {BRIDGE, *CONTROL_NODES})
        probe.wait_for(lambda: self._statuses)

    @property
    def mode(self):
        return Mode(self._statuses[-1].mode)

    @property
    def cause(self):
        return self._statuses[-1].cause

    def order(self, text):
        """Give the stand-in an order, and wait for a report from after it."""
        self._orders += 1
        self.probe.publish(ORDER, String(data=text))
        self.probe.wait_for(lambda: self.truth["orders"] == self._orders)

    def until(self, condition):
        """Wait for `condition` for as long as the robot's clock moves. A safety stop fails."""
        began = self.truth["time"]
        while not condition():
            time = self.truth["time"]
            assert self.mode is not Mode.FAULT, (self.cause, self.truth)
            assert time - began < 60.0, f"not within a minute of the robot's time: {self.truth}"
            self.probe.wait_for(lambda t=time: condition() or self.truth["time"] != t)

    def let_pass(self, seconds):
        """Wait on the robot's clock."""
        end = self.truth["time"] + seconds
        self.until(lambda: self.truth["time"] >= end)

    def arm(self):
        """Arm as soon as states are flowing, and wait until the robot carries itself."""
        self.let_pass(0.1)
        self.probe.wait_for(lambda: self.probe.call("arm").success)
        self.until(lambda: any(self.truth["efforts"]))

    def hop(self, count):
        """Wait for `count` more apexes, and return them as (height, speed)."""
        first = len(self.truth["apexes"])
        self.until(lambda: len(self.truth["apexes"]) >= first + count)
        return self.truth["apexes"][first : first + count]

    def on_target(self, apexes):
        """Whether all are within the usual 0.02 m and 0.05 m/s, scaled to the robot's leg."""
        target, scale = self.parameters.target, self.parameters.robot.leg_length
        return all(
            abs(height - target.height) < 0.02 * scale and abs(speed - target.speed) < 0.05
            for height, speed in apexes
        )

    def standing(self):
        """Whether the robot is at rest on its foot, near its full height."""
        truth, length = self.truth, self.parameters.robot.leg_length
        return truth["contact"] and truth["speed"] < 0.02 and truth["height"] > 0.85 * length
