"""While running: a sensor that repeats its last value under new stamps.

An unchanging value is no proof. A coarse encoder repeats itself, and so does a simulator's IMU in
flight. A sensor is frozen only if another shows that it should have changed.
"""

import math

from slip_flat_control.safety.sensors.loads import Gauges, Sample

_WINDOW = 0.027  # s of repeats; longer than a 50 Hz sensor holds its value
_LOADED, _CHANGE = 0.5, 0.5  # weights: the witness's least load, and its change over the repeats
# Noise reverses its direction in two samples out of three, and smooth motion hardly ever does.
_NOISY, _NOISE_SMOOTHING = 0.45, 0.01  # share of reversals, and the weight of one sample in it
_LEAST_NOISE = 1e-4  # m/s²; less than this is a simulator's rounding
_LONGEST_FREE_FALL = 4.0  # s; on Earth that is a hop of 20 m


class _Repeats:
    """Follows one value, and the range of a witness's load while that value stays the same."""

    def __init__(self) -> None:
        self._value = math.nan
        self._time, self._least, self._most = 0.0, math.inf, -math.inf

    def frozen(self, value: float, witness: float, span: float) -> bool:
        if value != self._value or not witness > _LOADED:
            self._value, self._time, self._least, self._most = value, 0.0, math.inf, -math.inf
            return False
        self._time += span
        self._least, self._most = min(self._least, witness), max(self._most, witness)
        return self._time > _WINDOW and self._most - self._least > _CHANGE


class FrozenCheck:
    """Watches the accelerometer by the leg, and the leg by the accelerometer or the foot."""

    def __init__(self, gauges: Gauges) -> None:
        self._gauges, self._imu, self._leg = gauges, _Repeats(), _Repeats()
        self._last_reading = self._last_change = 0.0
        self._reversals = self._repeat_time = self._falling_time = 0.0

    def problem(self, sample: Sample) -> str:
        """Take the next sample, and return what is frozen, or nothing."""
        gauges, frame, span, (leg, foot, body) = (
            self._gauges,
            sample.frame,
            sample.span,
            sample.loads,
        )
        if gauges.has_imu:
            reading, witness = frame.accel_x + frame.accel_z, leg if sample.hopping else 0.0
            if self._imu.frozen(reading, witness, span) or self._noise_stopped(reading, span):
                return (
                    f"the IMU is frozen or dead: it keeps reading x = {frame.accel_x:.3g} and "
                    f"z = {frame.accel_z:.3g} m/s² (driver.imu_topic)"
                )
            self._falling_time = self._falling_time + span if body < _LOADED else 0.0
            if self._falling_time > _LONGEST_FREE_FALL and math.isnan(frame.z):
                return f"the IMU has read free fall for {_LONGEST_FREE_FALL:g} s: it is dead"
        witness = body if gauges.has_imu else foot if gauges.has_force else 0.0
        value = frame.leg_force if gauges.has_spring else frame.leg_length
        if self._leg.frozen(value, witness if sample.hopping else 0.0, span):
            joint = "spring" if gauges.has_spring else "knee"
            return (
                f"the leg's {joint} does not move while its load changes: that joint is jammed, or "
                "its encoder is frozen"
            )
        return ""

    def _noise_stopped(self, reading: float, span: float) -> bool:
        """Whether an accelerometer that has always been noisy now repeats one value."""
        change, self._last_reading = reading - self._last_reading, reading
        self._repeat_time = self._repeat_time + span if change == 0.0 else 0.0
        turned = change * self._last_change < -(_LEAST_NOISE**2)
        self._reversals += _NOISE_SMOOTHING * (turned - self._reversals)
        self._last_change = change
        if self._repeat_time <= _WINDOW or self._reversals < _NOISY:
            return False
        # An exact IMU under a chattering leg looks noisy, until it reads exactly 0 or gravity.
        return min(abs(reading), abs(reading - self._gauges.at_rest)) > _LEAST_NOISE
