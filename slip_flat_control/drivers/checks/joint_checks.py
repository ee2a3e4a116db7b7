"""Every check of the raw joint samples, and what is left of a sample after them."""

import math
from collections.abc import Callable, Sequence

from slip_flat_control.drivers.checks.following import EffortCheck, FollowingCheck
from slip_flat_control.drivers.checks.jumps import JumpCheck
from slip_flat_control.drivers.checks.rate import RateCheck
from slip_flat_control.drivers.checks.reach import ReachCheck
from slip_flat_control.drivers.checks.velocities import VelocityCheck
from slip_flat_control.drivers.joints import JointReader
from slip_flat_control.legs.interface import JointCommand, LegReading
from slip_flat_control.model.signals import LegCommand
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.safety.evidence import Persistence

_OUT_OF_REACH = 0.004  # s; an impact may drive a joint through a soft end stop for less than this


class JointChecks:
    """Checks each sample of the reader's, and mends what can be mended.

    Attributes:
        positions: Of the newest sound sample, in the leg's order [rad or m].
        velocities: Likewise; the positions' differences where the driver gives none.
        efforts: Likewise; NaN where the driver gives none that can be trusted.
        problem: Why the samples cannot be used; empty if they can.
    """

    def __init__(
        self, parameters: Parameters, joints: JointReader, warn: Callable[[str], None]
    ) -> None:
        self._joints, wiring, motors = joints, joints.wiring, len(JointCommand().efforts)
        self._rate, self._jumps = (
            RateCheck(joints),
            JumpCheck(parameters.robot, wiring, joints.topic),
        )
        self._velocities = [VelocityCheck(joint, warn) for joint in wiring]
        self._efforts = [EffortCheck(parameters, joint, warn) for joint in wiring[:motors]]
        self._reach, self._out_of_reach = ReachCheck(parameters, wiring), Persistence(_OUT_OF_REACH)
        self._following = FollowingCheck(parameters, wiring)
        self._span = 0.0  # since the last sound sample [s]
        self.positions: Sequence[float] = ()
        self.velocities: Sequence[float] = ()
        self.efforts: Sequence[float] = ()
        self.problem = ""

    def take(self, sent: JointCommand | None) -> bool:
        """Check the newest sample, and return whether the leg may read it.

        `sent` is the leg's command that is in force, or None while the motors are off.
        """
        sample, slow = self._joints.sample, self._rate.problem()
        self._span += self._joints.span
        if self._jumps.jumped(sample, self._joints.span):
            self.problem = self._jumps.problem
            return False
        span, self._span = self._span, 0.0
        self.positions, _, efforts, _ = zip(*sample, strict=True)
        pairs = zip(self._velocities, sample, strict=True)
        self.velocities = [check.velocity(values, span) for check, values in pairs]
        # Gazebo, like many drivers, reports zeros for efforts that it does not measure.
        measured = any(efforts)
        if measured and sent is not None:
            self._check_efforts(efforts, sent, span)
        measured = measured and all(check.trusted for check in self._efforts)
        self.efforts = efforts if measured else (math.nan,) * len(efforts)
        untrue = next((check.problem for check in self._velocities if check.problem), "")
        self.problem = self._jumps.problem or slow or untrue
        return True

    def pose_problem(self, leg: LegReading, command: LegCommand, span: float) -> str:
        """Return what is wrong with the leg's pose, once a frame. `command` is the one in force."""
        unreachable = self._reach.problem(self._joints.sample, leg, command.enabled)
        if not command.enabled or self._out_of_reach.holds(bool(unreachable), span):
            return unreachable
        return self._following.problem(command, self.positions, leg, span)

    def _check_efforts(self, efforts: Sequence[float], sent: JointCommand, span: float) -> None:
        for slot, check in enumerate(self._efforts):
            spring = sent.kp[slot] * (sent.positions[slot] - self.positions[slot])
            damper = sent.kd[slot] * (sent.velocities[slot] - self.velocities[slot])
            check.take(efforts[slot], sent.efforts[slot] + spring + damper, span)
