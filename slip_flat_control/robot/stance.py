"""How a robot stands and rests: level, with its feet centred under its centre of mass."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from slip_flat_control.description.tree import listed
from slip_flat_control.errors import InputError
from slip_flat_control.model.compiled import Array
from slip_flat_control.robot.kinematics import Kinematics
from slip_flat_control.robot.legs import Chain, Leg
from slip_flat_control.text_files import shown

# Lengths are in leg lengths, and errors in those or in radians.
_GAP, _NARROWEST_FOOT = 0.13, 0.1  # between a biped's feet; and the shin above a narrow one
# How far a biped's foot may come in. A sole whose ankle cannot roll then stands on its edge.
_MOST_LEAN, _MOST_LEAN_ON_AN_EDGE = 0.16, 0.08
_SPLAY = 0.3  # from a hip that turns about z to its foot, without which that cannot go sideways
_HIP_ROOM = 0.35  # rad that a hip needs beyond its standing angle, to take a step
_SPARE_STROKE = 0.03  # left to the legs by the tallest stance
_SMALL_ERROR, _WORST_ERROR = 0.02, 0.1
_SPARE_STRENGTH = 2.3  # body weights that the legs of one step should bear; a run's peak
_SQUAT_STRENGTH = 0.7  # for each of a biped's legs, which rise from a squat together
_ARM_SPREAD = 0.25  # rad from the vertical to a hanging upper arm, which clears the hips


class Heights(NamedTuple):
    """From the hips down to the feet's frames [leg lengths]. Weak knees stand up to `tallest`."""

    lowest: float
    usual: float
    tallest: float


def heights_for(legs: int) -> Heights:
    """Return the heights of a robot with this many legs. With more than two it can lie down."""
    return Heights(0.25, 0.72, 0.86) if legs > 2 else Heights(0.6, 0.86, 0.92)


class Pose(NamedTuple):
    """The joints' `angles` [rad], and each foot's lowest point from the centre of mass [m]."""

    angles: Array
    soles: Array

    @property
    def height(self) -> float:
        """Of the centre of mass over the ground [m]."""
        return -float(self.soles[:, 2].mean())


class Stance:
    """Chooses the poses of a robot whose legs are in their neutral ones, or raises `InputError`.

    Args:
        body: The robot.
        legs: Each leg, as it is measured and as it is posed.
        length: The legs' [m].
        strengths: Each joint's peak effort over the robot's weight [m].

    Attributes:
        standing: As low as the knees' strength and the hips' ranges allow.
        strength: The body weights that half of the legs, or the only one, can bear there.
        resting: The lowest pose that is in range, and that a biped can rise from.
    """

    def __init__(
        self, body: Kinematics, legs: Sequence[tuple[Leg, Chain]], length: float, strengths: Array
    ) -> None:
        self._body, self._legs, self._length, self._strengths = body, legs, length, strengths
        self._radii = np.array([leg.foot.radius for leg, _ in legs])
        self._hips = float(np.mean([leg.hip[2] for leg, _ in legs]))
        feet = self._feet()
        self._homes = feet[:, :2] - feet[:, :2].mean(axis=0)
        first, chain = legs[0]
        if len(legs) == 2 and first.knee - first.joints[0] > 1:
            apart = max(first.foot.width, _NARROWEST_FOOT * length) + _GAP * length
            lean = _MOST_LEAN_ON_AN_EDGE if len(first.foot.corners) == 2 else _MOST_LEAN
            apart = max(apart, np.ptp(feet[:, 1]) - 2 * lean * length)
            self._homes[:, 1] = apart / 2, -apart / 2
        lowest, usual, tallest = heights_for(len(legs))
        tallest = min(tallest, min(leg.longest for leg, _ in legs) / length - _SPARE_STROKE)
        if chain.is_sprawled(body):
            usual = tallest = (self._hips - feet[:, 2].mean()) / length
        elif len(legs) > 2 and len(first.joints) == 3 and abs(body.axis(first.joints[0])[2]) > 0.9:
            self._homes[:, 0] += _SPLAY * length * np.linspace(1, -1, len(legs) // 2).repeat(2)
        share = self._stand(min(usual, tallest), tallest)
        self.standing = self.resting = self._pose()
        self.strength = self._weakest()[0]
        for lower in np.arange(lowest, share, 0.03)[::-1]:
            is_reached = self._balance(lower * length, from_hips=True) < _SMALL_ERROR
            if not is_reached or (
                len(legs) <= 2 and self._weakest()[0] * len(legs) < 2 * _SQUAT_STRENGTH
            ):
                break
            self.resting = self._pose()

    def at_height(self, height: float) -> Array:
        """Return the angles [rad] nearest to those with the centre of mass at `height` [m]."""
        self._body.move(self.standing.angles)
        self._balance(height)
        return self._body.angles.copy()

    def _stand(self, usual: float, tallest: float) -> float:
        """Take the standing pose, and return the hips' height in it [leg lengths]."""
        body, count = self._body, len(self._legs)
        hips = [joint for leg, _ in self._legs for joint in range(leg.joints[0], leg.knee)]
        self._balance(tallest * self._length, from_hips=True)
        upright = body.angles[hips]
        for share in np.arange(usual, tallest + 0.005, 0.02):
            error = self._balance(share * self._length, from_hips=True)
            bends = body.angles[hips] - upright
            stops = np.where(bends > 0.0, body.upper[hips], body.lower[hips])
            has_room = np.all(
                (np.abs(bends) < 0.02) | (np.abs(stops - body.angles[hips]) > _HIP_ROOM)
            )
            if has_room and self._weakest(only_knees=True)[0] >= _SPARE_STRENGTH:
                break
        # Feet that come in, at most half way to the abduction joints, relieve those.
        firsts = [leg.joints[0] for leg, _ in self._legs]
        tops = np.array([body.pose(joint).translation[1] for joint in firsts])
        step = (tops - tops.mean() - self._homes[:, 1]) / 8
        for _ in range(4 if count > 2 and abs(body.axis(firsts[0])[0]) > 0.9 else 0):
            strength, joint = self._weakest()
            if strength < _SPARE_STRENGTH and joint in firsts:
                self._homes[:, 1] += step
                error = self._balance(share * self._length, from_hips=True)
        if error > _WORST_ERROR:
            raise InputError(
                f"the legs that begin at {listed([body.joints[joint].name for joint in firsts])} "
                "cannot stand level, with their feet around the centre of mass"
            )
        strength, joint = self._weakest()
        if (borne := strength * min(count, 2)) < 1.0:
            raise InputError(
                f"cannot bear its own weight: standing takes {1 / borne:.0%} of the effort limit "
                f"of {shown(body.joints[joint].name)}; check motors.peak_efforts and the masses"
            )
        return float(share)

    def _feet(self) -> Array:
        return np.array([chain.foot(self._body) for _, chain in self._legs])

    def _pose(self) -> Pose:
        soles = self._feet() - self._body.centre_of_mass()
        soles[:, 2] -= self._radii
        return Pose(self._body.angles.copy(), soles)

    def _balance(self, height: float, from_hips: bool = False) -> float:
        """Put the feet at home around the centre of mass, and return the largest error left.

        The ground is `height` below that centre, or the feet's frames that far below the hips [m].
        """
        body = self._body
        wanted = np.column_stack([self._homes, np.full(len(self._legs), -height)])
        soled = [
            (leg, chain.carrier, body.model.frames[leg.foot.frame].placement.rotation)
            for leg, chain in self._legs
            if chain.down is not None
        ]

        def errors() -> Array:
            soles = self._pose().soles
            if from_hips:
                soles[:, 2] += body.centre_of_mass()[2] + self._radii.mean() - self._hips
            found = [(soles - wanted).ravel() / self._length]
            for leg, carrier, turn in soled:
                forward, left, _ = (body.pose(carrier).rotation @ turn).T
                # A sole is level lengthwise, and as level and straight as its joints allow.
                can_roll, can_yaw = len(leg.foot.corners) > 2, leg.knee - leg.joints[0] > 2
                found.append(np.array([forward[2], left[2] * can_roll, forward[1] * can_yaw]))
            return np.concatenate(found)

        return body.solve([joint for leg, _ in self._legs for joint in leg.joints], errors)

    def _weakest(self, only_knees: bool = False) -> tuple[float, int]:
        """Return the body weights that half of the legs can bear now, and the joint that binds."""
        body, bearing, found = self._body, max(len(self._legs) // 2, 1), []
        for leg, chain in self._legs:
            for joint in (leg.knee,) if only_knees else leg.joints:
                lever = np.cross(body.axis(joint), chain.foot(body) - body.pose(joint).translation)
                found.append(
                    (float(bearing * self._strengths[joint] / max(abs(lever[2]), 1e-9)), joint)
                )
        return min(found)


def hang_arm(body: Kinematics, joints: Sequence[int], reach: float) -> None:
    """Let an upper arm hang a little out from the body, with the least turn of the shoulder."""
    places = [np.array(body.pose(joint).translation) for joint in joints]
    beyond = [n for n in range(2, len(joints)) if math.dist(places[n], places[1]) > 0.25 * reach]
    if not beyond:
        return
    shoulder, pivot, elbow = list(joints[: beyond[0]]), joints[1], joints[beyond[0]]
    start, side = body.angles[shoulder], np.sign(places[0][1])
    wanted = np.array([0.0, side * math.sin(_ARM_SPREAD), -math.cos(_ARM_SPREAD)])

    def errors() -> Array:
        arm = body.pose(elbow).translation - body.pose(pivot).translation
        way = arm / (np.linalg.norm(arm) or 1.0)
        return np.concatenate([way - wanted, 0.2 * (body.angles[shoulder] - start)])

    body.solve(shoulder, errors)
