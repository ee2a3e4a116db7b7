"""The centre of mass under a schedule of stances, as linear maps.

Stance k pushes up with fₖ(t) body weights: a trapezoid times aₖ + bₖ s. Its force points from the
centre of pressure uₖ, on the ground at the height gₖ, to the centre of mass (x, z):

    z̈ = g (Σ fₖ − 1)                       so z is linear in the amplitudes (a, b)
    ẍ = g Σ fₖ (x − uₖ) / (z − gₖ)         so, given those, x is linear in the uₖ

x stands for either horizontal axis. Stances that overlap are a walk, and gaps between them are
the flights of a run.
"""

import numpy as np

from slip_flat_control.model.body import STEPS_IN_VIEW, StepRequest
from slip_flat_control.model.compiled import Array, compiled

_CELLS = 64  # of the time grid: 16 a step keep the path within a millimetre
_LOWEST = 0.3  # share of the present height, below which a falling plan's lean is not believed


def trapezoid(since: float, stance: float, ramp: float, period: float) -> float:
    """Return a stance's nominal force [body weights], `since` seconds after its touchdown.

    Its impulse carries the body for one `period`.
    """
    return period / (stance - ramp) * min(max(min(since, stance - since) / ramp, 0.0), 1.0)


@compiled
def _ramp_integral(time: float, ramp: float) -> float:
    """Return the integral of a ramp that rises from 0 at time 0 to 1 at `ramp`, and stays."""
    rising = min(max(time, 0.0), ramp)
    return rising * rising / (2.0 * ramp) + max(time - ramp, 0.0)


@compiled
def _cell_force(request: StepRequest, k: int, begin: float, width: float) -> tuple[float, float]:
    """Return the means over a cell of stance k's force for (a, b) = (1, 0) and for (0, 1).

    Means, and not samples, so that the plan does not jump as the grid slides over a corner.
    """
    since, stance, ramp = begin - request.touchdowns[k], request.stances[k], request.ramps[k]
    if since >= stance or since + width <= 0.0:
        return 0.0, 0.0
    falling = since - stance + ramp
    area = _ramp_integral(since + width, ramp) - _ramp_integral(since, ramp)
    area -= _ramp_integral(falling + width, ramp) - _ramp_integral(falling, ramp)
    force = request.periods[k] / (stance - ramp) * area / width
    return force, force * ((2.0 * since + width) / stance - 1.0)


@compiled
def handover(request: StepRequest, k: int) -> float:
    """Return the time midway between stance k's takeoff and the next touchdown [s]."""
    return request.touchdowns[k] + (request.stances[k] + request.periods[k]) / 2.0


@compiled
def _advance(
    place: Array, rate: Array, acceleration: Array, cell: int, width: float, times: Array,
    maps: Array,
) -> None:  # fmt: skip
    """Move a linear map across one cell, and write it into `maps` at the `times` that it passes."""
    for mark, time in enumerate(times):
        if min(max(int(time / width), 0), _CELLS - 1) == cell:
            into = time - cell * width
            for i in range(len(place)):
                maps[mark, i] = place[i] + into * (rate[i] + acceleration[i] * max(into, 0.0) / 2)
    for i in range(len(place)):
        place[i] += width * (rate[i] + acceleration[i] * width / 2.0)
        rate[i] += width * acceleration[i]


@compiled
def height_map(request: StepRequest, times: Array, gravity: float) -> Array:
    """Return rows that give z at each of `times` [s] from (a₀, b₀, a₁, b₁, …, 1).

    The plan ends at the last handover but one, so no time may be later.
    """
    size, width = 2 * STEPS_IN_VIEW + 1, handover(request, STEPS_IN_VIEW - 2) / _CELLS
    place, rate, acceleration = np.zeros(size), np.zeros(size), np.zeros(size)
    place[-1], rate[-1], acceleration[-1] = request.position[2], request.velocity[2], -gravity
    maps = np.zeros((len(times), size))
    for cell in range(_CELLS):
        for k in range(STEPS_IN_VIEW):
            level, skew = _cell_force(request, k, cell * width, width)
            acceleration[2 * k], acceleration[2 * k + 1] = gravity * level, gravity * skew
        _advance(place, rate, acceleration, cell, width, times, maps)
    return maps


@compiled
def path_map(request: StepRequest, amplitudes: Array, times: Array, gravity: float) -> Array:
    """Return rows that give x at each of `times` [s] from (u₀, u₁, …, ẋ now), and end with z.

    x and the uₖ are measured from where the centre of mass is now.
    """
    size, width = STEPS_IN_VIEW + 2, handover(request, STEPS_IN_VIEW - 2) / _CELLS
    place, rate, acceleration = np.zeros(size), np.zeros(size), np.zeros(size)
    place[-1], rate[-1], rate[-2] = request.position[2], request.velocity[2], 1.0
    maps = np.zeros((len(times), size))
    for cell in range(_CELLS):
        z, lift, stiffness = place[-1] + rate[-1] * width / 2.0, -gravity, 0.0
        acceleration[-2] = 0.0
        for k in range(STEPS_IN_VIEW):
            level, skew = _cell_force(request, k, cell * width, width)
            push = gravity * max(amplitudes[k, 0] * level + amplitudes[k, 1] * skew, 0.0)
            ground = request.grounds[k]
            acceleration[k] = -push / max(z - ground, _LOWEST * abs(request.heights[k] - ground))
            lift, stiffness = lift + push, stiffness - acceleration[k]
        for i in range(size - 1):
            acceleration[i] += stiffness * (place[i] + rate[i] * width / 2.0)
        acceleration[-1] = lift
        _advance(place, rate, acceleration, cell, width, times, maps)
    return maps
