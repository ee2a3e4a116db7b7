"""Touchdown from the joints alone, or from a foot sensor, and a stance that has silently ended.

The joints' filter corrects the model's prediction by whatever the model did not know of. In flight
that is the ground's impulse, so the sum of the corrections is a momentum observer. The torque that
turns a rotor is in the model, and is never taken for a load.

An ordinary takeoff is the model's own: the ground would have to pull while the body rises. A foot
that rebounds under a sinking body has not taken off.
"""

import math
from typing import NamedTuple

from slip_flat_control.legs.motors import friction_effort
from slip_flat_control.legs.real.dynamics import (
    Force,
    inverse_times,
    joint_response,
    mass_matrix,
)
from slip_flat_control.legs.real.kinematics import Joints, reach_of
from slip_flat_control.legs.real.model import LegModel
from slip_flat_control.legs.real.observer.prediction import Motion
from slip_flat_control.model.compiled import compiled
from slip_flat_control.model.signals import SensorFrame
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.sensing.contact.trigger import ContactTrigger

# Speeds are in speed scales, lengths in leg lengths and times in stances.
# The unexplained shortening speed that is a touchdown, once the flight is due to end. A landing
# from 0.03 leg lengths on a heavy rotor gives 0.1. Before that time it takes this many times more.
_STRUCK, _EARLY_FACTOR = 0.06, 3.0
# One count of an encoder can pass for a speed of a count in about this long.
_COUNT_TIME = 0.06
_DUE_HEIGHT = 0.05  # The flight is due to end when the foot is this near the last ground.
_RISING = 0.1  # A body that rises faster than this is not landing.
_FLATTEST = 0.5  # Nor is a leg whose angle has a smaller sine than this, as in a somersault.
# The share of the leg's acceleration that a wrong inertia can explain, and a floor in g.
_INERTIA_ERROR, _LEAST_ERROR = 0.5, 0.1
# A foot that bears less than this many weights for this long is in the air.
_UNLOADED, _UNLOADED_TIME = 0.15, 0.6
_LOAD_TIME = 0.1  # The load is smoothed over this long, as it is the second difference of counts.
_EXTENDED = 0.97  # A leg that is shorter than this is carrying something, or resting on its stop.


class Surprise(NamedTuple):
    """What the joints did over one sample that the model did not expect, along the leg.

    Attributes:
        shortening: The speed at which the leg shortens, beyond the prediction [m/s].
        excusable: As much of that as a wrong inertia or friction could cause [m/s].
        impulse: The ground's impulse that would explain it [N·s].
        phantom_load: The load that the model's friction adds for a knee that has not moved [N].
        height: Of the SLIP's mass above the foot [m].
        length: From the foot to the SLIP's mass [m].
    """

    shortening: float
    excusable: float
    impulse: float
    phantom_load: float
    height: float
    length: float


@compiled
def surprise_of(
    before: Joints, predicted: Joints, filtered: Joints, span: float, model: LegModel
) -> Surprise:
    """Compare the `filtered` joints with those `predicted` from `before`, `span` seconds ago."""
    reach = reach_of(filtered, model.to_mass)
    length = math.hypot(reach.x, reach.z)
    along_x, along_z = reach.x / length, reach.z / length
    lever = along_x * reach.x_by_knee + along_z * reach.z_by_knee
    expected, seen = predicted.knee_rate - before.knee_rate, filtered.knee_rate - before.knee_rate
    mobility = inverse_times(mass_matrix(filtered.knee, model), 0.0, 1.0).knee
    # The friction of a joint near rest is unknown, where that of one that slides is nearly known.
    sticking = abs(filtered.knee_rate) < 3 * model.sliding_rate
    friction = model.knee_motor.friction * (1.0 if sticking else _INERTIA_ERROR)
    excusable = _INERTIA_ERROR * min(abs(expected), abs(seen)) + friction * mobility * span
    by_impulse = joint_response(filtered, reach, Force(along_x, along_z), model).knee
    # A wrong model leaves an offset in the filtered rate, which the friction's sign then follows.
    moved = (filtered.knee - before.knee) / span
    phantom = friction_effort(model.knee_motor, moved, model.sliding_rate)
    phantom -= friction_effort(
        model.knee_motor, (before.knee_rate + predicted.knee_rate) / 2, model.sliding_rate
    )
    return Surprise(
        -lever * (seen - expected),
        abs(lever) * excusable + _LEAST_ERROR * model.gravity * span,
        (seen - expected) * by_impulse / (by_impulse * by_impulse + 1e-12),
        phantom / math.copysign(max(abs(lever), 0.1 * length), lever),
        reach.z,
        length,
    )


class FootContact:
    """Decides whether the foot is down, by `sensors.contact` or, lacking that reading, the joints.

    Args:
        count: One count of the joints' encoders [rad].
    """

    def __init__(self, parameters: Parameters, count: float) -> None:
        self._robot, self._source = robot, source = parameters.robot, parameters["sensors.contact"]
        threshold = parameters.number("sensors.contact_threshold")
        self._sensor = ContactTrigger(robot.bounce_time, threshold, drifts=source == "force")
        # The knee's lever is about half of the leg's length.
        one_count = count * robot.leg_length / 2 / (_COUNT_TIME * robot.bounce_time)
        self._threshold = _STRUCK * robot.speed_scale + one_count
        self._struck = self._unloaded_for = 0.0
        self._load = robot.weight

    def at_start(self, time: float, frame: SensorFrame, hip_height: float) -> bool:
        """Return whether the foot, `hip_height` below the hip [m], is down at the first sample."""
        robot = self._robot
        if self._sensed(time, frame):
            return True
        if math.isfinite(frame.z + frame.vz):
            low = frame.z - hip_height < _DUE_HEIGHT / 5 * robot.leg_length
            return low and abs(frame.vz) < _RISING * robot.speed_scale
        falling = frame.accel_z < robot.gravity / 2
        return not (falling and frame.leg_length > _EXTENDED * robot.leg_length)

    def update(
        self,
        time: float,
        frame: SensorFrame,
        motion: Motion,
        surprise: Surprise,
        ground: float,
        span: float,
    ) -> bool:
        """Return whether the foot is down. `motion.stance` is the model's own answer."""
        sensed = self._sensed(time, frame)
        rising = motion.body.vz > _RISING * self._robot.speed_scale
        if motion.stance:
            self._struck = 0.0
            if sensed is False and rising:
                return False
            return not self._bears_nothing(motion, surprise, sensed, span)
        self._load, self._unloaded_for = self._robot.weight, 0.0
        self._struck = max(self._struck + surprise.shortening - surprise.excusable, 0.0)
        if rising or surprise.height < _FLATTEST * surprise.length:
            self._struck = 0.0
        if sensed is not None:
            return sensed and not rising
        due = motion.body.z - surprise.height - ground < _DUE_HEIGHT * self._robot.leg_length
        return self._struck > self._threshold * (1.0 if due else _EARLY_FACTOR)

    def _sensed(self, time: float, frame: SensorFrame) -> bool | None:
        if self._source == "leg":
            return None
        reading = (
            frame.contact if self._source == "switch" else frame.foot_force / self._robot.weight
        )
        return self._sensor.update(time, reading) if math.isfinite(reading) else None

    def _bears_nothing(
        self, motion: Motion, surprise: Surprise, sensed: bool | None, span: float
    ) -> bool:
        robot = self._robot
        load = math.hypot(*motion.force) + surprise.impulse / span - surprise.phantom_load
        self._load += (load - self._load) * span / (span + _LOAD_TIME * robot.bounce_time)
        # A limp, folded leg may rest on its friction or its stop, which the joints cannot feel.
        can_tell = any(motion.efforts) or surprise.length > _EXTENDED * robot.leg_length
        unloaded = can_tell and self._load < _UNLOADED * robot.weight and not sensed
        self._unloaded_for = self._unloaded_for + span if unloaded else 0.0
        return self._unloaded_for > _UNLOADED_TIME * robot.bounce_time
