"""A spring, limits and a target in proportion to a two-link leg.

They are the defaults of a robot that is described by its links, in place of the 80 kg runner's.
`slip-flat design` tries other proportions too.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from slip_flat_control.description.planar import PlanarLeg

_STRAIGHTEST = 0.32  # rad of bend at full stretch, just outside the zone that the servo avoids
_STOP_MARGIN = 0.05  # rad that the knee keeps from an end stop
_SWING_RATE = 3.0  # rad per time scale, which is about the runner's
_FRICTION = 0.8  # of a rubber foot on a laboratory's floor
_FALL_HEIGHT, _HIGHEST_FALL_HEIGHT = 0.35, 0.7  # leg lengths
# Plans stay 0.15 leg lengths above the fall height, and so 0.05 above the folded leg.
_FALL_BELOW_FOLDED = 0.1
_FOOT_RADIUS, _FOOT_RADII = 0.04, (0.002, 0.08)  # leg lengths: if unknown, and the schema's range


class Proportions(NamedTuple):
    """The dimensionless choices of a design. The defaults suit a leg with strong motors.

    Attributes:
        stretch: The rest length plus the leg offset, over the longest that the leg can be.
        offset: The leg offset, in rest lengths.
        stiffness: The dimensionless stiffness kL/(mg).
        apex: The target's height, in rest lengths.
    """

    stretch: float = 0.88
    offset: float = 0.15
    stiffness: float = 18.0
    apex: float = 1.2


def length_range(values: Mapping[str, Any], leg: PlanarLeg | None) -> tuple[float, float]:
    """Return the shortest and the longest that the leg can be, from hip to foot [m]."""
    thigh, shin = values["leg.link_lengths"]
    side = 1.0 if values["leg.knee"] == "forward" else -1.0
    least, most = sorted(side * end for end in leg.shin.travel) if leg else (0.0, math.inf)
    bends = (most - _STOP_MARGIN, max(least + _STOP_MARGIN, _STRAIGHTEST))
    shortest, longest = (
        math.sqrt(thigh**2 + shin**2 + 2 * thigh * shin * math.cos(min(max(bend, 0.0), 3.14)))
        for bend in bends
    )
    return shortest, longest


def _rounded(value: float) -> float:
    """Return `value` cut to three digits. It is never rounded up, so that the links still reach."""
    step = 10.0 ** (math.floor(math.log10(value)) - 2)
    return float(f"{math.floor(value / step + 1e-9) * step:.3g}")


def scaled_to_length(
    values: Mapping[str, Any], length: float, shares: Proportions
) -> dict[str, float]:
    """Return the spring, the limits and the target for a rest `length` [m].

    `values` has the mass and gravity, by their parameters' names.
    """
    gravity = values["model.gravity"]
    return {
        "model.leg_length": length,
        "model.stiffness": _rounded(shares.stiffness * values["model.mass"] * gravity / length),
        "limits.leg_offset": _rounded(shares.offset * length),
        "limits.swing_rate": _rounded(_SWING_RATE * math.sqrt(gravity / length)),
        "limits.friction": _FRICTION,
        "target.height": _rounded(shares.apex * length),
        "target.speed": 0.0,
    }


def in_proportion(
    values: Mapping[str, Any], given: Mapping[str, Any], leg: PlanarLeg | None, shares: Proportions
) -> dict[str, float]:
    """Return the parameters that `shares` set, without those that are `given`.

    Args:
        values: The links, the mass and gravity, by their parameters' names.
        given: What the user has set, which the rest then follows.
        leg: The URDF's leg, if there is one, for its knee's range and its foot.
        shares: The proportions.
    """
    shortest, longest = length_range(values, leg)
    stretched, offset = shares.stretch * longest, given.get("limits.leg_offset")
    length = stretched / (1.0 + shares.offset) if offset is None else stretched - offset
    length = given.get("model.leg_length", _rounded(max(length, stretched / 2)))
    chosen = scaled_to_length(values, length, shares)
    # A rest length that is given may leave the links less room than the usual offset.
    room = _rounded(max(longest - length, 0.01 * length))
    chosen["limits.leg_offset"] = min(chosen["limits.leg_offset"], room)
    fall_height = max(shortest / length - _FALL_BELOW_FOLDED, _FALL_HEIGHT)
    chosen["safety.fall_height"] = round(min(fall_height, _HIGHEST_FALL_HEIGHT), 2)
    if leg is not None:
        smallest, largest = _FOOT_RADII
        radius = leg.foot.radius / length or _FOOT_RADIUS
        chosen["leg.foot_radius"] = min(max(radius, smallest), largest)
    return {name: value for name, value in chosen.items() if name not in given}
