"""A model's parts as coloured triangles, with no more of them than a picture can show."""

from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from slip_flat_control.display import colours
from slip_flat_control.display.own_model import Model, Part
from slip_flat_control.display.scene import Shape
from slip_flat_control.environment.extras import import_optional
from slip_flat_control.model.compiled import Array

SUN = np.array([0.35, -0.45, 0.82])
"""The direction toward the light."""

_SHADOW = 0.72  # the share of its light that the ground keeps there
_MOST_TRIANGLES = 2_000_000  # of one file


class Mesh(NamedTuple):
    """Triangles of one colour.

    Attributes:
        part: The place of their part among the model's.
        vertices: In that part's frame, at their true size [m].
        faces: Rows of three indices into `vertices`.
        colour: The file's own, or else the description's.
    """

    part: int
    vertices: Array
    faces: Any
    colour: colours.Colour


def load_meshes(model: Model, detail: float) -> list[Mesh]:
    """Return the model's triangles, less any detail finer than `detail` [m].

    A part that cannot be read is taken out of the model, whose `warnings` then say so.
    """
    files = [part for part in model.parts if part.file is not None]
    if import_optional("trimesh").module is None:
        model.leave_out(files, "needs trimesh (pip install trimesh)")
    elif import_optional("collada").module is None:
        collada = [part for part in files if str(part.file).lower().endswith(".dae")]
        model.leave_out(collada, "needs pycollada (pip install pycollada)")
    model.leave_out([part for part in model.parts if not _pieces(part)], "cannot be read")
    meshes = []
    for number, part in enumerate(model.parts):
        for vertices, faces, own in _pieces(part):
            points = vertices * part.shape.size
            # A mirrored mesh would be inside out.
            turned = faces[:, ::-1] if np.prod(part.shape.size) < 0 else faces
            points, turned = _coarser(points, turned, detail) if part.file else (points, turned)
            meshes += [Mesh(number, points, turned, own or part.colour)] * bool(len(turned))
    return meshes


def triangles(meshes: list[Mesh], poses: list[Array]) -> tuple[Array, Array]:
    """Return the corners of every triangle in the world, and each one's colour."""
    corners = [
        (mesh.vertices @ poses[mesh.part][:3, :3].T + poses[mesh.part][:3, 3])[mesh.faces]
        for mesh in meshes
    ]
    inks = np.repeat([mesh.colour for mesh in meshes], [len(mesh.faces) for mesh in meshes], axis=0)
    return np.vstack(corners), inks


def shadow(meshes: list[Mesh], poses: list[Array], height: float, ground: colours.Colour) -> Shape:
    """Return the meshes' shadow on level ground of that `height` [m] and colour.

    Shadow maps would be truer, but a browser with no GPU cannot draw them in time.
    """
    corners, _ = triangles(meshes, poses)
    corners -= (corners[:, :, 2:] - height) * SUN / SUN[2]
    facing_up = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])[:, 2] > 0.0
    red, green, blue = (round(_SHADOW * share) for share in ground)
    return Shape("shadow", "faces", corners[facing_up].reshape(-1, 3), 0.0, (red, green, blue))


def _pieces(part: Part) -> list[tuple[Array, Any, colours.Colour | None]]:
    """Return the vertices and the faces for each colour of a part of size 1."""
    return _read(part.file) if part.file else [(*_primitive(part.shape.kind), None)]


def _primitive(kind: str) -> tuple[Array, Any]:
    """Return a box, a cylinder or a sphere, as a profile of (radius, z) turned about z."""
    count, tilts = 4 if kind == "box" else 16, np.linspace(-np.pi / 2, np.pi / 2, 9)
    radius = 0.5**0.5 if kind == "box" else 0.5
    profile = np.array([(0.0, -0.5), (radius, -0.5), (radius, 0.5), (0.0, 0.5)])
    if kind == "sphere":
        profile = 0.5 * np.column_stack([np.cos(tilts), np.sin(tilts)])
    turns = 2 * np.pi * (np.arange(count) + 0.5) / count
    vertices = np.array([(r * np.cos(t), r * np.sin(t), z) for r, z in profile for t in turns])
    here = np.arange((len(profile) - 1) * count)
    beside = here - here % count + (here + 1) % count
    halves = [(here, beside, beside + count), (here, beside + count, here + count)]
    return vertices, np.vstack([np.column_stack(half) for half in halves])


@lru_cache(maxsize=64)
def _read(file: Path) -> list[tuple[Array, Any, colours.Colour | None]]:
    trimesh = import_optional("trimesh").module
    try:
        scene = trimesh.load(file, force="scene", process=False)
        # Collada states its unit. Other formats have none, and take the description's scale.
        if file.suffix.lower() == ".dae" and scene.units:
            scene = scene.convert_units("meters")
        by_colour: dict[colours.Colour | None, list[Any]] = {}
        for piece in scene.dump():
            if len(getattr(piece, "faces", ())) and np.isfinite(piece.vertices).all():
                by_colour.setdefault(_colour_of(piece), []).append(piece.vertices[piece.faces])
    # Each format's reader has errors of its own.
    except Exception:
        return []
    corners = {colour: np.vstack(pieces).reshape(-1, 3) for colour, pieces in by_colour.items()}
    if sum(map(len, corners.values())) > 3 * _MOST_TRIANGLES:
        return []
    return [(c, np.arange(len(c)).reshape(-1, 3), colour) for colour, c in corners.items()]


def _colour_of(piece: Any) -> colours.Colour | None:
    rgba = getattr(getattr(piece.visual, "material", None), "baseColorFactor", None)
    return None if rgba is None else (int(rgba[0]), int(rgba[1]), int(rgba[2]))


def _coarser(vertices: Array, faces: Any, cell: float) -> tuple[Array, Any]:
    """Merge the vertices in each cube of side `cell`, and drop the triangles that collapse."""
    cubes = np.floor(vertices / cell).astype(np.int64) % 2**20
    _, merged, counts = np.unique(
        cubes @ (2**40, 2**20, 1), return_inverse=True, return_counts=True
    )
    means = np.column_stack([np.bincount(merged, axis) for axis in vertices.T]) / counts[:, None]
    faces = merged[faces]
    faces = faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)]
    # A triangle is the same from whichever corner it is listed, but not in the other direction.
    first = (faces.argmin(axis=1)[:, None] + np.arange(3)) % 3
    return means, np.unique(np.take_along_axis(faces, first, axis=1), axis=0)
