"""The `visualizer` node: the truth, or else the estimate, in; markers, odometry and TF out."""

import os
from typing import Any

import numpy as np
from std_msgs.msg import String

from slip_flat_control.display.framing import EasedGround
from slip_flat_control.display.own_model import OwnModel
from slip_flat_control.environment.extras import import_optional
from slip_flat_control.files.logs.run_info import RUN_INFO, describe_run
from slip_flat_control.messages.topics import Topic
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.ros.common.display_node import WatchingNode
from slip_flat_control.ros.common.markers import Pictures
from slip_flat_control.ros.startup.installation import from_wheels

MARKERS = Topic("markers", "visualization_msgs/msg/MarkerArray", 2)
# It is not called `odom`, which a robot's own odometry may be: the driver bridge would read it.
BODY_ODOM = Topic("body_odom", "nav_msgs/msg/Odometry")

_FRAME_PERIOD = 1 / 30  # s, which is rviz's own frame rate


class VisualizerNode(WatchingNode):
    """Does nothing until someone listens, and so costs a run without rviz nothing."""

    def __init__(self, ros: Any, parameters: Parameters) -> None:
        super().__init__(ros, parameters)
        self._pictures = Pictures(self.ros.get_namespace(), self.parameters.robot.leg_length)
        self._ground, self._model = EasedGround(), OwnModel(self.parameters)
        self._markers, self._odometry = self.publisher(MARKERS), self.publisher(BODY_ODOM)
        self._tf_topic = self.ros.resolve_topic_name("/tf")
        self._tf: Any = None
        self._tf_problem = ""  # Why there is no TF, until that has been said.
        self._start_tf()
        self.publisher(RUN_INFO).publish(String(data=describe_run(self.parameters)))
        self.every(_FRAME_PERIOD, self._draw)

    def _start_tf(self) -> None:
        tf2 = import_optional("tf2_ros")
        if tf2.module is None:
            self._tf_problem = tf2.problem
        else:
            try:
                self._tf = tf2.module.TransformBroadcaster(self.ros)
            except Exception as error:  # Its compiled message types are loaded only now.
                self._tf_problem = f"is broken ({error})"
        # The wheels never have tf2, so there it is worth a line only once someone is watching.
        if tf2.module is not None or tf2.error or not from_wheels():
            self._warn_of_no_tf()

    def _warn_of_no_tf(self) -> None:
        if self._tf_problem:
            distro = os.environ.get("ROS_DISTRO")
            remedy = f": sudo apt install ros-{distro}-tf2-ros-py" if distro else ""
            self.log.warning(
                f"tf2_ros {self._tf_problem}, so there is no TF, and rviz's camera cannot follow "
                f"the robot{remedy}"
            )
            self._tf_problem = ""

    def _draw(self) -> None:
        markers, has_tf = self._markers.get_subscription_count(), self._tf is not None
        transforms = has_tf and self.ros.count_subscribers(self._tf_topic)
        wanted = bool(markers or transforms or self._odometry.get_subscription_count())
        if wanted:
            self.watch()
        state = self.recent.state
        if state is None or not wanted:
            return
        # The stamp is this node's clock. After a reset, tf2 would drop the run's time as too old.
        stamp = self.ros.get_clock().now().to_msg()
        footprint = np.array([state.x, 0.0, self._ground.follow(state.ground)])
        if has_tf:
            self._tf.sendTransform(self._pictures.transforms(state, stamp, footprint))
        self._odometry.publish(self._pictures.odometry(state, stamp))
        if markers:
            self._warn_of_no_tf()
            shapes = self.recent.shapes(state)
            parts = zip(self._model.parts, self._model.poses(shapes), strict=True)
            shapes = self._model.uncovered(shapes)
            self._markers.publish(self._pictures.markers(shapes, stamp, footprint, has_tf, parts))
