"""A leg's foot, from the shapes of its last link: a ball, a wheel, or a sole."""

import math
from typing import NamedTuple

import numpy as np

from slip_flat_control.description.limbs import Limb, knee_of, tip_of
from slip_flat_control.description.meshes import outline
from slip_flat_control.description.tree import Joint, Poses, RobotTree, Shape, across, axis_of
from slip_flat_control.errors import InputError
from slip_flat_control.model.compiled import Array
from slip_flat_control.text_files import shown

# Lengths are in reaches of the leg.
_BALL_RADIUS = 0.05  # where no ball is described; Go2's and Solo's are within a millimetre of it
_SHORTEST_SHIN = 0.3  # thighs; a frame that is nearer to the knee is no foot
_NEAR_THE_END = 0.8  # A ball or a frame marks the foot if it is this far along the shin's shape.
_FLATNESS = 0.006  # A point this near to the sole's plane is on it.
_SHORTEST_SOLE = 0.08
_MOST_TILT = 0.4  # rad between a sole and the axis of the last joint
_ASSUMED_SOLE = np.array([0.25, 0.1, 0.07])  # its length and width, and its depth below the ankle


class FootShape(NamedTuple):
    """A foot in the root's frame, with every joint at zero.

    Attributes:
        joints: Those of the leg, without a wheel's.
        carrier: The joint that the foot is fixed to.
        knee: The knee's index in `joints`.
        point: A ball's centre, or the sole's point under the ankle [m].
        radius: A ball's, or 0 for a sole [m].
        down: A sole's outward normal, or None for a ball.
        sole: The points of a sole that touch level ground [m].
        assumed: What had to be assumed, as a clause.
    """

    joints: tuple[Joint, ...]
    carrier: Joint
    knee: int
    point: Array
    radius: float = 0.0
    down: Array | None = None
    sole: Array = np.zeros((0, 3))
    assumed: str = ""


def _shapes(tree: RobotTree, poses: Poses, joint: Joint) -> list[Shape]:
    """Return what touches, or else what is drawn, of the body that `joint` turns."""
    links = [tree.links[name] for name in tree.body_of(joint.child)]
    touching = any(link.collisions for link in links)
    return [
        shape._replace(pose=poses[link.name] @ shape.pose)
        for link in links
        for shape in (link.collisions if touching else link.visuals)
    ]


def _points(tree: RobotTree, shapes: list[Shape]) -> Array:
    return np.vstack([np.zeros((0, 3)), *(outline(shape, tree.path) for shape in shapes)])


def _wheel(tree: RobotTree, poses: Poses, joint: Joint) -> tuple[Array, float] | None:
    """Return the centre and the radius [m] of a body that is round about `joint`, or else None."""
    if joint.travel is not None and joint.travel[1] - joint.travel[0] < math.tau:
        return None
    pivot, axis = poses[joint.child][:3, 3], axis_of(joint, poses)
    points = _points(tree, _shapes(tree, poses, joint)) - pivot
    if not len(points):
        return None
    along = points @ axis
    spokes = points - np.outer(along, axis)
    longest = spokes[np.linalg.norm(spokes, axis=1).argmax()]
    radius, quarter = float(np.linalg.norm(longest)), np.cross(axis, longest)
    if min((spokes @ way).max() for way in (-longest, quarter, -quarter)) < 0.9 * radius**2:
        return None
    rim = along[np.linalg.norm(spokes, axis=1) > 0.95 * radius]
    return pivot + axis * (rim.min() + rim.max()) / 2, radius


def _ball(tree: RobotTree, poses: Poses, limb: Limb, knee: int) -> tuple[Array, float, str]:
    """Return a round foot's centre and radius [m], and what was assumed."""
    last, above = limb.joints[-1], limb.joints[-2]
    pivot, axis = poses[last.child][:3, 3], axis_of(last, poses)
    thigh = float(np.linalg.norm(across(pivot - poses[above.child][:3, 3], axis)))
    least = _SHORTEST_SHIN * thigh if knee == len(limb.joints) - 1 else 0.0
    shapes = _shapes(tree, poses, last)

    def distance(point: Array) -> float:
        return float(np.linalg.norm(across(point - pivot, axis)))

    balls = [
        (shape.pose[:3, 3], shape.size[0] / 2)
        for shape in shapes
        if shape.kind == "sphere"
        or (shape.kind == "cylinder" and abs(shape.pose[:3, 2] @ axis) > 0.95)
    ]
    frames = [(poses[name][:3, 3], 0.0) for name in tree.body_of(last.child)]
    solid = _points(tree, [shape for shape in shapes if shape.kind != "mesh"])
    for marks in (balls, frames):
        centre, radius = max(marks, key=lambda m: distance(m[0]) + m[1], default=(pivot, 0.0))
        if not radius:
            solid = _points(tree, shapes) if marks is frames else solid
            radius = _BALL_RADIUS * (thigh + distance(centre))
        end = max(map(distance, _farthest(solid, pivot)), default=0.0)
        if distance(centre) > least and distance(centre) + radius >= _NEAR_THE_END * end:
            return centre, radius, ""
    if end > least:
        tip = _farthest(solid, pivot).mean(axis=0)
        radius = _BALL_RADIUS * (thigh + end)
        return tip - radius * across(tip - pivot, axis) / distance(tip), radius, ""
    # A shin's centre of mass still tells which way it points, or else it is in line with the thigh.
    way = across(tip_of(tree, poses, last) - pivot, axis)
    if np.linalg.norm(way) < 0.05 * thigh:
        way = across(pivot - poses[above.child][:3, 3], axis)
    assumed = (
        f"no frame, shape or mesh marks the foot, so the shin is as long as the thigh, {thigh:.3g} "
        "m; a link on a fixed joint at the foot's centre sets it"
    )
    return pivot + thigh * way / (np.linalg.norm(way) or 1.0), 2 * _BALL_RADIUS * thigh, assumed


def _farthest(points: Array, pivot: Array) -> Array:
    """Return the points that make the far end of a shape."""
    distances = np.linalg.norm(points - pivot, axis=1)
    return points[distances >= 0.97 * distances.max(initial=0.0)]


def _sole_normal(points: Array, axis: Array, down: Array, reach: float, most: float) -> Array:
    """Return the normal of a foot's widest side that is far from its ankle and along its axis.

    `points` are from the ankle. `down` is the normal if the sole is level with the joints at zero,
    and the result is within the angle `most` of that [rad].
    """
    first = across(down, axis) if abs(down @ axis) < 0.99 else across(np.roll(down, 1), axis)
    first /= np.linalg.norm(first)
    plane = np.array([first, np.cross(axis, first)])
    angles = np.linspace(0.0, math.tau, 720, endpoint=False)
    normals = np.column_stack([np.cos(angles), np.sin(angles)])
    flat = points @ plane.T
    rim = flat[np.unique([(flat @ normal).argmax() for normal in normals])]
    heights, places = rim @ normals.T, rim @ (normals @ [[0.0, 1.0], [-1.0, 0.0]]).T
    depths = heights.max(axis=0)
    widths = np.zeros(len(angles))
    for tolerance in _FLATNESS * reach * np.array([1.0, 0.3, 0.1, 0.03]):
        on = heights > depths - tolerance
        widths += np.where(on, places, -np.inf).max(axis=0) - np.where(on, places, np.inf).min(
            axis=0
        )
    scores = widths * np.sqrt(np.maximum(depths, 0.0))
    scores[np.cos(angles) < math.cos(most) - 1e-9] = 0.0
    scores[0] *= 1.3  # Most descriptions stand level at zero.
    return normals[scores.argmax()] @ plane


def _sole(tree: RobotTree, poses: Poses, limb: Limb, knee: int, axes: Array) -> FootShape | None:
    """Return the flat foot below an ankle, or None if the leg ends in a point."""
    last, assumed = limb.joints[-1], ""
    ankle, axis = poses[last.child][:3, 3], axis_of(last, poses)
    points = _points(tree, _shapes(tree, poses, last)) - ankle
    if not len(points):
        length, width, depth = _ASSUMED_SOLE * limb.reach
        frames = [(ankle - poses[name][:3, 3]) @ axes[2] for name in tree.body_of(last.child)]
        depth = max(frames) if max(frames) > _FLATNESS * limb.reach else depth
        corners = [(x * length, y * width, -depth) for x in (-0.4, 0.6) for y in (-0.5, 0.5)]
        points = np.array(corners) @ axes
        assumed = (
            f"the foot has no shape, or its mesh was not found, so its sole is {length:.2g} by "
            f"{width:.2g} m, {depth:.2g} m below the ankle; a collision box on the foot sets it"
        )
    down = -axes[2]
    if not assumed:
        down = _sole_normal(points, axis, down, limb.reach, math.pi)
        down = _sole_normal(points, np.cross(axis, down), down, limb.reach, _MOST_TILT)
    depth = float((points @ down).max())
    sole = points[points @ down > depth - _FLATNESS * limb.reach]
    if np.linalg.norm(np.ptp(sole, axis=0)) < _SHORTEST_SOLE * limb.reach:
        return None
    # Along its own axis the last joint may be anywhere. The other ankle joint or the sole tells.
    other = poses[limb.joints[-2].child][:3, 3] - ankle
    along = (
        other @ axis if len(limb.joints) > knee + 2 else np.ptp(sole @ axis) / 2 + min(sole @ axis)
    )
    point = ankle + across(along * axis, down) + depth * down
    return FootShape(limb.joints, last, knee, point, 0.0, down, ankle + sole, assumed)


def find_foot(tree: RobotTree, limb: Limb, axes: Array, may_have_sole: bool) -> FootShape:
    """Return the foot of a leg. The rows of `axes` are forward, left and up."""
    poses, last = tree.poses(), limb.joints[-1]
    if len(limb.joints) > 2 and (wheel := _wheel(tree, poses, last)):
        knee = knee_of(limb._replace(joints=limb.joints[:-1]), poses, wheel[0])
        assumed = f"the wheels are held still, as feet with a radius of {wheel[1]:.3g} m"
        return FootShape(limb.joints[:-1], last, knee, *wheel, assumed=assumed)
    tip = tip_of(tree, poses, last)
    # With three joints or fewer none is left for an ankle, whatever the links' proportions.
    knee = knee_of(limb, poses, tip) if len(limb.joints) > 3 else len(limb.joints) - 1
    has_ankle = knee < len(limb.joints) - 1
    if has_ankle and may_have_sole and (sole := _sole(tree, poses, limb, knee, axes)):
        return sole
    centre, radius, assumed = _ball(tree, poses, limb, knee)
    if not radius > 0.0:
        raise InputError(f"there is no thigh above the knee {shown(limb.joints[knee].name)}")
    return FootShape(limb.joints, last, knee, centre, radius, assumed=assumed)
