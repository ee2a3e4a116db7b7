"""A `Run` from an MCAP file or a bag."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

from rosbags.serde import SerdeError

from slip_flat_control.errors import InputError
from slip_flat_control.files.logs.log_file import RUN_INFO, layout_in, settings_in
from slip_flat_control.files.logs.mcap.body_reader import POSE_TOPICS, read_poses, read_ticks
from slip_flat_control.files.logs.mcap.storage import Serialized, serialized_messages
from slip_flat_control.files.logs.recorded_run import Run, RunBuilder, Span
from slip_flat_control.files.logs.rows import (
    MOTOR_COLUMNS,
    NEXT_FOOTHOLD,
    ROW_COLUMNS,
    ROW_TOPICS,
    MotorTrack,
    RowMaker,
)
from slip_flat_control.legs.motors import MotorSample
from slip_flat_control.messages import topics
from slip_flat_control.messages.conversion import from_message
from slip_flat_control.messages.typestore import typestore
from slip_flat_control.parameters.spec import Value
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.text_files import shown

_VALUE_CLASSES = {(topic.name, topic.type): kind for topic, kind in ROW_TOPICS.items()}
_VALUE_CLASSES[topics.MOTOR_SAMPLE.name, topics.MOTOR_SAMPLE.type] = MotorSample
_HOPPER_STATES = {topics.PLANT_STATE, topics.SLIP_STATE}
_BODY_STATES = {topics.BODY_TRUTH, topics.BODY_STATE}
_FOOTSTEPS = (topics.FOOTSTEP_PLAN.name, topics.FOOTSTEP_PLAN.type)
_MOST_LISTED = 10  # topics or robots in a message


def read_bag(path: Path, span: Span, namespace: str | None, given: dict[str, Value]) -> Run:
    """Read one robot's run. `namespace` may be None if there is only one, and `given` wins."""
    robot, states, description = _find_robot(path, namespace)
    settings = (settings_in(description) if description else {}) | given
    if states & _HOPPER_STATES:
        return _read_hopper(path, span, robot, settings)
    notes: list[str] = []
    messages = partial(_messages, path, robot, notes)
    if states & _BODY_STATES:
        run = read_ticks(messages, span, settings, layout_in(description))
    else:
        run = read_poses(messages, span, settings, topics.TRUE_BODY in states)
    run.notes += dict.fromkeys(notes)
    return run


def _messages(
    path: Path, robot: str, notes: list[str], wanted: dict[topics.Topic, Any]
) -> Iterator[tuple[Any, Any]]:
    """Give each of a robot's messages on a `wanted` topic, decoded, after that topic's value."""
    by_name = {(f"{robot}/{t.name}".strip("/"), t.type): value for t, value in wanted.items()}
    for message in serialized_messages(path, notes.append):
        if (value := by_name.get((message.topic.strip("/"), message.type))) is None:
            continue
        if (fields := _decoded(message)) is not None:
            yield value, fields
        elif (note := f"{_unreadable(message)}; all such are left out") not in notes:
            notes.append(note)


def _read_hopper(path: Path, span: Span, robot: str, settings: dict[str, Value]) -> Run:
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


def _find_robot(path: Path, namespace: str | None) -> tuple[str, set[topics.Topic], str]:
    """Return the namespace of the robot to draw, the topics of its state, and any `RUN_INFO`."""
    seen_types: set[tuple[str, str]] = set()
    descriptions: dict[str, Serialized] = {}
    damage: list[str] = []
    for message in serialized_messages(path, damage.append):
        space, name = _split(message.topic)
        seen_types.add((message.topic, message.type))
        if (name, message.type) == (RUN_INFO.name, RUN_INFO.type):
            descriptions.setdefault(space, message)
    robots: dict[str, set[topics.Topic]] = {}
    for (seen, kind), topic in product(seen_types, (*_HOPPER_STATES, *_BODY_STATES, *POSE_TOPICS)):
        if kind == topic.type and f"/{seen}".endswith(f"/{topic.name}"):
            robots.setdefault(seen.removesuffix(topic.name).strip("/"), set()).add(topic)
    if not robots:
        raise InputError(_no_robot({seen for seen, _ in seen_types}, damage))
    chosen = [robot for robot in robots if namespace is None or robot == namespace.strip("/")]
    if len(chosen) != 1:
        names = ", ".join(f"/{robot[:60]}" for robot in sorted(robots)[:_MOST_LISTED])
        raise InputError(f"give --namespace as one of its robots: {names}")
    (robot,) = chosen
    if robot not in descriptions:
        return robot, robots[robot], ""
    if (description := _decoded(descriptions[robot])) is None:
        raise InputError(_unreadable(descriptions[robot]))
    return robot, robots[robot], description.data


def _no_robot(seen: set[str], damage: list[str]) -> str:
    wanted = f"{topics.PLANT_STATE.name} or {topics.SLIP_STATE.name}"
    if damage:
        return f"{damage[0]}, before any message on {wanted}, so there is nothing to draw"
    others = ", ".join(shown(topic) for topic in sorted(seen)[:_MOST_LISTED]) or "none"
    return (
        f"it has no {wanted} topic of this package, nor a free body's {topics.BODY_TRUTH.name} or "
        f"{topics.BODY_STATE.name}, so record one of them; it has {others}"
    )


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
