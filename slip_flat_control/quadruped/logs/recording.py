"""Records a `QuadrupedSimulation` to MCAP, as the messages that the node graph would send."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from slip_flat_control.files.logs.mcap.writer import McapLog
from slip_flat_control.messages import topics as hopper_topics
from slip_flat_control.messages.typestore import typestore
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.quadruped import topics
from slip_flat_control.quadruped.display.scene import Pose, estimated_pose, true_pose
from slip_flat_control.quadruped.simulation.loop import QuadrupedSimulation


class QuadrupedRecording:
    """An observer that writes `log.file`. Messages are logged at their simulated time."""

    def __init__(self, parameters: Parameters, simulation: QuadrupedSimulation) -> None:
        path, overwrite = Path(parameters.text("log.file")), parameters.flag("log.overwrite")
        self._log = McapLog(path, parameters, overwrite)
        self._types = typestore().types
        simulated = parameters.replace(topics.SIMULATED_DRIVER)
        self._joints, self._imu, self._commands = topics.driver_topics(simulated)
        self._names = [joint.name for joint in simulation.trial.robot.joints]
        self._status: tuple[int, str] | None = None
        self._next_pose = 0.0

    def __call__(self, simulation: QuadrupedSimulation) -> None:
        """Write the last tick."""
        frame, command, controller = simulation.frame, simulation.command, simulation.controller
        write, time = self._log.write, frame.time
        readings = (frame.positions, frame.velocities, frame.efforts)
        write(self._joints, self._joint_state(time, controller.joint_names, *readings), time)
        write(self._imu, self._imu_message(simulation), time)
        parts = (command.positions, command.velocities, command.efforts, command.kp, command.kd)
        for topic, part in zip(
            self._commands, parts if self._commands[1:] else parts[2:], strict=False
        ):
            layout = self._make("std_msgs/MultiArrayLayout", [], 0)
            write(topic, self._make("std_msgs/Float64MultiArray", layout, np.array(part)), time)
        status = (int(controller.supervisor.mode), controller.supervisor.cause)
        if status != self._status:
            self._status = status
            write(
                hopper_topics.SAFETY_STATUS,
                self._make("slip_flat_control/SafetyStatus", time, *status),
                time,
            )
        if simulation.apex is not None:
            write(
                hopper_topics.APEX,
                self._make("slip_flat_control/FlownApex", *simulation.apex),
                time,
            )
        if time >= self._next_pose:
            self._next_pose += topics.POSE_PERIOD
            self._write_pose(topics.TRUE_BODY, topics.TRUE_JOINTS, true_pose(simulation.trial))
            self._write_pose(
                topics.ESTIMATED_BODY, topics.ESTIMATED_JOINTS, estimated_pose(controller)
            )

    def close(self) -> None:
        """Write the index, and close the file."""
        self._log.close()

    def _make(self, name: str, *fields: Any) -> Any:
        return self._types[name.replace("/", "/msg/")](*fields)

    def _header(self, time: float, frame: str = "") -> Any:
        stamp = self._make("builtin_interfaces/Time", *divmod(round(time * 1e9), 10**9))
        return self._make("std_msgs/Header", stamp, frame)

    def _joint_state(self, time: float, names: Iterable[str], *values: Any) -> Any:
        arrays = (np.array(part, dtype=float) for part in values)
        return self._make("sensor_msgs/JointState", self._header(time), list(names), *arrays)

    def _imu_message(self, simulation: QuadrupedSimulation) -> Any:
        frame: Any = simulation.frame
        unknown = np.zeros(9)
        return self._make(
            "sensor_msgs/Imu", self._header(frame.time),
            self._make("geometry_msgs/Quaternion", *frame.orientation), unknown,
            self._make("geometry_msgs/Vector3", *frame.angular_velocity), unknown,
            self._make("geometry_msgs/Vector3", *frame.acceleration), unknown,
        )  # fmt: skip

    def _write_pose(self, body: topics.Topic, joints: topics.Topic, pose: Pose | None) -> None:
        if pose is None:
            return

        def geometry(name: str, *fields: Any) -> Any:
            return self._make(f"geometry_msgs/{name}", *fields)

        place = geometry(
            "Pose", geometry("Point", *pose.origin), geometry("Quaternion", *pose.orientation)
        )
        twist = geometry(
            "Twist", geometry("Vector3", *pose.velocity), geometry("Vector3", *pose.spin)
        )
        odometry = self._make(
            "nav_msgs/Odometry", self._header(pose.time, "world"), "base_link",
            geometry("PoseWithCovariance", place, np.zeros(36)),
            geometry("TwistWithCovariance", twist, np.zeros(36)),
        )  # fmt: skip
        self._log.write(body, odometry, pose.time)
        self._log.write(
            joints, self._joint_state(pose.time, self._names, pose.angles, (), ()), pose.time
        )
