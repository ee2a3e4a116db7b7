"""The peers' problem: the constrained planner's one-hop problem, left nonlinear, in CasADi.

It has the variables, the cost and the limits of `planning.constrained.qp`, without the slack. That
transcription has no dynamics constraints, which makes it a small problem for the peers too.
"""

from typing import Any, NamedTuple

import casadi
import numpy as np

from slip_flat_control.model.compiled import Array
from slip_flat_control.planning.constrained.force_spline import (
    ANGLE,
    DURATION,
    FORCE_VARIABLES,
    POSITION_GAIN,
    SEGMENTS,
    SLACK,
    VELOCITY_GAIN,
)
from slip_flat_control.planning.constrained.qp.bounds import friction_cone
from slip_flat_control.planning.constrained.qp.constraints import MIN_TAKEOFF_SPEED
from slip_flat_control.planning.constrained.qp.costs import INPUT_WEIGHT, SPEED_WEIGHT
from slip_flat_control.planning.constrained.task import Origin, Task

_MIN_DURATION = 0.01  # time scales; it only keeps the duration positive


class NonlinearProblem(NamedTuple):
    """A problem for `casadi.nlpsol`, and the bounds on its constraints."""

    expressions: dict[str, Any]
    lower: Array
    upper: Array


def hop_problem(task: Task) -> NonlinearProblem:
    """Return the problem of one hop. Its parameters are those that `parameters_of` gives."""
    point, flight = casadi.SX.sym("point", SLACK), casadi.SX.sym("flight", 4)
    height, vx, vz, length = casadi.vertsplit(flight)
    forward, backward = point[0:FORCE_VARIABLES:2], point[1:FORCE_VARIABLES:2]
    angle, duration = point[ANGLE], point[DURATION]
    fx = casadi.vertcat(task.friction * (forward - backward), 0)
    fz = casadi.vertcat(forward + backward, 0)

    times = duration * casadi.DM(np.linspace(0, 1, SEGMENTS + 1))
    landing_z = length * casadi.sin(angle)
    landing_vz = -casadi.sqrt(vz**2 + 2 * (height - landing_z))
    position_gain = duration**2 * casadi.sparsify(casadi.DM(POSITION_GAIN))
    takeoff_gain = duration * casadi.DM(VELOCITY_GAIN[-1])
    x = length * casadi.cos(angle) + vx * times + position_gain @ fx
    z = landing_z + landing_vz * times - times**2 / 2 + position_gain @ fz
    speed = vx + casadi.dot(takeoff_gain, fx)
    rise = landing_vz - duration + casadi.dot(takeoff_gain, fz)

    leg = casadi.sqrt(x**2 + z**2)
    offset, torque = leg - 1 + (x * fx + z * fz) / (task.stiffness * leg), x * fz - z * fx
    shares = casadi.vertcat(offset / task.max_offset, torque[:-1] / task.max_torque)
    apex, swing = z[-1] + rise**2 / 2, casadi.atan2(x[-1], z[-1]) / task.max_swing_rate
    cost = (apex - task.height) ** 2 + SPEED_WEIGHT * (speed - task.speed) ** 2
    cost += INPUT_WEIGHT / SEGMENTS * casadi.sumsqr(shares)
    margins = casadi.vertcat(
        z[1:] - task.min_body_height,
        rise - MIN_TAKEOFF_SPEED,
        apex - task.min_apex_height,
        rise - swing,
        rise + swing,
    )
    return NonlinearProblem(
        {"x": point, "p": flight, "f": cost, "g": casadi.vertcat(shares, margins)},
        lower=np.array([-1.0] * shares.numel() + [0.0] * margins.numel()),
        upper=np.array([1.0] * shares.numel() + [np.inf] * margins.numel()),
    )


def parameters_of(origin: Origin) -> tuple[float, float, float, float]:
    """Return the parameters of `hop_problem` for a flight."""
    return origin.body.z, origin.body.vx, origin.body.vz, origin.leg_length


def variable_bounds(origin: Origin) -> tuple[list[float], list[float]]:
    """Return the lower and the upper bounds on the variables of `hop_problem`."""
    cone = [friction_cone(0.0, variable // 2) for variable in range(FORCE_VARIABLES)]
    return (
        [*cone, origin.min_angle, _MIN_DURATION],
        [np.inf] * FORCE_VARIABLES + [origin.max_angle, np.inf],
    )
