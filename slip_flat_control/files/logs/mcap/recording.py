"""Records a `Simulation` as the messages that the node graph would send."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from slip_flat_control.files.logs.mcap.writer import McapLog
from slip_flat_control.messages import topics
from slip_flat_control.messages.conversion import MessageWriter
from slip_flat_control.messages.driver_wire import write_array
from slip_flat_control.messages.footsteps import plan_fields
from slip_flat_control.messages.typestore import OUR_TYPES, typestore
from slip_flat_control.messages.wire import WIRE_FORMATS
from slip_flat_control.model.rotations import quaternion_matrix
from slip_flat_control.plants.interface import BodyTruth, motor_sample
from slip_flat_control.simulation.loop import Simulation


class McapRecording:
    """An observer of a `Simulation`. Messages are logged at their simulated time."""

    def __init__(self, log: McapLog) -> None:
        self._log, self._types = log, typestore().types
        self._to_message = MessageWriter(
            lambda name: self._types[OUR_TYPES + name], partial(np.asarray, dtype=float)
        )
        self._last: dict[str, object] = {}
        self._next_pose = 0.0

    def __call__(self, simulation: Simulation) -> None:
        """Write the last tick."""
        controller, time = simulation.controller, simulation.before.time
        target, supervisor = controller.target, controller.supervisor
        self._write_change(
            topics.TARGET, time, height=target.height, speed=target.speed, message=""
        )
        self._write_change(
            topics.SAFETY_STATUS, time, mode=int(supervisor.mode), cause=supervisor.cause
        )
        if isinstance(simulation.before, BodyTruth):
            self._write_free_body(simulation)
        else:
            self._write_hopper(simulation)
        if simulation.apex is not None:
            after = simulation.trial.plant.state.time
            self._log.write(topics.APEX, self._to_message(simulation.apex), after)

    def _write_hopper(self, simulation: Simulation) -> None:
        controller, time = simulation.controller, simulation.before.time
        write, to_message = self._log.write, self._to_message
        if simulation.ticks == 1:
            write(topics.PLANT_STATE, to_message(simulation.before), time)
        frame = to_message(simulation.frame)
        write(topics.SENSOR_FRAME, frame, time)
        write(topics.CONTACT_PHASE, to_message(controller.phase, frame=frame), time)
        write(topics.SLIP_STATE, to_message(controller.state), time)
        for topic, plan in (
            (topics.FLIGHT_PLAN, controller.flight_plan),
            (topics.STANCE_PLAN, controller.stance_plan),
        ):
            if plan is not None and plan is not self._last.get(topic.name):
                self._last[topic.name] = plan
                write(topic, to_message(plan), time)
        self._write_footsteps(simulation)
        write(topics.LEG_COMMAND, to_message(simulation.command), time)
        after = simulation.trial.plant.state
        if sample := motor_sample(simulation.trial.plant):
            write(topics.MOTOR_SAMPLE, to_message(sample), after.time)
        write(topics.PLANT_STATE, to_message(after), after.time)

    def _write_free_body(self, simulation: Simulation) -> None:
        plant, time, estimate = simulation.trial.plant, simulation.before.time, simulation.estimate
        if simulation.ticks == 1:
            simulated = simulation.parameters.replace(topics.SIMULATED_DRIVER)
            self._driver_topics = topics.driver_topics(simulated)
            self._command_kind = simulated.text("driver.command")
            self._write_packed(topics.BODY_TRUTH, simulation.before)
        if (velocity := simulation.velocity) != self._last.get(topics.TARGET_VELOCITY.name):
            self._last[topics.TARGET_VELOCITY.name] = velocity
            twist = self._twist((*velocity[:2], 0.0), (0.0, 0.0, velocity.yaw_rate))
            self._log.write(topics.TARGET_VELOCITY, twist, time)
        self._write_driver(simulation.frame, simulation.command, plant.joint_names)
        if estimate is not None:
            self._write_packed(topics.BODY_STATE, estimate, True, 0)
        self._write_packed(topics.BODY_TRUTH, plant.state)
        if time >= self._next_pose:
            self._next_pose += topics.POSE_PERIOD
            self._write_pose(topics.TRUE_BODY, topics.TRUE_JOINTS, plant.state, plant.robot)
            if estimate is not None:
                self._write_pose(
                    topics.ESTIMATED_BODY, topics.ESTIMATED_JOINTS, estimate, plant.robot
                )

    def _write_packed(self, topic: topics.Topic, value: Any, *envelope: object) -> None:
        data = WIRE_FORMATS[topic.type].pack(value, *envelope)
        self._log.write_serialized(topic, data, value.time)

    def _write_driver(self, frame: Any, command: Any, names: list[str]) -> None:
        """Write what the simulated driver sent and was sent, as standard messages."""
        (joints, imu, commands), time, unknown = self._driver_topics, frame.time, np.zeros(9)
        readings = (frame.positions, frame.velocities, frame.efforts)
        self._log.write(joints, self._joint_state(time, names, *readings), time)
        sample = self._make(
            "sensor_msgs/Imu", self._header(time),
            self._make("geometry_msgs/Quaternion", *frame.orientation), unknown,
            self._make("geometry_msgs/Vector3", *frame.angular_velocity), unknown,
            self._make("geometry_msgs/Vector3", *frame.acceleration), unknown,
        )  # fmt: skip
        self._log.write(imu, sample, time)
        parts = (command.positions, command.velocities, command.efforts, command.kp, command.kd)
        only = {"effort": parts[2:3], "position": parts[:1]}
        for topic, part in zip(commands, only.get(self._command_kind, parts), strict=False):
            self._log.write_serialized(topic, write_array(tuple(part)), time)

    def _write_pose(self, body: topics.Topic, joints: topics.Topic, state: Any, robot: Any) -> None:
        """Write the joints, and the base link's odometry with the centre of mass's velocity."""
        to_base = robot.base_pose[:3, :3]
        rotation = quaternion_matrix(state.orientation) @ to_base
        turn = self._make("geometry_msgs/Quaternion", *Rotation.from_matrix(rotation).as_quat())
        pose = self._make(
            "geometry_msgs/Pose", self._make("geometry_msgs/Point", *state.origin), turn
        )
        twist = self._twist(state.velocity @ rotation, state.spin @ to_base)
        odometry = self._make(
            "nav_msgs/Odometry", self._header(state.time, "world"), "base_link",
            self._make("geometry_msgs/PoseWithCovariance", pose, np.zeros(36)),
            self._make("geometry_msgs/TwistWithCovariance", twist, np.zeros(36)),
        )  # fmt: skip
        self._log.write(body, odometry, state.time)
        angles = self._joint_state(state.time, robot.joint_names, state.angles, (), ())
        self._log.write(joints, angles, state.time)

    def _make(self, name: str, *fields: Any) -> Any:
        return self._types[name.replace("/", "/msg/")](*fields)

    def _twist(self, linear: Any, angular: Any) -> Any:
        vectors = (self._make("geometry_msgs/Vector3", *part) for part in (linear, angular))
        return self._make("geometry_msgs/Twist", *vectors)

    def _header(self, time: float, frame: str = "") -> Any:
        stamp = self._make("builtin_interfaces/Time", *divmod(round(time * 1e9), 10**9))
        return self._make("std_msgs/Header", stamp, frame)

    def _joint_state(self, time: float, names: Sequence[str], *values: Any) -> Any:
        arrays = (np.array(part, dtype=float) for part in values)
        return self._make("sensor_msgs/JointState", self._header(time), list(names), *arrays)

    def _write_footsteps(self, simulation: Simulation) -> None:
        plan, topic, time = simulation.footstep_plan, topics.FOOTSTEP_PLAN, simulation.before.time
        if plan is not self._last.get(topic.name):
            self._last[topic.name] = plan
            fields = plan_fields(plan, self._to_message, partial(np.asarray, dtype=float))
            reason = simulation.trial.result.stop_reason
            message = self._types[topic.type](time=time, stop_reason=reason, epoch=0, **fields)
            self._log.write(topic, message, time)

    def _write_change(self, topic: topics.Topic, time: float, **fields: Any) -> None:
        if fields != self._last.get(topic.name):
            self._last[topic.name] = fields
            self._log.write(topic, self._types[topic.type](time=time, **fields), time)
