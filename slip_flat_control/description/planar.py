"""A URDF's leg in the plane of hopping, with the package's signs and zeros (see `legs.axes`)."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from slip_flat_control.description.base import Load, carried_load, find_up, free_pitch, lump
from slip_flat_control.description.leg_search import Foot, find_leg
from slip_flat_control.description.tree import DIRECTIONS, Joint, Poses, RobotTree, across, axis_of
from slip_flat_control.errors import InputError
from slip_flat_control.text_files import shown

# Forward is the side of the hopping plane that is nearest to +x, or failing that to +y or +z.
_FORWARD_PREFERENCE = np.array([1.0, 0.3, 0.1])
# A link whose own inertia is below this share of a rod's has been stated as a point mass.
_POINT_MASS = 1e-4


class PlanarLink(NamedTuple):
    """The thigh or the shin, and the joint above it.

    Attributes:
        joint: The URDF's joint.
        sign: 1 if that joint turns as the package's does, or else -1.
        offset: Its position with the leg straight down [rad].
        travel: The range of the package's angle, sign × (position - offset) [rad].
        length: To the knee, or to the far side of the foot [m].
        mass: With all that is fixed to it [kg].
        centre: Depth of its centre of mass below the joint [m].
        inertia: About that centre, or 0 if the URDF gives none [kg·m²].
    """

    joint: Joint
    sign: float
    offset: float
    travel: tuple[float, float]
    length: float
    mass: float
    centre: float
    inertia: float

    def position(self, angle: float) -> float:
        """Return the URDF joint's position for the package's `angle` [rad]."""
        return self.sign * angle + self.offset


class PlanarLeg(NamedTuple):
    """The whole robot, as the package models it.

    Attributes:
        thigh: With the hip joint.
        shin: With the knee joint.
        foot: What marks the shin's end.
        load: All that the hip carries.
        up: The direction of the root's frame that is up, such as "+z".
        hip_pose: Of a frame at the hip with x forward and z up, in the root's frame. Its plane
            y = 0 passes through the foot.
        pitch: The joint that lets the body pitch, which the planar model leaves out.
    """

    thigh: PlanarLink
    shin: PlanarLink
    foot: Foot
    load: Load
    up: str
    hip_pose: np.ndarray
    pitch: Joint | None = None

    @property
    def knee_side(self) -> str:
        """The `leg.knee` that the knee's range allows, or else that of the URDF's zero pose."""
        low, high = self.shin.travel
        if abs(min(high, math.pi) + max(low, -math.pi)) > 0.1:
            return "forward" if high > -low else "backward"
        at_zero = math.remainder(-self.shin.sign * self.shin.offset, math.tau)
        return "backward" if at_zero < -0.1 else "forward"


def _link(
    tree: RobotTree, poses: Poses, joint: Joint, links: list[str], reach: np.ndarray,
    left: np.ndarray, angle: float,
) -> PlanarLink:  # fmt: skip
    """Return `links` as one link along `reach`, whose joint is at `angle` in the zero pose."""
    body, length = lump(tree, poses, links, joint), float(np.linalg.norm(reach))
    if not body.mass:
        raise InputError(
            f"has no inertias for the link {shown(joint.child)}: give it an <inertial>"
        )
    # A centre that lies beside the link is moved onto it, keeping the inertia about the joint.
    centre = float(body.moment @ reach) / (body.mass * length)
    about_centre = body.inertia - float(body.moment @ body.moment) / body.mass
    is_point = about_centre < _POINT_MASS * body.mass * length**2 / 12
    inertia = 0.0 if is_point else body.inertia - body.mass * centre**2
    sign = math.copysign(1.0, axis_of(joint, poses) @ left)
    offset, travel = -sign * math.remainder(angle, math.tau), (-math.inf, math.inf)
    if joint.travel is not None and math.isfinite(sum(joint.travel)):
        # The straight leg recurs every turn, and the one meant is that nearest to the range.
        offset += math.tau * round((sum(joint.travel) / 2 - offset) / math.tau)
        low, high = sorted(sign * (end - offset) for end in joint.travel)
        travel = (low, high)
    return PlanarLink(
        joint, sign, round(offset, 11) + 0.0, travel, length, body.mass, centre, inertia
    )


@lru_cache(maxsize=32)
def planar_leg(tree: RobotTree, names: tuple[str, ...] = (), stated_up: str = "auto") -> PlanarLeg:
    """Return the robot's leg. The arguments are `robot.leg_joints` and `robot.up`."""
    poses = tree.poses()
    leg = find_leg(tree, poses, names)
    up_name = find_up(tree, poses, leg, stated_up)
    up = across(DIRECTIONS[up_name], leg.axis)
    up /= np.linalg.norm(up) or 1.0
    left = leg.axis if np.cross(leg.axis, up) @ _FORWARD_PREFERENCE > 0 else -leg.axis
    forward = np.cross(left, up)
    thigh_pitch, shin_pitch = (
        math.atan2(-link @ forward, -link @ up) for link in (leg.thigh, leg.foot.reach)
    )
    below_knee = tree.links_from(leg.knee.child)
    above_knee = [name for name in tree.links_from(leg.hip.child) if name not in below_knee]
    thigh = _link(tree, poses, leg.hip, above_knee, leg.thigh, left, thigh_pitch)
    shin = _link(tree, poses, leg.knee, below_knee, leg.foot.reach, left, shin_pitch - thigh_pitch)
    hip_pose, hip = np.eye(4), poses[leg.hip.child][:3, 3]
    hip_pose[:3, :3] = np.column_stack([forward, left, up])
    hip_pose[:3, 3] = hip + left * (left @ (poses[below_knee[-1]][:3, 3] - hip))
    load = carried_load(tree, poses, leg, DIRECTIONS[up_name])
    shin = shin._replace(length=leg.foot.distance)
    return PlanarLeg(thigh, shin, leg.foot, load, up_name, hip_pose, free_pitch(tree, leg, poses))
