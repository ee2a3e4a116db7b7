"""The checks of the raw joint samples that every robot has, and what is left of a sample.

A joint's position is predicted by its velocity and by its last position, and its measured effort by
the commanded one. Each check looks at one of those residuals.
"""

import math
from collections.abc import Callable

import numpy as np

from slip_flat_control.drivers.joints import EFFORT, POSITION, TURNS, VELOCITY, JointReader
from slip_flat_control.drivers.stream import SECOND
from slip_flat_control.drivers.wiring import Record, records
from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.safety.evidence import Tolerance

COMMANDED = TURNS
"""The row of `JointChecks.values` with the efforts that the command in force asks for, or NaN."""

# Speeds are in rad/s for a revolute joint, and in speed scales for a sliding one.
_FASTEST = (15.0, 300.0)  # sliding, revolute; motors reach 80 rad/s, and impacts twice that
_UNREPORTED = (3.0, 60.0)  # what an impact can add and take away between two samples
_VELOCITY_MARGIN = 1.5  # a driver's filtered velocity lags the true one
_COUNTS = 3.0  # of the encoder, which may have been on the point of its next step
_JUMP_MEMORY = 0.5  # s for which a jump refuses arming, so that one at 10 Hz never lets it arm
_IMPACT = 0.05  # rad or leg lengths by which a driven joint may overshoot an end stop

_WINDOW = 0.02  # s; long enough that a driver's velocity filter hardly shifts the displacement
_LEAST_MOVE = 4.0  # counts; a smaller displacement says little about the velocity
_DEAD_MOVE = 1.5  # counts; more than a resting encoder dithers by
_VELOCITY_TOLERANCE = Tolerance(gross=4.0, fine=1.5, least=2.0, enough=200.0)  # evidence: windows
_FROZEN_TIME = 0.03  # s of one position, while something else says that the joint moves
# An encoder whose changes are this many times its smallest one does not stop on one count. Below
# the floor [rad or leg lengths] a change is a simulator's rounding.
_LIVELY, _FINEST_STEP = 10.0, 1e-6
_CREEP = 1e-3  # speed units; a joint that a simulator's friction holds reads less
_EFFORT_SWING = 0.1  # of the motor's limit; no friction holds a joint against such a change

# This many motors' readings, which have changed in each of so many samples, never all stand still.
_MANY_MOTORS, _LIVELY_SAMPLES = 6, 50

_EFFORT_SMOOTHING = 0.02  # s; it hides the delay between a command and its measured effort
_LEAST_EFFORT = 0.15  # of the joint's load; friction is less
_EFFORT_TOLERANCE = Tolerance(gross=5.0, fine=1.8, least=0.04, enough=5.0)  # evidence: seconds

_SLOWEST = 1.6  # ticks between samples; the servos' gains are set for one
_SLOW_IN_A_ROW = 15  # intervals, which no stall or burst gives
# Samples that come in bursts, as after a reset of Gazebo, are judged by their mean over this many.
_SAMPLES_FOR_A_MEAN = 200
_LONGEST_INTERVAL = 4.0  # ticks; a longer one is a gap, and counts as no more in that mean

# What is remembered of each joint. `zeros`, `frozen`, `untrue` and `misread` are its verdicts.
_MARKS = """last last_velocity speed position moving_at window_start window_time window_sum
    still_time still_sum still_effort liveliness finest moved_product moved_square windows
    measured commanded effort_product effort_square effort_time zeros frozen untrue misread"""


@compiled
def _refuted(product: float, square: float, evidence: float, tolerance: Tolerance) -> bool:
    """Whether the gain `product / square` is too far from 1, as `Agreement` would judge it."""
    if evidence < tolerance.least or square == 0.0:
        return False
    factor = tolerance.fine + (tolerance.gross - tolerance.fine) * tolerance.least / evidence
    return not 1.0 / factor <= product / square <= factor


@compiled
def _is_blank(joints: Array, sample: Array) -> bool:
    """Whether the driver's readings are all zero, as in `joint_state_publisher`'s placeholders."""
    for slot in range(len(joints)):
        joint, position = joints[slot], sample[POSITION, slot] + sample[TURNS, slot]
        reading = position / (joint.sign * joint.scale) + joint.offset
        if abs(reading) >= 1e-12 or abs(sample[VELOCITY, slot]) > 0.0:
            return False
    return True


@compiled
def _jumped(joints: Array, marks: Array, sample: Array, span: float) -> tuple[int, float]:
    """Return a joint that has moved faster than any can, and by how much; or -1."""
    blank, found, size = _is_blank(joints, sample), -1, 0.0
    for slot in range(len(joints)):
        joint, mark, velocity = joints[slot], marks[slot], abs(sample[VELOCITY, slot])
        step, reported = abs(sample[POSITION, slot] - mark.last), max(mark.last_velocity, velocity)
        mark.last, mark.last_velocity = sample[POSITION, slot], velocity
        fastest = joint.speed_unit * _FASTEST[int(joint.revolute)]
        if blank:
            most = _VELOCITY_MARGIN * mark.speed  # No impact lands every joint on zero.
        elif reported > 0.0:
            unreported = joint.speed_unit * _UNREPORTED[int(joint.revolute)]
            most = min(_VELOCITY_MARGIN * max(reported, mark.speed) + unreported, fastest)
        else:
            most = (fastest + mark.speed) / 2
        if found < 0 and step > _COUNTS * joint.encoder_step + span * most:
            found, size = slot, step
        elif found < 0:
            mark.speed = step / span
    return found, size


@compiled
def _velocity(joint: Record, mark: Record, position: float, reported: float, span: float) -> float:
    """Return the velocity to use, and compare the displacement that it adds up to with the true."""
    step, mark.position = position - mark.position, position
    if math.isinf(span):
        mark.moving_at = mark.window_start = position
        return 0.0 if math.isnan(reported) else reported
    if reported != 0.0:
        mark.moving_at, mark.zeros = position, 0.0
    elif abs(position - mark.moving_at) > _DEAD_MOVE * joint.encoder_step:
        mark.zeros = 1.0
    if mark.zeros or math.isnan(reported):
        mark.window_start, mark.window_time, mark.window_sum = position, 0.0, 0.0
        return step / span
    mark.window_time += span
    mark.window_sum += reported * span
    if mark.window_time >= _WINDOW and mark.windows < _VELOCITY_TOLERANCE.enough:
        moved, summed = position - mark.window_start, mark.window_sum
        mark.window_start, mark.window_time, mark.window_sum = position, 0.0, 0.0
        if max(abs(moved), abs(summed)) > _LEAST_MOVE * joint.encoder_step:
            mark.moved_product += summed * moved
            mark.moved_square += moved * moved
            mark.windows += 1.0
            if _refuted(mark.moved_product, mark.moved_square, mark.windows, _VELOCITY_TOLERANCE):
                mark.untrue = 1.0
    return reported


@compiled
def _watch_stillness(
    joint: Record, mark: Record, step: float, velocity: float, effort: float, span: float
) -> None:
    """Mark a joint whose position stays exactly the same while it must be moving.

    `effort` is the commanded one, or NaN while the motors are off.
    """
    if step:
        mark.finest = max(min(mark.finest or math.inf, abs(step)), _FINEST_STEP * joint.lever)
        # It falls as fast as the changes do, so a joint that comes to rest is not lively.
        mark.liveliness += 0.5 * (
            min(abs(step), 4 * mark.liveliness + mark.finest) - mark.liveliness
        )
        mark.still_time, mark.still_sum, mark.still_effort = 0.0, 0.0, effort
        return
    # Older than twice the limit is forgotten, or a small bias would add up at rest.
    mark.still_time += span
    mark.still_sum += velocity * span - mark.still_sum * span / (2 * _FROZEN_TIME)
    if mark.still_time <= _FROZEN_TIME:
        return
    creeps = abs(velocity) > _CREEP * joint.speed_unit and not math.isnan(effort)
    urged = abs(effort - mark.still_effort) > _EFFORT_SWING * joint.effort_limit > 0.0
    lively = mark.liveliness > _LIVELY * mark.finest
    if abs(mark.still_sum) > _LEAST_MOVE * joint.encoder_step or (lively and (creeps or urged)):
        mark.frozen = 1.0


@compiled
def _compare_efforts(
    joint: Record, mark: Record, measured: float, sent: float, span: float
) -> None:
    if mark.effort_time >= _EFFORT_TOLERANCE.enough or mark.misread or math.isnan(measured):
        return
    gain = min(span / _EFFORT_SMOOTHING, 1.0)
    mark.measured += gain * (measured - mark.measured)
    mark.commanded += gain * (sent - mark.commanded)
    if abs(mark.commanded) > _LEAST_EFFORT * joint.load:
        mark.effort_product += mark.measured * mark.commanded
        mark.effort_square += mark.commanded * mark.commanded
        mark.effort_time += span
        if _refuted(mark.effort_product, mark.effort_square, mark.effort_time, _EFFORT_TOLERANCE):
            mark.misread = 1.0


@compiled
def _inspect(
    joints: Array, marks: Array, sample: Array, sent: Array, span: float, values: Array
) -> tuple[int, int, bool]:
    """Fill `values`. `sent` is the command in force, which has no columns if there is none.

    Returns the number of verdicts, a joint that is beyond its range or else -1, and whether the
    efforts are measured.
    """
    verdicts, beyond, driving = 0.0, -1, sent.shape[1] > 0
    # Gazebo, like many drivers, reports zeros for efforts that it does not measure.
    measured, trusted = bool(np.any(sample[EFFORT] != 0.0)), True
    for slot in range(len(joints)):
        joint, mark, position = joints[slot], marks[slot], sample[POSITION, slot]
        step, commanded = position - mark.position, math.nan
        velocity = _velocity(joint, mark, position, sample[VELOCITY, slot], span)
        if slot < sent.shape[1]:
            effort, goal, rate, kp, kd = sent[:, slot]
            commanded = effort + kp * (goal - position) + kd * (rate - velocity)
            commanded = min(max(commanded, -joint.effort_limit), joint.effort_limit)
            if measured:
                _compare_efforts(joint, mark, sample[EFFORT, slot], commanded, span)
        if not math.isinf(span):
            _watch_stillness(joint, mark, step, velocity, commanded, span)
        values[POSITION, slot], values[VELOCITY, slot] = position, velocity
        values[EFFORT, slot], values[COMMANDED, slot] = sample[EFFORT, slot], commanded
        margin = joint.encoder_step + driving * _IMPACT * joint.lever
        if beyond < 0 and not joint.lowest - margin <= position <= joint.highest + margin:
            beyond = slot
        verdicts += mark.zeros + mark.frozen + mark.untrue + mark.misread
        trusted = trusted and not mark.misread
    if not (measured and trusted):
        values[EFFORT] = math.nan
    return int(verdicts), beyond, measured and trusted and not math.isnan(values[EFFORT].sum())


class JointChecks:
    """Checks each sample of the reader's, and mends what can be mended.

    A velocity that the driver does not give is the positions' difference. Measured efforts in
    another unit, such as amperes, or with the other sign, are given up for the commanded ones.

    Attributes:
        values: The newest valid sample, with the row `COMMANDED` in place of `TURNS`.
        measured: Whether its efforts are all measured and trusted. Any that is not is NaN.
        problem: Why the samples cannot be used; empty if they can.
        blamed: True for each motor whose joint's readings have been found wrong.
    """

    def __init__(self, joints: JointReader, warn: Callable[[str], None]) -> None:
        self._joints, self._wiring, self._warn = joints, joints.wiring, warn
        self._marks, self._off = records(len(joints.names), _MARKS), np.zeros((5, 0))
        self.values, self.measured, self.problem = joints.sample, False, ""
        self.blamed = np.zeros(self._wiring.motors, dtype=bool)
        self._span = 0.0  # since the last valid sample [s]
        self._jump, self._jump_memory, self._verdict, self._verdicts = "", 0.0, "", 0
        self._beyond, self._warned = -1, set[str]()
        self._last, self._changes, self._repeat_time = b"", 0, 0.0
        self._intervals = self._slow_in_a_row = 0
        self._mean_interval = 0.0  # ticks

    def take(self, sent: Array | None) -> bool:
        """Check the newest sample, and return whether it may be read.

        `sent` is the command in force, or None while the motors are off.
        """
        joints, table, slow = self._joints, self._wiring.table, self._rate_problem()
        self._span += joints.span
        self._jump_memory -= joints.span
        if self._jump_memory < 0.0:
            self._jump, self._jump_memory = "", 0.0
        slot, step = _jumped(table, self._marks, joints.sample, joints.span)
        if slot >= 0:
            self.problem = self._jump = self._describe_jump(slot, step)
            self._jump_memory = _JUMP_MEMORY
            return False
        span, self._span, self.values = self._span, 0.0, np.empty_like(joints.sample)
        verdicts, self._beyond, self.measured = _inspect(
            table,
            self._marks,
            joints.sample,
            self._off if sent is None else sent,
            span,
            self.values,
        )
        if verdicts != self._verdicts:
            self._verdicts = verdicts
            self._read_verdicts()
        self._watch_repeats(sent is not None)
        self.problem = self._jump or slow or self._verdict
        return True

    def out_of_range(self) -> str:
        """Return which joint reads a position that it cannot have, or nothing."""
        if self._beyond < 0:
            return ""
        joint, position = self._wiring.joints[self._beyond], self.values[POSITION, self._beyond]
        return (
            f"{joint.label} reads {position:.3g} {joint.unit}, but can only be from "
            f"{joint.lowest:.3g} to {joint.highest:.3g} {joint.unit}"
        )

    def _watch_repeats(self, driving: bool) -> None:
        """Name a driver that repeats one whole sample, however coarse its encoders are."""
        last, self._last = self._last, self._joints.sample.tobytes()
        if last != self._last:
            self._changes, self._repeat_time = 0 if self._repeat_time else self._changes + 1, 0.0
            return
        self._repeat_time += self._joints.span
        lively = self._changes >= _LIVELY_SAMPLES and len(self.blamed) >= _MANY_MOTORS
        if driving and lively and self.measured and self._repeat_time > _FROZEN_TIME:
            self.blamed = np.ones_like(self.blamed)
            self._verdict = self._verdict or "all the joints' readings are frozen: none changes"

    def _rate_problem(self) -> str:
        """Name a driver that is slower than `controller.rate`, and forgive single gaps."""
        joints = self._joints
        if joints.stamp is None or joints.previous is None:
            return ""
        interval = (joints.stamp - joints.previous) / joints.tick
        self._slow_in_a_row = self._slow_in_a_row + 1 if interval > _SLOWEST else 0
        self._intervals = count = min(self._intervals + 1, _SAMPLES_FOR_A_MEAN)
        self._mean_interval += (min(interval, _LONGEST_INTERVAL) - self._mean_interval) / count
        slow_on_average = count == _SAMPLES_FOR_A_MEAN and self._mean_interval > _SLOWEST
        if self._slow_in_a_row < _SLOW_IN_A_ROW and not slow_on_average:
            return ""
        return (
            f"{joints.topic} comes at {SECOND / joints.period:.0f} Hz, "
            f"but controller.rate is {SECOND / joints.tick:g} Hz"
        )

    def _describe_jump(self, slot: int, step: float) -> str:
        joints, joint = self._joints, self._wiring.joints[slot]
        likely = "its encoder slipped or restarted, it has a second publisher, or its unit is wrong"
        likely += " (driver.joint_scales)"
        if _is_blank(self._wiring.table, joints.sample):
            likely = "all joints read 0, so a second publisher, such as joint_state_publisher, is "
            likely += "probably running"
        return (
            f"{joint.label} jumped by {step:.3g} {joint.unit} in {1000 * joints.span:.3g} ms on "
            f"{joints.topic}, as no joint can: {likely}"
        )

    def _read_verdicts(self) -> None:
        marks, problems = self._marks, []
        self.blamed = (marks["frozen"] + marks["untrue"] > 0.0)[: len(self.blamed)]
        for joint, mark, velocity in zip(
            self._wiring.joints, marks, self.values[VELOCITY], strict=True
        ):
            if mark.frozen:
                together = (marks["still_time"] > _FROZEN_TIME / 2).all()
                problems.append(
                    f"{joint.label} is frozen: its position stays the same, while its velocity "
                    f"reads {velocity:.3g} {joint.unit}/s"
                    + (", and all the joints' readings stand still" if together else "")
                )
            elif mark.untrue:
                gain = mark.moved_product / mark.moved_square
                problems.append(
                    f"the velocity of {joint.label} is {gain:.3g} "
                    "times the rate of its position: the driver must give both in one unit and "
                    "sign, which driver.joint_scales converts, or give no velocity"
                )
            if mark.zeros and "zeros" not in self._warned:
                self._warned.add("zeros")
                self._warn(
                    f"the velocity of {joint.label} stays at 0 while its position moves; it is "
                    "taken as missing, and the positions' differences are used"
                )
            if mark.misread and "misread" not in self._warned:
                self._warned.add("misread")
                self._warn(
                    f"the measured effort of {joint.label} is "
                    f"{mark.effort_product / mark.effort_square:.2g} times the commanded one, so "
                    "it is ignored; it must be in N·m or N at the joint, with the position's sign"
                )
        self._verdict = next(iter(problems), "")
