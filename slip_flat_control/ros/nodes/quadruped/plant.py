"""The `quadruped_plant` executable: a quadruped on MuJoCo, behind a driver's standard topics."""

import json
import os
from array import array
from functools import partial
from pathlib import Path
from time import monotonic
from typing import Any

from geometry_msgs.msg import Quaternion, Vector3
from sensor_msgs.msg import Imu, JointState
from std_msgs.msg import Header
from std_srvs.srv import Trigger

from slip_flat_control.errors import InputError
from slip_flat_control.legs.interface import JointCommand
from slip_flat_control.messages import topics
from slip_flat_control.model.signals import Mode
from slip_flat_control.parameters.schema import SCHEMA
from slip_flat_control.quadruped import topics as quadruped_topics
from slip_flat_control.quadruped.control.targets import Targets
from slip_flat_control.quadruped.display.scene import true_pose
from slip_flat_control.quadruped.drivers.commands import NO_EFFORT
from slip_flat_control.quadruped.logs.table import QuadrupedCsv
from slip_flat_control.quadruped.robot.model import JOINTS
from slip_flat_control.quadruped.simulation.trial import QuadrupedTrial
from slip_flat_control.ros.common.driver_topics import xyz
from slip_flat_control.ros.common.messages import to_message
from slip_flat_control.ros.common.node import SlipNode
from slip_flat_control.ros.common.readiness import Readiness
from slip_flat_control.ros.quadruped.graph import logs_a_table
from slip_flat_control.ros.quadruped.poses import (
    PosePublisher,
    filled,
    stamp_at,
    twist_of,
    velocity_of,
)
from slip_flat_control.ros.startup.graph import RESULT_VARIABLE
from slip_flat_control.safety.watchdog import LOCKSTEP_PATIENCE
from slip_flat_control.simulation.metrics import FlownApex
from slip_flat_control.simulation.pacing import Pacer
from slip_flat_control.simulation.report import hop_line

_PARTS = ("positions", "velocities", "efforts", "kp", "kd")  # as `driver.impedance_topics` has them
_WATCH_PERIOD = 0.25  # s between checks that the controller still answers


class QuadrupedPlantNode(SlipNode):
    """Waits for the graph, runs one trial, prints it, and ends with status 1 if it failed.

    With `graph.lockstep` false it runs free like a robot, and can stand in for one's drivers.
    """

    sees_world = True

    def __init__(self) -> None:
        super().__init__("slip_plant")
        parameters = self.parameters
        self._trial = trial = QuadrupedTrial(parameters)
        self._targets = Targets(trial.template, parameters)
        self._lockstep = parameters.flag("graph.lockstep")
        self._pacer = Pacer(parameters.number("graph.pace"))
        self._table = QuadrupedCsv(parameters, trial) if logs_a_table(parameters) else None
        joints, imu, commands = quadruped_topics.driver_topics(parameters)
        self._joints, self._imu = self.publisher(joints), self.publisher(imu)
        self._needed = _PARTS if len(commands) > 1 else ("efforts",)
        self._command, self._arrived = NO_EFFORT, set[str]()
        for part, topic in zip(self._needed, commands, strict=True):
            self.subscribe(topic, partial(self._on_command, part))
        truths = quadruped_topics.TRUE_BODY, quadruped_topics.TRUE_JOINTS
        self._poses = PosePublisher(self, trial.robot, *truths)
        self._apexes, self._twists = self.publisher(topics.APEX), self.publisher(topics.CMD_VEL)
        self._stop: Any = self.create_client(Trigger, "stop")
        self._cause, self._began, self._sent = "", 0.0, 0.0
        self.subscribe(topics.SAFETY_STATUS, self._on_status)
        self.subscribe(topics.PUSH, self._on_push)
        self.subscribe(quadruped_topics.TARGET_VELOCITY, self._on_target)
        Readiness(self, ("leg_controller", *parameters.texts("graph.observers")), self._begin)

    def connected(self) -> bool:
        """Return whether the controller hears the sensors, and this node its commands."""
        _, _, commands = quadruped_topics.driver_topics(self.parameters)
        heard = self._joints.get_subscription_count() and self._imu.get_subscription_count()
        names = (self.resolve_topic_name(topic.name) for topic in commands)
        return bool(heard and all(map(self.count_publishers, names)))

    def close(self) -> None:
        """Print the summary, and leave the result where `slip-flat hop` asked for it."""
        if self._table is not None:
            self._table.close()
        if not self._began:
            return
        result, wall_time = self._trial.result, max(self._sent - self._began, 1e-9)
        self._trial.judge()
        print(result.summary(wall_time), flush=True)
        if RESULT_VARIABLE in os.environ:
            timing = {"real_time_factor": result.duration / wall_time, "late_commands": 0.0}
            Path(os.environ[RESULT_VARIABLE]).write_text(json.dumps(result.as_json() | timing))

    def _begin(self) -> None:
        self._began, self._arrived = monotonic(), set()
        self._send_frame()
        if self._lockstep:
            self.every(_WATCH_PERIOD, self._watch)
        else:
            self.every(self._trial.template.parameters.tick / self._pacer.pace, self._run_free)

    def _send_frame(self) -> None:
        frame: Any = self._trial.plant.sense()
        header, self._sent = Header(stamp=stamp_at(frame.time)), monotonic()
        self._imu.publish(
            Imu(
                header=header, orientation=filled(Quaternion, frame.orientation),
                angular_velocity=filled(Vector3, frame.angular_velocity),
                linear_acceleration=filled(Vector3, frame.acceleration),
            )
        )  # fmt: skip
        self._joints.publish(
            JointState(
                header=header, name=self._trial.plant.joint_names,
                position=array("d", frame.positions), velocity=array("d", frame.velocities),
                effort=array("d", frame.efforts),
            )
        )  # fmt: skip

    def _on_command(self, part: str, message: Any) -> None:
        if len(message.data) != JOINTS or not self._began or self._trial.finished:
            return
        self._command = self._command._replace(**{part: tuple(message.data)})
        self._arrived.add(part)
        if self._lockstep and len(self._arrived) == len(self._needed):
            self._pacer.wait(self._trial.result.duration)
            self._step(self._command)

    def _run_free(self) -> None:
        if not self._trial.finished:
            self._step(self._command if self._arrived else None)

    def _step(self, command: JointCommand | None) -> None:
        trial, self._arrived = self._trial, set()
        apex = trial.advance(command)
        if not trial.finished:
            self._send_frame()
        if self._table is not None:
            self._table.write(trial)
        self._poses.offer(trial.result.duration, partial(true_pose, trial))
        if apex is not None:
            self._on_apex(apex)
        if trial.finished:
            self._finish()

    def _on_apex(self, apex: FlownApex) -> None:
        number = len(self._trial.result.apexes)
        print(hop_line(number, apex), flush=True)
        self._apexes.publish(to_message(apex))
        if (speed := self.parameters.speed_commands.get(number)) is not None:
            self._twists.publish(twist_of(self._targets.velocity._replace(forward=speed)))
        if self._trial.stopping:
            self._stop.call_async(Trigger.Request())

    def _finish(self) -> None:
        result = self._trial.result
        if self._cause:
            result.failure = f"safety stop: {self._cause}"
        self.exit_status = 1 if result.failure else 0

    def _watch(self) -> None:
        patience = self.parameters.number("graph.stall_timeout") or LOCKSTEP_PATIENCE
        if monotonic() - self._sent > patience:
            self._trial.fail(f"no command came for {patience:g} s")
            self._finish()

    def _on_status(self, message: Any) -> None:
        self._cause = message.cause if message.mode == Mode.FAULT else ""
        # In a run without an end, a robot may lie down after a fault and stand up again.
        recoverable = self._cause and not self.parameters.integer("run.hops")
        self._trial.mode = Mode.DISARMED if recoverable else Mode(message.mode)

    def _on_target(self, twist: Any) -> None:
        apex = self._targets.set_velocity(velocity_of(twist)).target
        self._trial.aim_at(apex, self._targets.velocity)

    def _on_push(self, push: Any) -> None:
        try:
            SCHEMA["pushes.horizontal"].check(xyz(push))
        except InputError as error:
            self.get_logger().warning(f"the push is refused: {error}")
            return
        self._trial.push(*xyz(push))


NODES = (QuadrupedPlantNode,)
