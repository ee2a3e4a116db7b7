"""The constrained stance QP, linearised about a point of `spline`, in its scaled units."""

import math
from typing import NamedTuple

import numpy as np

from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.model.dynamics import State
from slip_flat_control.model.flat import flat_inputs
from slip_flat_control.model.robot import Constants
from slip_flat_control.model.rollout import landing
from slip_flat_control.planning.constrained.force_spline import (
    ANGLE,
    DURATION,
    POSITION_GAIN,
    SEGMENTS,
    SLACK,
    VARIABLES,
    VELOCITY_GAIN,
    knot_force,
    knot_state,
)
from slip_flat_control.planning.solvers import UNBOUNDED

SPEED_WEIGHT = 9.81
"""On the scaled speed error, against 1 on the height's: 1 m/s costs as much as 1 m on a 1 m leg."""
INPUT_WEIGHT = 1e-3
"""On the mean square of each input, as a share of its limit."""
LEAST_FORCE = 0.2
"""Between touchdown and takeoff, so that the foot stays loaded and the detector stays sure."""
LEAST_TAKEOFF_SPEED = 0.05

_SLACK_WEIGHT = 200.0
_ANGLE_STEP, _DURATION_STEP = 0.15, 0.3  # the trust region: rad, and a share of the duration
_DAMPING = 2e-3  # on the steps of those two, which the linearisation sees least well
_FORCE_DAMPING = 1e-7
ROWS = 4 * SEGMENTS + 2 + SEGMENTS + 3


class Task(NamedTuple):
    """The robot, its limits and its aim, scaled. All are floats.

    Attributes:
        stiffness: Weights per leg length.
        offset: The leg offset's limit.
        torque: The hip torque's limit.
        swing_rate: The swing's limit.
        friction: The cone's half-width, as a ratio.
        body_floor: The least height of the body in stance.
        apex_floor: The least height of the next apex, below which the leg cannot swing through.
        height: The apex aimed at.
        speed: The apex aimed at.
    """

    stiffness: float
    offset: float
    torque: float
    swing_rate: float
    friction: float
    body_floor: float
    apex_floor: float
    height: float
    speed: float


class Origin(NamedTuple):
    """What a stance begins from, scaled.

    Attributes:
        x: The body relative to the foot; unused in flight.
        z: The body's height above the ground.
        vx: The body's velocity.
        vz: The body's velocity.
        length: The leg's length at touchdown, or 0 if the stance begins in this very state.
        least_angle: The range of the touchdown angle [rad].
        most_angle: The range of the touchdown angle [rad].
    """

    x: float
    z: float
    vx: float
    vz: float
    length: float = 0.0
    least_angle: float = 0.0
    most_angle: float = 0.0


@compiled
def stance_start(origin: Origin, angle: float) -> State:
    """Return the state, relative to the foot, in which the stance begins."""
    if origin.length == 0.0:
        return State(origin.x, origin.z, origin.vx, origin.vz)
    return landing(origin.z, origin.vx, origin.vz, angle, origin.length, 1.0)[1]


@compiled
def _gradients(
    out: Array, point: Array, start: State, turn: State, knot: int, friction: float
) -> State:
    # Fills the rows of `out` with the gradients of x, z, vx, vz, force x and force z at a knot,
    # and returns the state there. `turn` is the start's derivative by the touchdown angle.
    state = knot_state(point, start, knot, friction)
    duration, share = point[DURATION], knot / SEGMENTS
    out.fill(0.0)
    for source in range(min(knot + 1, SEGMENTS)):
        gains = (
            duration**2 * POSITION_GAIN[knot, source],
            duration * VELOCITY_GAIN[knot, source],
            1.0 if source == knot else 0.0,
        )
        for order in range(3):
            out[2 * order, 2 * source] = friction * gains[order]
            out[2 * order, 2 * source + 1] = -friction * gains[order]
            out[2 * order + 1, 2 * source] = out[2 * order + 1, 2 * source + 1] = gains[order]
    for axis in range(2):
        out[axis, ANGLE] = turn[axis] + turn[axis + 2] * duration * share
        out[axis + 2, ANGLE] = turn[axis + 2]
        # What the forces and gravity add grows with the duration, and in position with its square.
        out[axis, DURATION] = 2 * (state[axis] - start[axis]) / duration - start[axis + 2] * share
        out[axis + 2, DURATION] = (state[axis + 2] - start[axis + 2]) / duration
    return state


@compiled
def _combine(
    out: Array, gradients: Array, by: tuple[float, float, float, float, float, float]
) -> None:
    for variable in range(VARIABLES):
        out[variable] = 0.0
        for row in range(6):
            out[variable] += by[row] * gradients[row, variable]


@compiled
def _add_square(H: Array, g: Array, weight: float, value: float, gradient: Array) -> float:
    for i in range(SLACK):
        scaled = 2 * weight * gradient[i]
        if scaled != 0.0:
            g[i] += scaled * value
            for j in range(SLACK):
                H[i, j] += scaled * gradient[j]
    return weight * value * value


@compiled
def _keep_above(
    A: Array, lower: Array, row: int, sign: float, value: float, gradient: Array, floor: float
) -> int:
    # Adds the row: sign * (value + gradient'step) + slack >= floor.
    for variable in range(SLACK):
        A[row, variable] = sign * gradient[variable]
    A[row, SLACK] = 1.0
    lower[VARIABLES + row] = floor - sign * value
    return row + 1


@compiled
def _bound_steps(point: Array, origin: Origin, task: Task, lower: Array, upper: Array) -> None:
    for variable in range(ANGLE):
        lower[variable] = (LEAST_FORCE / 2 if variable >= 2 else 0.0) - point[variable]
    lower[ANGLE] = upper[ANGLE] = 0.0
    if origin.length > 0.0:
        lower[ANGLE] = max(origin.least_angle - point[ANGLE], -_ANGLE_STEP)
        upper[ANGLE] = min(origin.most_angle - point[ANGLE], _ANGLE_STEP)
    shortest = 0.1 / math.sqrt(task.stiffness)
    upper[DURATION] = _DURATION_STEP * point[DURATION]
    lower[DURATION] = min(max(-upper[DURATION], shortest - point[DURATION]), 0.0)
    lower[SLACK] = 0.0


@compiled
def linearise(
    point: Array,
    origin: Origin,
    task: Task,
    H: Array,
    g: Array,
    A: Array,
    lower: Array,
    upper: Array,
) -> float:
    """Fill in the QP for the step from `point`, and return the cost at `point`.

    The slack is not a step: it is the whole violation that every row of `A` shares.
    """
    start = stance_start(origin, point[ANGLE])
    turn = State(0.0, 0.0, 0.0, 0.0)
    if origin.length > 0.0:
        turn = State(-start[1], start[0], 0.0, -start[0] / min(start[3], -0.05))
    H.fill(0.0)
    g.fill(0.0)
    upper.fill(UNBOUNDED)
    _bound_steps(point, origin, task, lower, upper)
    gradients, gradient = np.empty((6, VARIABLES)), np.empty(VARIABLES)
    cost, row, weight = 0.0, 0, INPUT_WEIGHT / SEGMENTS
    x = z = vx = vz = 0.0
    for knot in range(SEGMENTS + 1):
        x, z, vx, vz = _gradients(gradients, point, start, turn, knot, task.friction)
        fx, fz = knot_force(point, knot, task.friction)
        offset, torque = flat_inputs(x, z, fx, fz - 1.0, Constants(1.0, 1.0, task.stiffness, 1.0))
        length = math.sqrt(x * x + z * z)
        cosine, sine = x / length / task.offset, z / length / task.offset
        twist = torque / (task.stiffness * length**2)
        by_offset = (
            cosine - twist * sine, sine + twist * cosine, 0.0, 0.0,
            cosine / task.stiffness, sine / task.stiffness,
        )  # fmt: skip
        per = 1.0 / task.torque
        by_torque = (fz * per, -fx * per, 0.0, 0.0, -z * per, x * per)
        for which in range(2 if knot < SEGMENTS else 1):
            share = torque / task.torque if which else offset / task.offset
            _combine(gradient, gradients, by_torque if which else by_offset)
            cost += _add_square(H, g, weight, share, gradient)
            row = _keep_above(A, lower, row, 1.0, share, gradient, -1.0)
            row = _keep_above(A, lower, row, -1.0, share, gradient, -1.0)
        if knot > 0:
            row = _keep_above(A, lower, row, 1.0, z, gradients[1], task.body_floor)

    cost += _add_square(H, g, SPEED_WEIGHT, vx - task.speed, gradients[2])
    row = _keep_above(A, lower, row, 1.0, vz, gradients[3], LEAST_TAKEOFF_SPEED)
    # Signed, so that a guess that ends falling is still drawn upward.
    apex = z + vz * abs(vz) / 2
    _combine(gradient, gradients, (0.0, 1.0, 0.0, abs(vz), 0.0, 0.0))
    cost += _add_square(H, g, 1.0, apex - task.height, gradient)
    row = _keep_above(A, lower, row, 1.0, apex, gradient, task.apex_floor)
    # The next flight, about 2 vz long, must swing the leg to about its mirror image.
    lean, per_lean = math.atan2(x, z), math.copysign(1.0, x) / (x * x + z * z) / task.swing_rate
    _combine(gradient, gradients, (-z * per_lean, x * per_lean, 0.0, 1.0, 0.0, 0.0))
    _keep_above(A, lower, row, 1.0, vz - abs(lean) / task.swing_rate, gradient, 0.0)

    for variable in range(ANGLE):
        H[variable, variable] += _FORCE_DAMPING
    H[ANGLE, ANGLE] += _DAMPING
    H[DURATION, DURATION] += _DAMPING / point[DURATION] ** 2
    H[SLACK, SLACK], g[SLACK] = _SLACK_WEIGHT, _SLACK_WEIGHT
    return cost


@compiled
def take_step(point: Array, step: Array) -> float:
    """Move `point` by a solution of its QP, and return how far its linearisation has moved."""
    size = max(abs(step[ANGLE]), abs(step[DURATION]) / point[DURATION])
    for variable in range(ANGLE):
        point[variable] = max(point[variable] + step[variable], 0.0)
        size = max(size, abs(step[variable]) / 20)
    point[ANGLE] += step[ANGLE]
    point[DURATION] += step[DURATION]
    point[SLACK] = step[SLACK]
    return size
