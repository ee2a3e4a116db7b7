"""Finds the hip, the knee and the foot of a two-link leg from the tree's shape, not its names."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from slip_flat_control.description.tree import Joint, Poses, RobotTree, Shape, across, axis_of
from slip_flat_control.errors import InputError
from slip_flat_control.text_files import shown

_PARALLEL = math.cos(0.05)  # CAD exports round their angles, so axes may differ by 3°.
_LINK_RATIO = 2.5  # With links more unequal than this, a leg cannot fold enough to hop.
_SHORTEST_LINK = 0.005  # m
# A link's shape must reach this much further than any frame or ball, for its end to be the foot.
_BEYOND_THE_FRAMES = 1.2
_MOST_CHOICES_SHOWN = 8


class Foot(NamedTuple):
    """The end of the shin.

    Attributes:
        reach: From the knee to the foot's centre, across the knee's axis, in the root's frame [m].
        radius: Of a ball there, or 0 if the URDF has none [m].
        is_marked: False if nothing in the URDF marks the foot, so that its place is assumed.
    """

    reach: np.ndarray
    radius: float = 0.0
    is_marked: bool = True

    @property
    def distance(self) -> float:
        """From the knee to the foot's far side [m]."""
        return float(np.linalg.norm(self.reach)) + self.radius


class LegChain(NamedTuple):
    """A leg with every joint at zero. Vectors are in the root's frame.

    Attributes:
        hip: Its upper joint.
        knee: Its lower joint.
        axis: The hip's, as a unit vector.
        thigh: From the hip to the knee, across that axis [m].
        foot: The end of the shin.
    """

    hip: Joint
    knee: Joint
    axis: np.ndarray
    thigh: np.ndarray
    foot: Foot


def _ends(shape: Shape, pose: np.ndarray) -> Iterator[np.ndarray]:
    """Yield the middle of each face of a box, or of a cylinder's bounding box."""
    for direction, size in zip(pose[:3, :3].T, shape.size, strict=True):
        yield from (pose[:3, 3] + side * direction * size / 2 for side in (-1, 1))


def _find_foot(tree: RobotTree, poses: Poses, knee: Joint, thigh_length: float) -> Foot | None:
    """Return the farthest ball or frame below the knee, or else the end of the shin's shape."""
    axis, pivot = axis_of(knee, poses), poses[knee.child][:3, 3]
    marks, ends, moment, mass = [], [Foot(np.zeros(3))], np.zeros(3), 0.0
    for name in tree.links_from(knee.child):
        link, pose = tree.links[name], poses[name]
        marks.append(Foot(across(pose[:3, 3] - pivot, axis)))
        moment += link.mass * across(pose[:3, :3] @ link.centre + pose[:3, 3] - pivot, axis)
        mass += link.mass
        for shape in link.collisions or link.visuals:
            placed = pose @ shape.pose
            if shape.kind == "sphere":
                marks.append(Foot(across(placed[:3, 3] - pivot, axis), abs(shape.size[0]) / 2))
            elif shape.kind != "mesh":
                ends += [Foot(across(end - pivot, axis)) for end in _ends(shape, placed)]
    mark, end = (max(feet, key=lambda foot: foot.distance) for feet in (marks, ends))
    foot = end if end.distance > _BEYOND_THE_FRAMES * mark.distance else mark
    if np.linalg.norm(foot.reach) > thigh_length / _LINK_RATIO:
        return foot
    # Only a mesh describes this shin. Its centre of mass still tells which way it points.
    if np.linalg.norm(moment) <= 0.05 * mass * thigh_length:
        return None
    return Foot(thigh_length * moment / np.linalg.norm(moment), is_marked=False)


def _leg_of(tree: RobotTree, poses: Poses, hip: Joint, knee: Joint) -> LegChain | str:
    """Return the leg that two revolute joints make, or the reason why they make none."""
    axis = axis_of(hip, poses)
    if abs(axis @ axis_of(knee, poses)) < _PARALLEL:
        return "their axes are not parallel"
    thigh = across(poses[knee.child][:3, 3] - poses[hip.child][:3, 3], axis)
    length = float(np.linalg.norm(thigh))
    if length < _SHORTEST_LINK:
        return "there is no thigh between them"
    foot = _find_foot(tree, poses, knee, length)
    if foot is None:
        return "there is no shin below the second"
    if foot.distance > _LINK_RATIO * length:
        return f"a thigh of {length:.3g} m is too short for a shin of {foot.distance:.3g} m"
    return LegChain(hip, knee, axis, thigh, foot)


def _named_leg(tree: RobotTree, poses: Poses, names: Sequence[str]) -> LegChain | str:
    if len(names) != 2:
        return "it needs 2 names: the hip, then the knee"
    for name in names:
        if name not in tree.joints or tree.joints[name].kind != "revolute":
            return f"{shown(name)} is not one of its revolute joints"
    hip, knee = (tree.joints[name] for name in names)
    if hip.name not in [joint.name for joint in tree.chain_to(knee.parent)]:
        return "the knee, which comes second, must hang below the hip"
    return _leg_of(tree, poses, hip, knee)


def possible_legs(tree: RobotTree, poses: Poses) -> list[LegChain]:
    """Return every pair of joints that could be a hip and a knee."""
    turning = [joint for joint in tree.joints.values() if joint.is_driven]
    hips = {joint.child: joint for joint in turning}
    pairs = [(hips.get(tree.welded_top(knee.parent)), knee) for knee in turning]
    legs = [_leg_of(tree, poses, hip, knee) for hip, knee in pairs if hip is not None]
    return [leg for leg in legs if isinstance(leg, LegChain)]


def _choices(legs: list[LegChain]) -> str:
    pairs = [repr([leg.hip.name, leg.knee.name]) for leg in legs[:_MOST_CHOICES_SHOWN]]
    return " or ".join(pairs) + (" or others" if len(legs) > len(pairs) else "")


def find_leg(tree: RobotTree, poses: Poses, names: Sequence[str] = ()) -> LegChain:
    """Return the leg whose hip and knee have these `names`, or else the only leg there is."""
    legs = possible_legs(tree, poses)
    if names:
        named = _named_leg(tree, poses, names)
        if isinstance(named, LegChain):
            return named
        hint = f"; it could be {_choices(legs)}" if legs else ""
        raise InputError(f"has no leg at robot.leg_joints: {named}{hint}")
    if not legs:
        raise InputError(
            "has no leg: it needs a hip and a knee, which are revolute joints with parallel axes, "
            "a thigh between them and a shin below; or a hip with a sliding joint below it"
        )
    # Among the joints of one chain, those with motors and above a marked foot are the leg.
    if len({leg.knee.name for leg in legs} - {leg.hip.name for leg in legs}) == 1:
        legs = [leg for leg in legs if leg.foot.is_marked] or legs
        legs = [leg for leg in legs if leg.hip.effort and leg.knee.effort] or legs
    if len(legs) > 1:
        raise InputError(f"has {len(legs)} possible legs; set robot.leg_joints to {_choices(legs)}")
    return legs[0]
