"""Parameters of a real leg's joints and of the rigid-body model."""

from slip_flat_control.parameters.spec import Spec

# fmt: off
SPECS = (
    Spec("leg.kind", "str", "telescoping",
         "`telescoping` has an actuator in series with a real spring; `two_link` has a knee "
         "motor, which renders the spring.", choices=("telescoping", "two_link")),
    Spec("leg.mass_share", "float", 0.06,
         "The leg's share of `model.mass`. It sets the joint servos' gains and the rigid-body "
         "model's links.", "", 0.005, 0.3),
    Spec("leg.foot_radius", "float", 0.02,
         "Radius of the round foot, in leg lengths. Its rolling is taken out of the leg's "
         "readings.", "", 0.002, 0.08),
    Spec("leg.effort_limit", "float", 0.0,
         "Largest force of the telescoping actuator, or torque of the knee. 0 stands for what "
         "holds the spring compressed by 0.7 leg lengths.", "N or N·m", 0, 1e9),
    Spec("leg.link_lengths", "float", (),
         "Hip to knee and knee to foot of a two-link leg. Empty makes each 0.55 of the leg's "
         "length at full offset.", "m", 0.001, 20, is_list=True),
    Spec("leg.knee", "str", "forward", "Which way the knee of a two-link leg points.",
         choices=("forward", "backward")),
    Spec("plant.friction", "float", None,
         "Coulomb friction between the foot and the ground in DART and Gazebo. "
         "By default `limits.friction`.", "", 0, 10, hidden=True),
)
# fmt: on
