"""The serialized messages in an MCAP file or a bag, up to where it is cut off or damaged."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path

from slip_flat_control.errors import InputError
from slip_flat_control.files.logs.mcap import storage
from slip_flat_control.files.logs.mcap.storage import Serialized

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
            for message in storage.messages(part):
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
