"""A free body's `Run` from the messages of a recording."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from slip_flat_control.errors import InputError
from slip_flat_control.files.logs.body_rows import (
    BODY_COLUMNS,
    JOINT_QUANTITIES,
    LIMITS,
    MODEL_COLUMNS,
    TARGET_COLUMNS,
    BodyLayout,
    BodyRowMaker,
    each,
)
from slip_flat_control.files.logs.recorded_run import Run, RunBuilder, Span
from slip_flat_control.messages import topics
from slip_flat_control.model.body import BodyState, Readings, Velocity
from slip_flat_control.model.rotations import quaternion_matrix
from slip_flat_control.parameters.spec import Value
from slip_flat_control.plants.interface import BodyTruth

TICK_TOPICS: dict[topics.Topic, Any] = {
    topics.BODY_TRUTH: BodyTruth, topics.BODY_STATE: BodyState, topics.READINGS: Readings,
}  # fmt: skip
"""The topics that whole rows are made from, and the class of each one's value."""

POSE_TOPICS = {topics.TRUE_BODY: topics.TRUE_JOINTS, topics.ESTIMATED_BODY: topics.ESTIMATED_JOINTS}
"""All that the first recordings of free bodies hold of their state: the base, and the joints."""

Messages = Callable[[dict[topics.Topic, Any]], Iterator[tuple[Any, Any]]]
"""Gives each decoded message on the topics that are the keys, after that key's value."""

_ROWS_OF_THREE = ("feet", "soles", "forces", "foot_velocities")


def _value(kind: Any, message: Any) -> Any:
    if kind is Velocity:
        return Velocity(message.linear.x, message.linear.y, message.angular.z)
    fields = {name: getattr(message, name) for name in kind._fields}
    return kind(**fields | {n: fields[n].reshape(-1, 3) for n in _ROWS_OF_THREE if n in fields})


def read_ticks(
    messages: Messages, span: Span, settings: dict[str, Value], layout: BodyLayout | None
) -> Run:
    """Return the run on `TICK_TOPICS`. Without a `layout`, joints and legs are given numbers."""
    rows, builder = BodyRowMaker(), None
    for kind, message in messages({**TICK_TOPICS, topics.TARGET_VELOCITY: Velocity}):
        value = _value(kind, message)
        if builder is None and kind in (BodyTruth, BodyState):
            numbers = [[str(n) for n in range(len(part))] for part in (value.angles, value.down)]
            layout = layout or BodyLayout(numbers[0], numbers[1], [], [])
            builder = RunBuilder([*layout.first_columns, *layout.last_columns], span)
        rows.add(value)
        if builder is not None:
            for row in rows.take():
                builder.add(row)
            if builder.finished:
                break
    if builder is None or layout is None:
        raise InputError("none of its messages on a free body's state can be read")
    for row in rows.take(final=True):
        builder.add(row)
    model = {name: v for name, v in zip(MODEL_COLUMNS, layout.model, strict=False) if v}
    run = builder.run(_without_the_runner(settings) | model)
    for name, limit in zip(each(LIMITS, layout.joints), layout.limits, strict=False):
        run.columns[name] = np.broadcast_to(limit, run["time"].shape)
    return run


def read_poses(messages: Messages, span: Span, settings: dict[str, Value], is_truth: bool) -> Run:
    """Return the run on `POSE_TOPICS`, with the velocities and efforts that the driver reported."""
    body_topic = topics.TRUE_BODY if is_truth else topics.ESTIMATED_BODY
    driver = topics.TRUE_JOINTS._replace(name=str(topics.SIMULATED_DRIVER["driver.joint_topic"]))
    roles = {body_topic: "body", POSE_TOPICS[body_topic]: "joints", driver: "driver"}
    builder, newest = None, {}
    for role, message in messages({**roles, topics.TARGET_VELOCITY: "target"}):
        newest[role] = message
        if role != "joints" or "body" not in newest:
            continue
        columns = [*BODY_COLUMNS, *each(JOINT_QUANTITIES, message.name), *TARGET_COLUMNS, "truth"]
        builder = builder or RunBuilder(columns, span)
        target = _value(Velocity, newest["target"]) if "target" in newest else (math.nan,) * 3
        reported = _reported(newest.get("driver"), message.name)
        builder.add([*_body_row(newest["body"]), *message.position, *reported, *target, is_truth])
        if builder.finished:
            break
    if builder is None:
        raise InputError(f"it has {body_topic.name}, but no {POSE_TOPICS[body_topic].name}")
    note = "it has only poses: the path is the base link's, and rates and efforts are the driver's"
    return builder.run(_without_the_runner(settings), [note])


def _without_the_runner(settings: dict[str, Value]) -> dict[str, Value]:
    """Return the settings less the default hopper's, which say nothing of a free body."""
    return {name: value for name, value in settings.items() if name not in MODEL_COLUMNS[:3]}


def _body_row(odometry: Any) -> list[float]:
    """Return `BODY_COLUMNS`. Odometry does not tell flight, so it is all taken for stance."""
    stamp, pose, linear = odometry.header.stamp, odometry.pose.pose, odometry.twist.twist.linear
    turn = np.array([getattr(pose.orientation, part) for part in "xyzw"])
    velocity = quaternion_matrix(turn) @ (linear.x, linear.y, linear.z)
    place = (pose.position.x, pose.position.y, pose.position.z)
    return [stamp.sec + stamp.nanosec / 1e9, 1.0, *place, *velocity, *turn]


def _reported(joint_state: Any, names: list[str]) -> list[float]:
    """Return the velocities, and then the efforts, of the joints `names`."""
    lists = ((), ()) if joint_state is None else (joint_state.velocity, joint_state.effort)
    by_name = [dict(zip(getattr(joint_state, "name", ()), part, strict=False)) for part in lists]
    return [values.get(name, math.nan) for values in by_name for name in names]
