"""A robot as a tree of links and joints. A pose is a 4×4 homogeneous transform."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from slip_flat_control.text_files import shown

DIRECTIONS = {
    sign + name: factor * axis
    for name, axis in zip("xyz", np.eye(3), strict=True)
    for sign, factor in (("+", 1.0), ("-", -1.0))
}
"""The choices of `robot.up`, as unit vectors of the root's frame."""

Poses = Mapping[str, np.ndarray]


def rotation_about(axis: np.ndarray, angle: float) -> np.ndarray:
    """Return the 3×3 rotation by `angle` [rad] about the unit vector `axis`."""
    # This is Rodrigues' formula. Importing scipy's would slow the start of every node.
    cross = np.cross(np.eye(3), axis)
    return np.eye(3) + math.sin(angle) * cross + (1.0 - math.cos(angle)) * cross @ cross


def pose_from(place: Iterable[float], turn: Iterable[float] = (1.0, 0.0, 0.0, 0.0)) -> np.ndarray:
    """Return the pose with this translation [m] and quaternion (w, x, y, z), of any length."""
    pose, (scalar, *vector) = np.eye(4), turn
    if sine := math.hypot(*vector):
        pose[:3, :3] = rotation_about(np.divide(vector, sine), 2 * math.atan2(sine, scalar))
    pose[:3, 3] = tuple(place)
    return pose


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


def capsule(cylinder: Shape) -> list[Shape]:
    """Return `cylinder` with a ball on each end."""
    width, _, length = cylinder.size
    ends = (cylinder.pose @ pose_from((0.0, 0.0, side * length / 2)) for side in (1, -1))
    return [cylinder, *(Shape("sphere", end, (width,) * 3, "", cylinder.colour) for end in ends)]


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
    mass: float = 0.0
    centre: np.ndarray = np.zeros(3)
    inertia: np.ndarray = np.zeros((3, 3))
    visuals: tuple[Shape, ...] = ()
    collisions: tuple[Shape, ...] = ()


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
        armature: Its rotor's reflected inertia [kg·m²].
        number: Its place among the joints of the file.
    """

    name: str
    kind: str
    parent: str
    child: str
    origin: np.ndarray
    axis: np.ndarray = DIRECTIONS["+x"]
    travel: tuple[float, float] | None = None
    effort: float = 0.0
    velocity: float = 0.0
    friction: float = 0.0
    damping: float = 0.0
    mimics: bool = False
    armature: float = 0.0
    number: int = 0

    @property
    def is_driven(self) -> bool:
        """Whether it turns of its own accord."""
        return self.kind == "revolute" and not self.mimics

    def pose_at(self, position: float) -> np.ndarray:
        """Return the child's pose in the parent's frame, with the joint at `position`."""
        motion = np.eye(4)
        if self.kind == "revolute" and position:
            motion[:3, :3] = rotation_about(self.axis, position)
        elif self.kind == "prismatic":
            motion[:3, 3] = position * self.axis
        return self.origin @ motion


class Parts(NamedTuple):
    """What a file holds, in its own order and not yet checked. See `RobotTree`."""

    links: list[Link]
    joints: list[Joint]
    doubts: list[str]


@dataclass(frozen=True, eq=False)
class RobotTree:
    """A checked description: one root, and no loop.

    Attributes:
        path: The file.
        root: The name of the link that has no parent.
        links: By name.
        joints: By name. Each comes after the joint above it.
        doubts: Each number of the file that cannot be true, and what stands in for it.
    """

    path: Path
    root: str
    links: Mapping[str, Link]
    joints: Mapping[str, Joint]
    doubts: tuple[str, ...] = ()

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

    def body_of(self, top: str) -> list[str]:
        """Return `top` and the links that fixed joints join to it from below."""
        found = [top]
        for link in found:
            found += [joint.child for joint in self._below[link] if joint.kind == "fixed"]
        return found

    def joints_on(self, link: str) -> list[Joint]:
        """Return the first driven joint of each branch below `link`."""
        return [
            first
            for joint in self._below[link]
            for first in ([joint] if joint.is_driven else self.joints_on(joint.child))
        ]

    def mass_from(self, top: str) -> float:
        """Return the mass of the link `top` and of all below it [kg]."""
        return sum(self.links[name].mass for name in self.links_from(top))

    @cached_property
    def _below(self) -> dict[str, list[Joint]]:
        below: dict[str, list[Joint]] = {name: [] for name in self.links}
        for joint in self.joints.values():
            below[joint.parent].append(joint)
        return below


def listed(names: Sequence[str]) -> str:
    """Return the first few of some joints' or links' names, for a message."""
    rest = f" and {len(names) - 3} more" if len(names) > 4 else ""
    return ", ".join(map(shown, names[: 3 if rest else 4])) + rest


def across(vector: np.ndarray, axis: np.ndarray) -> np.ndarray:
    """Return the part of `vector` that is perpendicular to the unit vector `axis`."""
    return vector - axis * (vector @ axis)


def axis_of(joint: Joint, poses: Poses) -> np.ndarray:
    """Return the joint's axis in the root's frame."""
    return poses[joint.child][:3, :3] @ joint.axis
