"""Parameters from the motors' data sheets.

Each list is a pair: the hip, then the knee or the telescoping actuator. Every figure is at the
joint, after any gear.
"""

from slip_flat_control.parameters.spec import Spec

# fmt: off
SPECS = (
    Spec("motors.peak_efforts", "float", (),
         "The current limit: the largest effort of the hip, then of the knee or the actuator, at "
         "the joint. `limits.hip_torque` and `leg.effort_limit` can only lower it.",
         "N·m or N", 1e-6, 1e9, is_list=True),
    Spec("motors.stall_efforts", "float", (),
         "The voltage limit at rest. The effort that the supply can drive falls along a line from "
         "this to zero at `motors.free_speeds`. Empty for no voltage limit.",
         "N·m or N", 1e-6, 1e9, is_list=True),
    Spec("motors.free_speeds", "float", (), "The joints' speeds with no load, at full voltage.",
         "rad/s or m/s", 1e-3, 1e5, is_list=True),
    Spec("motors.inertias", "float", (),
         "Reflected rotor inertia: the rotor's own, times the square of the gear ratio.",
         "kg·m² or kg", 0, 1e4, is_list=True),
    Spec("motors.frictions", "float", (), "Coulomb friction: the effort that just turns the joint.",
         "N·m or N", 0, 1e6, is_list=True),
    Spec("motors.dampings", "float", (), "Viscous friction.", "N·m·s/rad or N·s/m", 0, 1e6,
         is_list=True),
    Spec("motors.lag", "float", 0.0,
         "Time constant with which the effort follows its command.", "s", 0, 0.05),
    Spec("plant.motor_scale", "float", 1.0,
         "True rotor inertia and friction over the stated ones.", "", 0, 10, hidden=True),
    Spec("plant.command_delay", "float", 0.0,
         "How long every joint command takes to reach the motors; for a free body 0.004 unless it "
         "is given. Tell the controller through `driver.delay`.", "s", 0, 0.2, hidden=True),
)
# fmt: on
