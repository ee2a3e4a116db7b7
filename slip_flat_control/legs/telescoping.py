"""A telescoping leg: an actuator in series with a real spring."""

from collections.abc import Sequence

from slip_flat_control.legs.axes import mirror, mirror_angle
from slip_flat_control.legs.dimensions import effort_limits, telescoping_segments
from slip_flat_control.legs.foot import RoundFoot
from slip_flat_control.legs.interface import UNREAD, JointCommand, LegReading
from slip_flat_control.legs.motors import FRICTION_SHARE, friction_effort, stated_motors
from slip_flat_control.legs.servo import (
    LENGTH_SPEED,
    Hip,
    Servo,
    limited,
    safe_efforts,
    stated_delay,
    usable,
)
from slip_flat_control.model.signals import LegCommand, SensorFrame
from slip_flat_control.parameters.values import Parameters

# In flight the actuator keeps under this many g, or it would load the spring as a landing does.
_FLIGHT_ACCELERATION = 40.0
# A joint slides above this rate, in the robot's own scales: a few percent of a stance's rates.
_SLIDING = 0.05


class TelescopingLeg:
    """`actuator` is the leg offset, positive longer; `spring` is the compression, from zero."""

    joints: tuple[str, ...] = ("hip", "actuator", "spring")

    def __init__(self, parameters: Parameters) -> None:
        robot, (housing, rod, shin) = parameters.robot, telescoping_segments(parameters)
        self._motors = hip, actuator = stated_motors(parameters)
        self._length, self._stiffness = robot.leg_length, robot.stiffness
        self._travel, self._limits = parameters.limits.leg_offset, effort_limits(parameters)
        self._most_speed = min(LENGTH_SPEED * robot.speed_scale, actuator.free_speed)
        swung = sum(segment.inertia_about(0.0) for segment in (housing, rod, shin)) + hip.inertia
        self._hip = Hip(parameters, swung, min(hip.peak_effort, hip.stall_effort))
        # In flight the spring rests on its stop, and the rod takes the shin with it.
        alone = rod.mass + actuator.inertia
        both = alone + shin.mass
        gentle = min(both * _FLIGHT_ACCELERATION * robot.gravity, actuator.peak_effort)
        self._loaded = Servo(parameters, alone, actuator.peak_effort)
        self._free = Servo(parameters, (alone + both) / 2, gentle)
        self._foot, self._impedance = (
            RoundFoot(parameters),
            parameters["driver.command"] == "impedance",
        )
        self._sliding_rates = (_SLIDING / robot.time_scale, _SLIDING * robot.speed_scale)
        self._has_friction = any(motor.friction or motor.damping for motor in self._motors)
        self._reading, self._hip_angle, self._offset, self._offset_rate = UNREAD, 0.0, 0.0, 0.0
        # An effort is held for a tick, so it should meet the load of the middle of that tick.
        self._look_ahead, self._load = stated_delay(parameters) + parameters.tick / 2, 0.0

    def read(
        self, positions: Sequence[float], velocities: Sequence[float], efforts: Sequence[float]
    ) -> LegReading:
        """Take one sample of the three joints. The force comes from the spring's deflection."""
        hip, self._offset, compression = positions
        hip_rate, self._offset_rate, compression_rate = velocities
        tip = LegReading(
            mirror_angle(hip),
            mirror(hip_rate),
            self._length + self._offset - compression,
            self._offset_rate - compression_rate,
            self._stiffness * compression,
        )
        self._reading = self._foot.rolled(tip, hip, hip_rate)
        self._hip_angle = hip
        self._load = tip.force + self._stiffness * compression_rate * self._look_ahead
        return self._reading

    def efforts(self, command: LegCommand) -> tuple[float, float]:
        """Return the hip's torque [N·m] and the actuator's force [N]."""
        if not usable(command, self._reading):
            return 0.0, 0.0
        to_go = limited(command.leg_offset, self._travel) - self._offset
        servo = self._loaded if command.stance else self._free
        moving = servo.effort(to_go, self._offset_rate, self._most_speed)
        # The actuator carries the spring's load, so the servo has only its own rod to move.
        force = max(self._load, 0.0) + moving
        torque = self._hip.effort(command, self._reading)
        if self._has_friction:
            hip, actuator = map(
                friction_effort, self._motors, self._heading(command), self._sliding_rates
            )
            torque, force = torque + FRICTION_SHARE * hip, force + FRICTION_SHARE * actuator
        return safe_efforts(torque, force, self._limits)

    def refine(self, frame: SensorFrame) -> SensorFrame:
        """Return `frame` as it is: this leg is light, so the hip is the centre of mass."""
        return frame

    def drive(self, command: LegCommand) -> JointCommand:
        """Return `efforts` as a command. An impedance command lets the drivers hold the rates."""
        efforts = self.efforts(command)
        if not (self._impedance and usable(command, self._reading)):
            return JointCommand(efforts)
        servo = self._loaded if command.stance else self._free
        # The efforts already answer the rates of this sample, so the drivers add what changes.
        return JointCommand(
            efforts,
            positions=(self._hip_angle, self._offset),
            velocities=(mirror(self._reading.angle_rate), self._offset_rate),
            kd=(0.0 if command.stance else self._hip.servo.damping, servo.damping),
        )

    def _heading(self, command: LegCommand) -> tuple[float, float]:
        """Return the rates at which the hip and the actuator are meant to move."""
        angle_rate = self._reading.angle_rate if command.stance else self._hip.servo.wanted_rate
        return mirror(angle_rate), (self._loaded if command.stance else self._free).wanted_rate

    def foot_pitch(self, positions: Sequence[float]) -> float:
        """Return the pitch of the link that carries the foot [rad]."""
        hip, _, _ = positions
        return hip

    def holding_efforts(self, positions: Sequence[float]) -> tuple[float, float]:
        """Return the two motors' efforts with which the robot stands still in this pose."""
        still = [0.0] * len(positions)
        self.read(positions, still, still)
        return self.efforts(LegCommand(0.0, enabled=True, stance=True))

    def pose(self, angle: float, length: float) -> tuple[float, ...]:
        """Return the joint positions of a leg at `angle` [rad] and `length` [m], with no offset."""
        return mirror_angle(angle), 0.0, self._length - length
