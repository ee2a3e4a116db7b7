"""The graph's topics, free of ROS, so that a recording made without it has the same ones."""

from typing import NamedTuple

from slip_flat_control.model.signals import PLANNERS

_OURS = "slip_flat_control/msg/"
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


SENSOR_FRAME = Topic("sensor_frame", _OURS + "SensorFrame", _TICKS, ("phase_detector",))
CONTACT_PHASE = Topic("contact_phase", _OURS + "ContactPhase", _TICKS, ("state_estimator",))
SLIP_STATE = Topic("slip_state", _OURS + "SlipState", _TICKS, ("leg_controller",))
# A depth of one, so that a slow planner goes on from the newest state and builds no backlog.
REPLAN_STATE = Topic("replan_state", _OURS + "SlipState", 1, PLANNERS)
FLIGHT_PLAN = Topic("flight_plan", _OURS + "FlightPlan", 10, ("stance_planner", "leg_controller"))
STANCE_PLAN = Topic("stance_plan", _OURS + "StancePlan", 10, ("leg_controller",))
GROUND = Topic("ground", _OURS + "Ground", 1)
GOAL_POSE = Topic("goal_pose", "geometry_msgs/msg/PoseStamped", 1)
FOOTSTEP_PLAN = Topic("footstep_plan", _OURS + "FootstepPlan", 10, ("flight_planner",), True)
GUIDANCE = Topic("guidance", _OURS + "Guidance", 10, ("stance_planner", "leg_controller"))
HEARTBEAT = Topic("heartbeat", _OURS + "Heartbeat", 10, ("leg_controller",))
LEG_COMMAND = Topic("leg_command", _OURS + "LegCommand", _TICKS)
SAFETY_STATUS = Topic("safety_status", _OURS + "SafetyStatus", latched=True)
FAULT = Topic("fault", "std_msgs/msg/String", 10, ("leg_controller",))
TARGET = Topic("target", _OURS + "Target", 1, latched=True)
CMD_VEL = Topic("cmd_vel", "geometry_msgs/msg/Twist", 1)
PLANT_STATE = Topic("plant_state", _OURS + "PlantState", _TICKS)
APEX_SHIFT = Topic("apex_shift", _OURS + "ApexShift", 10, ("flight_planner",))
MOTOR_SAMPLE = Topic("motor_sample", _OURS + "MotorSample", _TICKS)
APEX = Topic("apex", _OURS + "FlownApex", 100)
PUSH = Topic("push", "geometry_msgs/msg/Vector3")
PACE = Topic("pace", "std_msgs/msg/Float64")
RESTART = Topic("restart", "std_msgs/msg/Empty", 1)
READY = Topic("ready", "std_msgs/msg/String", 100, latched=True)
DIAGNOSTICS = Topic("/diagnostics", "diagnostic_msgs/msg/DiagnosticArray", 100)
