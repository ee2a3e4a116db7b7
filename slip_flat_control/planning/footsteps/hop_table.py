"""What one stance can do, measured by asking the stance QP over a grid of hops.

The footstep search tries thousands of hops, and cannot solve a QP for each. It looks them up here,
so it knows of every limit that the QP knows of: friction, travel, the motors and the impact.

Everything is dimensionless, as in `constrained.task`, and speeds are positive in the direction of
travel. A hop comes in from an apex `height_in` above the foothold, and leaves for `height_out`.
"""

import math
from typing import NamedTuple

import numpy as np

from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.model.dynamics import apex_height, clip
from slip_flat_control.model.flat import sample_path
from slip_flat_control.model.robot import UPRIGHT
from slip_flat_control.planning.constrained.guesses import NO_PLAN, PreviousPlan
from slip_flat_control.planning.constrained.motors import unpacked_drive
from slip_flat_control.planning.constrained.sqp import replan
from slip_flat_control.planning.constrained.task import Request, ScaledRobot
from slip_flat_control.planning.solvers.problem import Solver

# The shares of the limits that footsteps may count on. The rest corrects errors and disturbances.
_TRAVEL_SHARE, _TORQUE_SHARE, _FRICTION_SHARE = 0.85, 0.7, 0.85
# The grid is even in speed, and in the square root of the height above `_BASE_HEIGHT`, which is
# about the vertical speed. It reaches 1.75 sqrt(L g) and 3.7 L.
_SPEEDS, _SPEED_STEP = 8, 0.25
_HEIGHTS, _BASE_HEIGHT, _FIRST_ROOT, _ROOT_STEP = 6, 0.96, 0.25, 0.28
_MOST_SPEED_STEPS = 4  # One stance is not asked to change the speed by more grid steps than this.
TOP_SPEED = (_SPEEDS - 1) * _SPEED_STEP
TOP_HEIGHT = _BASE_HEIGHT + (_FIRST_ROOT + (_HEIGHTS - 1) * _ROOT_STEP) ** 2
MAX_LEAD = 0.7
"""The farthest that a foot lands from under the body, in leg lengths."""
# The impact on a leg with mass is along the leg, and takes so much of the forward speed that the
# hip must carry the body over the foot. Such a leg lands within this share of the cone's angle.
_CONE_SHARE = 0.75
LOWEST_APEX = 1.02
"""A leg at its rest length lands from above at any angle from here."""

_SPEED_TOLERANCE, _SLACK_TOLERANCE = 0.04, 0.01  # within which a stance has done what was asked
_AIM_STEP = 0.3  # leg lengths, in the search for the highest and the lowest apex
_KEPT_HEIGHTS = (1.0, 0.5, 0.15)  # shares of the height that it came in with, tried in turn
# A strong hip can pump a far-leaning leg for a little more height, but such a stance forgives no
# error. So the extremes land within this of the easy stance's angle [rad].
_MOST_TURN = 0.15
_FEATURES = 12


class HopTable(NamedTuple):
    """One robot's stances in one direction of travel.

    Attributes:
        heights: Indexed by speed in, height in and speed out, the lowest and the highest apex that
            can follow. Where no stance gives that speed, the lowest is above the highest.
        ahead: The weights of `features` that give how far the foot lands ahead of the body.
        behind: Those that give how far it is behind the body at takeoff.
        most_lead: The farthest from under the body that any of these stances lands.
    """

    heights: Array
    ahead: tuple[float, ...]
    behind: tuple[float, ...]
    most_lead: float


class _Stance(NamedTuple):
    speed: float
    height: float
    ahead: float
    behind: float
    within_limits: bool
    plan: PreviousPlan


@compiled
def root_of(height: float) -> float:
    """Return the grid's measure of an apex height."""
    return math.sqrt(max(height - _BASE_HEIGHT, 0.0))


@compiled
def features(speed_in: float, root_in: float, speed_out: float, root_out: float) -> tuple:
    """Return the terms in which the foot's place at touchdown and at takeoff is nearly linear."""
    mean = (speed_in + speed_out) / 2
    return (
        1.0, root_in, root_out, mean * mean * mean,
        speed_in, speed_in * root_in, speed_in * root_out, speed_in * mean,
        speed_out, speed_out * root_in, speed_out * root_out, speed_out * mean,
    )  # fmt: skip


@compiled
def fitted(weights: tuple, terms: tuple) -> float:
    """Return the distance that `HopTable.ahead` or `HopTable.behind` gives for these `features`."""
    total = 0.0
    for index in range(_FEATURES):
        total += weights[index] * terms[index]
    return total


@compiled
def _on_grid(place: float, count: int) -> tuple[int, float]:
    place = clip(place, 0.0, count - 1.000001)
    return int(place), place - int(place)


@compiled
def height_range(
    heights: Array, speed_in: float, root_in: float, speed_out: float
) -> tuple[float, float]:
    """Return the lowest and the highest apex that can follow, interpolated in `HopTable.heights`.

    A slight backward speed counts as the same change of speed from rest.
    """
    backward = min(speed_in, speed_out, 0.0)
    i, by_i = _on_grid((speed_in - backward) / _SPEED_STEP, _SPEEDS)
    j, by_j = _on_grid((root_in - _FIRST_ROOT) / _ROOT_STEP, _HEIGHTS)
    k, by_k = _on_grid((speed_out - backward) / _SPEED_STEP, _SPEEDS)
    lowest = highest = 0.0
    for corner in range(8):
        di, dj, dk = corner & 1, corner >> 1 & 1, corner >> 2
        weight = (by_i if di else 1 - by_i) * (by_j if dj else 1 - by_j)
        weight *= by_k if dk else 1 - by_k
        lowest += weight * heights[i + di, j + dj, k + dk, 0]
        highest += weight * heights[i + di, j + dj, k + dk, 1]
    return lowest, highest


def _most_lean(robot: ScaledRobot) -> float:
    """Return how far from upright the leg may land [rad]."""
    if unpacked_drive(robot.drive).impact.along == 0.0:
        return math.asin(MAX_LEAD)
    return min(_CONE_SHARE * math.atan(robot.friction), math.asin(MAX_LEAD))


def _ask(robot: ScaledRobot, request: Request, previous: PreviousPlan, solver: Solver) -> _Stance:
    """Return the stance that the QP finds, which may fall short of the request's aim."""
    if previous is not NO_PLAN:
        request = request._replace(landing_angle=previous.angle)
    (angle, *_), stance, failure = replan(robot, request, previous, solver)
    if abs(angle - UPRIGHT) > _most_lean(robot):
        angle = UPRIGHT + math.copysign(_most_lean(robot), angle - UPRIGHT)
        request = request._replace(landing_angle=angle, angle_is_fixed=True)
        _, stance, failure = replan(robot, request, previous, solver)
    duration, path, _, slack = stance
    x, z, vx, vz, _, _ = sample_path(path, duration, duration)
    valid = failure is None and slack < _SLACK_TOLERANCE
    plan = PreviousPlan(path, duration, 0.0, angle)
    return _Stance(vx, apex_height(z, vz, 1.0), -math.cos(angle), x, valid, plan)


def _extremes(
    robot: ScaledRobot, speed_in: float, height_in: float, speed_out: float, solver: Solver
) -> list[_Stance]:
    """Return stances that give `speed_out`: an easy one, and the lowest and the highest found."""
    rise = math.sqrt(2 * (height_in - _BASE_HEIGHT))
    # The foot lands about half a stance's travel ahead, and farther in order to brake.
    ahead = (0.65 * speed_in - 0.25 * speed_out) * math.pi / math.sqrt(robot.stiffness)
    angle = UPRIGHT + math.asin(clip(ahead, -0.6, 0.6))
    request = Request(
        False, 0.0, _BASE_HEIGHT, speed_in, rise, angle, 1.0, 1.0, height_in, speed_out,
        landing_angle=angle,
    )  # fmt: skip
    # A leg that loses much in the impact cannot come back up to a great height.
    for kept in _KEPT_HEIGHTS:
        request = request._replace(aim_height=LOWEST_APEX + kept * (height_in - LOWEST_APEX))
        easy = _ask(robot, request, _ask(robot, request, NO_PLAN, solver).plan, solver)
        if _does(easy, speed_out) and abs(easy.height - request.aim_height) < _AIM_STEP:
            return [easy, *(_farthest(robot, request, easy, side, solver) for side in (-1, 1))]
    return []


def _does(stance: _Stance, speed: float) -> bool:
    return stance.within_limits and abs(stance.speed - speed) < _SPEED_TOLERANCE


def _farthest(
    robot: ScaledRobot, request: Request, easy: _Stance, side: int, solver: Solver
) -> _Stance:
    """Return the stance with the highest apex found, or the lowest if `side` is −1.

    The aim moves in short steps, because a solve toward a far aim need not converge.
    """
    best, start, step = easy, easy.plan, _AIM_STEP
    while step > _AIM_STEP / 5:
        aim = clip(best.height + side * step, LOWEST_APEX, TOP_HEIGHT + _AIM_STEP)
        request = request._replace(aim_height=aim)
        stance = _ask(robot, request, start, solver)
        turn = stance.plan.angle - easy.plan.angle
        if abs(turn) > _MOST_TURN and not request.angle_is_fixed:
            start = best.plan._replace(angle=easy.plan.angle + math.copysign(_MOST_TURN, turn))
            request = request._replace(angle_is_fixed=True)
            stance = _ask(robot, request, start, solver)
        gain = side * (stance.height - best.height)
        if not (_does(stance, request.aim_speed) and gain < 1.2 * step):
            step /= 2
        elif gain < step / 2:
            return stance if gain > 0.0 else best
        else:
            best, start = stance, stance.plan
    return best


def _measure(robot: ScaledRobot, direction: float, solver: Solver) -> HopTable:
    heights = np.empty((_SPEEDS, _HEIGHTS, _SPEEDS, 2))
    terms, distances = [], []
    for i, j, k in np.ndindex(_SPEEDS, _HEIGHTS, _SPEEDS):
        speed_in, root_in = i * _SPEED_STEP, _FIRST_ROOT + j * _ROOT_STEP
        height_in, found = _BASE_HEIGHT + root_in**2, []
        if abs(k - i) <= _MOST_SPEED_STEPS:
            speed_out = direction * k * _SPEED_STEP
            found = _extremes(robot, direction * speed_in, height_in, speed_out, solver)
        reached = [stance.height for stance in found]
        heights[i, j, k] = (min(reached), max(reached)) if found else (height_in + 1.0, 0.0)
        for stance in found:
            speed, root = direction * stance.speed, root_of(stance.height)
            terms.append(features(speed_in, root_in, speed, root))
            distances.append((direction * stance.ahead, direction * stance.behind))
    fit = np.linalg.lstsq(
        np.reshape(terms, (-1, _FEATURES)), np.reshape(distances, (-1, 2)), rcond=None
    )
    ahead, behind = fit[0].T.tolist()
    return HopTable(heights, tuple(ahead), tuple(behind), math.sin(_most_lean(robot)))


_TABLES: dict[tuple[ScaledRobot, float], HopTable] = {}


def hop_table(robot: ScaledRobot, direction: float, solver: Solver) -> HopTable:
    """Return the table for travel along `direction`, 1 or −1. The first call is slow."""
    robot = robot._replace(
        length_unit=1.0,
        time_unit=1.0,
        speed_unit=1.0,
        travel=_TRAVEL_SHARE * robot.travel,
        torque=_TORQUE_SHARE * robot.torque,
        friction=_FRICTION_SHARE * robot.friction,
    )
    if (robot, direction) not in _TABLES:
        _TABLES[robot, direction] = _measure(robot, direction, solver)
    return _TABLES[robot, direction]
