"""Finds a URDF's mesh files on this machine. Nothing is ever fetched from a network."""

import os
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote

MAX_MESH_BYTES = 50_000_000

_FORMATS = (".stl", ".obj", ".dae", ".ply", ".glb")
_FOLDERS_UP = 4  # A URDF lies at most this deep in its package.


def _places(filename: str, urdf: Path) -> Iterator[Path]:
    scheme, separator, rest = filename.partition("://")
    folders = list(urdf.resolve().parents)[: _FOLDERS_UP + 1]
    if not separator or scheme == "file":
        # Exporters write a relative path from the URDF's folder, or from the one above it.
        yield from (folder / (rest or filename) for folder in folders[:2])
    elif scheme in ("package", "model"):
        prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
        yield from (Path(prefix, "share", rest) for prefix in prefixes)
        # A package that is not installed lies around its URDF, maybe under another folder name.
        for inside in (rest, rest.partition("/")[2]):
            yield from (folder / inside for folder in folders)


def find_mesh(filename: str, urdf: Path) -> Path | None:
    """Return the file that the URDF at `urdf` means by `filename`, or None if there is none."""
    if not filename.lower().endswith(_FORMATS):
        return None
    for place in (*_places(filename, urdf), *_places(unquote(filename), urdf)):
        if os.path.isfile(place) and 0 < os.path.getsize(place) <= MAX_MESH_BYTES:
            return place.resolve()
    return None
