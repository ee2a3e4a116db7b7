"""The centre of mass under a schedule of stances, as linear maps.

Stance k pushes up with fₖ(t) body weights: a trapezoid times aₖ + bₖ s. Its force points from the
centre of pressure uₖ, on the ground at the height gₖ, to the centre of mass (x, z):

    z̈ = g (Σ fₖ − 1)                       so z is linear in the amplitudes (a, b)
    ẍ = g Σ fₖ (x − uₖ) / (z − gₖ)         so, given those, x is linear in the uₖ

x stands for either horizontal axis. Stances that overlap are a walk, and gaps between them are
the flights of a run.
"""

import numpy as np

from slip_flat_control.model.body import PRESENT, STEPS_IN_VIEW
from slip_flat_control.model.compiled import Array, compiled

_CELLS = 64  # of the time grid: 16 a step keep the path within a millimetre
_LOWEST = 0.3  # share of the present height, below which a falling plan's lean is not believed


@compiled
def _ramp_integral(time: float, ramp: float) -> float:
    """Return the integral of a ramp that rises from 0 at time 0 to 1 at `ramp`, and stays."""
    rising = min(max(time, 0.0), ramp)
    return rising * rising / (2.0 * ramp) + max(time - ramp, 0.0)


@compiled
def cell_forces(
    touchdowns: Array, stances: Array, ramps: Array, periods: Array
) -> tuple[Array, Array, float]:
    """Return the stances' forces on a time grid, the handovers [s], and the width of a cell [s].

    A cell's row has each stance's force for (a, b) = (1, 0) and then for (0, 1). They are means
    over the cell, and not samples, so that the plan does not jump as the grid slides over a corner.
    A step's handover is midway between its takeoff and the next touchdown. The grid ends with the
    last handover but one, and so must every time that is asked for.
    """
    forces, handovers = np.zeros((_CELLS, 2 * STEPS_IN_VIEW)), np.empty(STEPS_IN_VIEW)
    for k in range(STEPS_IN_VIEW):
        handovers[k] = touchdowns[k] + (stances[k] + periods[k]) / 2.0
    width = handovers[-2] / _CELLS
    for k in range(STEPS_IN_VIEW):
        stance, ramp = stances[k], ramps[k]
        for cell in range(_CELLS):
            since = cell * width - touchdowns[k]
            if -width < since < stance:
                falling = since - stance + ramp
                area = _ramp_integral(since + width, ramp) - _ramp_integral(since, ramp)
                area -= _ramp_integral(falling + width, ramp) - _ramp_integral(falling, ramp)
                force = forces[cell, 2 * k] = periods[k] / (stance - ramp) * area / width
                forces[cell, 2 * k + 1] = force * ((2.0 * since + width) / stance - 1.0)
    return forces, handovers, width


@compiled
def _sample(history: Array, width: float, times: Array) -> Array:
    """Return the maps at `times`, from each cell's rows of place, rate and acceleration."""
    maps = np.empty((len(times), history.shape[2]))
    for mark, time in enumerate(times):
        cell = min(max(int(time / width), 0), _CELLS - 1)
        into = time - cell * width
        for i in range(history.shape[2]):
            rate = history[cell, 1, i] + history[cell, 2, i] * max(into, 0.0) / 2.0
            maps[mark, i] = history[cell, 0, i] + into * rate
    return maps


@compiled
def height_map(
    forces: Array, width: float, z: float, vz: float, gravity: float, times: Array
) -> Array:
    """Return rows that give z at each of `times` [s] from (a₀, b₀, a₁, b₁, …, 1)."""
    size = 2 * STEPS_IN_VIEW + 1
    history = np.zeros((_CELLS + 1, 3, size))
    history[0, 0, -1], history[0, 1, -1] = z, vz
    for cell in range(_CELLS):
        for i in range(size):
            push = history[cell, 2, i] = gravity * (forces[cell, i] if i < size - 1 else -1.0)
            rate = history[cell, 1, i]
            history[cell + 1, 0, i] = history[cell, 0, i] + width * (rate + push * width / 2.0)
            history[cell + 1, 1, i] = rate + width * push
    return _sample(history, width, times)


@compiled
def path_map(
    forces: Array, width: float, amplitudes: Array, grounds: Array, z: float, vz: float,
    gravity: float, times: Array,
) -> Array:  # fmt: skip
    """Return rows that give x at each of `times` [s] from (u₀, u₁, …, ẋ now), and end with z.

    x and the uₖ are measured from where the centre of mass is now.
    """
    size, lowest = STEPS_IN_VIEW + 2, _LOWEST * abs(z - grounds[PRESENT])
    history = np.zeros((_CELLS + 1, 3, size))
    history[0, 0, -1], history[0, 1, -1], history[0, 1, -2] = z, vz, 1.0
    for cell in range(_CELLS):
        height, stiffness = history[cell, 0, -1] + history[cell, 1, -1] * width / 2.0, 0.0
        history[cell, 2, -1] = -gravity
        for k in range(STEPS_IN_VIEW):
            force = (
                amplitudes[k, 0] * forces[cell, 2 * k] + amplitudes[k, 1] * forces[cell, 2 * k + 1]
            )
            history[cell, 2, -1] += gravity * force
            history[cell, 2, k] = -gravity * force / max(height - grounds[k], lowest)
            stiffness -= history[cell, 2, k]
        for i in range(size):
            place, rate = history[cell, 0, i], history[cell, 1, i]
            if i < size - 1:
                history[cell, 2, i] += stiffness * (place + rate * width / 2.0)
            history[cell + 1, 0, i] = place + width * (rate + history[cell, 2, i] * width / 2.0)
            history[cell + 1, 1, i] = rate + width * history[cell, 2, i]
    return _sample(history, width, times)
