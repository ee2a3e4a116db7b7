"""A robot as a tree of links and joints. A pose is a 4×4 homogeneous transform."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

_LIMB_JOINTS = range(2, 5)  # A quadruped's leg has two to four joints, with any wheel or toe.


def rotation_about(axis: np.ndarray, angle: float) -> np.ndarray:
    """Return the 3×3 rotation by `angle` [rad] about the unit vector `axis`."""
    # This is Rodrigues' formula. Importing scipy's would slow the start of every node.
    cross = np.cross(np.eye(3), axis)
    return np.eye(3) + math.sin(angle) * cross + (1.0 - math.cos(angle)) * cross @ cross


class Shape(NamedTuple):
    """A visual or a collision shape.

    Attributes:
        kind: The URDF's name for it. A cylinder lies along its own z.
        pose: In its link's frame.
        size: Its extent along x, y and z [m], or a mesh's scale.
        filename: A mesh's, as the URDF writes it.
        colour: Red, green, blue and alpha from 0 to 1, if the URDF gives them.
    """

    kind: Literal["box", "cylinder", "sphere", "mesh"]
    pose: np.ndarray
    size: tuple[float, ...]
    filename: str = ""
    colour: tuple[float, ...] | None = None


class Link(NamedTuple):
    """One rigid body. A dummy link has no mass.

    Attributes:
        name: The URDF's.
        mass: [kg].
        centre: Its centre of mass, in its own frame [m].
        inertia: The 3×3 tensor about that centre, in the axes of its own frame [kg·m²].
        visuals: What is drawn.
        collisions: What touches.
    """

    name: str
    mass: float
    centre: np.ndarray
    inertia: np.ndarray
    visuals: tuple[Shape, ...]
    collisions: tuple[Shape, ...]


class Joint(NamedTuple):
    """One joint. What the URDF does not state is 0, and a range that it does not state is None.

    Attributes:
        name: The URDF's.
        kind: `revolute` (for `continuous` too), `prismatic`, `fixed`, `floating` or `planar`.
        parent: The name of a link.
        child: The name of a link.
        origin: The child's pose in the parent's frame, with the joint at zero.
        axis: A unit vector in the child's frame.
        travel: The lowest and the highest position [rad or m].
        effort: Its limit [N·m or N].
        velocity: Its limit [rad/s or m/s].
        friction: Coulomb friction [N·m or N].
        damping: Viscous friction [N·m·s/rad or N·s/m].
        mimics: Whether it only follows another joint.
    """

    name: str
    kind: str
    parent: str
    child: str
    origin: np.ndarray
    axis: np.ndarray
    travel: tuple[float, float] | None
    effort: float
    velocity: float
    friction: float
    damping: float
    mimics: bool

    def pose_at(self, position: float) -> np.ndarray:
        """Return the child's pose in the parent's frame, with the joint at `position`."""
        motion = np.eye(4)
        if self.kind == "revolute" and position:
            motion[:3, :3] = rotation_about(self.axis, position)
        elif self.kind == "prismatic":
            motion[:3, 3] = position * self.axis
        return self.origin @ motion


@dataclass(frozen=True, eq=False)
class RobotTree:
    """A checked URDF: one root, and no loop.

    Attributes:
        path: The file.
        root: The name of the link that has no parent.
        links: By name.
        joints: By name. Each comes after the joint above it.
    """

    path: Path
    root: str
    links: Mapping[str, Link]
    joints: Mapping[str, Joint]

    @cached_property
    def joint_above(self) -> dict[str, Joint]:
        """The joint that carries each link but the root."""
        return {joint.child: joint for joint in self.joints.values()}

    def chain_to(self, link: str) -> list[Joint]:
        """Return the joints from the root down to `link`."""
        chain = []
        while link != self.root:
            chain.append(self.joint_above[link])
            link = chain[-1].parent
        return chain[::-1]

    def links_from(self, top: str) -> list[str]:
        """Return the link `top` and every link below it."""
        found = {top: None}
        for joint in self.joints.values():
            if joint.parent in found:
                found[joint.child] = None
        return list(found)

    def welded_top(self, link: str) -> str:
        """Return the highest link that only fixed joints part from `link`."""
        while link != self.root and self.joint_above[link].kind == "fixed":
            link = self.joint_above[link].parent
        return link

    def poses(self, positions: Mapping[str, float] | None = None) -> dict[str, np.ndarray]:
        """Return each link's pose in the root's frame. A joint that is not named is at zero."""
        poses = {self.root: np.eye(4)}
        for name, joint in self.joints.items():
            poses[joint.child] = poses[joint.parent] @ joint.pose_at((positions or {}).get(name, 0))
        return poses

    @cached_property
    def is_quadruped(self) -> bool:
        """Whether one rigid body carries at least four limbs of two to four revolute joints."""
        turns_below = dict.fromkeys(self.links, 0)
        limbs = dict.fromkeys(self.links, 0)
        for joint in reversed(list(self.joints.values())):
            turns = turns_below[joint.child] + (joint.kind == "revolute")
            turns_below[joint.parent] = max(turns_below[joint.parent], turns)
            if joint.kind == "fixed":
                limbs[joint.parent] += limbs[joint.child]
            elif turns in _LIMB_JOINTS:
                limbs[joint.parent] += 1
        return max(limbs.values()) >= 4
