"""Records a `Simulation` as the messages that the node graph would send."""

from functools import partial
from typing import Any

import numpy as np

from slip_flat_control.files.logs.mcap.writer import McapLog
from slip_flat_control.messages import topics
from slip_flat_control.messages.conversion import MessageWriter
from slip_flat_control.messages.footsteps import plan_fields
from slip_flat_control.messages.typestore import OUR_TYPES, typestore
from slip_flat_control.plants.interface import motor_sample
from slip_flat_control.simulation.loop import Simulation


class McapRecording:
    """An observer of a `Simulation`. Messages are logged at their simulated time."""

    def __init__(self, log: McapLog) -> None:
        self._log, self._types = log, typestore().types
        self._to_message = MessageWriter(
            lambda name: self._types[OUR_TYPES + name], partial(np.asarray, dtype=float)
        )
        self._last: dict[str, object] = {}

    def __call__(self, simulation: Simulation) -> None:
        """Write the last tick."""
        controller, time = simulation.controller, simulation.before.time
        write, to_message = self._log.write, self._to_message
        if not self._last:
            write(topics.PLANT_STATE, to_message(simulation.before), time)
        target, supervisor = controller.target, controller.supervisor
        self._write_change(
            topics.TARGET, time, height=target.height, speed=target.speed, message=""
        )
        self._write_change(
            topics.SAFETY_STATUS, time, mode=int(supervisor.mode), cause=supervisor.cause
        )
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
        if simulation.apex is not None:
            write(topics.APEX, to_message(simulation.apex), after.time)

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
