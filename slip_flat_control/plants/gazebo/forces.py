"""The forces on the foot, from the joints' motion.

Gazebo's Python bindings give no contact force. But the hopper's rails are free, so the only outside
forces in the plane are gravity, the ground's and any push, and Newton's second law gives

    ground force = Σ mᵢ (aᵢ + g ẑ) − push

where aᵢ is the acceleration of link i's centre. The physics engine solves this very equation at the
state from which a step starts, so the result is the engine's own contact force, to rounding.

Vectors in the plane are complex numbers, x + iz. A pitch θ about +y multiplies one by exp(−iθ).
"""

import cmath

from slip_flat_control.plants.description import names
from slip_flat_control.plants.description.hopper import Hopper
from slip_flat_control.plants.gazebo.server import JointStates
from slip_flat_control.plants.rigid_body.engine import ContactForces

# A ground force below this share of the weight is rounding error, and means flight.
_LEAST_CONTACT = 1e-6


def contact_forces(
    hopper: Hopper, before: JointStates, after: JointStates, step: float, push: complex = 0j
) -> ContactForces:
    """Return the forces at the foot during the physics step that led from `before` to `after`.

    `step` is its length [s], and `push` is any other outside force on the robot [N].
    """
    motions = zip(before.positions, before.velocities, after.velocities, strict=True)
    # These describe the frame of the link that the walk down the chain has reached.
    rotation, spin, spin_rate, depth = 1 + 0j, 0.0, 0.0, 0.0
    acceleration = 1j * hopper.gravity  # of its origin; g upward here stands for every weight
    total = on_link = 0j
    for link in hopper.links:
        joint, lever = link.joint, -1j * (link.depth - depth) * rotation
        position, rate, next_rate = (0.0, 0.0, 0.0) if joint.kind == "fixed" else next(motions)
        rate_change, depth = (next_rate - rate) / step, link.depth
        if joint.kind == "prismatic":
            axis = complex(joint.axis[0], joint.axis[2]) * rotation
            lever += position * axis
            acceleration += (rate_change - 2j * spin * rate) * axis  # sliding, and Coriolis
        acceleration -= (1j * spin_rate + spin**2) * lever  # tangential, and centripetal
        if joint.kind == "revolute":
            sense = joint.axis[1]
            rotation *= cmath.exp(-1j * sense * position)
            spin, spin_rate = spin + sense * rate, spin_rate + sense * rate_change
        centre = 1j * link.centre_of_mass * rotation
        on_link = link.mass * (acceleration - (1j * spin_rate + spin**2) * centre)
        if joint.name == names.RAILS[1]:
            total = complex(total.real, 0.0)  # The horizontal rail carries the carriage's weight.
        total += on_link
    ground = total - push
    if abs(ground) < _LEAST_CONTACT * hopper.gravity * sum(link.mass for link in hopper.links):
        ground = 0j
    # The last link is the foot, which passes on all of the ground's force but what moves itself.
    sensed = (ground - on_link) / rotation
    return ContactForces(sensed.real, sensed.imag, ground.real, ground.imag)
