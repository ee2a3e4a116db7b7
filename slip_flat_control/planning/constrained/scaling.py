"""Converts between the robot's SI units and the dimensionless ones of `task`."""

from slip_flat_control.model.compiled import Array
from slip_flat_control.model.dynamics import State
from slip_flat_control.model.robot import Apex
from slip_flat_control.model.signals import SlipState
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.constrained.force_spline import (
    ANGLE,
    DURATION,
    resample,
    to_coefficients,
)
from slip_flat_control.planning.constrained.task import Origin, Task, stance_start
from slip_flat_control.planning.plans import StancePlan

LIMIT_SHARE = 0.97
"""The share of each stance limit that a plan may use. The rest is left to feedback."""
SWING_SHARE = 0.85
"""The share of the swing rate that a plan may count on. A swing also waits for the foot to lift."""

# The spline cannot follow a passive stance exactly, so a limit of zero is raised to these.
_MIN_OFFSET_LIMIT = 0.005  # leg lengths
_MIN_TORQUE_LIMIT = 0.01  # weights times leg lengths
_FALL_MARGIN = 0.15  # leg lengths above `safety.fall_height`, so that tracking errors are no fall
_SWING_CLEARANCE = 0.05  # leg lengths under the retracted foot at the apex, against scuffing
_BELOW_AIM = 0.01  # leg lengths; the lowest allowed apex must not rule out the aim itself


class Scaling:
    """The units of one robot."""

    def __init__(self, parameters: Parameters) -> None:
        robot, self._limits = parameters.robot, parameters.limits
        self._length, self._time = robot.leg_length, robot.time_scale
        self._speed, self._torque = robot.speed_scale, robot.weight * robot.leg_length
        self._stiffness = robot.relative_stiffness
        self._min_body_height = parameters.number("safety.fall_height") + _FALL_MARGIN

    def task(self, state: SlipState, aim: Apex) -> Task:
        """Return the problem's data, with the mass and the stiffness that `state` estimates."""
        limits, height = self._limits, aim.height / self._length
        travel = limits.leg_offset / self._length
        torque = limits.hip_torque / (self._torque * state.mass_ratio)
        return Task(
            stiffness=self._stiffness * state.stiffness_ratio / state.mass_ratio,
            travel=travel,
            max_offset=max(LIMIT_SHARE * travel, _MIN_OFFSET_LIMIT),
            max_torque=max(LIMIT_SHARE * torque, _MIN_TORQUE_LIMIT),
            max_swing_rate=SWING_SHARE * limits.swing_rate * self._time,
            friction=LIMIT_SHARE * limits.friction,
            min_body_height=self._min_body_height,
            min_apex_height=min(1.0 - travel + _SWING_CLEARANCE, height - _BELOW_AIM),
            height=height,
            speed=aim.speed / self._speed,
        )

    def body(self, state: SlipState) -> State:
        """Return the body's dimensionless state, relative to where the foot stands or stood."""
        return self._scaled(state.x - state.foot_x, state.z - state.ground, state.vx, state.vz)

    def planned_body(self, plan: StancePlan, time: float) -> State:
        """Return the dimensionless state that `plan` has at `time` [s]."""
        x, z, vx, vz, _, _ = plan.sample(time)
        return self._scaled(x, z, vx, vz)

    def point_of(self, plan: StancePlan, elapsed: float, task: Task) -> Array:
        """Return the point that follows `plan` from `elapsed` seconds after its start."""
        duration, elapsed = plan.duration / self._time, elapsed / self._time
        return resample(plan.coefficients, duration, elapsed, task.friction, self._length)

    def path_of(self, point: Array, origin: Origin, task: Task) -> tuple[float, Array]:
        """Return the `duration` [s] and the `coefficients` [m] of the `StancePlan` of `point`."""
        start = stance_start(origin, point[ANGLE])
        coefficients = to_coefficients(point, start, task.friction, self._length)
        return float(point[DURATION]) * self._time, coefficients

    def _scaled(self, x: float, z: float, vx: float, vz: float) -> State:
        return State(x / self._length, z / self._length, vx / self._speed, vz / self._speed)
