"""The force on each foot with no foot sensor, and the rotors that a description leaves out.

What the model cannot explain of a leg's efforts is the ground's doing:

    r = M a + h + rotors · (q̈, q̇, sign q̇) − τ = Jᵀ w

The accelerations a are the IMU's and the differences of the rates, and r is low-passed, which
makes this a momentum observer. While a foot swings freely w is zero, so r is the error of the
rotors' terms, and recursive least squares corrects them. Without that, the error of an assumed
rotor reads as a force on the foot, of about the size of a touchdown's.
"""

import math

import numpy as np
from numpy.typing import NDArray

from slip_flat_control.model.body import Contacts, Intent, Readings
from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.model.vectors import (
    add,
    cholesky,
    cross,
    dot,
    put,
    rotate,
    scale,
    solve_cholesky,
    subtract,
    take,
)
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.robot.dynamics import BASE, CREEP, Dynamics
from slip_flat_control.robot.model import LeggedRobot

_FORCE_TIME = 0.03  # time scales of low-pass: a touchdown shows within a twentieth of a stance
# Learning uses a second, slower low-pass [time scales]. The noise of a differenced rate is in both
# r and q̈, so it would otherwise drag the inertia toward zero.
_LEARNING_TIME = 0.1
_MEMORY = 60.0  # time scales of free swing, after which the rotors are as uncertain as at first
_MODEL_ERROR = 0.02  # peak efforts that r is off by, whatever the rotors
# How wrong the assumed rotors may be: the inertia as a time [s], and the viscous friction as a
# share, both times the peak effort over the free speed; the Coulomb friction in peak efforts.
_INERTIA_DOUBT, _DAMPING_DOUBT, _FRICTION_DOUBT = 0.006, 0.1, 0.01
_LEAST_DOUBT = 0.003  # of the inertia, in m L²: a Go2's whole rotor
_SINGULAR_LEVER = 0.02  # leg lengths; a force that has less lever on every joint cannot be seen
_LOADED = 0.08  # body weights


@compiled
def _observe(
    mass_matrix: Array, bias: Array, rates: Array, efforts: Array, acceleration: Array, spin: Array,
    imu: Array, last: Array, filtered: Array, step: float, blend: float,
) -> None:  # fmt: skip
    """Low-pass each joint's (q̈, q̇, sign q̇, M a + h − τ) into its row of `filtered`."""
    a = np.empty(len(bias))
    for freedom in range(3, len(a)):
        rate = spin[freedom - 3] if freedom < BASE else rates[freedom - BASE]
        a[freedom], last[freedom] = (rate - last[freedom]) / step, rate
    lever, turning = take(imu, 0), take(spin, 0)
    swept = add(cross(take(a, 3), lever), cross(turning, cross(turning, lever)))
    put(a, 0, subtract(take(acceleration, 0), swept))
    for joint, rate in enumerate(rates):
        row = BASE + joint
        unexplained = bias[row] - efforts[joint]
        for column in range(len(a)):
            unexplained += mass_matrix[min(row, column), max(row, column)] * a[column]
        for place, value in enumerate((a[row], rate, math.tanh(rate / CREEP), unexplained)):
            filtered[joint, place] += blend * (value - filtered[joint, place])


@compiled
def _learn(
    signals: Array, rotor: Array, covariance: Array, doubts: Array, noise: float, forgetting: float
) -> None:
    """Make one step of recursive least squares on one joint's three rotor terms."""
    regressor = take(signals, 0)
    error = signals[3] + dot(regressor, take(rotor, 0))
    gain = rotate(covariance, regressor)
    spread = dot(regressor, gain)
    # An error far beyond what is expected is a collision, and counts for less.
    variance = spread + noise * (1.0 + error * error / (spread + noise * 0.1))
    for i in range(3):
        rotor[i] = max(rotor[i] - gain[i] * error / variance, 0.0)
        for j in range(3):
            prior = doubts[i] * doubts[i] if i == j else 0.0
            covariance[i, j] += forgetting * (prior - covariance[i, j])
            covariance[i, j] -= gain[i] * gain[j] / variance


@compiled
def _learn_rotors(
    filtered: Array, slow: Array, owners: NDArray[np.intp], free: Array, rotors: Array,
    covariances: Array, doubts: Array, noises: Array, blend: float, forgetting: float,
) -> None:  # fmt: skip
    for joint, foot in enumerate(owners):
        swinging = foot >= 0 and free[foot] > 0.0
        for place in range(4):
            change = blend * (filtered[joint, place] - slow[joint, place])
            # Starting from zero in each swing keeps the last stance's force out of the filter.
            slow[joint, place] = slow[joint, place] + change if swinging else 0.0
        if swinging:
            _learn(
                slow[joint], rotors[:, joint], covariances[joint], doubts[joint], noises[joint],
                forgetting,
            )  # fmt: skip


@compiled
def _fit_wrench(jacobian: Array, residuals: Array, mine: NDArray, size: int, lever: float) -> Array:
    """Return the wrench w that best gives Jᵀ w = r on one leg. With a `size` of 3 it is a force."""
    normal, wrench = np.zeros((6, 6)), np.zeros(6)
    for i in range(size):
        normal[i, i] = lever * lever if i < 3 else _SINGULAR_LEVER**2
        for joint in range(len(residuals)):
            if mine[joint]:
                wrench[i] += jacobian[i, BASE + joint] * residuals[joint]
                for j in range(i + 1):
                    normal[i, j] += jacobian[i, BASE + joint] * jacobian[j, BASE + joint]
    cholesky(normal, size)
    solve_cholesky(normal, size, wrench)
    return wrench


@compiled
def _fit_contacts(
    filtered: Array, rotors: Array, legs: NDArray, jacobians: Array, poses: Array, soles: Array,
    lever: float, loaded: float, residuals: Array,
) -> tuple[Array, Array, Array]:  # fmt: skip
    """Return the forces, their points and the flags of `Contacts`, and fill `residuals`."""
    forces, points = np.zeros((len(legs), 3)), np.zeros((len(legs), 3))
    down = np.zeros(len(legs))
    for joint in range(len(residuals)):
        rotor = take(rotors[:, joint], 0)
        residuals[joint] = filtered[joint, 3] + dot(take(filtered[joint], 0), rotor)
    for foot in range(len(legs)):
        radius, heel, toe, right, left = soles[foot]
        size = 6 if toe > heel else 3
        wrench = _fit_wrench(jacobians[foot], residuals, legs[foot], size, lever)
        put(forces[foot], 0, take(wrench, 0))
        if wrench[2] > loaded:
            down[foot] = 1.0
            # The centre of pressure is where the force alone would give the moment.
            moment = scale(1.0 / wrench[2], rotate(poses[foot].T, take(wrench, 3)))
            centre = min(max(-moment[1], heel), toe), min(max(moment[0], right), left), 0.0
            put(points[foot], 0, rotate(poses[foot], centre))
            for joint in range(len(residuals)):
                for i in range(size if legs[foot, joint] else 0):
                    residuals[joint] -= jacobians[foot, i, BASE + joint] * wrench[i]
        points[foot, 2] -= radius
    return forces, points, down


def imu_place(robot: LeggedRobot, parameters: Parameters) -> Array:
    """Return `driver.imu_position` in the floating frame [m]."""
    return (robot.base_pose @ (*parameters.numbers("driver.imu_position"), 1.0))[:3]


class ContactDetector:
    """A free body's `phase_detector`. Call `update` once a tick, with the motors on or off.

    Attributes:
        residuals: The effort on each joint that neither the model nor a loaded foot explains [N·m].
    """

    def __init__(
        self, robot: LeggedRobot, parameters: Parameters, dynamics: Dynamics | None = None
    ) -> None:
        self._robot, self._dynamics = robot, dynamics or Dynamics(robot)
        self._tick, motors, count = parameters.tick, robot.motors, len(robot.joints)
        self._imu = imu_place(robot, parameters)
        self._legs, self._owners = np.zeros((len(robot.legs), count), bool), np.full(count, -1)
        for foot, leg in enumerate(robot.legs):
            self._legs[foot, list(leg.joints)], self._owners[list(leg.joints)] = True, foot
        self._soles = np.array(
            [
                (foot.radius, *np.sort(foot.corners, axis=0)[[0, -1], :2].T.ravel())
                for foot in (leg.foot for leg in robot.legs)
            ]
        )
        # A placeholder for a limit must not make the rotors seem wildly uncertain.
        efforts = np.minimum(motors.peak_efforts, robot.weight * robot.leg_length)
        slope = efforts / np.minimum(motors.free_speeds, 8.0 / robot.time_scale)
        self._doubts = np.column_stack(
            (
                np.maximum(_INERTIA_DOUBT * slope, _LEAST_DOUBT * robot.mass * robot.leg_length**2),
                _DAMPING_DOUBT * slope,
                _FRICTION_DOUBT * efforts,
            )
        )
        self._covariances = np.array([np.diag(row**2) for row in self._doubts])
        # Samples within the low-pass's time share one error, so each counts for less.
        samples = _LEARNING_TIME * robot.time_scale / self._tick
        self._noises = (_MODEL_ERROR * efforts) ** 2 * samples
        self._rotors = np.array([motors.inertias, motors.dampings, motors.frictions], float)
        self._filtered, self._slow = np.zeros((count, 4)), np.zeros((count, 4))
        self._last_rates, self._time = np.zeros(BASE + count), -math.inf
        self.residuals = np.zeros(count)

    def update(self, readings: Readings, intent: Intent | None) -> Contacts:
        """Return the contacts at `readings`. `intent` is the newest; None with the motors off."""
        robot, dynamics = self._robot, self._dynamics
        dynamics.update(readings)
        if self._time == -math.inf:
            self._last_rates[3:BASE], self._last_rates[BASE:] = readings.spin, readings.rates
        step = min(max(readings.time - self._time, self._tick / 2), robot.time_scale)
        self._time, elapsed = readings.time, step / robot.time_scale
        _observe(
            dynamics.mass_matrix, dynamics.bias, readings.rates, readings.efforts,
            readings.acceleration, readings.spin, self._imu, self._last_rates, self._filtered,
            step, elapsed / (elapsed + _FORCE_TIME),
        )  # fmt: skip
        if intent is not None:
            _learn_rotors(
                self._filtered, self._slow, self._owners, intent.free, self._rotors,
                self._covariances, self._doubts, self._noises,
                elapsed / (elapsed + _LEARNING_TIME), elapsed / _MEMORY,
            )  # fmt: skip
        fitted = _fit_contacts(
            self._filtered, self._rotors, self._legs, dynamics.jacobians, dynamics.poses,
            self._soles, _SINGULAR_LEVER * robot.leg_length, _LOADED * robot.weight,
            self.residuals,
        )  # fmt: skip
        return Contacts(readings.time, *fitted, self._rotors.copy())
