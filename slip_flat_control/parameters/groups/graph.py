"""Parameters of the node graph."""

from slip_flat_control.parameters.spec import Spec

# fmt: off
SPECS = (
    Spec("graph.lockstep", "bool", True,
         "A simulated plant waits for the command that answers each frame. If false it runs free, "
         "like a robot.", hidden=True),
    Spec("graph.pace", "float", 1.0,
         "The real-time factor that a simulated plant aims at.", "", 0.01, 1000, hidden=True),
    Spec("graph.shared_process", "bool", False,
         "Run `phase_detector`, `state_estimator` and `leg_controller` in one process, with a "
         "robot's `driver_bridge`."),
    Spec("graph.autostart", "bool", False,
         "Arm and start without being asked, and again when time jumps back. The simulators' "
         "launch files set it; never set it for a robot."),
    Spec("graph.observers", "str", (),
         "Further nodes that a simulated plant waits for, such as `recorder`. The launch file and "
         "`hop` set it.", is_list=True, hidden=True),
    Spec("graph.stall_timeout", "float", 0.0,
         "How long the graph may be silent on the wall clock before the robot is stopped, for a "
         "simulator that may stall. If 0, it is `safety.timeout`, or 20 s in lock step.",
         "s", 0, 1e6),
)
# fmt: on
