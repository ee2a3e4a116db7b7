"""The `quadruped_visualizer` executable: a pose in; the model's markers, odometry and TF out."""

from typing import Any

import numpy as np
from geometry_msgs.msg import Quaternion, TransformStamped, Vector3
from std_msgs.msg import Header, String

from slip_flat_control.display import rviz
from slip_flat_control.environment.extras import import_optional
from slip_flat_control.files.logs.run_info import RUN_INFO, describe_run
from slip_flat_control.model.compiled import Array
from slip_flat_control.quadruped.display import scene
from slip_flat_control.quadruped.robot.model import Quadruped
from slip_flat_control.ros.common.markers import Pictures
from slip_flat_control.ros.common.node import SlipNode
from slip_flat_control.ros.nodes.visualizer import BODY_ODOM, MARKERS
from slip_flat_control.ros.quadruped.poses import PoseListener, filled, odometry_of

_FRAME_PERIOD = 1 / 30  # s, which is rviz's own frame rate


class QuadrupedVisualizerNode(SlipNode):
    """Draws the URDF's visuals as markers, so that rviz needs no robot_state_publisher."""

    sees_world = True

    def __init__(self) -> None:
        super().__init__("visualizer")
        self._robot = robot = Quadruped(self.parameters)
        self._parts = scene.model_parts(robot)
        self._pictures = Pictures(self.get_namespace(), robot.length_range[1])
        self._markers, self._odometry = self.publisher(MARKERS), self.publisher(BODY_ODOM)
        self._listener, self._terrain = PoseListener(self), self.parameters.terrain
        self._tf = self._broadcaster()
        self.publisher(RUN_INFO).publish(String(data=describe_run(self.parameters)))
        self.every(_FRAME_PERIOD, self._draw)

    def _broadcaster(self) -> Any:
        try:
            return import_optional("tf2_ros").module.TransformBroadcaster(self)
        except Exception:  # It is missing, or its compiled message types cannot be loaded.
            self.get_logger().info("without tf2_ros, rviz's camera cannot follow the robot")
            return None

    def _draw(self) -> None:
        pose, self._listener.pose = self._listener.pose, None
        if pose is None:
            return
        stamp, (x, y, _) = self.get_clock().now().to_msg(), pose.origin.tolist()
        footprint = np.array([x, y, self._terrain.height(x) if self._terrain.edges else 0.0])
        if self._tf is not None:
            body = self._transform(rviz.BODY, stamp, pose.origin, pose.orientation)
            ground = self._transform(rviz.FOOTPRINT, stamp, footprint, np.array([0, 0, 0, 1.0]))
            self._tf.sendTransform([body, ground])
        odometry = odometry_of(pose, self.get_namespace())
        odometry.header.stamp = stamp
        self._odometry.publish(odometry)
        if self._markers.get_subscription_count():
            grid = scene.ground_grid(self._robot, self._terrain, footprint)
            parts = zip(self._parts, scene.part_poses(self._robot, self._parts, pose), strict=True)
            message = self._pictures.markers([grid], stamp, footprint, self._tf is not None, parts)
            # The key explains the hopper's lines, which are not drawn here.
            message.markers = [marker for marker in message.markers if marker.ns != "key"]
            self._markers.publish(message)

    def _transform(self, frame: str, stamp: Any, place: Array, orientation: Array) -> Any:
        world, child = (rviz.frame_in(self.get_namespace(), name) for name in (rviz.WORLD, frame))
        message = TransformStamped(header=Header(stamp=stamp, frame_id=world), child_frame_id=child)
        message.transform.translation = filled(Vector3, place)
        message.transform.rotation = filled(Quaternion, orientation)
        return message


NODES = (QuadrupedVisualizerNode,)
