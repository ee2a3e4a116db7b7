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
    """One link of the leg, which hangs straight down with every joint at zero.

    Attributes:
        mass: Its mass [kg].
        top: Depth of its upper end, and so of its joint, below the hip [m].
        bottom: Depth of its lower end [m].
        centre: Depth of its centre of mass below its joint [m].
        inertia: Its moment of inertia about that centre [kg·m²].
    """

    mass: float
    top: float
    bottom: float
    centre: float
    inertia: float

    @property
    def length(self) -> float:
        """From its upper to its lower end [m]."""
        return self.bottom - self.top

    def inertia_about(self, depth: float) -> float:
        """Return the moment of inertia [kg·m²] about a point `depth` below the hip."""
        return self.inertia + self.mass * (self.top + self.centre - depth) ** 2


def _segments(
    parameters: Parameters, shares: tuple[float, ...], spans: tuple[tuple[float, float], ...]
) -> list[Segment]:
    """Return the links with these (top, bottom) depths [m].

    Where the parameters do not describe them, they are uniform rods with these `shares` of the
    leg's mass.
    """
    leg_mass = parameters.number("leg.mass_share") * parameters.robot.mass
    masses = parameters.numbers("leg.link_masses") or [share * leg_mass for share in shares]
    lengths = [bottom - top for top, bottom in spans]
    centres = parameters.numbers("leg.link_centres") or [length / 2 for length in lengths]
    inertias = parameters.numbers("leg.link_inertias") or [
        mass * length**2 / 12 for mass, length in zip(masses, lengths, strict=True)
    ]
    rows = zip(masses, spans, centres, inertias, strict=True)
    return [Segment(mass, *span, centre, inertia) for mass, span, centre, inertia in rows]


def telescoping_segments(parameters: Parameters) -> tuple[Segment, Segment, Segment]:
    """Return the actuator's housing, its rod, and the shin below the spring."""
    length = parameters.robot.leg_length
    spans = ((0.0, 0.3 * length), (0.2 * length, 0.6 * length), (0.5 * length, length))
    housing, rod, shin = _segments(parameters, (0.5, 0.25, 0.25), spans)
    return housing, rod, shin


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
    upper, lower = _segments(parameters, (0.8, 0.2), ((0.0, thigh), (thigh, thigh + shin)))
    return upper, lower


def knee_sign(parameters: Parameters) -> float:
    """Return the sign of a bent knee's joint angle."""
    return 1.0 if parameters["leg.knee"] == "forward" else -1.0


def effort_limits(parameters: Parameters) -> tuple[float, float]:
    """Return the limits of the hip [N·m] and of the actuator [N] or the knee [N·m]."""
    robot, hip = parameters.robot, parameters.limits.hip_torque
    if hip == 0.0:
        raise InputError("limits.hip_torque is 0, but a leg with mass needs torque to swing")
    stated = parameters.number("leg.effort_limit")
    if peaks := parameters.numbers("motors.peak_efforts"):
        hip_peak, second_peak = peaks
        return min(hip, hip_peak), min(stated or math.inf, second_peak)
    holding = robot.stiffness * SPRING_TRAVEL * robot.leg_length
    if parameters["leg.kind"] == "two_link":
        holding *= min(link.length for link in two_link_segments(parameters))
    return hip, stated or holding


def encoder_counts(parameters: Parameters) -> tuple[float, ...]:
    """Return the size of one count of each joint's encoder [rad or m]."""
    counts = parameters.integer("sensors.encoder_counts")
    counts = counts or 2 ** parameters.integer("sensors.encoder_bits")
    angle, length = math.tau / counts, parameters.robot.leg_length / counts
    return (angle, angle) if parameters["leg.kind"] == "two_link" else (angle, length, length)
