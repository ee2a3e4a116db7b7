"""Finds a URDF's mesh files on this machine. Nothing is ever fetched from a network."""

import os
from collections.abc import Iterator
from functools import lru_cache
from itertools import product
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from slip_flat_control.description.tree import Shape
from slip_flat_control.environment.extras import import_optional
from slip_flat_control.environment.share import find_package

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
        package, _, inside = rest.partition("/")
        if found := find_package(package, urdf):
            yield found / inside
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


@lru_cache(maxsize=64)
def _vertices(file: Path) -> np.ndarray:
    """Return a mesh's vertices, or none if it cannot be read."""
    trimesh = import_optional("trimesh").module
    try:
        scene = trimesh.load(file, force="scene", skip_materials=True, process=False)
        # Collada states its unit. Other formats have none, and take the description's scale.
        if file.suffix.lower() == ".dae" and scene.units:
            scene = scene.convert_units("meters")
        vertices = np.vstack([part.vertices for part in scene.dump()])
    # Each format's parser has exceptions of its own.
    except Exception:
        return np.zeros((0, 3))
    return vertices[np.isfinite(vertices).all(axis=1)]


def outline(shape: Shape, urdf: Path) -> np.ndarray:
    """Return points on a shape, in the frame that its pose is in [m]; none for a missing mesh."""
    if shape.kind == "mesh":
        file = find_mesh(shape.filename, urdf)
        unit = _vertices(file) if file else np.zeros((0, 3))
    elif shape.kind == "box":
        unit = np.array(list(product((-0.5, 0.5), repeat=3)))
    else:
        turns = np.linspace(0.0, 2 * np.pi, 48, endpoint=False)
        tilts = np.linspace(-np.pi / 2, np.pi / 2, 25)
        rings = np.column_stack([np.cos(tilts), np.sin(tilts)])
        rings = rings if shape.kind == "sphere" else np.array([(1.0, -1.0), (1.0, 1.0)])
        unit = (
            np.vstack(
                [
                    np.column_stack([r * np.cos(turns), r * np.sin(turns), z + 0 * turns])
                    for r, z in rings
                ]
            )
            / 2
        )
    return (unit * shape.size) @ shape.pose[:3, :3].T + shape.pose[:3, 3]
