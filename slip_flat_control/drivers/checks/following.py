"""Whether each motor does what it is told: a joint that is stuck, and efforts that are misread."""

import math
from collections.abc import Callable, Sequence

from slip_flat_control.drivers.wiring import Joint
from slip_flat_control.legs.dimensions import effort_limits
from slip_flat_control.legs.interface import LegReading
from slip_flat_control.model.signals import LegCommand
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.safety.evidence import Agreement, Tolerance

_HIP_ERROR = 0.2  # rad from the swing's goal; friction holds no sound hip this far off
_LEAST_SWING_RATE = 2.0  # rad/s; a slower swing may not pass one count of a coarse encoder in time
_ACTUATOR_ERROR = 0.5  # of limits.leg_offset
_KNEE_ERROR = 0.12  # leg lengths; the rendered spring then pushes with about two weights
_FROZEN_TIME = 0.035  # s with no change at all; a motor moves its joint within the loop's delay
# A jammed joint stays within a few counts for this long. A light actuator moves at once.
_JAMMED_COUNTS, _JAMMED_TURN, _JAMMED_SLIDE = 3.0, 0.25, 0.06  # counts, s and s
_LIGHT_LOAD = 0.5  # of the actuator's limit; it can certainly move against less

_EFFORT_SMOOTHING = 0.02  # s; it hides the delay between a command and its measured effort
_LEAST_EFFORT = 0.15  # of the weight, or of its moment at the leg's length; friction is less
_EFFORT_TOLERANCE = Tolerance(gross=5.0, fine=1.8, least=0.04, enough=5.0)  # evidence: seconds


class _StuckJoint:
    """Times a joint that is far from its goal and stays where it is."""

    def __init__(self, joint: Joint, delay: float, jammed_limit: float) -> None:
        self._jammed_limit = max(jammed_limit, 5 * delay)
        self._joint, self._frozen_limit = joint, max(_FROZEN_TIME, 3 * delay)
        self._position = self._anchor = math.nan
        self._frozen_time = self._jammed_time = 0.0

    def problem(self, position: float, far: bool, span: float) -> str:
        frozen, self._position = far and position == self._position, position
        self._frozen_time = self._frozen_time + span if frozen else 0.0
        if far and abs(position - self._anchor) < _JAMMED_COUNTS * self._joint.encoder_step:
            self._jammed_time += span
        else:
            self._anchor, self._jammed_time = position, 0.0
        if self._frozen_time <= self._frozen_limit and self._jammed_time <= self._jammed_limit:
            return ""
        return (
            f"{self._joint.label} has stalled at {position:.3g} {self._joint.unit}, far from where "
            "it is driven: it is jammed, its encoder is frozen, its motor has no power, or it is "
            "on an end stop through a wrong driver.joint_signs or driver.joint_offsets"
        )


class FollowingCheck:
    """Watches the two driven joints, whenever nothing but a fault can hold them."""

    def __init__(self, parameters: Parameters, wiring: Sequence[Joint]) -> None:
        hip, second, *_ = wiring
        delay = parameters.number("driver.delay") + parameters.number("motors.lag")
        self._length, self._slides = parameters.robot.leg_length, not second.revolute
        self._hip = _StuckJoint(hip, delay, _JAMMED_TURN)
        self._second = _StuckJoint(second, delay, _JAMMED_SLIDE if self._slides else _JAMMED_TURN)
        travel = parameters.limits.leg_offset
        self._actuator_error = max(
            _ACTUATOR_ERROR * travel, 2 * _JAMMED_COUNTS * second.encoder_step
        )
        self._light_load = _LIGHT_LOAD * effort_limits(parameters)[1]

    def problem(
        self, command: LegCommand, positions: Sequence[float], leg: LegReading, span: float
    ) -> str:
        """Take the command in force and the next sample, and name a joint that is stuck."""
        hip, second, *_ = positions
        swinging = not command.stance and abs(command.swing_rate) > _LEAST_SWING_RATE
        hip_far = swinging and abs(command.swing_goal - leg.angle) > _HIP_ERROR
        if self._slides:
            error = abs(command.leg_offset - second)
            second_far = error > self._actuator_error and leg.force < self._light_load
        else:
            error = abs(self._length + command.leg_offset - leg.length)
            second_far = error > _KNEE_ERROR * self._length and not command.stance
        stuck_hip = self._hip.problem(hip, hip_far, span)
        return stuck_hip or self._second.problem(second, second_far, span)


class EffortCheck:
    """Compares one motor's measured effort with the commanded one.

    A measurement in another unit, such as amperes, or with the other sign, is given up: the leg
    then goes by the efforts that were sent, as it does when a driver measures none.
    """

    def __init__(self, parameters: Parameters, joint: Joint, warn: Callable[[str], None]) -> None:
        robot, self._joint, self._warn = parameters.robot, joint, warn
        self._least = _LEAST_EFFORT * robot.weight * (robot.leg_length if joint.revolute else 1.0)
        self._agreement, self.trusted = Agreement(_EFFORT_TOLERANCE), True
        self._measured = self._commanded = 0.0

    def take(self, measured: float, commanded: float, span: float) -> None:
        """Take one sample of both efforts [N·m or N], `span` [s] after the last."""
        if self._agreement.proven or not self.trusted or math.isnan(measured):
            return
        gain = min(span / _EFFORT_SMOOTHING, 1.0)
        self._measured += gain * (measured - self._measured)
        self._commanded += gain * (commanded - self._commanded)
        telling = abs(self._commanded) > self._least
        if telling and self._agreement.refutes(self._measured, self._commanded, span):
            self.trusted = False
            self._warn(
                f"the measured effort of {self._joint.label} is {self._agreement.gain:.2g} times "
                "the commanded one, so it is ignored; it must be in N·m or N at the joint, with "
                "the position's sign"
            )
