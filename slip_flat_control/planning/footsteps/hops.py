"""One hop from a foothold to another: its speed, whether it can be done, and its cost.

Units and directions are those of `hop_table`. Heights are in the world, unless named otherwise.
"""

import math
from typing import NamedTuple

from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.model.dynamics import clip
from slip_flat_control.planning.footsteps.clearance import (
    Flight,
    LegShape,
    can_swing,
    flight_is_clear,
    stance_is_clear,
)
from slip_flat_control.planning.footsteps.hop_table import (
    LOWEST_APEX,
    MAX_LEAD,
    TOP_HEIGHT,
    features,
    fitted,
    height_range,
    root_of,
)

_MOST_BACKWARD = 0.25  # A hop may go backward this fast, to bring the body back over its foot.
_SPEED_SLACK = 0.02  # The speed is solved to about this, so a hop at the top speed is let through.
# The weights of a hop's cost, against 1 on the squared error of the speed for one time scale.
HEIGHT_WEIGHT, _CHANGE_WEIGHT, _STRAIN_WEIGHT, _LEAN_WEIGHT = 0.25, 0.5, 0.5, 0.15
# A landing that is still to be aimed can be moved to its best place, which only shifts the speed.
_FREE_LANDING = 0.5
_EASY_SPARE = 0.2  # leg lengths; an apex nearer than this to the highest possible is a strain
_HEIGHT_SLACK = 0.02  # The table's bounds are this uncertain.
# The share of the hip's torque that may go to make up for a foot that lands off its best place,
# and the least and the most that it can make up for [leg lengths], the latter per unit of friction.
_HIP_SHARE, _LEAST_MISPLACEMENT, _MOST_MISPLACEMENT = 0.6, 0.04, 0.2


class Hopper(NamedTuple):
    """A robot and its wishes, as the search takes them.

    Attributes:
        ahead: `HopTable.ahead`.
        behind: `HopTable.behind`.
        shape: For the clearance.
        stance_time: Half a period of the spring.
        torque: The hip's limit.
        friction: The friction limit.
        most_lead: The farthest from under the body that a foot is planned to land.
        least_drop: The least fall from an apex onto higher ground.
        most_drop: The deepest step down.
        speed: The wanted speed.
        top_speed: A hop is no faster than this, unless it slows the robot down.
        height: The wanted apex above the ground.
        daring: 0 keeps every reserve. Above that, reserves are spent, to save the robot.
        beam: The search drops a step that costs this much more than the best to the same place.
    """

    ahead: tuple[float, ...]
    behind: tuple[float, ...]
    shape: LegShape
    stance_time: float
    torque: float
    friction: float
    most_lead: float
    least_drop: float
    most_drop: float
    speed: float
    top_speed: float
    height: float
    daring: float
    beam: float


class Step(NamedTuple):
    """A foothold, and the flight that arrives there.

    Attributes:
        x: Where the foot lands.
        ground: The height there.
        speed: The flight's forward speed.
        apex: The flight's top.
        ahead: How far the foot lands ahead of the body.
        cost: Of all the hops up to here.
        before: The number of the step before it; −1 if its flight is the one under way.
    """

    x: float
    ground: float
    speed: float
    apex: float
    ahead: float
    cost: float
    before: int


@compiled
def lead_for(speed_in: float, height_in: float, speed: float, height: float, who: Hopper) -> float:
    """Return how far ahead to land for a stance between these apexes, above its foothold."""
    terms = features(speed_in, root_of(height_in), speed, root_of(height))
    return clip(fitted(who.ahead, terms), -who.most_lead, who.most_lead)


@compiled
def flight_at(
    start: Step, speed: float, apex: float, ground: float, ahead: float, who: Hopper
) -> Flight:
    """Return the flight that leaves `start` at `speed`, and lands on `ground` by `ahead`."""
    terms = features(
        start.speed, root_of(start.apex - start.ground), speed, root_of(apex - start.ground)
    )
    behind = fitted(who.behind, terms)
    if start.before < 0:
        # This landing is already decided. The body travels as far in stance as it would have.
        behind += fitted(who.ahead, terms) - start.ahead
    behind = clip(behind, -MAX_LEAD, MAX_LEAD)
    z = start.ground + math.sqrt(1.0 - behind * behind)
    rise = math.sqrt(2 * max(apex - z, 0.0))
    descent = math.sqrt(2 * max(apex - ground - math.sqrt(1.0 - ahead * ahead), 0.0))
    return Flight(start.x + behind, z, speed, rise, rise + descent, behind, ahead)


@compiled
def flight_to(start: Step, x: float, ground: float, apex: float, who: Hopper) -> Flight:
    """Return the flight from `start` over `apex` to a foothold, to run on from there as it came.

    The distance is nearly proportional to the speed, so two corrections find the speed.
    """
    height = apex - ground
    time = math.sqrt(2 * (apex - start.ground - 0.95)) + math.sqrt(2 * (height - 0.95))
    speed = (x - start.x) / (time + who.stance_time)
    for _ in range(2):
        flight = flight_at(
            start, speed, apex, ground, lead_for(speed, height, speed, height, who), who
        )
        short = x - (flight.x + speed * flight.duration + flight.ahead)
        speed += short / (flight.duration + 1.2 * who.stance_time)
    speed_left = speed - flight.speed
    # The last correction is shared out as the speed would share it, so the flight ends at `x`.
    ahead = flight.ahead + 0.6 * who.stance_time * speed_left
    behind = x - start.x - speed * flight.duration - ahead
    return Flight(start.x + behind, flight.z, speed, flight.rise, flight.duration, behind, ahead)


@compiled
def _misplacement(start: Step, best: float, height: float, who: Hopper) -> float:
    """Return how far a landing is off its `best` lead, over what the hip can make up for."""
    height_in = start.apex - start.ground
    impulse = who.stance_time + math.sqrt(2.0) * (root_of(height_in) + root_of(height))
    allowed = min(
        _HIP_SHARE * who.torque * who.stance_time / impulse, _MOST_MISPLACEMENT * who.friction
    )
    return abs(start.ahead - best) / max(allowed, _LEAST_MISPLACEMENT)


@compiled
def hop_cost(start: Step, flight: Flight, ground: float, who: Hopper, table: Array) -> float:
    """Return the cost of the stance on `start` and of `flight`; infinite if they cannot be done.

    `ground` is where the flight lands, and `table` is `HopTable.heights`.
    """
    speed, apex = flight.speed, flight.z + flight.rise**2 / 2
    height = apex - start.ground
    too_fast = speed > max(who.top_speed + _SPEED_SLACK, start.speed - 2 * _SPEED_SLACK)
    if too_fast or speed < -_MOST_BACKWARD or apex - ground > TOP_HEIGHT:
        return math.inf
    lowest, highest = height_range(table, start.speed, root_of(start.apex - start.ground), speed)
    leeway = _HEIGHT_SLACK + _EASY_SPARE * who.daring
    if not (lowest - leeway <= height <= highest + leeway and can_swing(flight, who.shape)):
        return math.inf
    best = lead_for(start.speed, start.apex - start.ground, speed, height, who)
    misplaced = _misplacement(start, best, height, who)
    if start.before < 0:
        if misplaced > 1.0 + who.daring:
            return math.inf
    else:
        misplaced *= _FREE_LANDING
    strain = max(1.0 - (highest - height) / _EASY_SPARE, 0.0)
    extra_height = apex - max(ground, start.ground) - max(who.height, LOWEST_APEX)
    return (
        (flight.duration + who.stance_time) * (speed - who.speed) ** 2
        + _CHANGE_WEIGHT * (speed - start.speed) ** 2
        + HEIGHT_WEIGHT * abs(extra_height)
        + _STRAIN_WEIGHT * strain**2
        + _LEAN_WEIGHT * misplaced**2
    )


@compiled
def hop_is_clear(
    start: Step, flight: Flight, ground: float, who: Hopper, edges: Array, heights: Array
) -> bool:
    """Return whether the takeoff, the flight and the landing on `ground` all clear the course."""
    x, shape = flight.x + flight.speed * flight.duration + flight.ahead, who.shape
    return (
        flight_is_clear(flight, shape, edges, heights)
        and stance_is_clear(start.x, start.ground, flight.behind, shape, edges, heights)
        and stance_is_clear(x, ground, -flight.ahead, shape, edges, heights)
    )
