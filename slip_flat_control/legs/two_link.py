"""A light leg with a hip and a knee, whose ideal motors render the spring through the Jacobian.

It serves a robot that describes no links or motors. One that does gets `real.leg.RealLeg`.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from slip_flat_control.legs.axes import mirror, mirror_angle
from slip_flat_control.legs.dimensions import (
    STRAIGHT_ZONE,
    effort_limits,
    knee_sign,
    two_link_segments,
)
from slip_flat_control.legs.foot import RoundFoot
from slip_flat_control.legs.interface import UNREAD, JointCommand, LegReading
from slip_flat_control.legs.servo import (
    LENGTH_SPEED,
    Hip,
    Servo,
    limited,
    safe_efforts,
    usable,
)
from slip_flat_control.model.signals import LegCommand, SensorFrame
from slip_flat_control.parameters.values import Parameters

# In flight, a foot that is jerked downward loads its force sensor as a touchdown does. The leg
# therefore extends no faster than this [speed scales], and ends a retraction this gently [g].
_EXTENSION_SPEED, _BRAKING = 0.6, 20.0
_FLIGHT_DAMPING_RATIO = 0.7  # of the unloaded leg on its rendered spring
_SHORTEST = 0.01  # leg lengths; keeps the Jacobian of a fully folded leg finite


class _Knee(NamedTuple):
    """The knee at the last sample.

    Attributes:
        angle: Its angle [rad].
        rate: Its rate [rad/s].
        lever: The leg's length by the knee's angle [m/rad].
        turn: The leg's pitch by the knee's angle.
        roll: What the round foot's rolling adds to the leg's length [m].
    """

    angle: float = 0.0
    rate: float = 0.0
    lever: float = 0.0
    turn: float = 0.0
    roll: float = 0.0


class _Geometry(NamedTuple):
    """The leg's length [m] and its pitch from the thigh [rad], then their derivatives."""

    length: float
    pitch: float
    lever: float
    turn: float


class TwoLinkLeg:
    """`knee` is zero when straight, and positive with the knee pointing forward.

    Forces map to torques through the Jacobian's transpose, which is never inverted. Near the
    straight knee, where the spring loses its lever, a servo bends the knee instead.
    """

    joints: tuple[str, ...] = ("hip", "knee")

    def __init__(self, parameters: Parameters) -> None:
        robot, (thigh, shin) = parameters.robot, two_link_segments(parameters)
        self._length, self._stiffness = robot.leg_length, robot.stiffness
        self._thigh, self._shin = thigh.bottom, shin.bottom - shin.top
        self._travel, self._limits = parameters.limits.leg_offset, effort_limits(parameters)
        (most_hip, most_knee), self._side = self._limits, knee_sign(parameters)
        # The mass matrix at the rest length, in the leg's pitch and the knee's angle.
        bend = self._bend(robot.leg_length)
        _, _, lever, turn = self._geometry(bend)
        outer = shin.inertia_about(shin.top)
        coupling = shin.mass * self._thigh * self._shin / 2 * math.cos(bend)
        swing = thigh.inertia_about(0.0) + shin.mass * self._thigh**2 + outer + 2 * coupling
        shared = outer + coupling - turn * swing
        fold = outer - turn * (outer + coupling + shared) - shared**2 / swing
        self._hip, self._coupling = Hip(parameters, swing, most_hip), shared / swing
        braking = _BRAKING * robot.gravity / abs(lever)
        self._knee = Servo(parameters, fold, most_knee, braking)
        self._extension_step = _EXTENSION_SPEED * robot.speed_scale * parameters.tick
        self._offset = self._most_offset = self._travel
        self._most_rate = LENGTH_SPEED * robot.speed_scale / abs(lever)
        self._damping = 2 * _FLIGHT_DAMPING_RATIO * math.sqrt(robot.stiffness * fold) / abs(lever)
        self._least_lever = abs(self._geometry(STRAIGHT_ZONE).lever)
        self._foot = RoundFoot(parameters)
        self._reading, self._joint, self._sent = UNREAD, _Knee(), (0.0, 0.0)

    def read(
        self, positions: Sequence[float], velocities: Sequence[float], efforts: Sequence[float]
    ) -> LegReading:
        """Take one sample of both joints. Without measured efforts, the last sent ones serve."""
        (hip, knee), (hip_rate, knee_rate) = positions, velocities
        self._most_offset = self._offset + self._extension_step
        if not math.isfinite(knee):
            self._reading = UNREAD
            return UNREAD
        length, pitch, lever, turn = self._geometry(knee)
        hip_effort, knee_effort = efforts if math.isfinite(sum(efforts)) else self._sent
        # A straight leg carries any load with no torque, so there the force fades to zero.
        force = (knee_effort - turn * hip_effort) * lever / max(abs(lever), self._least_lever) ** 2
        tip = LegReading(
            mirror_angle(hip + pitch),
            mirror(hip_rate + turn * knee_rate),
            length,
            lever * knee_rate,
            force,
        )
        self._reading = self._foot.rolled(tip, hip + knee, hip_rate + knee_rate)
        self._joint = _Knee(knee, knee_rate, lever, turn, self._reading.length - length)
        return self._reading

    def efforts(self, command: LegCommand) -> tuple[float, float]:
        """Return the hip's and the knee's torques [N·m]."""
        self._sent = (0.0, 0.0)
        if usable(command, self._reading):
            hip = self._hip.effort(command, self._reading)
            # In flight the knee also carries the shin round, or the swing would fold the leg.
            carried = self._joint.turn + (0.0 if command.stance else self._coupling)
            knee = self._folding_torque(command) + carried * hip
            self._sent = safe_efforts(hip, knee, self._limits)
        return self._sent

    def refine(self, frame: SensorFrame) -> SensorFrame:
        """Return `frame` as it is: this leg is light, so the hip is the centre of mass."""
        return frame

    def drive(self, command: LegCommand) -> JointCommand:
        """Return `efforts` as a command with no gains."""
        return JointCommand(self.efforts(command))

    def foot_pitch(self, positions: Sequence[float]) -> float:
        """Return the pitch of the link that carries the foot [rad]."""
        hip, knee = positions
        return hip + knee

    def holding_efforts(self, positions: Sequence[float]) -> tuple[float, float]:
        """Return the two motors' efforts with which the robot stands still in this pose."""
        still = [0.0] * len(positions)
        self.read(positions, still, still)
        return self.efforts(LegCommand(0.0, enabled=True, stance=True))

    def pose(self, angle: float, length: float) -> tuple[float, ...]:
        """Return the joint positions of a leg at `angle` [rad] and `length` [m]."""
        knee = self._side * self._bend(length)
        return mirror_angle(angle) - self._geometry(knee).pitch, knee

    def _folding_torque(self, command: LegCommand) -> float:
        knee, knee_rate, lever, _, roll = self._joint
        offset = limited(command.leg_offset, self._travel)
        self._offset = offset if command.stance else min(offset, self._most_offset)
        rest_length = self._length + self._offset
        compression = rest_length - self._reading.length
        if compression > 0.0:
            damping = 0.0 if command.stance else self._damping * self._reading.length_rate
            return lever * (self._stiffness * compression - damping)
        # Past its rest length the leg meets a stop, held in joint space. The rest length lies
        # outside the straight zone, so this is also what bends a straight knee.
        side = math.copysign(1.0, knee) if abs(knee) > STRAIGHT_ZONE / 2 else self._side
        goal = side * max(self._bend(rest_length - roll), STRAIGHT_ZONE)
        return self._knee.effort(goal - knee, knee_rate, self._most_rate)

    def _bend(self, length: float) -> float:
        cosine = (length * length - self._thigh**2 - self._shin**2) / (2 * self._thigh * self._shin)
        return math.acos(limited(cosine, 1.0))

    def _geometry(self, knee: float) -> _Geometry:
        along, across = self._thigh + self._shin * math.cos(knee), self._shin * math.sin(knee)
        length = max(math.hypot(along, across), _SHORTEST * self._length)
        turn = 1.0 - self._thigh * along / length**2
        return _Geometry(length, math.atan2(across, along), -self._thigh * across / length, turn)
