"""The `quadruped_recorder` executable: a quadruped's topics to an MCAP file."""

from collections.abc import Sequence

from slip_flat_control.messages import topics
from slip_flat_control.quadruped import topics as quadruped_topics
from slip_flat_control.ros.nodes.recorder import RecorderNode


class QuadrupedRecorderNode(RecorderNode):
    """Records the driver's topics, the commands, the estimate and, in a simulation, the truth."""

    def recorded(self) -> Sequence[topics.Topic]:
        """Return the topics that go into the file."""
        joints, imu, commands = quadruped_topics.driver_topics(self.parameters)
        return (
            joints, imu, *commands, quadruped_topics.ESTIMATED_BODY, quadruped_topics.TRUE_BODY,
            quadruped_topics.ESTIMATED_JOINTS, quadruped_topics.TRUE_JOINTS,
            quadruped_topics.TARGET_VELOCITY, topics.APEX, topics.SAFETY_STATUS, topics.FAULT,
            topics.CMD_VEL, topics.PUSH, topics.DIAGNOSTICS,
        )  # fmt: skip

    def awaited(self) -> Sequence[topics.Topic]:
        """Return the topics that carry every tick."""
        joints, imu, commands = quadruped_topics.driver_topics(self.parameters)
        return (joints, imu, *commands)

    def is_reliable(self, topic: topics.Topic) -> bool:
        """Return False for a real driver's topics, whose publishers may be best effort."""
        simulated = self.parameters.flag("graph.autostart")
        return simulated or topic not in quadruped_topics.driver_topics(self.parameters)[:2]


NODES = (QuadrupedRecorderNode,)
