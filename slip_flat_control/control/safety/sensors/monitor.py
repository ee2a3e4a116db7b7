"""Runs every check of the frames: those before arming, and then those of a running robot."""

import math

from slip_flat_control.control.safety.findings import SOUND, Finding, Probation
from slip_flat_control.control.safety.sensors.at_rest import RestCheck
from slip_flat_control.control.safety.sensors.contact import ContactCheck
from slip_flat_control.control.safety.sensors.frozen import FrozenCheck
from slip_flat_control.control.safety.sensors.imu_motion import ImuMotionCheck
from slip_flat_control.control.safety.sensors.loads import Gauges, Loads, Sample
from slip_flat_control.control.safety.sensors.odometry import OdometryCheck
from slip_flat_control.control.safety.sensors.odometry_motion import OdometryMotionCheck
from slip_flat_control.control.safety.sensors.stall import StallCheck, SupportCheck
from slip_flat_control.control.safety.supervisor import MOTORS_OFF
from slip_flat_control.model.signals import Mode, SensorFrame, SlipState
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.sensing.estimation.delay import MAX_DELAY

# The checks of a running robot look at it this often. That is a tenth of the 50 ms within which a
# fault must be answered, and it keeps them off most ticks.
_PERIOD = 0.005  # s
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
        self._ticks_a_sample = max(int(_PERIOD / self._tick + 1e-6), 1)
        self._span = self._ticks_a_sample * self._tick
        self._least_age, self._most_age = -self._tick, MAX_DELAY + self._tick
        self._needs_odometry = raw and not self._gauges.has_imu
        self._odometry = OdometryCheck(parameters, self._span)
        self._located: SensorFrame | None = None  # the newest frame with odometry, until it is used
        self._ticks, self._sum_x, self._sum_z, self._sum_force = 0, 0.0, 0.0, 0.0
        self._stand_by()

    def inspect(
        self, frame: SensorFrame, stance: bool, mode: Mode, accel_y: float = 0.0
    ) -> Finding:
        """Take the next frame. `accel_y` is the IMU's sideways reading, if known [m/s²]."""
        if not self._least_age <= frame.age <= self._most_age:
            return Finding(
                f"a frame's age is {frame.age:.3g} s, but a delay must be from 0 to {MAX_DELAY} s "
                "to be predicted away: check the sensors' clocks and driver.delay"
            )
        if self._needs_odometry and math.isfinite(frame.x + frame.z + frame.vx + frame.vz):
            self._located = frame
        if not self._fit or mode in MOTORS_OFF:
            return self._inspect_at_rest(frame, stance, mode, accel_y)
        self._sum_x += frame.accel_x
        self._sum_z += frame.accel_z
        self._sum_force += frame.foot_force
        self._ticks += 1
        if self._ticks < self._ticks_a_sample:
            return SOUND
        problem = self._running_problem(frame, stance, mode is Mode.HOPPING)
        self._ticks, self._sum_x, self._sum_z, self._sum_force = 0, 0.0, 0.0, 0.0
        return Finding(problem) if problem else SOUND

    def judge(self, frame: SensorFrame, stance: bool, state: SlipState, mode: Mode) -> Finding:
        """Return `inspect`'s finding, or the reading that kept `state` from being estimated."""
        if math.isfinite(state.x + state.vz + state.event_time + state.mass_ratio):
            return self.inspect(frame, stance, mode)
        return self._missing_reading(frame)

    def _missing_reading(self, frame: SensorFrame) -> Finding:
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
        return SOUND

    def _stand_by(self) -> None:
        gauges = self._gauges
        self._fit = False  # whether the newest frame before the motors came on passed the checks
        self._has_run = False
        self._rest, self._probation = RestCheck(gauges, self._tick), Probation(self._tick)
        self._stall, self._contact = StallCheck(gauges.robot), ContactCheck(gauges)
        self._frozen, self._imu_motion = FrozenCheck(gauges), ImuMotionCheck(gauges, self._span)
        self._odometry_motion = OdometryMotionCheck(gauges.robot)
        self._support = SupportCheck(gauges.robot, gauges.has_imu)

    def _inspect_at_rest(self, frame: SensorFrame, stance: bool, mode: Mode, y: float) -> Finding:
        if self._has_run:
            self._stand_by()
        armed, located, self._located = mode not in MOTORS_OFF, self._located, None
        problem = self._odometry.silence(frame.time, located, stance)
        if self._raw and math.isfinite(frame.leg_angle + frame.leg_length):
            problem = self._rest.problem(frame, y) or problem
        self._fit = not problem
        return self._probation.grade(problem, armed)

    def _running_problem(self, frame: SensorFrame, stance: bool, hopping: bool) -> str:
        gauges, ticks, length, angle = self._gauges, self._ticks, frame.leg_length, frame.leg_angle
        self._has_run = True
        stalled = self._stall.problem(stance and hopping, length, self._span)
        if stalled or not (self._raw and math.isfinite(angle + length)):
            return stalled
        located, self._located = self._located, None
        if gauges.has_imu:
            body = gauges.body_load(self._sum_z / ticks)
        elif silence := self._odometry.silence(frame.time, located, stance):
            return silence
        else:
            body = self._odometry.body_load
        foot = gauges.foot_load(self._sum_force / ticks, frame.contact)
        sample = Sample(
            frame, self._span, stance, hopping, length * math.cos(angle), length * math.sin(angle),
            Loads(gauges.leg_load(frame), foot, body), self._sum_x / ticks / gauges.robot.gravity,
        )  # fmt: skip
        problem = self._frozen.problem(sample) or self._contact.problem(sample)
        if problem := problem or self._support.problem(sample):
            return problem
        if gauges.has_imu:
            return self._imu_motion.problem(sample)
        return self._odometry_motion.problem(sample, located)
