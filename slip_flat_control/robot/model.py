"""The one model of a robot that stands freely, on one, two, four or six legs.

Its floating frame is at the origin of the base link, with x forward and z up.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from slip_flat_control.description.limbs import Anatomy, anatomy_of, body_axes
from slip_flat_control.description.tree import Joint, RobotTree, Shape, listed
from slip_flat_control.errors import InputError
from slip_flat_control.model.compiled import Array
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.robot.bodies import BASE, build_model, pinocchio, set_total_mass
from slip_flat_control.robot.feet import FootShape, find_foot
from slip_flat_control.robot.kinematics import Kinematics
from slip_flat_control.robot.legs import Chain, Foot, Leg, measure_leg
from slip_flat_control.robot.motors import MotorReader, Motors
from slip_flat_control.robot.stance import Stance, hang_arm, heights_for
from slip_flat_control.text_files import file_error

__all__ = ["BASE", "Foot", "Leg", "LeggedRobot", "Motors", "pinocchio"]

LEG_NAMES = {
    1: ("only",),
    2: ("left", "right"),
    4: ("front left", "front right", "hind left", "hind right"),
    6: ("front left", "front right", "middle left", "middle right", "hind left", "hind right"),
}
"""The order of the legs in every array, by their number."""

_LEAST_DENSITY = 2.0  # kg for each cubic leg length; Bolt, which is mostly legs, has 20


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
            self._read(parameters, anatomy_of(self.tree))
        except InputError as error:
            raise file_error(self.tree.path, None, error) from None
        self.weight = self.mass * self.gravity
        self.time_scale = math.sqrt(self.leg_length / self.gravity)
        self.speed_scale = math.sqrt(self.leg_length * self.gravity)
        standing, resting = self._stance.standing, self._stance.resting
        self.standing_angles, self.standing_height = standing.angles, standing.height
        self.resting_angles, self.resting_height = resting.angles, resting.height
        self.footprint, self.strength = standing.soles, self._stance.strength

    @property
    def can_stand(self) -> bool:
        """Whether its feet span an area. On one or two point feet it has to keep stepping."""
        feet = zip(self.footprint, self.legs, strict=True)
        corners = np.vstack([place + leg.foot.corners for place, leg in feet])
        return bool(np.ptp(corners[:, :2], axis=0).min() > 0.05 * self.leg_length)

    def stand(self, height: float) -> Array:
        """Return the angles [rad] that hold the centre of mass `height` over the footprint [m].

        The trunk and the soles are level. Out of the legs' range it returns the nearest pose.
        """
        return self._stance.at_height(height)

    def collision_shapes(self) -> Iterator[tuple[int, str, Shape]]:
        """Yield Pinocchio's joint, the link's name and the shape, posed in that joint's frame."""
        for name, (joint, pose) in self.places.items():
            for shape in self.tree.links[name].collisions:
                yield joint, name, shape._replace(pose=pose @ shape.pose)

    def _read(self, parameters: Parameters, anatomy: Anatomy) -> None:
        self.base, count = anatomy.base, len(anatomy.legs)
        if count not in LEG_NAMES:
            tops = listed([leg.joints[0].name for leg in anatomy.legs])
            raise InputError(f"has {count} legs, at {tops}; there are gaits for 1, 2, 4 and 6")
        axes = body_axes(self.tree, anatomy, parameters.text("robot.up"))
        body, chains, notes = self._build(parameters, anatomy, axes)
        if not np.allclose(axes, np.eye(3)):
            corners = self.legs[0].foot.corners[:, 0]
            if corners.mean() < -0.05 * np.ptp(corners):  # A foot is longer in front of its ankle.
                axes = axes * [[-1.0], [-1.0], [1.0]] + 0.0
                body, chains, notes = self._build(parameters, anatomy, axes)
            forward, up = (np.round(axes[row], 2).tolist() for row in (0, 2))
            notes.append(f"forward is {forward} and up is {up} in the file; robot.up sets up")
        for arm in anatomy.others if count <= 2 else ():
            if sum(arm.is_like(other) for other in anatomy.others) == 2:
                hang_arm(body, self._indices(arm.joints), arm.reach)
        pairs = list(zip(self.legs, chains, strict=True))
        self.leg_length = min(chain.straight(body, leg.hip)[1] for leg, chain in pairs)
        if self.mass < _LEAST_DENSITY * self.leg_length**3:
            raise InputError(
                f"a mass of {self.mass:.2g} kg on legs of {self.leg_length:.2g} m cannot be true: "
                "give each link its real mass"
            )
        reader = MotorReader(parameters, self.joints, self.driver_order, self.legs)
        self.motors = reader.read(self.mass, self.leg_length, self.gravity)
        strengths = self.motors.peak_efforts / (self.mass * self.gravity)
        self._stance = Stance(body, pairs, self.leg_length, strengths)
        self.assumed = tuple(dict.fromkeys([*self.tree.doubts, *notes, *reader.assumed]))

    def _build(
        self, parameters: Parameters, anatomy: Anatomy, axes: Array
    ) -> tuple[Kinematics, list[Chain], list[str]]:
        """Build the joints, the bodies and the legs, for the rows of `axes` as x, y and z."""
        tree, poses, count = self.tree, self.tree.poses(), len(anatomy.legs)
        feet = [find_foot(tree, limb, axes, count <= 2) for limb in anatomy.legs]
        feet = _in_order(feet, [axes @ poses[foot.joints[0].child][:3, 3] for foot in feet])
        named = parameters.texts("driver.joint_names")
        self.joints = tuple(_driven_joints(tree, self.base, feet, named))
        self.joint_names = tuple(joint.name for joint in self.joints)
        self.file_order = tuple(joint.name for joint in sorted(self.joints, key=lambda j: j.number))
        self.driver_order = named or self.file_order
        ranges = [joint.travel or (-math.inf, math.inf) for joint in self.joints]
        self.lower, self.upper = np.array(ranges).T.copy()
        origins = np.array([poses[name][:3, 3] for name in tree.links_from(self.base)])
        size = max(float(np.ptp(origins, axis=0).max()), anatomy.legs[0].reach)
        self.model, self.places, notes = build_model(tree, self.base, axes, self.joints, size)
        self.base_pose = self.places[self.base].pose
        if "model.mass" in parameters.given:
            set_total_mass(self.model, parameters.number("model.mass"))
        self.mass: float = sum(inertia.mass for inertia in self.model.inertias)
        body, chains = Kinematics(self.model, self.joints), [self._chain(foot) for foot in feet]
        knees, share, legs = parameters.text("gait.knees"), heights_for(count).usual, []
        for number, (name, chain) in enumerate(zip(LEG_NAMES[count], chains, strict=True)):
            is_hind = number >= count - 2  # So the knees of one or two legs point forward.
            forward = {"inward": is_hind, "outward": not is_hind}.get(knees, knees == "forward")
            legs.append(measure_leg(body, chain, name, share, forward))
        self.legs = tuple(legs)
        return body, chains, notes + [foot.assumed for foot in feet if foot.assumed]

    def _indices(self, joints: Sequence[Joint]) -> tuple[int, ...]:
        return tuple(self.joint_names.index(j.name) for j in joints if j.name in self.joint_names)

    def _chain(self, foot: FootShape) -> Chain:
        """Return a leg with its foot in the frame of the joint that carries it."""
        joints, (carrier, pose) = self._indices(foot.joints), self.places[foot.carrier.child]
        to_joint = pose @ np.linalg.inv(self.tree.poses()[foot.carrier.child])
        turn, shift = to_joint[:3, :3], to_joint[:3, 3]
        down = None if foot.down is None else turn @ foot.down
        point, sole = turn @ foot.point + shift, foot.sole @ turn.T + shift
        return Chain(joints, joints[foot.knee], carrier - BASE - 1, point, down, foot.radius, sole)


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
