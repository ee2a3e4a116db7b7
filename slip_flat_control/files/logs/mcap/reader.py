"""A `Run` from an MCAP file or a bag."""

import math
from pathlib import Path
from typing import Any

from rosbags.serde import SerdeError

from slip_flat_control.errors import InputError
from slip_flat_control.files.logs.course_columns import NEXT_FOOTHOLD
from slip_flat_control.files.logs.mcap.bag_files import serialized_messages
from slip_flat_control.files.logs.mcap.storage import Serialized
from slip_flat_control.files.logs.motor_columns import MOTOR_COLUMNS, MotorTrack
from slip_flat_control.files.logs.recorded_run import Run
from slip_flat_control.files.logs.rows import ROW_COLUMNS, ROW_TOPICS, RowMaker
from slip_flat_control.files.logs.run_builder import RunBuilder, Span
from slip_flat_control.files.logs.run_info import RUN_INFO, settings_in
from slip_flat_control.legs.motors import MotorSample
from slip_flat_control.messages import topics
from slip_flat_control.messages.conversion import from_message
from slip_flat_control.messages.typestore import typestore
from slip_flat_control.parameters.spec import Value
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.text_files import shown

_VALUE_CLASSES = {(topic.name, topic.type): kind for topic, kind in ROW_TOPICS.items()}
_VALUE_CLASSES[topics.MOTOR_SAMPLE.name, topics.MOTOR_SAMPLE.type] = MotorSample
_STATE_TOPICS = {(topic.name, topic.type) for topic in (topics.PLANT_STATE, topics.SLIP_STATE)}
_FOOTSTEPS = (topics.FOOTSTEP_PLAN.name, topics.FOOTSTEP_PLAN.type)
_MOST_LISTED = 10  # topics or robots in a message


def read_bag(path: Path, span: Span, namespace: str | None, given: dict[str, Value]) -> Run:
    """Read one robot's run. `namespace` may be None if there is only one, and `given` wins."""
    robot, settings = _find_robot(path, namespace)
    settings |= given
    rows, motors = RowMaker(Run({}, settings, []).robot, None), _motor_track(settings)
    builder, notes = RunBuilder((*ROW_COLUMNS, *MOTOR_COLUMNS, NEXT_FOOTHOLD), span), list[str]()
    next_foothold = math.nan
    damage: list[str] = []
    unreadable: list[Serialized] = []

    def add_rows(final: bool) -> None:
        for time, *row in rows.take(final):
            builder.add((time, *row, *motors.at(time), next_foothold))
        # Where the damage is can be said only once the rows before it are in.
        while damage and (final or builder.elapsed >= 0.0):
            where = f", {builder.elapsed:.3f} s into the run" if builder.elapsed >= 0.0 else ""
            notes.append(damage.pop(0) + where)

    for message in serialized_messages(path, damage.append):
        space, name = _split(message.topic)
        if (space, name, message.type) == (robot, *_FOOTSTEPS) and (plan := _decoded(message)):
            next_foothold = plan.x[1] if len(plan.x) > 1 else math.nan
        if (name, message.type) not in _VALUE_CLASSES or space != robot:
            continue
        if (fields := _decoded(message)) is None:
            unreadable = unreadable or [message]
            continue
        value = from_message(_VALUE_CLASSES[name, message.type], fields)
        (motors if isinstance(value, MotorSample) else rows).add(value)
        add_rows(final=False)
        if builder.finished:
            break
    add_rows(final=True)
    notes += [f"{_unreadable(message)}; all such are left out" for message in unreadable]
    return builder.run(settings, notes)


def _motor_track(settings: dict[str, Value]) -> MotorTrack:
    try:
        return MotorTrack(Parameters(settings))
    except InputError:
        return MotorTrack(None)  # Settings that describe no whole robot give no limits.


def _find_robot(path: Path, namespace: str | None) -> tuple[str, dict[str, Value]]:
    """Return the namespace of the robot to draw, and the parameters that the bag gives for it."""
    robots: set[str] = set()
    seen: set[str] = set()
    descriptions: dict[str, Serialized] = {}
    damage: list[str] = []
    for message in serialized_messages(path, damage.append):
        space, name = _split(message.topic)
        seen.add(message.topic)
        if (name, message.type) in _STATE_TOPICS:
            robots.add(space)
        elif (name, message.type) == (RUN_INFO.name, RUN_INFO.type):
            descriptions.setdefault(space, message)
    if not robots:
        raise InputError(_no_robot(seen, damage))
    chosen = [robot for robot in robots if namespace is None or robot == namespace.strip("/")]
    if len(chosen) != 1:
        names = ", ".join(f"/{robot[:60]}" for robot in sorted(robots)[:_MOST_LISTED])
        raise InputError(f"give --namespace as one of its robots: {names}")
    (robot,) = chosen
    if robot not in descriptions:
        return robot, {}
    if (description := _decoded(descriptions[robot])) is None:
        raise InputError(_unreadable(descriptions[robot]))
    return robot, settings_in(description.data)


def _no_robot(seen: set[str], damage: list[str]) -> str:
    wanted = f"{topics.PLANT_STATE.name} or {topics.SLIP_STATE.name}"
    if damage:
        return f"{damage[0]}, before any message on {wanted}, so there is nothing to draw"
    others = ", ".join(shown(topic) for topic in sorted(seen)[:_MOST_LISTED]) or "none"
    return f"it has no {wanted} topic of this package, so record one of them; it has {others}"


def _split(topic: str) -> tuple[str, str]:
    """Return a topic's namespace, without slashes at its ends, and its name."""
    space, _, name = topic.rpartition("/")
    return space.strip("/"), name


def _decoded(message: Serialized) -> Any:
    """Return the fields of `message`, or None if it cannot be read."""
    try:
        return typestore().deserialize_cdr(message.cdr(), message.type)
    except (SerdeError, IndexError, AssertionError, ValueError):
        return None


def _unreadable(message: Serialized) -> str:
    return (
        f"a message on {shown(message.topic)} is damaged, or is not this version's {message.type}"
    )
