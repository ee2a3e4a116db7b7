"""A log that is published with the QoS that it states reaches the package's own subscribers."""

import pytest
import yaml

pytest.importorskip("rclpy", reason="needs ROS 2: the 'ros' extra")
pytest.importorskip("mcap", reason="needs the 'mcap' extra")

from mcap.reader import make_reader
from rclpy.qos import QoSProfile
from rclpy.serialization import serialize_message

from slip_flat_control.environment.share import share_directory
from slip_flat_control.files.logs.log_file import RUN_INFO
from slip_flat_control.files.logs.mcap.writer import McapLog
from slip_flat_control.messages import topics
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.ros.common.messages import message_class
from slip_flat_control.ros.nodes.recorder import RECORDED


def test_a_replayed_log_reaches_even_a_late_subscriber(probe, tmp_path):
    log = McapLog(path := tmp_path / "run.mcap", Parameters())
    status = message_class(topics.SAFETY_STATUS.type)
    for cause in ("old", "in force"):
        log.write_serialized(topics.SAFETY_STATUS, serialize_message(status(cause=cause)), 0.0)
    log.close()
    publishers = {}
    with path.open("rb") as file:
        for schema, channel, message in make_reader(file).iter_messages():
            (offered,) = yaml.safe_load(channel.metadata["offered_qos_profiles"])
            policies = ("history", "depth", "reliability", "durability", "liveliness")
            qos = QoSProfile(**{name: offered[name] for name in policies})
            if channel.topic not in publishers:
                kind = message_class(schema.name)
                publishers[channel.topic] = probe.node.create_publisher(kind, channel.topic, qos)
            publishers[channel.topic].publish(message.data)
    statuses, infos = probe.listen(topics.SAFETY_STATUS), probe.listen(RUN_INFO)
    probe.wait_for(lambda: statuses and infos, 30.0)
    assert statuses[0].cause == "in force"


def test_the_overrides_for_older_logs_name_latched_topics():
    overrides = yaml.safe_load((share_directory() / "config/bags/replay_qos.yaml").read_text())
    assert set(overrides) <= {f"/{topic.name}" for topic in (*RECORDED, RUN_INFO) if topic.latched}
