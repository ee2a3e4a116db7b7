"""Parameters of a real leg's joints and of the rigid-body model."""

from slip_flat_control.parameters.spec import Spec

# fmt: off
SPECS = (
    Spec("leg.kind", "str", "telescoping",
         "`telescoping` has an actuator in series with a real spring; `two_link` has a knee "
         "motor, which renders the spring.", choices=("telescoping", "two_link")),
    Spec("leg.mass_share", "float", 0.06,
         "The leg's share of `model.mass`, unless `leg.link_masses` is given. It sets the joint "
         "servos' gains and the rigid-body model's links.", "", 0.005, 0.3),
    Spec("leg.foot_radius", "float", 0.02,
         "Radius of the round foot, in leg lengths. Its rolling is taken out of the leg's "
         "readings.", "", 0.002, 0.08),
    Spec("leg.effort_limit", "float", 0.0,
         "Largest force of the telescoping actuator, or torque of the knee. If 0, the limit is "
         "that of `motors.peak_efforts`, or else the effort needed to compress the spring by 0.7 "
         "leg lengths.", "N or N·m", 0, 1e9),
    Spec("leg.link_lengths", "float", (),
         "Hip to knee and knee to foot of a two-link leg. Empty makes each 0.55 of the leg's "
         "length at full offset.", "m", 0.001, 20, is_list=True),
    Spec("leg.knee", "str", "forward", "Which way the knee of a two-link leg points.",
         choices=("forward", "backward")),
    Spec("leg.link_masses", "float", (),
         "Mass of each link, from the hip down: two for a two-link leg, and the housing, the rod "
         "and the shin for a telescoping one. `model.mass` stays the total. Empty shares out "
         "`leg.mass_share`.", "kg", 1e-6, 1e4, is_list=True),
    Spec("leg.link_centres", "float", (),
         "Depth of each link's centre of mass below its joint. Empty for its middle.",
         "m", -20, 20, is_list=True),
    Spec("leg.link_inertias", "float", (),
         "Each link's moment of inertia about its centre of mass, in the plane of motion. Empty "
         "for a uniform rod's.", "kg·m²", 1e-12, 1e5, is_list=True),
    Spec("leg.knee_spring", "float", 0.0,
         "Stiffness of a real spring across the knee, which is at rest with the knee straight.",
         "N·m/rad", 0, 1e6),
    Spec("leg.counterweight", "float", 0.0,
         "Upward force of a boom's counterweight at the hip. `model.gravity` is what is left: the "
         "true gravity less this force over `model.mass`, with 9.81 as the default true one.",
         "N", 0, 1e6),
    Spec("plant.friction", "float", None,
         "Coulomb friction between the foot and the ground on a rigid-body plant. "
         "By default `limits.friction`.", "", 0, 10, hidden=True),
)
# fmt: on
