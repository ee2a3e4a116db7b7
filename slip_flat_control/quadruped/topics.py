"""The topics of a quadruped's graph that the hopper's lacks. All have standard types."""

from slip_flat_control.messages.topics import Topic
from slip_flat_control.parameters.values import Parameters

_ODOMETRY = "nav_msgs/msg/Odometry"
_JOINT_STATE = "sensor_msgs/msg/JointState"

# The body's link and the joints in the URDF's own terms: estimated and, in a simulation, true.
ESTIMATED_BODY, TRUE_BODY = Topic("estimate/odom", _ODOMETRY), Topic("truth/odom", _ODOMETRY)
ESTIMATED_JOINTS = Topic("estimate/joint_states", _JOINT_STATE)
TRUE_JOINTS = Topic("truth/joint_states", _JOINT_STATE)
TARGET_VELOCITY = Topic("target_velocity", "geometry_msgs/msg/Twist", 1, latched=True)

POSE_PERIOD = 0.02
"""Those poses are sent this often, by the robot's clock [s]."""

SIMULATED_DRIVER = {
    "driver.joint_topic": "sim/joint_states",
    "driver.imu_topic": "sim/imu",
    "driver.effort_topics": ("sim/efforts",),
    "driver.impedance_topics": tuple(
        f"sim/{part}" for part in ("positions", "velocities", "efforts", "kp", "kd")
    ),
}
"""The driver's topics under `hop`. They differ from a robot's, which must not hear a simulation."""


def driver_topics(parameters: Parameters) -> tuple[Topic, Topic, tuple[Topic, ...]]:
    """Return the topics of the joints, of the IMU, and of the command's one or five parts."""
    names = parameters.texts(f"driver.{parameters['driver.command']}_topics")
    return (
        Topic(parameters.text("driver.joint_topic"), _JOINT_STATE),
        Topic(parameters.text("driver.imu_topic"), "sensor_msgs/msg/Imu"),
        tuple(Topic(name, "std_msgs/msg/Float64MultiArray") for name in names),
    )
