"""The one model of a robot that stands freely, on one, two, four or six legs.

Its floating frame is at the origin of the base link, with x forward and z up.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from slip_flat_control.description.limbs import Anatomy, anatomy_of, body_axes, knee_of, tip_of
from slip_flat_control.description.tree import Joint, RobotTree, Shape, listed
from slip_flat_control.errors import InputError
from slip_flat_control.model.compiled import Array
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.robot.bodies import BASE, build_model, pinocchio, set_total_mass
from slip_flat_control.robot.feet import FootShape, find_foot
from slip_flat_control.robot.motors import MotorReader, Motors
from slip_flat_control.robot.posture import SOLVED, Chain, Kinematics, find_neutral, hang_arm
from slip_flat_control.text_files import file_error

__all__ = ["BASE", "Foot", "Leg", "LeggedRobot", "Motors", "pinocchio"]

LEG_NAMES = {
    1: ("only",),
    2: ("left", "right"),
    4: ("front left", "front right", "hind left", "hind right"),
    6: ("front left", "front right", "middle left", "middle right", "hind left", "hind right"),
}
"""The order of the legs in every array, by their number."""

# Lengths are in leg lengths. Each range is from the hips down to the feet's points.
_STANDING_ON_MANY, _STANDING_ON_FEW = (0.72, 0.86), (0.86, 0.92)  # as usual, and with weak knees
_LOWEST_ON_MANY, _LOWEST_ON_FEW = 0.25, 0.6
_STRAIGHTEST = 0.97  # A straighter knee has almost no lever.
_SPARE_STRENGTH = 2.3  # body weights that the legs of one step should bear; a run's peak
_GAP, _NARROWEST_FOOT = 0.13, 0.1  # between a biped's feet; and the shin above a narrow one
_WORST_NEUTRAL = 0.2  # leg lengths or radians by which a leg may miss its neutral pose


class Foot(NamedTuple):
    """A point, line or flat foot.

    Attributes:
        frame: Pinocchio's number for a frame at a ball's centre, or at the sole's point under the
            ankle. Its axes are x forward and z up when the robot stands.
        radius: The ball's, or 0 for a sole [m].
        corners: The 1, 2 or 4 points that bear on the ground, in that frame; shape (k, 3) [m].
        width: Of the sole or the ball, even where the ankle cannot use it [m].
    """

    frame: int
    radius: float
    corners: Array
    width: float


class Leg(NamedTuple):
    """One leg.

    Attributes:
        name: Such as "front left".
        joints: Indices into the robot's joints, from the top down.
        hip: Where the hip's axis crosses the leg's plane, in the floating frame [m].
        knee: The index of the joint that folds it.
        shortest: The least usable distance from the hip to the foot's frame [m].
        longest: The greatest, short of the knee's stop and of a straight knee [m].
        foot: Its foot.
    """

    name: str
    joints: tuple[int, ...]
    hip: Array
    knee: int
    shortest: float
    longest: float
    foot: Foot


class LeggedRobot:
    """The robot in `robot.urdf`. Raises `InputError` if it is not one that can stand.

    Attributes:
        tree: The description.
        base: The name of the link that floats.
        base_pose: That link's 4×4 pose in the floating frame; the identity under REP 103.
        joints: Every driven joint, in Pinocchio's order, which is that of every array of joints.
            The others are welded at zero: those that mimic or slide, and those outside the legs
            that have no effort limit or that `driver.joint_names` omits.
        joint_names: Their names.
        file_order: The same names as the description lists them.
        driver_order: `driver.joint_names`, or else that order.
        lower: Each joint's least angle, or -inf [rad].
        upper: Its greatest, or inf [rad].
        motors: Their motors.
        model: Pinocchio's. It has no gravity, so its accelerations are those that an IMU reads,
            and no armature: the rotors are in `motors`.
        places: Where each link is in that model, by name.
        legs: From front to back, left before right.
        mass: [kg].
        gravity: [m/s²].
        weight: [N].
        leg_length: L, from the hip to the foot's frame with the knee straight [m].
        time_scale: √(L/g) [s].
        speed_scale: √(g L) [m/s].
        standing_angles: [rad].
        standing_height: Of the centre of mass over the ground [m].
        footprint: Each foot's lowest point from the centre of mass, standing; shape (legs, 3) [m].
        strength: The body weights that half of the legs can bear in that pose.
        resting_angles: Lying, or on one or two legs a squat [rad].
        resting_height: Of the centre of mass, likewise [m].
        assumed: What the description did not say, or said wrongly, and what stands in for it.
    """

    def __init__(self, parameters: Parameters) -> None:
        if parameters.urdf is None or not parameters.is_free_body:
            raise InputError("robot.urdf must describe a robot that stands freely, with no boom")
        self.tree, self.gravity = parameters.urdf, parameters.number("model.gravity")
        try:
            feet = self._build(parameters, anatomy_of(self.tree))
            self._measure_legs(parameters, feet)
            legs = [(leg.joints, leg.knee) for leg in self.legs]
            reader = MotorReader(parameters, self.joints, self.driver_order, legs)
            self.motors = reader.read(self.mass, self.leg_length, self.gravity)
            self._choose_poses()
        except InputError as error:
            raise file_error(self.tree.path, None, error) from None
        notes = [
            *self.tree.doubts,
            *self.assumed,
            *(foot.assumed for foot in feet),
            *reader.assumed,
        ]
        self.assumed: tuple[str, ...] = tuple(dict.fromkeys(filter(None, notes)))

    def stand(self, height: float) -> Array:
        """Return the angles [rad] that hold the centre of mass `height` over the footprint [m].

        The trunk and the soles are level. Out of the legs' range it returns the nearest pose.
        """
        self._body.move(self.standing_angles)
        self._balance(height)
        return self._body.angles.copy()

    def collision_shapes(self) -> Iterator[tuple[int, str, Shape]]:
        """Yield Pinocchio's joint, the link's name and the shape, posed in that joint's frame."""
        for name, (joint, pose) in self.places.items():
            for shape in self.tree.links[name].collisions:
                yield joint, name, shape._replace(pose=pose @ shape.pose)

    def _build(self, parameters: Parameters, anatomy: Anatomy) -> list[FootShape]:
        """Build the joints and the bodies, and return the feet in the legs' order."""
        tree, self.base, count = self.tree, anatomy.base, len(anatomy.legs)
        if count not in LEG_NAMES:
            tops = listed([leg.joints[0].name for leg in anatomy.legs])
            raise InputError(f"has {count} legs, at {tops}; there are gaits for 1, 2, 4 and 6")
        axes, poses = body_axes(tree, anatomy, parameters.text("robot.up")), tree.poses()
        feet = [find_foot(tree, limb, axes, count <= 2) for limb in anatomy.legs]
        feet = _in_order(feet, [axes @ poses[foot.joints[0].child][:3, 3] for foot in feet])
        named = parameters.texts("driver.joint_names")
        self.joints = tuple(_driven_joints(tree, self.base, feet, named))
        self.joint_names = tuple(joint.name for joint in self.joints)
        in_file = sorted(self.joints, key=lambda joint: joint.number)
        self.file_order = tuple(joint.name for joint in in_file)
        self.driver_order = named or self.file_order
        self.lower, self.upper = np.array(
            [j.travel or (-math.inf, math.inf) for j in self.joints]
        ).T.copy()
        places = np.array([pose[:3, 3] for pose in map(poses.get, tree.links_from(self.base))])
        size = max(float(np.ptp(places, axis=0).max()), anatomy.legs[0].reach)
        self.model, self.places, notes = build_model(tree, self.base, axes, self.joints, size)
        if parameters["robot.up"] == "auto" and not np.allclose(axes, np.eye(3)):
            forward, up = (np.round(axes[row], 2).tolist() for row in (0, 2))
            notes.append(
                f"forward is {forward} and up is {up}, as the legs suggest; robot.up sets up"
            )
        self.assumed, self.base_pose = tuple(notes), self.places[self.base].pose
        if "model.mass" in parameters.given:
            set_total_mass(self.model, parameters.number("model.mass"))
        self.mass: float = sum(inertia.mass for inertia in self.model.inertias)
        self.weight = self.mass * self.gravity
        self._body = Kinematics(self.model, self.joints)
        for arm in anatomy.others if count <= 2 else ():
            is_paired = sum(arm.is_like(other) for other in anatomy.others) == 2
            elbow = arm.joints[knee_of(arm, poses, tip_of(tree, poses, arm.joints[-1]))]
            driven = [joint for joint in arm.joints if joint.name in self.joint_names]
            if is_paired and elbow.name in [joint.name for joint in driven[1:]]:
                hang_arm(self._body, self._indices(driven), *self._indices([elbow]))
        return feet

    def _indices(self, joints: Sequence[Joint]) -> tuple[int, ...]:
        return tuple(self.joint_names.index(joint.name) for joint in joints)

    def _measure_legs(self, parameters: Parameters, feet: list[FootShape]) -> None:
        """Stand each leg under its hip, and measure it there."""
        body, poses, count = self._body, self.tree.poses(), len(feet)
        share = (_STANDING_ON_MANY if count > 2 else _STANDING_ON_FEW)[0]
        knees = parameters.text("gait.knees")
        legs, lengths, self._chains = [], [], []
        for number, (name, foot) in enumerate(zip(LEG_NAMES[count], feet, strict=True)):
            joints, (carrier, pose) = self._indices(foot.joints), self.places[foot.carrier.child]
            local = pinocchio().SE3(pose @ np.linalg.inv(poses[foot.carrier.child]))
            down = None if foot.down is None else local.rotation @ foot.down
            chain = Chain(
                joints, joints[foot.knee], carrier - BASE - 1, local.act(foot.point), down
            )
            is_hind = count <= 2 or number >= count - 2
            forward = {"inward": is_hind, "outward": not is_hind}.get(knees, knees == "forward")
            hip_joint, error = find_neutral(body, chain, share, forward)
            if error > _WORST_NEUTRAL:
                raise InputError(
                    f"the ranges and axes of {listed([j.name for j in foot.joints])} do not "
                    "let their leg stand bent, with its foot below its hip; if the robot is upside "
                    "down, set robot.up"
                )
            hip = chain.hip(body, hip_joint)
            lengths.append(chain.straight(body, hip)[1])
            sole = foot.sole @ local.rotation.T + local.translation
            reach = _usable_lengths(body, chain, hip)
            legs.append(
                Leg(name, joints, hip, chain.knee, *reach, self._foot(chain, foot.radius, sole))
            )
            self._chains.append(chain)
        self.legs, self.leg_length = tuple(legs), min(lengths)
        self.time_scale = math.sqrt(self.leg_length / self.gravity)
        self.speed_scale = math.sqrt(self.leg_length * self.gravity)

    def _foot(self, chain: Chain, radius: float, sole: Array) -> Foot:
        """Add the frame of a foot that stands level. `sole` is in the frame of its joint."""
        pin, turn = pinocchio(), np.array(self._body.pose(chain.carrier).rotation)
        if chain.down is not None:  # Its z is the sole's own normal, even if that is not quite up.
            left = np.cross(-chain.down, turn[0]) / np.linalg.norm(np.cross(chain.down, turn[0]))
            turn = np.array([np.cross(left, -chain.down), left, -chain.down])
        place, joint = pin.SE3(turn.T, chain.point), BASE + 1 + chain.carrier
        frame = self.model.addFrame(pin.Frame(f"foot {joint}", joint, 0, place, pin.OP_FRAME))
        if chain.down is None:
            return Foot(frame, radius, np.zeros((1, 3)), 2 * radius)
        points = (sole - chain.point) @ turn.T
        (back, right, _), (front, left, _) = points.min(axis=0), points.max(axis=0)
        can_roll = chain.carrier - chain.knee > 1 and left - right > 0.1 * (front - back)
        sides = (left, right) if can_roll else ((left + right) / 2,)
        corners = [(x, y, 0.0) for x in (front, back) for y in sides]
        return Foot(frame, 0.0, np.array(corners), float(left - right))

    def _choose_poses(self) -> None:
        """Stand as low as the knees' strength allows, and find the lowest pose that is in range."""
        body, length, many = self._body, self.leg_length, len(self.legs) > 2
        feet = np.array([chain.foot(body) for chain in self._chains])
        self._radii = np.array([leg.foot.radius for leg in self.legs])
        self._homes = feet[:, :2] - feet[:, :2].mean(axis=0)
        if len(self.legs) == 2 and all(leg.knee - leg.joints[0] > 1 for leg in self.legs):
            width = max(self.legs[0].foot.width, _NARROWEST_FOOT * length) + _GAP * length
            self._homes[:, 1] = width / 2, -width / 2
        hips = float(np.mean([leg.hip[2] for leg in self.legs]))
        usual, tallest = _STANDING_ON_MANY if many else _STANDING_ON_FEW
        tallest = min(tallest, min(leg.longest for leg in self.legs) / length - 0.03)
        if self._chains[0].is_sprawled(body):
            usual = tallest = (hips - feet[:, 2].mean()) / length
        for share in np.arange(min(usual, tallest), tallest + 0.005, 0.02):
            self._balance(share * length, hips)
            if self._strength(only_knees=True) >= _SPARE_STRENGTH:
                break
        self.strength = self._strength()
        self.standing_angles, self.footprint = body.angles.copy(), self._soles()
        self.standing_height = -float(self.footprint[:, 2].mean())
        self.resting_angles, self.resting_height = self.standing_angles, self.standing_height
        for lower in np.arange(_LOWEST_ON_MANY if many else _LOWEST_ON_FEW, share, 0.03)[::-1]:
            if self._balance(lower * length, hips) > 10 * SOLVED or not (
                many or self._strength() > 0.7
            ):
                break
            self.resting_angles, self.resting_height = (
                body.angles.copy(),
                -self._soles()[:, 2].mean(),
            )

    def _soles(self) -> Array:
        """Return each foot's lowest point from the centre of mass, in the present pose [m]."""
        feet = np.array([chain.foot(self._body) for chain in self._chains])
        return feet - self._body.centre_of_mass() - np.outer(self._radii, (0.0, 0.0, 1.0))

    def _balance(self, height: float, hips: float | None = None) -> float:
        """Put the feet at home around the centre of mass, and return the largest error left.

        The ground is `height` below that centre, or the feet's frames that far below z = `hips`.
        """
        body, turns = (
            self._body,
            [self.model.frames[leg.foot.frame].placement.rotation for leg in self.legs],
        )
        wanted = np.column_stack([self._homes, np.full(len(self.legs), -height)])

        def errors() -> Array:
            soles = self._soles()
            if hips is not None:
                soles[:, 2] += body.centre_of_mass()[2] + self._radii.mean() - hips
            found = [(soles - wanted).ravel() / self.leg_length]
            for leg, chain, turn in zip(self.legs, self._chains, turns, strict=True):
                if chain.down is not None:
                    forward, left, _ = (body.pose(chain.carrier).rotation @ turn).T
                    # A sole is level lengthwise, and as level and straight as its joints allow.
                    can_roll, can_yaw = len(leg.foot.corners) > 2, chain.knee - chain.joints[0] > 2
                    found.append(np.array([forward[2], left[2] * can_roll, forward[1] * can_yaw]))
            return np.concatenate(found)

        return body.solve([joint for leg in self.legs for joint in leg.joints], errors)

    def _strength(self, only_knees: bool = False) -> float:
        """Return the body weights that half of the legs, or the only one, can bear as they are."""
        body, shares = self._body, []
        for chain in self._chains:
            for joint in (chain.knee,) if only_knees else chain.joints:
                lever = np.cross(body.axis(joint), chain.foot(body) - body.pose(joint).translation)
                shares.append(abs(lever[2]) * self.weight / self.motors.peak_efforts[joint])
        return float(max(len(self.legs) // 2, 1) / max(*shares, 1e-9))


def _usable_lengths(body: Kinematics, chain: Chain, hip: Array) -> tuple[float, float]:
    """Return the least and the greatest distance from hip to foot, with the knee bent as it is."""
    now, (straight, length) = body.angles[chain.knee], chain.straight(body, hip)
    bend = math.remainder(now - straight, math.tau)
    angles = now - bend + math.copysign(1.0, bend) * np.linspace(0.0, math.pi, 361)
    lengths = chain.lengths(body, hip, angles.clip(body.lower[chain.knee], body.upper[chain.knee]))
    return max(float(lengths.min()), 0.2 * length), min(float(lengths.max()), _STRAIGHTEST * length)


def _in_order(feet: list[FootShape], tops: list[Array]) -> list[FootShape]:
    """Return the feet from front to back, left before right, by where their legs begin."""
    from_left = sorted(range(len(feet)), key=lambda leg: -tops[leg][1])
    half = len(feet) // 2
    sides = [
        sorted(side, key=lambda leg: -tops[leg][0]) for side in (from_left[:half], from_left[half:])
    ]
    return [feet[leg] for pair in zip(*sides, strict=True) for leg in pair] if half else feet


def _driven_joints(
    tree: RobotTree, link: str, feet: list[FootShape], named: Sequence[str]
) -> Iterator[Joint]:
    """Yield the driven joints below `link`, depth first, with the legs first and in their order."""
    ranks: dict[str, int] = {}
    for rank, foot in reversed(list(enumerate(feet))):
        ranks |= {joint.name: rank for joint in tree.chain_to(foot.carrier.child)}
    of_legs = {joint.name for foot in feet for joint in foot.joints}
    for joint in sorted(tree.joints_on(link), key=lambda joint: ranks.get(joint.name, len(feet))):
        has_motor = joint.name in named if named else joint.effort and tree.mass_from(joint.child)
        if has_motor or joint.name in of_legs:
            yield joint
        yield from _driven_joints(tree, joint.child, feet, named)
