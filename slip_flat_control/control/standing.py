"""Standing upright on the foot, and the push that starts a hop from there."""

import math

from slip_flat_control.control.tracking import Bounds, within_cone
from slip_flat_control.model.compiled import compiled
from slip_flat_control.model.dynamics import State, apex_height, to_polar
from slip_flat_control.model.robot import UPRIGHT, Constants

_BALANCE_RATE = 2.5  # natural frequency of the lean, per time scale
_DAMPING_RATIO = 0.5  # of the bounce
_LEAST_LOAD = 0.3  # weights kept on the foot
_LAUNCH_APEX = 1.06  # leg lengths


@compiled
def _balanced(
    state: State, offset: float, constants: Constants, bounds: Bounds, tick: float
) -> tuple[float, float]:
    mass, rest_length, stiffness, gravity = constants
    angle, angle_rate, length, _ = to_polar(state)
    rate = _BALANCE_RATE * math.sqrt(gravity / rest_length)
    righting = rate**2 * (UPRIGHT - angle) - 2 * rate * angle_rate
    torque = mass * (length**2 * righting + gravity * state[0])
    offset = max(offset, length - rest_length + _LEAST_LOAD * mass * gravity / stiffness)
    return within_cone(state, offset, torque, constants, bounds, tick)


@compiled
def stand(state: State, constants: Constants, bounds: Bounds, tick: float) -> tuple[float, float]:
    """Return (leg offset, hip torque) that damp the bounce and hold the leg upright."""
    mass, _, stiffness, _ = constants
    offset = -2 * _DAMPING_RATIO * math.sqrt(mass / stiffness) * to_polar(state)[3]
    return _balanced(state, offset, constants, bounds, tick)


@compiled
def launch(
    state: State, constants: Constants, bounds: Bounds, tick: float
) -> tuple[float, float, bool]:
    """Return (leg offset, hip torque, whether to lift off instead) that pump up a first hop.

    The leg pushes while the body rises and yields while it sinks, for as many bounces as it takes.
    """
    _, rest_length, _, gravity = constants
    rising = state[3] > -0.03 * math.sqrt(rest_length * gravity)
    offset, torque = _balanced(state, bounds[0] if rising else -bounds[0], constants, bounds, tick)
    high_enough = apex_height(state[1], state[3], gravity) > _LAUNCH_APEX * rest_length
    return offset, torque, high_enough and state[3] > 0.0
