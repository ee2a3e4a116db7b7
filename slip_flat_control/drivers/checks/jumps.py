"""A position that changes faster than any joint can move."""

import math
from collections.abc import Sequence

from slip_flat_control.drivers.joints import JointValues
from slip_flat_control.drivers.wiring import Joint
from slip_flat_control.model.robot import Robot

# Speeds are in rad/s for a revolute joint, and in speed scales for a sliding one.
_FASTEST = {True: 300.0, False: 15.0}  # the fastest motors reach 80 rad/s, and impacts twice that
_UNREPORTED = {True: 60.0, False: 3.0}  # what an impact can add and take away between two samples
_VELOCITY_MARGIN = 1.5  # a driver's filtered velocity lags the true one
_COUNTS = 3.0  # of the encoder, which may have been on the point of its next step
_MEMORY = 0.5  # s for which a jump refuses arming, so that one at 10 Hz never lets the robot arm


class JumpCheck:
    """Finds the samples of a second publisher, or of an encoder that slips or restarts.

    Attributes:
        problem: The last jump, for a while after it; then empty.
    """

    def __init__(self, robot: Robot, wiring: Sequence[Joint], topic: str) -> None:
        self._wiring, self._topic = wiring, topic
        self._units = [1.0 if joint.revolute else robot.speed_scale for joint in wiring]
        self._last: Sequence[JointValues] = ()
        self._speeds = [0.0] * len(wiring)  # by the last two sound samples
        self.problem, self._remembered = "", 0.0

    def jumped(self, sample: Sequence[JointValues], span: float) -> bool:
        """Take the next sample, `span` [s] after the last, and return whether it is impossible."""
        last, self._last = self._last, sample
        self._remembered -= span
        if self._remembered < 0.0:
            self.problem, self._remembered = "", 0.0
        blank = all(self._is_blank(*pair) for pair in zip(self._wiring, sample, strict=True))
        for slot, (joint, old, new) in enumerate(zip(self._wiring, last, sample, strict=False)):
            step = abs(new.position - old.position)
            # Most samples move by too little to be worth judging.
            judged = step > _COUNTS * joint.encoder_step
            if judged and step > _COUNTS * joint.encoder_step + span * self._most_speed(
                slot, old, new, blank
            ):
                self.problem, self._remembered = self._describe(joint, step, span, blank), _MEMORY
                return True
            self._speeds[slot] = step / span
        return False

    @staticmethod
    def _is_blank(joint: Joint, values: JointValues) -> bool:
        """Whether the driver's reading is zero, as in `joint_state_publisher`'s placeholders."""
        reading = joint.reading(values.position, values.turns)
        return abs(reading) < 1e-12 and not abs(values.velocity) > 0.0

    def _most_speed(self, slot: int, old: JointValues, new: JointValues, blank: bool) -> float:
        revolute, unit = self._wiring[slot].revolute, self._units[slot]
        reported = max(abs(old.velocity), abs(new.velocity))
        known = _VELOCITY_MARGIN * (max(reported, self._speeds[slot]) or 0.0)
        if blank:
            return _VELOCITY_MARGIN * self._speeds[slot]  # No impact lands every joint on zero.
        if math.isnan(reported) or reported == 0.0:
            return unit * _FASTEST[revolute] / 2 + self._speeds[slot] / 2
        return min(known + unit * _UNREPORTED[revolute], unit * _FASTEST[revolute])

    def _describe(self, joint: Joint, step: float, span: float, blank: bool) -> str:
        likely = "its encoder slipped or restarted, it has a second publisher, or its unit is wrong"
        if blank:
            likely = "all joints read 0, so a second publisher, such as joint_state_publisher, is "
            likely += "probably running"
        return (
            f"{joint.label} jumped by {step:.3g} {joint.unit} in {1000 * span:.3g} ms on "
            f"{self._topic}, as no joint can: {likely}"
            + ("" if blank else " (driver.joint_scales)")
        )
