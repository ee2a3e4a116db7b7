"""The robot's kinematics and dynamics at one instant, from Pinocchio.

The equations of motion are M a + h = (0, τ) + Jᵀ f, with the ground's forces f. The generalised
velocity is the body's linear and angular velocity in its own frame, then the joints'.

They are evaluated in a frame that has the world's axes, but that moves with the body's origin at
this instant and falls freely. So they need neither the body's position nor its velocity, and
gravity appears only as an upward acceleration of the ground.
"""

import math

import numpy as np

from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.quadruped.matrices import inverse, product
from slip_flat_control.quadruped.robot.model import JOINTS, LEGS, Quadruped, pinocchio
from slip_flat_control.quadruped.rotations import cross, quaternion_matrix

_FREEDOMS = 6 + JOINTS
# Damps the inverse of a leg's Jacobian, so that a straight knee asks for no infinite speed
# [leg reaches]. It changes nothing by more than 1% while the knee is bent by 0.4 rad or more.
_SINGULAR_LEVER = 0.008


@compiled
def _add_motors(
    mass: Array, bias: Array, inertias: Array, frictions: Array, dampings: Array, rates: Array
) -> None:
    """Add the rotors to M and the friction to h, and fill the half of M that Pinocchio leaves."""
    for row in range(_FREEDOMS):
        for column in range(row):
            mass[row, column] = mass[column, row]
    for joint, rate in enumerate(rates):
        mass[6 + joint, 6 + joint] += inertias[joint]
        # Coulomb friction is smoothed over ±1 rad/s, since its sign is unknown near rest.
        bias[6 + joint] += frictions[joint] * math.tanh(rate) + dampings[joint] * rate


@compiled
def _point_jacobian(twists: Array, points: Array) -> Array:
    """Return the Jacobian of one point on each shin, from Pinocchio's twist (v, ω) of each freedom.

    A point p moves at v + ω × p, for the body's six freedoms and its own leg's three.
    """
    jacobian = np.zeros((JOINTS, _FREEDOMS))
    for leg in range(LEGS):
        for freedom in range(9):
            column = freedom if freedom < 6 else freedom + 3 * leg
            for axis in range(3):
                second, third = (axis + 1) % 3, (axis + 2) % 3
                jacobian[3 * leg + axis, column] = (
                    twists[axis, column]
                    + twists[3 + second, column] * points[leg, third]
                    - twists[3 + third, column] * points[leg, second]
                )
    return jacobian


@compiled
def _leg_inverse(jacobian: Array, damping: float) -> Array:
    """Return the damped inverse (JᵀJ + λ I)⁻¹ Jᵀ of the joints' columns J."""
    legs = jacobian[:, 6:]
    square = product(legs.T, legs)
    for joint in range(JOINTS):
        square[joint, joint] += damping
    return product(inverse(square), legs.T)


class Dynamics:
    """Call `update` once a tick, and read the attributes. Vectors have the world's axes.

    Attributes:
        rotation: From the body's frame to the world's.
        mass_matrix: M, with the rotors' inertia.
        bias: h, with the joints' friction.
        soles: The lowest point of each foot, from the body's origin; shape (4, 3) [m].
        hips: Likewise [m].
        centre: The centre of mass, from the body's origin [m].
        centre_velocity: Relative to the body's origin [m/s].
        angular_momentum: About the centre of mass [kg·m²/s].
        foot_jacobian: From the generalised velocity to the velocities of the feet's centres.
        sole_jacobian: J: the same for the points of the feet that touch the ground.
        leg_inverse: From the velocities of the feet's centres to the joints', with the body still.
        foot_velocities: Of their centres, relative to the body's origin; shape (4, 3) [m/s].
        sole_velocities: Likewise. A round foot that rolls has its sole at rest, not its centre.
        foot_drift: The feet's acceleration while a = 0 [m/s²].
    """

    def __init__(self, robot: Quadruped) -> None:
        self._pin = pin = pinocchio()
        self._robot, self._data = robot, robot.model.createData()
        self._aligned = pin.ReferenceFrame.LOCAL_WORLD_ALIGNED
        self._position, self._velocity = np.zeros(_FREEDOMS + 1), np.zeros(_FREEDOMS)
        self._damping = (_SINGULAR_LEVER * robot.length_range[1]) ** 2
        self._radii = np.outer(robot.foot_radii, (0.0, 0.0, 1.0))
        self._body_hips = np.array([leg.hip for leg in robot.legs])
        self._feet, self.foot_drift = np.zeros((LEGS, 3)), np.zeros((LEGS, 3))

    def update(self, orientation: Array, spin: Array, angles: Array, rates: Array) -> None:
        """Take the body's unit quaternion (x, y, z, w) and angular velocity, and the joints'."""
        pin, model, data = self._pin, self._robot.model, self._data
        position, velocity = self._position, self._velocity
        position[3:7], position[7:], velocity[3:6], velocity[6:] = orientation, angles, spin, rates
        self.rotation = rotation = quaternion_matrix(orientation)
        pin.computeAllTerms(model, data, position, velocity)
        motors = self._robot.motors
        self.mass_matrix, self.bias = np.array(data.M, order="C"), np.array(data.nle)
        _add_motors(
            self.mass_matrix, self.bias, motors.inertias, motors.frictions, motors.dampings, rates
        )
        self.centre, self.centre_velocity = np.array(data.com[0]), np.array(data.vcom[0])
        momenta = (self.mass_matrix[:6] @ velocity).reshape(2, 3) @ rotation.T
        self.angular_momentum = momenta[1] - cross(self.centre, momenta[0])
        self.hips = self._body_hips @ rotation.T
        for leg, frame in enumerate(self._robot.foot_frames):
            self._feet[leg] = pin.updateFramePlacement(model, data, frame).translation
            drift = pin.getFrameClassicalAcceleration(model, data, frame, self._aligned)
            self.foot_drift[leg] = drift.linear
        self.soles, twists = self._feet - self._radii, np.ascontiguousarray(data.J)
        self.foot_jacobian = _point_jacobian(twists, self._feet)
        self.sole_jacobian = _point_jacobian(twists, self.soles)
        self.foot_velocities = (self.foot_jacobian @ velocity).reshape(LEGS, 3)
        self.sole_velocities = (self.sole_jacobian @ velocity).reshape(LEGS, 3)
        self.leg_inverse = _leg_inverse(self.foot_jacobian, self._damping)

    def rigid_inertia(self) -> Array:
        """Return the inertia about the centre of mass with the joints locked [kg·m²]."""
        pin, model = self._pin, self._robot.model
        pin.ccrba(model, self._data, self._position, self._velocity)
        return np.array(self._data.Ig.inertia)
