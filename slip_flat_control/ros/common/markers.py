"""The scene as rviz's markers."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, Quaternion, Vector3
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from slip_flat_control.display import rviz
from slip_flat_control.display.colours import Colour
from slip_flat_control.display.own_model import Part, mesh_address
from slip_flat_control.display.scene import KEY, Shape
from slip_flat_control.model.compiled import Array
from slip_flat_control.ros.common.poses import quaternion_of

_MARKER_TYPES = {"ball": Marker.SPHERE, "lines": Marker.LINE_LIST, "faces": Marker.TRIANGLE_LIST}
_PART_TYPES = {
    "box": Marker.CUBE,
    "cylinder": Marker.CYLINDER,
    "sphere": Marker.SPHERE,
    "mesh": Marker.MESH_RESOURCE,
}

_IN_THE_KEY = ("trail", "plan", "ground_force", "friction_cone")  # No more fit in the window.
# The key is a row of words in front of the ground and below it. These are in leg lengths.
_KEY_Y, _KEY_Z, _KEY_SPACING, _KEY_LETTER_HEIGHT = -0.6, -0.28, 0.6, 0.09


def _rgba(colour: Colour, brightness: float = 1.0) -> Any:
    red, green, blue = (brightness * part / 255 for part in colour)
    return ColorRGBA(r=red, g=green, b=blue, a=1.0)


def _vertex_colours(shape: Shape) -> list[Any]:
    """Return a colour for each corner of a shape of faces, darker on the upright ones.

    Without these rviz lights the faces from the camera, which leaves level ground black.
    """
    level, upright = _rgba(shape.colour), _rgba(shape.colour, 0.85)
    rises = np.ptp(shape.points[:, 2].reshape(-1, 3), axis=1)
    return [upright if rise else level for rise in rises for _ in range(3)]


class Pictures:
    """Makes the messages of one robot, whose frames are under `namespace`.

    `focus` is always the place of the frame that the camera follows, as (x, y, z) in the
    world [m].
    """

    def __init__(self, namespace: str, leg_length: float) -> None:
        self._namespace, self._length = namespace, leg_length

    def markers(
        self,
        shapes: list[Shape],
        stamp: Any,
        focus: Array,
        has_tf: bool,
        parts: Iterable[tuple[Part, Array]] = (),
    ) -> Any:
        """Return a `MarkerArray`: the key, and a marker a shape in a namespace of its name.

        `parts` are those of the user's own model, each with its 4×4 pose in the world.

        With TF they are locked to the camera's frame. In the world's frame the robot would jump
        sideways whenever rviz has the newest transform but not yet the newest markers.
        """
        origin = focus if has_tf else np.zeros(3)
        markers = [
            *(_marker(s, s.points - origin) for s in shapes),
            *self._key(shapes, focus - origin),
        ]
        markers += [_part_marker(n, part, pose, origin) for n, (part, pose) in enumerate(parts)]
        header = self._header(stamp, rviz.FOCUS if has_tf else rviz.WORLD)
        for marker in markers:
            marker.header, marker.frame_locked = header, has_tf
        return MarkerArray(markers=markers)

    def _key(self, shapes: list[Shape], focus: Array) -> list[Any]:
        # The words are the shapes' names, which have no spaces: rviz draws a space far too wide.
        markers, drawn = [], {shape.name for shape in shapes}
        key = [(name, KEY[name][1]) for name in _IN_THE_KEY if name in drawn]
        for number, (name, colour) in enumerate(key):
            across = _KEY_SPACING * (number - (len(key) - 1) / 2)
            x, y, z = (focus + self._length * np.array([across, _KEY_Y, _KEY_Z])).tolist()
            marker = Marker(ns="key", id=number, type=Marker.TEXT_VIEW_FACING, text=name)
            marker.pose.position, marker.color = Point(x=x, y=y, z=z), _rgba(colour)
            marker.scale.z = _KEY_LETTER_HEIGHT * self._length
            markers.append(marker)
        return markers

    def _header(self, stamp: Any, frame: str = rviz.WORLD) -> Any:
        return Header(stamp=stamp, frame_id=rviz.frame_in(self._namespace, frame))


def _marker(shape: Shape, points: Array) -> Any:
    side = 1.0 if shape.kind == "faces" else float(shape.size)
    marker = Marker(
        ns=shape.name,
        type=_MARKER_TYPES[shape.kind],
        action=Marker.ADD if len(points) else Marker.DELETE,
        scale=Vector3(x=side, y=side, z=side),
        color=_rgba(shape.colour),
    )
    corners = [Point(x=x, y=y, z=z) for x, y, z in points.tolist()]
    if shape.kind == "ball":
        marker.pose.position = corners[0]
    else:
        marker.points = corners
    if shape.kind == "faces":
        marker.colors = _vertex_colours(shape)
    return marker


def _part_marker(number: int, part: Part, pose: Array, origin: Array) -> Any:
    marker = Marker(ns="model", id=number, type=_PART_TYPES[part.shape.kind])
    position, turn = (pose[:3, 3] - origin).tolist(), quaternion_of(pose).tolist()
    marker.pose.position = Point(**dict(zip("xyz", position, strict=True)))
    marker.pose.orientation = Quaternion(**dict(zip("xyzw", turn, strict=True)))
    marker.scale = Vector3(**dict(zip("xyz", part.shape.size, strict=True)))
    if part.file is not None:
        marker.mesh_resource = mesh_address(part.file)
        # rviz shows a Collada file's own materials only if the marker's colour is all zeros.
        marker.mesh_use_embedded_materials = part.file.suffix.lower() == ".dae"
    if not marker.mesh_use_embedded_materials:
        marker.color = _rgba(part.colour)
    return marker
