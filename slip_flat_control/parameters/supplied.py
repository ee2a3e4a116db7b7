"""The parameters that a robot's description supplies, and what is assumed where it is silent."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from slip_flat_control.description.base import SlidingLeg, sliding_leg
from slip_flat_control.description.limbs import anatomy_of, stands_freely
from slip_flat_control.description.planar import PlanarLeg, planar_leg
from slip_flat_control.description.reader import read_urdf
from slip_flat_control.description.tree import RobotTree
from slip_flat_control.errors import InputError
from slip_flat_control.model.robot import Robot
from slip_flat_control.parameters.proportions import Proportions, scaled_to_length
from slip_flat_control.parameters.schema import SCHEMA
from slip_flat_control.text_files import file_error, shown

FREE_BODY_RATE = 500.0
"""A free body's `controller.rate` unless it is given, which is that of most drivers [Hz]."""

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


class Described(NamedTuple):
    """What `robot.urdf` comes to.

    Attributes:
        tree: The description, if one is named.
        is_free_body: Whether the robot stands freely. Its model is then `robot.model`'s.
        leg: Otherwise its planar leg, if that has a knee.
        supplied: The values that follow for a planar leg.
    """

    tree: RobotTree | None = None
    is_free_body: bool = False
    leg: PlanarLeg | None = None
    supplied: Supplied = Supplied({}, {})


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
    if leg.pitch is not None:
        found.assumed["robot.urdf"] = (
            f"the joint {shown(leg.pitch.name)} is locked: a planar leg does not control its "
            "body's pitch, so lock that joint on the robot too"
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


def _telescope(leg: SlidingLeg, given: Mapping[str, Any], found: Supplied) -> None:
    values, assumed = found
    mass, length = given.get("model.mass", leg.mass), given.get("model.leg_length", leg.length)
    body = {"model.mass": mass, "model.gravity": given.get("model.gravity", Robot().gravity)}
    low, high = leg.actuator.travel or (0.0, 0.0)
    values |= scaled_to_length(body, length, Proportions()) | {"model.mass": mass}
    values["limits.leg_offset"] = min((high - low) / 2, length / 2)
    share = SCHEMA["leg.mass_share"]
    values["leg.mass_share"] = min(max(leg.leg_mass / mass, share.low), share.high)
    assumed["model.stiffness"] = (
        f"a description has no spring, so one of {values['model.stiffness']:g} N/m is in series "
        f"with {shown(leg.actuator.name)}"
    )
    if leg.hip.effort and leg.actuator.effort:
        values["motors.peak_efforts"] = [leg.hip.effort, leg.actuator.effort]
    else:
        values["limits.hip_torque"] = leg.hip.effort or mass * Robot().gravity * length / 2
        assumed["motors.peak_efforts"] = "the hip or the actuator has no effort limit"
    if leg.hip.velocity and leg.actuator.velocity and "motors.peak_efforts" in values:
        peaks = given.get("motors.peak_efforts", values["motors.peak_efforts"])
        values["motors.free_speeds"] = [leg.hip.velocity, leg.actuator.velocity]
        values["motors.stall_efforts"] = [_STALL_OVER_PEAK * peak for peak in peaks]


def _is_free_body(tree: RobotTree, given: Mapping[str, Any]) -> bool:
    if "robot.leg_joints" in given or not stands_freely(tree):
        return False
    is_planar = any(name.startswith("leg.") for name in given)
    is_planar = is_planar or len(given.get("driver.joint_names", ())) == 2
    return len(anatomy_of(tree).legs) > 1 or not is_planar


def describe(given: Mapping[str, Any]) -> Described:
    """Return what the description among the `given` parameters comes to, or raise `InputError`."""
    # ROS cannot pass an empty list to a node, so one must mean the same as no value.
    given = {name: value for name, value in given.items() if value != ()}
    if not given.get("robot.urdf"):
        return Described()
    tree = read_urdf(given["robot.urdf"], given.get("robot.arguments", ()))
    if _is_free_body(tree, given):
        return Described(tree, is_free_body=True)
    names, up = given.get("robot.leg_joints", ()), given.get("robot.up", "auto")
    found, leg = Supplied({}, {}), None
    try:
        if not names and (telescope := sliding_leg(tree, up)):
            kind = "telescoping"
            _telescope(telescope, given, found)
        else:
            kind, leg = "two_link", planar_leg(tree, names, up)
            for supply in (_links, _mass, _motors):
                supply(leg, given, found)
        if given.get("leg.kind", kind) != kind:
            raise InputError(
                f"its leg has {'a' if leg else 'no'} knee, so leg.kind must be '{kind}'"
            )
        values = {n: SCHEMA[n].check(v) for n, v in found.values.items() if n not in given}
    except InputError as error:
        raise file_error(tree.path, None, error) from None
    assumed = {n: v for n, v in found.assumed.items() if n not in given or n == "robot.urdf"}
    return Described(tree, False, leg, Supplied(values, assumed))
