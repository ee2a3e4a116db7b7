"""Which landings the leg can reach, and which of them gives the best passive hop.

`flight` is the body's state in flight, with z above the ground. Units are those of `task`.
"""

import math
from typing import NamedTuple

from slip_flat_control.model.compiled import compiled_algebra
from slip_flat_control.model.dynamics import State, apex_height, clip
from slip_flat_control.model.robot import UPRIGHT
from slip_flat_control.model.rollout import landing
from slip_flat_control.planning.constrained.costs_and_limits import SPEED_WEIGHT
from slip_flat_control.planning.constrained.task import Task, after_impact

_STEPS_A_BOUNCE = 16  # They give a passive apex to about 1%, and the QP corrects the rest.
_LONGEST_STANCE = 6  # bounces; a body that has not taken off by then has settled on its spring
# The scan and its halvings find the angle to about 0.02 rad, well inside the QP's trust region.
_SCAN_POINTS = 15
_HALVINGS = 3
_APEX_CLEARANCE = 0.004  # leg lengths under the foot at the apex, so that it lands from above
_LANDING_TRAVEL = 0.9  # share of the actuator's travel for a landing, leaving some to feedback
# The leg starts to land extended at this surplus of energy [m g L], and fully so at twice it.
_LARGE_SURPLUS = 0.3
_WORTH_ANOTHER_LENGTH = 0.05  # of cost; a smaller gain does not pay for the travel that it uses
_LOW_APEX_WEIGHT = 10.0  # per leg length, so that an apex too low to swing through loses
_FALL_COST = 1e3  # more than any hop that takes off


class Landing(NamedTuple):
    """The leg's pose at touchdown: its angle [rad] and its length."""

    angle: float
    leg_length: float


@compiled_algebra
def in_reach(pose: Landing, flight: State, leg_angle: float, task: Task) -> bool:
    """Whether the leg can swing from `leg_angle` to `pose` in time, and land there from above."""
    top = apex_height(flight.z, max(flight.vz, 0.0), 1.0)
    wait, start = landing(flight.z, flight.vx, flight.vz, pose.angle, pose.leg_length, 1.0)
    return (
        abs(pose.angle - UPRIGHT) <= task.max_lean
        and top - start.z >= _APEX_CLEARANCE
        and abs(pose.angle - leg_angle) <= task.max_swing_rate * wait
    )


@compiled_algebra
def end_of_reach(pose: Landing, side: float, flight: State, leg_angle: float, task: Task) -> float:
    """Return the last angle in reach, to 2 mrad, going up (`side` 1) or down (−1) from `pose`."""
    end, stride = pose.angle, 0.1
    while stride > 1e-3:
        if in_reach(Landing(end + side * stride, pose.leg_length), flight, leg_angle, task):
            end += side * stride
        else:
            stride /= 2
    return end


@compiled_algebra
def _rough_takeoff(start: State, rest_length: float, stiffness: float) -> State:
    """Return the state just after a passive stance ends, by unloading or by reaching the ground.

    The search needs dozens of these, so this is the leapfrog method, with one force a step. The
    moment of takeoff is not located, because every state of the flight after it has the same apex.
    """
    step = math.pi / math.sqrt(stiffness) / _STEPS_A_BOUNCE
    x, z, vx, vz = start
    vz -= step / 2  # The velocity runs half a step ahead. At touchdown only gravity acts.
    for _ in range(_LONGEST_STANCE * _STEPS_A_BOUNCE):
        x, z = x + step * vx, z + step * vz
        length = math.sqrt(x * x + z * z)
        if length >= rest_length or z <= 0.0:
            return State(x, z, vx, vz - step / 2)
        impulse = step * stiffness * (rest_length - length) / length
        vx, vz = vx + impulse * x, vz - step + impulse * z
    return State(x, z, vx, 0.0)


@compiled_algebra
def _passive_cost(pose: Landing, flight: State, task: Task) -> float:
    """Return the QP's cost of the apex that a passive stance reaches after landing in `pose`."""
    _, start = landing(flight.z, flight.vx, flight.vz, pose.angle, pose.leg_length, 1.0)
    end = _rough_takeoff(after_impact(start, task.impact), pose.leg_length, task.stiffness)
    # Without this, an upright leg that barely touches would look perfect: it changes nothing.
    if end.z <= 0.0 or end.vz <= 0.0:
        return _FALL_COST - end.z - end.vz
    height = apex_height(end.z, end.vz, 1.0)
    error = (height - task.height) ** 2 + SPEED_WEIGHT * (end.vx - task.speed) ** 2
    return error + _LOW_APEX_WEIGHT * max(task.min_apex_height - height, 0.0)


@compiled_algebra
def _best_angle(
    length: float, flight: State, leg_angle: float, task: Task
) -> tuple[float, float, bool]:
    """Return the best angle in reach or NaN, its cost, and whether the reach held it back."""
    widest = task.max_lean - 1e-9
    spacing = 2 * widest / (_SCAN_POINTS - 1)
    best, least, held_back = math.nan, math.inf, False
    for point in range(_SCAN_POINTS + 1):
        # The leg's own angle is a candidate too: late in a flight it is all that is in reach.
        angle = UPRIGHT - widest + spacing * point if point < _SCAN_POINTS else leg_angle
        if in_reach(Landing(angle, length), flight, leg_angle, task):
            cost = _passive_cost(Landing(angle, length), flight, task)
            if cost < least:
                best, least = angle, cost
    for _ in range(_HALVINGS):
        spacing /= 2
        held_back = False
        for angle in (best - spacing, best + spacing):
            if in_reach(Landing(angle, length), flight, leg_angle, task):
                cost = _passive_cost(Landing(angle, length), flight, task)
                if cost < least:
                    best, least = angle, cost
            elif not abs(angle - UPRIGHT) > widest:
                held_back = True
    return best, least, held_back


@compiled_algebra
def best_landing(flight: State, leg_angle: float, task: Task) -> Landing:
    """Return the landing whose passive hop ends nearest the aim; its angle is NaN if there is none.

    With much energy to shed the leg lands extended, so that the actuator's whole travel can yield
    under load. If the best angle is out of reach it lands shorter, which gives it longer to swing.
    """
    energy = flight.z + (flight.vx * flight.vx + flight.vz * flight.vz) / 2
    surplus = energy - task.height - task.speed * task.speed / 2
    travel = _LANDING_TRAVEL * task.travel
    extension = travel * clip(surplus / _LARGE_SURPLUS - 1.0, 0.0, 1.0)
    best, least = Landing(math.nan, 1.0), math.inf
    for length in (1.0 + extension, 1.0, 1.0 - travel):
        angle, cost, held_back = _best_angle(length, flight, leg_angle, task)
        if cost < least - _WORTH_ANOTHER_LENGTH:
            best, least = Landing(angle, length), cost
        if not held_back:
            break
    return best
