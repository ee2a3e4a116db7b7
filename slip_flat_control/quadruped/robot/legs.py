"""Finds a quadruped's body, legs and feet from the shape of its URDF's tree, not from names.

Everything is in the frame of the body's link, with x forward and z up, as REP 103 has it.
"""

import math
from typing import NamedTuple

import numpy as np

from slip_flat_control.description.tree import Joint, RobotTree
from slip_flat_control.errors import InputError
from slip_flat_control.model.compiled import Array
from slip_flat_control.text_files import shown

LEG_NAMES = ("front left", "front right", "hind left", "hind right")
"""The order of the legs in every array. A leg's joints are its abduction, its hip and its knee."""

_LEAST_ALIGNMENT = math.cos(0.3)  # An axis may be 0.3 rad from the direction that it should have.
# A foot that the URDF gives as a mesh is taken for a ball of this radius [leg reaches]. Go2's and
# Solo's are within a millimetre of it.
_FOOT_RADIUS = 0.05
_SHORTEST_SHIN = 0.3  # thigh lengths; a frame that is nearer to the knee is no foot


class Leg(NamedTuple):
    """One leg, measured with its joints at zero.

    Attributes:
        joints: The abduction, the hip and the knee.
        abduction: A point on the abduction's axis [m].
        hip: Where the hip's axis crosses the plane in which the foot moves [m].
        thigh: From the hip to the knee, within that plane [m].
        shin: From the knee to the foot's centre, within that plane [m].
        signs: For the hip and the knee, 1 if it turns about +y and -1 if about -y.
        foot: The foot's centre, in the frame of the link that the knee carries [m].
        foot_radius: [m].
    """

    joints: tuple[Joint, ...]
    abduction: Array
    hip: Array
    thigh: Array
    shin: Array
    signs: tuple[float, float]
    foot: Array
    foot_radius: float


def _turning_below(tree: RobotTree, top: str) -> list[Joint]:
    links = set(tree.links_from(top))
    return [j for j in tree.joints.values() if j.parent in links and j.kind == "revolute"]


def _limbs(tree: RobotTree) -> tuple[str, list[list[Joint]]]:
    """Return the body with the most limbs, and the revolute joints of each limb from the top."""
    bodies: dict[str, list[list[Joint]]] = {}
    for joint in tree.joints.values():
        if joint.kind == "revolute":
            limb = [joint, *_turning_below(tree, joint.child)]
            bodies.setdefault(tree.welded_top(joint.parent), []).append(limb)
    return max(bodies.items(), key=lambda item: len(item[1]))


def _foot(
    tree: RobotTree, knee: Joint, poses: dict[str, Array], thigh: float
) -> tuple[Array, float]:
    """Return the foot's centre in the shin's frame, and its radius or 0 [m].

    It is the collision ball that lies farthest from the knee, or else the farthest link frame.
    """
    to_shin = np.linalg.inv(poses[knee.child])
    frames = {name: to_shin @ poses[name] for name in tree.links_from(knee.child)}
    balls = [
        ((frame @ shape.pose)[:3, 3], shape.size[0] / 2)
        for name, frame in frames.items()
        for shape in tree.links[name].collisions
        if shape.kind == "sphere"
    ]
    for candidates in (balls, [(frame[:3, 3], 0.0) for frame in frames.values()]):
        far = [item for item in candidates if np.linalg.norm(item[0]) > _SHORTEST_SHIN * thigh]
        if far:
            return max(far, key=lambda item: float(np.linalg.norm(item[0])))
    raise InputError(
        f"nothing marks the foot below the joint {shown(knee.name)}: add a link on a fixed joint, "
        "or a collision sphere, at the foot's centre"
    )


def _leg(tree: RobotTree, joints: list[Joint], poses: dict[str, Array]) -> Leg:
    axes = [poses[joint.child][:3, :3] @ joint.axis for joint in joints]
    for joint, axis, wanted in zip(joints, axes, (0, 1, 1), strict=True):
        if abs(axis[wanted]) < _LEAST_ALIGNMENT:
            raise InputError(
                f"the joint {shown(joint.name)} must turn about the body's {'xy'[wanted]} axis: "
                "with x forward and z up, a leg's joints turn about x, y and y, from the top"
            )
    abduction, hip, knee = (poses[joint.child][:3, 3] for joint in joints)
    in_plane = np.array([1.0, 0.0, 1.0])
    thigh = (knee - hip) * in_plane
    foot, radius = _foot(tree, joints[2], poses, float(np.linalg.norm(thigh)))
    centre = (poses[joints[2].child] @ np.append(foot, 1.0))[:3]
    shin = (centre - knee) * in_plane
    lengths = float(np.linalg.norm(thigh)), float(np.linalg.norm(shin))
    if min(lengths) <= _SHORTEST_SHIN * max(lengths):
        raise InputError(
            f"the links at the knee {shown(joints[2].name)} are {lengths[0]:.3g} m and "
            f"{lengths[1]:.3g} m long, which is too unequal for a leg"
        )
    signs = math.copysign(1.0, axes[1][1]), math.copysign(1.0, axes[2][1])
    radius = radius or _FOOT_RADIUS * sum(lengths)
    return Leg(tuple(joints), abduction, centre - shin - thigh, thigh, shin, signs, foot, radius)


def poses_in(tree: RobotTree, link: str) -> dict[str, Array]:
    """Return every link's pose in the frame of `link`, with the joints at zero."""
    poses = tree.poses()
    to_link = np.linalg.inv(poses[link])
    return {name: to_link @ pose for name, pose in poses.items()}


def find_legs(tree: RobotTree) -> tuple[str, tuple[Leg, ...]]:
    """Return the body's link and the legs in the order of `LEG_NAMES`, or raise `InputError`."""
    body, limbs = _limbs(tree)
    chains = [limb for limb in limbs if len(limb) == 3 and limb[1] in tree.chain_to(limb[2].child)]
    if len(chains) != len(LEG_NAMES):
        counts = ", ".join(str(len(limb)) for limb in limbs)
        raise InputError(
            f"a quadruped needs four legs of three revolute joints each, but the limbs of "
            f"{shown(body)} have {counts} joints"
        )
    poses = poses_in(tree, body)
    legs = [_leg(tree, chain, poses) for chain in chains]
    middle = np.mean([leg.hip for leg in legs], axis=0)
    corners = {(leg.hip[0] < middle[0], leg.hip[1] < middle[1]): leg for leg in legs}
    if len(corners) < len(legs):
        raise InputError("the four hips must be at the body's corners, with x forward and z up")
    return body, tuple(corners[corner] for corner in sorted(corners))
