"""The bridge between a robot's drivers and the controller: when a frame or a command goes out.

A `stamp` is on the driver's clock [ns], and `now` is on the wall's steady clock [s]. The bridge
reports what it sees to an `Interlock`, which decides whether the motors may run.
"""

import math
from collections.abc import Sequence
from typing import Any, Protocol

from slip_flat_control.drivers.checks.frame_checks import FrameChecks
from slip_flat_control.drivers.commands import CommandWriter
from slip_flat_control.drivers.inputs import DriverInputs
from slip_flat_control.drivers.stream import SECOND, Stream, in_ms
from slip_flat_control.legs.interface import JointCommand
from slip_flat_control.model.signals import LegCommand, Mode, SensorFrame
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.safety.clock import duration_text
from slip_flat_control.safety.findings import Finding, Severity
from slip_flat_control.safety.interlock import Interlock

_GAP = 2.5  # ticks between two joint samples, from which at least one was lost
_FRESH = 4.5  # ticks; a command that answers an older frame than this waits for a better one
_MOTORS_OFF = LegCommand(0.0)


class Outputs(Protocol):
    """Where the bridge's results go."""

    def send_frame(self, frame: SensorFrame) -> None:
        """Pass a frame to the controller."""

    def send_command(self, command: JointCommand) -> None:
        """Pass a command to the motors' driver, which holds it until the next."""

    def send_finding(self, finding: Finding) -> None:
        """Tell the supervisor what is wrong with the drivers now, so that it can refuse to arm."""

    def send_fault(self, cause: str) -> None:
        """Ask the supervisor to latch a fault. It is repeated until the supervisor obeys."""

    def warn(self, line: str) -> None:
        """Tell the user of something that has not stopped the robot."""


class DriverBridge:
    """Stands between a robot's drivers and the controller. The motors start off.

    A sample's efforts wait for the next fresh command, so a simulator can wait for them in turn.
    If the next sample comes first, the servos run on that at once, with the last command.

    Args:
        parameters: The robot's.
        outputs: Where the results go.
        atomic: Whether the five parts of an impedance command reach the motors together.

    Attributes:
        inputs: The driver's topics.
        interlock: The gate that the commands pass.
        writer: Turns the leg's commands into the driver's.
        gaps: How often joint samples have been missing.
        longest_gap: The longest time between two of them that was a gap [s].
        obstacle: Set it to say why commands cannot reach the motors.
    """

    def __init__(self, parameters: Parameters, outputs: Outputs, atomic: bool = True) -> None:
        self._parameters, self._outputs = parameters, outputs
        self.interlock = Interlock(parameters, self._on_trip)
        self.gaps, self.longest_gap, self.obstacle = 0, 0.0, ""
        self._timeout, self._tick = parameters.timeout, parameters.tick
        self._heard = -math.inf  # when the newest joint sample came
        self._waiting: int | None = None  # the joint sample whose frame waits for other sensors
        self._begin()
        self.writer = CommandWriter(parameters, self.inputs.joints.wiring, atomic, outputs.warn)

    @property
    def trouble(self) -> str:
        """What is wrong with the driver's topics now, and keeps the motors off."""
        return self.interlock.finding.cause

    def take_joints(
        self, now: float, stamp: int, names: Sequence[str], *values: Sequence[float]
    ) -> None:
        """Take a `JointState`; `values` are its positions, velocities and efforts."""
        if self.inputs.joints.named_in(names):
            self._check_clock(self.inputs.joints, stamp)
            self._take_joints(now, stamp, names, values, wait=True)

    def take_reading(self, now: float, sensor: str, stamp: int, *values: Any) -> None:
        """Take a sample for the `imu`, the `force` sensor or the `odometry` of `inputs`."""
        self._check_clock(getattr(self.inputs, sensor), stamp)
        stream, joints = getattr(self.inputs, sensor), self.inputs.joints
        stream.take(stamp, *values)
        if stream.flaw:
            self.withhold(stream.flaw)
        elif self.interlock.command and joints.stamp and stamp - joints.stamp > joints.timeout:
            self.withhold(
                f"{joints.topic} was silent for {in_ms(stamp - joints.stamp)} by the stamps of "
                f"{stream.topic}, or the clock's time leapt ahead"
            )
        if not self.inputs.expecting():
            self._release(now)

    def take_contact(self, closed: bool) -> None:
        """Take the foot switch's flag."""
        switch, stamp = self.inputs.switch, self.inputs.joints.stamp
        if switch and stamp is not None:
            switch.take(stamp, closed)

    def take_cycle(
        self, now: float, stamp: int, joints: Sequence[Sequence[float]], readings: dict[str, Any]
    ) -> None:
        """Take a whole cycle of the driver at once.

        `joints` are the positions, velocities and efforts, and `readings` has the arguments of
        `take`, after the stamp, for each of the sensors of `inputs` that has a new sample.
        """
        self._check_clock(self.inputs.joints, stamp)
        for sensor, values in readings.items():
            if stream := getattr(self.inputs, sensor):
                stream.take(stamp, *values)
        self._take_joints(now, stamp, self.inputs.joints.names, joints, wait=False)

    def take_command(self, now: float, command: LegCommand) -> None:
        """Take the controller's command, and send the newest sample's efforts if they are owed."""
        interlock = self.interlock
        was_on = interlock.command is not None
        if interlock.take_command(now, command):
            fresh = interlock.newest_frame - command.time < _FRESH * self._tick
            owed = fresh and self._unserved and self._waiting is None
            if owed or (was_on and interlock.command is None):
                self._send()

    def take_mode(self, mode: Mode) -> None:
        """Take the supervisor's new mode."""
        was_on = self.interlock.command is not None
        self.interlock.take_mode(mode)
        if was_on and self.interlock.command is None:
            self._send()

    def reset(self, now: float) -> None:
        """Start the leg, the servos and the checks afresh, as the supervisor has been reset."""
        self.interlock.reset()
        self._heard = now
        self._begin()

    def watch(self, now: float) -> None:
        """Check the wall clock. Call it several times in a timeout, whatever else arrives."""
        interlock, joints = self.interlock, self.inputs.joints
        if now - self._heard > self._timeout / 4:
            self._release(now)  # The sensor's sample that the frame waits for was lost.
        interlock.watch(now)
        if now - self._heard > interlock.patience:
            silence = "has not been heard"
            if joints.stamp is not None:
                silence = f"was silent for {duration_text(now - self._heard)}"
            self.withhold(joints.flaw or f"{joints.topic} {silence}{joints.why_silent()}")
        if interlock.unheeded:
            self._outputs.send_fault(interlock.fault)
        # Repeated, so that a driver that starts late or loses a message still ends up at zero.
        if interlock.unattended(now):
            self._send()

    def withhold(self, trouble: str) -> None:
        """Report `trouble` with the newest samples, and make no frame of them."""
        self._waiting = None
        self._report(Finding(trouble))

    def switch_off(self) -> None:
        """Send the safe command, and nothing else until a new command enables the motors."""
        self.interlock.command = None
        self._send()

    def _begin(self) -> None:
        self.inputs = DriverInputs(self._parameters, self._outputs.warn)
        self._checks = FrameChecks(self._parameters, self.inputs)
        self._waiting = None
        self._unserved = False  # whether the newest joint sample has yet to get its efforts
        self._report(Finding(f"{self.inputs.joints.topic} has not been heard", Severity.DOUBT))

    def _take_joints(
        self,
        now: float,
        stamp: int,
        names: Sequence[str],
        values: Sequence[Sequence[float]],
        wait: bool,
    ) -> None:
        inputs, joints = self.inputs, self.inputs.joints
        if not joints.take(stamp, names, *values):
            if joints.flaw:
                self.withhold(joints.flaw)
            return
        behind = self._unserved
        self._heard, self._waiting, self._unserved = now, None, True
        if joints.previous is not None and stamp - joints.previous > _GAP * joints.tick:
            self._note_gap(stamp - joints.previous)
        if not inputs.note_joints():
            self.withhold(inputs.joint_checks.problem)
            return
        self.writer.note_sample(joints.sample, inputs.joint_checks.velocities)
        due = inputs.due(stamp)
        if due:
            self._waiting = stamp
            if not (wait and inputs.expecting()):
                self._release(now)
        if not due or (behind and self.interlock.command):
            self._send()

    def _check_clock(self, stream: Stream, stamp: int) -> None:
        if stream.jumps_back(stamp):
            step = in_ms((stream.stamp or 0) - stamp)
            cause = f"the clock's time on {stream.topic} jumped back by {step}"
            self.interlock.clock_went_back(f"{cause}, or a second publisher has another clock")
            self._outputs.warn(f"{cause}; starting afresh")
            self._begin()
            self._send()

    def _note_gap(self, gap: int) -> None:
        joints = self.inputs.joints
        self.gaps += 1
        # Only a gap that is clearly the longest so far gets a line, or a poor link would flood.
        if gap / SECOND > min(1.1 * self.longest_gap, self._timeout):
            self._outputs.warn(f"a gap of {in_ms(gap)} in {joints.topic}")
        self.longest_gap = max(self.longest_gap, gap / SECOND)
        if gap > joints.timeout:
            silence = f"{joints.topic} was silent for {in_ms(gap)}"
            self.withhold(f"{silence} by its stamps, or the clock's time leapt ahead")

    def _release(self, now: float) -> None:
        """Check the frame of the waiting joint sample, and send it to the controller."""
        stamp, self._waiting = self._waiting, None
        if stamp is None:
            return
        inputs, interlock = self.inputs, self.interlock
        if trouble := inputs.trouble(stamp) or self.obstacle:
            self.withhold(trouble)
            return
        command = interlock.command or _MOTORS_OFF
        frame = inputs.frame(stamp, command)
        self._report(self._checks.finding(frame, command, interlock.mode))
        # A half-wired robot cannot be armed, but its frames let the user check the rest. While it
        # might yet be armed, their NaN would be taken for the fault.
        undecided = interlock.armed or interlock.finding.severity is Severity.DOUBT
        if interlock.finding.cause and undecided and inputs.unheard():
            return
        if interlock.admits(frame.time):
            interlock.note_frame(now, frame.time)
            self._outputs.send_frame(inputs.leg.refine(frame))

    def _report(self, finding: Finding) -> None:
        changed = finding != self.interlock.finding
        self.interlock.report(finding)
        if changed:
            self._outputs.send_finding(finding)

    def _on_trip(self, cause: str) -> None:
        self._send()
        self._outputs.send_fault(cause)

    def _send(self) -> None:
        self._unserved, inputs, command = False, self.inputs, self.interlock.command
        # The leg is told of the safe command too, because its estimator follows the efforts.
        driven = inputs.leg.drive(command or _MOTORS_OFF)
        inputs.sent = driven if command else None
        self._outputs.send_command(self.writer.to_driver(driven) if command else self.writer.safe())
