"""The `visualizer` node: the truth, or else the estimate, in; markers, the model and TF out."""

import os
from collections import deque
from typing import Any

import numpy as np
from geometry_msgs.msg import Quaternion
from std_msgs.msg import String

from slip_flat_control.display import rviz
from slip_flat_control.display.framing import EasedGround
from slip_flat_control.display.scene import below
from slip_flat_control.files.logs.log_file import RUN_INFO, describe_run
from slip_flat_control.legs.axes import mirror_angle
from slip_flat_control.messages import topics
from slip_flat_control.messages.topics import Topic
from slip_flat_control.model.compiled import Array
from slip_flat_control.model.rotations import quaternion_matrix, yaw_of
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.interface import PlantState
from slip_flat_control.ros.common.display_node import WatchingNode
from slip_flat_control.ros.common.driver_topics import stamp_of, xyz
from slip_flat_control.ros.common.markers import Pictures
from slip_flat_control.ros.common.poses import (
    Motion,
    Transforms,
    base_frames,
    filled,
    odometry_of,
    quaternion_of,
    stamp_at,
    turned,
)
from slip_flat_control.ros.startup.graph import robot_description
from slip_flat_control.ros.startup.installation import from_wheels

MARKERS = Topic("markers", "visualization_msgs/msg/MarkerArray", 2)
BODY_ODOM = Topic("body_odom", "nav_msgs/msg/Odometry")

_FRAME_PERIOD = 1 / 30  # s, which is rviz's own frame rate
_DESCRIPTION_PERIOD = 0.5  # s between looks at whether a description is wanted
_TRUTHS_KEPT = 200  # ticks by which an estimate may arrive after the truth of its time


class VisualizerNode(WatchingNode):
    """Does nothing until someone listens, and so costs a run without rviz nothing.

    If the estimator broadcasts the robot's frames under `odom`, this node hangs that frame under
    `world`, so that the robot is drawn where it truly is. Otherwise it broadcasts them itself.
    """

    def __init__(self, ros: Any, parameters: Parameters) -> None:
        super().__init__(ros, parameters)
        self._pictures = Pictures(ros.get_namespace(), self.recent.scales.leg_length)
        self._ground, self._frames = EasedGround(), base_frames(parameters)
        self._markers, self._odometry = self.publisher(MARKERS), self.publisher(BODY_ODOM)
        self._tf, self._warned = Transforms(ros), False
        self._truths: deque[Any] = deque(maxlen=_TRUTHS_KEPT)
        self._estimates: Any = None  # the subscription to `odom`
        self._drift = np.eye(4)  # the pose of the estimator's frame in the world
        # The wheels never have tf2, so there it is worth a line only once someone is watching.
        if "broken" in self._tf.problem or not from_wheels():
            self._warn_of_no_tf()
        self.publisher(RUN_INFO).publish(String(data=describe_run(parameters)))
        self._describing = self.every(_DESCRIPTION_PERIOD, self._describe)
        self.every(_FRAME_PERIOD, self._draw)

    def take_truth(self, state: Any) -> None:
        """Keep the state for the estimate of its time too."""
        super().take_truth(state)
        self._truths.append(state)

    def _describe(self) -> None:
        """Publish the robot's description, unless its drivers have one of their own.

        ros2_control takes the first that it hears, so on a robot this waits for the drivers.
        """
        joints = topics.driver_topics(self.parameters)[0]
        has_no_drivers = (
            self.parameters["graph.autostart"] or self.parameters["driver.kind"] != "topics"
        )
        if has_no_drivers or self.publishers_of(joints):
            self._describing.cancel()
            text = robot_description(self.parameters)
            if text and not self.publishers_of(topics.ROBOT_DESCRIPTION):
                self.publisher(topics.ROBOT_DESCRIPTION).publish(String(data=text))

    def _warn_of_no_tf(self) -> None:
        if self._tf.problem and not self._warned:
            self._warned, distro = True, os.environ.get("ROS_DISTRO")
            remedy = f": sudo apt install ros-{distro}-tf2-ros-py" if distro else ""
            self.log.warning(
                f"tf2_ros {self._tf.problem}, so there is no TF, and rviz's camera cannot follow "
                f"the robot{remedy}"
            )

    def _draw(self) -> None:
        markers, has_tf = self._markers.get_subscription_count(), not self._tf.problem
        if not (markers or self._tf.heard or self._odometry.get_subscription_count()):
            return
        self.watch()
        if (state := self.recent.state) is None:
            return
        follows = has_tf and self.parameters["odom.publish_tf"] and self.publishers_of(topics.ODOM)
        # Alone, it uses its own clock: after a reset, tf2 would drop the run's time as too old.
        stamp = stamp_at(state.time) if follows else self.ros.get_clock().now().to_msg()
        body, focus = _motion_of(state), below(state)
        focus[2] = self._ground.follow(state.ground)
        if has_tf:
            robot = self._link_frames() if follows else self._own_frames(body, focus)
            self._tf.send(stamp, (rviz.WORLD, rviz.FOCUS, focus, turned()), *robot, *_feet(state))
        world, child = (rviz.frame_in(self.ros.get_namespace(), n) for n in (rviz.WORLD, rviz.BODY))
        odometry = odometry_of(body._replace(time=0.0), world, child)
        odometry.header.stamp = stamp
        self._odometry.publish(odometry)
        if markers:
            self._warn_of_no_tf()
            shapes, model = self.recent.shapes(state), self.recent.model
            parts = zip(model.parts, model.poses(state), strict=True)
            self._markers.publish(self._pictures.markers(shapes, stamp, focus, has_tf, parts))

    def _own_frames(self, body: Motion, focus: Array) -> list[Any]:
        heading = turned(yaw=yaw_of(quaternion_matrix(body.orientation)))
        return [
            (rviz.WORLD, rviz.BODY, body.origin, filled(Quaternion, body.orientation)),
            (rviz.WORLD, rviz.FOOTPRINT, focus, heading),
        ]

    def _link_frames(self) -> list[Any]:
        """Return the estimator's frame under `world`, and `base_link` if nothing else gives it."""
        if self._estimates is None:
            self._estimates = self.subscribe(topics.ODOM, self._on_estimate)
        odom, base, _, pose = self._frames
        frames: list[Any] = [(rviz.WORLD, odom, self._drift)] * (odom != rviz.WORLD)
        urdf = self.parameters.urdf
        if base != rviz.BODY and not (urdf and rviz.BODY in urdf.links):
            frames.append((base, rviz.BODY, np.linalg.inv(pose)))
        return [(*names, at[:3, 3], filled(Quaternion, quaternion_of(at))) for *names, at in frames]

    def _on_estimate(self, message: Any) -> None:
        time, pose = stamp_of(message) / 1e9, message.pose.pose
        truth = min(self._truths, key=lambda state: abs(state.time - time), default=None)
        if truth is not None and abs(truth.time - time) < 2 * self.parameters.tick:
            true = _motion_of(truth)
            believed = _matrix(xyz(pose.position), (*xyz(pose.orientation), pose.orientation.w))
            base = _matrix(true.origin, true.orientation) @ self._frames.pose
            self._drift = base @ np.linalg.inv(believed)


def _matrix(origin: Any, orientation: Any) -> Array:
    pose = np.eye(4)
    pose[:3, :3], pose[:3, 3] = quaternion_matrix(np.asarray(orientation)), origin
    return pose


def _motion_of(state: Any) -> Motion:
    """Return the body's motion. A free body's velocity is that of its centre of mass."""
    if not isinstance(state, PlantState):
        return Motion(state.time, state.origin, state.orientation, state.velocity, state.spin)
    origin, velocity = np.array((state.x, 0.0, state.z)), np.array((state.vx, 0.0, state.vz))
    return Motion(state.time, origin, np.array((0.0, 0.0, 0.0, 1.0)), velocity, np.zeros(3))


def _feet(state: Any) -> list[Any]:
    """Return the frame of a planar leg's foot, whose z points up the leg."""
    if not isinstance(state, PlantState):
        return []
    place, pitch = (state.foot_x, 0.0, state.foot_z), mirror_angle(state.leg_angle)
    return [(rviz.WORLD, rviz.FOOT, place, turned(pitch=pitch))]
