"""A free body's IMU: its three signals against each other, and the attitude that they give.

The gyro predicts each orientation from the last one. The IMU's own orientation is taken while it
agrees. A leap of its heading is taken out. While it gives none, or one that never changes, the
prediction is used, and the accelerometer slowly levels that.
"""

import math
from collections.abc import Callable

import numpy as np

from slip_flat_control.drivers.wiring import Record, Wiring, records
from slip_flat_control.model.compiled import Array, compiled
from slip_flat_control.model.rotations import quaternion_matrix, quaternion_product
from slip_flat_control.safety.sensors.advice import imu_advice

Vector = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]

_LEAP = 0.05  # rad by which one sample may differ from its prediction, with the body at rest
_LAG = 0.02  # s by which an IMU's orientation may lag its gyro
_TURN_ERROR = 0.25  # rad by which the gyro and the orientation may come to disagree on the tilt
_TURN_TIME = 0.3  # s in which such a disagreement is forgotten, so that a bias is none
_HEADING_SLIP = 0.1  # rad; a heading that slips from the gyro's by more is put back
_MOST_SLIP, _SLIP_TIME = 0.8, 2.0  # rad and s; slips that add up to more are a wrong gyro
_LONGEST_LEAP = 0.03  # s for which a tilt that has leapt is ignored
_OWN_AFTER = 0.2  # s without a new orientation
# Levelling by the accelerometer [1/s]. A change of speed tilts the estimate by that times Δv / g.
_LEVELLING, _LEVELLING_AT_REST = 0.1, 10.0
_BIAS_TIME, _MOST_BIAS = 0.5, 0.05  # s, and rad/s; a gyro that reads less at rest reads its bias
_FROZEN_TIME, _FROZEN_HOLDS = 0.03, 3.5  # s, and times as long as it usually keeps one value
_LIVELY_UPDATES = 10.0  # after which a signal is known to have noise

# A robot at rest may be this far from reading like one.
_GRAVITY_ERROR, _GRAVITY_ANGLE, _RESTING_SPIN = 0.2, 0.3, 0.5  # share of gravity, rad and rad/s
_KNOCK_TIME = 0.1  # s
_CLEAR_ANGLE = 0.08  # rad; more than an accelerometer's bias and noise

_HEADING_LEAPT, _OWN_FILTER, _DISAGREES, _ACCELEROMETER_FROZEN, _GYRO_FROZEN = 1, 2, 4, 8, 16
_STATE = "x y z w heading begun aligned error_x error_y error_z slip leap_time bias_x bias_y bias_z"


@compiled
def _product(first: Quaternion, second: Quaternion) -> Quaternion:
    (a, b, c, d), (x, y, z, w) = first, second
    return (
        d * x + a * w + b * z - c * y,
        d * y + b * w + c * x - a * z,
        d * z + c * w + a * y - b * x,
        d * w - a * x - b * y - c * z,
    )


@compiled
def _unit(x: float, y: float, z: float, w: float) -> Quaternion:
    size = math.sqrt(x * x + y * y + z * z + w * w)
    return x / size, y / size, z / size, w / size


@compiled
def _inverse(turn: Quaternion) -> Quaternion:
    return -turn[0], -turn[1], -turn[2], turn[3]


@compiled
def _rotated(turn: Quaternion, x: float, y: float, z: float) -> Vector:
    return _product(_product(turn, (x, y, z, 0.0)), _inverse(turn))[:3]


@compiled
def _about_z(angle: float) -> Quaternion:
    return 0.0, 0.0, math.sin(angle / 2), math.cos(angle / 2)


@compiled
def _is_frozen(hold: Record, x: float, y: float, z: float, span: float) -> bool:
    """Follow how long a signal keeps each value, and return whether a noisy one has stopped."""
    if (x, y, z) != (hold.x, hold.y, hold.z):
        hold.updates += 1.0
        hold.usual += (hold.time + span - hold.usual) / min(hold.updates, _LIVELY_UPDATES)
        hold.x, hold.y, hold.z, hold.time = x, y, z, 0.0
        return False
    hold.time += span
    limit = max(_FROZEN_TIME, _FROZEN_HOLDS * hold.usual)
    return bool(hold.updates >= _LIVELY_UPDATES and hold.time > limit)


@compiled
def _follow(
    state: Record, given: Quaternion, predicted: Quaternion, leap: float, span: float
) -> tuple[Quaternion, int]:
    """Return the orientation to use, and the events, when the IMU gives a new one."""
    x, y, z, w = _product(_product(_about_z(state.heading), given), _inverse(predicted))
    twice, events = math.copysign(2.0, w), 0
    yaw, tilt = 2 * math.atan2(twice * z, abs(2 * w)), 2 * math.hypot(x, y)
    if not state.aligned:
        state.aligned, state.heading = 1.0, state.heading - yaw
    elif tilt > leap:
        state.leap_time += span
        return predicted, _DISAGREES if state.leap_time > _LONGEST_LEAP else 0
    elif abs(yaw) > leap:
        state.heading, state.slip = state.heading - yaw, state.slip + _HEADING_SLIP
        events = _HEADING_LEAPT
    else:
        keep, state.leap_time = max(1.0 - span / _TURN_TIME, 0.0), 0.0
        state.error_x = keep * state.error_x + twice * x
        state.error_y = keep * state.error_y + twice * y
        state.error_z = keep * state.error_z + yaw
        state.slip *= max(1.0 - span / _SLIP_TIME, 0.0)
        if abs(state.error_z) > _HEADING_SLIP + leap - _LEAP:
            state.heading, state.slip = state.heading - state.error_z, state.slip + _HEADING_SLIP
            state.error_z, events = 0.0, _HEADING_LEAPT
    if math.hypot(state.error_x, state.error_y) > _TURN_ERROR or state.slip > _MOST_SLIP:
        events = _DISAGREES
    return _product(_about_z(state.heading), given), events


@compiled
def _predict(
    state: Record, felt: Vector, spin: Vector, own: bool, rest: bool, span: float
) -> Quaternion:
    """Return the last orientation turned by the gyro, and if `own` toward `felt` [gravities]."""
    last, (x, y, z) = (state.x, state.y, state.z, state.w), spin
    if own:
        if rest and math.sqrt(x * x + y * y + z * z) < _MOST_BIAS:
            share = min(span / _BIAS_TIME, 1.0)
            state.bias_x += share * (x - state.bias_x)
            state.bias_y += share * (y - state.bias_y)
            state.bias_z += share * (z - state.bias_z)
        gain = min(_LEVELLING_AT_REST if rest else _LEVELLING, 1.0 / span)
        (a, b, c), (d, e, f) = felt, _rotated(_inverse(last), 0.0, 0.0, 1.0)
        x += gain * (b * f - c * e) - state.bias_x
        y += gain * (c * d - a * f) - state.bias_y
        z += gain * (a * e - b * d) - state.bias_z
    return _product(last, _unit(x * span / 2, y * span / 2, z * span / 2, 1.0))


@compiled
def _update(
    states: Array, holds: Array, raw: tuple[float, ...], mount: Quaternion, scale: float,
    gravity: float, rest: bool, span: float, out: Array,
) -> int:  # fmt: skip
    """Put the body's acceleration, spin and orientation into `out`, and return the events."""
    state, events = states[0], 0
    a, b, c = _rotated(mount, scale * raw[0], scale * raw[1], scale * raw[2])
    spin = _rotated(mount, raw[3], raw[4], raw[5])
    if _is_frozen(holds[0], raw[0], raw[1], raw[2], span):
        events |= _ACCELEROMETER_FROZEN
    if _is_frozen(holds[1], raw[3], raw[4], raw[5], span):
        events |= _GYRO_FROZEN
    # Exactly no rotation is what a driver sends that has no orientation.
    absent, waited = math.isnan(raw[9]) or raw[9] == 1.0 and not (raw[6] or raw[7] or raw[8]), 0.0
    if absent:
        holds[2].time += span
    else:
        waited = holds[2].time + span
        _is_frozen(holds[2], raw[6], raw[7], raw[8], span)
    given = _product(_unit(raw[6], raw[7], raw[8], raw[9]), _inverse(mount))
    if not state.begun:
        size = math.sqrt(a * a + b * b + c * c)
        level = _unit(b, -a, 0.0, size + c) if size + c > 1e-6 else (1.0, 0.0, 0.0, 0.0)
        turn, state.begun, state.aligned = level if absent else given, 1.0, 0.0 if absent else 1.0
    else:
        own = holds[2].time > _OWN_AFTER or not state.aligned
        turn = _predict(state, (a / gravity, b / gravity, c / gravity), spin, own, rest, span)
        if holds[2].time > _OWN_AFTER and holds[1].time < _OWN_AFTER / 2 and not rest:
            events, state.aligned = events | _OWN_FILTER, 0.0
        elif not (absent or holds[2].time):
            leap = _LEAP + _LAG * math.sqrt(spin[0] ** 2 + spin[1] ** 2 + spin[2] ** 2)
            if rest:  # Nothing depends on the heading yet, so the IMU's own is taken.
                state.error_x = state.error_y = state.error_z = state.slip = 0.0
                turn = _product(_about_z(state.heading), given) if state.aligned else turn
            turn, found = _follow(state, given, turn, leap * max(waited / _LAG, 1.0), waited)
            events |= found
    state.x, state.y, state.z, state.w = turn = _unit(turn[0], turn[1], turn[2], turn[3])
    for index, value in enumerate((a, b, c, *spin, *turn)):
        out[index] = value
    return events


class ImuChecks:
    """Follows the IMU's samples, one a tick.

    Attributes:
        acceleration: The newest specific force, in the body's axes [m/s²].
        spin: Likewise the angular velocity [rad/s].
        orientation: The body's, as a unit quaternion (x, y, z, w).
        problem: Why the robot cannot be controlled; empty if it can.
        loss: Why it can only sit down; empty if it can go on.
    """

    def __init__(self, wiring: Wiring, gravity: float, warn: Callable[[str], None]) -> None:
        self._wiring, self._gravity, self._warn = wiring, gravity, warn
        self._mount = tuple(wiring.imu_quaternion.tolist())
        self._state, self._holds = records(1, _STATE), records(3, "x y z time usual updates")
        self._raw: tuple[float, ...] = ()
        self._warned, self._size, self.problem, self.loss = 0, 0.0, "", ""
        self.acceleration, self.spin, self.orientation = np.zeros(3), np.zeros(3), np.zeros(4)

    def take(self, raw: tuple[float, ...], span: float, powered: bool) -> None:
        """Take a sample of `ImuSensor`, `span` [s] after the last; `powered` if motors are on."""
        self._raw, out = raw, np.empty(10)
        events = _update(
            self._state, self._holds, raw, self._mount, self._wiring.imu_scale, self._gravity,
            not powered, span, out,
        )  # fmt: skip
        self.acceleration, self.spin, self.orientation = out[:3], out[3:6], out[6:]
        self.problem, size = "", math.hypot(*self.acceleration)
        # A limp leg that drops onto the floor knocks the IMU, so one sample says little.
        share = 1.0 if powered or not self._size else min(span / _KNOCK_TIME, 1.0)
        self._size += share * (size - self._size)
        if events and powered:
            self._read(events)
        if self.loss:
            self.acceleration = self._gravity * quaternion_matrix(self.orientation)[2]

    def problem_at_rest(self) -> str:
        """Return how the IMU fails to read like that of a robot at rest, or nothing."""
        size, gravity = self._size, self._gravity
        if abs(size - gravity) > _GRAVITY_ERROR * gravity:
            return (
                f"the IMU's acceleration has the size {size:.3g}, but at rest it is {gravity:.3g} "
                f"m/s²; keep the robot still, or {imu_advice((0.0, 0.0, size), gravity)}"
            )
        angle = self._angle_from_up(self.orientation)
        if angle > _CLEAR_ANGLE and self._angle_from_up(self.read_w_first()) < angle / 3:
            return W_FIRST
        if angle > _GRAVITY_ANGLE:
            return (
                "the IMU's acceleration does not point up by the IMU's own orientation; check the "
                "sign of driver.imu_scale, and that the quaternion is x, y, z, w"
            )
        if (spin := math.hypot(*self.spin)) > _RESTING_SPIN:
            return (
                f"the IMU's angular velocity is {spin:.3g} rad/s, but the robot must be at rest; "
                "if it is, the gyro's unit is not rad/s"
            )
        return ""

    def read_w_first(self) -> Array:
        """Return the body's orientation if the IMU's quaternion is really (w, x, y, z)."""
        unmount = self._wiring.imu_quaternion * (-1.0, -1.0, -1.0, 1.0)
        return quaternion_product(np.roll(self._raw[6:], -1), unmount)

    def _angle_from_up(self, orientation: Array) -> float:
        up = quaternion_matrix(orientation)[2] @ self.acceleration / math.hypot(*self.acceleration)
        return math.acos(max(min(up, 1.0), -1.0)) if math.isfinite(up) else math.inf

    def _read(self, events: int) -> None:
        if events & _GYRO_FROZEN:
            signal = "readings are" if events & _ACCELEROMETER_FROZEN else "angular velocity is"
            self.problem = f"the IMU's {signal} frozen"
        elif events & _DISAGREES:
            self.problem = (
                "the IMU's angular velocity does not match the change of its orientation: it must "
                "be in rad/s in the IMU's own axes, and the quaternion must be x, y, z, w"
            )
        elif events & _ACCELEROMETER_FROZEN:
            self.loss = "the IMU's acceleration is frozen"
        for event, line in _WARNINGS.items():
            if events & event & ~self._warned:
                self._warned |= event
                self._warn(line)


W_FIRST = "the IMU's quaternion has w first: its driver must give it in the order x, y, z, w"
"""The cause when the orientation fits the other signals only in the other order."""

_WARNINGS = {
    _HEADING_LEAPT: "the IMU's heading jumped, as a magnetometer's does; the gyro's is followed",
    _OWN_FILTER: "the IMU gives no orientation, or one that never changes, so the robot runs on "
    "its own attitude filter",
}
