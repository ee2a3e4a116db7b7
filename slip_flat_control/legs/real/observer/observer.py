"""The observer: it runs the model beside the robot, corrects it at each sample, and looks ahead."""

import math

from slip_flat_control.legs.dimensions import encoder_counts
from slip_flat_control.legs.interface import JointCommand
from slip_flat_control.legs.real.dynamics import Force, joint_response, mass_matrix, stopping_force
from slip_flat_control.legs.real.kinematics import Joints, Pair, reach_of
from slip_flat_control.legs.real.model import LegModel
from slip_flat_control.legs.real.observer.body import BodyEstimator
from slip_flat_control.legs.real.observer.command_delay import CommandDelay
from slip_flat_control.legs.real.observer.contact import FootContact, surprise_of
from slip_flat_control.legs.real.observer.joint_filter import JointFilter
from slip_flat_control.legs.real.observer.prediction import CommandHistory, Motion, Timing, advance
from slip_flat_control.model.compiled import compiled
from slip_flat_control.model.signals import SensorFrame
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.sensing.estimation.delay import MAX_DELAY

_STEPS_A_BOUNCE = 200  # of the model's integration; a stance's force then changes by 2% a step
_TAKEOFF_SPEED = 0.1  # speed scales; a slower body would rise by less than 0.005 leg lengths
# The model's acceleration of a joint is doubted by this share of itself and of its friction's,
# as a data sheet may be that wrong, and by a floor in g at the foot, in flight and in stance.
_MODEL_ERROR, _FLIGHT_ERROR, _STANCE_ERROR = 0.3, 0.1, 0.3
_LONGEST_SPAN = 0.25  # stances between two samples, beyond which the model is not trusted
_NO_ERROR = Pair(0.0, 0.0)


@compiled
def _doubt(before: Joints, predicted: Joints, span: float, floor: float, model: LegModel) -> Pair:
    """Return the standard deviation of the model's acceleration of each joint [rad/s²]."""
    H = mass_matrix(predicted.knee, model)
    hip = abs(predicted.hip_rate - before.hip_rate) / span + model.hip_motor.friction / H.hip
    knee = abs(predicted.knee_rate - before.knee_rate) / span + model.knee_motor.friction / H.knee
    return Pair(_MODEL_ERROR * hip + floor, _MODEL_ERROR * knee + 2 * floor)


@compiled
def _impact(motion: Motion, model: LegModel) -> tuple[Joints, Force]:
    """Return the joints once the foot has stopped, and the impulse that stops it [N·s]."""
    joints, reach = motion.joints, reach_of(motion.joints, model.to_mass)
    foot_vx, foot_vz = motion.body.vx - reach.vx, min(motion.body.vz - reach.vz, 0.0)
    impulse = stopping_force(joints, reach, foot_vx, foot_vz, model)
    change = joint_response(joints, reach, impulse, model)
    rates = (joints.hip_rate + change.hip, joints.knee_rate + change.knee)
    return Joints(joints.hip, joints.knee, *rates), impulse


class LegObserver:
    """Estimates the whole robot, from its first sample on.

    Attributes:
        motion: The estimate when the newest sample was taken.
        time: That time, counted from the first sample so that large stamps lose no digits [s].
    """

    def __init__(
        self,
        parameters: Parameters,
        model: LegModel,
        angles: Pair,
        efforts: Pair,
        frame: SensorFrame,
    ) -> None:
        robot, (count, _) = parameters.robot, encoder_counts(parameters)
        self._model, self._robot = model, robot
        self._origin, self.time = frame.time - frame.age, 0.0
        self._timing = Timing(
            delay=0.0,
            lag=parameters.number("motors.lag"),
            step=robot.bounce_time / _STEPS_A_BOUNCE,
            takeoff_speed=_TAKEOFF_SPEED * robot.speed_scale,
        )
        self._longest_span = max(_LONGEST_SPAN * robot.bounce_time, 3 * parameters.tick)
        self._delay, self._may_take_off = CommandDelay(parameters, model), False
        self._history = CommandHistory(math.ceil(MAX_DELAY / parameters.tick) + 4)
        self._joints, self._contact = (
            JointFilter(count, robot.time_scale),
            FootContact(parameters, count),
        )
        joints = Joints(*angles, 0.0, 0.0)
        self._body = BodyEstimator(parameters, model, count, joints, frame)
        stance = self._contact.at_start(0.0, frame, reach_of(joints, model.to_hip).z)
        efforts = efforts if math.isfinite(sum(efforts)) else _NO_ERROR
        self.motion = Motion(joints, self._body.state, efforts, stance, Force(0.0, 0.0))
        if stance:
            self._body.land(self.motion, (0.0, 0.0))

    @property
    def horizon(self) -> float:
        """From a sample until the effort that answers it acts [s]."""
        return self._timing.delay + self._timing.lag

    def record(self, command: JointCommand) -> None:
        """Note the command that answers the newest sample."""
        self._history.record(self.time, command)

    def update(self, angles: Pair, efforts: Pair, frame: SensorFrame) -> None:
        """Take a sample of the joints, whose `efforts` may be NaN, and the frame made from it."""
        time = frame.time - frame.age - self._origin
        span, before, model = time - self.time, self.motion, self._model
        if not span > 0.0:
            return
        if span > self._longest_span:
            self._bridge_gap(angles, frame, time)
            return
        predicted = self._catch_up(efforts, span)
        floor = _STANCE_ERROR if before.stance else _FLIGHT_ERROR
        floor *= self._robot.gravity / self._robot.leg_length
        doubt = _doubt(before.joints, predicted.joints, span, floor, model)
        joints = self._joints.update(predicted.joints, angles, doubt, span)
        self._body.update(before, predicted._replace(joints=joints), frame, span)
        motion = predicted._replace(joints=joints, body=self._body.state)
        surprise = surprise_of(before.joints, predicted.joints, joints, span, model)
        stance = self._contact.update(time, frame, motion, surprise, self._body.ground, span)
        self.time, self.motion = time, motion._replace(stance=stance)
        # One sample of rising may be a glitch, so a takeoff needs two.
        self._may_take_off = before.body.vz > 0.0
        self._delay.update(self._history, efforts, joints)
        if stance and not motion.stance:
            self._land()

    def look_ahead(self, age: float) -> Motion:
        """Return the robot when a command that is sent now will act, `age` after the sample [s]."""
        delay = min(self._delay.at_least(max(age, 0.0)), MAX_DELAY)
        if delay != self._timing.delay:
            self._timing = self._timing._replace(delay=delay)
        return self._advance(self.horizon, _NO_ERROR)

    def _bridge_gap(self, angles: Pair, frame: SensorFrame, time: float) -> None:
        """Start again after missing samples, in the same phase: the model cannot guess so far."""
        joints = Joints(*angles, 0.0, 0.0)
        self._joints.forget_rates()
        self._body.restart(self.motion._replace(joints=joints), frame, time - self.time)
        self.time, self.motion = time, self.motion._replace(joints=joints, body=self._body.state)

    def _advance(self, span: float, error: Pair) -> Motion:
        times, commands = self._history.times, self._history.commands
        timing = (
            self._timing if self._may_take_off else self._timing._replace(takeoff_speed=math.inf)
        )
        return advance(self.motion, self.time, span, error, times, commands, timing, self._model)

    def _catch_up(self, efforts: Pair, span: float) -> Motion:
        """Return the prediction for the new sample, under the efforts that the motors report."""
        predicted = self._advance(span, _NO_ERROR)
        if not math.isfinite(efforts.hip + efforts.knee):
            return predicted
        # Through the lag, only this share of a change in demand shows by the end of the span.
        shown = 1.0 - math.exp(-span / self._timing.lag) if self._timing.lag else 1.0
        hip, knee = efforts.hip - predicted.efforts.hip, efforts.knee - predicted.efforts.knee
        return self._advance(span, Pair(hip / shown, knee / shown))._replace(efforts=efforts)

    def _land(self) -> None:
        joints, impulse = _impact(self.motion, self._model)
        mass = self._model.mass
        self._body.land(self.motion, (impulse.x / mass, impulse.z / mass))
        self.motion = self.motion._replace(joints=joints, body=self._body.state)
