"""The flight planner of a free body: where the feet land, and where on them the ground pushes.

Given the vertical force, the path is linear in the centres of pressure. A small QP chooses each
stance's centre of pressure within its feet, and each foothold, so that the body travels at the
wanted velocity in every step, with its feet near their usual place under it. Then the steps are
checked in turn. A foot that is out of reach, outside the friction cone, too near its neighbour or
on forbidden ground is moved to the nearest place that is allowed, and the QP is solved again with
it held there, so that the other steps make up for it.

A horizontal vector is a complex number x + iy, measured from where the centre of mass is now.
A *linear form* is a complex array with a coefficient for each variable, and then a constant.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from slip_flat_control.model.body import (
    NEXT,
    STEPS_IN_VIEW,
    FootholdPlan,
    ForcePlan,
    StepRequest,
)
from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.solvers.box import add_cost, solve_box
from slip_flat_control.planning.spatial.template import cell_forces, path_map
from slip_flat_control.robot.model import LeggedRobot

Complexes = NDArray[np.complex128]

# Each step has four variables: its centre of pressure along and across its support, and the x and
# y of the middle of its feet.
_SIZE = 4 * STEPS_IN_VIEW
_PLANNED = STEPS_IN_VIEW - 1  # The last step in view only ends the one before it.
_FAR = 1e3  # m, as a bound that is none
# Cost weights are beside 1 for an error of a step's travel. This one, of a foot's distance from its
# usual place, mends an error of velocity in about two steps.
_HOME_WEIGHT = 0.8
# A centre of pressure may go this share of the way to its support's edge. There it costs as much as
# this many leg lengths of travel, and this many times more in a step to come: a plan that counts on
# it would put off moving the feet for ever.
_PRESSURE_SHARE, _PRESSURE_WEIGHT, _LATER = 0.6, 0.3, 3.0
_REACH, _CLEARANCE = 0.48, 0.1  # leg lengths: from a foot's usual place, and between neighbours
_LEAST_LEAN = 0.4  # On ice a foot that slides is still better than one that is not put out at all.
_LOYALTY = 0.65  # A foot on its way keeps to its stretch of ground, unless another is much nearer.
_HELD = 30.0  # the cost weight that holds a foot where it was moved to


class _Settings(NamedTuple):
    """Cost weights are beside 1 for an error of a step's travel, and lengths are in metres."""

    leg_length: float
    home_weight: float  # of a foot's distance from its usual place
    pressure_weight: float  # of a centre of pressure at the edge of its support, as a length
    reach: float  # how far a foot may land from its usual place
    gap: float  # the least sideways distance between neighbours


@compiled
def _value(form: Complexes, x: Array) -> complex:
    value = form[-1]
    for i in range(len(x)):
        value += form[i] * x[i]
    return value


@compiled
def _aim(H: Array, g: Array, form: Complexes, goal: complex, along: complex, weight: float) -> None:
    """Add the cost that `form` should equal `goal` in the direction of the unit vector `along`."""
    row, back = np.empty(_SIZE), along.conjugate()
    for i in range(_SIZE):
        row[i] = (form[i] * back).real
    add_cost(H, g, row, ((goal - form[-1]) * back).real, weight)


@compiled
def _mean(members: Array, points: Complexes) -> complex:
    total, count = 0j, 0.0
    for foot, member in enumerate(members):
        total, count = total + member * points[foot], count + member
    return total / count


@compiled
def _lay_out(
    members: Array, facings: Complexes, homes: Complexes, soles: Complexes, corners: Complexes,
    settings: _Settings, H: Array, bounds: Array,
) -> tuple[Complexes, Complexes]:  # fmt: skip
    """Bound the variables; return the centres of pressure's forms, and the feet's offsets."""
    pressures = np.zeros((STEPS_IN_VIEW, _SIZE + 1), np.complex128)
    spots = np.zeros((STEPS_IN_VIEW, len(homes)), np.complex128)
    for k in range(STEPS_IN_VIEW):
        feet, turn = (soles, 1.0 + 0j) if k < NEXT else (homes, facings[k])
        middle, moment = _mean(members[k], feet), 0j
        for foot in range(len(homes)):
            spots[k, foot] = members[k, foot] * (feet[foot] - middle) * turn
            moment += spots[k, foot] * spots[k, foot]
        # The principal axis of points p has half the angle of Σ p². A single foot has its own.
        axis = cmath.rect(1.0, cmath.phase(moment) / 2.0) if abs(moment) > 1e-9 else facings[k]
        for side, (along, known) in enumerate(((1.0 + 0j, middle.real), (1j, middle.imag))):
            pressure, place, low, high = 4 * k + side, 4 * k + 2 + side, 0.0, 0.0
            for foot in range(len(homes)):
                for corner in corners[foot]:
                    point = spots[k, foot] + members[k, foot] * facings[k] * corner
                    extent = (point * (axis * along).conjugate()).real * _PRESSURE_SHARE
                    low, high = min(low, extent), max(high, extent)
            pressures[k, pressure], pressures[k, place] = axis * along, along
            half = max((high - low) / 2.0, 1e-3 * settings.leg_length)
            weight = settings.pressure_weight * (_LATER if k >= NEXT else 1.0) / half
            H[pressure, pressure], H[place, place] = weight * weight, 1e-9
            bounds[0, pressure], bounds[1, pressure] = low, high
            bounds[0, place], bounds[1, place] = (known, known) if k < NEXT else (-_FAR, _FAR)
    return pressures, spots


@compiled
def _paths(maps: Array, pressures: Complexes, velocity: complex) -> Complexes:
    """Return the form of the centre of mass for each row of `path_map`."""
    paths = np.zeros((len(maps), _SIZE + 1), np.complex128)
    for mark in range(len(maps)):
        paths[mark, -1] = maps[mark, -2] * velocity
        for i in range(_SIZE):
            paths[mark, i] = maps[mark, i // 4] * pressures[i // 4, i]
    return paths


@compiled
def _add_goals(
    H: Array, g: Array, passes: Complexes, travels: Complexes, offsets: Complexes,
    settings: _Settings,
) -> None:  # fmt: skip
    """Ask each step to come for its travel, with its feet at `offsets` from the middle of that.

    `passes` are the forms of the centre of mass at each step's handover.
    """
    travel, lead = np.zeros(_SIZE + 1, np.complex128), np.zeros(_SIZE + 1, np.complex128)
    for k in range(NEXT, STEPS_IN_VIEW):
        for i in range(_SIZE + 1):
            end = passes[k, i] if k < _PLANNED else passes[k - 1, i] + (i == _SIZE) * travels[k]
            travel[i], lead[i] = end - passes[k - 1, i], -0.5 * (end + passes[k - 1, i])
        lead[4 * k + 2] += 1.0
        lead[4 * k + 3] += 1j
        for along in (1.0 + 0j, 1j):
            _aim(H, g, travel, travels[k], along, 1.0)
            _aim(H, g, lead, offsets[k], along, settings.home_weight)


@compiled
def _onto_ground(stretches: Array, x: float, before: float, leg_length: float) -> float:
    """Return the nearest x on a stretch. It leans to the last choice, `before`, if that is near."""
    preferred = x + _LOYALTY * (before - x) if abs(before - x) < 0.7 * leg_length else x
    least, nearest = math.inf, x
    for row in range(len(stretches)):
        begin, end = stretches[row, 0], stretches[row, 1]
        distance = max(begin - preferred, preferred - end)
        if distance < least:
            least, nearest = distance, min(max(x, begin), end)
    return nearest


@compiled
def _clear_of(
    spot: complex, home: complex, facing: complex, homes: Complexes, others: Complexes,
    standing: Array, gap: float,
) -> complex:  # fmt: skip
    """Return `spot`, moved to its own side of a neighbour that is `standing` among the `others`."""
    for other in range(len(homes)):
        apart = home - homes[other]
        if standing[other] and abs(apart.real) < gap and apart.imag != 0.0:
            outward = 1j * facing * math.copysign(1.0, apart.imag)
            spot += outward * max(gap - ((spot - others[other]) * outward.conjugate()).real, 0.0)
    return spot


@compiled
def _solve(
    members: Array, facings: Complexes, travels: Complexes, homes: Complexes, soles: Complexes,
    corners: Complexes, stretches: Array, maps: Array, velocity: complex, settings: _Settings,
) -> Complexes:  # fmt: skip
    """Return for each step its centre of pressure, the body at its touchdown, and its feet."""
    H, bounds = np.zeros((_SIZE, _SIZE)), np.zeros((2, _SIZE))
    g, x = np.zeros(_SIZE), np.zeros(_SIZE)
    pressures, spots = _lay_out(members, facings, homes, soles, corners, settings, H, bounds)
    paths, offsets = _paths(maps, pressures, velocity), facings.copy()
    for k in range(STEPS_IN_VIEW):
        offsets[k] *= _mean(members[k], homes)
    _add_goals(H, g, paths[STEPS_IN_VIEW:], travels, offsets, settings)
    solve_box(H, g, bounds[0], bounds[1], x)
    plan = np.zeros((STEPS_IN_VIEW, 2 + len(homes)), np.complex128)
    for holding in (True, False):
        for k in range(STEPS_IN_VIEW):
            plan[k, 0], plan[k, 1] = _value(pressures[k], x), _value(paths[k], x)
            middle, feet = complex(x[4 * k + 2], x[4 * k + 3]), plan[k, 2:]
            for foot, home in enumerate(homes):
                spot, usual = middle + spots[k, foot], plan[k, 1] + facings[k] * home
                if NEXT <= k < _PLANNED and members[k, foot]:
                    spot = usual + (spot - usual) * min(settings.reach / abs(spot - usual), 1.0)
                    if not members[k - 1, foot]:
                        spot = _clear_of(
                            spot,
                            home,
                            facings[k],
                            homes,
                            plan[k - 1, 2:],
                            members[k - 1],
                            settings.gap,
                        )
                    before = soles[foot].real if k == NEXT else math.inf
                    spot = complex(
                        _onto_ground(stretches, spot.real, before, settings.leg_length), spot.imag
                    )
                feet[foot] = spot
            moved = _mean(members[k], feet)
            if holding and abs(moved - middle) > 1e-6:
                form = np.zeros(_SIZE + 1, np.complex128)
                form[4 * k + 2], form[4 * k + 3] = 1.0, 1j
                for foot in range(len(homes)):
                    spots[k, foot] = feet[foot] - moved
                _aim(H, g, form, moved, (moved - middle) / abs(moved - middle), _HELD)
                solve_box(H, g, bounds[0], bounds[1], x)
    return plan


class FootholdPlanner:
    """A free body's `flight_planner`. It keeps nothing from one plan to the next."""

    def __init__(self, robot: LeggedRobot, parameters: Parameters) -> None:
        feet, length = [leg.foot for leg in robot.legs], robot.leg_length
        self._corners = np.array([np.resize(foot.corners @ (1, 1j, 0), 4) for foot in feet])
        gap = max(foot.width for foot in feet) + _CLEARANCE * length
        self._gravity = robot.gravity
        self._settings = _Settings(
            length, _HOME_WEIGHT, _PRESSURE_WEIGHT * length, _REACH * length, float(gap)
        )

    def plan(self, request: StepRequest, forces: ForcePlan) -> FootholdPlan:
        """Return the footholds for `request`, under the `forces` that were planned for it."""
        (x, y, z), (vx, vy, vz) = request.position.tolist(), request.velocity.tolist()
        cells, handovers, width = cell_forces(
            request.touchdowns, request.stances, request.ramps, request.periods
        )
        times = np.concatenate((request.touchdowns.clip(0.0, handovers[-2]), handovers[:-1]))
        maps = path_map(
            cells, width, forces.amplitudes, request.grounds, z, vz, self._gravity, times
        )
        here = complex(x, y)
        # A foot that lands beyond the friction cone cannot push the body back over itself.
        reach = min(
            self._settings.reach,
            max(request.friction, _LEAST_LEAN) * abs(z - request.grounds[NEXT]),
        )
        plan = here + _solve(
            request.members, np.exp(1j * request.headings),
            _complex(request.velocities) * request.periods, _complex(request.homes),
            _complex(request.soles) - here, self._corners, request.stretches - x, maps,
            complex(vx, vy), self._settings._replace(reach=float(reach)),
        )  # fmt: skip
        rows = plan.view(float).reshape(STEPS_IN_VIEW, -1, 2)
        footholds = np.where(request.members[NEXT, :, None], rows[NEXT, 2:], rows[NEXT + 1, 2:])
        path = np.concatenate((rows[:, 1], maps[:STEPS_IN_VIEW, -1:]), axis=1)
        return FootholdPlan(request.time, request.step, rows[:, 0], footholds, path)


def _complex(rows: Array) -> Complexes:
    return np.ascontiguousarray(rows[:, :2]).view(complex)[:, 0]
