"""The `gazebo_monitor` node: the truth and the report of a Gazebo that runs free."""

import math
from typing import Any

from nav_msgs.msg import Odometry
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64

from slip_flat_control.errors import SlipError
from slip_flat_control.legs.factory import make_leg
from slip_flat_control.messages import topics
from slip_flat_control.messages.conversion import from_message
from slip_flat_control.model.signals import LegCommand
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.description import names
from slip_flat_control.plants.description.hopper import build_hopper
from slip_flat_control.plants.description.resting import resting_hopper
from slip_flat_control.plants.gazebo.server import JointStates
from slip_flat_control.plants.gazebo.watched import PhysicsStep, WatchedPlant
from slip_flat_control.ros.common.node import WARN, Diagnosis, RateMeter, Readiness
from slip_flat_control.ros.common.trial_node import TrialNode
from slip_flat_control.ros.startup.graph import BRIDGE, CONTROL_NODES, optional_nodes
from slip_flat_control.simulation.trial import Trial

_BACKLOG = 2000  # physics steps that may wait; the forces need every one of them
_PATIENCE = 120.0  # s for Gazebo's first message; a first start from a cold disk takes a while
_SLOW_SHARE = 0.02  # of the ticks; with more late commands than this, a failure is blamed on them


class GazeboMonitorNode(TrialNode):
    """Measures the run from the joints, rails included. It drives nothing.

    With `run.hops` it ends the graph as a built-in plant does. Without, a robot that has fallen
    waits for a reset of the world.
    """

    has_clock = False  # Gazebo's own comes through the bridge.

    def __init__(self, ros: Any, parameters: Parameters) -> None:
        super().__init__(ros, parameters)
        self._names = (*names.RAILS, *make_leg(parameters).joints)
        self._hip_height = build_hopper(parameters).hip_height
        # Gazebo counts every joint from the resting pose, in which the body has sunk on its rail.
        sunk = self._hip_height - resting_hopper(parameters).hopper.hip_height
        self._offsets = (0.0, sunk, *parameters.numbers("driver.joint_offsets"))
        self._plant: WatchedPlant | None = None
        self._time, self._command = -math.inf, LegCommand(0.0)
        self._ticks = self._late = 0
        self._meter, self._boom = RateMeter("Gazebo"), None
        if parameters["sensors.kind"] == "odometry":
            topic = parameters.text("driver.odometry_topic")
            self._boom = self.ros.create_publisher(Odometry, topic, 10)
        hip_topic, *_ = parameters.texts("driver.effort_topics")
        self.ros.create_subscription(Float64, hip_topic, self._on_hip_effort, _BACKLOG)
        self.ros.create_subscription(JointState, "joint_states", self._on_joints, _BACKLOG)
        self.subscribe(topics.LEG_COMMAND, self._on_command)
        others = (BRIDGE, *CONTROL_NODES, *optional_nodes(parameters))
        self._readiness = Readiness(self, others, self._on_ready)

    def late_share(self) -> float:
        """Return the share of ticks that ended before the command for their start had come."""
        return self._late / max(self._ticks, 1)

    def slowness(self) -> str:
        """Return a sentence if so many commands were late that they may explain a failure."""
        if self.late_share() < _SLOW_SHARE:
            return ""
        return (
            f"this machine may be too slow for Gazebo at graph.pace {self.parameters['graph.pace']}"
            f": {self.late_share():.0%} of the commands came late. Lower graph.pace"
        )

    def diagnose(self) -> Diagnosis:
        """Report what the run is waiting for, or how it is going."""
        if self._readiness.missing:
            return WARN, str(self._readiness), {}
        level, line, figures = self._meter.diagnose()
        if self.begun:
            figures |= {"hops": len(self.trial.result.apexes), **self.timing()}
        return level, line, figures

    def _on_ready(self) -> None:
        self.every(_PATIENCE, self._expect_gazebo)

    def _expect_gazebo(self) -> None:
        if not self.begun:
            raise SlipError(
                f"Gazebo's joint states did not come in {_PATIENCE:g} s; check that the server and "
                "the bridge have the same GZ_PARTITION and GZ_IP, and are of one Gazebo release"
            )

    def _on_command(self, message: Any) -> None:
        self._command = from_message(LegCommand, message)

    def _on_hip_effort(self, message: Any) -> None:
        if self._plant is not None:
            self._plant.hip_effort = message.data

    def _on_joints(self, message: Any) -> None:
        time = message.header.stamp.sec + 1e-9 * message.header.stamp.nanosec
        # Gazebo repeats its stamp while it is paused, and other robots may share the topic.
        if time == self._time or not set(self._names).issubset(message.name):
            return
        was_reset, self._time = time < self._time, time
        places = [message.name.index(name) for name in self._names]
        joints = JointStates(
            [message.position[at] - zero for at, zero in zip(places, self._offsets, strict=True)],
            [message.velocity[at] for at in places],
        )
        self._meter.count += 1
        if self._boom is not None:
            self._boom.publish(self._odometry(message.header.stamp, joints))
        if self._readiness.missing or self.exit_status is not None:
            return
        step = PhysicsStep(time, joints)
        if self._plant is None or was_reset:
            self._plant = WatchedPlant(self.parameters, step)
            self._command = LegCommand(0.0)
            self.begin(Trial(self.parameters, self._plant))
        elif not self.trial.finished and self._plant.hear(step, self._command.time):
            self._advance()

    def _advance(self) -> None:
        trial, command = self.trial, self._command
        if command.enabled:
            self._ticks += 1
            self._late += round((trial.plant.state.time - command.time) / self.parameters.tick) > 0
        self.after_tick(trial.advance(command))
        if trial.finished and self.parameters["run.hops"]:
            self.finish()
        elif trial.finished:
            self.say(f"{trial.result.failure}; reset the world to start again")

    def _odometry(self, stamp: Any, joints: JointStates) -> Odometry:
        # The rails are exact, as a boom's encoders would be. The velocity in Gazebo's own odometry
        # is a mean over ten steps, which lags by enough to be 0.17 m/s off in stance.
        odometry = Odometry(child_frame_id=names.BODY)
        odometry.header.stamp, odometry.header.frame_id = stamp, "world"
        position, velocity = odometry.pose.pose.position, odometry.twist.twist.linear
        position.x, rail_z, *_ = joints.positions
        position.z = self._hip_height + rail_z
        velocity.x, velocity.z, *_ = joints.velocities
        return odometry
