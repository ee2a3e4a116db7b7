"""The MCAP log: ROS 2 messages with their schemas, as `ros2 bag` stores them."""

import pickle
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any, cast

import yaml
from mcap.data_stream import RecordBuilder
from mcap.records import DataEnd, Footer
from mcap.writer import MCAP0_MAGIC, Writer

from slip_flat_control.files.logs.log_file import RUN_INFO, LogFile, describe_run
from slip_flat_control.messages.topics import Topic
from slip_flat_control.messages.typestore import schema_of, typestore
from slip_flat_control.parameters.values import Parameters


def _offered_qos(topic: Topic) -> str:
    """Return the QoS with which `ros2 bag play` is to publish `topic`, in rosbag2's YAML.

    The policies are rmw's numbers and not their names, since Humble reads only those.
    """
    keep_last = reliable = automatic = transient_local = 1
    volatile = 2
    profile = {
        "history": keep_last,
        "depth": 1 if topic.latched else topic.depth,
        "reliability": reliable,
        "durability": transient_local if topic.latched else volatile,
        "deadline": {"sec": 0, "nsec": 0},  # Zero means no limit.
        "lifespan": {"sec": 0, "nsec": 0},
        "liveliness": automatic,
        "liveliness_lease_duration": {"sec": 0, "nsec": 0},
        "avoid_ros_namespace_conventions": False,
    }
    return yaml.safe_dump([profile], sort_keys=False)


def _ending_without_index() -> bytes:
    """Return the records that make a file valid while it has no index yet."""
    records = RecordBuilder()
    DataEnd(0).write(records)
    Footer(0, 0, 0).write(records)
    return bytes(records.end() + MCAP0_MAGIC)


class _ListOnDisk:
    """Stands in for the list that holds the writer's index, which grows at every flush."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._count = file, 0

    def append(self, item: object) -> None:
        pickle.dump(item, self._file)
        self._count += 1

    def __iter__(self) -> Iterator[Any]:
        self._file.seek(0)
        return (pickle.load(self._file) for _ in range(self._count))


class McapLog:
    """A valid MCAP file after every flush. Closing it adds the index.

    Args:
        namespace: Of the topics; "/" for none.
        stamp: When the recording begins [s].
    """

    def __init__(
        self,
        path: Path,
        parameters: Parameters,
        overwrite: bool = False,
        namespace: str = "/",
        stamp: float = 0.0,
    ) -> None:
        self._store, self._namespace = typestore(), namespace.rstrip("/")
        self._file = LogFile(path, overwrite, _ending_without_index())
        self._index = tempfile.TemporaryFile()  # noqa: SIM115 (it lives until `close`)
        self._writer = Writer(cast(IO[bytes], self._file))
        # Kept in memory, the index would grow by megabytes an hour. The library has no option to
        # keep it on disk, so its private list is replaced.
        vars(self._writer)["_Writer__chunk_indices"] = _ListOnDisk(self._index)
        self._writer.start("ros2")
        self._channels: dict[str, int] = {}
        self._schemas: dict[str, int] = {}
        info = self._store.types[RUN_INFO.type](data=describe_run(parameters))
        self.write(RUN_INFO, info, stamp)

    def write(self, topic: Topic, message: Any, stamp: float) -> None:
        """Add a message of `typestore`'s classes, logged at `stamp` [s]."""
        self.write_serialized(topic, bytes(self._store.serialize_cdr(message, topic.type)), stamp)

    def write_serialized(self, topic: Topic, data: bytes, stamp: float) -> None:
        """Add a message as it travels, in CDR."""
        channel = self._channels.get(topic.name) or self._add_channel(topic)
        nanoseconds = round(stamp * 1e9)
        self._writer.add_message(channel, nanoseconds, data, nanoseconds)
        if self._file.due(stamp):
            self.flush()

    def flush(self) -> None:
        """Write out the messages so far, so that they survive if the process is killed."""
        self._writer.flush()

    def close(self) -> None:
        """Write the index, and close the file."""
        with self._index:
            self._writer.finish()
        self._file.ending = b""
        self._file.close()

    def _add_channel(self, topic: Topic) -> int:
        kind, writer = topic.type, self._writer
        if kind not in self._schemas:
            self._schemas[kind] = writer.register_schema(kind, "ros2msg", schema_of(kind).encode())
        name = topic.name if topic.name.startswith("/") else f"{self._namespace}/{topic.name}"
        metadata = {
            "offered_qos_profiles": _offered_qos(topic),
            "topic_type_hash": self._store.hash_rihs01(kind),
        }
        channel = writer.register_channel(name, "cdr", self._schemas[kind], metadata)
        self._channels[topic.name] = channel
        return channel
