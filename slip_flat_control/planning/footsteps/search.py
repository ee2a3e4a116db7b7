"""The search for footsteps: dynamic programming over the cells of `places`, from near to far.

Each cell keeps the cheapest step that arrives in each class of speed and of height, and each kept
step is tried toward every cell in reach. The work for a cell is bounded, so the whole grows as the
ground does. Units and directions are those of `hop_table`.
"""

import math
from typing import NamedTuple

import numpy as np

from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.model.dynamics import State, apex_height, clip
from slip_flat_control.planning.footsteps.clearance import Flight, flight_is_clear
from slip_flat_control.planning.footsteps.hop_table import LOWEST_APEX, MAX_LEAD
from slip_flat_control.planning.footsteps.hops import (
    HEIGHT_WEIGHT,
    Hopper,
    Step,
    flight_at,
    flight_to,
    hop_cost,
    hop_is_clear,
    lead_for,
)
from slip_flat_control.planning.footsteps.places import BEGIN, END, GROUND, IS_OPEN

AT_GOAL = 0.02
"""A foot this near to the goal is there, in leg lengths."""
# The apexes that are tried, in leg lengths above the lowest that makes sense.
_EXTRA_HEIGHTS = (0.0, 0.12, 0.3, 0.55, 0.85, 1.2, 1.7)
_SPEED_CLASS, _SPEED_CLASSES = 0.3, 5  # the width of a class, and their number
_HEIGHT_CLASS, _HEIGHT_CLASSES = 0.45, 4
_EASY_CHANGE, _MOST_CHANGE = 0.3, 0.9  # of the speed, in one stance
_STRIDE_PLAY = 0.35  # An open cell is tried only if it is this near to where a plain stride ends.
_OPEN_BEAM = 0.6  # On open ground `Hopper.beam` is at most this, since little can go wrong there.
_OVERTAKEN = 0.15  # of cost; a narrow search goes on from no cell that is this much worse
_LONGEST_FLIGHT = 4.5  # time scales, from the highest apex of the table
_ROUNDS = 3  # Hops within one cell, as to gain height on a stone, are followed this many deep.
_PROGRESS = 1.0  # of cost for a leg length, so that steps at two places in a cell can be compared
_COST_AS_DISTANCE = 0.005  # leg lengths; small, so that cost only chooses between halts nearby
_NOT_WORTH_A_HOP = 0.35  # leg lengths; short of its goal, the robot does not creep on by less


class Scene(NamedTuple):
    """The arrays of one search: `HopTable.heights`, the `Course`'s two, and `cells_of`."""

    table: Array
    edges: Array
    heights: Array
    cells: Array


class _Tree(NamedTuple):
    """Every step so far; by cell and class, the number of the best; by cell, the best `_rank`."""

    steps: list[Step]
    kept: Array
    ranks: Array


@compiled
def as_rows(steps: list[Step]) -> Array:
    """Return a row for each step, without `before`. An array passes to Python much faster."""
    rows = np.empty((len(steps), 6))
    for number, step in enumerate(steps):
        for column, value in enumerate(step[:6]):
            rows[number, column] = value
    return rows


@compiled
def _rank(step: Step) -> float:
    return step.cost - _PROGRESS * step.x


@compiled
def _class_of(speed: float, height: float) -> int:
    by_speed = int(clip(speed / _SPEED_CLASS + 0.5, 0.0, _SPEED_CLASSES - 1.0))
    by_height = int(clip((height - 0.85) / _HEIGHT_CLASS, 0.0, _HEIGHT_CLASSES - 1.0))
    return by_speed * _HEIGHT_CLASSES + by_height


@compiled
def halting_apex(start: Step, who: Hopper, scene: Scene) -> float:
    """Return the lowest apex of a hop from `start` back onto it; NaN if it cannot halt there."""
    for extra in _EXTRA_HEIGHTS:
        apex = start.ground + max(who.height, LOWEST_APEX) + extra
        flight = flight_to(start, start.x, start.ground, apex, who)
        if hop_cost(start, flight, start.ground, who, scene.table) < math.inf and hop_is_clear(
            start, flight, start.ground, who, scene.edges, scene.heights
        ):
            return apex
    return math.nan


@compiled
def _beam(cell: int, who: Hopper, cells: Array) -> float:
    return min(who.beam, _OPEN_BEAM) if cells[cell, IS_OPEN] > 0.0 else who.beam


@compiled
def _keep(step: Step, flight: Flight, cell: int, who: Hopper, scene: Scene, tree: _Tree) -> bool:
    """Keep `step` if it is the best of its class in `cell`. Return False if it hits something."""
    steps, kept, ranks = tree
    kind, rank = _class_of(step.speed, step.apex - step.ground), _rank(step)
    if kept[cell, kind] >= 0 and rank >= _rank(steps[kept[cell, kind]]):
        return True
    if not hop_is_clear(steps[step.before], flight, step.ground, who, scene.edges, scene.heights):
        return False
    kept[cell, kind], ranks[cell] = len(steps), min(ranks[cell], rank)
    steps.append(step)
    return True


@compiled
def _expand(number: int, cell: int, who: Hopper, scene: Scene, tree: _Tree) -> None:
    """Try the hops from step `number` to the cells from `cell` on."""
    cells, start, height = scene.cells, tree.steps[number], max(who.height, LOWEST_APEX)
    speed = clip(who.speed, start.speed - _EASY_CHANGE, start.speed + _EASY_CHANGE)
    ahead = lead_for(speed, height, speed, height, who)
    plain = flight_at(start, speed, start.ground + height, start.ground, ahead, who)
    stride_end = plain.x + speed * plain.duration + ahead
    fastest = min(start.speed + _MOST_CHANGE, max(who.top_speed, start.speed) + 0.05)
    for target in range(cell, len(cells)):
        x = clip(stride_end, cells[target, BEGIN], cells[target, END])
        ground, beam = cells[target, GROUND], _beam(target, who, cells)
        if x - start.x > fastest * (_LONGEST_FLIGHT + who.stance_time):
            break
        off_stride = cells[target, IS_OPEN] > 0.0 and abs(x - stride_end) > _STRIDE_PLAY
        if off_stride or start.ground - ground > who.most_drop:
            continue
        lowest = max(start.ground + height, ground + 1.0 + who.least_drop)
        if ground == start.ground:
            lowest = ground + height
        allowed = tree.ranks[target] + beam + _PROGRESS * x - start.cost
        for extra in _EXTRA_HEIGHTS:
            apex = lowest + extra
            if HEIGHT_WEIGHT * extra > allowed:
                break
            # This is about the hop's duration, and more rather than less.
            time = 2 * math.sqrt(2 * (apex - (ground + start.ground) / 2 - 0.9)) + who.stance_time
            if x - start.x > fastest * time:
                continue
            if time * max(who.speed - 1.3 * (x - start.x) / time, 0.0) ** 2 > allowed:
                break
            is_plain = x == stride_end and extra == 0.0 and ground == start.ground
            flight = plain if is_plain else flight_to(start, x, ground, apex, who)
            cost = hop_cost(start, flight, ground, who, scene.table)
            if cost < allowed:
                step = Step(x, ground, flight.speed, apex, flight.ahead, start.cost + cost, number)
                if _keep(step, flight, target, who, scene, tree) and beam < math.inf:
                    break


@compiled
def _shortfall(step: Step, goal: float) -> float:
    """Return how bad it is to halt at `step`: its distance from the goal, then its cost."""
    distance = max(abs(step.x - goal) - AT_GOAL, 0.0)
    if step.before >= 0 and distance > 0.0:
        distance += _NOT_WORTH_A_HOP
    return distance + _COST_AS_DISTANCE * step.cost


@compiled
def _is_overtaken(cell: int, cells: Array, ranks: Array) -> bool:
    """Whether a cell a little farther on has been reached for much less than this one."""
    cost = ranks[cell] + _PROGRESS * cells[cell, END]
    for later in range(cell + 1, min(cell + 4, len(cells))):
        if ranks[later] + _PROGRESS * cells[later, END] + _OVERTAKEN < cost:
            return True
    return False


@compiled
def _grow(steps: list[Step], goal: float, who: Hopper, scene: Scene) -> int:
    """Add to `steps` all that follow them, and return the number of the best to halt at, or −1."""
    cells, best, least = scene.cells, -1, math.inf
    kept = np.full((len(cells), _SPEED_CLASSES * _HEIGHT_CLASSES), -1)
    tree = _Tree(steps, kept, np.full(len(cells), math.inf))
    for number in range(len(steps)):
        first = steps[number]
        _expand(number, int(np.searchsorted(cells[:, END], first.x - 0.1)), who, scene, tree)
        if _shortfall(first, goal) < least and halting_apex(first, who, scene) > -math.inf:
            best, least = number, _shortfall(first, goal)
    for cell in range(len(cells)):
        if cells[cell, BEGIN] - goal > least + AT_GOAL:
            break
        newer_than = -1
        goes_on = who.beam == math.inf or not _is_overtaken(cell, cells, tree.ranks)
        for _ in range(_ROUNDS):
            newest, worst = len(steps) - 1, tree.ranks[cell] + _beam(cell, who, cells)
            for number in kept[cell]:
                if newer_than < number <= newest and _rank(steps[number]) <= worst:
                    step, shortfall = steps[number], _shortfall(steps[number], goal)
                    if goes_on:
                        _expand(number, cell, who, scene, tree)
                    if shortfall < least and halting_apex(step, who, scene) > -math.inf:
                        best, least = number, shortfall
            newer_than = newest
    return best


@compiled
def search(firsts: Array, goal: float, who: Hopper, scene: Scene) -> Array:
    """Return the steps that end nearest to `goal` where the robot can halt; none if it cannot.

    `firsts` are the ways to end the flight under way. They and the result are rows of `Step`
    without `before`. The last row is the hop in place that ends the plan.
    """
    steps = [Step(row[0], row[1], row[2], row[3], row[4], row[5], -1) for row in firsts]
    number = _grow(steps, goal, who, scene)
    if number < 0:
        return np.empty((0, 6))
    last = steps[number]
    apex = halting_apex(last, who, scene)
    halt = flight_to(last, last.x, last.ground, apex, who)
    path = [Step(last.x, last.ground, halt.speed, apex, halt.ahead, last.cost, number)]
    while number >= 0:
        path.append(steps[number])
        number = steps[number].before
    return as_rows(path[::-1])


# The ways in which the flight under way can end. `body` is the body's state, at x = 0, and
# `behind` is how far the foot trails it.

_BISECTIONS = 12  # They place the foot to about 3e-4 leg lengths.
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
