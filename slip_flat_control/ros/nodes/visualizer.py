"""The `visualizer` node: the truth, or else the estimate, in; markers, odometry and TF out."""

from typing import Any

from std_msgs.msg import String

from slip_flat_control.files.logs.run_info import RUN_INFO, describe_run
from slip_flat_control.messages.topics import Topic
from slip_flat_control.ros.common.display_node import WatchingNode
from slip_flat_control.ros.common.markers import Pictures

MARKERS = Topic("markers", "visualization_msgs/msg/MarkerArray", 2)
# Not `odom`, which a robot's own odometry is likely to have: the driver bridge would read it back.
BODY_ODOM = Topic("body_odom", "nav_msgs/msg/Odometry")

_FRAME_PERIOD = 1 / 30  # s


class VisualizerNode(WatchingNode):
    """Does nothing until someone listens, and so costs a run without rviz nothing."""

    def __init__(self) -> None:
        super().__init__("visualizer")
        self._pictures = Pictures(self.get_namespace())
        self._markers, self._odometry = self.publisher(MARKERS), self.publisher(BODY_ODOM)
        self._tf, self._tf_topic = self._make_broadcaster(), self.resolve_topic_name("/tf")
        self.publisher(RUN_INFO).publish(String(data=describe_run(self.parameters)))
        self.every(_FRAME_PERIOD, self._draw)

    def _make_broadcaster(self) -> Any:
        try:
            from tf2_ros import TransformBroadcaster
        except ImportError:
            return None
        return TransformBroadcaster(self)

    def _draw(self) -> None:
        markers = self._markers.get_subscription_count()
        transforms = self._tf is not None and self.count_subscribers(self._tf_topic)
        wanted = bool(markers or transforms or self._odometry.get_subscription_count())
        self.watch(wanted)
        state = self.recent.state
        if state is None or not wanted:
            return
        # This node's clock, not the run's: after a reset, tf2 would drop the run's as too old.
        stamp = self.get_clock().now().to_msg()
        if transforms:
            self._tf.sendTransform(self._pictures.transforms(state, stamp))
        self._odometry.publish(self._pictures.odometry(state, stamp))
        if markers:
            self._markers.publish(self._pictures.markers(self.recent.shapes(state), stamp))


NODES = (VisualizerNode,)
