"""The gaits, as data.

Times are in the time scale √(L/g), and lengths in the leg's length L. Legs are numbered from front
to back, left before right. Walking and running differ only in the stance's share of the stride.
"""

import math
from typing import NamedTuple

Group = tuple[int, ...]
"""Legs that land together."""

_ALTERNATING = {2: ((0,), (1,)), 4: ((0, 3), (1, 2)), 6: ((0, 3, 4), (1, 2, 5))}
_WALKING = 1.12  # The least stance over swing at which the next feet are down in good time.
_QUICKEST_SWING = 0.6  # of the usual one


class Gait(NamedTuple):
    """One way to step. As the speed rises, the stance shortens so as to keep its stroke.

    Attributes:
        name: As `gait.kind` has it.
        groups: They land in turn.
        swing: How long a foot is in the air.
        stance: How long it is on the ground, at a low speed.
        stroke: The farthest that the body travels over a foot.
        least_ratio: The least stance over swing. When that is reached, the swing shortens too.
    """

    name: str
    groups: tuple[Group, ...]
    swing: float
    stance: float
    stroke: float
    least_ratio: float

    @property
    def top_speed(self) -> float:
        """The speed at which the stroke cannot be kept with the quickest swing [speed scales]."""
        return self.stroke / (self.least_ratio * _QUICKEST_SWING * self.swing)

    def timing(self, speed: float, stroke: float = math.inf) -> tuple[float, float]:
        """Return the stance and the swing at `speed` [speed scales], within another `stroke`."""
        stance = min(self.stance, min(self.stroke, stroke) / max(speed, 1e-9))
        swing = max(min(self.swing, stance / self.least_ratio), _QUICKEST_SWING * self.swing)
        return max(stance, self.least_ratio * swing), swing

    def period(self, stance: float, swing: float) -> float:
        """Return the time from one group's touchdown to the next one's."""
        return (stance + swing) / len(self.groups)


def ramp_of(stance: float, period: float) -> float:
    """Return how long a stance's force takes to rise, and to fall, in the unit of the two times.

    In a walk it is the overlap with the next stance, so that their sum is constant. In a run it
    is 30% of the stance, which is close to a spring's half sine and has a lower peak.
    """
    running = min(max((1.15 - stance / period) / 0.3, 0.05), 1.0)
    return max(stance - period, 0.3 * running * stance)


STROKE2, STROKE4, LEAST2, LEAST4 = 0.55, 0.7, 0.3, 0.41
SWING, STANCE, RSWING, RSTANCE = 1.0, 1.25, 1.2, 0.7
PSWING, PSTANCE, PSTROKE, PLEAST = 0.95, 0.8, 0.6, 0.45


def gaits_for(legs: int) -> dict[str, Gait]:
    """Return the gaits of a robot with this many legs, by every name that `gait.kind` takes."""
    together = Gait("pronk", (tuple(range(legs)),), PSWING, PSTANCE, PSTROKE, PLEAST)
    if legs == 1:
        return dict.fromkeys(("auto", "run", "pronk"), together._replace(name="run"))
    groups = _ALTERNATING[legs]
    stroke, least = (STROKE2, LEAST2) if legs == 2 else (STROKE4, LEAST4)
    auto = Gait("auto", groups, SWING, STANCE, stroke, least)
    run = Gait("run" if legs == 2 else "trot", groups, RSWING, RSTANCE, stroke, least)
    return {
        "auto": auto,
        "stand": auto._replace(name="stand"),  # It steps only to catch itself.
        "walk": auto._replace(name="walk", least_ratio=_WALKING),
        "run": run,
        "trot": run,
        "pronk": together,
    }
