"""Parameters that only a quadruped has."""

from slip_flat_control.parameters.spec import Spec

# fmt: off
SPECS = (
    Spec("gait.kind", "str", "auto",
         "A quadruped's gait. `pronk` lands on all four feet, and `trot` on diagonal pairs in "
         "turn. Both have a flight phase.", choices=("auto", "stand", "walk", "run", "trot", "pronk")),
    Spec("gait.knees", "str", "inward",
         "Which way a quadruped's knees point, where the URDF's ranges allow both ways.",
         choices=("inward", "outward", "backward", "forward")),
    Spec("gait.top_speed", "float", 0.0,
         "A quadruped's fastest forward or backward speed; a faster target is clamped. If 0, it "
         "follows from the legs and the motors.", "m/s", 0, 100),
    Spec("target.sideways_speed", "float", 0.0, "A quadruped's speed to its left.",
         "m/s", -100, 100),
    Spec("target.yaw_rate", "float", 0.0, "A quadruped's rate of turning to its left.",
         "rad/s", -100, 100),
    Spec("driver.imu_position", "float", (0.0, 0.0, 0.0),
         "Where a quadruped's IMU is, in the frame of the URDF's body link.",
         "m", -10, 10, is_list=True),
    Spec("pushes.sideways", "float", (),
         "Change of a quadruped's velocity along the world's y at each push; empty for 0.",
         "m/s", -100, 100, is_list=True, hidden=True),
)
# fmt: on
