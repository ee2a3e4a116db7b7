"""The checks before arming: a robot at rest must read like one.

The robot may be standing, hanging, sagging on a limp leg, or dropping in a simulator, and nothing
says which. So a reading is judged only as strictly as the other sensors allow.
"""

import math

from slip_flat_control.model.signals import SensorFrame
from slip_flat_control.safety.sensors.advice import (
    LEG_ADVICE,
    STANDARD_GRAVITY,
    force_advice,
    imu_advice,
)
from slip_flat_control.safety.sensors.loads import Gauges, Loads

# Loads are in weights.
_LOADED, _UNLOADED = 0.6, 0.25
_PULLING = -0.4  # no ground pulls on a foot, and a force sensor's zero drifts by only 0.1
_GROSS = 3.0  # no error of model.mass or model.stiffness makes two loads differ by this factor
_IMU_TOLERANCE = 0.15  # of gravity, on a robot that is still; it is a tilt of 0.15 rad
_SMOOTHING_TIME = 0.01  # s, over which the readings are averaged
# The leg is still while it stays within a few counts of a coarse encoder of where it was.
_STILL_LENGTH, _STILL_ANGLE = 0.008, 0.025  # leg lengths, and rad
_SETTLING_TIME = 0.5  # bounces; a bouncing leg is never still for so long
_LONGEST_FALL = 0.1  # s that a robot with a still leg may seem to fall, and yet be armed
_FALLING = 0.1  # speed scales; odometry that shows this much vertical speed is not at rest


class RestCheck:
    """Compares the accelerometer, the foot's force and the leg while the motors are off."""

    def __init__(self, gauges: Gauges, tick: float) -> None:
        self._gauges, self._tick = gauges, tick
        self._samples, self._means = 0, [0.0] * 5
        self._pose = (math.nan, math.nan)  # the leg's length and angle when it last moved
        self._still_time, self._has_moved = 0.0, False
        self._odd_time = 0.0  # for which the accelerometer has not read as at rest

    def problem(self, frame: SensorFrame, accel_y: float) -> str:
        """Take a frame whose leg is finite, and return what is wrong with it, or nothing."""
        gauges = self._gauges
        self._follow_leg(frame)
        foot = gauges.foot_load(frame.foot_force, frame.contact)
        readings = (gauges.leg_load(frame), foot, frame.accel_x, accel_y, frame.accel_z)
        self._samples += 1
        gain = min(max(1.0 / self._samples, self._tick / _SMOOTHING_TIME), 1.0)
        self._means = [
            mean + gain * (reading - mean) if math.isfinite(mean) else reading
            for mean, reading in zip(self._means, readings, strict=True)
        ]
        leg, foot, *imu = self._means
        loads = Loads(leg, foot, gauges.body_load(imu[2]) if gauges.has_imu else math.nan)
        moving = abs(frame.vz) > _FALLING * gauges.robot.speed_scale
        return self._load_problem(loads) or self._imu_problem(loads, imu, moving)

    def _follow_leg(self, frame: SensorFrame) -> None:
        length, angle = self._pose
        band = _STILL_LENGTH * self._gauges.robot.leg_length
        if abs(frame.leg_length - length) < band and abs(frame.leg_angle - angle) < _STILL_ANGLE:
            self._still_time += self._tick
        else:
            self._has_moved = self._samples > 0
            self._pose, self._still_time = (frame.leg_length, frame.leg_angle), 0.0

    def _load_problem(self, loads: Loads) -> str:
        """Compare the foot's force with the leg's. A comparison with NaN is false, and passes."""
        gauges, (leg, foot, body) = self._gauges, loads
        if not gauges.has_force:
            return ""
        weight = gauges.robot.weight
        reads = f"the foot force reads {foot * weight:.3g} N"
        if foot < _PULLING or foot > _GROSS * max(1.0, leg, body):
            expected = f"where a robot at rest reads 0 to {weight:.3g} N"
            return f"{reads}, {expected}; {force_advice(foot / max(1.0, leg))}"
        bears = f"the leg's joints show a load of {leg * weight:.3g} N"
        if leg > _LOADED and foot < leg / _GROSS:
            if body < _UNLOADED or leg > _GROSS * max(1.0, foot, body):
                return f"{bears}, but the foot's sensor shows {foot * weight:.3g} N; {LEG_ADVICE}"
            return f"{reads}, but {bears}; {force_advice(foot / leg)}. Or else {LEG_ADVICE}"
        if gauges.has_spring and foot > _LOADED and leg < foot / _GROSS:
            return (
                f"{reads}, but {bears}; zero the sensor, check driver.force_scale, or {LEG_ADVICE}"
            )
        return ""

    def _imu_problem(self, loads: Loads, imu: list[float], moving: bool) -> str:
        gauges, (x, y, z) = self._gauges, imu
        if not (gauges.has_imu and math.isfinite(x + y + z)):
            return ""
        tolerance = max(_IMU_TOLERANCE * gauges.at_rest, gauges.imu_bias)
        odd = math.hypot(x, y, z - gauges.at_rest) > tolerance
        self._odd_time = self._odd_time + self._tick if odd else 0.0
        if not odd:
            return ""
        carried = max((load for load in (loads.leg, loads.foot) if load > _LOADED), default=0.0)
        odd_while_still = min(self._odd_time, self._still_time)
        patience = _SETTLING_TIME * gauges.robot.bounce_time if carried else _LONGEST_FALL
        settled = odd_while_still > patience and not moving
        if not (settled or self._impossible(loads.body, imu, carried)):
            return ""
        advice = imu_advice(imu, gauges.at_rest)
        if carried and math.isnan(loads.foot) and abs(loads.body) < _UNLOADED:
            advice += f". If the foot bears no load, the leg's joints are wrong: {LEG_ADVICE}"
        return (
            f"the IMU reads ({x:.2f}, {y:.2f}, {z:.2f}) m/s², where a robot at rest reads "
            f"(0, 0, {gauges.at_rest:.2f}); {advice}"
        )

    def _impossible(self, body: float, imu: list[float], carried: float) -> bool:
        """Whether no robot could read this even for a moment, given the load that it carries."""
        gauges, (x, y, z) = self._gauges, imu
        bias = gauges.imu_bias / gauges.robot.gravity
        if carried:
            return not carried / _GROSS - bias < body < _GROSS * carried + bias
        if self._has_moved:
            return False  # A limp leg that gives way, or strikes its stop, can read anything.
        sideways = math.hypot(x, y) / gauges.at_rest
        one_g = gauges.at_rest / STANDARD_GRAVITY
        in_g = abs(z - one_g) < 0.1 * one_g and gauges.imu_bias < 0.95 * one_g
        return in_g or body < _PULLING - bias or sideways > _LOADED + bias or body > _GROSS + bias
