"""The values of every tick: the same bytes as rclpy's, and a direct call within one process."""

from typing import get_type_hints

import numpy as np
import pytest

rclpy = pytest.importorskip("rclpy", reason="needs ROS 2: the 'ros' extra")

from rclpy.serialization import deserialize_message, serialize_message  # noqa: E402

from slip_flat_control.messages import topics  # noqa: E402
from slip_flat_control.messages.wire import WIRE_FORMATS  # noqa: E402
from slip_flat_control.model import body  # noqa: E402
from slip_flat_control.model.signals import (  # noqa: E402
    ContactPhase,
    LegCommand,
    SensorFrame,
    SlipState,
)
from slip_flat_control.plants.interface import BodyTruth  # noqa: E402
from slip_flat_control.ros.common.executor import make_executor  # noqa: E402
from slip_flat_control.ros.common.handover import Inlet  # noqa: E402
from slip_flat_control.ros.common.messages import message_class, to_message  # noqa: E402
from slip_flat_control.ros.common.node import SlipNode, open_node  # noqa: E402
from slip_flat_control.ros.startup.middleware import end_ros  # noqa: E402

FRAME = SensorFrame(*np.arange(20.0) + 0.5)
PHASE = ContactPhase(1.5, True, 0.25)
STATE = SlipState(1.5, True, *np.arange(10.0) + 0.5)
FILTERED = STATE._replace(covariance=tuple(np.arange(16.0)))
COMMAND = LegCommand(1.5, True, False, 0.1, 0.2, 0.3, 0.4)


@pytest.mark.parametrize(
    ("topic", "values", "message"),
    [
        (topics.SENSOR_FRAME, (FRAME, True), to_message(FRAME, lockstep=True)),
        (
            topics.CONTACT_PHASE,
            (PHASE, FRAME, True, 7),
            to_message(PHASE, frame=to_message(FRAME, lockstep=True), epoch=7),
        ),
        (topics.SLIP_STATE, (STATE, True, False, 7), to_message(STATE, replan=True, epoch=7)),
        (
            topics.SLIP_STATE,
            (FILTERED, False, True, 7),
            to_message(FILTERED, lockstep=True, epoch=7),
        ),
        (topics.LEG_COMMAND, (COMMAND,), to_message(COMMAND)),
    ],
)
def test_the_wire_formats_agree_with_the_generated_messages(topic, values, message):
    pack, unpack = WIRE_FORMATS[topic.type]
    assert deserialize_message(pack(*values), type(message)) == message
    assert unpack(serialize_message(message)) == values


def made_up(kind):
    """Return a value whose arrays are lists, tables, and tables with no rows, in turn."""
    shapes = [(3,), (4, 3), (0, 2), (1,), (0,)]
    return kind._make(
        hint(n + 1)
        if hint in (float, int, bool)
        else np.random.default_rng(n).random(shapes[n % 5])
        for n, hint in enumerate(get_type_hints(kind).values())
    )


def fields_of(message):
    """Yield the name and the value of each field, with those of the messages inside it."""
    for name in message.get_fields_and_field_types():
        value = getattr(message, name)
        if hasattr(value, "get_fields_and_field_types"):
            yield from fields_of(value)
        elif name != "columns":
            yield name, value


@pytest.mark.parametrize(
    ("topic", "kinds"),
    [
        (topics.CONTACTS, (body.Contacts, body.Intent, body.Readings)),
        (topics.BODY_STATE, (body.BodyState,)),
        (topics.FOOTHOLD_PLAN, (body.FootholdPlan, body.ForcePlan, body.StepRequest)),
        (topics.JOINT_TARGETS, (body.JointTargets,)),
        (topics.BODY_TRUTH, (BodyTruth,)),
    ],
)
def test_a_free_bodys_values_agree_with_the_generated_messages(topic, kinds):
    pack, unpack = WIRE_FORMATS[topic.type]
    records = [made_up(kind) for kind in kinds]
    rest = {} if kinds[0] in (body.JointTargets, BodyTruth) else {"lockstep": True, "epoch": 7}
    message = deserialize_message(pack(*records, *rest.values()), message_class(topic.type))
    sent = [*(item for record in records for item in record._asdict().items()), *rest.items()]
    assert [(name, np.ravel(value).tolist()) for name, value in fields_of(message)] == [
        (name, np.ravel(value).tolist()) for name, value in sent
    ]
    back = unpack(serialize_message(message))
    np.testing.assert_equal(back, (*records, *rest.values()))
    arrays = [item for item in back[0] if isinstance(item, np.ndarray)]
    assert all(array.flags.writeable and array.flags.aligned for array in arrays)


def test_a_big_endian_message_is_translated():
    heard, numbers = [], np.array([1.5, 0.1, 0.2, 0.3, 0.4], ">f8").tobytes()
    data = bytes(4) + numbers[:8] + b"\x01" + bytes(7) + numbers[8:]
    Inlet(topics.LEG_COMMAND, heard.append).take(data)
    assert heard == [COMMAND]


def test_a_linked_node_gets_each_value_at_once_and_once_and_a_listener_gets_it_too(ros_domain):
    rclpy.init(args=[], domain_id=ros_domain)
    opened, names = [], ("a", "phase_detector", "b")
    nodes = sender, receiver, listener = [SlipNode(*open_node(name, opened)) for name in names]
    executor, received, overheard = make_executor(), [], []
    try:
        frames = sender.outlet(topics.SENSOR_FRAME)
        receiver.receive(topics.SENSOR_FRAME, lambda *values: received.append(values))
        listener.subscribe(topics.SENSOR_FRAME, lambda message: overheard.append(message))
        sender.link_to([sender, receiver])
        for node in nodes:
            node.join("test")
            executor.add_node(node.ros)
        assert sender.connected()
        frames.send(FRAME, False)
        assert received == [(FRAME, False)]
        for _ in range(50):
            executor.spin_once(0.005)
        assert received == [(FRAME, False)] and overheard == [to_message(FRAME)]
    finally:
        end_ros(executor, opened, 1)
