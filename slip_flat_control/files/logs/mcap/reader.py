"""A `Run` from an MCAP file or a bag."""

from pathlib import Path
from typing import Any

from rosbags.serde import SerdeError

from slip_flat_control.errors import InputError
from slip_flat_control.files.logs.mcap.bag_files import serialized_messages
from slip_flat_control.files.logs.recorded_run import Run, RunBuilder, Span
from slip_flat_control.files.logs.rows import ROW_COLUMNS, ROW_TOPICS, RowMaker
from slip_flat_control.files.logs.run_info import RUN_INFO, settings_in
from slip_flat_control.messages import topics
from slip_flat_control.messages.conversion import from_message
from slip_flat_control.messages.typestore import typestore
from slip_flat_control.parameters.spec import Value

_KINDS = {topic[:2]: kind for topic, kind in ROW_TOPICS.items()}


def _decoded(topic: str, kind: str, data: bytes) -> Any:
    try:
        return typestore().deserialize_cdr(data, kind)
    except (SerdeError, IndexError):
        raise InputError(f"a message on {topic} is not this version's {kind}") from None


def _survey(path: Path, namespace: str | None) -> tuple[str, dict[str, Value]]:
    robots: set[str] = set()
    descriptions: dict[str, str] = {}
    for topic, kind, data in serialized_messages(path, []):
        space, _, name = topic.rpartition("/")
        if (name, kind) in (topics.PLANT_STATE[:2], topics.SLIP_STATE[:2]):
            robots.add(space.strip("/"))
        elif (name, kind) == RUN_INFO[:2]:
            descriptions.setdefault(space.strip("/"), _decoded(topic, kind, data).data)
    if not robots:
        raise InputError(f"it has no {topics.PLANT_STATE.name} or {topics.SLIP_STATE.name} topic")
    chosen = [robot for robot in robots if namespace is None or robot == namespace.strip("/")]
    if len(chosen) != 1:
        names = ", ".join(f"/{robot[:60]}" for robot in sorted(robots)[:10])
        raise InputError(f"give --namespace as one of its robots: {names}")
    description = descriptions.get(chosen[0])
    return chosen[0], {} if description is None else settings_in(description)


def read_bag(path: Path, span: Span, namespace: str | None, given: dict[str, Value]) -> Run:
    """Read one robot's run. `namespace` may be None if there is only one, and `given` wins."""
    robot, settings = _survey(path, namespace)
    settings |= given
    rows = RowMaker(Run({}, settings, []).robot, None)
    builder, notes = RunBuilder(ROW_COLUMNS, span), list[str]()
    for topic, kind, data in serialized_messages(path, notes):
        space, _, name = topic.rpartition("/")
        if (name, kind) not in _KINDS or space.strip("/") != robot:
            continue
        rows.add(from_message(_KINDS[name, kind], _decoded(topic, kind, data)))
        for row in rows.take():
            builder.add(row)
        if builder.finished:
            break
    for row in rows.take(final=True):
        builder.add(row)
    return builder.run(settings, notes)
