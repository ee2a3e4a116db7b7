"""The `recorder` node: the graph's topics to an MCAP file, or a row a tick to a CSV file."""

import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rclpy.qos import ReliabilityPolicy

from slip_flat_control.errors import SlipError
from slip_flat_control.files.logs.csv.writer import CsvLog
from slip_flat_control.files.logs.log_file import FLUSH_PERIOD, check_log_path, is_mcap
from slip_flat_control.files.logs.rows import ROW_TOPICS, RowMaker
from slip_flat_control.legs.motors import MotorSample
from slip_flat_control.messages import topics
from slip_flat_control.messages.conversion import from_message
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.ros.common.messages import message_class
from slip_flat_control.ros.common.node import ERROR, Diagnosis, SlipNode, qos_of

if TYPE_CHECKING:
    from slip_flat_control.files.logs.mcap.writer import McapLog

RECORDED = (
    topics.SENSOR_FRAME, topics.CONTACT_PHASE, topics.SLIP_STATE, topics.FLIGHT_PLAN,
    topics.STANCE_PLAN, topics.LEG_COMMAND, topics.PLANT_STATE, topics.APEX, topics.TARGET,
    topics.SAFETY_STATUS, topics.FAULT, topics.CMD_VEL, topics.PUSH, topics.DIAGNOSTICS,
    topics.MOTOR_SAMPLE, topics.APEX_SHIFT, topics.GROUND, topics.GOAL_POSE, topics.FOOTSTEP_PLAN,
    topics.GUIDANCE,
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
        self._rows = RowMaker(parameters.robot, parameters.target)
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
            self._listen(
                topics.MOTOR_SAMPLE,
                lambda m: table.motors.add(from_message(MotorSample, m)),
                raw=False,
            )
            self._listen(topics.FOOTSTEP_PLAN, lambda m: table.note_footholds(m.x), raw=False)
            for topic, kind in ROW_TOPICS.items():
                self._listen(topic, partial(self._add_to_rows, kind), raw=False)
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
            self._attempt(self._write_rows, True)
        finally:
            self._log.close()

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

    def _add_to_rows(self, kind: Any, message: Any) -> None:
        self._rows.add(from_message(kind, message))
        self._write_rows()

    def _write_rows(self, final: bool = False) -> None:
        if isinstance(self._log, CsvLog):
            for row in self._rows.take(final):
                self._log.write(row)


def _record(log: "McapLog", topic: topics.Topic, data: bytes) -> None:
    # The stamp is the wall clock's, as in `ros2 bag record`, since the run's time may jump back.
    log.write_serialized(topic, data, time.time())
