"""The scene's shapes as viser nodes."""

import math
from typing import Any

import numpy as np
import viser

from slip_flat_control.display.framing import EasedGround, framing_of
from slip_flat_control.display.live.browser_parts import BrowserParts
from slip_flat_control.display.own_model import OwnModel
from slip_flat_control.display.scene import Shape
from slip_flat_control.parameters.values import Parameters

_FIELD_OF_VIEW = math.radians(35)  # From top to bottom. A narrow one distorts the leg less.
_PITCH = 0.2  # rad, by which the camera looks down, so that the ground's top can be seen
_MARGIN = 1.15  # The canvas's height over that of the picture.
_BALL_LENGTH = 1e-3  # leg lengths; a line needs some length to have a direction
_OUT_OF_SIGHT = np.array([[0.0, 0.0, -1e4], [0.0, 0.0, -1e4 - 1]])


class BrowserScene:
    """Draws everything relative to the ground under the robot, in leg lengths.

    The robot thus stays in front of the camera, wherever the user has orbited it to.

    viser applies a node's new position or visibility at once, but its new points a frame or more
    later. For each picture to appear as a whole, only points are ever changed: a ball is a very
    short line with round ends, and a shape that is absent is moved out of sight.
    """

    def __init__(self, server: viser.ViserServer, parameters: Parameters) -> None:
        self._scene, self._scale = server.scene, 1.0 / parameters.robot.leg_length
        self._nodes: dict[str, Any] = {}
        self._ground = EasedGround()
        self._model = OwnModel(parameters)
        self._parts = BrowserParts(server, self._model.parts, self._scale)
        self._model.parts = self._parts.parts
        server.scene.configure_default_lights(cast_shadow=False)
        middle, span = (self._scale * height for height in framing_of(parameters))
        distance = _MARGIN * span / (2 * math.tan(_FIELD_OF_VIEW / 2))
        camera = server.initial_camera
        camera.position = (0.0, -distance * math.cos(_PITCH), middle + distance * math.sin(_PITCH))
        camera.look_at, camera.fov = (0.0, 0.0, middle), _FIELD_OF_VIEW

    def draw(self, shapes: list[Shape], x: float, ground: float) -> None:
        """Show `shapes`, with the ground under the runner, at (`x`, `ground`) [m], centred."""
        origin = np.array([x, 0.0, self._ground.follow(ground)])
        self._parts.draw(self._model.poses(shapes), origin)
        for shape in self._model.uncovered(shapes):
            points = (shape.points - origin) * self._scale if len(shape.points) else _OUT_OF_SIGHT
            if shape.kind == "ball":
                points = np.array([points[0], points[0] + (_BALL_LENGTH, 0.0, 0.0)])
            if shape.name not in self._nodes:
                self._nodes[shape.name] = self._add(shape)
            node = self._nodes[shape.name]
            if shape.kind == "faces":
                node.vertices = points.astype(np.float32)
                node.faces = np.arange(len(points), dtype=np.uint32).reshape(-1, 3)
            else:
                node.points = points.astype(np.float32).reshape(-1, 2, 3)

    def _add(self, shape: Shape) -> Any:
        name, size, colour = f"/{shape.name}", shape.size * self._scale, shape.colour
        if shape.kind != "faces":
            return self._scene.add_line_segments(name, _OUT_OF_SIGHT[None], colour, thickness=size)
        corners, face = np.zeros((3, 3)), np.array([[0, 1, 2]])
        return self._scene.add_mesh_simple(name, corners, face, color=colour, flat_shading=True)
