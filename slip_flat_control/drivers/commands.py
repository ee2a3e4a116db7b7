"""The motors' commands on their way out: into the driver's own terms, and the safe command."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from slip_flat_control.drivers.checks.joints import JointChecks
from slip_flat_control.drivers.joints import POSITION, TURNS, VELOCITY, JointReader
from slip_flat_control.drivers.wiring import Wiring
from slip_flat_control.errors import InputError
from slip_flat_control.legs.interface import JointCommand
from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.robot.bodies import pinocchio
from slip_flat_control.robot.model import LeggedRobot

EFFORTS, POSITIONS, VELOCITIES, KP, KD = range(5)
"""The rows of a command as an array, which has a column for each motor, in the model's terms."""

STALE_SAMPLE = 3.0
"""Ticks after which a joint sample is too old to damp by."""

# The safe damping is enough for the body to sink from standing in a second or so [m g L times the
# time scale], but a joint's velocity must not decay faster than the loop that damps it can follow:
# in a driver at 1 kHz this rate [1/s], and through this computer this many rad per delay.
_SINKING_DAMPING, _DRIVER_DECAY, _DELAYED_DECAY = 0.3, 600.0, 0.6
_UNSTATED_DELAY = 0.004  # s that are allowed for beyond `driver.delay`
_DAMPING_EFFORT = 0.25  # share of a motor's limit that damping through this computer may use


def command_topics(parameters: Parameters) -> tuple[str, ...]:
    """Return the topics that the motors' commands go out on, or raise `InputError`."""
    if parameters["driver.command"] == "impedance":
        names = parameters.texts("driver.impedance_topics")
        if not len(set(names)) == len(names) == len(JointCommand._fields):
            raise InputError(
                "driver.impedance_topics needs five topics that differ: positions, velocities, "
                "efforts, kp and kd"
            )
        return names
    names = parameters.texts("driver.effort_topics")
    if len(names) not in (1, 2) or len(set(names)) < len(names):
        raise InputError("driver.effort_topics needs one topic, or two that differ")
    if len(names) == 2 and parameters.is_free_body:
        raise InputError("driver.effort_topics needs one topic for all the joints of a free body")
    return names


def no_effort(motors: int) -> JointCommand:
    """Return the command that leaves this many motors free."""
    return JointCommand(*[(0.0,) * motors] * len(JointCommand._fields))


def least_inertias(robot: LeggedRobot) -> Array:
    """Return each joint's inertia while the others are free, standing, which is its least."""
    pose = np.concatenate([[0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0], robot.standing_angles])
    upper = np.triu(pinocchio().crba(robot.model, robot.model.createData(), pose))[6:, 6:]
    mass = upper + np.triu(upper, 1).T + np.diag(robot.motors.inertias)
    return 1.0 / np.diag(np.linalg.inv(mass))


def safe_damping(parameters: Parameters, wiring: Wiring) -> Array:
    """Return the safe command's kd [N·m·s/rad]. A leg on a boom cannot topple, so it has none."""
    if (robot := wiring.robot) is None:
        return np.zeros(wiring.motors)
    decay = _DRIVER_DECAY
    if parameters["driver.command"] == "effort":
        delay = parameters.number("driver.delay") + 1.5 * parameters.tick + _UNSTATED_DELAY
        decay = _DELAYED_DECAY / delay
    sinking = _SINKING_DAMPING * robot.weight * robot.leg_length * robot.time_scale
    return np.minimum(sinking, decay * least_inertias(robot))


@compiled
def _to_driver(
    joints: Array, sample: Array, rates: Array, command: Array, wraps: Array, lead: float
) -> Array:
    """Return an impedance `command` in the driver's order, signs and units.

    effort + kp (position - q) + kd (velocity - q̇) is the same law about any other set points, if
    the effort takes up the difference. Unless `lead` is NaN, they are moved to the joint's own
    motion that much later [s]. A new gain on an old set point, or the reverse, then adds only what
    one sample's motion gives. That is also done for a joint that `wraps`, and its kp is dropped.
    """
    sent = np.zeros_like(command)
    for slot in range(command.shape[1]):
        joint, now = joints[slot], sample[POSITION, slot]
        effort, position, velocity, kp, kd = command[:, slot]
        if wraps[slot] or not math.isnan(lead):
            expected = now + rates[slot] * (0.0 if math.isnan(lead) else lead)
            effort += kp * (position - expected) + kd * (velocity - rates[slot])
            effort = min(max(effort, -joint.effort_limit), joint.effort_limit)
            position, velocity = expected, rates[slot]
        elif kp == 0.0:
            position = now
        place, gain = int(joint.place), joint.sign * joint.scale
        # Adding zero turns -0.0 into 0.0.
        sent[EFFORTS, place] = joint.sign * effort + 0.0
        sent[POSITIONS, place] = (position + sample[TURNS, slot]) / gain + joint.offset
        sent[VELOCITIES, place] = velocity / gain + 0.0
        sent[KP, place] = 0.0 if wraps[slot] else kp * joint.scale
        sent[KD, place] = kd * joint.scale
    return sent


class CommandWriter:
    """Undoes the order, signs, units, offsets and whole turns that were taken off the readings.

    Args:
        parameters: The robot's.
        wiring: Likewise.
        atomic: Whether a command's five parts reach the motors together. On five topics they do
            not, so each command is then rewritten to be safe in any mixture with the last one.
        warn: Tells the user of something that has not stopped the robot.

    Attributes:
        powered: Whether the motors have been on. From then on the safe command damps a free body.
        positions_known: Whether any joint sample has come, so that the safe positions are true.
        distrusted: True for each joint whose readings must not be used to damp it.
    """

    def __init__(
        self, parameters: Parameters, wiring: Wiring, atomic: bool, warn: Callable[[str], None]
    ) -> None:
        self._wiring, self._warn, motors = wiring, warn, wiring.motors
        self._impedance = parameters["driver.command"] == "impedance"
        self._lead = math.nan if atomic else parameters.number("driver.delay")
        self._damping, self._none = safe_damping(parameters, wiring), no_effort(motors)
        self._limits = _DAMPING_EFFORT * np.array([j.effort_limit for j in wiring.joints[:motors]])
        self._order = np.argsort(wiring.places[:motors])
        self._signs = wiring.signs[self._order]
        self.powered = self.positions_known = False
        self.distrusted = np.zeros(motors, dtype=bool)
        self._sample, self._rates = np.zeros((4, len(wiring.joints))), np.zeros(len(wiring.joints))
        self._wraps, self._turns = np.zeros(motors), b""

    def note_sample(self, sample: Array, rates: Array) -> None:
        """Take the newest valid sample of the joints, and their velocities [rad/s or m/s]."""
        if self._impedance and (turns := sample[TURNS].tobytes()) != self._turns:
            self._turns, changed = turns, sample[TURNS] != self._sample[TURNS]
            for slot, joint in enumerate(self._wiring.joints[: len(self._wraps)]):
                if self.positions_known and changed[slot] and not self._wraps[slot]:
                    self._wraps[slot] = 1.0
                    self._warn(
                        f"the reading of {joint.label} wraps by a whole turn, which its driver's "
                        "PD loop cannot follow; its kp term is sent as effort instead"
                    )
        self._sample, self._rates, self.positions_known = sample, rates, True

    def safe(self, fresh: bool = False) -> JointCommand:
        """Return the safe command. `fresh` says whether the newest sample can be damped by.

        An impedance command's positions are the joints' own, so that a gain which is still in
        force, or which arrives first at the next start, pulls nowhere. They are zero only while no
        joint has been heard.
        """
        wiring, motors = self._wiring, self._wiring.motors
        if not self._impedance:
            if not (fresh and self.powered and wiring.robot):
                return self._none
            efforts = np.where(self.distrusted, 0.0, -self._damping * self._rates)
            return self._effort_command(efforts.clip(-self._limits, self._limits))
        command = np.zeros((5, motors))
        command[KD] = self._damping * self.powered
        sent = _to_driver(wiring.table, self._sample, self._rates, command, command[KP], math.nan)
        sent[POSITIONS] *= self.positions_known
        return JointCommand(*map(tuple, sent.tolist()))

    def to_driver(self, command: Array) -> JointCommand:
        """Return a command of the model's as the driver counts its joints."""
        self.powered = True
        if not self._impedance:
            return self._effort_command(command[EFFORTS])
        table = self._wiring.table
        sent = _to_driver(table, self._sample, self._rates, command, self._wraps, self._lead)
        return JointCommand(*map(tuple, sent.tolist()))

    def _effort_command(self, efforts: Array) -> JointCommand:
        sent = self._signs * efforts[self._order] + 0.0
        return JointCommand(tuple(sent.tolist()), *self._none[1:])


class GuardCommand:
    """The safe command of a process that stands outside the controller's.

    `now` is the wall's steady clock [s].

    Attributes:
        topic: The joints' topic, if it damps by efforts and so needs them; else empty.
    """

    def __init__(self, parameters: Parameters) -> None:
        self._parameters, self._wiring = parameters, Wiring(parameters)
        self._writer = CommandWriter(parameters, self._wiring, False, lambda _: None)
        self._writer.powered = True
        self._begin()
        needs_joints = self._wiring.robot and parameters["driver.command"] == "effort"
        self.topic = self._joints.topic if needs_joints else ""
        self._heard = -math.inf
        # Nothing may compile at the moment when the guard is needed.
        self.take_joints(-math.inf, 0, self._joints.names, self._wiring.offsets, (), ())
        self.command(0.0)
        self._writer.positions_known = False
        self._begin()

    def take_joints(
        self, now: float, stamp: int, names: Sequence[str], *values: Sequence[float] | Array
    ) -> None:
        """Take a `JointState`; `values` are its positions, velocities and efforts."""
        if self._joints.named_in(names):
            if self._joints.jumps_back(stamp):
                self._begin()
            joints, checks = self._joints, self._checks
            if joints.take(stamp, names, *values) and checks.take(None):
                self._writer.note_sample(joints.sample, checks.values[VELOCITY])
                self._writer.distrusted, self._heard = checks.blamed, now

    def command(self, now: float) -> JointCommand:
        """Return zero effort for a leg on a boom, and damping for a free body."""
        return self._writer.safe(now - self._heard < STALE_SAMPLE * self._parameters.tick)

    def _begin(self) -> None:
        self._joints = JointReader(self._parameters, self._wiring)
        self._checks = JointChecks(self._joints, lambda _: None)
