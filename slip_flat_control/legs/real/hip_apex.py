"""How the hip's apex differs from that of the SLIP's mass.

A target is the hip's, but the plans are for the centre of mass. A heavy leg that is still swinging
at the top of a hop moves the hip against it, by as much as a fifth of its speed.
"""

import math
from typing import NamedTuple

from slip_flat_control.legs.real.kinematics import Joints, angles_for, joint_motion, reach_of
from slip_flat_control.legs.real.model import LegModel, leg_model, mass_from_hip
from slip_flat_control.model.compiled import compiled
from slip_flat_control.model.dynamics import Polar, State, apex_height, from_polar
from slip_flat_control.model.signals import SensorFrame
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.sensing.refined_frames import is_refined


class ApexShift(NamedTuple):
    """The hip's apex less the apex of the SLIP's mass, in one flight.

    Attributes:
        time: When the hip passed its apex [s].
        height: The difference in height [m].
        speed: The difference in forward speed [m/s].
    """

    time: float
    height: float
    speed: float


@compiled
def _offset(leg: Polar, model: LegModel) -> State:
    """Return the motion of the SLIP's mass relative to the hip, given that of the SLIP's leg."""
    vector = from_polar(leg)
    angles = angles_for(vector.x, vector.z, model.to_mass, 0.0)
    reach = reach_of(Joints(angles.hip, angles.knee, 0.0, 0.0), model.to_mass)
    rates = joint_motion(reach, vector.vx, vector.vz)
    return mass_from_hip(Joints(angles.hip, angles.knee, rates.hip, rates.knee), model)


class HipApexFinder:
    """Watches a real leg's frames for the hip's apex. For any other robot it finds nothing."""

    def __init__(self, parameters: Parameters) -> None:
        modelled = parameters.has_leg_model and parameters["leg.kind"] == "two_link"
        self._model = leg_model(parameters) if modelled else None
        self._awaited = False
        self._rising: tuple[float, ApexShift] | None = None

    def update(self, frame: SensorFrame) -> ApexShift | None:
        """Take every frame, and return the shift once in each flight that follows a stance."""
        if self._model is None or not is_refined(frame):
            return None
        if frame.contact > 0.5:
            self._awaited, self._rising = True, None
            return None
        if not self._awaited:
            return None
        leg = Polar(frame.leg_angle, frame.leg_angle_rate, frame.leg_length, frame.leg_length_rate)
        offset = _offset(leg, self._model)
        top = apex_height(frame.z, frame.vz, self._model.gravity)
        hip_vz, shift = (
            frame.vz - offset.vz,
            ApexShift(frame.time, frame.z - offset.z - top, -offset.vx),
        )
        if hip_vz > 0.0:
            self._rising = (hip_vz, shift)
            return None
        self._awaited = False
        if self._rising is None or not math.isfinite(hip_vz):
            return None
        last_vz, last = self._rising
        share = last_vz / (last_vz - hip_vz)
        return ApexShift(*(old + share * (new - old) for old, new in zip(last, shift, strict=True)))
