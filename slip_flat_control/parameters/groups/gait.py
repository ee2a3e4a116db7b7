"""Parameters that only a robot that stands freely has."""

from slip_flat_control.parameters.spec import Spec

# fmt: off
SPECS = (
    Spec("gait.kind", "str", "auto",
         "`auto` chooses by the speed, and stands still at a zero command until it is pushed. "
         "`stand` ignores the velocity. `walk` never flies, and `run` always does. `trot` is "
         "`run`, and `pronk` lands on all feet. If `target.height` is given, the default is `run`.",
         choices=("auto", "stand", "walk", "run", "trot", "pronk")),
    Spec("gait.knees", "str", "inward",
         "Which way the knees point, where the description's ranges allow both ways.",
         choices=("inward", "outward", "backward", "forward")),
    Spec("gait.top_speed", "float", 0.0,
         "The fastest forward or backward speed; a faster target is clamped. If 0, it is derived "
         "for each gait from the legs and the motors.", "m/s", 0, 100),
    Spec("target.sideways_speed", "float", 0.0, "The speed to the left.", "m/s", -100, 100),
    Spec("target.yaw_rate", "float", 0.0, "The rate of turning to the left.", "rad/s", -100, 100),
    Spec("driver.imu_position", "float", (0.0, 0.0, 0.0),
         "Where the IMU is, in the frame of the description's base link.",
         "m", -10, 10, is_list=True),
    Spec("pushes.sideways", "float", (),
         "Change of the velocity along the world's y at each push; empty for 0.",
         "m/s", -100, 100, is_list=True, hidden=True),
)
# fmt: on
