"""A telescoping leg: an actuator in series with a real spring."""

from collections.abc import Sequence

from slip_flat_control.legs.axes import mirror, mirror_angle
from slip_flat_control.legs.dimensions import effort_limits, telescoping_segments
from slip_flat_control.legs.foot import RoundFoot
from slip_flat_control.legs.interface import UNREAD, JointCommand, LegReading
from slip_flat_control.legs.servo import LENGTH_SPEED, Hip, Servo, limited, safe_efforts, usable
from slip_flat_control.model.signals import LegCommand, SensorFrame
from slip_flat_control.parameters.values import Parameters

_FLIGHT_ACCELERATION = 40.0  # gravities; more would load the spring as a touchdown does


class TelescopingLeg:
    """`actuator` is the leg offset, positive longer; `spring` is the compression, from zero."""

    joints: tuple[str, ...] = ("hip", "actuator", "spring")

    def __init__(self, parameters: Parameters) -> None:
        robot, segments = parameters.robot, telescoping_segments(parameters)
        self._length, self._stiffness = robot.leg_length, robot.stiffness
        self._travel, self._limits = parameters.limits.leg_offset, effort_limits(parameters)
        self._most_speed = LENGTH_SPEED * robot.speed_scale
        self._hip = Hip(parameters, sum(segment.inertia_about(0.0) for segment in segments))
        # In flight the spring rests on its stop, and the rod takes the shin with it.
        rod, both = segments[1].mass, segments[1].mass + segments[2].mass
        gentle = min(both * _FLIGHT_ACCELERATION * robot.gravity, self._limits[1])
        self._loaded = Servo(parameters, rod, self._limits[1])
        self._free = Servo(parameters, (rod + both) / 2, gentle)
        self._foot = RoundFoot(parameters)
        self._reading, self._offset, self._offset_rate = UNREAD, 0.0, 0.0
        self._tick, self._load = parameters.tick, 0.0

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
        # The effort is held for a tick, so it should meet the load of that tick's middle.
        self._load = tip.force + self._stiffness * compression_rate * self._tick / 2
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
        return safe_efforts(self._hip.effort(command, self._reading), force, self._limits)

    def refine(self, frame: SensorFrame) -> SensorFrame:
        """Return `frame` as it is: this leg is light, so the hip is the centre of mass."""
        return frame

    def drive(self, command: LegCommand) -> JointCommand:
        """Return `efforts` as a command with no gains."""
        return JointCommand(self.efforts(command))

    def foot_pitch(self, positions: Sequence[float]) -> float:
        """Return the pitch of the link that carries the foot [rad]."""
        return positions[0]

    def holding_efforts(self, positions: Sequence[float]) -> tuple[float, float]:
        """Return the two motors' efforts with which the robot stands still in this pose."""
        still = [0.0] * len(positions)
        self.read(positions, still, still)
        return self.efforts(LegCommand(0.0, enabled=True, stance=True))

    def pose(self, angle: float, length: float) -> tuple[float, ...]:
        """Return the joint positions of a leg at `angle` [rad] and `length` [m], with no offset."""
        return mirror_angle(angle), 0.0, self._length - length
