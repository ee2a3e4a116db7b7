"""The data of one constrained planning problem: the robot, its aim, and where it starts.

The planner is dimensionless. Lengths are in leg lengths L, times in sqrt(L / g) and forces in body
weights, so the mass, the leg's rest length and gravity are all 1.
"""

import math
from typing import NamedTuple

from slip_flat_control.model.compiled import compiled
from slip_flat_control.model.dynamics import State
from slip_flat_control.model.rollout import landing
from slip_flat_control.planning.constrained.drive import Impact

# The landing speed's derivative by the angle is infinite for a landing at the very apex, so it is
# taken at no less than this rate of descent [sqrt(L g)].
_SLOWEST_DESCENT = 0.05
_NUDGE = 1e-6  # rad, for the derivative of the impact


class Task(NamedTuple):
    """The robot, its limits and its aim. Every number is dimensionless.

    Attributes:
        stiffness: The spring's rate, kL / (mg).
        travel: The whole travel of the leg's actuator, either way.
        max_offset: The part of that travel which a stance plan may use.
        max_torque: The hip torque that a plan may use.
        max_swing_rate: The swing rate that a plan may count on.
        friction: The largest ratio of horizontal to vertical ground force in a plan.
        max_lean: How far from upright the leg may land [rad].
        min_body_height: The lowest that the body may be in stance.
        min_apex_height: The lowest next apex at which the retracted leg can swing through.
        height: The height of the apex that is aimed at.
        speed: The forward speed of that apex.
        impact: What a landing takes of the body's velocity.
        reach_x: Where the body is to be at the next touchdown, from this foothold; NaN if anywhere.
        reach_z: The body's height then.
        is_placed: Whether a footstep plan dictates the landing.
        elapsed: How long the stance has lasted, if it is a placed one.
    """

    stiffness: float
    travel: float
    max_offset: float
    max_torque: float
    max_swing_rate: float
    friction: float
    max_lean: float
    min_body_height: float
    min_apex_height: float
    height: float
    speed: float
    impact: Impact
    reach_x: float
    reach_z: float
    is_placed: bool
    elapsed: float


class Origin(NamedTuple):
    """What a stance plan begins from.

    Attributes:
        body: The body's state, with z above the ground. In stance x is relative to the foot.
        angle_is_free: True if `body` is in flight and the QP chooses the touchdown angle. False
            if the stance begins in the state `body` itself.
        leg_length: The leg's length at touchdown.
        min_angle: The smallest touchdown angle that the QP may choose [rad].
        max_angle: The largest [rad].
        impact: What the landing takes of the body's velocity, if it is still to come.
    """

    body: State
    angle_is_free: bool
    leg_length: float
    min_angle: float
    max_angle: float
    impact: Impact


@compiled
def after_impact(landed: State, impact: Impact) -> State:
    """Return the state just after the foot has stopped, given that just before."""
    if impact.along == 0.0:
        return landed
    length = math.hypot(landed.x, landed.z)
    cosine, sine = landed.x / length, landed.z / length
    along, across = cosine * landed.vx + sine * landed.vz, cosine * landed.vz - sine * landed.vx
    along, across = (
        along - impact.along * along - impact.shared * across,
        across - impact.shared * along - impact.across * across,
    )
    return State(landed.x, landed.z, cosine * along - sine * across, sine * along + cosine * across)


@compiled
def stance_start(origin: Origin, angle: float) -> State:
    """Return the state, relative to the foot, in which the stance begins."""
    body = origin.body
    if not origin.angle_is_free:
        return body
    _, start = landing(body.z, body.vx, body.vz, angle, origin.leg_length, 1.0)
    return after_impact(start, origin.impact)


@compiled
def stance_start_by_angle(origin: Origin, start: State) -> State:
    """Return the derivative of `start`, which is a `stance_start`, by the touchdown angle θ.

    The position is ℓ (cos θ, sin θ), and the fall keeps vz² / 2 + z constant.
    """
    if not origin.angle_is_free:
        return State(0.0, 0.0, 0.0, 0.0)
    body = origin.body
    descent = math.sqrt(max(body.vz * body.vz + 2 * (body.z - start.z), 0.0))
    by_fall = start.x / max(descent, _SLOWEST_DESCENT)
    if origin.impact.along == 0.0:
        return State(-start.z, start.x, 0.0, by_fall)
    turned_x, turned_z = start.x - _NUDGE * start.z, start.z + _NUDGE * start.x
    turned = after_impact(
        State(turned_x, turned_z, body.vx, _NUDGE * by_fall - descent), origin.impact
    )
    return State(
        -start.z, start.x, (turned.vx - start.vx) / _NUDGE, (turned.vz - start.vz) / _NUDGE
    )
