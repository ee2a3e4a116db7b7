"""The scene's shapes as viser nodes."""

from typing import Any

import numpy as np
import viser

from slip_flat_control.display.scene import Shape


class BrowserScene:
    """Keeps the runner in front of every camera by moving the world, so orbiting still works.

    The world is also scaled to a leg of 1, so that one camera suits every robot.
    """

    def __init__(self, server: viser.ViserServer, leg_length: float) -> None:
        self._scene, self._scale = server.scene, 1.0 / leg_length
        self._world = server.scene.add_frame("/world", show_axes=False)
        self._nodes: dict[str, Any] = {}
        self._level: float | None = None
        server.scene.configure_default_lights(cast_shadow=False)
        server.initial_camera.position = (0.0, -4.2, 1.9)
        server.initial_camera.look_at = (0.0, 0.0, 0.8)

    def draw(self, shapes: list[Shape], x: float, ground: float) -> None:
        """Show `shapes`, with the ground under the runner, at (`x`, `ground`) [m], centred."""
        # Eased, because the ground last stood on jumps at a step.
        self._level = ground if self._level is None else 0.85 * self._level + 0.15 * ground
        self._world.position = (-x * self._scale, 0.0, -self._level * self._scale)
        for shape in shapes:
            points = (shape.points * self._scale).astype(np.float32)
            if shape.name not in self._nodes:
                self._nodes[shape.name] = self._add(shape)
            node = self._nodes[shape.name]
            node.visible = len(points) > 0
            if not len(points):
                continue
            if shape.kind == "ball":
                node.position = points[0]
            elif shape.kind == "lines":
                node.points = points.reshape(-1, 2, 3)
            else:
                node.vertices = points
                node.faces = np.arange(len(points), dtype=np.uint32).reshape(-1, 3)

    def _add(self, shape: Shape) -> Any:
        name, size, colour = f"/world/{shape.name}", shape.size * self._scale, shape.colour
        if shape.kind == "ball":
            return self._scene.add_icosphere(name, size / 2, colour)
        if shape.kind == "lines":
            return self._scene.add_line_segments(name, np.zeros((1, 2, 3)), colour, thickness=size)
        corners, face = np.zeros((3, 3)), np.array([[0, 1, 2]])
        return self._scene.add_mesh_simple(name, corners, face, color=colour, flat_shading=True)
