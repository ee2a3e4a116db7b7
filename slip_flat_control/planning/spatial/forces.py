"""The stance planner of a free body: the vertical force through the coming stances.

A small QP chooses each stance's amplitudes (a, b), so that the centre of mass is at its goal at
every touchdown and takeoff, with a near 1 and b near 0. Those values are the periodic gait, which
lands and lifts at one height, so no orbit has to be searched for.
"""

import numpy as np

from slip_flat_control.model.body import STEPS_IN_VIEW, ForcePlan, StepRequest
from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.solvers.box import add_cost, solve_box
from slip_flat_control.planning.spatial.template import cell_forces, height_map
from slip_flat_control.robot.dynamics import leg_strengths
from slip_flat_control.robot.model import LeggedRobot

# The cost weight of a height's error [1 / leg length], beside 1 for an amplitude's. It mends most
# of an error within one step.
_HEIGHT_WEIGHT = 10.0
# The least a, since feet that press less lose their grip. It is also the largest |b|, so that the
# force never turns negative.
_LIGHTEST = 0.5
_STRONGEST = 1.2  # The largest a is at least this: a leg gets stronger as it straightens.


@compiled
def _amplitudes(
    touchdowns: Array, stances: Array, ramps: Array, periods: Array, heights: Array,
    strengths: Array, z: float, vz: float, gravity: float, weight: float,
) -> Array:  # fmt: skip
    size = 2 * STEPS_IN_VIEW
    H, g, x = np.zeros((size, size)), np.zeros(size), np.zeros(size)
    lower, upper, times = np.empty(size), np.empty(size), np.empty(size)
    for k in range(STEPS_IN_VIEW):
        a, b, peak = 2 * k, 2 * k + 1, periods[k] / (stances[k] - ramps[k])
        times[a], times[b] = touchdowns[k], touchdowns[k] + stances[k]
        H[a, a], H[b, b], g[a], x[a] = 1.0, 1.0, -1.0, 1.0
        lower[a], upper[a] = _LIGHTEST, max(strengths[k] / peak, _STRONGEST)
        lower[b], upper[b] = -_LIGHTEST, _LIGHTEST
    forces, handovers, width = cell_forces(touchdowns, stances, ramps, periods)
    maps = height_map(forces, width, z, vz, gravity, times)
    for mark, time in enumerate(times):
        if 0.0 < time <= handovers[-2]:
            k = mark // 2  # On a slope the goal moves on while the feet stand.
            goal = heights[k] + (heights[k + 1] - heights[k]) * (time - touchdowns[k]) / periods[k]
            add_cost(H, g, maps[mark], goal - maps[mark, -1], weight)
    solve_box(H, g, lower, upper, x)
    return x


class ForcePlanner:
    """A free body's `stance_planner`. It keeps nothing from one plan to the next."""

    def __init__(self, robot: LeggedRobot, parameters: Parameters) -> None:
        self._strengths, self._gravity = leg_strengths(robot), robot.gravity
        self._weight = _HEIGHT_WEIGHT / robot.leg_length

    def plan(self, request: StepRequest) -> ForcePlan:
        """Return the forces, which stay within what the motors give in the standing pose."""
        amplitudes = _amplitudes(
            request.touchdowns, request.stances, request.ramps, request.periods, request.heights,
            request.members @ self._strengths, request.position[2], request.velocity[2],
            self._gravity, self._weight,
        )  # fmt: skip
        return ForcePlan(request.time, request.step, amplitudes.reshape(STEPS_IN_VIEW, 2))
