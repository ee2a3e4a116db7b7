"""The gaits, as data.

Times are in the time scale √(L/g), lengths in the leg's length L, and speeds in √(g L). Legs are
numbered from front to back, left before right. Walking and running differ only in the stance's
share of the stride.
"""

from typing import NamedTuple

Group = tuple[int, ...]
"""Legs that land together."""


class Gait(NamedTuple):
    """One way to step. As the speed rises, the stance shortens so as to keep its stroke.

    Attributes:
        name: As `gait.kind` has it.
        groups: One, or two that land in turn.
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


class Build(NamedTuple):
    """What follows from the number of legs, however strong they are.

    Attributes:
        groups: The feet that walk together.
        stroke: As in `Gait`. Legs that stand nearly straight have less of it.
        least_ratio: Likewise, for a run.
        acceleration: From rest [gravities]. Spread feet can lean the force at once, and a single
            foot only by where it lands.
        forward: The speed up to which the swing keeps up with the steps.
        backward: Likewise.
        sideways: The speed up to which the feet need not cross.
        turning: The yaw rate up to which they need not [rad per time scale].
        lean: How far the trunk leans forward [rad], which gives the hips room to swing back.
    """

    groups: tuple[Group, ...]
    stroke: float
    least_ratio: float
    acceleration: float
    forward: float
    backward: float
    sideways: float
    turning: float
    lean: float = 0.0


BUILDS = {
    1: Build(((0,),), 0.6, 0.45, 0.25, 0.5, 0.3, 0.2, 0.1),
    2: Build(((0,), (1,)), 0.55, 0.3, 0.17, 1.0, 0.3, 0.15, 0.27, lean=0.15),
    4: Build(((0, 3), (1, 2)), 0.7, 0.41, 0.45, 1.55, 0.8, 0.4, 0.42),
    6: Build(((0, 3, 4), (1, 2, 5)), 0.7, 0.41, 0.45, 1.0, 0.6, 0.3, 0.3),
}
"""By the number of legs."""

_WALKING = 1.12  # The least stance over swing at which the next feet are down in good time.


def gaits_for(legs: int) -> dict[str, Gait]:
    """Return the gaits of a robot with this many legs, by every name that `gait.kind` takes."""
    build = BUILDS[legs]
    together = Gait(
        "pronk", (tuple(range(legs)),), swing=0.95, stance=0.8, stroke=0.6, least_ratio=0.7
    )
    if legs == 1:
        return dict.fromkeys(("auto", "run", "pronk"), together._replace(name="run"))
    # A step then takes about as long as the body, as an inverted pendulum, takes to fall by e.
    auto = Gait("auto", build.groups, 1.0, 1.25, build.stroke, build.least_ratio)
    run = auto._replace(name="run" if legs == 2 else "trot", swing=1.2, stance=0.7)
    return {
        "auto": auto,
        "stand": auto._replace(name="stand"),  # It steps only to catch itself.
        "walk": auto._replace(name="walk", least_ratio=_WALKING),
        "run": run,
        "trot": run,
        "pronk": together,
    }
