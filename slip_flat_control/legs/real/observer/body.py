"""The SLIP's mass, from the model, the leg, and any accelerometer or odometry."""

import math
from math import nan

from slip_flat_control.legs.real.kinematics import Joints, reach_of
from slip_flat_control.legs.real.model import LegModel, mass_from_hip
from slip_flat_control.legs.real.observer.body_filter import AxisFilter, Drive, FootSlip, Reading
from slip_flat_control.legs.real.observer.prediction import Motion
from slip_flat_control.legs.servo import limited
from slip_flat_control.model.dynamics import State
from slip_flat_control.model.signals import SensorFrame
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.sensing.datasheet import Datasheet

# Below, lengths are in leg lengths, speeds in speed scales, times in time scales and
# accelerations in g.
# Deviations of a start that nothing reports, and of odometry that states none.
_UNKNOWN_SPEED, _ODOMETRY_POSITION, _ODOMETRY_SPEED = 0.3, 0.002, 0.02
# The model's acceleration is doubted by a share of the ground's part of it, and by a floor for
# air and cables. Such an error lasts about a tenth of a stance.
_MODEL_ERROR, _LEAST_ERROR, _ERROR_TIME = 0.3, 0.02, 0.07
# A foot skids and sinks for this long after touchdown, and whenever it bears under this load.
_SETTLING_TIME, _FIRM_LOAD = 0.1, 0.4
# The variance that the foot's place takes on in a time scale, while it settles and once firm.
# Even a firm rubber foot gives by about a hundredth of the leg's length under load.
_LOOSE_FOOT, _FIRM_FOOT = 2e-3, 2e-5
# A soft foot also creeps under a sideways force. An IMU shows how fast, which is learnt from this
# deviation for each weight. What is left doubles the foot's variance at this many weights.
_CREEP, _CREEPING_LOAD = 0.15, 0.15
# A firm foot that seems to move is a sign of a wrong velocity, which is then doubted at this rate.
_DOUBT_RATE = 6.0
# A robot that feels its weight for this long with no load on its foot is being carried, and
# then moves no faster than this.
_CARRIED_TIME, _CARRIED_SPEED = 0.3, 0.3
# A soft foot rises as it unloads, so the leg understates every takeoff's speed alike. This share
# of the error that a flight's end shows is learnt, up to a limit. A larger miss than `_STEP` is a
# step in the ground, and a flight shorter than `_SHORT_FLIGHT` says too little.
_TAKEOFF_GAIN, _MOST_CORRECTION, _STEP, _SHORT_FLIGHT = 0.25, 0.1, 0.15, 0.5

_NO_READING = Reading(nan, 0.0)


class BodyEstimator:
    """Follows the SLIP's mass. The IMU and the odometry are the hip's, which a heavy leg moves.

    Args:
        count: One count of the joints' encoders [rad].
        joints: The first sample.
        frame: Its frame. Without odometry, the foot is taken to be on the ground at x = 0.
    """

    def __init__(
        self,
        parameters: Parameters,
        model: LegModel,
        count: float,
        joints: Joints,
        frame: SensorFrame,
    ) -> None:
        self._robot, self._model = robot, _ = parameters.robot, model
        self._sheet = sheet = Datasheet.from_parameters(parameters)
        self._true_gravity = robot.gravity + model.counterweight / model.mass
        self._reach_variance = (count * robot.leg_length) ** 2 / 6
        self._offset = offset = mass_from_hip(joints, model)
        self._felt, self._stood, self._carried = (frame.accel_x, frame.accel_z), 0.0, 0.0
        self._sensed = False  # whether a sensor measured the body's motion in the last sample
        self._flown, self._takeoff_correction = -math.inf, 0.0
        unknown = Reading(0.0, (_UNKNOWN_SPEED * robot.speed_scale) ** 2)
        standing = (offset.x, reach_of(joints, model.to_mass).z)
        self._x, self._z = (
            AxisFilter(
                position if math.isfinite(position.value) else Reading(place, robot.leg_length**2),
                velocity if math.isfinite(velocity.value) else unknown,
                sheet.bias,
                _CREEP * robot.speed_scale if math.isfinite(frame.accel_x) else 0.0,
            )
            for place, (position, velocity) in zip(standing, self._odometry(frame), strict=True)
        )

    @property
    def state(self) -> State:
        """The estimate, in the world."""
        return State(self._x.position, self._z.position, self._x.velocity, self._z.velocity)

    @property
    def ground(self) -> float:
        """The height at which the foot stands, or last stood [m]."""
        return self._z.foot

    def update(self, before: Motion, now: Motion, frame: SensorFrame, span: float) -> None:
        """Take a sample. `now` has the filtered joints, and the model's prediction of the body."""
        offset, last_offset = mass_from_hip(now.joints, self._model), self._offset
        felt, last_felt = (frame.accel_x, frame.accel_z), self._felt
        self._offset, self._felt, self._stood = offset, felt, self._stood + span
        self._sensed = math.isfinite(frame.accel_z) or math.isfinite(frame.vz)
        modelled = (now.body.vx - before.body.vx, now.body.vz - before.body.vz)
        swung = (offset.vx - last_offset.vx, offset.vz - last_offset.vz - self._true_gravity * span)
        reaches, slip = self._reaches(now), self._slip(now, frame, span)
        slips = (slip._replace(shear=now.force.x / self._robot.weight * span), slip)
        odometry = self._odometry(frame)
        if self._is_carried(now, frame, span):
            sway = Reading(0.0, (_CARRIED_SPEED * self._robot.speed_scale) ** 2)
            odometry = [(position, sway) for position, _ in odometry]
        for axis, estimate in enumerate((self._x, self._z)):
            if math.isfinite(felt[axis] + last_felt[axis]):
                drive = self._measured(felt[axis], last_felt[axis], swung[axis], span)
                if not (now.stance or before.stance):
                    self._learn_bias(estimate, drive, modelled[axis])
            else:
                drive = self._modelled(modelled[axis], now, span)
            estimate.update(drive, reaches[axis], slips[axis], *odometry[axis])
        if math.isfinite(frame.z):
            self._flown = (
                -math.inf
            )  # Odometry gives the height itself, so this flight teaches nothing.
        elif not now.stance:
            if self._flown == 0.0:
                self._z.add_velocity(self._takeoff_correction)
            self._flown += span

    def restart(self, motion: Motion, frame: SensorFrame, span: float) -> None:
        """Go on after `span` seconds with no samples: at rest on the foot, or in free fall."""
        unknown = (_UNKNOWN_SPEED * self._robot.speed_scale) ** 2
        self._offset = mass_from_hip(motion.joints, self._model)
        for estimate, reach, odometry, fall in zip(
            (self._x, self._z), self._reaches(motion), self._odometry(frame),
            (0.0, -self._robot.gravity), strict=True,
        ):  # fmt: skip
            if motion.stance:
                estimate.add_velocity(-estimate.velocity)
            estimate.update(
                Drive(span, 0.0 if motion.stance else fall, False, 0.0, 0.0),
                _NO_READING,
                FootSlip(0.0, 0.0),
                *odometry,
            )
            if motion.stance:
                estimate.plant_foot(reach, math.sqrt(unknown))

    def land(self, motion: Motion, change: tuple[float, float]) -> None:
        """Begin a stance, whose impact is still to change the velocity by (x, z) [m/s]."""
        self._learn_takeoff(motion)
        self._stood = self._flown = 0.0
        for estimate, reach, jolt in zip(
            (self._x, self._z), self._reaches(motion), change, strict=True
        ):
            if not self._sensed:
                estimate.add_velocity(jolt)
            # An accelerometer feels the impact, and is trusted through it.
            estimate.plant_foot(reach, 0.0 if math.isfinite(sum(self._felt)) else abs(jolt))

    def _learn_takeoff(self, landed: Motion) -> None:
        """Correct the coming takeoffs by how far from the last ground this flight has ended."""
        robot = self._robot
        miss = self._z.position - reach_of(landed.joints, self._model.to_mass).z - self._z.foot
        if self._flown > _SHORT_FLIGHT * robot.time_scale and abs(miss) < _STEP * robot.leg_length:
            correction = self._takeoff_correction - _TAKEOFF_GAIN * miss / self._flown
            self._takeoff_correction = limited(correction, _MOST_CORRECTION * robot.speed_scale)

    def _measured(self, felt: float, last_felt: float, swung: float, span: float) -> Drive:
        # Not every IMU averages over its sample, so a change between two may have come at any time.
        missed = ((felt - last_felt) * span) ** 2 / 12
        walk, bias_walk = self._sheet.velocity_walk * span, self._sheet.bias_walk * span
        return Drive(span, felt + swung / span, True, walk + missed, bias_walk)

    def _learn_bias(self, estimate: AxisFilter, drive: Drive, ballistic: float) -> None:
        """Take what the accelerometer reads beyond a `ballistic` change of speed for its bias."""
        variance = drive.velocity_variance / drive.span**2
        # Air and cables do act on a robot in flight, in the same way for a whole flight.
        drag = (_LEAST_ERROR * self._robot.gravity) ** 2 * self._robot.time_scale / drive.span
        estimate.read_bias(
            Reading(drive.acceleration - ballistic / drive.span, variance + drag),
            3 * self._sheet.bias,
        )

    def _modelled(self, change: float, now: Motion, span: float) -> Drive:
        robot = self._robot
        error = _MODEL_ERROR * (math.hypot(*now.force) / robot.mass + now.stance * robot.gravity)
        error += _LEAST_ERROR * robot.gravity
        return Drive(
            span, change / span, False, error**2 * _ERROR_TIME * robot.time_scale * span, 0.0
        )

    def _reaches(self, motion: Motion) -> tuple[Reading, Reading]:
        if not motion.stance:
            return _NO_READING, _NO_READING
        reach = reach_of(motion.joints, self._model.to_mass)
        return Reading(reach.x, self._reach_variance), Reading(reach.z, self._reach_variance)

    def _slip(self, now: Motion, frame: SensorFrame, span: float) -> FootSlip:
        robot = self._robot
        settled = self._stood > _SETTLING_TIME * robot.time_scale
        # The model has a rebounding foot on the ground, but an accelerometer feels that it is not.
        felt = frame.accel_z - self._true_gravity + robot.gravity
        loaded = now.force.z > _FIRM_LOAD * robot.weight and not felt < _FIRM_LOAD * robot.gravity
        if not loaded:
            self._stood = min(self._stood, _SETTLING_TIME * robot.time_scale / 2)
        scale = robot.leg_length * robot.speed_scale * span
        if settled and loaded:
            creep = 1.0 + (now.force.x / (_CREEPING_LOAD * robot.weight)) ** 2
            return FootSlip(
                _FIRM_FOOT * creep * scale, _DOUBT_RATE / robot.time_scale / math.sqrt(creep)
            )
        return FootSlip(_LOOSE_FOOT * scale, 0.0)

    def _is_carried(self, now: Motion, frame: SensorFrame, span: float) -> bool:
        # Nothing else would keep a hanging robot's estimate from running away.
        held = not now.stance and abs(frame.accel_z - self._true_gravity) < self._robot.gravity / 2
        self._carried = self._carried + span if held else 0.0
        return self._carried > _CARRIED_TIME * self._robot.time_scale and math.isnan(frame.vz)

    def _odometry(self, frame: SensorFrame) -> list[tuple[Reading, Reading]]:
        """Return the position and the velocity of the SLIP's mass on each axis, by odometry."""
        robot, offset = self._robot, self._offset
        place = frame.position_variance or (_ODOMETRY_POSITION * robot.leg_length) ** 2
        speed = frame.velocity_variance or (_ODOMETRY_SPEED * robot.speed_scale) ** 2
        return [
            (Reading(frame.x + offset.x, place), Reading(frame.vx + offset.vx, speed)),
            (Reading(frame.z + offset.z, place), Reading(frame.vz + offset.vz, speed)),
        ]
