"""The twelve motors, from the URDF's limits and from any `motors` parameters, which win."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from slip_flat_control.description.tree import Joint
from slip_flat_control.errors import InputError
from slip_flat_control.model.compiled import Array
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.text_files import shown

# A URDF's velocity limit is read as a steep voltage limit: the effort that drives the joint faster
# falls from its peak to zero over this last share of that speed.
_FADE = 0.1
_UNLIMITED_SPEED = 1e3  # rad/s


class Motors(NamedTuple):
    """One value a joint in each field, at the joint, after any gear.

    Attributes:
        peak_efforts: The current limit [N·m].
        stall_efforts: The voltage limit at rest [N·m].
        free_speeds: The speed at which no effort is left to drive the joint faster [rad/s].
        inertias: Reflected rotor inertia [kg·m²].
        frictions: Coulomb friction [N·m].
        dampings: Viscous friction [N·m·s/rad].
    """

    peak_efforts: Array
    stall_efforts: Array
    free_speeds: Array
    inertias: Array
    frictions: Array
    dampings: Array

    def effort_range(self, velocities: Array) -> tuple[Array, Array]:
        """Return the least and the greatest efforts [N·m] at these joint velocities [rad/s]."""
        back_emf = self.stall_efforts / self.free_speeds * velocities
        backward = np.minimum(np.maximum(self.stall_efforts + back_emf, 0.0), self.peak_efforts)
        forward = np.minimum(np.maximum(self.stall_efforts - back_emf, 0.0), self.peak_efforts)
        return -backward, forward


def read_motors(parameters: Parameters, joints: Sequence[Joint]) -> Motors:
    """Return the motors of `joints`. Of a parameter's pair, the first is for both hip joints."""

    def stated(name: str, from_urdf: Sequence[float] | Array) -> Array:
        pair = parameters.numbers(f"motors.{name}")
        return np.tile([pair[0], *pair], len(joints) // 3) if pair else np.array(from_urdf)

    peaks = stated("peak_efforts", [joint.effort for joint in joints])
    for joint, peak in zip(joints, peaks, strict=True):
        if not 0.0 < peak < math.inf:
            raise InputError(
                f"the joint {shown(joint.name)} has no effort limit: give it one in the URDF, or "
                "set motors.peak_efforts"
            )
    return Motors(
        peaks,
        stated("stall_efforts", peaks / _FADE),
        stated("free_speeds", [joint.velocity or _UNLIMITED_SPEED for joint in joints]),
        stated("inertias", np.zeros(len(joints))),
        stated("frictions", [joint.friction for joint in joints]),
        stated("dampings", [joint.damping for joint in joints]),
    )
