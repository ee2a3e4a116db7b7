"""Which limit of a real leg stands in the way of a hop, in words."""

import math
from collections.abc import Callable, Iterable
from itertools import chain

from slip_flat_control.legs.dimensions import telescoping_segments
from slip_flat_control.legs.motors import stated_motors
from slip_flat_control.legs.real.dynamics import mass_matrix
from slip_flat_control.legs.real.kinematics import angles_for
from slip_flat_control.legs.real.model import leg_model
from slip_flat_control.legs.real.servo import SWING_EFFORT_SHARE, SWING_SPEED_SHARE
from slip_flat_control.model.dynamics import State, leg_force, stance_step, time_to_height, to_polar
from slip_flat_control.model.flat import PathPoint
from slip_flat_control.model.gait import find_gait
from slip_flat_control.model.robot import Apex, Constants
from slip_flat_control.model.rollout import landing
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.constrained.force_spline import SEGMENTS, Knot
from slip_flat_control.planning.constrained.motors import (
    limit_shares,
    packed_drive,
    unpacked_drive,
)
from slip_flat_control.planning.plans import FlightPlan

# The motors are to blame if this many times their limits leave under this share of a plan's miss.
_EASING, _HELPS = 2.0, 0.9
_PRESSED = 0.6  # Nor is a motor to blame if the passive gait needs less than this share of it.
# A target must be within reach of motors this much weaker. A real landing is felt late, which
# costs stroke, and a hop that needs the whole of a limit cannot recover from that.
_DERATING = 0.8
# A real foot is rigid, and skids or rebounds from a landing that the plan takes to stick. So the
# leg may lean by this share of the friction cone, and the impact may take this share of the forward
# speed that friction could take while the descent is stopped. On MuJoCo, real legs begin to stumble
# at about 0.9 and 0.8, and their speed scatters from a lean of 0.75.
_LEAN_SHARE, _IMPACT_SHARE = 0.7, 0.7
_BOTH = ("current", "voltage")


def _source(parameters: Parameters, joint: str, limit: str) -> str:
    """Return the parameters that set one limit of one joint."""
    if limit == "voltage":
        return "motors.stall_efforts and motors.free_speeds"
    own = "limits.hip_torque" if joint == "hip" else "leg.effort_limit"
    peaks = parameters.numbers("motors.peak_efforts")
    lowered = not peaks or 0.0 < parameters.number(own) < peaks[joint != "hip"]
    return own if lowered else "motors.peak_efforts"


def _limit_in_words(parameters: Parameters, joint: str, limit: str) -> str:
    named = "actuator" if joint == "knee" and parameters["leg.kind"] == "telescoping" else joint
    return f"the {named} reaches its {limit} limit ({_source(parameters, joint, limit)})"


def _scaled(
    parameters: Parameters, hip: float, knee: float, limits: tuple[str, ...] = _BOTH
) -> Parameters:
    """Return `parameters` with these `limits` of each motor multiplied by a factor."""
    names = ("stall_efforts", "free_speeds") * ("voltage" in limits) + ("peak_efforts",) * (
        "current" in limits
    )
    changes: dict[str, object] = {
        f"motors.{name}": (hip * pair[0], knee * pair[1])
        for name in names
        if (pair := parameters.numbers(f"motors.{name}"))
    }
    if "current" in limits:
        changes["limits.hip_torque"] = hip * parameters.number("limits.hip_torque")
        changes["leg.effort_limit"] = knee * parameters.number("leg.effort_limit")
    return parameters.replace(changes)


def derated(parameters: Parameters) -> Parameters:
    """Return the robot with the weaker motors by which its targets are judged."""
    return _scaled(parameters, _DERATING if parameters.has_leg_model else 1.0, _DERATING)


def _most_used(parameters: Parameters, knots: Iterable[Knot]) -> tuple[float, str, str]:
    """Return the largest share of a limit that any of `knots` uses, its joint and its kind."""
    drive = unpacked_drive(packed_drive(parameters))
    shares = (limit_shares(knot, drive)._asdict().items() for knot in knots)
    share, name = max((abs(share), name) for name, share in chain.from_iterable(shares))
    joint, limit = name.split("_")
    return share, joint, limit


def stance_obstacle(
    parameters: Parameters, target: Apex, miss: Callable[[Parameters], float]
) -> str | None:
    """Name the motor's limit that keeps `target` out of reach, if stronger motors would help.

    `miss` says by how much a robot's best plan fails. The joint named is the one that the passive
    gait presses hardest. A plan's own use is a poor guide, because one that is short of knee
    torque drives the hip to its limit to make up.
    """
    if not miss(_scaled(parameters, _EASING, _EASING)) < _HELPS * miss(parameters):
        return None
    robot, gait = parameters.robot, find_gait(parameters.robot, target)
    scaled = Constants(1.0, 1.0, robot.relative_stiffness, 1.0)
    height, speed = target.height / robot.leg_length, target.speed / robot.speed_scale
    _, state = landing(height, speed, 0.0, gait.touchdown_angle, 1.0, 1.0)
    knots = []
    for number in range(SEGMENTS):
        knots.append(Knot(number, *state, *leg_force(state.x, state.z, 0.0, 0.0, scaled)))
        state = stance_step(
            state, 0.0, 0.0, scaled, gait.stance_time / robot.time_scale / SEGMENTS, False
        )
    share, joint, _ = _most_used(parameters, knots)
    if share < _PRESSED:
        return None
    hip, knee = (_EASING, 1.0) if joint == "hip" else (1.0, _EASING)
    limit = min(_BOTH, key=lambda limit: miss(_scaled(parameters, hip, knee, (limit,))))
    return f"{_limit_in_words(parameters, joint, limit)} in stance"


def standing_obstacle(parameters: Parameters) -> str | None:
    """Name the motor's limit that keeps the robot from standing on its spring, if any does."""
    sagged = 1.0 - 1.0 / parameters.robot.relative_stiffness
    share, joint, limit = _most_used(
        parameters, [Knot(0, x=0.0, z=sagged, vx=0.0, vz=0.0, fx=0.0, fz=1.0)]
    )
    words = _limit_in_words(parameters, joint, limit)
    return None if share < 1.0 else f"{words} in standing still, with too little left to push off"


def landing_obstacle(parameters: Parameters, plan: FlightPlan) -> str | None:
    """Say whether a leg with mass would skid as it lands from `plan.aim`, as `plan` has it."""
    if not parameters.has_leg_model:
        return None
    landed, friction = PathPoint(*plan.stance.sample(-math.inf)), parameters.limits.friction
    descent = math.sqrt(2 * parameters.robot.gravity * max(plan.aim.height - landed.z, 0.0))
    if abs(landed.x) > _LEAN_SHARE * friction * landed.z:
        return "its leg lands so flat that the foot may skid, given limits.friction"
    if abs(landed.vx - plan.aim.speed) > _IMPACT_SHARE * friction * descent:
        return "its landing's impact would make the foot skid, given limits.friction"
    return None


def _swing_inertia(parameters: Parameters) -> float:
    """Return the inertia that the hip swings, with the leg at its rest length [kg·m²]."""
    if parameters["leg.kind"] == "telescoping":
        hip, _ = stated_motors(parameters)
        return hip.inertia + sum(
            link.inertia_about(0.0) for link in telescoping_segments(parameters)
        )
    model = leg_model(parameters)
    return mass_matrix(
        angles_for(0.0, parameters.robot.leg_length, model.to_mass, 0.0).knee, model
    ).hip


def swing_obstacle(parameters: Parameters, plan: FlightPlan) -> str | None:
    """Name the hip's limit if it cannot bring the leg round between two stances like `plan`'s.

    The hip stops the backward turn of the takeoff, and then swings at a constant acceleration and
    deceleration, with a stretch at its top speed if it reaches that.
    """
    if not parameters.has_leg_model:
        return None
    # The swing's own shares are its margin, so the derating is taken back out of them.
    hip, _ = stated_motors(parameters)
    touchdown, takeoff = (PathPoint(*plan.stance.sample(end)) for end in (-math.inf, math.inf))
    flight_time = time_to_height(takeoff.z, takeoff.vz, touchdown.z, parameters.robot.gravity)
    leg = to_polar(State(takeoff.x, takeoff.z, takeoff.vx, takeoff.vz))
    acceleration = (
        SWING_EFFORT_SHARE
        / _DERATING
        * min(hip.peak_effort, hip.stall_effort)
        / _swing_inertia(parameters)
    )
    angle = abs(plan.touchdown_angle - leg.angle) + leg.angle_rate**2 / (2 * acceleration)
    peak_rate = math.sqrt(angle * acceleration)
    rate = min(peak_rate, SWING_SPEED_SHARE / _DERATING * hip.free_speed)
    needed = (abs(leg.angle_rate) + rate) / acceleration + (angle / rate if rate else 0.0)
    if not needed > flight_time:
        return None
    limit = "voltage" if rate < peak_rate or hip.stall_effort < hip.peak_effort else "current"
    return (
        f"the hip's {limit} limit ({_source(parameters, 'hip', limit)}) makes the swing take "
        f"{needed:.2g} s of a flight of {flight_time:.2g} s"
    )
