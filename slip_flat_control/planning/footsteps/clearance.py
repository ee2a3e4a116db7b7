"""The swing of one flight, and whether foot, knee and body clear the ground on the way.

The leg folds at takeoff, keeps its angle while it rises, turns around the apex, and unfolds for the
landing. Units and directions are those of `hop_table`. `edges` and `heights` are a `Ground`'s.
"""

import math
from typing import NamedTuple

import numpy as np

from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.model.dynamics import clip

_EASY_RATE, _HURRIED_RATE = 0.5, 0.8  # shares of the swing rate: the usual, and the most
# A swing lasts at least the first share of its flight, and is over after the second, so that the
# leg has settled when it lands.
_SHORTEST_SWING, _LATEST_ARRIVAL = 0.3, 0.7
# Next to its own foothold the foot is near the ground anyway, so the clearance that is asked of it
# grows from there with this slope.
_CLEARANCE_SLOPE = 0.2
_LOWEST_BODY = 0.55  # leg lengths above the foot, at the bottom of a hard stance


class LegShape(NamedTuple):
    """What clearance needs to know of a robot.

    Attributes:
        fold: How much the leg shortens in flight.
        fold_time: How long it takes to fold, and to unfold.
        swing_rate: The fastest swing.
        knee: How far the knee sticks out from the middle of the leg, in the direction of travel.
        body_radius: Of a ball around the hip.
        body_height: The least height of the hip above the ground under it.
        clearance: The distance to keep from every corner.
        bump: A step no higher than this is no obstacle to a foot that stands beside it.
    """

    fold: float
    fold_time: float
    swing_rate: float
    knee: float
    body_radius: float
    body_height: float
    clearance: float
    bump: float


class Flight(NamedTuple):
    """One flight, from takeoff or from now, to touchdown.

    Attributes:
        x: The body's position at its start.
        z: The body's height then.
        speed: Forward.
        rise: The upward speed at its start.
        duration: Until touchdown.
        behind: How far the foot is behind the body at its start.
        ahead: How far the foot is ahead of the body at touchdown.
    """

    x: float
    z: float
    speed: float
    rise: float
    duration: float
    behind: float
    ahead: float


@compiled
def can_swing(flight: Flight, shape: LegShape) -> bool:
    """Return whether the flight is long enough for the leg to turn and settle."""
    sweep = abs(flight.behind + flight.ahead)
    return sweep <= _HURRIED_RATE * shape.swing_rate * _LATEST_ARRIVAL * flight.duration


@compiled
def swing_times(flight: Flight, shape: LegShape) -> tuple[float, float, float]:
    """Return when the swing begins and ends, and when the leg unfolds, from the flight's start."""
    latest = _LATEST_ARRIVAL * flight.duration
    easy = abs(flight.behind + flight.ahead) / (_EASY_RATE * shape.swing_rate)
    span = clip(easy, _SHORTEST_SWING * flight.duration, latest)
    begin = clip(flight.rise - span / 2, 0.0, latest - span)
    return begin, begin + span, max(flight.duration - shape.fold_time, flight.rise)


@compiled
def _height_when_over(x: float, share: float, flight: Flight, shape: LegShape) -> float:
    """Return the height of a point of the leg as it passes `x`; infinite if it never does.

    `share` runs from 0 at the hip to 1 at the foot.
    """
    begin, end, unfold = swing_times(flight, shape)
    # The point's x is linear in time before the swing, during it and after it.
    first = flight.x - share * flight.behind
    at_begin = first + flight.speed * begin
    at_end = flight.x + share * flight.ahead + flight.speed * end
    if x <= first or x >= at_end + flight.speed * (flight.duration - end):
        return math.inf
    if x < at_begin:
        time, lead = (x - first) / flight.speed, -flight.behind
    elif x < at_end:
        turned = (x - at_begin) / (at_end - at_begin)
        time = begin + turned * (end - begin)
        lead = turned * (flight.behind + flight.ahead) - flight.behind
    else:
        time, lead = end + (x - at_end) / flight.speed, flight.ahead
    # A leg leaves the ground stretched by as much as it can fold.
    folded = min(2 * time / shape.fold_time - 1.0, 1.0) if time < unfold else 0.0
    hang = (1.0 - folded * shape.fold) * math.sqrt(max(1.0 - lead * lead, 0.0))
    return flight.z + time * (flight.rise - time / 2) - share * hang


@compiled
def flight_is_clear(flight: Flight, shape: LegShape, edges: Array, heights: Array) -> bool:
    """Return whether foot, knee and body pass over every corner of the ground."""
    takeoff = flight.x - flight.behind
    landing = flight.x + flight.speed * flight.duration + flight.ahead
    for index in range(max(int(np.searchsorted(edges, takeoff)), 1), len(heights)):
        if edges[index] >= landing:
            break
        before, after = heights[index - 1], heights[index]
        # A corner is passed this much early on the way up, and late on the way down.
        x = edges[index] + (-shape.clearance if after > before else shape.clearance) / 2
        x, top = clip(x, takeoff + 1e-3, landing - 1e-3), max(before, after)
        from_foothold = min(x - takeoff, landing - x)
        if abs(after - before) <= shape.bump and from_foothold < 2 * shape.clearance:
            continue
        room = min(shape.clearance, _CLEARANCE_SLOPE * from_foothold)
        radius = math.copysign(shape.body_radius, after - before)
        if (
            _height_when_over(x, 1.0, flight, shape) < top + room
            or _height_when_over(x - shape.knee, 0.5, flight, shape) < top + room
            or _height_when_over(x - radius, 0.0, flight, shape) < top + room + shape.body_height
        ):
            return False
    return True


@compiled
def stance_is_clear(
    x: float, ground: float, lead: float, shape: LegShape, edges: Array, heights: Array
) -> bool:
    """Return whether leg and body, leaning forward by `lead` from a foot at `x`, touch no wall."""
    index = np.searchsorted(edges, x) - 1
    for side in (-1, 1):
        lean, knee = max(side * lead, 0.0), max(side * shape.knee, 0.0)
        beside = index + side
        while 0 <= beside < len(heights):
            distance = side * (edges[beside + (side < 0)] - x)
            if distance > lean + knee + shape.body_radius + shape.clearance:
                break
            # The share of the leg, from the foot up, that is level with the wall.
            share = min((heights[beside] - ground) / _LOWEST_BODY, 1.0)
            reach = share * lean + min(2 * share, 1.0) * knee
            if share > 1.0 - shape.body_height / _LOWEST_BODY:
                reach = max(reach, lean + shape.body_radius)
            if heights[beside] - ground > shape.bump and distance < reach + shape.clearance / 2:
                return False
            beside += side
    return True
