"""Parameters of the link to a Unitree robot, and of a gamepad."""

from slip_flat_control.parameters.spec import Spec

# fmt: off
SPECS = (
    Spec("driver.kind", "str", "topics",
         "How the robot is reached: by ROS `topics`, or by the DDS protocol of a `unitree` Go2 or "
         "G1, which `slip-flat drive` takes by default.", choices=("topics", "unitree")),
    Spec("driver.interface", "str", "",
         "For `unitree`: the network interface that leads to the robot, such as `eth0`."),
    Spec("driver.domain", "int", 0, "For `unitree`: the DDS domain. A robot's is 0.", "", 0, 232),
    Spec("gamepad.axes", "int", (1, 0, 2),
         "The axes of `joy` that steer forward, to the left, and turn to the left. The default "
         "suits `game_controller_node`.", "", 0, 255, is_list=True),
    Spec("gamepad.buttons", "int", (10, 0, 3, 2, 12, 11, 1, 4),
         "Its buttons for the dead man, arm, start, stop, lie down, get up, damp and reset.",
         "", 0, 255, is_list=True),
    Spec("gamepad.timeout", "float", 0.25, "A pad that is silent for this long is lost.",
         "s", 0.01, 10),
)
# fmt: on
