"""A leg's dimensions, masses and limits, which its servos and its rigid-body model share."""

import math
from typing import NamedTuple

from slip_flat_control.errors import InputError
from slip_flat_control.parameters.values import Parameters

SPRING_TRAVEL = 0.7
"""How far the spring can be compressed, in leg lengths."""

STRAIGHT_ZONE = 0.3
"""A knee within this angle of straight is pushed back out [rad]."""

_SPARE_REACH = 1.1  # of a default two-link leg, over its length at full offset


class Segment(NamedTuple):
    """One link of the leg, as a uniform rod that hangs straight down with every joint at zero.

    Attributes:
        mass: Its mass [kg].
        top: Depth of its upper end below the hip [m].
        bottom: Depth of its lower end [m].
    """

    mass: float
    top: float
    bottom: float

    def inertia_about(self, depth: float) -> float:
        """Return the moment of inertia [kg·m²] about a point `depth` below the hip."""
        centre = (self.top + self.bottom) / 2 - depth
        return self.mass * (centre**2 + (self.bottom - self.top) ** 2 / 12)


def _leg_mass(parameters: Parameters) -> float:
    return parameters.number("leg.mass_share") * parameters.robot.mass


def telescoping_segments(parameters: Parameters) -> tuple[Segment, Segment, Segment]:
    """Return the actuator's housing, its rod, and the shin below the spring."""
    mass, length = _leg_mass(parameters), parameters.robot.leg_length
    return (
        Segment(0.5 * mass, 0.0, 0.3 * length),
        Segment(0.25 * mass, 0.2 * length, 0.6 * length),
        Segment(0.25 * mass, 0.5 * length, length),
    )


def two_link_segments(parameters: Parameters) -> tuple[Segment, Segment]:
    """Return the thigh and the shin. Raises `InputError` if they cannot make the model's leg."""
    longest = parameters.robot.leg_length + parameters.limits.leg_offset
    lengths = parameters.numbers("leg.link_lengths") or (_SPARE_REACH * longest / 2,) * 2
    if len(lengths) != 2:
        raise InputError("leg.link_lengths needs 2 items: hip to knee, and knee to foot")
    thigh, shin = lengths
    reach = math.hypot(thigh + shin * math.cos(STRAIGHT_ZONE), shin * math.sin(STRAIGHT_ZONE))
    if reach < longest:
        raise InputError(
            f"leg.link_lengths reach {reach:.4g} m with the knee {STRAIGHT_ZONE} rad from "
            f"straight, less than model.leg_length plus limits.leg_offset ({longest:.4g} m)"
        )
    if abs(thigh - shin) > parameters.robot.leg_length / 2:
        raise InputError("leg.link_lengths differ too much to fold to half of model.leg_length")
    mass = _leg_mass(parameters)
    return Segment(0.8 * mass, 0.0, thigh), Segment(0.2 * mass, thigh, thigh + shin)


def knee_sign(parameters: Parameters) -> float:
    """Return the sign of a bent knee's joint angle."""
    return 1.0 if parameters["leg.knee"] == "forward" else -1.0


def effort_limits(parameters: Parameters) -> tuple[float, float]:
    """Return the limits of the hip [N·m] and of the actuator [N] or the knee [N·m]."""
    robot, hip = parameters.robot, parameters.limits.hip_torque
    if hip == 0.0:
        raise InputError("limits.hip_torque is 0, but a leg with mass needs torque to swing")
    holding = robot.stiffness * SPRING_TRAVEL * robot.leg_length
    if parameters["leg.kind"] == "two_link":
        holding *= min(link.bottom - link.top for link in two_link_segments(parameters))
    return hip, parameters.number("leg.effort_limit") or holding
