"""The paper's flight problem (18): the touchdown angle θ_f that minimises the stance's value V_S.

The flight itself costs nothing. Units are those of `stance_qp`.
"""

import math
from typing import NamedTuple

from slip_flat_control.model.compiled import compiled
from slip_flat_control.model.dynamics import State
from slip_flat_control.model.robot import UPRIGHT, Constants
from slip_flat_control.model.rollout import landing, passive_stance
from slip_flat_control.planning.paper.stance_qp import Tables, solve_directly, stance_program

ROLLOUT_STEPS = 24
"""Runge-Kutta steps a bounce for the horizon T_S. More change it by far less than a tick."""

_WIDEST_LEAN = 1.2  # rad from upright; passive stances from flatter legs fall
_BRACKET_POINTS = 49  # 0.05 rad apart, so that a narrow range of angles with a value is found
_REFINEMENTS = 14  # Each shrinks the bracket to about 0.62 of itself, so to 0.1 mrad in all.
_GOLDEN = (3 - math.sqrt(5)) / 2


class Flight(NamedTuple):
    """The paper's flight state x_f⁰, without the forward position, and the swing limit w̄."""

    z: float
    vx: float
    vz: float
    leg_angle: float
    max_swing_rate: float


@compiled
def landing_value(
    angle: float, flight: Flight, goal: State, constants: Constants, tables: Tables
) -> float:
    """Return V_S(Γ_fs(Ξ(θ_f))), the value of the stance QP after landing at `angle`.

    It is infinite if the leg cannot reach the angle within the flight time T_F of (16), or if the
    passive stance from there falls.
    """
    flight_time, start = landing(
        flight.z, flight.vx, flight.vz, angle, constants.leg_length, constants.gravity
    )
    if not abs(angle - flight.leg_angle) <= flight.max_swing_rate * flight_time:
        return math.inf
    duration, _, took_off = passive_stance(start, constants, ROLLOUT_STEPS)
    if not took_off:
        return math.inf
    problem, constant = stance_program(start, duration, goal, constants, tables)
    objective, _ = solve_directly(problem)
    return constant + objective


@compiled
def best_angle(flight: Flight, goal: State, constants: Constants, tables: Tables) -> float:
    """Return θ_f*, the touchdown angle of least value [rad], or NaN if no angle has a value.

    The value is undefined on much of the range, so a scan brackets the minimum, and a
    golden-section search then refines it.
    """
    spacing = 2 * _WIDEST_LEAN / (_BRACKET_POINTS - 1)
    best, least = math.nan, math.inf
    for point in range(_BRACKET_POINTS + 1):
        # The leg's own angle is a candidate too: late in a flight it is all that is in reach.
        scanned = UPRIGHT - _WIDEST_LEAN + spacing * point
        angle = scanned if point < _BRACKET_POINTS else flight.leg_angle
        value = landing_value(angle, flight, goal, constants, tables)
        if value < least:
            best, least = angle, value
    if math.isnan(best):
        return best
    low, high = best - spacing, best + spacing
    for _ in range(_REFINEMENTS):
        far = high if high - best > best - low else low
        angle = best + _GOLDEN * (far - best)
        value = landing_value(angle, flight, goal, constants, tables)
        if value < least:
            best, angle, least = angle, best, value
        low, high = (low, angle) if angle > best else (angle, high)
    return best
