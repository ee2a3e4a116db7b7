"""The topics on which the other nodes report to the supervisor, and follow its resets."""

from slip_flat_control.messages.topics import Topic

FINDING = Topic(
    "safety_finding", "slip_flat_control/msg/SafetyFinding", 10, ("leg_controller",), latched=True
)
# Latched, so that a node which is still connecting cannot miss it.
RESET = Topic("safety_reset", "std_msgs/msg/Empty", 1, latched=True)
# The sign of life of `robot_loop`. It is latched, so that a guard which starts late has one.
MOTORS_ON = Topic("motors_on", "std_msgs/msg/Bool", 1, ("motor_guard",), latched=True)
