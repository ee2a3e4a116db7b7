"""The messages in a bag's files: MCAP or SQLite, and compressed by file, chunk or message.

Each reader gives all that its file still holds, and then raises an error if it was cut off.
"""

import io
import re
import sqlite3
import struct
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import IO, Any, NamedTuple

import lz4.frame
import zstandard
from mcap.data_stream import ReadDataStream
from mcap.opcode import Opcode
from mcap.records import Channel, Message, Schema
from mcap.writer import MCAP0_MAGIC

from slip_flat_control.errors import InputError

MAX_RECORD = 256 * 2**20
"""The largest record, unpacked chunk or unpacked message [bytes]."""

MAX_UNPACKED = 4 * 2**30
"""The largest SQLite file that is unpacked, which takes a temporary file [bytes]."""

_ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_SQLITE_MAGIC = b"SQLite format 3\x00"
_RECORD_START = struct.Struct("<BQ")  # the opcode, and the length of what follows
_CHUNK_START = struct.Struct("<16xQI")  # after two stamps: the unpacked size and its CRC
_BLOCK = 2**16  # bytes that are unpacked at a time


class Serialized(NamedTuple):
    """A message as it travels: its topic's full name, its type, and its fields in CDR."""

    topic: str
    type: str
    data: bytes

    def cdr(self) -> bytes:
        """Return `data`, unpacked if the bag was recorded with `--compression-mode message`."""
        if not self.data.startswith(_ZSTD_MAGIC):  # CDR itself begins with a zero
            return self.data
        return _unpacked("zstd", self.data, MAX_RECORD)


def _messages(path: Path) -> Iterator[Serialized]:
    """Give the messages of the file at `path`, whose first bytes tell its format."""
    with path.open("rb") as file:
        packed = file.peek(len(_ZSTD_MAGIC)).startswith(_ZSTD_MAGIC)
        stream: Any = io.BufferedReader(_unpacking("zstd", file), _BLOCK) if packed else file
        start = stream.peek(len(_SQLITE_MAGIC))
        if start.startswith(MCAP0_MAGIC):
            yield from _from_mcap(stream)
        elif start.startswith(_SQLITE_MAGIC):
            yield from _from_packed_sqlite(stream) if packed else _from_sqlite(path)
        else:
            raise ValueError("it is neither MCAP nor SQLite" if start else "it ends too soon")


def _unpacking(compression: str, file: IO[bytes]) -> Any:
    if compression == "zstd":
        return zstandard.ZstdDecompressor().stream_reader(file, read_across_frames=True)
    if compression == "lz4":
        return lz4.frame.LZ4FrameFile(file)
    raise InputError(f"it is compressed with {compression[:20]!r}; only zstd and lz4 are read")


def _unpacked(compression: str, data: bytes, most_bytes: int) -> bytes:
    """Return as much of `data` as can be unpacked, which is a part if it is cut off."""
    stream, result = _unpacking(compression, io.BytesIO(data)), bytearray()
    with suppress(zstandard.ZstdError, EOFError, RuntimeError):
        while len(result) < most_bytes and (block := stream.read1(_BLOCK)):
            result += block
    return bytes(result)


def _from_mcap(file: IO[bytes]) -> Iterator[Serialized]:
    types: dict[int, str] = {}
    channels: dict[int, Channel] = {}
    file.read(len(MCAP0_MAGIC))
    for opcode, body in _records(file, in_chunk=False):
        fields = ReadDataStream(io.BytesIO(body))
        if opcode == Opcode.MESSAGE:
            message = Message.read(fields, len(body))
            channel = channels[message.channel_id]
            yield Serialized(channel.topic, types.get(channel.schema_id, ""), message.data)
        elif opcode == Opcode.SCHEMA:
            schema = Schema.read(fields)
            types[schema.id] = schema.name
        elif opcode == Opcode.CHANNEL:
            channel = Channel.read(fields)
            channels[channel.id] = channel
        elif opcode in (Opcode.DATA_END, Opcode.FOOTER):
            return
    raise EOFError("it ends too soon")


def _records(file: IO[bytes], in_chunk: bool) -> Iterator[tuple[int, bytes]]:
    """Give the opcode and the body of each whole record, with those inside chunks.

    The library's own reader drops a chunk that is cut off, which may be all of a short bag.
    """
    while start := file.read(_RECORD_START.size):
        if len(start) < _RECORD_START.size:
            raise EOFError("it ends too soon")
        opcode, length = _RECORD_START.unpack(start)
        # A recorder that writes a chunk in place gives its length only when the chunk is done.
        is_open_chunk = opcode == Opcode.CHUNK and length == 2**64 - 1
        if opcode == 0 or (length > MAX_RECORD and not is_open_chunk):
            raise ValueError(f"a record is damaged, or larger than {MAX_RECORD} bytes")
        body = file.read(min(length, MAX_RECORD))
        if opcode == Opcode.CHUNK and not in_chunk:
            yield from _records(io.BytesIO(_chunk_content(body, len(body) == length)), True)
        elif len(body) == length:
            yield opcode, body
        if len(body) < length:
            raise EOFError("it ends too soon")


def _chunk_content(body: bytes, is_whole: bool) -> bytes:
    size, crc = _CHUNK_START.unpack_from(body)
    rest = io.BytesIO(body[_CHUNK_START.size :])
    fields = ReadDataStream(rest)
    compression, _packed_size = fields.read_prefixed_string(), fields.read8()
    if is_whole and size > MAX_RECORD:
        raise ValueError(f"a chunk is larger than {MAX_RECORD} bytes")
    content = _unpacked(compression, rest.read(), MAX_RECORD) if compression else rest.read()
    if is_whole and (len(content) != size or crc not in (0, zlib.crc32(content))):
        raise ValueError("a chunk is damaged")
    return content


def _from_sqlite(path: Path) -> Iterator[Serialized]:
    # A killed recorder leaves its last messages in a write-ahead file. Without one the database is
    # opened as immutable, which needs no lock files and so works in a read-only folder.
    mode = "mode=ro" if Path(f"{path}-wal").exists() else "immutable=1"
    with closing(sqlite3.connect(f"{path.resolve().as_uri()}?{mode}", uri=True)) as database:
        # With this, SQLite opens a file that is shorter than its header says. It writes nothing.
        database.execute("PRAGMA writable_schema = ON")
        listed = database.execute("SELECT id, name, type FROM topics")
        topics = {number: (str(name), str(kind)) for number, name, kind in listed}
        for number, data in database.execute("SELECT topic_id, data FROM messages ORDER BY id"):
            yield Serialized(*topics[number], bytes(data))


def _from_packed_sqlite(stream: IO[bytes]) -> Iterator[Serialized]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "unpacked.db3"
        with path.open("wb") as file, suppress(zstandard.ZstdError):
            while block := stream.read(_BLOCK):
                if file.write(block) + file.tell() > MAX_UNPACKED:
                    raise InputError(
                        f"it unpacks to over {MAX_UNPACKED} bytes; use `zstd -d` first"
                    )
        yield from _from_sqlite(path)


_PART_NAME = re.compile(r"(?P<bag>.*?)(_(?P<number>\d+))?\.(mcap|db3)(\.zstd?)?", re.I)
_LISTED_PART = re.compile(r"^ *- ['\"]?(?:.*/)?([^/:\n]+\.(?:mcap|db3))(?:\.zstd)?['\"]? *$", re.M)
_MOST_METADATA = 10_000_000  # bytes of metadata.yaml that are searched for the names of the parts


def serialized_messages(path: Path, report: Callable[[str], None]) -> Iterator[Serialized]:
    """Give the messages in the order in which they were recorded.

    Where a part of the recording is cut off, damaged or missing, `report` is called with that.
    """
    for part in _parts(path):
        if part != path and not part.exists():
            report(f"{part.name} is missing")
            continue
        count = 0
        try:
            for message in _messages(part):
                count += 1
                yield message
        except (OSError, InputError):
            raise
        # The MCAP library, the decompressors and SQLite have no error class in common.
        except Exception as error:
            if not count and part == path:
                cause = " ".join(str(error).split())[:200] or "it ends too soon"
                raise InputError(f"it is not a readable recording: {cause}") from None
            report(f"{part.name} is cut off or damaged after {count} messages")


def _parts(path: Path) -> list[Path]:
    """Return the files of a bag in their order, with any that its metadata lists but it lacks."""
    if not path.is_dir():
        return [path]
    # A recorder that was killed while compressing leaves a part twice. The plain one is whole, and
    # it sorts first.
    files: dict[str, Path] = {}
    for file in sorted(path.iterdir()):
        if _PART_NAME.fullmatch(file.name) and not file.name.startswith("."):
            files.setdefault(re.sub(r"\.zstd?$", "", file.name), file)
    if not files:
        raise InputError("it is a folder, but not a bag: it holds no .mcap or .db3 file")
    parts = [match for name in files if (match := _PART_NAME.fullmatch(name))]
    if len(parts) > 1 and len({part["number"] and part["bag"] or part[0] for part in parts}) > 1:
        raise InputError("it holds several recordings; name one of them")
    listed = _listed_parts(path / "metadata.yaml")
    if files.keys() & listed:
        files = {name: path / name for name in listed} | files
    return [files[name] for name in sorted(files, key=lambda name: (len(name), name))]


def _listed_parts(metadata: Path) -> list[str]:
    # A killed `ros2 bag record` leaves no metadata, or half of it, so nothing else relies on it.
    if not metadata.is_file():
        return []
    with metadata.open(encoding="utf-8", errors="replace") as file:
        return _LISTED_PART.findall(file.read(_MOST_METADATA))
