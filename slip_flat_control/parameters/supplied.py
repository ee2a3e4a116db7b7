"""The parameters that a URDF's leg supplies, and what has to be assumed where it is silent."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from slip_flat_control.description.planar import PlanarLeg
from slip_flat_control.errors import InputError
from slip_flat_control.model.robot import Robot

# Efforts are in units of the weight times the straight leg's length. Real hoppers' knees have 1
# to 6 of these, so a limit far above that was put in only to keep a simulator from clipping.
_ASSUMED_EFFORT, _PLACEHOLDER_EFFORT = 1.5, 20.0
# A geared motor's voltage would drive 1 to 3 times its peak current at rest.
_STALL_OVER_PEAK = 2.0
_LEAST_BOOM_EFFECT = 1e-3  # share of the weight below which a boom needs no correction


class Supplied(NamedTuple):
    """Values that were not given, but follow from a description of the robot.

    Attributes:
        values: By the parameter's name.
        assumed: For each parameter that rests on an assumption, that assumption, as a clause.
    """

    values: dict[str, Any]
    assumed: dict[str, str]


def _links(leg: PlanarLeg, given: Mapping[str, Any], found: Supplied) -> None:
    links, values = (leg.thigh, leg.shin), found.values
    values["leg.kind"], values["leg.knee"] = "two_link", leg.knee_side
    values["leg.link_lengths"] = [link.length for link in links]
    values["leg.link_masses"] = [link.mass for link in links]
    values["leg.link_centres"] = [link.centre for link in links]
    values["leg.link_inertias"] = [
        link.inertia or link.mass * link.length**2 / 12 for link in links
    ]
    values["driver.joint_names"] = [link.joint.name for link in links]
    values["driver.joint_signs"] = [link.sign for link in links]
    values["driver.joint_offsets"] = [link.offset for link in links]
    if not all(link.inertia for link in links):
        found.assumed["leg.link_inertias"] = "a link with no inertia in the URDF has a rod's"
    if not leg.foot.is_marked:
        found.assumed["leg.link_lengths"] = (
            "no frame or shape in the URDF marks the foot, so the shin is as long as the thigh"
        )
    if leg.up != "+z" and given.get("robot.up", "auto") == "auto":
        found.assumed["robot.up"] = f"the URDF's {leg.up} is up, as its base and its leg suggest"


def _mass(leg: PlanarLeg, given: Mapping[str, Any], found: Supplied) -> None:
    load, values = leg.load, found.values
    links = sum(given.get("leg.link_masses", values["leg.link_masses"]))
    if load.mass < 0.03 * links and "model.mass" not in given:
        raise InputError("it has no inertias for a body above the hip; add them, or set model.mass")
    mass = values["model.mass"] = given.get("model.mass", load.mass + links)
    if not load.boom_length:
        return
    found.assumed["model.mass"] = (
        f"the boom of {load.boom_length:.3g} m and all that is on it count at the hip as "
        f"{load.mass:.3g} kg of inertia and {load.weighed_mass:.3g} kg of weight"
    )
    relieved = (load.mass - load.weighed_mass) / mass
    if relieved > _LEAST_BOOM_EFFECT:
        values["leg.counterweight"] = relieved * mass * Robot().gravity
    elif relieved < -_LEAST_BOOM_EFFECT and "leg.counterweight" not in given:
        values["model.gravity"] = Robot().gravity * (1.0 - relieved)


def _motors(leg: PlanarLeg, given: Mapping[str, Any], found: Supplied) -> None:
    values, assumed = found
    joints = {"hip": leg.thigh.joint, "knee": leg.shin.joint}
    unit = values["model.mass"] * Robot().gravity * (leg.thigh.length + leg.shin.length)
    guess, doubts = float(f"{_ASSUMED_EFFORT * unit:.2g}"), []
    for role, joint in joints.items():
        if not joint.effort:
            doubts.append(f"the URDF gives the {role} no effort limit, so it has {guess:g} N m")
        elif joint.effort > _PLACEHOLDER_EFFORT * unit:
            doubts.append(f"the {role} has the URDF's {joint.effort:g} N m, which looks made up")
    values["motors.peak_efforts"] = [joint.effort or guess for joint in joints.values()]
    if doubts:
        assumed["motors.peak_efforts"] = "; ".join(doubts)
    fastest = max(joint.velocity for joint in joints.values())
    if fastest:
        values["motors.free_speeds"] = [joint.velocity or fastest for joint in joints.values()]
        assumed["motors.free_speeds"] = "the URDF's velocity limits are the speeds with no load"
        if not all(joint.velocity for joint in joints.values()):
            assumed["motors.free_speeds"] += ", and the joint without one has the other's"
    if fastest or "motors.free_speeds" in given:
        peaks = given.get("motors.peak_efforts", values["motors.peak_efforts"])
        values["motors.stall_efforts"] = [_STALL_OVER_PEAK * peak for peak in peaks]
        assumed["motors.stall_efforts"] = "the peak effort lasts up to half of the free speed"
    for name in ("friction", "damping"):
        if any(stated := [getattr(joint, name) for joint in joints.values()]):
            values[f"motors.{name}s"] = stated


def supplied_by(leg: PlanarLeg, given: Mapping[str, Any]) -> Supplied:
    """Return what `leg` supplies, without the parameters that are `given`."""
    if given.get("leg.kind", "two_link") != "two_link":
        raise InputError("its leg has a knee, so leg.kind must be 'two_link'")
    found = Supplied({}, {})
    for supply in (_links, _mass, _motors):
        supply(leg, given, found)
    values, assumed = ({n: v for n, v in part.items() if n not in given} for part in found)
    return Supplied(values, assumed)
