"""What a design needs to be told, and what it assumes about everything else."""

from slip_flat_control.errors import InputError
from slip_flat_control.parameters.values import Parameters

_NEEDED = {
    "two_link": ("model.mass", "leg.link_lengths", "motors.peak_efforts"),
    "telescoping": ("model.mass", "model.leg_length", "model.stiffness"),
}
# What each parameter's default amounts to, for a user who has left it out.
_DEFAULTS = {
    "motors.inertias": "the rotors have no inertia; a geared motor's matters, so give it",
    "motors.frictions": "the joints have no friction",
    "motors.free_speeds": "the motors give their peak effort at any speed",
    "motors.lag": "the effort follows its command at once",
    "driver.delay": "a command acts within one tick of its reading",
    "controller.rate": "the control loop runs at 1000 Hz",
    "sensors.kind": "the robot has an IMU and joint encoders, and no odometry",
    "sensors.contact": "the foot has a force sensor",
    "limits.friction": "the foot has a friction coefficient of 0.8 on the floor",
}


def prepared(parameters: Parameters) -> Parameters:
    """Return `parameters` ready for a design, or raise `InputError` naming what is missing."""
    given = parameters.given
    if parameters.is_quadruped:
        raise InputError(
            "robot.urdf has four legs. A quadruped needs no design, so give it to `slip-flat "
            "simulate`; or name one leg's hip and knee in robot.leg_joints"
        )
    if parameters["controller.kind"] == "deadbeat":
        raise InputError("controller.kind 'deadbeat' ignores the limits, so it has no design")
    changes: dict[str, object] = {}
    if parameters["leg.link_lengths"] and "leg.kind" not in given:
        changes["leg.kind"] = "two_link"
    limits = [given.get(name) for name in ("limits.hip_torque", "leg.effort_limit")]
    if all(limits) and "motors.peak_efforts" not in given and parameters["leg.link_lengths"]:
        changes["motors.peak_efforts"] = limits
    parameters = parameters.replace(changes)
    known = {**parameters.given, **parameters.supplied.values}
    has_knee = parameters["leg.kind"] == "two_link" or "model.leg_length" not in given
    needed = _NEEDED["two_link" if has_knee else "telescoping"]
    if missing := [name for name in needed if not known.get(name)]:
        raise InputError(
            f"design needs a URDF, or else {', '.join(needed)}; {missing[0]} is not given"
        )
    return parameters


def assumptions(parameters: Parameters) -> dict[str, str]:
    """Return what is assumed, as a clause for each parameter that would replace the assumption."""
    known, leg = {**parameters.given, **parameters.supplied.values}, parameters.urdf_leg
    found = {**parameters.supplied.assumed}
    if parameters["leg.kind"] == "telescoping":
        if not {"limits.hip_torque", "motors.peak_efforts"} & set(known):
            found["limits.hip_torque"] = "the hip gives half of the weight times the leg's length"
        if "limits.leg_offset" not in known:
            found["limits.leg_offset"] = "the actuator travels a tenth of the leg either way"
    if "leg.link_masses" not in known:
        share = parameters.number("leg.mass_share")
        found["leg.link_masses"] = f"the links are uniform rods with {share:.0%} of the mass"
    if "leg.foot_radius" not in known and not (leg and leg.foot.radius):
        found["leg.foot_radius"] = "the foot is a small ball that ends where the shin does"
    return found | {name: clause for name, clause in _DEFAULTS.items() if name not in known}
