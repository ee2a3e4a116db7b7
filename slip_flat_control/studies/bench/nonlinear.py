"""The peer: the constrained planner's one-hop problem, left nonlinear, for CasADi and IPOPT.

It has the same variables, cost and limits as `constrained_qp`. That transcription has no
dynamics constraints, which makes it a small problem for IPOPT too.
"""

from typing import Any

import casadi
import numpy as np

from slip_flat_control.model.compiled import Array
from slip_flat_control.planning.constrained.force_spline import (
    ANGLE,
    DURATION,
    POSITION_GAIN,
    SEGMENTS,
    SLACK,
    VELOCITY_GAIN,
)
from slip_flat_control.planning.constrained.qp.bounds import MIN_FORCE
from slip_flat_control.planning.constrained.qp.constraints import MIN_TAKEOFF_SPEED
from slip_flat_control.planning.constrained.qp.costs import INPUT_WEIGHT, SPEED_WEIGHT
from slip_flat_control.planning.constrained.task import Origin, Task


class NonlinearPlanner:
    """Built once for a task, with exact first and second derivatives."""

    def __init__(self, task: Task) -> None:
        point, flight = casadi.SX.sym("point", SLACK), casadi.SX.sym("flight", 4)
        height, vx, vz, length = casadi.vertsplit(flight)
        forward, backward = point[0:ANGLE:2], point[1:ANGLE:2]
        angle, duration = point[ANGLE], point[DURATION]
        fx = casadi.vertcat(task.friction * (forward - backward), 0)
        fz = casadi.vertcat(forward + backward, 0)
        times = duration * casadi.DM(np.linspace(0, 1, SEGMENTS + 1))
        landing_z = length * casadi.sin(angle)
        landing_vz = -casadi.sqrt(vz**2 + 2 * (height - landing_z))
        reach = duration**2 * casadi.sparsify(casadi.DM(POSITION_GAIN))
        pace = duration * casadi.DM(VELOCITY_GAIN[-1])
        x = length * casadi.cos(angle) + vx * times + reach @ fx
        z = landing_z + landing_vz * times - times**2 / 2 + reach @ fz
        speed, rise = vx + casadi.dot(pace, fx), landing_vz - duration + casadi.dot(pace, fz)
        leg = casadi.sqrt(x**2 + z**2)
        offset = (leg - 1 + (x * fx + z * fz) / (task.stiffness * leg)) / task.max_offset
        inputs = casadi.vertcat(offset, (x * fz - z * fx)[:-1] / task.max_torque)
        apex, swing = z[-1] + rise**2 / 2, casadi.atan2(x[-1], z[-1]) / task.max_swing_rate
        cost = (apex - task.height) ** 2 + SPEED_WEIGHT * (speed - task.speed) ** 2
        cost += INPUT_WEIGHT / SEGMENTS * casadi.sumsqr(inputs)
        floors = casadi.vertcat(
            z[1:] - task.min_body_height,
            rise - MIN_TAKEOFF_SPEED,
            apex - task.min_apex_height,
            rise - swing,
            rise + swing,
        )
        self._lower = [-1.0] * inputs.numel() + [0.0] * floors.numel()
        self._upper = [1.0] * inputs.numel() + [np.inf] * floors.numel()
        program = {"x": point, "p": flight, "f": cost, "g": casadi.vertcat(inputs, floors)}
        # The tolerance is loosened to what the apex needs, and the barrier adapts: both are faster.
        options = {"print_level": 0, "sb": "yes", "tol": 1e-4, "mu_strategy": "adaptive"}
        settings: dict[str, Any] = {"ipopt": options, "print_time": 0}
        self._solver = casadi.nlpsol("hop", "ipopt", program, settings)

    def solve(self, origin: Origin, guess: Array) -> tuple[Array, bool]:
        """Return the optimal point from `guess`, and whether IPOPT converged."""
        least = [0.0, 0.0] + [MIN_FORCE / 2] * (ANGLE - 2) + [origin.min_angle, 0.01]
        most = [np.inf] * ANGLE + [origin.max_angle, np.inf]
        flight = origin.body.z, origin.body.vx, origin.body.vz, origin.leg_length
        answer = self._solver(
            x0=guess[:SLACK], p=flight, lbx=least, ubx=most, lbg=self._lower, ubg=self._upper
        )
        return np.append(answer["x"].full(), 0.0), bool(self._solver.stats()["success"])
