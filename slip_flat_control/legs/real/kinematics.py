"""Where the SLIP's mass is, for given joint angles, and the joint angles that put it somewhere.

A link at pitch a points along d(a) = (-sin a, -cos a). The thigh's pitch is the hip angle, and the
shin's is the sum of both joint angles.

The body does not pitch, so the boom takes any moment, and every point at a fixed offset from the
centre of mass moves as the SLIP's mass does. The point chosen is the one that lies at the hip when
the leg is upright at its rest length. The SLIP's leg length and heights are then the robot's own.
"""

import math
from typing import NamedTuple

from slip_flat_control.model.compiled import compiled
from slip_flat_control.model.dynamics import State, clip

# Each pass shrinks the error by about the foot's radius over the leg's length.
_ROLLING_PASSES = 5


class Pair(NamedTuple):
    """One value for each joint, such as an angle, an effort or an acceleration."""

    hip: float
    knee: float


class Joints(NamedTuple):
    """Both joints' angles [rad] and rates [rad/s]."""

    hip: float
    knee: float
    hip_rate: float
    knee_rate: float


class Linkage(NamedTuple):
    """A point that moves with the links, as seen from where the foot stands.

    It is at -thigh d(hip) - shin d(hip + knee) + (radius (hip + knee), radius) + (x, z). The
    term in the radius is the round foot's rolling.

    Attributes:
        thigh: The thigh's length for the hip itself, and less for the centre of mass [m].
        shin: Likewise for the shin, to the centre of the foot [m].
        radius: Of the foot [m].
        x: A fixed offset [m].
        z: A fixed offset [m].
        knee_sign: The sign of a bent knee's angle.
    """

    thigh: float
    shin: float
    radius: float
    x: float
    z: float
    knee_sign: float


class Reach(NamedTuple):
    """The vector r from the foot to a point of the robot, and its derivatives.

    With R = ∂r/∂q, its velocity is R q̇ and its acceleration is R q̈ + drift.

    Attributes:
        x: r itself [m].
        z: r itself [m].
        vx: Its velocity [m/s].
        vz: Its velocity [m/s].
        x_by_hip: An entry of R [m/rad].
        x_by_knee: An entry of R [m/rad].
        z_by_hip: An entry of R [m/rad].
        z_by_knee: An entry of R [m/rad].
        drift_x: The centripetal acceleration [m/s²].
        drift_z: The centripetal acceleration [m/s²].
    """

    x: float
    z: float
    vx: float
    vz: float
    x_by_hip: float
    x_by_knee: float
    z_by_hip: float
    z_by_knee: float
    drift_x: float
    drift_z: float


@compiled
def reach_of(joints: Joints, linkage: Linkage) -> Reach:
    """Return the forward kinematics of `linkage`'s point."""
    shin_pitch, shin_rate = joints.hip + joints.knee, joints.hip_rate + joints.knee_rate
    thigh_x, thigh_z = linkage.thigh * math.sin(joints.hip), linkage.thigh * math.cos(joints.hip)
    shin_x, shin_z = linkage.shin * math.sin(shin_pitch), linkage.shin * math.cos(shin_pitch)
    x_by_knee, z_by_knee = shin_z + linkage.radius, -shin_x
    x_by_hip, z_by_hip = x_by_knee + thigh_z, z_by_knee - thigh_x
    return Reach(
        thigh_x + shin_x + linkage.radius * shin_pitch + linkage.x,
        thigh_z + shin_z + linkage.radius + linkage.z,
        x_by_hip * joints.hip_rate + x_by_knee * joints.knee_rate,
        z_by_hip * joints.hip_rate + z_by_knee * joints.knee_rate,
        x_by_hip,
        x_by_knee,
        z_by_hip,
        z_by_knee,
        -thigh_x * joints.hip_rate**2 - shin_x * shin_rate**2,
        -thigh_z * joints.hip_rate**2 - shin_z * shin_rate**2,
    )


@compiled
def state_of(reach: Reach) -> State:
    """Return the position and the velocity in `reach`."""
    return State(reach.x, reach.z, reach.vx, reach.vz)


@compiled
def angles_for(x: float, z: float, linkage: Linkage, least_bend: float) -> Pair:
    """Return the joint angles [rad] that put `linkage`'s point at (x, z) from the foot [m].

    A point out of reach gets the nearest pose whose knee is bent by `least_bend` [rad] or more.
    """
    thigh, shin = linkage.thigh, linkage.shin
    hip = knee = 0.0
    for _ in range(_ROLLING_PASSES):
        ahead = x - linkage.x - linkage.radius * (hip + knee)
        up = z - linkage.z - linkage.radius
        cosine = (ahead * ahead + up * up - thigh * thigh - shin * shin) / (2 * thigh * shin)
        knee = linkage.knee_sign * math.acos(clip(cosine, -0.999, math.cos(least_bend)))
        turn = math.atan2(shin * math.sin(knee), thigh + shin * math.cos(knee))
        hip = math.atan2(ahead, up) - turn
    return Pair(hip, knee)


@compiled
def joint_motion(reach: Reach, x: float, z: float) -> Pair:
    """Return R⁻¹ (x, z): the joints' rates for a velocity of the point, or likewise for more."""
    determinant = reach.x_by_hip * reach.z_by_knee - reach.x_by_knee * reach.z_by_hip
    # A straight leg cannot lengthen. The floor keeps the answer finite there.
    floor = 0.01 * (reach.x * reach.x + reach.z * reach.z) + 1e-12
    determinant = math.copysign(max(abs(determinant), floor), determinant)
    return Pair(
        (reach.z_by_knee * x - reach.x_by_knee * z) / determinant,
        (reach.x_by_hip * z - reach.z_by_hip * x) / determinant,
    )
