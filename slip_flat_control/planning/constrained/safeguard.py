"""Keeps the solves of a placed stance from diverging. Units are those of `task`.

A footstep plan dictates the landing and may ask for all that the motors have, so its stance is far
from any guess, and a full step can make things worse. Each point is therefore judged by its true
errors, and one that is worse than the last is moved back toward it. Other stances need none of it.
"""

import math

import numpy as np

from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.planning.constrained.force_spline import (
    ANGLE,
    SEGMENTS,
    SLACK,
    VARIABLES,
    knots_of,
)
from slip_flat_control.planning.constrained.qp.quantities import next_apex_height
from slip_flat_control.planning.constrained.task import Origin, Task, stance_start
from slip_flat_control.planning.solvers.problem import QuadraticProgram

_BADNESS = VARIABLES  # the place in a checkpoint, after the point's own variables
_SPEED_WEIGHT, _VIOLATION_WEIGHT = 3.0, 2.0  # against 1 on the apex height's squared error
# The foothold and the limits are met at a little of the apex's expense, which is no divergence.
_TOLERATED_RISE = 0.1


@compiled
def no_checkpoint() -> Array:
    """Return the checkpoint to start with. One holds the last good point, and its badness."""
    return np.full(VARIABLES + 1, math.inf)


@compiled
def steps_back(
    point: Array, checkpoint: Array, problem: QuadraticProgram, origin: Origin, task: Task
) -> bool:
    """Move a worse `point` half way to `checkpoint` and return True, or make it the checkpoint.

    `problem` is the QP about `point`, whose lower bounds say how far each limit is broken there.
    """
    if not task.is_placed:
        return False
    takeoff = knots_of(point, stance_start(origin, point[ANGLE]), task.friction)[SEGMENTS]
    violation = 0.0
    for row in range(VARIABLES, len(problem.lower)):
        violation = max(violation, problem.lower[row])
    badness = (
        (next_apex_height(takeoff).value - task.height) ** 2
        + _SPEED_WEIGHT * (takeoff.vx - task.speed) ** 2
        + _VIOLATION_WEIGHT * violation
    )
    is_worse = badness > checkpoint[_BADNESS] + _TOLERATED_RISE
    for variable in range(VARIABLES):
        if is_worse:
            point[variable] = (point[variable] + checkpoint[variable]) / 2
        else:
            checkpoint[variable] = point[variable]
    if not is_worse:
        checkpoint[SLACK], checkpoint[_BADNESS] = violation, badness
    return is_worse


@compiled
def return_to(checkpoint: Array, point: Array) -> None:
    """Put the last good point, if there is one, in the place of a `point` that was never judged."""
    if checkpoint[_BADNESS] < math.inf:
        for variable in range(VARIABLES):
            point[variable] = checkpoint[variable]
