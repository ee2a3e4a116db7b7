"""The safety state machine, to which every check reports."""

import math
from collections.abc import Callable
from enum import Enum, auto
from typing import NamedTuple

from slip_flat_control.model.signals import Mode, SlipState
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.safety.clock import Clock
from slip_flat_control.safety.fall import FallDetector
from slip_flat_control.safety.findings import UNPROVEN, VALID, Finding, Severity
from slip_flat_control.safety.sensors.advice import LEG_ADVICE

EMERGENCY_STOP = "emergency stop"
_FALL = "the robot fell"
FELL = f"{_FALL}: its body is below safety.fall_height"
# Some wrong joints, such as one that reads a sixth of its angle, bring a robot down before any
# other sensor can contradict them. On a real robot that is the likeliest cause of an early fall.
_FELL_AT_ONCE = f"{FELL}. That was in its first hops, so suspect the leg's joints: {LEG_ADVICE}"
_FIRST_HOPS = 10.0  # time scales after the motors came on, which is about five hops
NOT_FINITE = "the state estimate is not finite"
_ON_A_BOOM = "a leg on a boom cannot; it needs a free body"

MOTORS_OFF = (Mode.DISARMED, Mode.FAULT)
"""The modes in which the robot is not armed."""

SOURCES = ("robot", "driver", "clock", "sensors", "watchdog")
"""Who may report, nearest to the hardware first. That is also the likeliest true cause."""

SERVICES = ("arm", "start", "stop", "disarm", "emergency_stop", "reset", "lie_down", "get_up")
"""The supervisor's methods that an operator calls."""


class Manoeuvre(Enum):
    """What a free body has been asked to do before it stands or is disarmed."""

    NONE = auto()
    LIE_DOWN = auto()
    GET_UP = auto()


class Reply(NamedTuple):
    """The answer to a request, as `std_srvs/Trigger` gives it."""

    success: bool
    message: str


class Supervisor:
    """Decides whether the motors may run. It starts disarmed, and a fault is latched until reset.

    Args:
        parameters: The robot's.
        autostart: For a simulator: arm and start as soon as no check objects, and again whenever
            time jumps back.

    Attributes:
        mode: The present state.
        cause: What the latched fault was, or why the robot is lying down; empty otherwise.
        manoeuvre: What a free body is to do first.
        rights_itself: Clear it for a free body that cannot get up.
        stands: Clear it for one that has to keep stepping, and so cannot lie down either.
        driving: Whether the motors have come on. An armed robot waits while a check is in doubt.
    """

    driving: bool

    def __init__(self, parameters: Parameters, autostart: bool = False) -> None:
        self.mode, self.cause = Mode.DISARMED, ""
        self._starting = self._autostart = autostart
        self._parameters, self._emergency = parameters, False
        self._findings: dict[str, Finding] = {}
        self._on_reset: list[Callable[[], None]] = []
        self._clock, self._clock_sound = Clock(parameters), True
        self._tripped_at = self._first_hops_end = -math.inf
        self._on_halt: list[Callable[[], None]] = []
        self.rights_itself = self.stands = True
        self._has_driver, self.manoeuvre = False, Manoeuvre.NONE
        self._forget_states()

    @property
    def objection(self) -> str:
        """Why the robot cannot be armed now; empty if it can."""
        findings = [self._findings.get(source, VALID) for source in SOURCES]
        refusals = (cause for cause, severity in findings if severity >= Severity.REFUSAL)
        # A doubtful sensor is the likelier cause of a bad estimate, and it is still being judged.
        doubts = any(finding not in (VALID, UNPROVEN) for finding in findings)
        return next(refusals, "" if doubts else self._danger)

    def arm(self) -> Reply:
        """Switch the motors on, and stand.

        Before the first frames there is nothing to check. It then succeeds, and the checks run on
        those frames before any effort goes out.
        """
        self._starting = False
        if self.mode is Mode.DISARMED and self.objection:
            return Reply(False, f"cannot arm: {self.objection}")
        return self._move("arm", (Mode.DISARMED,), Mode.STANDING)

    def start(self) -> Reply:
        """Start hopping or stepping."""
        if self.manoeuvre is Manoeuvre.LIE_DOWN:
            return Reply(False, "cannot start while lying down")
        return self._move("start", (Mode.STANDING, Mode.STOPPING, Mode.HOPPING), Mode.HOPPING)

    def stop(self) -> Reply:
        """Slow to a hop or a step in place, then stand."""
        self._starting = False
        self._halt()
        if self.mode is Mode.STANDING:
            return Reply(True, "standing")
        return self._move("stop", (Mode.HOPPING, Mode.STOPPING), Mode.STOPPING)

    def lie_down(self) -> Reply:
        """Halt a free body, lower it and disarm it."""
        if not self._parameters.is_free_body:
            return Reply(False, f"cannot lie down: {_ON_A_BOOM}")
        if not self.stands:
            return Reply(False, "cannot lie down: it has to keep stepping; hold it, and disarm it")
        reply = self._move("lie down", (Mode.STANDING, Mode.HOPPING, Mode.STOPPING), Mode.STOPPING)
        if reply.success:
            self._starting, self.manoeuvre = False, Manoeuvre.LIE_DOWN
            self._halt()
        return reply

    def get_up(self) -> Reply:
        """Right a free body that has fallen or lies, and stand. It clears no fault but a fall."""
        if not self._parameters.is_free_body:
            return Reply(False, f"cannot get up: {_ON_A_BOOM}")
        if not self.rights_itself:
            return Reply(False, "cannot get up: that takes four legs; stand it up, and arm it")
        if self.mode is Mode.FAULT and self.cause.startswith(_FALL) and not self._emergency:
            self.reset()
        if self.mode is Mode.DISARMED:
            self._danger = ""  # However it lies, that is no objection.
        reply = self.arm()
        if reply.success:
            self.manoeuvre = Manoeuvre.GET_UP
        return Reply(reply.success, reply.message.replace("cannot arm", "cannot get up"))

    def disarm(self) -> Reply:
        """Switch the motors off at once, even in mid-hop. A fault stays latched."""
        self._starting = False
        self._switch_off()
        if self.cause:
            self.trip(self.cause)  # It was lying down for that cause.
        if self.mode is Mode.FAULT:
            return Reply(True, f"the motors are off; still in fault: {self.cause}")
        return self._move("disarm", tuple(Mode), Mode.DISARMED)

    def emergency_stop(self) -> Reply:
        """Switch the motors off. Only `reset` clears it, even after an earlier fault."""
        self.trip(EMERGENCY_STOP)
        return Reply(True, "the motors are off until reset")

    def reset(self) -> Reply:
        """Clear a fault, and reset every filter, detector, plan and servo. It is then disarmed."""
        reply = self._move("reset", MOTORS_OFF, Mode.DISARMED)
        if reply.success:
            self.cause, self._emergency, self._starting = "", False, False
            self._clock = Clock(self._parameters)
            self._findings.clear()
            self._forget_states()
            for callback in self._on_reset:
                callback()
        return reply

    def on_reset(self, callback: Callable[[], None]) -> None:
        """Have `reset` call `callback`, which must start its owner's part afresh."""
        self._on_reset.append(callback)

    def on_halt(self, callback: Callable[[], None]) -> None:
        """Have `callback` called when a stop or a fault must clear a commanded velocity."""
        self._on_halt.append(callback)

    def trip(self, cause: str) -> None:
        """Switch the motors off and latch `cause`. The first cause is the one that is kept."""
        self._emergency |= cause == EMERGENCY_STOP
        self._switch_off()
        if self.mode is not Mode.FAULT:
            self.mode, self.cause = Mode.FAULT, self.cause or cause

    def report(self, source: str, finding: Finding, time: float = math.inf) -> None:
        """Take what one of `SOURCES` finds wrong at present, in place of its last finding.

        In the node graph a finding can arrive after the bad estimate that it explains. If `time`,
        the stamp of the frame that it was made on [s], shows that, it becomes the fault's cause.
        """
        self._has_driver |= source == "driver"
        if finding.severity is Severity.NONE:
            self._findings.pop(source, None)
            return
        self._findings[source] = finding
        if finding.severity < Severity.FAULT or self.mode is Mode.DISARMED:
            return
        if finding.severity is Severity.HALT and self.driving and self.lie_down().success:
            self.cause = self.cause or finding.cause
            return
        self.trip(finding.cause)
        if self.cause in (FELL, _FELL_AT_ONCE, NOT_FINITE) and time <= self._tripped_at:
            self.cause = finding.cause

    def settle(self) -> None:
        """Note that a stopping robot is slow enough to stand."""
        if self.mode is Mode.STOPPING and self.manoeuvre is not Manoeuvre.LIE_DOWN:
            self.mode = Mode.STANDING

    def check_clock(self, time: float, lockstep: bool = False) -> bool:
        """Check a frame's stamp [s], and return whether every filter must start afresh."""
        event = self._clock.judge(time, lockstep)
        if event is None:
            if not self._clock_sound:
                self._clock_sound = True
                self.report("clock", VALID)
            return False
        if event.breaks:
            self._forget_states()
        if event.backward and self._autostart:
            self._follow_simulator_reset()
        else:
            # On a real robot a clock jump is a fault, and must not clear one.
            self._clock_sound = False
            self.report("clock", Finding(event.cause))
        return event.breaks

    def permits(self, state: SlipState) -> bool:
        """Check a hopper's state for a fall or bad data, and return whether the motors may run."""
        danger = NOT_FINITE if not state.finite else FELL if self._fall.fallen(state) else ""
        return self.allows(state.time, danger)

    def allows(self, time: float, danger: str) -> bool:
        """Take what is wrong with the state of `time` [s]; return whether the motors may run."""
        self._danger = danger
        if self.driving and not danger:
            return True
        if self._starting and self.mode is Mode.DISARMED and not (danger or self._findings):
            self.mode, self._starting = Mode.HOPPING, False
        if self.mode in MOTORS_OFF or (self._findings and not self.driving):
            return False
        if danger:
            self._tripped_at = time
            early = danger == FELL and self.driving and time < self._first_hops_end
            self.trip(_FELL_AT_ONCE if early and self._has_driver else danger)
            return False
        self.driving = True
        self._first_hops_end = time + _FIRST_HOPS * self._parameters.robot.time_scale
        return True

    def _halt(self) -> None:
        for callback in self._on_halt:
            callback()

    def _switch_off(self) -> None:
        self.driving, self.manoeuvre = False, Manoeuvre.NONE
        if self.mode is not Mode.FAULT:
            self._halt()

    def _forget_states(self) -> None:
        self._fall, self._danger = FallDetector(self._parameters), ""
        self.driving = False

    def _follow_simulator_reset(self) -> None:
        """Clear an ordinary fault and set off again. Only `reset` clears an emergency stop."""
        self.report("clock", VALID)
        self.report("sensors", VALID)
        if self._emergency:
            self.cause = EMERGENCY_STOP
        else:
            self.mode, self.cause, self._starting = Mode.DISARMED, "", True

    def _move(self, request: str, sources: tuple[Mode, ...], mode: Mode) -> Reply:
        if self.mode not in sources:
            state = (
                f"in fault ({self.cause})" if self.mode is Mode.FAULT else self.mode.name.lower()
            )
            return Reply(False, f"cannot {request} while {state}")
        self.mode = mode
        return Reply(True, mode.name.lower())
