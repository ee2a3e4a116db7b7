"""The data of one constrained planning problem, from a robot, a state and an aim in SI units.

The planner is dimensionless. Lengths are in leg lengths L, times in sqrt(L / g) and forces in body
weights, so the mass, the leg's rest length and gravity are all 1.
"""

import math
from typing import NamedTuple

from slip_flat_control.legs.real.servo import SWING_SPEED_SHARE
from slip_flat_control.model.compiled import compiled
from slip_flat_control.model.dynamics import State
from slip_flat_control.model.packed import Packed
from slip_flat_control.model.robot import Apex
from slip_flat_control.model.rollout import landing
from slip_flat_control.model.signals import SlipState
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.constrained.motors import Impact, packed_drive, unpacked_drive

# The landing speed's derivative by the angle is infinite for a landing at the very apex, so it is
# taken at no less than this rate of descent [sqrt(L g)].
_SLOWEST_DESCENT = 0.05
_NUDGE = 1e-6  # rad, for the derivative of the impact

LIMIT_SHARE = 0.97
"""The share of each stance limit that a plan may use. The rest is left to feedback."""
SWING_SHARE = 0.85
"""The share of the swing rate that a plan may count on. A swing also waits for the foot to lift."""

# The spline cannot follow a passive stance exactly, so a limit of zero is raised to these.
_MIN_OFFSET_LIMIT = 0.005  # leg lengths
_MIN_TORQUE_LIMIT = 0.01  # body weights times leg lengths
_MAX_LEAN = 1.0  # rad from upright, however good the grip; a flatter leg hardly bears the body
_HARD_PUSH = 2.5  # body weights; about the peak force of a running stance
_FALL_MARGIN = 0.15  # leg lengths above `safety.fall_height`, so that tracking errors are no fall
_SWING_CLEARANCE = 0.05  # leg lengths under the retracted foot at the apex, against scuffing
_BELOW_AIM = 0.01  # leg lengths; the lowest allowed apex must not rule out the aim itself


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


class ScaledRobot(NamedTuple):
    """A robot's units, and its model and whole limits in those units.

    Attributes:
        length_unit: The leg's rest length L [m].
        time_unit: sqrt(L / g) [s].
        speed_unit: sqrt(L g) [m/s].
        stiffness: From `model.stiffness`.
        travel: From `limits.leg_offset`.
        torque: From `limits.hip_torque`.
        swing_rate: From `limits.swing_rate`, or the hip's free speed if that binds.
        friction: `limits.friction`.
        fall_height: `safety.fall_height`.
        drive: The links and the motors, as `packed_drive` gives them.
    """

    length_unit: float
    time_unit: float
    speed_unit: float
    stiffness: float
    travel: float
    torque: float
    swing_rate: float
    friction: float
    fall_height: float
    drive: Packed


class Request(NamedTuple):
    """What a plan needs of a `SlipState` and of its aim, in SI units, as compiled code takes it.

    x and z are relative to where the foot stands, or last stood. The last five fields serve a
    footstep plan. `reach_x`, `reach_z` and `elapsed` are `Task`'s. A `landing_angle` replaces the
    search for one, and the QP must keep it if `angle_is_fixed`.
    """

    stance: bool
    x: float
    z: float
    vx: float
    vz: float
    leg_angle: float
    mass_ratio: float
    stiffness_ratio: float
    aim_height: float
    aim_speed: float
    reach_x: float = math.nan
    reach_z: float = math.nan
    landing_angle: float = math.nan
    angle_is_fixed: bool = False
    elapsed: float = 0.0


def scaled_robot(parameters: Parameters) -> ScaledRobot:
    """Return the robot that `parameters` describe."""
    robot, limits = parameters.robot, parameters.limits
    hip_speed, *_ = parameters.numbers("motors.free_speeds") or (math.inf,)
    return ScaledRobot(
        length_unit=robot.leg_length,
        time_unit=robot.time_scale,
        speed_unit=robot.speed_scale,
        stiffness=robot.relative_stiffness,
        travel=limits.leg_offset / robot.leg_length,
        torque=limits.hip_torque / (robot.weight * robot.leg_length),
        swing_rate=min(limits.swing_rate, SWING_SPEED_SHARE * hip_speed) * robot.time_scale,
        friction=limits.friction,
        fall_height=parameters.number("safety.fall_height"),
        drive=packed_drive(parameters),
    )


def request_of(state: SlipState, aim: Apex, stance: bool) -> Request:
    """Return the request for a plan of the rest of a stance, or else of a flight's landing."""
    # An integer among these would make numba compile the whole planner a second time.
    x, z = float(state.x - state.foot_x), float(state.z - state.ground)
    vx, vz, leg_angle = float(state.vx), float(state.vz), float(state.leg_angle)
    mass, stiffness = float(state.mass_ratio), float(state.stiffness_ratio)
    return Request(stance, x, z, vx, vz, leg_angle, mass, stiffness, aim.height, aim.speed)


@compiled
def body_of(robot: ScaledRobot, request: Request) -> State:
    """Return the body's dimensionless state."""
    length, speed = robot.length_unit, robot.speed_unit
    return State(request.x / length, request.z / length, request.vx / speed, request.vz / speed)


@compiled
def task_of(robot: ScaledRobot, request: Request) -> Task:
    """Return the problem's data, with the mass and the stiffness that the request estimates."""
    height, friction = request.aim_height / robot.length_unit, LIMIT_SHARE * robot.friction
    max_torque = max(LIMIT_SHARE * robot.torque / request.mass_ratio, _MIN_TORQUE_LIMIT)
    # The leg may land outside the cone by as much as the hip can turn a hard push.
    max_lean = math.atan(friction) + math.atan(max_torque / _HARD_PUSH)
    is_placed = not (math.isnan(request.reach_x) and math.isnan(request.landing_angle))
    return Task(
        stiffness=robot.stiffness * request.stiffness_ratio / request.mass_ratio,
        travel=robot.travel,
        max_offset=max(LIMIT_SHARE * robot.travel, _MIN_OFFSET_LIMIT),
        max_torque=max_torque,
        max_swing_rate=SWING_SHARE * robot.swing_rate,
        friction=friction,
        max_lean=min(max_lean, _MAX_LEAN),
        min_body_height=robot.fall_height + _FALL_MARGIN,
        min_apex_height=min(1.0 - robot.travel + _SWING_CLEARANCE, height - _BELOW_AIM),
        height=height,
        speed=request.aim_speed / robot.speed_unit,
        impact=unpacked_drive(robot.drive).impact,
        reach_x=request.reach_x / robot.length_unit,
        reach_z=request.reach_z / robot.length_unit,
        is_placed=is_placed,
        elapsed=request.elapsed / robot.time_unit,
    )
