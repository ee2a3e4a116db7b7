"""The `slip_plant` node of a free body. It plays the robot's drivers, on their standard topics."""

import struct
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from slip_flat_control.legs.interface import JointCommand
from slip_flat_control.messages import topics
from slip_flat_control.messages.driver_wire import read_array, write_imu, write_joint_state
from slip_flat_control.messages.wire import WIRE_FORMATS
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.interface import BodyTruth
from slip_flat_control.ros.common.handover import little_endian
from slip_flat_control.ros.common.messages import message_class
from slip_flat_control.ros.common.poses import BodyPublisher, Motion, velocity_of
from slip_flat_control.ros.nodes.slip_plant import PlantNode
from slip_flat_control.ros.startup.graph import BRIDGE
from slip_flat_control.simulation.free_run import FreeRun

_PARTS = ("positions", "velocities", "efforts", "kp", "kd")  # as `driver.impedance_topics` has them


class SpatialPlant(PlantNode):
    """In lock step it moves on when every part of a command has come.

    Running free it holds the last command for ever, as a driver does.
    """

    truth, also_awaits = topics.BODY_TRUTH, (BRIDGE,)

    def __init__(self, ros: Any, parameters: Parameters) -> None:
        super().__init__(ros, parameters)
        joints, imu, self._commands = topics.driver_topics(parameters)
        self._joints, self._imu = self.publisher(joints), self.publisher(imu)
        self._names = parameters.texts("driver.joint_labels") or tuple(self.trial.plant.joint_names)
        self._command = JointCommand(*[(0.0,) * len(self._names)] * len(_PARTS))
        self._needed = _PARTS if len(self._commands) > 1 else ("efforts",)
        self._arrived: set[str] = set()
        self._unanswered = 0  # ticks in a row
        for part, topic in zip(self._needed, self._commands, strict=True):
            take = partial(self._on_command, part, message_class(topic.type))
            self.subscribe(topic._replace(depth=1), take, raw=True)
        # Unless it is the driver's own topic, `joint_states` has the description's signs.
        shown = () if joints.name == topics.JOINT_STATES.name else (topics.JOINT_STATES,)
        self._poses = BodyPublisher(self, topics.TRUE_BODY, topics.TRUE_JOINTS, *shown)
        self._before: BodyTruth = self.trial.plant.state
        self.subscribe(topics.TARGET_VELOCITY, lambda twist: self.aim(velocity_of(twist)))
        self.subscribe(topics.STOP_REASON, lambda reason: self.note_stop(reason.data))

    def connected(self) -> bool:
        """Return whether the controller hears the sensors, and this node its commands."""
        heard = (
            self.ros.get_subscriptions_info_by_topic(each.topic_name)
            for each in (self._joints, self._imu)
        )
        bridged = all(BRIDGE in [each.node_name for each in found] for found in heard)
        return bridged and all(map(self.publishers_of, self._commands)) and super().connected()

    def publish_frame(self, frame: Any) -> None:
        """Send the IMU's sample, and then the joints'."""
        self._arrived.clear()
        vectors = (frame.orientation, frame.angular_velocity, frame.acceleration)
        self._imu.publish(write_imu(frame.time, *vectors))
        lists = (frame.positions, frame.velocities, frame.efforts)
        self._joints.publish(write_joint_state(frame.time, self._names, *lists))

    def step_free(self, free: FreeRun, frame_time: float) -> None:
        """Make a tick with the parts that have come, and the last of the others."""
        self._unanswered = 0 if "efforts" in self._arrived else self._unanswered + 1
        free.count(self._unanswered * self.parameters.tick)
        self.step(self._command if self._arrived else None)

    def publish_truth(self, with_pose: bool) -> None:
        """Publish the plant's state, if anyone listens."""
        before, self._before = self._before, (state := self.trial.plant.state)
        if self._truths.get_subscription_count():
            self._truths.publish(WIRE_FORMATS[self.truth.type].pack(state))
        if with_pose:
            step = state.time - before.time
            velocity = (state.origin - before.origin) / step if step > 0.0 else np.zeros(3)
            body = Motion(state.time, state.origin, state.orientation, velocity, state.spin)
            self._poses.publish(body, state.angles, state.rates)

    def _on_command(self, part: str, kind: Any, data: bytes) -> None:
        values: tuple[float, ...] = ()
        with suppress(struct.error):
            values = read_array(little_endian(data, kind))
        if len(values) != len(self._names) or not self.begun:
            return
        self._command = self._command._replace(**{part: values})
        self._arrived.add(part)
        is_whole = len(self._arrived) == len(self._needed)
        if self.free is None and is_whole and self.frame_time is not None:
            self.step(self._command)
