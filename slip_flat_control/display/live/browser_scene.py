"""The scene's shapes and the robot's own parts as viser nodes, and the camera's framing."""

import math
from typing import Any

import numpy as np
import viser

from slip_flat_control.display import colours
from slip_flat_control.display.framing import ABOVE, EasedGround, framing_of
from slip_flat_control.display.live.recent_past import Recent
from slip_flat_control.display.meshes import Mesh, load_meshes, shadow
from slip_flat_control.display.own_model import quaternion_of
from slip_flat_control.display.scene import Shape, below
from slip_flat_control.model.compiled import Array
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.interface import PlantState, Truth

_FIELD_OF_VIEW = math.radians(35)  # From top to bottom. A narrow one distorts the leg less.
# How far the camera looks down, and how far it stands ahead of the robot's side [rad].
_BESIDE_A_TRACK, _OVER_A_FLOOR = (0.2, 0.0), (0.35, 0.45)
_MARGIN = 1.15  # The canvas's height over that of the picture.
_ZOOM_OUT, _ZOOM_IN = 0.3, 0.02  # the share of the way that the zoom goes in each picture
_EXPOSURE = 0.65  # viser's lights would bleach the ground to nearly white
_SETTLED = 0.01
_DETAIL, _SHADOW_DETAIL = 0.012, 0.07  # leg lengths; the first is about three pixels
_SHADOW_LIFT = 0.002  # leg lengths over the ground, or the two would flicker
_BALL_LENGTH = 1e-3  # leg lengths; a line needs some length to have a direction
_OUT_OF_SIGHT = np.array([[0.0, 0.0, -1e4], [0.0, 0.0, -1e4 - 1], [1.0, 0.0, -1e4]])


class BrowserScene:
    """Draws everything relative to the ground under the robot, in leg lengths times a zoom.

    The robot thus stays in front of the camera, wherever the user has orbited it to, and the
    picture shrinks to keep a high hop or a far foothold in view.

    viser applies a node's new position or visibility at once, but its new points a frame or more
    later. For each picture to appear as a whole, only points are ever changed: a ball is a very
    short line with round ends, a part is an instance in a batch, and a shape that is absent is
    moved out of sight.

    Attributes:
        zoom: 1, or less while the picture is shrunk.
        is_moving: Whether the camera has yet to settle, so that a still robot must be redrawn.
    """

    def __init__(self, server: viser.ViserServer, parameters: Parameters, recent: Recent) -> None:
        self._server, self._recent, self._length = server, recent, recent.scales.leg_length
        self._nodes: dict[str, Any] = {}
        self._ground, self.zoom, self.is_moving = EasedGround(), 1.0, False
        meshes = load_meshes(recent.model, _DETAIL * self._length)
        self._shadows = load_meshes(recent.model, _SHADOW_DETAIL * self._length)
        # The page's time goes with the number of nodes, so equal meshes are instances of one.
        alike: dict[object, list[Mesh]] = {}
        for mesh in meshes:
            alike.setdefault((mesh.vertices.tobytes(), mesh.colour), []).append(mesh)
        self._batches = [self._add_batch(*each) for each in enumerate(alike.values())]
        server.scene.configure_default_lights(cast_shadow=False)
        middle, span = (height / self._length for height in framing_of(parameters))
        self._top, self._half_height = middle + span / 2, _MARGIN * span / 2
        distance = self._half_height / math.tan(_FIELD_OF_VIEW / 2)
        pitch, yaw = _OVER_A_FLOOR if parameters.is_free_body else _BESIDE_A_TRACK
        level, camera = distance * math.cos(pitch), server.initial_camera
        height = middle + distance * math.sin(pitch)
        camera.position = (level * math.sin(yaw), -level * math.cos(yaw), height)
        camera.look_at, camera.fov = (0.0, 0.0, middle), _FIELD_OF_VIEW

    def draw(self, state: Truth, shapes: list[Shape]) -> None:
        """Show the robot at `state` among `shapes`, with the ground under it centred."""
        origin = below(state)
        origin[2] = self._ground.follow(state.ground)
        wanted = self.fitting_zoom(state)
        self.zoom += (_ZOOM_OUT if wanted < self.zoom else _ZOOM_IN) * (wanted - self.zoom)
        self.is_moving = abs(wanted - self.zoom) + abs(origin[2] - state.ground) > _SETTLED
        scale, poses = self.zoom / self._length, self._recent.model.poses(state)
        if poses:
            turns = np.array([np.roll(quaternion_of(pose), 1) for pose in poses], np.float32)
            places = np.array([scale * (pose[:3, 3] - origin) for pose in poses], np.float32)
            for parts, node in self._batches:
                node.batched_positions, node.batched_wxyzs = places[parts], turns[parts]
                node.batched_scales = np.full(len(parts), round(scale, 3), np.float32)
        if self._shadows and not isinstance(state, PlantState):
            height = state.ground + _SHADOW_LIFT * self._length
            shapes = [*shapes, shadow(self._shadows, poses, height, colours.FLOOR)]
        for name in self._nodes.keys() - {shape.name for shape in shapes}:
            self._nodes.pop(name).remove()
        for shape in shapes:
            self._draw_shape(shape, (shape.points - origin) * scale, scale)

    def fitting_zoom(self, state: Truth) -> float:
        """Return the zoom at which the recent hops, the target and the next foothold all fit."""
        recent, length = self._recent, self._length
        highest = max(sample.z for sample in (*list(recent.samples), state)) - state.ground
        ahead = 0.0
        if isinstance(state, PlantState):
            highest = max(highest, recent.target.height)
            coming = recent.planned(state)[1][:2]
            ahead = max((abs(x - state.x) for x, _, _ in coming), default=0.0)
        aspects = (client.camera.aspect for client in self._server.get_clients().values())
        half_width = self._half_height * min(aspects, default=1.0)
        return min(
            1.0, self._top / (highest / length + ABOVE), half_width / (ahead / length + ABOVE)
        )

    def _add_batch(self, number: int, meshes: list[Mesh]) -> tuple[list[int], Any]:
        """Add a node for equal meshes. No name from the description reaches the page."""
        mesh, count = meshes[0], len(meshes)
        node = self._server.scene.add_batched_meshes_simple(
            f"/model_{number}", mesh.vertices.astype(np.float32), mesh.faces,
            batched_wxyzs=np.tile([1.0, 0.0, 0.0, 0.0], (count, 1)),
            batched_positions=np.tile(_OUT_OF_SIGHT[0], (count, 1)), batched_scales=np.ones(count),
            batched_colors=mesh.colour, lod="off", flat_shading=True, side="double",
        )  # fmt: skip
        return [mesh.part for mesh in meshes], node

    def _draw_shape(self, shape: Shape, points: Array, scale: float) -> None:
        name, scene = shape.name, self._server.scene
        if not len(points):
            points = _OUT_OF_SIGHT if shape.kind == "faces" else _OUT_OF_SIGHT[:2]
        if shape.kind == "ball":
            points = np.array([points[0], points[0] + (_BALL_LENGTH, 0.0, 0.0)])
        points = points.astype(np.float32)
        if shape.kind == "faces":
            faces = np.arange(len(points), dtype=np.uint32).reshape(-1, 3)
            if name not in self._nodes:
                red, green, blue = (round(_EXPOSURE * share) for share in shape.colour)
                self._nodes[name] = scene.add_mesh_simple(
                    f"/{name}", points, faces, color=(red, green, blue), flat_shading=True
                )
            self._nodes[name].vertices, self._nodes[name].faces = points, faces
            return
        segments, thickness = points.reshape(-1, 2, 3), round(shape.size * scale, 4)
        if name not in self._nodes:
            self._nodes[name] = scene.add_line_segments(f"/{name}", segments, shape.colour)
        self._nodes[name].points, self._nodes[name].thickness = segments, thickness
