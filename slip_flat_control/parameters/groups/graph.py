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
         "Run the nodes of every tick in one process, with any `driver_bridge`. For a free body it "
         "is true unless given."),
    Spec("graph.driver_waits", "bool", False,
         "The driver is a simulator that waits for one command to each sample. `hop` sets it for "
         "a free body in lock step; never set it for a robot."),
    Spec("graph.autostart", "bool", False,
         "Arm and start without being asked, and again when time jumps back. The simulators' "
         "launch files set it; never set it for a robot."),
    Spec("graph.mark_time", "bool", False,
         "A free body steps on the spot at a zero command. `hop` sets it if `run.hops` ends the "
         "run."),
    Spec("graph.observers", "str", (),
         "Further nodes that a simulated plant waits for, such as `recorder`. The launch file and "
         "`hop` set it.", is_list=True, hidden=True),
    Spec("graph.stall_timeout", "float", 0.0,
         "How long the graph may be silent on the wall clock before the robot is stopped, for a "
         "simulator that may stall. If 0, it is `safety.timeout`, or 20 s in lock step.",
         "s", 0, 1e6),
    Spec("cmd_vel.timeout", "float", 0.5,
         "The velocity returns to zero when none has come for this long; 0 is never. A plain "
         "`Twist` has no timeout unless this is given.", "s", 0, 3600),
    Spec("odom.frame", "str", "odom", "The frame in which the estimate is published."),
    Spec("odom.base_frame", "str", "",
         "The name of the frame that moves in it. If empty, it is a free body's root link, and "
         "`base_link` for a leg on a boom."),
    Spec("odom.footprint_frame", "str", "base_footprint",
         "The level frame on the ground under the body. If empty, there is none."),
    Spec("odom.publish_tf", "bool", True,
         "Broadcast those frames on TF. Switch it off if another node does."),
)
# fmt: on
