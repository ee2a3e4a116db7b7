"""The hopper as it stands with its motors off, for a simulator that loads every joint at zero.

SDF cannot give a joint a starting position. Loaded as it is built, a telescoping robot would drop
until its free actuator met the end stop, and then bounce on its spring for many seconds. So the
resting pose is made the joints' zero instead, and `driver.joint_offsets` undoes the shift.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from slip_flat_control.parameters.values import Parameters
from slip_flat_control.plants.description import names
from slip_flat_control.plants.description.hopper import Hopper, Link, build_hopper, steps_a_tick

_FOOT_SINK = 1e-6  # leg lengths; a foot must overlap the ground for the first step to find it


class RestingHopper(NamedTuple):
    """The robot with its joints counted from where they rest.

    Attributes:
        hopper: With every joint at zero, it stands still.
        zeros: For each joint that was shifted, its usual position in that pose [m].
    """

    hopper: Hopper
    zeros: dict[str, float]


def resting_hopper(parameters: Parameters) -> RestingHopper:
    """Return the hopper with its leg shortened by its own weight.

    A spring is compressed, and a free sliding joint has run to its end stop. No hinge is shifted,
    because an upright, straight leg puts no torque on one.
    """
    built, links, zeros, shortened = build_hopper(parameters), [], {}, 0.0
    for index, link in enumerate(built.links):
        joint = link.joint
        if joint.kind == "prismatic" and joint.name not in names.RAILS:
            give = _spring_give(parameters, built.links, index) if joint.stiffness else math.inf
            sense = joint.axis[2]  # 1 if a positive position shortens the leg, else -1
            zeros[joint.name] = zero = min(max(sense * give, joint.lower), joint.upper)
            joint = joint._replace(lower=joint.lower - zero, upper=joint.upper - zero)
            shortened += sense * zero
        links.append(link._replace(joint=joint, depth=link.depth - shortened))
    height = built.hip_height - shortened - _FOOT_SINK * parameters.robot.leg_length
    return RestingHopper(built._replace(links=tuple(links), hip_height=height), zeros)


def _spring_give(parameters: Parameters, links: Sequence[Link], index: int) -> float:
    """Return how far the weight above it compresses the spring of `links[index]` [m]."""
    # The first link is the carriage, whose weight is on its rail.
    above, below = links[1:index], links[index:]
    spring, step = links[index].joint, parameters.tick / steps_a_tick(parameters)
    weight = parameters.robot.gravity * sum(link.mass for link in above)
    # Gazebo's engine, DART, integrates a spring implicitly and a contact explicitly. Under a steady
    # load that softens the spring by (c h + k h²) / μ, where μ is the reduced mass of its two ends.
    reduced_mass = 1 / (1 / above[-1].mass + 1 / sum(link.mass for link in below))
    softening = (spring.damping * step + spring.stiffness * step**2) / reduced_mass
    return weight * (1 + softening) / spring.stiffness
