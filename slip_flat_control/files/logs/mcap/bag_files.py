"""The serialized messages in an MCAP file or a bag, up to where it is cut off or damaged."""

import re
from collections.abc import Iterator
from pathlib import Path

from mcap.records import Channel, Chunk, Message, Schema
from mcap.stream_reader import StreamReader, breakup_chunk
from rosbags.rosbag2 import Reader

from slip_flat_control.errors import InputError

MAX_RECORD = 256 * 2**20
"""The largest record, or unpacked chunk, of an MCAP file [bytes]."""

Serialized = tuple[str, str, bytes]
"""A topic's full name, its type, and a message in CDR."""


def serialized_messages(path: Path, notes: list[str]) -> Iterator[Serialized]:
    """Give the messages in the order in which they were recorded. Damage is added to `notes`."""
    for part in _parts(path):
        count = 0
        try:
            for message in (_from_mcap if part.suffix.lower() == ".mcap" else _from_bag)(part):
                count += 1
                yield message
        except OSError:
            raise
        # The two libraries, their decompressors and SQLite have no error class in common.
        except Exception as error:
            if not count and part == path:
                cause = " ".join(str(error).split())[:200] or "it ends too soon"
                raise InputError(f"it is not a readable recording: {cause}") from None
            notes.append(f"{part.name} is cut off or damaged after {count} messages")


def _parts(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    parts = [part for part in path.iterdir() if part.suffix in (".mcap", ".db3")]
    described = (path / "metadata.yaml").is_file()
    # Only the description says how a bag is compressed, but a killed `ros2 bag` leaves none.
    if described and not any(part.suffix == ".mcap" for part in parts):
        return [path]
    if not parts:
        raise InputError("it is a folder, but not a bag: it holds no .mcap or .db3 file")
    numbered = [re.fullmatch(r"(.*)_(\d+)", part.stem) for part in parts]
    if len(parts) > 1 and (None in numbered or len({m[1] for m in numbered if m}) > 1):
        raise InputError("it holds several recordings; name one of them")
    return sorted(parts, key=lambda part: (len(part.name), part.name))


def _from_mcap(path: Path) -> Iterator[Serialized]:
    types: dict[int, str] = {}
    channels: dict[int, tuple[str, str]] = {}
    with path.open("rb") as file:
        for outer in StreamReader(file, emit_chunks=True, record_size_limit=MAX_RECORD).records:
            if isinstance(outer, Chunk) and outer.uncompressed_size > MAX_RECORD:
                raise ValueError(f"a chunk is larger than {MAX_RECORD} bytes")
            for record in breakup_chunk(outer, True) if isinstance(outer, Chunk) else [outer]:
                if isinstance(record, Message):
                    yield (*channels[record.channel_id], record.data)
                elif isinstance(record, Schema):
                    types[record.id] = record.name
                elif isinstance(record, Channel):
                    channels[record.id] = (record.topic, types.get(record.schema_id, ""))


def _from_bag(path: Path) -> Iterator[Serialized]:
    with Reader(path) as reader:
        for connection, _, data in reader.messages():
            yield connection.topic, connection.msgtype, bytes(data)
