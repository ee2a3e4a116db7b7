"""A description's rigid bodies as a Pinocchio model."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from slip_flat_control.description.tree import Joint, Link, RobotTree, listed
from slip_flat_control.environment import extras
from slip_flat_control.errors import InputError
from slip_flat_control.model.compiled import Array
from slip_flat_control.text_files import shown

BASE = 1
"""Pinocchio's number for the floating base. The driven joints follow it."""

# A link's radius of gyration is taken as this share of the robot's size, where it cannot be true.
_USUAL_GYRATION = 0.1
_LIGHTEST_BODY = 1e-4  # share of the robot's mass, for a massless link between two joints


class Place(NamedTuple):
    """Where a link is: Pinocchio's number for the joint that carries it, and its pose on that."""

    joint: int
    pose: Array


def pinocchio() -> Any:
    """Return Pinocchio, or raise `InputError` with the command that installs it."""
    extras.require("pinocchio", "quadruped", "a robot that stands freely")
    return extras.import_optional("pinocchio").module


def _is_possible(link: Link, size: float) -> bool:
    """Whether some body that is no larger than the robot has the link's inertia."""
    least, middle, most = np.linalg.eigvalsh(link.inertia)
    return bool(least >= -1e-3 * most and most <= min(1.1 * (least + middle), link.mass * size**2))


def _possible_inertia(link: Link, size: float) -> Array:
    """Return the nearest inertia that a body can have, or a ball's if it is far too large."""
    moments, axes = np.linalg.eigh(link.inertia)
    if moments[2] > link.mass * size**2:
        return np.eye(3) * link.mass * (_USUAL_GYRATION * size) ** 2
    moments = np.maximum(moments, 1e-3 * max(moments[2], 1e-4 * link.mass * size**2))
    moments[:2] += max(moments[2] - moments[0] - moments[1], 0.0) * 0.5001
    return axes @ np.diag(moments) @ axes.T


def _add_links(model: Any, tree: RobotTree, places: dict[str, Place], size: float) -> list[str]:
    """Give the model the links' masses, and return what had to be assumed."""
    pin, total, assumed = pinocchio(), sum(tree.links[name].mass for name in places), []
    links = [tree.links[name] for name in places if tree.links[name].mass]
    for link in links:
        inertia = pin.Inertia(link.mass, link.centre, _symmetric(_possible_inertia(link, size)))
        model.appendBodyToJoint(places[link.name].joint, inertia, pin.SE3(places[link.name].pose))
    # A sensor's frame often has a token mass with any inertia, which matters only if it is large.
    wrong = [
        link
        for link in links
        if not _is_possible(link, size) and np.abs(link.inertia).max() > 1e-5 * total * size**2
    ]
    if wrong:
        assumed.append(
            f"the inertia of {listed([link.name for link in wrong])}, up to "
            f"{max(np.abs(link.inertia).max() for link in wrong):g} kg m², cannot be true, so a "
            "possible one for its mass and the robot's size stands in; its <inertia> sets it"
        )
    for number in range(BASE, model.njoints):
        if not model.inertias[number].mass > 0.0:
            if number == BASE or len(model.subtrees[number]) == 1:
                name = next(name for name, place in places.items() if place.joint == number)
                raise InputError(f"the link {shown(name)} needs an <inertial> with its mass")
            model.inertias[number] = pin.Inertia.FromSphere(_LIGHTEST_BODY * total, 0.02 * size)
    return assumed


def _symmetric(matrix: Array) -> Array:
    return (matrix + matrix.T) / 2


def build_model(
    tree: RobotTree, base: str, axes: Array, joints: Sequence[Joint], size: float
) -> tuple[Any, dict[str, Place], list[str]]:
    """Return Pinocchio's model, each link's place in it, and what had to be assumed.

    Args:
        tree: The description. Its joints that are not in `joints` are welded at zero.
        base: The link that floats.
        axes: Forward, left and up in the root's frame, as rows: the axes of the floating frame.
        joints: The driven joints, depth first.
        size: The robot's greatest extent, roughly [m].
    """
    pin, poses = pinocchio(), tree.poses()
    model = pin.Model()
    model.gravity.linear = np.zeros(3)
    model.addJoint(0, pin.JointModelFreeFlyer(), pin.SE3.Identity(), "base")
    floating = poses[base].copy()
    floating[:3, :3] = axes.T

    def places_on(number: int, frame: Array, top: str) -> dict[str, Place]:
        to_frame = np.linalg.inv(frame)
        return {name: Place(number, to_frame @ poses[name]) for name in tree.links_from(top)}

    places = places_on(BASE, floating, base)
    for joint in joints:
        parent, pose = places[joint.child]
        kind = pin.JointModelRevoluteUnaligned(*joint.axis.tolist())
        number = model.addJoint(parent, kind, pin.SE3(pose), f"joint {model.njoints}")
        places |= places_on(number, poses[joint.child], joint.child)
    return model, places, _add_links(model, tree, places, size)


def set_total_mass(model: Any, total: float) -> None:
    """Make the base lighter or heavier, at the same size, so that the robot weighs `total` [kg]."""
    base = model.inertias[BASE]
    limbs = sum(inertia.mass for inertia in model.inertias) - base.mass
    if total <= limbs:
        raise InputError(f"model.mass is {total:g} kg, but the limbs alone have {limbs:.3g} kg")
    scale = (total - limbs) / base.mass
    model.inertias[BASE] = pinocchio().Inertia(scale * base.mass, base.lever, scale * base.inertia)
