"""The small QP that shares a force and a moment among the feet, and the efforts that result.

Once every foot's acceleration is chosen, the equations of motion make the joints' efforts an
affine function of the ground's forces, τ = T f + t. So the QP needs no variable but f:

    minimise    |Σ fᵢ − F|² + |Σ rᵢ × fᵢ − M|² + ε Σ |fᵢ|², each term weighted
    subject to  |fx| + |fy| ≤ μ fz for each foot, and τ_min ≤ T f + t ≤ τ_max for each joint

where rᵢ runs from the centre of mass to a sole.
"""

import numpy as np

from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.planning.solvers.choice import choose_solver
from slip_flat_control.planning.solvers.problem import UNBOUNDED, QuadraticProgram, UnsolvedError
from slip_flat_control.quadruped.matrices import inverse, product
from slip_flat_control.quadruped.robot.dynamics import Dynamics
from slip_flat_control.quadruped.robot.model import JOINTS, LEGS

# Weights on the errors of the force [weights] and of the moment [weights times leg lengths]. Two
# feet cannot give a moment about the line between them but by a force across it.
_FORCE_WEIGHTS, _MOMENT_WEIGHTS = (1.0, 1.0, 2.0), (2.0, 1.2, 1.0)
# A foot whose partner is still reaching down a step would pitch the body over if it gave the whole
# force, so the moment then weighs this much more.
_ON_ONE_FOOT = 2.5
_EVENNESS = 1e-3  # ε: it keeps the feet from pushing against each other, and changes little else
_FRICTION_SHARE = 0.9  # of `limits.friction`, since the attitude and the efforts are not exact
_LEAST_LOAD = 0.045  # weights on each planted foot, so that it stays on the ground
_OSQP_TOLERANCE = 1e-4
_FACES = ((1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0))  # the signs of fx and fy
_CONE_ROWS = len(_FACES) * LEGS


@compiled
def _inverse_dynamics(
    mass: Array, bias: Array, feet: Array, soles: Array, leg_inverse: Array, wanted: Array
) -> tuple[Array, Array]:
    """Return the maps from (f, 1) to the joints' efforts, and to their accelerations.

    `feet` and `soles` are the Jacobians, and `wanted` is the feet's acceleration less its drift.
    """
    # The joints' accelerations are `free − coupling @ body`, for the body's acceleration.
    free, coupling = leg_inverse @ wanted, product(leg_inverse, feet[:, :6])
    by_body = mass[:, :6] - product(mass[:, 6:], coupling)
    # This is Jᵀ f − h − M (0, free), which is left to accelerate the body.
    surplus = np.empty((len(bias), JOINTS + 1))
    for row in range(len(bias)):
        surplus[row, JOINTS] = -bias[row]
        for column in range(JOINTS):
            surplus[row, column] = soles[column, row]
            surplus[row, JOINTS] -= mass[row, 6 + column] * free[column]
    # No motor acts on the body, so the first six rows give its acceleration.
    body = product(inverse(by_body[:6]), surplus[:6])
    accelerations = -product(coupling, body)
    for joint in range(JOINTS):
        accelerations[joint, JOINTS] += free[joint]
    return product(by_body[6:], body) - surplus[6:], accelerations


@compiled
def _cost(levers: Array, planted: Array, wrench: Array, weights: Array) -> tuple[Array, Array]:
    """Return the Hessian and the gradient. A swinging foot's force is in no term but ε."""
    resultant = np.zeros((6, JOINTS))
    for leg in range(LEGS):
        for axis in range(3 if planted[leg] else 0):
            second, third, column = (axis + 1) % 3, (axis + 2) % 3, 3 * leg + axis
            resultant[axis, column] = 1.0
            resultant[3 + second, column] = levers[leg, third]
            resultant[3 + third, column] = -levers[leg, second]
    weighted = product(weights, resultant)
    hessian = product(weighted.T, weighted)
    for column in range(JOINTS):
        hessian[column, column] += _EVENNESS
    return hessian, -((weights @ wrench) @ weighted)


@compiled
def _constraints(
    efforts: Array, least: Array, most: Array, planted: Array, heading: Array, friction: float,
    weight: float,
) -> tuple[Array, Array, Array]:  # fmt: skip
    """Return the rows, for the efforts and then the friction, and the lower and upper bounds."""
    rows = np.zeros((JOINTS + _CONE_ROWS, JOINTS))
    lower, upper = np.full(JOINTS + len(rows), -UNBOUNDED), np.full(JOINTS + len(rows), UNBOUNDED)
    # A swinging leg's efforts hardly depend on the forces, and are clipped afterwards instead.
    for joint in range(JOINTS):
        if planted[joint // 3]:
            resting = 0.0
            for column in range(JOINTS):
                rows[joint, column] = efforts[joint, column] * planted[column // 3]
                resting += rows[joint, column] * _LEAST_LOAD * (column % 3 == 2)
            # The range always holds the least load, so that the QP has a solution.
            lower[JOINTS + joint] = min((least[joint] - efforts[joint, JOINTS]) / weight, resting)
            upper[JOINTS + joint] = max((most[joint] - efforts[joint, JOINTS]) / weight, resting)
    for leg in range(LEGS):
        if planted[leg]:
            lower[3 * leg + 2] = _LEAST_LOAD
            for face, (along, across) in enumerate(_FACES):
                row = JOINTS + len(_FACES) * leg + face
                for axis in range(2):
                    rows[row, 3 * leg + axis] = along * heading[axis, 0] + across * heading[axis, 1]
                rows[row, 3 * leg + 2], lower[JOINTS + row] = friction, 0.0
    return rows, lower, upper


class ForceSharing:
    """Turns the feet's accelerations and a wanted force and moment into the joints' efforts.

    Attributes:
        forces: The ground's force on each foot in the last solution; shape (4, 3) [N].
        joint_accelerations: What the last efforts should give [rad/s²].
    """

    def __init__(self, template: Parameters, friction: float) -> None:
        robot = template.robot
        self._weight, self._gravity = robot.weight, np.array([0.0, 0.0, robot.gravity])
        self._solver = choose_solver(template, _OSQP_TOLERANCE)
        self._friction = _FRICTION_SHARE * friction
        self._weights = np.diag([*_FORCE_WEIGHTS, 0.0, 0.0, 0.0])
        self._moment_weights = np.array(_MOMENT_WEIGHTS)[:, None] / robot.leg_length
        self.forces, self.joint_accelerations = np.zeros((LEGS, 3)), np.zeros(JOINTS)

    def efforts(
        self,
        dynamics: Dynamics,
        foot_accelerations: Array,
        planted: Array,
        wrench: Array,
        heading: Array,
        effort_range: tuple[Array, Array],
    ) -> Array:
        """Return the twelve efforts [N·m], within `effort_range`.

        Args:
            dynamics: Of this tick.
            foot_accelerations: In the world; shape (4, 3) [m/s²].
            planted: For each foot, whether it may push.
            wrench: The force F [N], then the moment M about the centre of mass [N·m].
            heading: The rotation about the vertical, in whose axes M is weighted and f is bounded.
            effort_range: The least and the greatest effort of each joint [N·m].
        """
        efforts, accelerations = _inverse_dynamics(
            dynamics.mass_matrix, dynamics.bias, dynamics.foot_jacobian, dynamics.sole_jacobian,
            dynamics.leg_inverse,
            (foot_accelerations + self._gravity - dynamics.foot_drift).ravel(),
        )  # fmt: skip
        forces, weight = np.zeros(JOINTS + 1), self._weight
        forces[JOINTS] = 1.0
        if feet_down := sum(planted.tolist()):
            emphasis = _ON_ONE_FOOT if feet_down == 1 else 1.0
            self._weights[3:, 3:] = emphasis * self._moment_weights * heading.T
            # The QP's forces are in weights.
            problem = QuadraticProgram(
                *_cost(dynamics.soles - dynamics.centre, planted, wrench / weight, self._weights),
                *_constraints(efforts, *effort_range, planted, heading, self._friction, weight),
            )
            try:
                forces[:JOINTS] = weight * self._solver.solve(problem)
            except UnsolvedError:
                forces[:JOINTS] = np.outer(planted / planted.sum(), wrench[:3]).ravel()
        self.forces, self.joint_accelerations = (
            forces[:JOINTS].reshape(LEGS, 3),
            accelerations @ forces,
        )
        return np.minimum(np.maximum(efforts @ forces, effort_range[0]), effort_range[1])
