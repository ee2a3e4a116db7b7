"""The `Leg` of a two-link robot whose links or motors are described."""

import math
from collections.abc import Sequence
from math import nan

from slip_flat_control.legs.dimensions import STRAIGHT_ZONE
from slip_flat_control.legs.interface import UNREAD, JointCommand, LegReading
from slip_flat_control.legs.real import servo
from slip_flat_control.legs.real.dynamics import Force, mass_matrix, stance_efforts
from slip_flat_control.legs.real.kinematics import Joints, Pair, angles_for, reach_of, state_of
from slip_flat_control.legs.real.model import leg_model
from slip_flat_control.legs.real.observer.observer import LegObserver
from slip_flat_control.legs.real.observer.prediction import Motion
from slip_flat_control.legs.servo import limited
from slip_flat_control.legs.two_link import TwoLinkLeg
from slip_flat_control.model.dynamics import State, leg_force, to_polar
from slip_flat_control.model.signals import LegCommand, SensorFrame
from slip_flat_control.parameters.values import Parameters

# The swing's rate loop is no faster than any of these: per time scale, per tick, and per delay of
# the whole loop. The last keeps it stable even if the prediction over that delay is poor.
_FASTEST, _PER_TICK, _PER_DELAY = 20.0, 0.6, 1.3
_SWING_ACCELERATION = 9.0  # g at the foot; more would shake the body for no gain in time
# The PD in a motor's driver: its natural frequency per time scale, and its damping ratio. It only
# corrects the prediction. A stiffer one would fight the impact of a landing.
_DRIVER_FREQUENCY, _DRIVER_DAMPING = 5.0, 0.3


class RealLeg:
    """Shows the controller a SLIP, and makes the real leg act as that SLIP's.

    `read` gives the hip's own kinematics. `refine` gives the SLIP: its mass is the centre of
    mass, and its state is that of the time at which the next command will act.
    """

    joints: tuple[str, ...] = TwoLinkLeg.joints

    def __init__(self, parameters: Parameters) -> None:
        self._parameters, self._model = parameters, leg_model(parameters)
        self._robot, self._limits, self._tick = parameters.robot, parameters.limits, parameters.tick
        self._constants = self._robot.constants
        self._impedance = parameters["driver.command"] == "impedance"
        self._angles = self._efforts = Pair(nan, nan)
        self._observer: LegObserver | None = None
        self._ahead: Motion | None = None
        self._leg, self._horizon = State(nan, nan, nan, nan), 0.0
        self._airborne_until = -math.inf

    def read(
        self, positions: Sequence[float], velocities: Sequence[float], efforts: Sequence[float]
    ) -> LegReading:
        """Take one sample of both joints, and return the leg from the foot to the hip."""
        self._angles, self._efforts = Pair(*map(float, positions)), Pair(*map(float, efforts))
        if not math.isfinite(sum(self._angles)):
            return UNREAD
        joints = Joints(*self._angles, *map(float, velocities))
        leg = to_polar(state_of(reach_of(joints, self._model.to_hip)))
        return LegReading(*leg, 0.0)

    def refine(self, frame: SensorFrame) -> SensorFrame:
        """Return the estimate of the SLIP for the frame's `time`, as a frame with no `age`."""
        self._ahead = None
        if not math.isfinite(sum(self._angles) + frame.time + frame.age):
            return SensorFrame(frame.time)
        if self._observer is None:
            self._observer = LegObserver(
                self._parameters, self._model, self._angles, self._efforts, frame
            )
        else:
            self._observer.update(self._angles, self._efforts, frame)
        self._ahead = ahead = self._observer.look_ahead(frame.age)
        self._horizon, body = self._observer.horizon, ahead.body
        reach = reach_of(ahead.joints, self._model.to_mass)
        self._leg = State(reach.x, reach.z, body.vx, body.vz)
        leg = to_polar(state_of(reach))
        force = (ahead.force.x * reach.x + ahead.force.z * reach.z) / leg.length
        stance = self._in_stance(self._observer, ahead)
        return SensorFrame(
            frame.time, 0.0, *leg, force, contact=float(stance), x=body.x, z=body.z, vx=body.vx,
            vz=body.vz, held_offset=frame.held_offset, held_torque=frame.held_torque,
            held_swing_rate=frame.held_swing_rate,
        )  # fmt: skip

    def drive(self, command: LegCommand) -> JointCommand:
        """Return what the motors are to do for `command`; the safe command if it is not usable."""
        if self._observer is None:
            return JointCommand()
        answer = JointCommand()
        if self._ahead is not None and command.enabled and math.isfinite(sum(command)):
            answer = self._as_command(self._demand(command, self._ahead.joints))
        self._observer.record(answer)
        return answer

    def efforts(self, command: LegCommand) -> tuple[float, float]:
        """Return the efforts of `drive` [N·m]."""
        return Pair(*self.drive(command).efforts)

    def foot_pitch(self, positions: Sequence[float]) -> float:
        """Return the pitch of the link that carries the foot [rad]."""
        return sum(positions)

    def holding_efforts(self, positions: Sequence[float]) -> tuple[float, float]:
        """Return the two motors' efforts with which the robot stands still in this pose."""
        joints, model = Joints(positions[0], positions[1], 0.0, 0.0), self._model
        weight = Force(0.0, self._robot.weight)
        return stance_efforts(joints, reach_of(joints, model.to_mass), weight, model)

    def pose(self, angle: float, length: float) -> tuple[float, ...]:
        """Return the joint positions of a leg at `angle` [rad] and `length` [m]."""
        x, z = length * math.cos(angle), length * math.sin(angle)
        return angles_for(x, z, self._model.to_hip, STRAIGHT_ZONE)

    def _in_stance(self, observer: LegObserver, ahead: Motion) -> bool:
        # A takeoff that was foreseen stands until it has had time to happen, so that a prediction
        # which wavers does not report a second landing.
        if not observer.motion.stance:
            self._airborne_until = -math.inf
        elif not ahead.stance:
            self._airborne_until = observer.time + self._horizon + 3 * self._tick
        return ahead.stance and observer.time > self._airborne_until

    def _demand(self, command: LegCommand, joints: Joints) -> servo.Demand:
        robot, leg, tick = self._robot, self._leg, self._tick
        length = robot.leg_length + limited(command.leg_offset, self._limits.leg_offset)
        # The inputs are held for a tick, so the spring's force is that of the tick's middle.
        x, z = leg.x + leg.vx * tick / 2, leg.z + leg.vz * tick / 2
        if command.stance and math.hypot(x, z) < length:
            torque = limited(command.hip_torque, self._limits.hip_torque)
            force = leg_force(x, z, length - robot.leg_length, torque, self._constants)
            return servo.push(joints, Force(*force), tick, self._model)
        # Beyond its rest length the spring meets a stop, which holds the leg as it does in flight.
        most_rate = self._limits.swing_rate
        if not command.stance:
            most_rate = min(abs(command.swing_rate), most_rate)
        loop_delay = self._horizon + tick / 2
        gains = servo.SwingGains(
            min(_FASTEST / robot.time_scale, _PER_TICK / tick, _PER_DELAY / loop_delay),
            _SWING_ACCELERATION * robot.gravity / robot.leg_length,
            tick,
        )
        return servo.swing(
            joints, float(command.swing_goal), length, float(most_rate), gains, self._model
        )

    def _as_command(self, demand: servo.Demand) -> JointCommand:
        efforts, joints = demand
        if not math.isfinite(sum(efforts) + sum(joints)):
            return JointCommand()
        if not self._impedance:
            return JointCommand(tuple(efforts))
        H, frequency = (
            mass_matrix(joints.knee, self._model),
            _DRIVER_FREQUENCY / self._robot.time_scale,
        )
        return JointCommand(
            tuple(efforts),
            positions=(joints.hip, joints.knee),
            velocities=(joints.hip_rate, joints.knee_rate),
            kp=(H.hip * frequency**2, H.knee * frequency**2),
            kd=(2 * _DRIVER_DAMPING * frequency * H.hip, 2 * _DRIVER_DAMPING * frequency * H.knee),
        )
