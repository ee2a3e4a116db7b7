"""A free body's kinematics and dynamics at one instant, from Pinocchio.

The equations of motion are M a + h = (0, τ) + Σ Jᵢᵀ wᵢ, with the ground's wrench wᵢ on each foot.
The generalised velocity is the base's linear and angular velocity in its own frame, then the
joints'. The rotors are left out, because they are learnt as the robot moves.

All is evaluated in a frame that has the world's axes, but that moves with the base's origin at
this instant and falls freely. So neither the base's position nor its velocity is needed, and
gravity appears only as an upward acceleration of the ground.
"""

import numpy as np
from numpy.typing import NDArray

from slip_flat_control.model.body import BodyState, Readings
from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.model.vectors import (
    ZERO,
    Vector,
    add,
    cross,
    put,
    rotate,
    scale,
    take,
    write_rotation,
)
from slip_flat_control.robot.model import LeggedRobot, pinocchio

BASE = 6
"""The floating base's degrees of freedom, which come before the joints'."""

CREEP = 0.5
"""Coulomb friction is smoothed over this rate [rad/s], since its sign is unknown near rest."""


@compiled
def _foot_terms(
    twists: Array, velocity: Array, chain: NDArray[np.bool_], foot: Vector, jacobian: Array
) -> tuple[Vector, Vector, Vector, Vector]:
    """Fill a foot's Jacobian; return its velocity and spin, and their rates while a = 0.

    Each freedom's twist (v, ω) moves a point p at v + ω × p. It is carried along by the joints
    above it, so it changes at the cross product of their twist with it.
    """
    linear = spin = linear_rate = spin_rate = ZERO
    for freedom in range(len(velocity)):
        if chain[freedom]:
            axis = take(twists[:, freedom], 3)
            sweep = add(take(twists[:, freedom], 0), cross(axis, foot))
            put(jacobian[:, freedom], 0, sweep)
            put(jacobian[:, freedom], 3, axis)
            axis, sweep = scale(velocity[freedom], axis), scale(velocity[freedom], sweep)
            if freedom >= BASE:
                linear_rate = add(linear_rate, add(cross(spin, sweep), cross(linear, axis)))
                spin_rate = add(spin_rate, cross(spin, axis))
            linear, spin = add(linear, sweep), add(spin, axis)
    return linear, spin, add(linear_rate, cross(spin, linear)), spin_rate


@compiled
def _derive(
    mass_matrix: Array, twists: Array, position: Array, velocity: Array, chains: NDArray[np.bool_],
    poses: Array, rotation: Array, centroid: Array, jacobians: Array, motions: Array,
) -> None:  # fmt: skip
    """Fill the last four arrays from Pinocchio's results. Only M's upper half is read."""
    write_rotation(position[3:7], rotation)
    for foot in range(len(poses)):
        terms = _foot_terms(
            twists, velocity, chains[foot], take(poses[foot, :, 3], 0), jacobians[foot]
        )
        for part in range(4):
            put(motions[foot], 3 * part, terms[part])
    # M's first six rows give the momentum about the base's origin, and hold m [c]×.
    momentum, mass = np.zeros(BASE), mass_matrix[0, 0]
    for row in range(BASE):
        for column in range(len(velocity)):
            momentum[row] += mass_matrix[min(row, column), max(row, column)] * velocity[column]
    centre = scale(1.0 / mass, (mass_matrix[1, 5], mass_matrix[2, 3], mass_matrix[0, 4]))
    linear = take(momentum, 0)
    put(centroid[0], 0, rotate(rotation, centre))
    put(centroid[1], 0, rotate(rotation, scale(1.0 / mass, linear)))
    put(centroid[2], 0, rotate(rotation, add(take(momentum, 3), cross(linear, centre))))


class Dynamics:
    """Call `update`, and read the attributes, which it overwrites. Vectors have the world's axes.

    Attributes:
        rotation: From the base's frame to the world's.
        mass_matrix: M. Only its upper half is sure to be filled.
        bias: h.
        centre: The centre of mass, from the base's origin [m].
        centre_velocity: Relative to the base's origin [m/s].
        angular_momentum: About the centre of mass [kg·m²/s].
        centroid: Those three as the rows of one array.
        poses: Of the feet's frames, from the base's origin; shape (feet, 4, 4).
        jacobians: From the generalised velocity to each foot's velocity and spin; shape
            (feet, 6, freedoms).
        motions: For each foot, its velocity and spin, and their rates while a = 0; shape
            (feet, 12).
        chains: For each foot, whether each freedom moves it.
    """

    def __init__(self, robot: LeggedRobot) -> None:
        self._pin, self._model = pinocchio(), robot.model
        self._data = data = robot.model.createData()
        self._frames = [leg.foot.frame for leg in robot.legs]
        feet, freedoms = len(robot.legs), robot.model.nv
        self.chains = np.zeros((feet, freedoms), bool)
        self.chains[:, :BASE] = True
        for chain, leg in zip(self.chains, robot.legs, strict=True):
            last = max(leg.joints) + 2  # Pinocchio counts the world and the base first.
            chain[[joint - 2 + BASE for joint in self._model.supports[last] if joint >= 2]] = True
        self._position, self._velocity = np.zeros(freedoms + 1), np.zeros(freedoms)
        # These are views of Pinocchio's own matrices. Looking them up on every tick is slow.
        self.mass_matrix, self.bias, self._twists = data.M, data.nle, data.J
        self.rotation, self.centroid = np.eye(3), np.zeros((3, 3))
        self.centre, self.centre_velocity, self.angular_momentum = self.centroid
        self.poses, self.motions = np.zeros((feet, 4, 4)), np.zeros((feet, 12))
        self.jacobians = np.zeros((feet, 6, freedoms))
        self._angles: Array | None = None
        self.place(robot.standing_angles)

    def update(self, sample: Readings | BodyState) -> None:
        """Take a sample. Stages that share a process pay for each sample only once."""
        if sample.angles is not self._angles:
            self._position[3:7], self._velocity[3:BASE] = sample.orientation, sample.spin
            self._compute(sample.angles, sample.rates)
            self._angles = sample.angles

    def place(self, angles: Array, rates: Array | float = 0.0) -> None:
        """Take joint angles [rad] and rates [rad/s], with the base level and still."""
        self._position[3:7], self._velocity[3:BASE] = (0.0, 0.0, 0.0, 1.0), 0.0
        self._compute(angles, rates)
        self._angles = None

    def full_mass_matrix(self, rotor_inertias: Array) -> Array:
        """Return the whole of M, with these rotors [kg·m²]. It is too slow for every tick."""
        full = np.triu(self.mass_matrix) + np.triu(self.mass_matrix, 1).T
        full[BASE:, BASE:] += np.diag(rotor_inertias)
        return full

    def _compute(self, angles: Array, rates: Array | float) -> None:
        pin, model, data, poses = self._pin, self._model, self._data, self.poses
        self._position[BASE + 1 :], self._velocity[BASE:] = angles, rates
        pin.computeAllTerms(model, data, self._position, self._velocity)
        for foot, frame in enumerate(self._frames):
            poses[foot] = pin.updateFramePlacement(model, data, frame).homogeneous
        _derive(
            self.mass_matrix, self._twists, self._position, self._velocity, self.chains, poses,
            self.rotation, self.centroid, self.jacobians, self.motions,
        )  # fmt: skip


def leg_strengths(robot: LeggedRobot) -> Array:
    """Return the vertical force that each leg can give in the standing pose [body weights]."""
    levers = abs(Dynamics(robot).jacobians[:, 2, BASE:])
    return 1.0 / (levers * robot.weight / robot.motors.peak_efforts).max(axis=1)
