"""The parts of a user's own model as viser nodes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import trimesh
import viser

from slip_flat_control.display.own_model import Part, quaternion_of
from slip_flat_control.model.compiled import Array

_MOST_TRIANGLES = 500_000  # of one part; a browser without a GPU could not draw more


def mesh_of(part: Part) -> Any:
    """Return the part's triangles at their true size [m], or None if they cannot be read."""
    if part.file is None:
        makers = {
            "box": lambda: trimesh.creation.box((1.0, 1.0, 1.0)),
            "cylinder": lambda: trimesh.creation.cylinder(0.5, 1.0),
            "sphere": lambda: trimesh.creation.icosphere(2, 0.5),
        }
        mesh: Any = makers[part.shape.kind]()
    else:
        try:
            mesh = trimesh.load(part.file, force="mesh", skip_materials=True)
        # Each format's reader has errors of its own, and Collada's needs a further library.
        except Exception:
            return None
    if not 0 < len(mesh.faces) <= _MOST_TRIANGLES:
        return None
    return trimesh.Trimesh(mesh.vertices * part.shape.size, mesh.faces, process=False)


class BrowserParts:
    """Draws parts at `scale` times their size.

    Each is a batch of one instance. An instance's pose reaches the screen together with the
    scene's points, whereas a node's own pose would be drawn a frame ahead of them.

    Attributes:
        parts: Those that could be loaded, which `draw` takes a pose for.
    """

    def __init__(self, server: viser.ViserServer, parts: Sequence[Part], scale: float) -> None:
        self.parts: list[Part] = []
        self._nodes, self._scale = [], scale
        for part in parts:
            if (mesh := mesh_of(part)) is None:
                continue
            # A node is named by its number, so that no name from the URDF reaches the page.
            node = server.scene.add_batched_meshes_simple(
                f"/model_{len(self.parts)}", (scale * mesh.vertices).astype(np.float32), mesh.faces,
                batched_wxyzs=np.array([[1.0, 0.0, 0.0, 0.0]]), batched_positions=np.zeros((1, 3)),
                batched_colors=part.colour, lod="off", flat_shading=True, side="double",
            )  # fmt: skip
            self.parts.append(part)
            self._nodes.append(node)

    def draw(self, poses: Sequence[Array], origin: Array) -> None:
        """Put each part at its 4×4 pose in the world, as seen from `origin` [m]."""
        for node, pose in zip(self._nodes, poses, strict=True):
            node.batched_positions = (self._scale * (pose[None, :3, 3] - origin)).astype(np.float32)
            node.batched_wxyzs = np.roll(quaternion_of(pose), 1)[None].astype(np.float32)
