"""Parameters of the robot's model, its target and the controller."""

from slip_flat_control.parameters.spec import Spec

# fmt: off
SPECS = (
    Spec("format", "int", 1, "Version of the parameter file's format.", "", 1, 1),
    Spec("model.mass", "float", 80.0, "Total mass.", "kg", 0.001, 1e4),
    Spec("model.leg_length", "float", 1.0,
         "Hip-to-foot length with the spring unloaded and no offset.", "m", 0.01, 10),
    Spec("model.stiffness", "float", 11000.0, "Spring rate along the leg.", "N/m", 0.01, 1e8),
    Spec("model.gravity", "float", 9.81, "Downward acceleration.", "m/s²", 0.1, 100),
    Spec("limits.leg_offset", "float", 0.1,
         "Travel of the actuator in series with the spring, either way; "
         "at most half the leg's length.", "m", 0, 5),
    Spec("limits.hip_torque", "float", 400.0, "Largest hip torque.", "N·m", 0, 1e6),
    Spec("limits.swing_rate", "float", 10.0, "Fastest swing in flight.", "rad/s", 0.01, 1000),
    Spec("limits.friction", "float", 1.0,
         "Largest ratio of horizontal to vertical ground force that the controller may ask for.",
         "", 0.05, 10),
    Spec("target.height", "float", 1.02, "Apex height above the ground.", "m", 0.001, 100),
    Spec("target.speed", "float", 4.5, "Apex speed; negative is backward.", "m/s", -100, 100),
    Spec("controller.kind", "str", "constrained",
         "The controller. `deadbeat` runs only in `simulate` and the studies.",
         choices=("constrained", "paper", "deadbeat")),
    Spec("controller.rate", "float", 1000.0, "Rate of sensor frames and commands.",
         "Hz", 50, 20000),
    Spec("controller.replan_rate", "float", None,
         "Rate of replanning; 0 replans only at touchdown and takeoff. By default 20 for `paper`, "
         "and for `constrained` 40 on a 1 m leg, faster on a shorter one.", "Hz", 0, 20000),
    Spec("controller.solver", "str", None,
         "The QP solver. If it is not given, it reads `osqp` for `paper` and `daqp` for "
         "`constrained`. `constrained` then runs the fastest that works here: `builtin`, which "
         "needs numba and gives DAQP's plans, else `daqp`, else `osqp`.",
         choices=("osqp", "daqp", "builtin")),
    Spec("paper.degree", "int", 7, "Degree of the stance polynomial.", "", 5, 12),
    Spec("paper.running_weights", "float", (1.0, 1.0, 0.1),
         "Weights on position, velocity and acceleration along the stance, in SI units for a "
         "1 m leg on Earth; they are scaled to other robots.", "", 1e-6, 1e6, is_list=True),
    Spec("paper.terminal_weights", "float", (100.0, 100.0, 1.0),
         "Weights on position, velocity and acceleration at takeoff, in the same units.",
         "", 0, 1e6, is_list=True),
    Spec("paper.swing", "str", "early",
         "`early` swings at the limit and holds; `constant` arrives just at touchdown, "
         "as the paper prints it.", choices=("early", "constant")),
    Spec("safety.fall_height", "float", 0.1,
         "A hip that is lower than this many leg lengths has fallen, and the motors are switched "
         "off. Plans keep the hip 0.15 leg lengths higher.",
         "", 0.05, 0.7),
    Spec("safety.timeout", "float", 0.04,
         "An input that is silent for this long, or a clock that jumps by this much, stops the "
         "robot.", "s", 0.002, 10),
)
# fmt: on
