"""The graph's topics, free of ROS, so that a recording made without it has the same ones."""

from typing import NamedTuple

from slip_flat_control.model.signals import PLANNERS
from slip_flat_control.parameters.values import Parameters

_OURS = "slip_flat_control/msg/"
_ODOMETRY = "nav_msgs/msg/Odometry"
_JOINT_STATE = "sensor_msgs/msg/JointState"
# The queue of a topic that carries every tick. A longer backlog would trip the watchdog anyway.
_TICKS = 200


class Topic(NamedTuple):
    """One reliable topic.

    Attributes:
        name: Relative, so that a namespace gives a second robot.
        type: The message type, as `package/msg/Name`.
        depth: How many unread messages a subscriber keeps.
        consumers: The nodes that must be listening before its publisher is ready.
        latched: Whether a late subscriber gets the last message.
    """

    name: str
    type: str
    depth: int = 10
    consumers: tuple[str, ...] = ()
    latched: bool = False


# The control path of a leg on a boom.
SENSOR_FRAME = Topic("sensor_frame", _OURS + "SensorFrame", _TICKS, ("phase_detector",))
CONTACT_PHASE = Topic("contact_phase", _OURS + "ContactPhase", _TICKS, ("state_estimator",))
SLIP_STATE = Topic("slip_state", _OURS + "SlipState", _TICKS, ("leg_controller",))
# A depth of one, so that a slow planner goes on from the newest state and builds no backlog.
REPLAN_STATE = Topic("replan_state", _OURS + "SlipState", 1, PLANNERS)
FLIGHT_PLAN = Topic("flight_plan", _OURS + "FlightPlan", 10, ("stance_planner", "leg_controller"))
STANCE_PLAN = Topic("stance_plan", _OURS + "StancePlan", 10, ("leg_controller",))
FOOTSTEP_PLAN = Topic("footstep_plan", _OURS + "FootstepPlan", 10, ("flight_planner",), True)
GUIDANCE = Topic("guidance", _OURS + "Guidance", 10, ("stance_planner", "leg_controller"))
APEX_SHIFT = Topic("apex_shift", _OURS + "ApexShift", 10, ("flight_planner",))
LEG_COMMAND = Topic("leg_command", _OURS + "LegCommand", _TICKS)

# The control path of a free body.
READINGS = Topic("readings", _OURS + "Readings", _TICKS, ("phase_detector",))
CONTACTS = Topic("contacts", _OURS + "Contacts", _TICKS, ("state_estimator",))
BODY_STATE = Topic("body_state", _OURS + "BodyState", _TICKS, ("leg_controller",))
INTENT = Topic("intent", _OURS + "Intent", 1, ("phase_detector",))
STEP_REQUEST = Topic("step_request", _OURS + "StepRequest", 1, ("stance_planner",))
FORCE_PLAN = Topic("force_plan", _OURS + "ForcePlan", 1, ("flight_planner",))
FOOTHOLD_PLAN = Topic("foothold_plan", _OURS + "FootholdPlan", 1, ("leg_controller",))
JOINT_TARGETS = Topic("joint_targets", _OURS + "JointTargets", _TICKS)

# Safety. `RESET` and `MOTORS_ON` are latched, so that a node which is still connecting has them.
HEARTBEAT = Topic("heartbeat", _OURS + "Heartbeat", 10, ("leg_controller",))
SAFETY_STATUS = Topic("safety_status", _OURS + "SafetyStatus", latched=True)
FAULT = Topic("fault", "std_msgs/msg/String", 10, ("leg_controller",))
FINDING = Topic("safety_finding", _OURS + "SafetyFinding", 10, ("leg_controller",), latched=True)
RESET = Topic("safety_reset", "std_msgs/msg/Empty", 1, latched=True)
MOTORS_ON = Topic("motors_on", "std_msgs/msg/Bool", 1, ("motor_guard",), latched=True)
READY = Topic("ready", "std_msgs/msg/String", 100, latched=True)
DIAGNOSTICS = Topic("/diagnostics", "diagnostic_msgs/msg/DiagnosticArray", 100)

# What the user asks for, and what is in force.
CMD_VEL = Topic("cmd_vel", "geometry_msgs/msg/Twist", 1)
# One process cannot take two types on one topic, so `teleop` moves a `TwistStamped` over to this.
CMD_VEL_STAMPED = Topic("cmd_vel_stamped", "geometry_msgs/msg/TwistStamped", 1)
JOY = Topic("joy", "sensor_msgs/msg/Joy")
GAIT = Topic("gait", "std_msgs/msg/String", 1, latched=True)
STOP_REASON = Topic("stop_reason", "std_msgs/msg/String", 1, latched=True)
GROUND = Topic("ground", _OURS + "Ground", 1)
GOAL_POSE = Topic("goal_pose", "geometry_msgs/msg/PoseStamped", 1)
TARGET = Topic("target", _OURS + "Target", 1, latched=True)
TARGET_VELOCITY = Topic("target_velocity", "geometry_msgs/msg/Twist", 1, latched=True)

# A simulated robot's truth, and what can be done to it.
PLANT_STATE = Topic("plant_state", _OURS + "PlantState", _TICKS)
BODY_TRUTH = Topic("body_truth", _OURS + "BodyTruth", _TICKS)
MOTOR_SAMPLE = Topic("motor_sample", _OURS + "MotorSample", _TICKS)
APEX = Topic("apex", _OURS + "FlownApex", 100)
PUSH = Topic("push", "geometry_msgs/msg/Vector3")
PACE = Topic("pace", "std_msgs/msg/Float64")
RESTART = Topic("restart", "std_msgs/msg/Empty", 1)

# A mobile base, as ROS expects one. Only a simulated robot's joints and clock come from here.
ODOM = Topic("odom", _ODOMETRY)
JOINT_STATES = Topic("joint_states", _JOINT_STATE)
CLOCK = Topic("/clock", "rosgraph_msgs/msg/Clock", 1)
ROBOT_DESCRIPTION = Topic("robot_description", "std_msgs/msg/String", 1, latched=True)

# A free body's base link and joints in the description's own terms, estimated and true.
ESTIMATED_BODY, TRUE_BODY = Topic("estimate/odom", _ODOMETRY), Topic("truth/odom", _ODOMETRY)
ESTIMATED_JOINTS = Topic("estimate/joint_states", _JOINT_STATE)
TRUE_JOINTS = Topic("truth/joint_states", _JOINT_STATE)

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
