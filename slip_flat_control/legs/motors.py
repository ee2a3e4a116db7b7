"""The two motors as their data sheets describe them."""

import math
from typing import NamedTuple

from slip_flat_control.legs.dimensions import effort_limits
from slip_flat_control.model.compiled import compiled
from slip_flat_control.parameters.values import Parameters

UNLIMITED = 1e12
"""Stands for the stall effort and the free speed of a motor with no voltage limit."""
FRICTION_SHARE = 0.75
"""The share of the stated friction that is fed forward. Too much would drive the joint."""


class Motor(NamedTuple):
    """One motor and its gear, seen from the joint. For a prismatic joint, read N, m and kg.

    Attributes:
        peak_effort: The current limit [N·m].
        stall_effort: The voltage limit at rest [N·m].
        free_speed: The speed at which the voltage leaves no effort [rad/s].
        inertia: Reflected rotor inertia [kg·m²].
        friction: Coulomb friction [N·m].
        damping: Viscous friction [N·m·s/rad].
    """

    peak_effort: float
    stall_effort: float
    free_speed: float
    inertia: float
    friction: float
    damping: float


class MotorSample(NamedTuple):
    """What both motors do at `time` [s], in the joints' own signs, for logs and plots.

    The second motor is the knee's, in N·m and rad/s, or the actuator's, in N and m/s.
    """

    time: float
    hip_effort: float
    hip_speed: float
    second_effort: float
    second_speed: float


def stated_motors(parameters: Parameters) -> tuple[Motor, Motor]:
    """Return the hip's motor and the knee's or the actuator's. What is not stated is ideal."""

    def pair(name: str, ideal: float) -> tuple[float, ...]:
        return parameters.numbers(f"motors.{name}") or (ideal, ideal)

    columns = (
        effort_limits(parameters),
        pair("stall_efforts", UNLIMITED),
        pair("free_speeds", UNLIMITED),
        pair("inertias", 0.0),
        pair("frictions", 0.0),
        pair("dampings", 0.0),
    )
    hip, second = (Motor(*row) for row in zip(*columns, strict=True))
    return hip, second


@compiled
def effort_range(motor: Motor, rate: float) -> tuple[float, float]:
    """Return the least and the greatest effort [N·m] that `motor` can give at `rate` [rad/s].

    The current limit is |τ| ≤ peak. The voltage limit is |τ / stall + rate / free speed| ≤ 1,
    because the back EMF takes voltage from a motor that drives and gives it to one that brakes.
    """
    back_emf = motor.stall_effort * rate / motor.free_speed
    peak = motor.peak_effort
    return (
        min(max(-motor.stall_effort - back_emf, -peak), peak),
        max(min(motor.stall_effort - back_emf, peak), -peak),
    )


@compiled
def friction_effort(motor: Motor, rate: float, sliding_rate: float) -> float:
    """Return the effort [N·m] that friction takes at `rate` [rad/s].

    The Coulomb part is smoothed over ±`sliding_rate`, since its sign is unknown near rest.
    """
    return motor.friction * math.tanh(rate / sliding_rate) + motor.damping * rate
