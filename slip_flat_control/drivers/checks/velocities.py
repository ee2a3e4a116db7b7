"""One joint's velocity: the driver's where that is sound, and else the positions' difference."""

import math
from collections.abc import Callable

from slip_flat_control.drivers.joints import JointValues
from slip_flat_control.drivers.wiring import Joint
from slip_flat_control.safety.evidence import Agreement, Tolerance

_WINDOW = 0.02  # s; long enough that a driver's velocity filter hardly shifts the displacement
_LEAST_MOVE = 4.0  # counts; a smaller displacement says little about the velocity
_DEAD_MOVE = 1.5  # counts; more than a resting encoder dithers by
_TOLERANCE = Tolerance(gross=4.0, fine=1.5, least=2.0, enough=200.0)  # evidence: windows
_FROZEN_TIME = 0.03  # s of one position, while the velocity says that the joint moves


class VelocityCheck:
    """Compares the displacement that a joint's velocities add up to with its positions'.

    Attributes:
        problem: Why the joint cannot be trusted; empty if it can.
    """

    def __init__(self, joint: Joint, warn: Callable[[str], None]) -> None:
        self._joint, self._warn, self.problem = joint, warn, ""
        self._agreement = Agreement(_TOLERANCE)
        self._position = math.nan
        self._moving_at = math.nan  # the position when the velocity was last other than zero
        self._all_zeros = self._warned = False
        self._window_start, self._window_time, self._window_sum = math.nan, 0.0, 0.0
        self._still_time = self._still_sum = 0.0

    def velocity(self, values: JointValues, span: float) -> float:
        """Take the next sample, `span` [s] after the last, and return the velocity to use."""
        position, reported = values.position, values.velocity
        step, self._position = position - self._position, position
        if math.isnan(step):
            self._moving_at = self._window_start = position
            return 0.0 if math.isnan(reported) else reported
        if reported != 0.0:
            self._moving_at, self._all_zeros = position, False
        elif abs(position - self._moving_at) > _DEAD_MOVE * self._joint.encoder_step:
            self._note_zeros()
        if self._all_zeros or math.isnan(reported):
            self._window_start, self._window_time, self._window_sum = position, 0.0, 0.0
            return step / span
        self._compare(step, reported, span)
        return reported

    def _note_zeros(self) -> None:
        self._all_zeros = True
        if not self._warned:
            self._warned = True
            self._warn(
                f"the velocity of {self._joint.label} stays at 0 while its position moves; it is "
                "taken as missing, and the positions' differences are used"
            )

    def _compare(self, step: float, reported: float, span: float) -> None:
        joint, least = self._joint, _LEAST_MOVE * self._joint.encoder_step
        if step:
            self._still_time = self._still_sum = 0.0
        else:
            # Older than twice the limit is forgotten, or a small bias would add up at rest.
            self._still_time += span
            self._still_sum += reported * span - self._still_sum * span / (2 * _FROZEN_TIME)
        if self._still_time > _FROZEN_TIME and abs(self._still_sum) > least:
            self.problem = (
                f"{joint.label} is frozen: its position stays the same, while its velocity reads "
                f"{reported:.3g} {joint.unit}/s"
            )
        if self._agreement.proven:
            return
        self._window_time += span
        self._window_sum += reported * span
        if self._window_time >= _WINDOW:
            moved, summed = self._position - self._window_start, self._window_sum
            self._window_start, self._window_time, self._window_sum = self._position, 0.0, 0.0
            if max(abs(moved), abs(summed)) > least and self._agreement.refutes(summed, moved):
                self.problem = (
                    f"the velocity of {joint.label} is {self._agreement.gain:.3g} times the rate "
                    "of its position: the driver must give both in one unit and sign, "
                    "which driver.joint_scales converts, or give no velocity"
                )
