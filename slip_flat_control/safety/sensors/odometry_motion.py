"""While running: odometry must agree with itself, with gravity, and with the leg in stance."""

import math
from typing import NamedTuple

from slip_flat_control.model.robot import Robot
from slip_flat_control.model.signals import SensorFrame
from slip_flat_control.safety.evidence import Agreement, Persistence, Tilt, Tolerance
from slip_flat_control.safety.sensors.advice import LEG_ADVICE
from slip_flat_control.safety.sensors.loads import Sample

_SHORTEST_SPAN, _LONGEST_SPAN = 0.15, 0.4  # bounces, over which a displacement is compared
_LEAST_MOVE = 0.02  # leg lengths; less than this may be the encoders' steps or the foot's give
_TOLERANCE = Tolerance(gross=4.0, fine=1.25, least=2.0, enough=100.0)  # evidence: displacements
_TILT = 0.06  # rad that odometry and the leg may disagree on the vertical
# A velocity that lags by 20 ms gains or loses this much on the position over a stance.
_LAG_DISTANCE = 0.25  # leg lengths
_MOST_BIAS = 0.1  # speed scales, on average
_MOST_FALL, _FALL_TIME = 2.5, 0.08  # gravities, and s; a push or a jerk of the leg is shorter
_DEVIATIONS = 4.0  # of the odometry's stated noise
_PROVEN_TIME = 200.0  # bounces, after which the wiring is taken as sound
_GRACE = 0.025  # s; a crash upsets odometry too, and by then it has been named as a fall
_UNITS = "it must be in m and m/s, with x forward and z up"


class _Move(NamedTuple):
    """One axis's displacement over a short span, three ways [m], and the first two's variances."""

    by_position: float
    by_velocity: float
    by_leg: float
    position_variance: float
    velocity_variance: float


def _moves(old: SensorFrame, new: SensorFrame, span: float) -> tuple[_Move, _Move]:
    leg_x = new.leg_length * math.cos(new.leg_angle) - old.leg_length * math.cos(old.leg_angle)
    leg_z = new.leg_length * math.sin(new.leg_angle) - old.leg_length * math.sin(old.leg_angle)
    noise = (2 * max(new.position_variance, 0.0), max(new.velocity_variance, 0.0) * span * span)
    return (
        _Move(new.x - old.x, (new.vx + old.vx) / 2 * span, leg_x, *noise),
        _Move(new.z - old.z, (new.vz + old.vz) / 2 * span, leg_z, *noise),
    )


class _Axis:
    """Compares the three measures of the displacement along one axis."""

    def __init__(self, name: str, robot: Robot) -> None:
        self._name, self._robot, self._least = name, robot, _LEAST_MOVE * robot.leg_length
        self._with_leg, self._with_itself = Agreement(_TOLERANCE), Agreement(_TOLERANCE)
        self._drift = self._drift_variance = 0.0  # of the summed velocity from the position

    def problem(self, move: _Move, planted: bool, elapsed: float) -> str:
        name, robot = self._name, self._robot
        if planted and abs(move.by_leg) > self._least:
            agreement = self._with_leg
            if agreement.refutes(move.by_position, move.by_leg, variance=move.position_variance):
                return (
                    f"the odometry's {name} shows {agreement.gain:.2g} times the motion that the "
                    f"leg's joints show: {_UNITS}. Or else {LEG_ADVICE}, or the foot is slipping"
                )
        if abs(move.by_position) > self._least + _DEVIATIONS * math.sqrt(move.position_variance):
            agreement = self._with_itself
            if agreement.refutes(move.by_velocity, move.by_position, 1.0, move.velocity_variance):
                return (
                    f"the odometry's {name} velocity is {agreement.gain:.2g} times the rate of its "
                    f"position: {_UNITS}"
                )
        self._drift += move.by_velocity - move.by_position
        self._drift_variance += move.velocity_variance
        allowed = _LAG_DISTANCE * robot.leg_length + _MOST_BIAS * robot.speed_scale * elapsed
        allowed += _DEVIATIONS * math.sqrt(self._drift_variance + move.position_variance)
        if abs(self._drift) > allowed:
            return (
                f"the odometry's {name} velocity differs from the rate of its position by "
                f"{self._drift / elapsed:.2g} m/s: {_UNITS}"
            )
        return ""


class OdometryMotionCheck:
    """Judges the odometry's displacements, until the robot has run for long enough to prove it."""

    def __init__(self, robot: Robot) -> None:
        self._robot, self._bounce = robot, robot.bounce_time
        self._axes, self._tilt = (_Axis("x", robot), _Axis("z", robot)), Tilt(_TILT)
        self._too_fast = Persistence(_FALL_TIME)
        self._start: SensorFrame | None = None  # of the span that is being measured
        self._planted = False  # whether the foot has been planted for all of that span
        self._elapsed = self._hopped = 0.0
        self._verdict, self._grace = "", Persistence(_GRACE)

    def problem(self, sample: Sample, located: SensorFrame | None) -> str:
        """Take the next sample and its newest frame with odometry, and return what disagrees."""
        self._verdict = self._verdict or self._judge(sample, located)
        return self._verdict if self._grace.holds(bool(self._verdict), sample.span) else ""

    def _judge(self, sample: Sample, located: SensorFrame | None) -> str:
        self._planted = self._planted and sample.planted
        if located is None or self._hopped > _PROVEN_TIME * self._bounce:
            return ""
        start, planted = self._start, self._planted
        span = (located.time - located.age) - (start.time - start.age) if start else math.inf
        if span < _SHORTEST_SPAN * self._bounce:
            return ""
        self._start, self._planted = located, sample.planted
        if start is None or span > _LONGEST_SPAN * self._bounce:
            return ""
        self._elapsed += span
        self._hopped += span * sample.hopping
        forward, up = moves = _moves(start, located, span)
        for axis, move in zip(self._axes, moves, strict=True):
            if problem := axis.problem(move, planted, self._elapsed):
                return problem
        tilted = self._tilt_problem(forward, up, span) if planted else ""
        return tilted or self._fall_problem(located.vz - start.vz, up, span)

    def _tilt_problem(self, forward: _Move, up: _Move, span: float) -> str:
        if abs(up.by_leg) < _LEAST_MOVE * self._robot.leg_length:
            return ""
        leak, evidence = forward.by_position - forward.by_leg, span / self._bounce
        if tilt := self._tilt.excess(leak, up.by_leg, evidence, forward.position_variance):
            return (
                f"the odometry and the leg's joints disagree by {tilt:.2f} rad on where up is: "
                "check driver.joint_offsets, or the foot is slipping"
            )
        return ""

    def _fall_problem(self, gain_in_speed: float, up: _Move, span: float) -> str:
        noise = _DEVIATIONS * math.sqrt(2 * up.velocity_variance) / span
        gravity = self._robot.gravity
        if self._too_fast.holds(-gain_in_speed > _MOST_FALL * gravity * span + noise, span):
            return (
                f"the odometry falls at {-gain_in_speed / span / gravity:.2g} gravities: {_UNITS}"
            )
        return ""
