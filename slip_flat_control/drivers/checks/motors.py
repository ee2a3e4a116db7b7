"""Whether each motor of a free body gives the effort that it is told to."""

import math

import numpy as np

from slip_flat_control.drivers.joints import EFFORT, POSITION, VELOCITY
from slip_flat_control.drivers.wiring import Wiring, records
from slip_flat_control.model.compiled import Array, compiled

_SMOOTHING = 0.01  # s; it hides noise, and an error in the stated delay
_MISMATCH = 0.6  # share of the greater of the two efforts by which they may differ
_FLOOR, _FLOOR_OF_LIMIT = 0.02, 0.1  # and by the lesser of this share of the load and of the limit
_PATIENCE = 0.03  # s of mismatch; a delay causes one only for as long as it lasts
_LEAST_EVIDENCE = 0.05  # s at the floor's effort, before a motor's gain counts as known
_LEAST_FIT = 0.7  # share of the measured effort's square that this gain must explain
_FADING = 0.4  # of the free speed, beyond which the voltage may hold a motor back
_SATURATED = 0.3  # of the limit; a motor that gives this much may be at a lower, true limit


@compiled
def _compare(
    joints: Array, marks: Array, values: Array, raw: Array, command: Array, span: float,
    acting: Array,
) -> int:  # fmt: skip
    """Fill `acting` with the commanded efforts, and return a motor that fails them, or -1."""
    failed, share = -1, min(span / _SMOOTHING, 1.0)
    for slot in range(len(joints)):
        joint, mark, rate = joints[slot], marks[slot], values[VELOCITY, slot]
        effort, goal, goal_rate, kp, kd = command[:, slot]
        effort += kp * (goal - values[POSITION, slot]) + kd * (goal_rate - rate)
        acting[slot] = effort = min(max(effort, -joint.effort_limit), joint.effort_limit)
        if math.isnan(raw[EFFORT, slot]):
            continue
        mark.measured += share * (raw[EFFORT, slot] - mark.measured)
        mark.commanded += share * (effort - mark.commanded)
        floor = min(_FLOOR * joint.load, _FLOOR_OF_LIMIT * joint.effort_limit)
        known = mark.square > _LEAST_EVIDENCE * floor * floor
        known = known and mark.product**2 > _LEAST_FIT * mark.square * mark.measured_square
        gain = mark.product / mark.square if known else 1.0
        given = mark.measured / gain
        held_back = rate * math.copysign(1.0, mark.commanded) > _FADING * mark.free_speed
        held_back |= given * math.copysign(1.0, mark.commanded) > _SATURATED * joint.effort_limit
        allowed = _MISMATCH * max(abs(given), abs(mark.commanded)) + floor
        if known and not held_back and abs(given - mark.commanded) > allowed:
            mark.time += span
            failed = slot if mark.time > _PATIENCE else failed
        else:
            mark.time = max(mark.time - span, 0.0)
            mark.product += mark.measured * mark.commanded * span
            mark.square += mark.commanded * mark.commanded * span
            mark.measured_square += mark.measured * mark.measured * span
    return failed


class MotorCheck:
    """Learns each motor's measured effort over its commanded one, and names one that leaves it.

    So a constant error of the measurement is no fault, but a motor that goes limp or brakes is.

    Attributes:
        problem: Which motor has failed; empty if none has.
    """

    def __init__(self, wiring: Wiring) -> None:
        assert wiring.robot is not None
        fields = "measured commanded product square measured_square time free_speed"
        self._wiring, self._marks, self.problem = wiring, records(wiring.motors, fields), ""
        self._marks["free_speed"] = wiring.robot.motors.free_speeds

    def take(self, values: Array, raw: Array, command: Array, span: float, powered: bool) -> Array:
        """Take a checked and a `raw` sample, and return the efforts of the command that acted."""
        acting, self.problem = np.empty(len(self._marks)), ""
        span = span if powered else 0.0
        slot = _compare(self._wiring.table, self._marks, values, raw, command, span, acting)
        if slot >= 0 and powered:
            mark = self._marks[slot]
            self.problem = (
                f"the motor of {self._wiring.joints[slot].label} gives {mark.measured:.2g} N·m "
                f"where it is told to give {mark.commanded:.2g}: it has gone limp, or it brakes"
            )
        return acting
