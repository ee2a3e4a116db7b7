"""The ways in which the flight under way can end. Units and directions are those of `hop_table`.

`body` is the body's state, at x = 0, and `behind` is how far the foot trails it.
"""

import math

from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.model.dynamics import State, apex_height, clip
from slip_flat_control.planning.footsteps.clearance import Flight, flight_is_clear
from slip_flat_control.planning.footsteps.hop_table import MAX_LEAD
from slip_flat_control.planning.footsteps.hops import Hopper, Step, lead_for
from slip_flat_control.planning.footsteps.places import BEGIN, END, GROUND
from slip_flat_control.planning.footsteps.search import Scene, as_rows

_BISECTIONS = 12
_SHIFTS = (0.0, -0.1, 0.1, 0.2)  # leg lengths from the neutral landing, to speed up or to brake
_UNCLEAR_COST = 20.0  # A landing that may graze something is taken only if no other will do.


@compiled
def _fall_time(body: State, ground: float, ahead: float) -> float:
    square = body.vz**2 + 2 * (body.z - ground - math.sqrt(1.0 - ahead * ahead))
    return max(body.vz + math.sqrt(max(square, 0.0)), 0.0)


@compiled
def rest_of_flight(body: State, behind: float, x: float, ground: float) -> Flight:
    """Return the flight that puts the foot down at `x`, or as near to it as the leg can lean."""
    least, most = -MAX_LEAD, MAX_LEAD
    for _ in range(_BISECTIONS):
        ahead = (least + most) / 2
        if body.vx * _fall_time(body, ground, ahead) + ahead < x:
            least = ahead
        else:
            most = ahead
    return Flight(0.0, body.z, body.vx, body.vz, _fall_time(body, ground, ahead), behind, ahead)


@compiled
def _landing(
    body: State, behind: float, x: float, ground: float, who: Hopper, scene: Scene
) -> Step:
    """Return the step that lands at `x`. Its cost is infinite if that is too far."""
    flight, apex = rest_of_flight(body, behind, x, ground), apex_height(body.z, body.vz, 1.0)
    top = apex if body.vz > 0.0 else body.z
    in_reach = (
        abs(flight.ahead) < MAX_LEAD - 1e-3
        and top - ground > math.sqrt(1.0 - flight.ahead**2) - 0.02 * who.daring
        and abs(flight.ahead + behind) <= who.shape.swing_rate * flight.duration + 0.03
    )
    cost = 0.0 if flight_is_clear(flight, who.shape, scene.edges, scene.heights) else _UNCLEAR_COST
    return Step(x, ground, body.vx, apex, flight.ahead, cost if in_reach else math.inf, -1)


@compiled
def first_steps(body: State, behind: float, promised: float, who: Hopper, scene: Scene) -> Array:
    """Return the landings in reach, as rows for `search`: at `promised`, or anywhere if it is NaN.

    The promised one needs only a cell nearby, since the margins of a plan in trouble are smaller.
    """
    steps, apex = [], apex_height(body.z, body.vz, 1.0)
    for cell in scene.cells:
        ground = cell[GROUND]
        if not math.isnan(promised):
            if cell[BEGIN] - who.shape.clearance <= promised <= cell[END] + who.shape.clearance:
                steps.append(_landing(body, behind, promised, ground, who, scene))
                break
            continue
        neutral = lead_for(body.vx, apex - ground, body.vx, apex - ground, who)
        natural, last = body.vx * _fall_time(body, ground, neutral) + neutral, math.nan
        for shift in _SHIFTS:
            x = clip(natural + shift, cell[BEGIN], cell[END])
            if x != last and abs(x - natural) < 2 * MAX_LEAD:
                steps.append(_landing(body, behind, x, ground, who, scene))
            last = x
    return as_rows([step for step in steps if step.cost < math.inf])
