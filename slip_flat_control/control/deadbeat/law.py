"""The once-a-step deadbeat law, from the Jacobians of the variable-stiffness SLIP's return map."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from slip_flat_control.errors import InputError
from slip_flat_control.model.compiled import Array
from slip_flat_control.model.dynamics import apex_height, stance_step, to_polar
from slip_flat_control.model.gait import find_gait
from slip_flat_control.model.robot import Apex, Robot
from slip_flat_control.model.rollout import PRECISE_STEPS, landing, passive_stance

# The step of the central differences, in leg lengths, speed scales, radians and fractions of the
# stiffness. It is far above the 1e-10 to which the return map is integrated.
_DIFFERENCE = 1e-5
# A Jacobian with a larger condition number is treated as singular.
_WORST_CONDITION = 1e8


class StepInputs(NamedTuple):
    """What the baseline chooses at an apex.

    Attributes:
        touchdown_angle: The leg angle at touchdown [rad].
        stiffening: The stiffness is 1 + this times the model's until the leg is shortest, and
            1 - this after. Positive takes energy out.
    """

    touchdown_angle: float
    stiffening: float


def next_apex(robot: Robot, height: float, speed: float, inputs: StepInputs) -> Array:
    """Return the next apex's height [m] and speed [m/s]; NaN if there is none."""
    angle, stiffening = inputs
    loading, unloading = (robot.corrected(1.0, 1.0 + way * stiffening) for way in (1, -1))
    state = landing(height, speed, 0.0, angle, robot.leg_length, robot.gravity).state
    span = robot.bounce_time / PRECISE_STEPS
    while state.z > 0.0:
        after = stance_step(state, 0.0, 0.0, loading, span, True)
        rate, next_rate = to_polar(state).length_rate, to_polar(after).length_rate
        if rate < 0.0 <= next_rate:
            shortest = stance_step(state, 0.0, 0.0, loading, span * rate / (rate - next_rate), True)
            rebound = passive_stance(shortest, unloading, PRECISE_STEPS)
            if rebound.took_off:
                end = rebound.end
                return np.array([apex_height(end.z, end.vz, robot.gravity), end.vx])
            break
        state = after
    return np.full(2, np.nan)


def _jacobian(function: Callable[[Array], Array], size: int) -> Array:
    steps = _DIFFERENCE * np.eye(size)
    return np.array([function(step) - function(-step) for step in steps]).T / (2 * _DIFFERENCE)


class DeadbeatLaw(NamedTuple):
    """The inputs as an affine function of the apex, which cancels its error to first order.

    Attributes:
        target: The apex of the periodic gait.
        nominal: That gait's inputs.
        gain: Their change for an error in (height [m], speed [m/s]).
    """

    target: Apex
    nominal: StepInputs
    gain: Array

    def inputs(self, height: float, speed: float) -> StepInputs:
        """Return the inputs for the hop that follows this apex. Nothing limits them."""
        turn, stiffening = self.gain @ (height - self.target.height, speed - self.target.speed)
        return StepInputs(self.nominal.touchdown_angle + float(turn), float(stiffening))


@lru_cache(maxsize=64)
def deadbeat_law(robot: Robot, target: Apex) -> DeadbeatLaw:
    """Return the law linearised about the gait through `target`, or raise `InputError`."""
    nominal = StepInputs(find_gait(robot, target).touchdown_angle, 0.0)
    scales = np.array([robot.leg_length, robot.speed_scale])

    def perturbed(change: Array) -> Array:
        of_apex, of_inputs = np.split(change, 2)
        height, speed = (target.height, target.speed) + of_apex * scales
        return next_apex(robot, height, speed, StepInputs(*(nominal + of_inputs))) / scales

    by_apex, by_input = np.hsplit(_jacobian(perturbed, 4), 2)
    if not np.isfinite(by_apex + by_input).all() or np.linalg.cond(by_input) > _WORST_CONDITION:
        raise InputError(
            f"the deadbeat baseline cannot steer the gait through {target.height:g} m and "
            f"{target.speed:g} m/s: its return map has no inverse there"
        )
    return DeadbeatLaw(target, nominal, -np.linalg.solve(by_input, by_apex) / scales)
