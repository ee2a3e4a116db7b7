"""The motors: the description's limits, stand-ins for its placeholders, and the parameters."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from slip_flat_control.description.tree import Joint, listed
from slip_flat_control.errors import InputError
from slip_flat_control.model.compiled import Array
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.robot.legs import Leg
from slip_flat_control.text_files import shown

# Efforts are in m g L. The knees of Go2, G1 and Bolt have 0.55 to 0.7, so a limit far above that
# was put in only to keep a simulator from clipping.
_USUAL_EFFORT, _MOST_EFFORT = 0.6, 5.0
_USUAL_SPEED, _MOST_SPEED = 6.5, 40.0  # rad per time scale; Go2's hips have 6.3
_LEAST_SPEED = 0.3  # likewise; a hobby servo has 0.7
_STALL_OVER_PEAK = 2.0  # A geared motor's voltage would drive 1 to 3 times its peak current.
# A geared motor with no load would reach its free speed in about this time [s], at its peak effort.
_SPIN_UP_TIME = 0.005
_MOST_ROTOR = 0.02  # m L², which is four times a Go2's knee's
_MOST_FRICTION = 0.5  # of the peak effort
_MOST_DAMPING = 0.9  # of the peak effort, at the free speed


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


class MotorReader:
    """Reads the motors of `joints`, and notes in `assumed` each number that it had to replace.

    Args:
        parameters: Their `motors` lists win over the description.
        joints: The driven joints.
        driver_order: Their names, in the order of a list with one value for each joint.
        legs: The legs.
    """

    def __init__(
        self,
        parameters: Parameters,
        joints: Sequence[Joint],
        driver_order: Sequence[str],
        legs: Sequence[Leg],
    ) -> None:
        self._parameters, self._joints, self._legs = parameters, joints, legs
        self._driver_order = driver_order
        self.assumed: list[str] = []

    def read(self, mass: float, length: float, gravity: float) -> Motors:
        """Return the motors of a robot of this mass [kg] and leg length [m]."""
        torque, rate = mass * gravity * length, (gravity / length) ** 0.5
        peaks = self._field("peak_efforts", "effort", _MOST_EFFORT * torque, _USUAL_EFFORT * torque)
        if unlimited := [j.name for j, peak in zip(self._joints, peaks, strict=True) if not peak]:
            raise InputError(
                f"the joint {shown(unlimited[0])} has no effort limit: give it one in the URDF, "
                "or set motors.peak_efforts. A leg with a joint that has no motor, as in a closed "
                "linkage, cannot be controlled"
            )
        # A servo's model often has no velocity limit, but a damping that stands for its back EMF.
        damped = peaks / np.array([max(joint.damping, 1e-9) for joint in self._joints])
        usual = np.where(
            damped > _LEAST_SPEED * rate,
            np.minimum(damped, _USUAL_SPEED * rate),
            _USUAL_SPEED * rate,
        )
        speeds = self._field("free_speeds", "velocity", _MOST_SPEED * rate, usual, usual)
        stalls = self._given("stall_efforts")
        if np.isnan(stalls).any():
            self.assumed.append(
                "the peak effort lasts up to half of a joint's velocity limit, and none is left "
                "at that limit; motors.stall_efforts and motors.free_speeds set the curve"
            )
        rotors = np.minimum(_SPIN_UP_TIME * peaks / speeds, _MOST_ROTOR * mass * length**2)
        return Motors(
            peaks,
            np.where(np.isnan(stalls), _STALL_OVER_PEAK * peaks, stalls),
            speeds,
            self._field("inertias", "armature", mass * length**2, rotors, rotors),
            self._field("frictions", "friction", _MOST_FRICTION * peaks, 0.0),
            self._field("dampings", "damping", _MOST_DAMPING * peaks / speeds, 0.0),
        )

    def _given(self, name: str) -> Array:
        """Return `motors.name` for each joint, with NaN where it says nothing."""
        given, values = (
            self._parameters.numbers(f"motors.{name}"),
            np.full(len(self._joints), np.nan),
        )
        counts = {len(leg.joints) for leg in self._legs}
        if len(given) == len(self._driver_order):
            by_name = dict(zip(self._driver_order, given, strict=True))
            return np.array([by_name.get(joint.name, np.nan) for joint in self._joints])
        if given and len(given) != 2 and counts != {len(given)}:
            raise InputError(
                f"motors.{name} has {len(given)} items; it needs {len(self._driver_order)} (each "
                f"joint, in the driver's order), {max(counts)} (each joint of a leg, from the top) "
                "or 2 (the hips, then the knees and ankles)"
            )
        for leg in self._legs if given else ():
            is_pair = len(given) != len(leg.joints)
            values[list(leg.joints)] = (
                [given[j >= leg.knee] for j in leg.joints] if is_pair else given
            )
        return values

    def _field(
        self,
        name: str,
        attribute: str,
        most: Array | float,
        if_too_large: Array | float,
        if_absent: Array | float = 0.0,
    ) -> Array:
        """Return `motors.name` where it is given, or else the joints' `attribute` or a stand-in."""
        given = self._given(name)
        stated = np.array([getattr(joint, attribute) for joint in self._joints])
        values = np.where(stated > most, if_too_large, np.where(stated > 0, stated, if_absent))
        values = np.where(np.isnan(given), values, given)
        for replaced in (stated > most, (stated == 0) & (values > 0)):
            if (replaced := replaced & np.isnan(given)).any():
                names = listed([j.name for j, r in zip(self._joints, replaced, strict=True) if r])
                what = {"armature": "rotor inertia"}.get(attribute, attribute)
                fault = f"the {what} of {_span(stated[replaced])} for {names} cannot be true"
                if not stated[replaced].any():
                    fault = f"no {what} is given for {names}"
                self.assumed.append(
                    f"{fault}, so {_span(values[replaced])} stands in; motors.{name} sets it"
                )
        return values


def _span(values: Array) -> str:
    low, high = (f"{float(f'{value:.3g}'):g}" for value in (values.min(), values.max()))
    return low if low == high else f"{low} to {high}"
