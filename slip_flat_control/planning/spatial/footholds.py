"""The flight planner of a free body: where the feet land, and where on them the ground pushes.

Given the vertical force, the path is linear in the centres of pressure. A small QP chooses each
stance's centre of pressure within its feet, and each stride, so that the body travels at the
wanted velocity in every step. Then the steps are checked in turn. A foot that is out of reach,
outside the friction cone, too near its neighbour or on forbidden ground is moved to the nearest
place that is allowed, and the QP is solved again with it held there, so that the other steps
make up for it.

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
from slip_flat_control.planning.spatial.template import handover, path_map
from slip_flat_control.robot.model import LeggedRobot

Forms = NDArray[np.complex128]

# Each step has four variables: its centre of pressure along and across its support, and its
# stride's x and y.
_SIZE = 4 * STEPS_IN_VIEW
_FAR = 1e3  # m, as a bound that is none
_HELD = 30.0  # the cost weight that holds a foot where it was moved to


class _Settings(NamedTuple):
    """Cost weights are beside 1 for an error of a step's travel, and lengths are in metres."""

    gravity: float
    leg_length: float
    stride_weight: float  # of a stride's difference from the nominal one
    pressure_weight: float  # of a centre of pressure at the edge of its support, as a length
    pressure_share: float  # of the way to that edge that it may go
    reach: float  # how far a foot may land from its usual place
    gap: float  # the least sideways distance between neighbours


class _Problem(NamedTuple):
    """The QP, and its solution x."""

    H: Array
    g: Array
    lower: Array
    upper: Array
    x: Array


@compiled
def _value(form: Forms, x: Array) -> complex:
    value = form[-1]
    for i in range(len(x)):
        value += form[i] * x[i]
    return value


@compiled
def _aim(problem: _Problem, form: Forms, goal: complex, along: complex, weight: float) -> None:
    """Add the cost that `form` should equal `goal` in the direction of the unit vector `along`."""
    row = np.empty(_SIZE)
    for i in range(_SIZE):
        row[i] = (form[i] / along).real
    add_cost(problem.H, problem.g, row, ((goal - form[-1]) / along).real, weight)


@compiled
def _spots(request: StepRequest, k: int) -> tuple[complex, Forms]:
    """Return the middle of step k's feet, and each of them from it. A step to come is at home."""
    spots, middle, count = np.zeros(len(request.homes), np.complex128), 0j, 0.0
    for foot, member in enumerate(request.members[k]):
        if k < NEXT:
            spots[foot] = complex(
                request.soles[foot, 0] - request.position[0],
                request.soles[foot, 1] - request.position[1],
            )
        else:
            home = complex(request.homes[foot, 0], request.homes[foot, 1])
            spots[foot] = home * cmath.rect(1.0, request.headings[k])
        middle, count = middle + member * spots[foot], count + member
    for foot in range(len(spots)):
        spots[foot] -= middle / count
    return middle / count, spots


@compiled
def _bound_pressure(
    problem: _Problem, request: StepRequest, k: int, spots: Forms, corners: Forms, form: Forms,
    settings: _Settings,
) -> None:  # fmt: skip
    """Give step k's centre of pressure its two variables, along the axes of its support."""
    facing, moment = cmath.rect(1.0, request.headings[k]), 0j
    for foot, member in enumerate(request.members[k]):
        moment += member * spots[foot] * spots[foot]
    # The principal axis of points p has half the angle of Σ p². A single foot has its own.
    axis = cmath.rect(1.0, cmath.phase(moment) / 2.0) if abs(moment) > 1e-9 else facing
    for variable, along in ((4 * k, axis), (4 * k + 1, 1j * axis)):
        low = high = 0.0
        for foot, member in enumerate(request.members[k]):
            for corner in corners[foot]:
                extent = member * ((spots[foot] + facing * corner) / along).real
                low, high = min(low, extent), max(high, extent)
        form[variable] = along
        problem.lower[variable] = settings.pressure_share * low
        problem.upper[variable] = settings.pressure_share * high
        half = max((high - low) / 2.0, 1e-3 * settings.leg_length)
        problem.H[variable, variable] += (settings.pressure_weight / half) ** 2


@compiled
def _travel(request: StepRequest, k: int) -> complex:
    return complex(request.velocities[k, 0], request.velocities[k, 1]) * request.periods[k]


@compiled
def _lay_out(
    problem: _Problem, request: StepRequest, corners: Forms, settings: _Settings
) -> tuple[Forms, Forms, Forms]:
    """Return the forms of each step's middle and centre of pressure, and its feet from the middle."""
    middles = np.zeros((STEPS_IN_VIEW, _SIZE + 1), np.complex128)
    pressures = np.zeros((STEPS_IN_VIEW, _SIZE + 1), np.complex128)
    spots, last_home = np.zeros((STEPS_IN_VIEW, len(corners)), np.complex128), 0j
    for k in range(STEPS_IN_VIEW):
        middle, offsets = _spots(request, k)
        home = 0j
        for foot, member in enumerate(request.members[k]):
            spots[k, foot] = offsets[foot]
            home += member * complex(request.homes[foot, 0], request.homes[foot, 1])
        home *= cmath.rect(1.0 / request.members[k].sum(), request.headings[k])
        middles[k, -1] = middle
        if k >= NEXT:  # The variables are the stride's difference from the nominal one.
            for i in range(_SIZE + 1):
                middles[k, i] = middles[k - 1, i]
            middles[k, -1] += (_travel(request, k - 1) + _travel(request, k)) / 2 + home - last_home
            middles[k, 4 * k + 2], middles[k, 4 * k + 3] = 1.0, 1j
        for variable in range(4 * k + 2, 4 * k + 4):
            problem.H[variable, variable] += settings.stride_weight**2
            problem.upper[variable] = _FAR if k >= NEXT else 0.0
            problem.lower[variable] = -problem.upper[variable]
        for i in range(_SIZE + 1):
            pressures[k, i] = middles[k, i]
        _bound_pressure(problem, request, k, offsets, corners, pressures[k], settings)
        last_home = home
    return middles, pressures, spots


@compiled
def _paths(request: StepRequest, maps: Array, pressures: Forms) -> Forms:
    """Return the form of the centre of mass at each row of `path_map`."""
    forms = np.zeros((len(maps), _SIZE + 1), np.complex128)
    for mark in range(len(maps)):
        forms[mark, -1] = maps[mark, -2] * complex(request.velocity[0], request.velocity[1])
        for k in range(STEPS_IN_VIEW):
            for i in range(_SIZE + 1):
                forms[mark, i] += maps[mark, k] * pressures[k, i]
    return forms


@compiled
def _onto_ground(stretches: Array, x: float, before: float, leg_length: float) -> float:
    """Return the nearest x on a stretch. It leans to the last choice, `before`, if that is near."""
    preferred = (x + before) / 2.0 if abs(before - x) < leg_length / 2.0 else x
    least, nearest = math.inf, x
    for row in range(len(stretches)):
        begin, end = stretches[row, 0], stretches[row, 1]
        distance = max(begin - preferred, preferred - end)
        if distance < least:
            least, nearest = distance, min(max(x, begin), end)
    return nearest


@compiled
def _allowed(
    request: StepRequest, k: int, foot: int, spot: complex, body: complex, others: Forms,
    settings: _Settings,
) -> complex:  # fmt: skip
    """Return the allowed place nearest to `spot`, for a landing with the centre of mass at `body`.

    `others` are the places of the feet in the step before.
    """
    facing = cmath.rect(1.0, request.headings[k])
    ahead, left = request.homes[foot, 0], request.homes[foot, 1]
    home = body + facing * complex(ahead, left)
    spot = home + (spot - home) * min(1.0, settings.reach / (abs(spot - home) + 1e-12))
    for other, member in enumerate(request.members[k - 1]):
        abreast = abs(request.homes[other, 0] - ahead) < settings.gap
        if member and abreast and not request.members[k, other]:
            outward = 1j * facing * math.copysign(1.0, left - request.homes[other, 1])
            spot += outward * max(settings.gap - ((spot - others[other]) / outward).real, 0.0)
    here, before = request.position[0], request.soles[foot, 0] if k == NEXT else math.inf
    x = _onto_ground(request.stretches, here + spot.real, before, settings.leg_length)
    return complex(x - here, spot.imag)


@compiled
def _place_feet(
    problem: _Problem, request: StepRequest, middles: Forms, landings: Forms, spots: Forms,
    settings: _Settings, holding: bool,
) -> Forms:  # fmt: skip
    """Return each step's feet where they are allowed. If `holding`, solve again for each move."""
    places = np.zeros(spots.shape, np.complex128)
    for k in range(STEPS_IN_VIEW - 1):
        middle, body = _value(middles[k], problem.x), _value(landings[k], problem.x)
        shift, count = 0j, request.members[k].sum()
        for foot, member in enumerate(request.members[k]):
            places[k, foot] = spot = middle + spots[k, foot]
            if member and k >= NEXT:
                places[k, foot] = _allowed(request, k, foot, spot, body, places[k - 1], settings)
                shift += (places[k, foot] - spot) / count
        if holding and abs(shift) > 1e-6:
            for foot in range(spots.shape[1]):
                spots[k, foot] = places[k, foot] - middle - shift
            _aim(problem, middles[k], middle + shift, shift / abs(shift), _HELD)
            solve_box(problem.H, problem.g, problem.lower, problem.upper, problem.x)
    return places


@compiled
def _plan(
    request: StepRequest, amplitudes: Array, corners: Forms, settings: _Settings
) -> tuple[Array, Array, Array]:
    problem = _Problem(
        np.zeros((_SIZE, _SIZE)), np.zeros(_SIZE), np.zeros(_SIZE), np.zeros(_SIZE), np.zeros(_SIZE)
    )
    middles, pressures, spots = _lay_out(problem, request, corners, settings)
    times = np.zeros(2 * STEPS_IN_VIEW - 1)
    for k in range(STEPS_IN_VIEW - 1):
        times[k + 1] = max(request.touchdowns[k + 1], 0.0)
        times[STEPS_IN_VIEW + k] = handover(request, k)
    maps = path_map(request, amplitudes, times, settings.gravity)
    paths, travel = _paths(request, maps, pressures), np.empty(_SIZE + 1, np.complex128)
    for k in range(NEXT, STEPS_IN_VIEW - 1):
        for i in range(_SIZE + 1):
            travel[i] = paths[STEPS_IN_VIEW + k, i] - paths[STEPS_IN_VIEW + k - 1, i]
        for along in (1.0 + 0j, 1j):
            _aim(problem, travel, _travel(request, k), along, 1.0)
    solve_box(problem.H, problem.g, problem.lower, problem.upper, problem.x)
    for holding in (True, False):
        places = _place_feet(problem, request, middles, paths, spots, settings, holding)
    here = complex(request.position[0], request.position[1])
    centres, path = np.empty((STEPS_IN_VIEW, 2)), np.empty((STEPS_IN_VIEW, 3))
    footholds = np.empty((len(corners), 2))
    for k in range(STEPS_IN_VIEW - 1, -1, -1):  # backward, so that a foot's first landing stays
        centre, body = here + _value(pressures[k], problem.x), here + _value(paths[k], problem.x)
        centres[k, 0], centres[k, 1] = centre.real, centre.imag
        path[k, 0], path[k, 1], path[k, 2] = body.real, body.imag, maps[k, -1]
        for foot, member in enumerate(request.members[k]):
            if member and NEXT <= k < STEPS_IN_VIEW - 1:
                place = here + places[k, foot]
                footholds[foot, 0], footholds[foot, 1] = place.real, place.imag
    return centres, footholds, path


STRIDE_WEIGHT, PRESSURE_WEIGHT, PRESSURE_SHARE, REACH, CLEARANCE = 0.9, 0.5, 0.6, 0.48, 0.1


class FootholdPlanner:
    """A free body's `flight_planner`. It keeps nothing from one plan to the next."""

    def __init__(self, robot: LeggedRobot, parameters: Parameters) -> None:
        feet, length = [leg.foot for leg in robot.legs], robot.leg_length
        self._corners = np.array([np.resize(foot.corners @ (1, 1j, 0), 4) for foot in feet])
        width = max(np.ptp(foot.corners[:, 1]) + 2.0 * foot.radius for foot in feet)
        self._settings = _Settings(
            robot.gravity, length, STRIDE_WEIGHT, PRESSURE_WEIGHT * length, PRESSURE_SHARE,
            REACH * length, float(width) + CLEARANCE * length,
        )  # fmt: skip

    def plan(self, request: StepRequest, forces: ForcePlan) -> FootholdPlan:
        """Return the footholds for `request`, under the `forces` that were planned for it."""
        planned = _plan(request, forces.amplitudes, self._corners, self._settings)
        return FootholdPlan(request.time, request.step, *planned)
