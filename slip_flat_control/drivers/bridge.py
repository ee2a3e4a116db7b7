"""The bridge: when a frame or an effort goes out, and when the motors must be off.

A `stamp` is on the driver's clock [ns], and `now` is on the wall's steady clock [s].
"""

import math
from collections.abc import Sequence
from typing import Any, Protocol

from slip_flat_control.drivers.inputs import DriverInputs
from slip_flat_control.drivers.stream import SECOND, Stream, in_ms
from slip_flat_control.model.signals import LegCommand, Mode, SensorFrame
from slip_flat_control.parameters.values import Parameters

_GAP = 2.5  # ticks between two joint samples
_FRESH = 4.5  # ticks from a command's frame to the newest
_NO_COMMAND = "leg_controller, state_estimator or phase_detector has stopped: no command for"


class Outputs(Protocol):
    """Where the bridge's results go."""

    def send_frame(self, frame: SensorFrame) -> None:
        """Pass a frame to the controller."""

    def send_efforts(self, efforts: tuple[float, float]) -> None:
        """Pass the two motors' efforts to the driver, which holds them until the next."""

    def send_fault(self, cause: str) -> None:
        """Ask the supervisor to latch a fault. It is repeated until the supervisor obeys."""

    def warn(self, line: str) -> None:
        """Tell the user of something that has not stopped the robot."""


class DriverBridge:
    """Stands between a robot's drivers and the controller. The motors start off.

    A sample's efforts wait for the next fresh command, so a simulator can wait for them in turn.
    If the next sample comes first, the servos run on that at once, with the last command.

    Attributes:
        inputs: The driver's topics.
        patience: The silence on the wall clock that is a fault [s].
        trouble: What is wrong with the driver's topics now, and keeps the motors off.
        fault: Why the bridge switched the motors off, until the supervisor is reset.
        gaps: How often joint samples have been missing.
        longest_gap: The longest time between two of them that was a gap [s].
    """

    def __init__(self, parameters: Parameters, outputs: Outputs) -> None:
        self._parameters, self._outputs = parameters, outputs
        self._simulated = parameters.flag("graph.autostart")
        self.gaps, self.longest_gap, self.fault = 0, 0.0, ""
        self._unheeded = False  # whether the supervisor has yet to act on `fault`
        self._begin()
        self._timeout = self.inputs.joints.timeout / SECOND
        self.patience = parameters.number("graph.stall_timeout") or self._timeout

    def _begin(self) -> None:
        self.inputs = DriverInputs(self._parameters)
        self.trouble = f"{self.inputs.joints.topic} has not been heard"
        self._command: LegCommand | None = None  # None while the motors are off
        self._times = (math.inf, -math.inf)  # of the first and the newest frame
        self._waiting: int | None = None  # the joint sample whose frame waits for other sensors
        self._asked: float | None = None  # since when a command has been owed
        self._unserved = False  # whether the newest joint sample has yet to get its efforts
        self._heard = self._answered = -math.inf

    def take_joints(
        self, now: float, stamp: int, names: Sequence[str], *values: Sequence[float]
    ) -> None:
        """Take a `JointState`; `values` are its positions, velocities and efforts."""
        if not self.inputs.joints.named_in(names):
            return
        self._check_clock(self.inputs.joints, stamp)
        inputs, joints = self.inputs, self.inputs.joints
        if not joints.take(stamp, names, *values):
            if joints.flaw:
                self._withhold(joints.flaw)
            return
        behind = self._unserved
        self._heard, self._waiting, self._unserved = now, None, True
        inputs.note_joints()
        if joints.previous is not None and stamp - joints.previous > _GAP * joints.tick:
            self._note_gap(stamp - joints.previous)
        due = inputs.due(stamp)
        if due:
            self._waiting = stamp
            if not inputs.expecting():
                self._release(now)
        if not due or (behind and self._command):
            self._send()

    def take_reading(self, now: float, sensor: str, stamp: int, *values: Any) -> None:
        """Take a sample for the `imu`, the `force` sensor or the `odometry` of `inputs`."""
        self._check_clock(getattr(self.inputs, sensor), stamp)
        stream, joints = getattr(self.inputs, sensor), self.inputs.joints
        stream.take(stamp, *values)
        if stream.flaw:
            self._withhold(stream.flaw)
        elif joints.stamp is not None:
            self._check_silence(stamp - joints.stamp)
        if not self.inputs.expecting():
            self._release(now)

    def take_contact(self, closed: bool) -> None:
        """Take the foot switch's flag."""
        switch, stamp = self.inputs.switch, self.inputs.joints.stamp
        if switch and stamp is not None:
            switch.take(stamp, closed)

    def take_command(self, now: float, command: LegCommand) -> None:
        """Take the controller's command, and send the newest sample's efforts if they are owed."""
        was_on, first, newest = self._command is not None, *self._times
        if not command.enabled:
            self._command, self._unheeded = None, False
        elif not math.isfinite(sum(command)):
            self._trip("leg_controller sent a command that is not finite")
            return
        elif self._unheeded or not first <= command.time <= newest:
            return  # from before the fault, or before the clock was reset
        elif self.trouble:
            self._trip(self.trouble)
        elif newest - command.time > self._timeout:
            self._trip(f"the commands are {in_ms((newest - command.time) * SECOND)} late")
        else:
            self._command = command
        self._answered = now
        self._asked = None if command.time == newest or self._asked is None else now
        fresh = newest - command.time < _FRESH * self._parameters.tick and self._waiting is None
        if (fresh and self._unserved) or (was_on and not self._command):
            self._send()

    def take_mode(self, mode: Mode) -> None:
        """Take the supervisor's new state; one that has left the fault clears it here too."""
        if mode is not Mode.FAULT and not self._unheeded:
            self.fault = ""

    def watch(self, now: float) -> None:
        """Check the wall clock. Call it several times in `patience`, whatever else arrives."""
        joints = self.inputs.joints
        if now - self._heard > self._timeout / 4:
            self._release(now)  # the sample that it waits for was lost
        if self._command and self._asked is not None and now - self._asked > self.patience:
            self._trip(f"{_NO_COMMAND} {in_ms((now - self._asked) * SECOND)}")
        elif now - self._heard > self.patience:
            silence = "has not been heard"
            if joints.stamp is not None:
                silence = f"was silent for {in_ms((now - self._heard) * SECOND)}"
            self._withhold(joints.flaw or f"{joints.topic} {silence}{joints.why_silent()}")
        if self._unheeded:
            self._outputs.send_fault(self.fault)
        # Repeated, so that a driver that starts late or loses a message still ends up at zero.
        unanswered = self.trouble or self._unheeded or now - self._answered > self.patience
        if unanswered and not self._command:
            self._send()

    def switch_off(self) -> None:
        """Send zero effort, and nothing else until a new command enables the motors."""
        self._command = None
        self._send()

    def _check_clock(self, stream: Stream, stamp: int) -> None:
        if not stream.jumps_back(stamp):
            return
        jump = f"the time of {stream.topic} jumped back by {in_ms((stream.stamp or 0) - stamp)}"
        if self._simulated:
            self.fault, self._unheeded = "", False
        elif self._command:
            self._trip(jump)
        self._outputs.warn(f"{jump}; starting afresh")
        self._begin()
        self._send()

    def _note_gap(self, gap: int) -> None:
        self.gaps += 1
        if gap / SECOND > min(1.1 * self.longest_gap, self._timeout):
            self._outputs.warn(f"a gap of {in_ms(gap)} in {self.inputs.joints.topic}")
        self.longest_gap = max(self.longest_gap, gap / SECOND)
        self._check_silence(gap)

    def _check_silence(self, span: int) -> None:
        joints = self.inputs.joints
        if self._command and span > joints.timeout:
            self._trip(f"{joints.topic} was silent for {in_ms(span)}, by the stamps")

    def _release(self, now: float) -> None:
        stamp, self._waiting, command = self._waiting, None, self._command
        if stamp is None:
            return
        self.trouble = self.inputs.trouble(stamp)
        if self.trouble:
            self._withhold(self.trouble)
            # A half-wired robot cannot be armed, but its joints and its phases can be checked.
            if self._simulated or self._unheeded or not self.inputs.incomplete():
                return
        frame = self.inputs.frame(stamp, command[3:6] if command else (0.0, 0.0, 0.0))
        self._times = (min(self._times[0], frame.time), frame.time)
        self._asked = now if self._asked is None else self._asked
        self._outputs.send_frame(frame)
        if command and frame.time - command.time > self._timeout:
            self._trip(f"{_NO_COMMAND} {in_ms((frame.time - command.time) * SECOND)}")

    def _withhold(self, trouble: str) -> None:
        self.trouble, self._waiting = trouble, None
        if self._command:
            self._trip(trouble)

    def _trip(self, cause: str) -> None:
        self.switch_off()
        if not self._unheeded:
            self.fault, self._unheeded = cause, True
            self._outputs.send_fault(cause)

    def _send(self) -> None:
        self._unserved = False
        efforts = self.inputs.leg.efforts(self._command or LegCommand(0.0))
        self._outputs.send_efforts(self.inputs.joints.to_driver(efforts))
