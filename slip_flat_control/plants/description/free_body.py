"""A free body's true links, for any physics engine. No name from its description goes into them.

They have the description's inertias, each a little off, as a real robot's are. What touches the
ground is simpler than the meshes: a box for the trunk, a rod along each limb's link, and a ball, a
rod or a plate for each foot. The legs also touch each other.
"""

from typing import Literal, NamedTuple

import numpy as np

from slip_flat_control.model.compiled import Array
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.robot.model import LeggedRobot, pinocchio

NO_LEG = -1

# These sizes are in leg lengths. On Go2 a rod is 34 mm thick, and the trunk 102 mm deep.
_ROD_RADIUS, _TRUNK_HALF_DEPTH, _SOLE_HALF_DEPTH, _SMALLEST_FOOT = 0.04, 0.12, 0.015, 0.015
_SHORTEST_ROD = 0.15  # A shorter link is inside a cluster of joints, such as a hip.
_ROD_CLEARANCE = 0.6  # A standing robot's rod is no thicker than this share of its lowest height.
_TRUNK_WIDTH = 0.7  # of the hips' spread; the hips' own motors lie outside the trunk

# With `plant.mismatch` at 1, each of these is the half-width of a uniform error.
_MASS_ERROR = 0.05  # of each link's mass
_CENTRE_ERROR = 0.02  # leg lengths, of the trunk's centre of mass along each axis
_ROTOR_ERROR = _FRICTION_ERROR = 0.3  # of the logarithm of each joint's inertia and frictions
# A geared joint's Coulomb friction, if nothing gives it, as a share of its peak effort. Unitree's
# model of Go2 has this much.
_USUAL_FRICTION = 0.008


class Solid(NamedTuple):
    """A shape that can touch.

    Attributes:
        kind: A `ball` has one point, a `rod` its two ends, and a `box` two opposite corners.
        points: In the frame of its `Body`; shape (n, 3) [m].
        radius: Of a ball or a rod [m].
        leg: The number of its leg, or `NO_LEG`. It touches the solids of other legs.
    """

    kind: Literal["ball", "rod", "box"]
    points: Array
    radius: float
    leg: int = NO_LEG


class Body(NamedTuple):
    """What one joint moves, or the trunk.

    Attributes:
        parent: The place of its parent in `TrueRobot.bodies`; the trunk's is -1.
        pose: In its parent's frame with the joint at zero; 4×4.
        mass: [kg].
        centre: Of its mass, in its own frame [m].
        inertia: About that centre; 3×3 [kg·m²].
        axis: Its joint's, in its own frame.
        slides: Whether that joint slides along the axis, and does not turn about it.
        solids: Its shapes, other than a foot.
    """

    parent: int
    pose: Array
    mass: float
    centre: Array
    inertia: Array
    axis: Array
    slides: bool
    solids: list[Solid]


class Sole(NamedTuple):
    """A foot: the place of its body in `TrueRobot.bodies`, its 4×4 pose there, and its shape."""

    body: int
    pose: Array
    solid: Solid


class TrueRobot:
    """The robot that is simulated. The `plant` parameters and `run.seed` say how it differs.

    Attributes:
        model: The robot as its controller knows it.
        bodies: The trunk, and then one for each of `model.joints`.
        feet: One for each of `model.legs`.
        motors: With the true rotors and friction.
        mass: The total [kg].
    """

    def __init__(self, model: LeggedRobot, parameters: Parameters) -> None:
        self.model, self._length = model, model.leg_length
        random = np.random.default_rng((parameters.integer("run.seed"), 1))

        def error(half_width: float, count: int) -> Array:
            return parameters.number("plant.mismatch") * half_width * random.uniform(-1, 1, count)

        count, motors = len(model.joints), model.motors
        self.bodies = self._read_bodies(1.0 + error(_MASS_ERROR, count + 1))
        self._load_trunk(
            (parameters.number("plant.mass_scale") - 1.0) * model.mass,
            self._length * error(_CENTRE_ERROR, 3),
        )
        self.mass = sum(body.mass for body in self.bodies)
        frictions, scale = motors.frictions, parameters.number("plant.motor_scale")
        if not parameters.given.get("motors.frictions") and parameters["plant.mismatch"]:
            frictions = np.where(frictions > 0.0, frictions, _USUAL_FRICTION * motors.peak_efforts)
        self.motors = motors._replace(
            inertias=scale * motors.inertias * np.exp(error(_ROTOR_ERROR, count)),
            frictions=scale * frictions * np.exp(error(_FRICTION_ERROR, count)),
            dampings=scale * motors.dampings * np.exp(error(_FRICTION_ERROR, count)),
        )
        self.feet = [self._sole(number) for number in range(len(model.legs))]
        self._add_solids()

    def poses(self, trunk: Array, angles: Array) -> list[Array]:
        """Return each body's 4×4 pose, given the trunk's and the joints' angles [rad or m]."""
        pin, model = pinocchio(), self.model.model
        data = model.createData()
        pin.forwardKinematics(model, data, _level(angles))
        return [trunk @ data.oMi[joint].homogeneous for joint in range(1, model.njoints)]

    def centre_of_mass(self, trunk: Array, angles: Array) -> Array:
        """Return the whole robot's centre of mass in that pose [m]."""
        pairs = zip(self.poses(trunk, angles), self.bodies, strict=True)
        return np.sum([b.mass * pose[:3] @ (*b.centre, 1.0) for pose, b in pairs], 0) / self.mass

    def standing_efforts(self, angles: Array) -> Array:
        """Return the efforts that hold the model standing, with its weight shared evenly."""
        pin, robot = pinocchio(), self.model
        model, data, pose = robot.model, robot.model.createData(), _level(angles)
        lift = robot.gravity * np.eye(model.nv)[2]  # The model has no gravity of its own.
        efforts = pin.rnea(model, data, pose, np.zeros(model.nv), lift).copy()
        for leg in robot.legs:
            jacobian = pin.computeFrameJacobian(
                model, data, pose, leg.foot.frame, pin.LOCAL_WORLD_ALIGNED
            )
            efforts -= jacobian[2] * robot.weight / len(robot.legs)
        return np.array(efforts[6:])

    def least_inertias(self) -> Array:
        """Return the inertia that each joint feels with its rotor, if all the others are free."""
        model = self.model.model
        masses = pinocchio().crba(model, model.createData(), _level(self.model.standing_angles))
        masses = np.triu(masses) + np.triu(masses, 1).T
        masses[6:, 6:] += np.diag(self.motors.inertias + 1e-9)
        return 1.0 / np.diag(np.linalg.inv(masses))[6:]

    def underside(self, trunk: Array, angles: Array) -> Array:
        """Return points [m] among which is the lowest of the robot's solids, in that pose."""
        poses = self.poses(trunk, angles)
        placed = [(poses[foot.body] @ foot.pose, foot.solid) for foot in self.feet]
        placed += [
            (pose, solid)
            for pose, body in zip(poses, self.bodies, strict=True)
            for solid in body.solids
        ]
        points = []
        for pose, (kind, corners, radius, _) in placed:
            if kind == "box":
                corners = np.array(np.meshgrid(*corners.T)).reshape(3, -1).T
            points.append(corners @ pose[:3, :3].T + pose[:3, 3] - (0.0, 0.0, radius))
        return np.vstack(points)

    def _read_bodies(self, mass_factors: Array) -> list[Body]:
        pin, model = pinocchio(), self.model.model
        data, zero, bodies = model.createData(), pin.neutral(model), []
        for joint, factor in enumerate(mass_factors.tolist(), 1):
            jacobian = pin.computeJointJacobian(model, data, zero, joint)
            slide, turn = jacobian[:, model.idx_vs[joint]].reshape(2, 3)
            link = model.inertias[joint]
            bodies.append(
                Body(
                    model.parents[joint] - 1, model.jointPlacements[joint].homogeneous,
                    factor * link.mass, link.lever.copy(), factor * link.inertia, slide + turn,
                    not turn.any(), [],
                )
            )  # fmt: skip
        return bodies

    def _load_trunk(self, payload: float, shift: Array) -> None:
        """Add a payload [kg], spread as the trunk's own mass is, and move the centre [m]."""
        trunk = self.bodies[0]
        scale = max(1.0 + payload / trunk.mass, 0.05)
        self.bodies[0] = trunk._replace(
            mass=scale * trunk.mass, inertia=scale * trunk.inertia, centre=trunk.centre + shift
        )

    def _sole(self, number: int) -> Sole:
        foot = self.model.legs[number].foot
        frame = self.model.model.frames[foot.frame]
        corners = np.array(foot.corners, float) - (0.0, 0.0, foot.radius)
        if len(corners) > 2:
            top = corners.max(axis=0) + (0.0, 0.0, 2 * _SOLE_HALF_DEPTH * self._length)
            solid = Solid("box", np.array([corners.min(axis=0), top]), 0.0, number)
        else:
            radius = max(foot.radius, _SMALLEST_FOOT * self._length)
            centres = corners + (0.0, 0.0, radius)
            solid = Solid("ball" if len(corners) == 1 else "rod", centres, radius, number)
        return Sole(frame.parentJoint - 1, frame.placement.homogeneous, solid)

    def _add_solids(self) -> None:
        model, length = self.model, self._length
        hips = np.array([leg.hip for leg in model.legs])
        half = np.maximum(
            np.ptp(hips, axis=0) / 2 * (1, _TRUNK_WIDTH, 0), _TRUNK_HALF_DEPTH * length
        )
        self.bodies[0].solids.append(Solid("box", hips.mean(axis=0) + [-half, half], 0.0))
        legs = {joint + 1: number for number, leg in enumerate(model.legs) for joint in leg.joints}
        poses = self.poses(np.eye(4), model.standing_angles)
        floor = self.underside(np.eye(4), model.standing_angles)[:, 2].min()
        # A rod runs from a body's joint to the next joint, to its foot, or through its mass.
        ends = [(body.parent, body.pose[:3, 3]) for body in self.bodies if body.parent > 0]
        ends += [(foot.body, foot.pose[:3, 3]) for foot in self.feet]
        tips = set(range(1, len(self.bodies))) - {place for place, _ in ends}
        ends += [(place, 2 * self.bodies[place].centre) for place in sorted(tips)]
        for place, end in ends:
            lowest = min(poses[place][2, 3], poses[place][2] @ (*end, 1.0)) - floor
            radius = min(_ROD_RADIUS * length, _ROD_CLEARANCE * lowest)
            if np.linalg.norm(end) < _SHORTEST_ROD * length:
                continue
            if radius < _ROD_CLEARANCE * _SMALLEST_FOOT * length:
                # It ends at a flat or a sharp foot's very sole, so it stops short of that.
                end, radius = 0.9 * end, _SMALLEST_FOOT * length
            rod = Solid("rod", np.array([np.zeros(3), end]), radius, legs.get(place, NO_LEG))
            self.bodies[place].solids.append(rod)


def _level(angles: Array) -> Array:
    """Return Pinocchio's configuration with the trunk level at the origin."""
    return np.concatenate([(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0), angles])
