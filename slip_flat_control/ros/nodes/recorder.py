"""The `recorder` node: the graph's topics to an MCAP file, or a row a tick to a CSV file."""

import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rclpy.qos import ReliabilityPolicy

from slip_flat_control.errors import SlipError
from slip_flat_control.files.logs.log_file import FLUSH_PERIOD, check_log_path, is_mcap
from slip_flat_control.files.logs.rows import ROW_TOPICS
from slip_flat_control.files.logs.table import CsvLog
from slip_flat_control.legs.motors import MotorSample
from slip_flat_control.messages import topics
from slip_flat_control.messages.conversion import from_message
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.ros.common.handover import Inlet
from slip_flat_control.ros.common.messages import message_class
from slip_flat_control.ros.common.node import ERROR, Diagnosis, SlipNode, qos_of
from slip_flat_control.ros.common.poses import velocity_of

if TYPE_CHECKING:
    from slip_flat_control.files.logs.mcap.writer import McapLog

_OF_ANY_ROBOT = (
    topics.APEX, topics.TARGET, topics.SAFETY_STATUS, topics.FAULT, topics.CMD_VEL,
    topics.CMD_VEL_STAMPED, topics.PUSH, topics.DIAGNOSTICS, topics.GROUND, topics.GOAL_POSE,
)  # fmt: skip
RECORDED = (
    topics.SENSOR_FRAME, topics.CONTACT_PHASE, topics.SLIP_STATE, topics.FLIGHT_PLAN,
    topics.STANCE_PLAN, topics.LEG_COMMAND, topics.PLANT_STATE, topics.MOTOR_SAMPLE,
    topics.APEX_SHIFT, topics.FOOTSTEP_PLAN, topics.GUIDANCE, *_OF_ANY_ROBOT,
)  # fmt: skip

_BACKLOG = 4000  # messages of a topic that may wait while the disk or the machine is busy


class RecorderNode(SlipNode):
    """Writes `log.file`. It is ready once it hears the control loop, so no first tick is lost."""

    sees_world = True
    linger = 0.3

    def __init__(self, ros: Any, parameters: Parameters) -> None:
        super().__init__(ros, parameters)
        path = Path(parameters.text("log.file") or time.strftime("slip_flat_%Y%m%d_%H%M%S.mcap"))
        overwrite = parameters.flag("log.overwrite")
        check_log_path(path, overwrite)
        self._inputs: list[Any] = []
        self._failure = ""
        self._log: CsvLog | McapLog
        if is_mcap(path):
            from slip_flat_control.files.logs.mcap import writer

            log = writer.McapLog(path, parameters, overwrite, self.ros.get_namespace(), time.time())
            self._log = log
            for topic in self.recorded():
                self._listen(topic, partial(_record, log, topic), raw=True)
        else:
            self._log = table = CsvLog(path, parameters, overwrite)
            self.fill(table)
        self.every(FLUSH_PERIOD, partial(self._attempt, self._log.flush))
        if not parameters["log.file"]:
            self.log.info(f"recording to {path.absolute()}")

    def recorded(self) -> Sequence[topics.Topic]:
        """Return the topics that go into an MCAP file."""
        return RECORDED

    def awaited(self) -> Sequence[topics.Topic]:
        """Return the topics that carry every tick."""
        return (topics.SENSOR_FRAME, topics.SLIP_STATE, topics.LEG_COMMAND)

    def is_reliable(self, topic: topics.Topic) -> bool:
        """Return whether the publisher of `topic` is known to be reliable."""
        return True

    def fill(self, table: CsvLog) -> None:
        """Subscribe to the values of which `table` makes its rows."""
        self._listen(topics.FOOTSTEP_PLAN, lambda plan: table.note_footholds(plan.x), raw=False)
        for topic, kind in {topics.MOTOR_SAMPLE: MotorSample, **ROW_TOPICS}.items():
            self._listen(topic, lambda m, kind=kind: table.add(from_message(kind, m)), raw=False)

    def connected(self) -> bool:
        """Return whether the publishers of the topics that carry every tick have been found."""
        return all(map(self.publishers_of, self.awaited()))

    def diagnose(self) -> Diagnosis:
        """Report a recording that has failed."""
        return (ERROR, self._failure, {}) if self._failure else super().diagnose()

    def close(self) -> None:
        """Write every message that has arrived, and close the file."""
        try:
            for source in self._inputs:
                with source.handle:
                    for _ in range(_BACKLOG):
                        taken = source.handle.take_message(source.msg_type, source.raw)
                        if taken is None:
                            break
                        source.callback(taken[0])
        finally:
            self._close_log()

    def _close_log(self) -> None:
        try:
            self._log.close()
        except (SlipError, OSError):
            if not self._failure:  # Otherwise it has been reported.
                raise

    def _listen(self, topic: topics.Topic, callback: Any, raw: bool) -> None:
        kind, qos = message_class(topic.type), qos_of(topic._replace(depth=_BACKLOG))
        if not self.is_reliable(topic):
            qos.reliability = ReliabilityPolicy.BEST_EFFORT
        guarded = partial(self._attempt, callback)
        self._inputs.append(self.ros.create_subscription(kind, topic.name, guarded, qos, raw=raw))

    def _attempt(self, write: Callable[..., None], *arguments: object) -> None:
        if self._failure:
            return
        try:
            write(*arguments)
        except (SlipError, OSError) as error:
            # When any node ends, the whole graph ends. That is right for a simulation, but a full
            # disk must not switch off a real robot in mid-hop.
            if self.parameters.flag("graph.autostart"):
                raise
            self._failure = f"the recording has stopped: {error}"
            self.log.error(self._failure)


class SpatialRecorder(RecorderNode):
    """Records a free body's control path, and its driver's own topics."""

    def recorded(self) -> Sequence[topics.Topic]:
        """Return the topics that go into an MCAP file."""
        joints, imu, commands = topics.driver_topics(self.parameters)
        return (
            topics.READINGS, topics.BODY_STATE, topics.FOOTHOLD_PLAN, topics.JOINT_TARGETS,
            topics.BODY_TRUTH, joints, imu, *commands, topics.ESTIMATED_BODY, topics.TRUE_BODY,
            topics.ESTIMATED_JOINTS, topics.TRUE_JOINTS, topics.TARGET_VELOCITY, topics.GAIT,
            *_OF_ANY_ROBOT,
        )  # fmt: skip

    def awaited(self) -> Sequence[topics.Topic]:
        """Return the topics that carry every tick."""
        return (topics.READINGS, topics.BODY_STATE, topics.JOINT_TARGETS)

    def is_reliable(self, topic: topics.Topic) -> bool:
        """Return False for a real driver's sensors, whose publishers may be best effort."""
        simulated = self.parameters.flag("graph.autostart")
        return simulated or topic not in topics.driver_topics(self.parameters)[:2]

    def fill(self, table: CsvLog) -> None:
        """Subscribe to the values of which `table` makes its rows."""
        for topic in (topics.BODY_TRUTH, topics.BODY_STATE, topics.READINGS):
            self._listen(topic, Inlet(topic, lambda value, *_: table.add(value)).take, raw=True)
        self._listen(topics.TARGET_VELOCITY, lambda twist: table.add(velocity_of(twist)), raw=False)


def _record(log: "McapLog", topic: topics.Topic, data: bytes) -> None:
    # The stamp is the wall clock's, as in `ros2 bag record`, since the run's time may jump back.
    log.write_serialized(topic, data, time.time())
