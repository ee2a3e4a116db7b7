"""Joint positions that the leg cannot have, which show a wrong sign, offset, unit or order."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from slip_flat_control.drivers.joints import JointValues
from slip_flat_control.drivers.wiring import Joint
from slip_flat_control.legs.dimensions import SPRING_TRAVEL, STRAIGHT_ZONE, knee_sign
from slip_flat_control.legs.interface import LegReading
from slip_flat_control.model.robot import UPRIGHT
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.safety.sensors.advice import LEG_ADVICE

_LEAN_TO_ARM = 0.9  # rad from upright; the fastest gaits land at 0.8
_LEAN_TO_RUN = 1.5  # rad; the leg is then level with the ground
_BEYOND_TRAVEL = 0.15  # leg lengths that an actuator's end stops may lie outside limits.leg_offset
_SPRING_SLACK = 0.015  # leg lengths by which an unloaded spring may read negative
_IMPACT = 0.05  # rad or leg lengths by which a running joint may overshoot an end stop
_DEGREE_TURNS = 3  # a knee that is bent by 20 degrees or more seems this many turns off
_DEGREE_LEAN = 0.2  # rad; a leg this upright, if its readings are degrees, is no coincidence
_RUNAWAY = 2.0  # times limits.swing_rate; neither a swing nor a stance turns the leg so fast


class _Range(NamedTuple):
    lowest: float
    highest: float
    note: str = ""


class ReachCheck:
    """Holds each joint to its travel, and the whole leg to a pose from which it can stand."""

    def __init__(self, parameters: Parameters, wiring: Sequence[Joint]) -> None:
        length, self._wiring = parameters.robot.leg_length, wiring
        travel = parameters.limits.leg_offset + _BEYOND_TRAVEL * length
        low, high = sorted(knee_sign(parameters) * angle for angle in (-STRAIGHT_ZONE, math.pi))
        ranges = {
            "actuator": _Range(-travel, travel),
            "spring": _Range(-_SPRING_SLACK * length, SPRING_TRAVEL * length),
            "knee": _Range(low, high, f" with leg.knee '{parameters['leg.knee']}'"),
        }
        self._ranges = [ranges.get(joint.role, _Range(-math.pi, math.pi)) for joint in wiring]
        self._shortest = parameters.number("safety.fall_height") * length
        self._runaway_rate = _RUNAWAY * parameters.limits.swing_rate

    def problem(self, sample: Sequence[JointValues], leg: LegReading, driving: bool) -> str:
        """Return what the leg cannot reach. The limits are wider while the motors are `driving`."""
        for joint, values, (lowest, highest, note) in zip(
            self._wiring, sample, self._ranges, strict=True
        ):
            margin = joint.encoder_step + driving * _IMPACT * joint.lever
            if not lowest - margin <= values.position <= highest + margin:
                return (
                    f"{joint.label} reads {values.position:.3g} {joint.unit}, but can only be from "
                    f"{lowest:.3g} to {highest:.3g} {joint.unit}{note}; {self._advice(sample)}"
                )
        lean = abs(leg.angle - UPRIGHT)
        if driving:
            outward = leg.angle_rate * math.copysign(1.0, leg.angle - UPRIGHT)
            if lean <= (_LEAN_TO_ARM if outward > self._runaway_rate else _LEAN_TO_RUN):
                return ""
            return (
                f"{self._readings(sample)}, which swings the leg {lean:.2f} rad from upright: the "
                "robot fell, or a joint ran away, as when its motor's sign differs from its "
                f"encoder's; {LEG_ADVICE}"
            )
        if not lean <= _LEAN_TO_ARM:
            pose = f"leans the leg by {lean:.2f} rad, where at most {_LEAN_TO_ARM} can be armed"
        elif leg.length < self._shortest:
            pose = (
                f"makes the leg {leg.length:.3g} m long, as if the robot fell (safety.fall_height)"
            )
        elif self._in_degrees(sample):
            pose = "is many whole turns off"
        else:
            return ""
        return f"{self._readings(sample)}, which {pose}; hold it upright, or {self._advice(sample)}"

    def _readings(self, sample: Sequence[JointValues]) -> str:
        pairs = zip(self._wiring, sample, strict=True)
        return " and ".join(f"{j.label} reads {v.position:.3g} {j.unit}" for j, v in pairs)

    def _in_degrees(self, sample: Sequence[JointValues]) -> bool:
        """Whether a two-link leg that seems many turns off is upright if read in degrees."""
        if not all(joint.revolute for joint in self._wiring):
            return False
        hip, knee = (math.radians(each.position + each.turns * math.tau) for each in sample)
        bent = abs(sample[1].turns) >= _DEGREE_TURNS and abs(knee) < math.pi
        return bent and abs(hip + knee / 2) < _DEGREE_LEAN

    def _advice(self, sample: Sequence[JointValues]) -> str:
        if self._in_degrees(sample):
            return f"the unit is probably degrees: set driver.joint_scales to {math.radians(1):.6g}"
        return LEG_ADVICE
