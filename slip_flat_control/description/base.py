"""What carries the leg: which way is up, and what a body, a slider or a boom weighs at the hip."""

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from slip_flat_control.description.leg_search import Foot, LegChain, possible_legs
from slip_flat_control.description.limbs import middle_of
from slip_flat_control.description.meshes import outline
from slip_flat_control.description.tree import DIRECTIONS, Joint, Poses, RobotTree, across, axis_of
from slip_flat_control.errors import InputError
from slip_flat_control.text_files import shown

_ALONG = 0.7  # Two unit vectors with a larger product are within 45° of each other.


class Lump(NamedTuple):
    """Some links taken as one rigid body, seen along an axis through a pivot.

    Attributes:
        mass: [kg].
        moment: The mass times its centre's offset from the axis, in the root's frame [kg·m].
        inertia: About the axis [kg·m²].
    """

    mass: float
    moment: np.ndarray
    inertia: float


class Load(NamedTuple):
    """All that the hip carries. On a boom the inertia and the weight differ.

    Attributes:
        mass: What resists the hip's vertical acceleration [kg].
        weighed_mass: What a scale under the hip would read [kg].
        links: The names of those that rise with the hip, without the leg's.
        boom_length: From the boom's pivot to the hip, or 0 without a boom [m].
    """

    mass: float
    weighed_mass: float
    links: list[str]
    boom_length: float = 0.0


def lump(tree: RobotTree, poses: Poses, links: Iterable[str], joint: Joint) -> Lump:
    """Return `links` as one body that turns about `joint`."""
    axis, pivot = axis_of(joint, poses), poses[joint.child][:3, 3]
    mass, moment, inertia = 0.0, np.zeros(3), 0.0
    for name in links:
        link, turn, origin = tree.links[name], poses[name][:3, :3], poses[name][:3, 3]
        arm, own_axis = across(turn @ link.centre + origin - pivot, axis), turn.T @ axis
        mass, moment = mass + link.mass, moment + link.mass * arm
        # A massless frame may still state an inertia, which is a leftover of some other link's.
        if link.mass:
            inertia += float(own_axis @ link.inertia @ own_axis + link.mass * arm @ arm)
    return Lump(mass, moment, inertia)


def _arm(joint: Joint, leg: LegChain, poses: Poses) -> np.ndarray:
    return across(poses[leg.hip.child][:3, 3] - poses[joint.child][:3, 3], axis_of(joint, poses))


def _is_boom(joint: Joint, leg: LegChain, poses: Poses) -> bool:
    """Whether `joint` swings the hip on an arm that is longer than the leg."""
    leg_length = np.linalg.norm(leg.thigh) + leg.foot.distance
    return joint.kind == "revolute" and bool(np.linalg.norm(_arm(joint, leg, poses)) > leg_length)


def find_up(tree: RobotTree, poses: Poses, leg: LegChain, stated: str) -> str:
    """Return the key of `DIRECTIONS` that is up: `stated`, or for "auto" the likeliest.

    That is +z, as ROS has it, unless the file shows that it kept the axes of a CAD program.
    """
    if stated != "auto":
        if abs(DIRECTIONS[stated] @ leg.axis) > _ALONG:
            raise InputError(f"has its hip's axis along {stated}, so that cannot be robot.up")
        return stated
    hanging = leg.thigh + leg.foot.reach
    against_the_leg = min(DIRECTIONS, key=lambda name: DIRECTIONS[name] @ hanging)
    if abs(leg.axis[2]) > _ALONG:
        return against_the_leg
    base = tree.chain_to(leg.hip.parent)
    sliders = [axis_of(joint, poses) for joint in base if joint.kind == "prismatic"]
    booms = [axis_of(joint, poses) for joint in base if _is_boom(joint, leg, poses)]
    # A lone slider is vertical, and so is the first of a boom's two axes.
    vertical = sliders[0] if len(sliders) == 1 else booms[0] if len(booms) == 2 else None
    if vertical is None or abs(vertical[2]) > _ALONG:
        return "+z"
    return against_the_leg if abs(vertical @ DIRECTIONS[against_the_leg]) > _ALONG else "+z"


def carried_load(tree: RobotTree, poses: Poses, leg: LegChain, up: np.ndarray) -> Load:
    """Return all that rises with the hip, apart from the leg itself.

    A boom of inertia I about its pivot, at a distance r from the hip, adds a mass of I / r².
    Its weight at the hip is its moment about the pivot over r.
    """
    of_the_leg = set(tree.links_from(leg.hip.child))

    def carried(top: str) -> list[str]:
        return [name for name in tree.links_from(top) if name not in of_the_leg]

    top = tree.root
    for joint in reversed(tree.chain_to(leg.hip.parent)):
        axis = axis_of(joint, poses)
        if _is_boom(joint, leg, poses):
            arm = _arm(joint, leg, poses)
            length = float(np.linalg.norm(arm))
            if abs(np.cross(axis, arm) @ up) > _ALONG * length:
                boom = lump(tree, poses, carried(joint.child), joint)
                weighed = float(boom.moment @ arm) / length**2
                return Load(boom.inertia / length**2, weighed, carried(joint.child), length)
        slides_up = joint.kind == "prismatic" and abs(axis @ up) > _ALONG
        if slides_up or joint.kind in ("floating", "planar"):
            top = joint.child
            break
    mass = sum(tree.links[name].mass for name in carried(top))
    return Load(mass, mass, carried(top))


class SlidingLeg(NamedTuple):
    """A hip with a telescoping leg below it.

    Attributes:
        hip: Its revolute joint.
        actuator: Its driven prismatic joint.
        length: From the hip to the foot, with the actuator at the middle of its travel [m].
        mass: Of all that rises in a hop [kg].
        leg_mass: The part of that below the hip [kg].
    """

    hip: Joint
    actuator: Joint
    length: float
    mass: float
    leg_mass: float


@lru_cache(maxsize=32)
def sliding_leg(tree: RobotTree, stated_up: str = "auto") -> SlidingLeg | None:
    """Return the robot's telescoping leg, or None if it has a knee or no leg at all."""
    sliders = [
        j for j in tree.joints.values() if j.kind == "prismatic" and j.travel and not j.mimics
    ]
    sliders = [slider for slider in sliders if not tree.joints_on(slider.child)]
    if not sliders or possible_legs(tree, tree.poses()):
        return None
    actuator = max(sliders, key=lambda slider: slider.effort)
    hips = [joint for joint in tree.chain_to(actuator.parent) if joint.is_driven]
    if not hips:
        raise InputError(
            f"has no hip above its sliding joint {shown(actuator.name)}: the controller steers by "
            "swinging the leg, and cannot do so with reaction wheels or thrusters"
        )
    hip, poses = hips[-1], tree.poses({slider.name: middle_of(slider) for slider in sliders})
    axis, pivot = axis_of(hip, poses), poses[hip.child][:3, 3]
    points = [poses[name][:3, 3] for name in tree.links_from(actuator.child)]
    for name in tree.links_from(actuator.child):
        for shape in tree.links[name].collisions or tree.links[name].visuals:
            points += list(outline(shape._replace(pose=poses[name] @ shape.pose), tree.path))
    along = axis_of(actuator, poses)
    reach = along * max((along @ (point - pivot) for point in points), key=abs)
    if abs(axis @ along) > _ALONG or not reach.any():
        raise InputError(f"has no leg: {shown(actuator.name)} slides no foot away from a hip")
    leg = LegChain(hip, actuator, axis, np.zeros(3), Foot(reach))
    load = carried_load(tree, poses, leg, DIRECTIONS[find_up(tree, poses, leg, stated_up)])
    leg_mass = tree.mass_from(hip.child)
    return SlidingLeg(hip, actuator, leg.foot.distance, load.mass + leg_mass, leg_mass)


def free_pitch(tree: RobotTree, leg: LegChain, poses: Poses) -> Joint | None:
    """Return the joint that lets the body pitch on its boom or slider, if there is one."""
    above = [joint for joint in tree.chain_to(leg.hip.parent) if joint.kind == "revolute"]
    pitching = (joint for joint in above if abs(axis_of(joint, poses) @ leg.axis) > _ALONG)
    return next((joint for joint in pitching if not _is_boom(joint, leg, poses)), None)
