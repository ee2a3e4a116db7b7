"""Which motor's limit stands in the way of a hop, in words."""

import math
from collections.abc import Callable
from itertools import product

from slip_flat_control.legs.dimensions import telescoping_segments
from slip_flat_control.legs.motors import stated_motors
from slip_flat_control.legs.real.dynamics import mass_matrix
from slip_flat_control.legs.real.kinematics import angles_for
from slip_flat_control.legs.real.model import leg_model
from slip_flat_control.legs.real.servo import SWING_EFFORT_SHARE, SWING_SPEED_SHARE
from slip_flat_control.model.dynamics import State, time_to_height, to_polar
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.constrained.drive import packed_drive, unpacked_drive
from slip_flat_control.planning.constrained.force_spline import Knot
from slip_flat_control.planning.constrained.qp.motor_limits import (
    limit_shares,
)
from slip_flat_control.planning.plans import FlightPlan

# A limit is to blame if raising it by this factor leaves less than this share of a plan's miss.
_EASING, _HELPS = 1.3, 0.9
# A target must be within reach of motors this much weaker. A real landing is felt late, which
# costs stroke, and a hop that needs the whole of a limit cannot recover from that.
_DERATING = 0.8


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


def _scaled(parameters: Parameters, names: tuple[str, ...], hip: float, knee: float) -> Parameters:
    """Return `parameters` with these pairs of `motors` multiplied by a factor for each joint."""
    changes: dict[str, object] = {
        f"motors.{name}": (hip * pair[0], knee * pair[1])
        for name in names
        if (pair := parameters.numbers(f"motors.{name}"))
    }
    if "peak_efforts" in names:
        changes["limits.hip_torque"] = hip * parameters.number("limits.hip_torque")
        changes["leg.effort_limit"] = knee * parameters.number("leg.effort_limit")
    return parameters.replace(changes)


def derated(parameters: Parameters) -> Parameters:
    """Return the robot with the weaker motors by which its targets are judged."""
    hip = _DERATING if parameters.has_leg_model else 1.0
    return _scaled(parameters, ("peak_efforts", "stall_efforts", "free_speeds"), hip, _DERATING)


def _eased(parameters: Parameters, joint: str, limit: str) -> Parameters:
    """Return `parameters` with one limit of one joint raised."""
    names = ("stall_efforts", "free_speeds") if limit == "voltage" else ("peak_efforts",)
    return _scaled(
        parameters, names, *(_EASING if joint == each else 1.0 for each in ("hip", "knee"))
    )


def stance_obstacle(parameters: Parameters, miss: Callable[[Parameters], float]) -> str | None:
    """Name the motor's limit whose easing helps a stance most, if any helps.

    `miss` says by how much a robot's best plan fails. The limit that a plan uses most is a poor
    guide, because a plan that is short of knee torque pushes the hip to its limit to make up.
    """
    limits = product(("hip", "knee"), ("current", "voltage"))
    misses = {limit: miss(_eased(parameters, *limit)) for limit in limits}
    best = min(misses, key=misses.__getitem__)
    if not misses[best] < _HELPS * miss(parameters):
        return None
    return f"{_limit_in_words(parameters, *best)} in stance"


def standing_obstacle(parameters: Parameters) -> str | None:
    """Name the motor's limit that keeps the robot from standing on its spring, if any does."""
    sagged = 1.0 - 1.0 / parameters.robot.relative_stiffness
    standing = Knot(0, x=0.0, z=sagged, vx=0.0, vz=0.0, fx=0.0, fz=1.0)
    shares = limit_shares(standing, unpacked_drive(packed_drive(parameters)))._asdict()
    name, share = max(shares.items(), key=lambda item: abs(item[1]))
    if abs(share) < 1.0:
        return None
    words = _limit_in_words(parameters, *name.split("_"))
    return f"{words} in standing still, with too little left to push off"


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
    landing, takeoff = plan.stance.sample(-math.inf), plan.stance.sample(math.inf)
    flight_time = time_to_height(takeoff.z, takeoff.vz, landing.z, parameters.robot.gravity)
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
