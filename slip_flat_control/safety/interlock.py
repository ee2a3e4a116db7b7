"""The supervisor's gate beside the motors: which commands may reach them.

In the node graph the supervisor is in another process, which may be late or dead. So the gate
switches the motors off by itself, and then tells the supervisor why until it has latched that.
"""

import math
from collections.abc import Callable

from slip_flat_control.model.body import JointTargets
from slip_flat_control.model.signals import LegCommand, Mode
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.safety.clock import duration_text
from slip_flat_control.safety.findings import UNPROVEN, VALID, Finding, Severity
from slip_flat_control.safety.supervisor import MOTORS_OFF

_SETTLING_TIME = 0.0095  # s; Gazebo's force sensor reads 0 for two steps after a load or a reset
_NO_COMMAND = "leg_controller, state_estimator or phase_detector has stopped: no command for"

Command = LegCommand | JointTargets
"""What a controller answers a frame with."""


def _is_finite(command: Command) -> bool:
    if isinstance(command, JointTargets):
        _, efforts, angles, rates, kp, kd, _ = command
        return math.isfinite(efforts.dot(kp) + angles.dot(kd) + rates.dot(rates))
    return math.isfinite(sum(command))


class Interlock:
    """Passes fresh, finite commands while nothing is wrong with the drivers. It starts closed.

    `now` is always the wall's steady clock [s].

    Args:
        parameters: The robot's.
        on_trip: Called with the cause when the gate latches a fault.

    Attributes:
        command: The command in force; None while the motors are off.
        probing: Set it while the bridge itself drives the motors, to prove the wiring.
        finding: What is wrong with the drivers' signals at present.
        trouble: Its cause, if that keeps the motors off.
        fault: Why the gate switched the motors off, until the supervisor is reset.
        unheeded: Whether the supervisor has yet to latch `fault`.
        patience: The silence on the wall clock that is a fault [s].
        newest_frame: The time of the newest frame that went to the controller [s].
    """

    def __init__(self, parameters: Parameters, on_trip: Callable[[str], None]) -> None:
        self._on_trip, self._timeout = on_trip, parameters.timeout
        self._simulated = parameters.flag("graph.autostart")
        self.patience = parameters.number("graph.stall_timeout") or self._timeout
        self.fault, self.unheeded, self.finding = "", False, VALID
        self._mode, self.trouble, self.probing = Mode.DISARMED, "", False
        self.command: Command | None = None
        self._first_offered = self._first_frame = math.inf
        self._owed_since: float | None = None  # when the oldest unanswered frame went out
        self._forget_frames()

    @property
    def armed(self) -> bool:
        """Whether the supervisor wants the motors on."""
        # After a simulator's reset the supervisor's mode is that of the run before, until frames
        # flow again. So there only a command counts.
        told = self._mode not in MOTORS_OFF and not self._simulated
        return not self.fault and (told or self._effort_wanted)

    @property
    def motors_on(self) -> bool:
        """Whether the motors have anything but the safe command."""
        return self.probing or self.command is not None

    @property
    def mode(self) -> Mode:
        """The supervisor's mode, as far as it is known here. A command may overtake the news."""
        if not self.armed:
            return Mode.DISARMED
        return Mode.STANDING if self._mode in MOTORS_OFF else self._mode

    def admits(self, time: float) -> bool:
        """Whether the frame of this `time` [s] may go on to the controller.

        `graph.autostart` starts on the first frame, and a detector believes its first one. So a
        simulator's frames are held back until its sensors have settled and no check objects.
        """
        if not self._simulated or self.command is not None:
            return True
        self._first_offered = min(self._first_offered, time)
        return not self.finding.cause and time - self._first_offered > _SETTLING_TIME

    def report(self, finding: Finding) -> None:
        """Take what is wrong with the drivers now. With the motors on, anything is a fault."""
        self.finding = finding
        bearable = finding is UNPROVEN or (finding.severity is Severity.HALT and self.command)
        self.trouble = "" if bearable else finding.cause
        if self.trouble and (self.motors_on or (finding.severity >= Severity.FAULT and self.armed)):
            self._trip(finding.cause)

    def note_frame(self, now: float, time: float) -> None:
        """Note that the frame of this `time` [s] is going out, so that a command is owed."""
        self._first_frame, self.newest_frame = min(self._first_frame, time), time
        if self._owed_since is None:
            self._owed_since = now
        if self.command and time - self.command.time > self._timeout:
            self._trip(f"{_NO_COMMAND} {duration_text(time - self.command.time)}")

    def take_command(self, now: float, command: Command) -> bool:
        """Take the controller's command, and return False if it is too old to count."""
        lateness = self.newest_frame - command.time
        if not command.enabled:
            self.command, self._effort_wanted, self.unheeded = None, False, False
        elif not _is_finite(command):
            self._trip("leg_controller sent a command that is not finite")
            return False
        elif self.fault or not self._first_frame <= command.time <= self.newest_frame:
            return False  # It is from before the fault, or from before the clock was reset.
        elif lateness > self._timeout:
            self._trip(f"the commands are {duration_text(lateness)} late")
        elif self.finding.severity is Severity.FAULT:
            self._trip(self.finding.cause)
        else:
            barred = self.trouble or self.finding is UNPROVEN
            self.command, self._effort_wanted = None if barred else command, True
        self._answered = now
        self._owed_since = None if lateness == 0.0 or self._owed_since is None else now
        return True

    def take_mode(self, mode: Mode) -> None:
        """Take the supervisor's new mode."""
        before, self._mode = self._mode, mode
        if mode is before and mode not in MOTORS_OFF:
            return
        if mode is Mode.FAULT:
            self.unheeded = False
        elif before is Mode.FAULT and not self.unheeded:
            self.fault = ""
        if mode in MOTORS_OFF and not self._simulated:
            self.switch_off()

    def switch_off(self) -> None:
        """Close the gate until the next command that asks for effort."""
        self.command, self._effort_wanted, self.probing = None, False, False

    def watch(self, now: float) -> None:
        """Check the wall clock for a command that is overdue."""
        if (
            self.motors_on
            and self._owed_since is not None
            and now - self._owed_since > self.patience
        ):
            self._trip(f"{_NO_COMMAND} {duration_text(now - self._owed_since)}")

    def unattended(self, now: float) -> bool:
        """Whether the motors are off, and no flow of commands is telling the driver so."""
        silent = now - self._answered > self.patience
        return not self.motors_on and bool(self.trouble or self.unheeded or silent)

    def clock_went_back(self, cause: str) -> None:
        """Note that a driver's clock was reset. That stops a robot, and restarts a simulation."""
        if self._simulated:
            self.fault, self.unheeded = "", False
        elif self.armed:
            self._trip(cause)
        self._forget_frames()

    def reset(self) -> None:
        """Follow the supervisor's `reset`."""
        self.fault, self.unheeded = "", False
        self._forget_frames()

    def _forget_frames(self) -> None:
        self.switch_off()
        self._first_offered = self._first_frame = math.inf
        self.newest_frame = -math.inf
        self._owed_since, self._answered = None, -math.inf

    def _trip(self, cause: str) -> None:
        self.switch_off()
        if not self.fault:
            self.fault, self.unheeded = cause, True
            self._on_trip(cause)
