"""The thigh and shin of a two-link leg, for the pictures."""

import math
from typing import NamedTuple

import numpy as np

from slip_flat_control.errors import InputError
from slip_flat_control.legs.dimensions import knee_sign, two_link_segments
from slip_flat_control.model.compiled import Array
from slip_flat_control.parameters.values import Parameters


class Links(NamedTuple):
    """The geometry of a two-link leg.

    Attributes:
        thigh: From the hip to the knee [m].
        shin: From the knee to the foot [m].
        side: 1 if the knee of an upright leg points toward +x, and -1 if toward -x.
    """

    thigh: float
    shin: float
    side: float

    def knee(self, hip: Array, foot: Array) -> Array:
        """Return the knee's (x, y, z) [m]. A leg that cannot reach `foot` is drawn straight."""
        length = max(float(np.linalg.norm(foot - hip)), 1e-12)
        down = (foot - hip) / length
        forward = np.array([-down[2], 0.0, down[0]])
        # The law of cosines gives the knee's distance from the hip along the line to the foot.
        along = (self.thigh**2 - self.shin**2 + length**2) / (2 * length)
        along = min(max(along, -self.thigh), self.thigh)
        return hip + along * down + self.side * math.sqrt(self.thigh**2 - along**2) * forward


def links_of(parameters: Parameters) -> Links | None:
    """Return the links of the robot's leg, or None if it has no knee."""
    if parameters["leg.kind"] != "two_link":
        return None
    try:
        thigh, shin = two_link_segments(parameters)
    except InputError:
        return None  # The ideal plant runs with any links, and its picture then has none.
    return Links(thigh.bottom - thigh.top, shin.bottom - shin.top, knee_sign(parameters))
