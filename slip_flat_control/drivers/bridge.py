"""The bridge between a robot's drivers and the controller: when a frame or a command goes out.

A `stamp` is on the driver's clock [ns], and `now` is on the wall's steady clock [s]. The bridge
reports what it sees to an `Interlock`, which decides whether the motors may run.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, Protocol

import numpy as np

from slip_flat_control.drivers.commands import STALE_SAMPLE, CommandWriter
from slip_flat_control.drivers.inputs import DriverInputs
from slip_flat_control.drivers.joints import VELOCITY
from slip_flat_control.drivers.planar import PlanarTemplate
from slip_flat_control.drivers.proof.proof import WiringProof
from slip_flat_control.drivers.spatial import SpatialTemplate
from slip_flat_control.drivers.stream import SECOND, Stream, in_ms
from slip_flat_control.drivers.wiring import Wiring
from slip_flat_control.legs.interface import JointCommand
from slip_flat_control.model.compiled import Array
from slip_flat_control.model.signals import Mode
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.robot.model import LeggedRobot
from slip_flat_control.safety.clock import duration_text
from slip_flat_control.safety.findings import VALID, Finding, Severity
from slip_flat_control.safety.interlock import Command, Interlock

_GAP = 2.5  # ticks between two joint samples, from which at least one was lost
_FRESH = 4.5  # ticks; a command that answers an older frame than this waits for a better one


class Template(Protocol):
    """The bridge's side that faces the controller, whose frames and commands are its own."""

    def read_joints(self) -> None:
        """Take the newest valid sample of the joints."""

    def frame(self, stamp: int, command: Any, mode: Mode) -> tuple[Any, Finding]:
        """Return the frame of `stamp`, or None, and what is wrong. `command` is in force."""

    def refine(self, frame: Any) -> Any:
        """Return that frame as the controller gets it."""

    def drive(self, command: Any) -> Array | None:
        """Return the joints' command for the controller's, or None for None."""


class Outputs(Protocol):
    """Where the bridge's results go."""

    def send_frame(self, frame: Any) -> None:
        """Pass a `SensorFrame` or `Readings` to the controller."""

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
        robot: The model of a free body, if the caller has one already.
        simulated: Whether the wiring needs no proof, as also under `graph.autostart`.

    Attributes:
        inputs: The driver's topics.
        interlock: The gate that the commands pass.
        writer: Turns the joints' commands into the driver's.
        gaps: How often joint samples have been missing.
        longest_gap: The longest time between two of them that was a gap [s].
        obstacle: Set it to say why commands cannot reach the motors.
    """

    def __init__(
        self,
        parameters: Parameters,
        outputs: Outputs,
        atomic: bool = True,
        robot: LeggedRobot | None = None,
        simulated: bool = False,
    ) -> None:
        self._parameters, self._outputs = parameters, outputs
        self._wiring = Wiring(parameters, robot)
        self._proof: WiringProof | None = None
        if self._wiring.robot and not (simulated or parameters.flag("graph.autostart")):
            self._proof = WiringProof(parameters, self._wiring)
        self.writer = CommandWriter(parameters, self._wiring, atomic, outputs.warn)
        self.interlock = Interlock(parameters, self._on_trip)
        self.gaps, self.longest_gap, self.obstacle = 0, 0.0, ""
        self._timeout, self._tick = parameters.timeout, parameters.tick
        self._heard = -math.inf  # when the newest joint sample came
        self._fresh_until = -math.inf  # when the newest valid one is too old to damp by
        self._now = 0.0
        self._waiting: int | None = None  # the joint sample whose frame waits for other sensors
        load_kernels(parameters, self._wiring)
        self._begin()

    @property
    def trouble(self) -> str:
        """What is wrong with the driver's topics now, and keeps the motors off."""
        return self.interlock.trouble

    @property
    def motors_on(self) -> bool:
        """Whether the motors have anything but the safe command."""
        return self.interlock.motors_on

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
        elif self.motors_on and joints.stamp and stamp - joints.stamp > joints.timeout:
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
        self, now: float, stamp: int, joints: Sequence[Array], readings: dict[str, Any]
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

    def take_command(self, now: float, command: Command) -> None:
        """Take the controller's command, and send the newest sample's efforts if they are owed."""
        interlock, self._now = self.interlock, now
        was_on = interlock.command is not None
        if interlock.take_command(now, command):
            fresh = interlock.newest_frame - command.time < _FRESH * self._tick
            owed = fresh and self._unserved and self._waiting is None
            if owed or (was_on and interlock.command is None):
                self._send()

    def take_mode(self, mode: Mode) -> None:
        """Take the supervisor's new mode."""
        was_on = self.interlock.motors_on
        self.interlock.take_mode(mode)
        if was_on and not self.interlock.motors_on:
            self._send()

    def reset(self, now: float) -> None:
        """Reset the servos and the checks, as the supervisor has been reset."""
        self.interlock.reset()
        self._heard = now
        self._begin()

    def watch(self, now: float) -> None:
        """Check the wall clock. Call it several times in a timeout, whatever else arrives."""
        interlock, joints, self._now = self.interlock, self.inputs.joints, now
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
        if self._unserved and self._wiring.robot and self.writer.powered:
            self._send()  # Damping by efforts needs an answer to every sample.

    def switch_off(self) -> None:
        """Send the safe command, and nothing else until a new command enables the motors."""
        self.interlock.switch_off()
        self._send()

    def _begin(self) -> None:
        parameters, warn = self._parameters, self._outputs.warn
        self.inputs = DriverInputs(parameters, warn, self._wiring)
        self._template = make_template(parameters, self.inputs, self._proof, warn)
        if self._proof:
            self._proof.abandon()
        self._waiting = None
        self._unserved = False  # whether the newest joint sample has yet to get its efforts
        self._report(Finding(f"{self.inputs.joints.topic} has not been heard", Severity.DOUBT))

    def _take_joints(
        self,
        now: float,
        stamp: int,
        names: Sequence[str],
        values: Sequence[Sequence[float] | Array],
        wait: bool,
    ) -> None:
        inputs, joints = self.inputs, self.inputs.joints
        if not joints.take(stamp, names, *values):
            if joints.flaw:
                self.withhold(joints.flaw)
            return
        behind = self._unserved
        self._heard = self._now = now
        self._waiting, self._unserved = None, True
        if joints.previous is not None and stamp - joints.previous > _GAP * joints.tick:
            self._note_gap(stamp - joints.previous)
        if not inputs.note_joints():
            self._fresh_until = -math.inf
            self.withhold(inputs.joint_checks.problem)
            return
        self._template.read_joints()
        self.writer.note_sample(joints.sample, inputs.joint_checks.values[VELOCITY])
        self._fresh_until = now + STALE_SAMPLE * self._tick
        due = inputs.due(stamp)
        if due:
            self._waiting = stamp
            if not (wait and inputs.expecting()):
                self._release(now)
        if not due or (behind and self.motors_on):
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
        inputs.note_frame(stamp)
        frame, finding = self._template.frame(stamp, interlock.command, interlock.mode)
        self._report(finding)
        if self._proof:
            interlock.probing = self._proof.command is not None and interlock.armed
        # A half-wired robot cannot be armed, but its frames let the user check the rest. While it
        # might yet be armed, their NaN would be taken for the fault.
        undecided = interlock.armed or interlock.finding.severity is Severity.DOUBT
        if frame is None or (finding.cause and undecided and inputs.unheard()):
            return
        if interlock.admits(frame.time):
            interlock.note_frame(now, frame.time)
            self._outputs.send_frame(self._template.refine(frame))

    def _report(self, finding: Finding) -> None:
        if finding is VALID is self.interlock.finding:
            return
        changed = finding != self.interlock.finding
        self.interlock.report(finding)
        if changed:
            self._outputs.send_finding(finding)

    def _on_trip(self, cause: str) -> None:
        if self._proof:
            self._proof.forget()  # Whoever mends the fault may change the wiring.
        self._send()
        self._outputs.send_fault(cause)

    def _send(self) -> None:
        self._unserved, inputs, writer, proof = False, self.inputs, self.writer, self._proof
        inputs.sent = sent = self._template.drive(self.interlock.command)
        if sent is None and proof and self.interlock.probing:
            inputs.sent = sent = proof.command
        if sent is not None:
            self._outputs.send_command(writer.to_driver(sent))
            return
        # A joint that reads or pushes the wrong way would be driven by its damping.
        writer.distrusted = inputs.joint_checks.blamed | (proof.blamed if proof else False)
        self._outputs.send_command(writer.safe(self._now < self._fresh_until))


def make_template(
    parameters: Parameters,
    inputs: DriverInputs,
    proof: WiringProof | None,
    warn: Callable[[str], None],
) -> Template:
    """Return the template that suits the robot."""
    if inputs.joints.wiring.robot:
        return SpatialTemplate(parameters, inputs, proof, warn)
    return PlanarTemplate(parameters, inputs)


def load_kernels(parameters: Parameters, wiring: Wiring) -> None:
    """Pass a made-up sample through spare checks, so that nothing compiles while a robot runs."""
    ignore: Callable[[str], None] = lambda _: None  # noqa: E731
    inputs = DriverInputs(parameters, ignore, wiring)
    inputs.joints.take(0, wiring.names, np.zeros(len(wiring.names)), (), ())
    inputs.note_joints()
    CommandWriter(parameters, wiring, True, ignore).safe()
    if wiring.robot and inputs.imu:
        inputs.imu.take(0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0)
        make_template(parameters, inputs, None, ignore).frame(0, None, Mode.DISARMED)
