"""The scene and the body's pose as standard ROS messages."""

from typing import Any

from geometry_msgs.msg import Point, Quaternion, TransformStamped, Vector3
from nav_msgs.msg import Odometry
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from slip_flat_control.display import rviz
from slip_flat_control.display.scene import Shape
from slip_flat_control.legs.axes import mirror_angle
from slip_flat_control.plants.interface import PlantState

try:
    from tf_transformations import quaternion_from_euler
except ImportError:
    from transforms3d.euler import euler2quat

    def quaternion_from_euler(roll: float, pitch: float, yaw: float) -> Any:
        """Return (x, y, z, w), as `tf_transformations` would; transforms3d puts w first."""
        return euler2quat(roll, pitch, yaw)[[1, 2, 3, 0]]


_MARKER_TYPES = {"ball": Marker.SPHERE, "lines": Marker.LINE_LIST, "faces": Marker.TRIANGLE_LIST}


def _pitched(angle: float) -> Any:
    x, y, z, w = map(float, quaternion_from_euler(0.0, angle, 0.0))
    return Quaternion(x=x, y=y, z=z, w=w)


class Pictures:
    """Makes the messages of one robot, whose frames are under `namespace`."""

    def __init__(self, namespace: str) -> None:
        self._namespace = namespace

    def markers(self, shapes: list[Shape], stamp: Any) -> Any:
        """Return a `MarkerArray` with one marker a shape, in a marker namespace of its name."""
        markers = []
        for name, kind, points, size, colour in shapes:
            red, green, blue = (part / 255 for part in colour)
            side = 1.0 if kind == "faces" else float(size)
            marker = Marker(
                header=self._header(stamp), ns=name, type=_MARKER_TYPES[kind],
                action=Marker.ADD if len(points) else Marker.DELETE,
                scale=Vector3(x=side, y=side, z=side),
                color=ColorRGBA(r=red, g=green, b=blue, a=1.0),
            )  # fmt: skip
            corners = [Point(x=x, y=y, z=z) for x, y, z in points.tolist()]
            if kind == "ball":
                marker.pose.position = corners[0]
            else:
                marker.points = corners
            markers.append(marker)
        return MarkerArray(markers=markers)

    def odometry(self, state: PlantState, stamp: Any) -> Any:
        """Return the body's `Odometry`. It does not pitch, so its axes are the world's."""
        body = rviz.frame_in(self._namespace, rviz.BODY)
        message = Odometry(header=self._header(stamp), child_frame_id=body)
        message.pose.pose.position = Point(x=state.x, z=state.z)
        message.twist.twist.linear = Vector3(x=state.vx, z=state.vz)
        return message

    def transforms(self, state: PlantState, stamp: Any) -> list[Any]:
        """Return the body, the ground below it, and the foot, whose z runs up the leg."""
        messages = []
        for frame, x, z, pitch in (
            (rviz.BODY, state.x, state.z, 0.0),
            (rviz.FOOTPRINT, state.x, state.ground, 0.0),
            (rviz.FOOT, state.foot_x, state.foot_z, mirror_angle(state.leg_angle)),
        ):
            child = rviz.frame_in(self._namespace, frame)
            message = TransformStamped(header=self._header(stamp), child_frame_id=child)
            message.transform.translation = Vector3(x=x, z=z)
            message.transform.rotation = _pitched(pitch)
            messages.append(message)
        return messages

    def _header(self, stamp: Any) -> Any:
        return Header(stamp=stamp, frame_id=rviz.frame_in(self._namespace, rviz.WORLD))
