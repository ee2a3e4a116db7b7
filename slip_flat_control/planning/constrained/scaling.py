"""From a robot, a state and an aim in SI units to the dimensionless data of `task`."""

import math
from typing import NamedTuple

from slip_flat_control.legs.real.servo import SWING_SPEED_SHARE
from slip_flat_control.model.compiled import compiled
from slip_flat_control.model.dynamics import State
from slip_flat_control.model.packed import Packed
from slip_flat_control.model.robot import Apex
from slip_flat_control.model.signals import SlipState
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.constrained.drive import packed_drive, unpacked_drive
from slip_flat_control.planning.constrained.task import Task

LIMIT_SHARE = 0.97
"""The share of each stance limit that a plan may use. The rest is left to feedback."""
SWING_SHARE = 0.85
"""The share of the swing rate that a plan may count on. A swing also waits for the foot to lift."""

# The spline cannot follow a passive stance exactly, so a limit of zero is raised to these.
_MIN_OFFSET_LIMIT = 0.005  # leg lengths
_MIN_TORQUE_LIMIT = 0.01  # weights times leg lengths
_MAX_LEAN = 1.0  # rad from upright, however good the grip; a flatter leg hardly bears the body
_HARD_PUSH = 2.5  # weights; about the peak force of a running stance
_FALL_MARGIN = 0.15  # leg lengths above `safety.fall_height`, so that tracking errors are no fall
_SWING_CLEARANCE = 0.05  # leg lengths under the retracted foot at the apex, against scuffing
_BELOW_AIM = 0.01  # leg lengths; the lowest allowed apex must not rule out the aim itself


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
