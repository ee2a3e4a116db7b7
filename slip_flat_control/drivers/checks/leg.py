"""What only a leg on a boom is checked for: a pose that it cannot stand in, and a stuck joint."""

import math
from collections.abc import Sequence

from slip_flat_control.drivers.checks.joints import JointChecks
from slip_flat_control.drivers.joints import POSITION, TURNS, JointReader
from slip_flat_control.drivers.wiring import Joint
from slip_flat_control.legs.interface import LegReading
from slip_flat_control.model.robot import UPRIGHT
from slip_flat_control.model.signals import LegCommand
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.safety.sensors.advice import LEG_ADVICE

_LEAN_TO_ARM = 0.9  # rad from upright; the fastest gaits land at 0.8
_LEAN_TO_RUN = 1.5  # rad; the leg is then level with the ground
_DEGREE_TURNS = 3  # a knee that is bent by 20 degrees or more seems this many turns off
_DEGREE_LEAN = 0.2  # rad; a leg this upright, if its readings are degrees, is no coincidence
_RUNAWAY = 2.0  # times limits.swing_rate; neither a swing nor a stance turns the leg so fast

_HIP_ERROR = 0.2  # rad from the swing's goal; friction holds no sound hip this far off
_LEAST_SWING_RATE = 2.0  # rad/s; a slower swing may not pass one count of a coarse encoder in time
_ACTUATOR_ERROR = 0.5  # of limits.leg_offset
_KNEE_ERROR = 0.12  # leg lengths; the rendered spring then pushes with about two weights
_FROZEN_TIME = 0.035  # s with no change at all; a motor moves its joint within the loop's delay
# A jammed joint stays within a few counts for this long. A light actuator moves at once.
_JAMMED_COUNTS, _JAMMED_TURN, _JAMMED_SLIDE = 3.0, 0.25, 0.06  # counts, s and s
_LIGHT_LOAD = 0.5  # of the actuator's limit; it can certainly move against less


class ReachCheck:
    """Holds each joint to its travel, and the whole leg to a pose from which it can stand."""

    def __init__(self, parameters: Parameters, joints: JointReader, checks: JointChecks) -> None:
        self._reader, self._joints, self._checks = joints, joints.wiring.joints, checks
        self._knee = f" with leg.knee '{parameters['leg.knee']}'"
        self._shortest = parameters.number("safety.fall_height") * parameters.robot.leg_length
        self._runaway_rate = _RUNAWAY * parameters.limits.swing_rate

    def problem(self, leg: LegReading, driving: bool) -> str:
        """Return what the leg cannot reach. The limits are wider while the motors are `driving`."""
        if beyond := self._checks.out_of_range():
            return f"{beyond}{self._knee if self._all_turn() else ''}; {self._advice()}"
        lean = abs(leg.angle - UPRIGHT)
        if driving:
            outward = leg.angle_rate * math.copysign(1.0, leg.angle - UPRIGHT)
            if lean <= (_LEAN_TO_ARM if outward > self._runaway_rate else _LEAN_TO_RUN):
                return ""
            return (
                f"{self._readings()}, which swings the leg {lean:.2f} rad from upright: the "
                "robot fell, or a joint ran away, as when its motor's sign differs from its "
                f"encoder's; {LEG_ADVICE}"
            )
        if not lean <= _LEAN_TO_ARM:
            pose = f"leans the leg by {lean:.2f} rad, where at most {_LEAN_TO_ARM} can be armed"
        elif leg.length < self._shortest:
            pose = (
                f"makes the leg {leg.length:.3g} m long, as if the robot fell (safety.fall_height)"
            )
        elif self._in_degrees():
            pose = "is many whole turns off"
        else:
            return ""
        return f"{self._readings()}, which {pose}; hold it upright, or {self._advice()}"

    def _all_turn(self) -> bool:
        return all(joint.revolute for joint in self._joints)

    def _readings(self) -> str:
        pairs = zip(self._joints, self._reader.sample[POSITION], strict=True)
        return " and ".join(f"{j.label} reads {position:.3g} {j.unit}" for j, position in pairs)

    def _in_degrees(self) -> bool:
        """Whether a two-link leg that seems many turns off is upright if read in degrees."""
        sample = self._reader.sample
        if not self._all_turn() or abs(sample[TURNS, 1]) < (_DEGREE_TURNS - 0.5) * math.tau:
            return False
        hip, knee = map(math.radians, sample[POSITION] + sample[TURNS])
        return abs(knee) < math.pi and abs(hip + knee / 2) < _DEGREE_LEAN

    def _advice(self) -> str:
        if self._in_degrees():
            return f"the unit is probably degrees: set driver.joint_scales to {math.radians(1):.6g}"
        return LEG_ADVICE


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
        self._light_load = _LIGHT_LOAD * second.effort_limit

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
