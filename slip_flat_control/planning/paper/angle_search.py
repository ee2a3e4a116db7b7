"""The paper's flight planner: a search of the stance QP's value over the touchdown angle."""

import math

from slip_flat_control.model.compiled import compiled
from slip_flat_control.model.dynamics import State
from slip_flat_control.model.robot import UPRIGHT, Constants
from slip_flat_control.model.rollout import landing, passive_stance
from slip_flat_control.planning.paper.stance_qp import (
    Tables,
    solve_directly,
    stance_cost,
    stance_program,
)

ROLLOUT_STEPS = 24

_WIDEST_LEAN = 1.2  # rad
_BRACKET_POINTS = 49
_REFINEMENTS = 14
_GOLDEN = (3 - math.sqrt(5)) / 2


@compiled
def landing_value(
    angle: float,
    flight: tuple[float, float, float, float],
    swing_rate: float,
    goal: State,
    constants: Constants,
    tables: Tables,
) -> float:
    """Return the value of the stance after landing at `angle`; infinite if there is none.

    `flight` is (height, vx, vz, leg angle), in the units of `paper_qp`. There is no stance if
    the leg cannot reach the angle in time, or if the passive rollout from it falls.
    """
    height, vx, vz, leg_angle = flight
    wait, start = landing(height, vx, vz, angle, constants[1], constants[3])
    if not abs(angle - leg_angle) <= swing_rate * wait:
        return math.inf
    duration, _, took_off = passive_stance(start, constants, ROLLOUT_STEPS)
    if not took_off:
        return math.inf
    H, g, c = stance_cost(start, duration, goal, constants, tables)
    return c + solve_directly(*stance_program(H, g, start, duration, tables))[0]


@compiled
def best_angle(
    flight: tuple[float, float, float, float],
    swing_rate: float,
    goal: State,
    constants: Constants,
    tables: Tables,
) -> float:
    """Return the touchdown angle of least value [rad], or NaN if no angle has one.

    The value is undefined on much of the range, so a scan brackets the minimum, and a
    golden-section search then refines it.
    """
    spacing = 2 * _WIDEST_LEAN / (_BRACKET_POINTS - 1)
    best, least = math.nan, math.inf
    for point in range(_BRACKET_POINTS + 1):
        # The leg's own angle is a candidate too: late in a flight it is all that is in reach.
        angle = UPRIGHT - _WIDEST_LEAN + spacing * point if point < _BRACKET_POINTS else flight[3]
        value = landing_value(angle, flight, swing_rate, goal, constants, tables)
        if value < least:
            best, least = angle, value
    if math.isnan(best):
        return best
    low, high = best - spacing, best + spacing
    for _ in range(_REFINEMENTS):
        far = high if high - best > best - low else low
        angle = best + _GOLDEN * (far - best)
        value = landing_value(angle, flight, swing_rate, goal, constants, tables)
        if value < least:
            best, angle, least = angle, best, value
        low, high = (low, angle) if angle > best else (angle, high)
    return best
