"""Standing upright on the foot, and the push that starts a hop from there.

The public functions take a `State` relative to the foot, `Constants` and `Bounds` as plain tuples;
`model/packed.py` says why.
"""

import math

from slip_flat_control.control.tracking import Bounds, within_cone
from slip_flat_control.model.compiled import compiled
from slip_flat_control.model.dynamics import State, apex_height, to_polar
from slip_flat_control.model.packed import Packed
from slip_flat_control.model.robot import UPRIGHT, Constants

# The natural frequency of the critically damped lean [rad / time scale]. Left alone, the robot
# topples at a rate of 1 in these units, so the balance is 2.5 times as fast as the fall.
_BALANCE_RATE = 2.5
# The damping ratio of the bounce. It leaves 3% of the amplitude after one period.
_DAMPING_RATIO = 0.5
# The spring keeps at least this force on the foot [weights], because the hip can balance only
# through friction, and an unloaded foot has none.
_LEAST_LOAD = 0.3
# The launch lifts off once it would reach this apex, at which the upright leg clears the ground by
# 6% of its length [leg lengths].
_LAUNCH_APEX = 1.06
# The launch pushes unless the body sinks faster than this [speed scales]. It is not zero, so that
# a robot at rest starts with a push.
_SINKING_SPEED = 0.03


@compiled
def _balanced(
    state: Packed, offset: float, constants: Packed, bounds: Packed, tick: float
) -> tuple[float, float]:
    """Return `offset`, raised to keep the foot loaded, and the torque that rights the leg.

    The torque cancels gravity's moment m g x, and adds m ℓ² times a PD law on the leg angle.
    """
    body = State(*state)
    mass, rest_length, stiffness, gravity = constants
    leg = to_polar(body)
    rate = _BALANCE_RATE * math.sqrt(gravity / rest_length)
    righting = rate**2 * (UPRIGHT - leg.angle) - 2 * rate * leg.angle_rate
    torque = mass * (leg.length**2 * righting + gravity * body.x)
    offset = max(offset, leg.length - rest_length + _LEAST_LOAD * mass * gravity / stiffness)
    return within_cone(state, offset, torque, constants, bounds, tick)


@compiled
def stand(state: Packed, constants: Packed, bounds: Packed, tick: float) -> tuple[float, float]:
    """Return (leg offset [m], hip torque [N·m]) that damp the bounce and hold the leg upright.

    The offset −2 ζ √(m / k) ℓ̇ makes the spring act as if a damper were beside it.
    """
    robot, leg = Constants(*constants), to_polar(State(*state))
    offset = -2 * _DAMPING_RATIO * math.sqrt(robot.mass / robot.stiffness) * leg.length_rate
    return _balanced(state, offset, constants, bounds, tick)


@compiled
def launch(
    state: Packed, constants: Packed, bounds: Packed, tick: float
) -> tuple[float, float, bool]:
    """Return (leg offset [m], hip torque [N·m], whether to lift off instead) for a first hop.

    The leg pushes while the body rises and yields while it sinks. That adds energy with every
    bounce, for as many bounces as it takes.
    """
    body, robot, limits = State(*state), Constants(*constants), Bounds(*bounds)
    pushing = body.vz > -_SINKING_SPEED * math.sqrt(robot.leg_length * robot.gravity)
    wanted = limits.leg_offset if pushing else -limits.leg_offset
    offset, torque = _balanced(state, wanted, constants, bounds, tick)
    high_enough = apex_height(body.z, body.vz, robot.gravity) > _LAUNCH_APEX * robot.leg_length
    return offset, torque, high_enough and body.vz > 0.0
