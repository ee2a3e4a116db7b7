"""A leg as a triangle: its reach, its knee's lever, and the angles that put its foot somewhere."""

import math
from collections.abc import Iterable

import numpy as np

from slip_flat_control.description.tree import Joint
from slip_flat_control.errors import InputError
from slip_flat_control.model.compiled import Array
from slip_flat_control.quadruped.robot.legs import Leg
from slip_flat_control.text_files import shown

_TRIAL_EXTENSION = 0.7  # share of the links' length at which a knee's direction is tried


def link_lengths(leg: Leg) -> tuple[float, float]:
    """Return the lengths of the thigh and the shin [m]."""
    return float(np.linalg.norm(leg.thigh)), float(np.linalg.norm(leg.shin))


def straight_length(legs: Iterable[Leg]) -> float:
    """Return the thigh and the shin together, of the shortest of `legs` [m]."""
    return min(sum(link_lengths(leg)) for leg in legs)


def knee_lever(leg: Leg, length: float) -> float:
    """Return the knee's distance from the line between the hip and a foot `length` away [m].

    It is the knee's torque per unit of force along the leg, and the leg's speed per knee speed.
    """
    thigh, shin = link_lengths(leg)
    area = math.sqrt(max(((thigh + shin) ** 2 - length**2) * (length**2 - (thigh - shin) ** 2), 0))
    return area / (2 * length)


def _pitch(vector: Array) -> float:
    """Return the turn about +y that takes straight down to `vector` [rad]."""
    return math.atan2(-vector[0], -vector[2])


def _within_travel(joint: Joint, angle: float) -> float:
    """Return `angle`, moved by whole turns into the joint's range, or NaN if it cannot be."""
    low, high = joint.travel or (-math.inf, math.inf)
    nearest = math.remainder(angle, math.tau)
    turned = (nearest, nearest + math.tau, nearest - math.tau)
    return next((option for option in turned if low <= option <= high), math.nan)


def leg_angles(leg: Leg, foot: Array, knee_back: bool) -> Array:
    """Return the three angles [rad] that put the foot's centre at `foot` from the hip [m].

    The abduction stays at zero. An angle that is outside its joint's range is NaN.
    """
    thigh, shin = link_lengths(leg)
    length = math.hypot(foot[0], foot[2])
    if not abs(thigh - shin) < length < thigh + shin:
        return np.full(3, math.nan)
    side = 1.0 if knee_back else -1.0
    at_hip = math.acos((thigh**2 + length**2 - shin**2) / (2 * thigh * length))
    at_foot = math.acos((shin**2 + length**2 - thigh**2) / (2 * shin * length))
    thigh_turn = _pitch(foot) + side * at_hip - _pitch(leg.thigh)
    shin_turn = _pitch(foot) - side * at_foot - _pitch(leg.shin)
    angles = (0.0, leg.signs[0] * thigh_turn, leg.signs[1] * (shin_turn - thigh_turn))
    return np.array([_within_travel(*pair) for pair in zip(leg.joints, angles, strict=True)])


def knee_points_back(leg: Leg, is_front: bool, preference: str) -> bool:
    """Return the knee's direction: that of `gait.knees` if the ranges allow it, or the other."""
    preferred = {"inward": is_front, "outward": not is_front, "backward": True, "forward": False}
    below = np.array([0.0, 0.0, -_TRIAL_EXTENSION * sum(link_lengths(leg))])
    for knee_back in (preferred[preference], not preferred[preference]):
        if np.isfinite(leg_angles(leg, below, knee_back)).all():
            return knee_back
    raise InputError(
        f"the ranges of {', '.join(shown(joint.name) for joint in leg.joints)} do not let their "
        "leg stand bent, with its foot below its hip"
    )


def length_range(leg: Leg, knee_back: bool) -> tuple[float, float]:
    """Return the least and the greatest distance from the hip to a foot straight below it [m]."""
    full = sum(link_lengths(leg))
    lengths = [
        length
        for length in np.linspace(0.2 * full, 0.99 * full, 80).tolist()
        if np.isfinite(leg_angles(leg, np.array([0.0, 0.0, -length]), knee_back)).all()
    ]
    return lengths[0], lengths[-1]
