"""The second test: with the feet planted and the body swaying, joints and IMU tell one story.

The feet's places follow from the joints and the IMU's orientation. They must keep their distances
from each other, and lie in one plane. If they do not, each likely miswiring is undone in turn, and
the one that makes them do so is named.
"""

import math
from collections.abc import Generator, Iterator
from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from slip_flat_control.drivers.wiring import Wiring
from slip_flat_control.model.compiled import Array
from slip_flat_control.robot.bodies import pinocchio
from slip_flat_control.robot.model import LeggedRobot
from slip_flat_control.safety.sensors.advice import JOINT_ADVICE

# The weight of a foot's motion along the ground, where a ball rolls and creeps, and a sole hardly.
_BALL_SLIDING, _SOLE_SLIDING = 0.1, 0.5
_AGREES = 0.003  # leg lengths (RMS) that soft feet and soft ground account for
_EXPLAINS = 0.6  # a cure must bring the misfit down to this share
_UNEVEN = 0.015  # leg lengths (RMS) from a plane; one foot of four is then four times that off
_HEADINGS = 24  # mountings of the IMU that are tried, round the vertical
_MOST_CURES = 3
_MOST_LEGS_TO_PERMUTE = 4


class Feet:
    """The points with which the feet bear on the ground, in the body's frame.

    Attributes:
        legs: The number of the leg that each point belongs to.
        radii: How far each is above the ground [m].
    """

    def __init__(self, robot: LeggedRobot) -> None:
        self._pin, self._robot, self._data = pinocchio(), robot, robot.model.createData()
        self._pose = np.zeros(robot.model.nq)
        self._pose[6] = 1.0
        self.legs = np.array([n for n, leg in enumerate(robot.legs) for _ in leg.foot.corners])
        self.radii = np.array([robot.legs[number].foot.radius for number in self.legs])

    def at(self, angles: Array) -> Array:
        """Return the points [m] at these joint angles; shape (points, 3)."""
        pin, model, data, points = self._pin, self._robot.model, self._data, []
        self._pose[7:] = angles
        pin.forwardKinematics(model, data, self._pose)
        for leg in self._robot.legs:
            place = pin.updateFramePlacement(model, data, leg.foot.frame)
            points.append(leg.foot.corners @ place.rotation.T + place.translation)
        return np.concatenate(points)

    def jacobian(self, angles: Array) -> Array:
        """Return the points' change with each joint [m/rad]; shape (points, 3, joints)."""
        here, step = self.at(angles), 1e-6
        moved = [self.at(angles + change) for change in step * np.eye(len(angles))]
        return (np.stack(moved, axis=-1) - here[..., None]) / step

    def holding_efforts(self, angles: Array) -> tuple[Array, Array]:
        """Return the efforts [N·m] that hold the links up, and those that then carry the body."""
        model, robot = self._robot.model, self._robot
        points, jacobian = self.at(angles), self.jacobian(angles)
        self._pose[7:], lift = angles, np.zeros(model.nv)
        lift[2] = robot.gravity
        needed = np.array(self._pin.rnea(model, self._data, self._pose, 0.0 * lift, lift))
        levers = np.array([np.ones(len(points)), points[:, 1], -points[:, 0]])
        forces = np.linalg.lstsq(levers, needed[2:5], rcond=0.02)[0]
        return needed[6:], -forces @ jacobian[:, 2]


class Cure(NamedTuple):
    """A change of the wiring. The true angles are `gains * angles[sources]`.

    Attributes:
        heading: The turn about the body's z axis that the IMU's mounting lacks [rad].
    """

    sources: np.ndarray
    gains: Array
    heading: float = 0.0


class Story:
    """Judges samples of a sway: rows of joint angles [rad], and of the body's quaternion."""

    def __init__(self, wiring: Wiring, feet: Feet, angles: Array, orientations: Array) -> None:
        assert wiring.robot is not None
        self._wiring, self._robot, self._feet, self._angles = wiring, wiring.robot, feet, angles
        self._rotations = Rotation.from_quat(orientations).as_matrix()
        self._as_wired = Cure(np.arange(wiring.motors), np.ones(wiring.motors))

    def problem(self) -> Generator[None, None, str]:
        """Return what is miswired, or nothing. It yields between pieces of about a tick's work."""
        cure, first = self._as_wired, self._misfit(self._as_wired)
        least = first
        for _ in range(_MOST_CURES):
            if least < _AGREES:
                break
            trials = []
            for trial in self._changes(cure):
                yield
                trials.append((self._misfit(trial), trial))
            misfit, best = min(trials, key=lambda pair: pair[0])
            if misfit > _EXPLAINS * least:
                break
            cure, least = best, misfit
        return self._describe(cure) if least < first else self._uneven_feet()

    def _places(self, cure: Cure) -> Array:
        """Return the feet's points along the world's axes, from their middle [leg lengths]."""
        points = np.array([self._feet.at(row[cure.sources] * cure.gains) for row in self._angles])
        cosine, sine = math.cos(cure.heading), math.sin(cure.heading)
        unturn = np.array(((cosine, sine, 0.0), (-sine, cosine, 0.0), (0.0, 0.0, 1.0)))
        places = points @ (self._rotations @ unturn).transpose(0, 2, 1)
        places[..., 2] -= self._feet.radii
        return (places - places.mean(axis=1, keepdims=True)) / self._robot.leg_length

    def _misfit(self, cure: Cure) -> float:
        places = self._places(cure)
        sliding = _BALL_SLIDING if len(places[0]) == len(self._robot.legs) else _SOLE_SLIDING
        moved = (places - places.mean(axis=0)) * (sliding, sliding, 1.0)
        return math.sqrt(np.mean(np.sum(moved**2, axis=2)))

    def _changes(self, cure: Cure) -> Iterator[Cure]:
        """Yield `cure` with one more change of the legs' order, a sign, a unit or the heading."""
        legs = [list(leg.joints) for leg in self._robot.legs]
        if len({len(leg) for leg in legs}) == 1:
            for order in _leg_orders(len(legs)):
                sources = cure.sources.copy()
                sources[np.ravel(legs)] = sources[np.ravel([legs[number] for number in order])]
                yield cure._replace(sources=sources)
        for joints in zip(*legs, strict=False):
            groups = [(joint,) for joint in joints] + [joints]
            groups += combinations(joints, len(joints) // 2) if len(joints) > 2 else []
            for group, gain in [(g, -1.0) for g in groups] + [
                ((joint,), gain) for joint in joints for gain in (0.5, 2.0)
            ]:
                gains = cure.gains.copy()
                gains[list(group)] *= gain
                yield cure._replace(gains=gains)
        for step in range(1, _HEADINGS):
            yield cure._replace(heading=cure.heading + step * math.tau / _HEADINGS)

    def _describe(self, cure: Cure) -> str:
        wiring, findings = self._wiring, []
        # The driver's place k holds the joint that takes its readings from the model's joint there.
        joints = np.argsort(cure.sources)[np.argsort(wiring.places)]
        if (cure.sources != self._as_wired.sources).any():
            names = ", ".join(wiring.joints[joint].role for joint in joints)
            findings.append(f"the legs are in another order: set driver.joint_names to [{names}]")
            findings[-1] += ", and if they come by name, driver.joint_labels to the present order"
        for setting, fault, factors in (
            ("sign", "counts the other way", np.sign(cure.gains)),
            ("scale", "has another unit", abs(cure.gains)),
        ):
            if wrong := [wiring.joints[slot].label for slot in np.flatnonzero(factors != 1.0)]:
                present = [getattr(wiring.joints[s], setting) for s in np.argsort(wiring.places)]
                values = ", ".join(f"{value:.6g}" for value in present * factors[joints])
                findings.append(
                    f"{' and '.join(wrong)} {fault}: set driver.joint_{setting}s to [{values}]"
                )
        if heading := math.remainder(cure.heading, math.tau):
            mount = Rotation.from_euler("z", heading).as_matrix() @ wiring.imu_rotation
            angles = rpy_of(self._robot.base_pose[:3, :3].T @ mount)
            findings.append(
                f"the IMU is turned by {math.degrees(heading):.0f}° about z: set driver.imu_rpy "
                f"to [{', '.join(f'{angle:.4g}' for angle in angles)}]"
            )
        return (
            "with the feet planted, the joints and the IMU's gyro disagree, and "
            + "; and ".join(findings)
        )

    def _uneven_feet(self) -> str:
        places, legs = self._places(self._as_wired).mean(axis=0), self._feet.legs
        _, spread, _ = np.linalg.svd(places)
        if len(places) < 4 or spread[-1] / math.sqrt(len(places)) < _UNEVEN:
            return ""
        # The ground is likeliest to be level, so blame the leg without which the rest are.
        number = min(set(legs), key=lambda leg: places[legs != leg, 2].std())
        leg, own = self._robot.legs[number], places[legs == number, 2]
        off = abs(own - places[legs != number, 2].mean()).max() * self._robot.leg_length
        names = ", ".join(self._wiring.joints[slot].name for slot in leg.joints)
        return (
            f"the feet are uneven: the joints put the {leg.name} foot {off:.2f} m off the others' "
            f"ground. Put the robot on flat ground, or look for a wrong zero in {names}: "
            f"{JOINT_ADVICE}"
        )


def rpy_of(rotation: Array) -> list[float]:
    """Return a URDF's roll, pitch and yaw [rad] for a matrix. At a pitch of ±90° the roll is 0."""
    pitch = -math.asin(max(min(rotation[2, 0], 1.0), -1.0))
    if abs(rotation[2, 0]) > 1.0 - 1e-9:
        angles = 0.0, pitch, math.atan2(-rotation[0, 1], rotation[1, 1])
    else:
        angles = math.atan2(*rotation[2, 1:]), pitch, math.atan2(rotation[1, 0], rotation[0, 0])
    return [round(angle, 5) + 0.0 for angle in angles]


def _leg_orders(count: int) -> list[tuple[int, ...]]:
    """Return the other orders of the legs; of many legs only the mirrors and the single swaps."""
    if count <= _MOST_LEGS_TO_PERMUTE:
        return list(permutations(range(count)))[1:]
    rows = np.arange(count).reshape(-1, 2)
    orders = [
        tuple(each.ravel().tolist()) for each in (rows[::-1], rows[:, ::-1], rows[::-1, ::-1])
    ]
    swaps = combinations(range(count), 2)
    return orders + [tuple({a: b, b: a}.get(n, n) for n in range(count)) for a, b in swaps]
