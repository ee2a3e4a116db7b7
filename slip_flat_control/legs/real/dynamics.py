"""The equations of motion of a two-link hopper whose body does not pitch.

With P the SLIP's mass, q the joints, τ the motors' efforts and F the ground's force on the foot,

    m P̈ = F - m g ẑ
    H(q) q̈ + b(q, q̇) + friction(q̇) = τ - Rᵀ F

H holds the links and the rotors, b the centripetal terms, the knee's spring and the counterweight,
and R is the Jacobian of the vector from the foot to P. Gravity does not enter the joints' equation,
because it accelerates every link alike. In flight F = 0. In stance the foot stays still, so
P̈ = R q̈ + drift.
"""

import math
from typing import NamedTuple

from slip_flat_control.legs.motors import friction_effort
from slip_flat_control.legs.real.kinematics import Joints, Pair, Reach, joint_motion
from slip_flat_control.legs.real.model import LegModel
from slip_flat_control.model.compiled import compiled


class Force(NamedTuple):
    """The ground's force on the foot [N], or its impulse [N·s]; x is forward and z is up."""

    x: float
    z: float


class MassMatrix(NamedTuple):
    """The symmetric matrix H [kg·m²]."""

    hip: float
    shared: float
    knee: float


@compiled
def mass_matrix(knee: float, model: LegModel) -> MassMatrix:
    """Return H at this angle of the knee [rad]."""
    coupling = model.coupling * math.cos(knee)
    return MassMatrix(
        model.thigh_inertia + model.shin_inertia + 2 * coupling + model.hip_motor.inertia,
        model.shin_inertia + coupling,
        model.shin_inertia + model.knee_motor.inertia,
    )


@compiled
def inverse_times(H: MassMatrix, hip: float, knee: float) -> Pair:
    """Return H⁻¹ (hip, knee): the joints' accelerations under these net efforts."""
    determinant = H.hip * H.knee - H.shared * H.shared
    return Pair(
        (H.knee * hip - H.shared * knee) / determinant,
        (H.hip * knee - H.shared * hip) / determinant,
    )


@compiled
def bias_efforts(joints: Joints, model: LegModel) -> Pair:
    """Return b [N·m]."""
    centripetal = model.coupling * math.sin(joints.knee)
    # The counterweight lifts the hip, which lies this far ahead of the centre of mass.
    by_shin = (model.to_hip.shin - model.to_mass.shin) * math.sin(joints.hip + joints.knee)
    by_thigh = (model.to_hip.thigh - model.to_mass.thigh) * math.sin(joints.hip)
    return Pair(
        model.counterweight * (by_thigh + by_shin)
        - centripetal * joints.knee_rate * (2 * joints.hip_rate + joints.knee_rate),
        model.counterweight * by_shin
        + centripetal * joints.hip_rate**2
        + model.knee_spring * joints.knee,
    )


@compiled
def friction_efforts(hip_rate: float, knee_rate: float, model: LegModel) -> Pair:
    """Return the efforts that friction takes at these rates [N·m]."""
    return Pair(
        friction_effort(model.hip_motor, hip_rate, model.sliding_rate),
        friction_effort(model.knee_motor, knee_rate, model.sliding_rate),
    )


@compiled
def flight_efforts(joints: Joints, acceleration: Pair, model: LegModel) -> Pair:
    """Return H q̈ + b: the efforts [N·m] that give the joints this acceleration, less friction."""
    H, bias = mass_matrix(joints.knee, model), bias_efforts(joints, model)
    return Pair(
        H.hip * acceleration.hip + H.shared * acceleration.knee + bias.hip,
        H.shared * acceleration.hip + H.knee * acceleration.knee + bias.knee,
    )


@compiled
def stance_acceleration(reach: Reach, force: Force, model: LegModel) -> Pair:
    """Return q̈ [rad/s²] while the foot stands under `force`."""
    ax, az = force.x / model.mass, force.z / model.mass - model.gravity
    return joint_motion(reach, ax - reach.drift_x, az - reach.drift_z)


@compiled
def stance_efforts(joints: Joints, reach: Reach, force: Force, model: LegModel) -> Pair:
    """Return H q̈ + b + Rᵀ F: the efforts [N·m] that give the ground `force`, less friction."""
    inertial = flight_efforts(joints, stance_acceleration(reach, force, model), model)
    return Pair(
        inertial.hip + reach.x_by_hip * force.x + reach.z_by_hip * force.z,
        inertial.knee + reach.x_by_knee * force.x + reach.z_by_knee * force.z,
    )


@compiled
def flight_acceleration(joints: Joints, efforts: Pair, model: LegModel) -> Pair:
    """Return q̈ [rad/s²] under the motors' `efforts` [N·m], with no force on the foot."""
    bias = bias_efforts(joints, model)
    friction = friction_efforts(joints.hip_rate, joints.knee_rate, model)
    hip, knee = efforts.hip - bias.hip - friction.hip, efforts.knee - bias.knee - friction.knee
    return inverse_times(mass_matrix(joints.knee, model), hip, knee)


@compiled
def joint_response(joints: Joints, reach: Reach, force: Force, model: LegModel) -> Pair:
    """Return -H⁻¹ Rᵀ F: what a force adds to q̈, or an impulse to q̇."""
    hip = reach.x_by_hip * force.x + reach.z_by_hip * force.z
    knee = reach.x_by_knee * force.x + reach.z_by_knee * force.z
    return inverse_times(mass_matrix(joints.knee, model), -hip, -knee)


@compiled
def stopping_force(joints: Joints, reach: Reach, ax: float, az: float, model: LegModel) -> Force:
    """Return the force that cancels an acceleration of the foot: -(I / m + R H⁻¹ Rᵀ)⁻¹ (ax, az).

    Given the foot's velocity instead, it returns the impulse of a landing that does not bounce.
    """
    H = mass_matrix(joints.knee, model)
    by_x = inverse_times(H, reach.x_by_hip, reach.x_by_knee)
    by_z = inverse_times(H, reach.z_by_hip, reach.z_by_knee)
    xx = 1.0 / model.mass + reach.x_by_hip * by_x.hip + reach.x_by_knee * by_x.knee
    xz = reach.x_by_hip * by_z.hip + reach.x_by_knee * by_z.knee
    zz = 1.0 / model.mass + reach.z_by_hip * by_z.hip + reach.z_by_knee * by_z.knee
    determinant = xx * zz - xz * xz
    return Force((xz * az - zz * ax) / determinant, (xz * ax - xx * az) / determinant)


@compiled
def standing_force(joints: Joints, reach: Reach, free: Pair, model: LegModel) -> Force:
    """Return the force [N] that holds the foot still, where q̈ would otherwise be `free`.

    Its z is negative if the ground would have to pull.
    """
    foot_ax = -reach.x_by_hip * free.hip - reach.x_by_knee * free.knee - reach.drift_x
    foot_az = -reach.z_by_hip * free.hip - reach.z_by_knee * free.knee - reach.drift_z
    return stopping_force(joints, reach, foot_ax, foot_az - model.gravity, model)
