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
from slip_flat_control.planning.spatial.template import handover, height_map
from slip_flat_control.robot.dynamics import leg_strengths
from slip_flat_control.robot.model import LeggedRobot

# The cost weight of a height's error [1 / leg length], beside 1 for an amplitude's. It mends most
# of an error within one step.
_HEIGHT_WEIGHT = 10.0
_LIGHTEST = 0.5  # The least a. Feet that press less than this lose their grip.
_MOST_SKEW = 0.5  # The largest |b|, so that the force never turns negative.


@compiled
def _amplitudes(request: StepRequest, strengths: Array, gravity: float, weight: float) -> Array:
    size = 2 * STEPS_IN_VIEW
    H, g, x = np.eye(size), np.zeros(size), np.zeros(size)
    lower, upper, times = np.full(size, -_MOST_SKEW), np.full(size, _MOST_SKEW), np.empty(size)
    for k in range(STEPS_IN_VIEW):
        times[2 * k] = request.touchdowns[k]
        times[2 * k + 1] = request.touchdowns[k] + request.stances[k]
        strength = 0.0
        for foot, member in enumerate(request.members[k]):
            strength += member * strengths[foot]
        peak = request.periods[k] / (request.stances[k] - request.ramps[k])
        g[2 * k], x[2 * k] = -1.0, 1.0
        lower[2 * k], upper[2 * k] = _LIGHTEST, max(strength / peak, 1.0 + _MOST_SKEW)
    maps, end = height_map(request, times, gravity), handover(request, STEPS_IN_VIEW - 2)
    for mark, time in enumerate(times):
        if 0.0 < time <= end:
            k, at_takeoff = mark // 2, mark % 2
            goal = request.heights[k]
            if at_takeoff:  # On a slope the goal moves on while the feet stand.
                goal += (request.heights[k + 1] - goal) * request.stances[k] / request.periods[k]
            add_cost(H, g, maps[mark], goal - maps[mark, -1], weight)
    solve_box(H, g, lower, upper, x)
    return x.reshape(STEPS_IN_VIEW, 2)


class ForcePlanner:
    """A free body's `stance_planner`. It keeps nothing from one plan to the next."""

    def __init__(self, robot: LeggedRobot, parameters: Parameters) -> None:
        self._strengths, self._gravity = leg_strengths(robot), robot.gravity
        self._weight = _HEIGHT_WEIGHT / robot.leg_length

    def plan(self, request: StepRequest) -> ForcePlan:
        """Return the forces, which stay within what the motors give in the standing pose."""
        amplitudes = _amplitudes(request, self._strengths, self._gravity, self._weight)
        return ForcePlan(request.time, request.step, amplitudes)
