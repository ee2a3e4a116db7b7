"""Tells a robot's legs from its arms, waist and neck, and finds which way is up and forward.

Nothing here reads a name, and as little as possible depends on where the joints' zeros are.
Vectors are in the root's frame.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from slip_flat_control.description.tree import DIRECTIONS, Joint, Poses, RobotTree, across, axis_of

# A branch that reaches less than this share of the longest one is a finger, a toe or a linkage.
_LEAST_BRANCH = 0.3
# Front and hind legs differ by less than these factors, and a humanoid's arms and legs by more.
_LIKE_REACH, _LIKE_MASS = 1.4, 1.6
_LEAST_BODY = 0.2  # share of the mass in the body of a one-legged robot; a boom's stand has none
_ALIGNED = math.cos(0.04)  # CAD exports round their angles
_ALONG = 0.7  # Two unit vectors with a larger product are within 45° of each other.
_PREFERRED_FORWARD = np.array([1.0, 0.3, 0.1])
_PREFERRED_UP = np.array([0.1, 0.3, 1.0])


class Limb(NamedTuple):
    """A chain of revolute joints that leaves the trunk.

    Attributes:
        joints: From the top down.
        reach: The sum of the distances from each joint to the next, and on to the tip [m].
        mass: Of all that its first joint carries [kg].
    """

    joints: tuple[Joint, ...]
    reach: float
    mass: float

    def is_like(self, other: "Limb") -> bool:
        """Whether both could be legs of one robot."""
        counts = len(self.joints), len(other.joints)
        return (
            (counts[0] == counts[1] or sorted(counts) == [3, 4])
            and max(self.reach, other.reach) <= _LIKE_REACH * min(self.reach, other.reach)
            and max(self.mass, other.mass) <= _LIKE_MASS * min(self.mass, other.mass)
        )


class Anatomy(NamedTuple):
    """A robot's parts.

    Attributes:
        base: The highest link of the robot itself, below any joints that hold it in a world.
        legs: The limbs that it stands on.
        others: Its arms, and any neck or tail.
    """

    base: str
    legs: tuple[Limb, ...]
    others: tuple[Limb, ...]


def middle_of(joint: Joint) -> float:
    """Return the middle of the joint's range, or 0 if it turns all the way round [rad]."""
    low, high = joint.travel or (-math.inf, math.inf)
    return (low + high) / 2 if high - low < 2 * math.tau else min(max(0.0, low), high)


def tip_of(tree: RobotTree, poses: Poses, joint: Joint) -> np.ndarray:
    """Return roughly the far end of the body that `joint` turns, without reading any mesh."""
    pivot, points = poses[joint.child][:3, 3], []
    for name in tree.body_of(joint.child):
        link, pose = tree.links[name], poses[name]
        solids = [shape for shape in link.collisions if shape.kind != "mesh"]
        points += [pose[:3, 3], *((pose @ shape.pose)[:3, 3] for shape in solids)]
        if name == joint.child:  # A rod ends twice as far away as its centre of mass.
            points.append(pose[:3, 3] + 2 * pose[:3, :3] @ link.centre)
    return max(points, key=lambda point: float(np.linalg.norm(point - pivot)))


def knee_of(limb: Limb, poses: Poses, tip: np.ndarray) -> int:
    """Return the index of the joint that folds the limb: the farthest from both of its ends."""
    ends = poses[limb.joints[0].child][:3, 3], tip

    def lever(index: int) -> float:
        joint = limb.joints[index]
        pivot, axis = poses[joint.child][:3, 3], axis_of(joint, poses)
        return min(float(np.linalg.norm(across(end - pivot, axis))) for end in ends)

    return max(range(1, len(limb.joints)), key=lever)


def _limbs(tree: RobotTree, base: str) -> list[Limb]:
    poses = tree.poses()
    longest: dict[str, Limb] = {}  # the chain that each joint begins
    for joint in reversed([j for j in tree.joints.values() if j.is_driven]):
        pivot, mass = poses[joint.child][:3, 3], tree.mass_from(joint.child)
        if below := [longest[j.name] for j in tree.joints_on(joint.child)]:
            joints, reach, _ = max(below, key=lambda limb: limb.mass * limb.reach)
            end = poses[joints[0].child][:3, 3]
        else:
            joints, reach, end = (), 0.0, tip_of(tree, poses, joint)
        longest[joint.name] = Limb((joint, *joints), reach + math.dist(end, pivot), mass)

    def limbs_on(link: str, least: float) -> list[Limb]:
        chains = [longest[joint.name] for joint in tree.joints_on(link)]
        found = []
        for chain in (c for c in chains if c.reach > least and len(c.joints) > 1):
            beyond = limbs_on(chain.joints[0].child, least)
            found += beyond if len(beyond) > 1 else [chain]
        return found

    return limbs_on(base, _LEAST_BRANCH * max((c.reach for c in longest.values()), default=0.0))


def _base(tree: RobotTree) -> str:
    """Return the root, or the link that a floating joint or a chain of massless links carries."""
    link = tree.root
    while True:
        body = tree.body_of(link)
        below = [j for j in tree.joints.values() if j.parent in body and j.child not in body]
        held = sum(tree.links[name].mass for name in body) < 0.01 * tree.mass_from(link)
        if len(below) != 1 or not (held or below[0].kind in ("floating", "planar")):
            return link
        link = below[0].child


@lru_cache(maxsize=32)
def anatomy_of(tree: RobotTree) -> Anatomy:
    """Return the robot's parts. Its legs are the set of like limbs with the most substance."""
    base = _base(tree)
    limbs = _limbs(tree, base)
    poses = tree.poses()
    limbs = [_without_mirrored_top(tree, limb, limbs) for limb in limbs]
    sets = [[other for other in limbs if limb.is_like(other)] for limb in limbs]
    legs = max(sets, key=lambda s: len(s) * sum(leg.mass * leg.reach for leg in s), default=[])
    rest = [limb for limb in limbs if not legs[0].is_like(limb)]
    if len(legs) == len(rest) == 2 and rest[0].is_like(rest[1]):
        legs += rest * _stand_side_by_side(tree, legs, rest)
    if len(legs) in (5, 7):  # an arm or a tail that is built like a leg
        legs.pop(_odd_one(_tops(legs, poses)))
    if len(legs) == 6 and _thickness(_tops(legs, poses)) > 0.1 * legs[0].reach:  # or two such arms
        fours = map(list, combinations(legs, 4))
        legs = min(fours, key=lambda four: np.ptp([leg.mass * leg.reach for leg in four]))
    tops_of_legs = {leg.joints[0].name for leg in legs}
    others = tuple(limb for limb in limbs if limb.joints[0].name not in tops_of_legs)
    return Anatomy(base, tuple(legs), others)


def _without_mirrored_top(tree: RobotTree, limb: Limb, limbs: list[Limb]) -> Limb:
    """Return a limb without its first joint, if the joint in that place of its twin only mimics."""
    for other in limbs:
        above = [j for j in tree.chain_to(other.joints[0].parent) if j.kind == "revolute"]
        if above and above[-1].mimics and len(limb.joints) == len(other.joints) + 1:
            return limb._replace(joints=limb.joints[1:])
    return limb


def _stand_side_by_side(tree: RobotTree, pair: list[Limb], other: list[Limb]) -> bool:
    """Whether two unlike pairs are front and hind legs. Arms would begin above the legs."""
    middles = {joint.name: middle_of(joint) for joint in tree.joints.values() if joint.is_driven}
    poses = tree.poses()
    apart = _unit(_tops(other, poses).mean(axis=0) - _tops(pair, poses).mean(axis=0))
    downs = [_unit(_hanging(tree, pair, each)) for each in (poses, tree.poses(middles))]
    are_simple = all(len(limb.joints) <= 4 for limb in pair + other)
    return (
        are_simple
        and other[0].reach > 0.6 * pair[0].reach
        and all(abs(down @ apart) < _ALONG for down in downs)
    )


def _tops(limbs: Sequence[Limb], poses: Poses) -> np.ndarray:
    return np.array([poses[limb.joints[0].child][:3, 3] for limb in limbs])


def _thickness(points: np.ndarray) -> float:
    """Return the points' RMS distance from the plane that fits them best [m]."""
    return float(np.linalg.svd(points - points.mean(axis=0))[1][2] / math.sqrt(len(points)))


def _odd_one(points: np.ndarray) -> int:
    """Return the index of the point without which the rest are symmetric about their middle."""

    def asymmetry(index: int) -> float:
        rest = np.delete(points, index, axis=0)
        rest -= rest.mean(axis=0)
        return float(np.linalg.norm(rest[:, None] + rest, axis=2).min(axis=1).sum())

    return min(range(len(points)), key=asymmetry)


@lru_cache(maxsize=32)
def stands_freely(tree: RobotTree) -> bool:
    """Whether the robot has several legs, or one that can balance it with no boom or slider."""
    base, legs, _ = anatomy_of(tree)
    if len(legs) != 1:
        return bool(legs)
    leg, poses = legs[0], tree.poses()
    is_held = any(joint.kind not in ("fixed", "floating") for joint in tree.chain_to(base))
    above = tree.chain_to(leg.joints[-1].child)
    if is_held or any(joint.kind == "prismatic" for joint in above):
        return False
    tip = tip_of(tree, poses, leg.joints[-1])
    knee = knee_of(leg, poses, tip)
    hips, first = leg.joints[:knee], poses[leg.joints[0].child][:3, 3]
    axes = np.array([axis_of(joint, poses) for joint in hips])
    return bool(
        np.abs(axes @ axes.T).min() < _ALONG
        and all(joint.effort for joint in leg.joints)
        and math.dist(poses[hips[-1].child][:3, 3], first) < _LEAST_BRANCH * leg.reach
        and leg.mass < (1.0 - _LEAST_BODY) * tree.mass_from(base)
    )


def _unit(vector: np.ndarray) -> np.ndarray:
    return vector / (np.linalg.norm(vector) or 1.0)


def _nearest_axis(vector: np.ndarray) -> np.ndarray:
    return max(DIRECTIONS.values(), key=lambda axis: float(axis @ vector))


def _hanging(tree: RobotTree, legs: Sequence[Limb], poses: Poses) -> np.ndarray:
    """Return the mean vector from the legs' tops to their tips, in reaches."""
    spans = [
        (tip_of(tree, poses, leg.joints[-1]) - poses[leg.joints[0].child][:3, 3]) / leg.reach
        for leg in legs
    ]
    return np.mean(spans, axis=0)


def _axes_of_many(tree: RobotTree, legs: tuple[Limb, ...], poses: Poses) -> list[np.ndarray]:
    """Return the sideways and the upward direction of a body with four legs or more."""
    tops = _tops(legs, poses)
    tops -= tops.mean(axis=0)
    up = np.linalg.svd(tops)[2][2]
    up = up if up @ _PREFERRED_UP > 0 else -up
    if _hanging(tree, legs, poses) @ up > _LEAST_BRANCH:
        up = -up
    knees = [leg.joints[knee_of(leg, poses, tip_of(tree, poses, leg.joints[-1]))] for leg in legs]
    is_sprawled = abs(axis_of(legs[0].joints[0], poses) @ up) > _ALONG
    axes = np.array([axis_of(knee, poses) for knee in knees]) * (not is_sprawled)

    def merit(side: np.ndarray) -> float:
        """A body mirrors itself sideways, where it is narrow and its knees' axes lie."""
        mirrored = tops - 2 * np.outer(tops @ side, side)
        misfit = np.linalg.norm(mirrored[:, None] - tops, axis=2).min(axis=1).max()
        shape = (10 * misfit + 0.5 * np.abs(tops @ side).max()) / np.linalg.norm(tops, axis=1).max()
        return float(np.abs(axes @ side).mean() + 0.1 * abs(side[1]) - shape)

    return [max((_unit(across(top - tops[0], up)) for top in tops[1:]), key=merit), up]


def _axes_of_few(tree: RobotTree, anatomy: Anatomy, poses: Poses) -> list[np.ndarray]:
    """Return the sideways and the upward direction of a body with one leg or two."""
    base, legs, _ = anatomy
    tops = _tops(legs, poses)
    knee = legs[0].joints[knee_of(legs[0], poses, tip_of(tree, poses, legs[0].joints[-1]))]
    side = _unit(tops[0] - tops[-1]) if np.ptp(tops, axis=0).any() else axis_of(knee, poses)
    if len(legs) == 1 and np.abs(side).max() > 0.95:
        side = _nearest_axis(side)
    of_legs = {name for leg in legs for name in tree.links_from(leg.joints[0].child)}
    upper = [tree.links[name] for name in tree.links_from(base) if name not in of_legs]
    centres = [(poses[link.name] @ np.append(link.centre, 1.0))[:3] for link in upper]
    above = np.average(centres, axis=0, weights=[link.mass + 1e-12 for link in upper])
    above = (above - tops.mean(axis=0)) / legs[0].reach
    # The trunk is over the hips, and the legs hang below them, at zero and in mid-range.
    votes = 10 * above - _hanging(tree, legs, poses) - _hanging(tree, legs, tree.poses())
    up = _unit(across(votes, side))
    return [side, DIRECTIONS["+z"] if up[2] > 0.4 and abs(side[2]) < 0.04 else up]


def body_axes(tree: RobotTree, anatomy: Anatomy, stated_up: str = "auto") -> np.ndarray:
    """Return forward, left and up as the rows of a matrix. `stated_up` is `robot.up`.

    Legs show no difference between forward and backward, so forward is the one nearer to +x.
    """
    legs = anatomy.legs
    poses = tree.poses({joint.name: middle_of(joint) for leg in legs for joint in leg.joints})
    many = len(legs) > 2
    side, up = _axes_of_many(tree, legs, poses) if many else _axes_of_few(tree, anatomy, poses)
    if np.abs(side).max() > _ALIGNED:
        side = _nearest_axis(side)
        up = _nearest_axis(across(up, side))
    if stated_up != "auto":
        found, up = up, DIRECTIONS[stated_up]
        side = found if abs(side @ up) > _ALONG else side
    forward = _unit(np.cross(side, up))
    forward = forward if forward @ _PREFERRED_FORWARD > 0 else -forward
    return np.array([forward, np.cross(up, forward), up]) + 0.0
