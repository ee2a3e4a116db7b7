"""Runs every check of the frames: those before arming, and then those of a running robot."""

import math

from slip_flat_control.model.signals import Mode, SensorFrame
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.safety.findings import VALID, Finding, Probation
from slip_flat_control.safety.sensors.at_rest import RestCheck
from slip_flat_control.safety.sensors.contact import ContactCheck
from slip_flat_control.safety.sensors.frozen import FrozenCheck
from slip_flat_control.safety.sensors.imu_motion import ImuMotionCheck
from slip_flat_control.safety.sensors.loads import Gauges, Loads, Sample
from slip_flat_control.safety.sensors.odometry import OdometryCheck
from slip_flat_control.safety.sensors.odometry_motion import OdometryMotionCheck
from slip_flat_control.safety.sensors.stall import StallCheck, SupportCheck
from slip_flat_control.safety.supervisor import MOTORS_OFF
from slip_flat_control.sensing.estimation.delay import MAX_DELAY

# The checks of a running robot look at a few ticks at a time, which keeps them off most ticks.
_SAMPLES_A_BOUNCE = 24  # enough to follow the force through a stance
_LONGEST_PERIOD = 0.008  # s; five samples then fit in the 50 ms in which a fault must be answered
_LEG_READINGS = ("leg_angle", "leg_angle_rate", "leg_length", "leg_length_rate", "leg_force")


def holds_estimates(parameters: Parameters) -> bool:
    """Whether the leg's `refine` replaces a frame's readings by its own model's estimate."""
    return parameters["leg.kind"] == "two_link" and parameters.has_leg_model


class SensorMonitor:
    """Takes every frame, and says what is wrong with the sensors.

    Args:
        parameters: The robot's.
        raw: False if the frames hold a leg model's estimate and not the sensors' own readings.
            There is then nothing to compare, and only a stall is looked for.
    """

    def __init__(self, parameters: Parameters, raw: bool = True) -> None:
        self._gauges, self._raw, self._tick = Gauges(parameters), raw, parameters.tick
        period = min(parameters.robot.bounce_time / _SAMPLES_A_BOUNCE, _LONGEST_PERIOD)
        self._ticks_a_sample = max(int(period / self._tick + 1e-6), 1)
        self._span = self._ticks_a_sample * self._tick
        self._least_age, self._most_age = -self._tick, MAX_DELAY + self._tick
        self._needs_odometry = raw and not self._gauges.has_imu
        self._odometry = OdometryCheck(parameters, self._span)
        self._running_mode: Mode | None = None  # None until the motors have come on
        self._frames: list[SensorFrame] = []  # since the last sample
        self._stand_by()

    def inspect(
        self, frame: SensorFrame, stance: bool, mode: Mode, accel_y: float = 0.0
    ) -> Finding:
        """Take the next frame. `accel_y` is the IMU's sideways reading, if known [m/s²]."""
        if mode is not self._running_mode:
            if mode in MOTORS_OFF or not self._fit:
                return self._inspect_at_rest(frame, stance, mode, accel_y)
            self._running_mode = mode
        frames = self._frames
        frames.append(frame)
        if len(frames) < self._ticks_a_sample:
            return VALID
        self._frames = []
        problem = self._age_problem(frames) or self._running_problem(frames, stance, mode)
        return Finding(problem) if problem else VALID

    def missing_reading(self, frame: SensorFrame) -> Finding:
        """Name the reading for want of which the estimate is not finite, if there is one."""
        gauges = self._gauges
        needed = {
            "the leg's joints": _LEG_READINGS,
            "the foot force": ("foot_force",) * (self._raw and gauges.has_force),
            "the contact switch": ("contact",) * (self._raw and gauges.has_switch),
            "the IMU": ("accel_x", "accel_z") * (self._raw and gauges.has_imu),
            "the odometry": ("x", "z", "vx", "vz") * self._needs_odometry,
        }
        for sensor, fields in needed.items():
            for field in fields:
                if not math.isfinite(value := getattr(frame, field)):
                    return Finding(f"a reading of {sensor} is not finite: {field} is {value}")
        return VALID

    def _stand_by(self) -> None:
        gauges = self._gauges
        self._fit = False  # whether the newest frame before the motors came on passed the checks
        self._running_mode, self._frames = None, []
        self._rest, self._probation = RestCheck(gauges, self._tick), Probation(self._tick)
        self._stall, self._contact = StallCheck(gauges.robot), ContactCheck(gauges)
        self._frozen, self._imu_motion = FrozenCheck(gauges), ImuMotionCheck(gauges, self._span)
        self._odometry_motion = OdometryMotionCheck(gauges.robot)
        self._support = SupportCheck(gauges.robot, gauges.has_imu, gauges.has_force)

    def _age_problem(self, frames: list[SensorFrame]) -> str:
        for frame in frames:
            if not self._least_age <= frame.age <= self._most_age:
                return (
                    f"a frame's age is {frame.age:.3g} s, but only a delay from 0 to {MAX_DELAY} s "
                    "can be predicted away: check the sensors' clocks and driver.delay"
                )
        return ""

    def _inspect_at_rest(self, frame: SensorFrame, stance: bool, mode: Mode, y: float) -> Finding:
        if self._running_mode is not None:
            self._stand_by()
        if too_old := self._age_problem([frame]):
            self._fit = False
            return Finding(too_old)
        located = _newest_located([frame]) if self._needs_odometry else None
        problem = self._odometry.silence(frame.time, located, stance)
        if self._raw and math.isfinite(frame.leg_angle + frame.leg_length):
            problem = self._rest.problem(frame, y) or problem
        self._fit = not problem
        return self._probation.grade(problem, mode not in MOTORS_OFF)

    def _running_problem(self, frames: list[SensorFrame], stance: bool, mode: Mode) -> str:
        gauges, frame, hopping = self._gauges, frames[-1], mode is Mode.HOPPING
        length, angle = frame.leg_length, frame.leg_angle
        stalled = self._stall.problem(stance and hopping, length, self._span)
        if stalled or not (self._raw and math.isfinite(angle + length)):
            return stalled
        accel_x = accel_z = force = 0.0
        for each in frames:
            accel_x += each.accel_x
            accel_z += each.accel_z
            force += each.foot_force
        count, located = len(frames), None
        if gauges.has_imu:
            body = gauges.body_load(accel_z / count)
        else:
            located = _newest_located(frames)
            if silence := self._odometry.silence(frame.time, located, stance):
                return silence
            body = self._odometry.body_load
        loads = Loads(gauges.leg_load(frame), gauges.foot_load(force / count, frame.contact), body)
        planted = stance and gauges.is_firm(frame, loads.leg)
        sample = Sample(
            frame, self._span, planted, hopping, length * math.cos(angle),
            length * math.sin(angle), loads, accel_x / count / gauges.robot.gravity,
        )  # fmt: skip
        problem = self._frozen.problem(sample) or self._contact.problem(sample)
        if problem := problem or self._support.problem(sample):
            return problem
        if gauges.has_imu:
            return self._imu_motion.problem(sample)
        return self._odometry_motion.problem(sample, located)


def _newest_located(frames: list[SensorFrame]) -> SensorFrame | None:
    """Return the newest frame that has a sample of odometry."""
    for frame in reversed(frames):
        if math.isfinite(frame.x + frame.z + frame.vx + frame.vz):
            return frame
    return None
