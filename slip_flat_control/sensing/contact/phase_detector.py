"""Touchdown and takeoff from a force sensor, a contact switch, or the leg alone."""

import math

from slip_flat_control.model.robot import Robot
from slip_flat_control.model.signals import ContactPhase, SensorFrame
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.sensing.contact.trigger import ContactTrigger
from slip_flat_control.sensing.refined_frames import is_refined

_STRUCK, _BORNE, _EXTENDING = 0.03, 0.1, 0.1  # speed scales
_STRIKE_TIME, _EXTENSION_TIME = 0.01, 0.2  # time scales over which each is forgotten
_FRICTION = 0.1  # weights of effort that may be the leg's own
_EXTENDED = 0.99  # of the unloaded length


class _LegMotion:
    """Whether the leg's motion agrees with what its force suggests.

    Effort alone misleads: a motor that brakes the leg in the air pushes, and a gearbox's friction
    can carry a standing robot. But a leg that pushes on air speeds outward, where one that meets
    the ground is driven in; and only a leg that extends can leave the ground.
    """

    def __init__(self, robot: Robot, unloaded: float) -> None:
        self._rest_length, self._unloaded = robot.leg_length, unloaded
        self._time_scale, self._speed_scale = robot.time_scale, robot.speed_scale
        self._time = math.nan
        self._free_rate = self._fastest = self._impulse = 0.0

    def allows(self, time: float, frame: SensorFrame, load: float) -> tuple[bool, bool]:
        """Return whether a touchdown, and whether a takeoff, is plausible at `load` [weights]."""
        span, rate = (time - self._time) / self._time_scale, frame[5] / self._speed_scale
        self._time = time
        if not span >= 0.0:
            span, self._free_rate = 0.0, rate
        if load > self._unloaded:
            if min(rate, 0.0) - self._free_rate > self._impulse + 2 * _STRUCK:
                # Only a free leg stops retracting so easily, and it may yet land under this push.
                self._free_rate, self._impulse = min(rate, 0.0) - _STRUCK, 0.0
            impulse = max(self._impulse + (load - _FRICTION) * span, 0.0)
            self._impulse = impulse if rate < _STRUCK else 0.0  # no landing lengthens the leg
        else:
            self._impulse = 0.0
            # A motor that pulls the leg in is no strike, so then the rate is followed at once.
            followed = 1.0 if load < -2 * _FRICTION else span / (span + _STRIKE_TIME)
            self._free_rate += (rate - self._free_rate) * followed
        self._fastest = max(self._fastest * math.exp(-span / _EXTENSION_TIME), rate)
        gained = rate - self._free_rate
        # A gentle landing has no jolt, but soon the leg has pushed on something as heavy as a body.
        borne = self._impulse > max(_BORNE, gained)
        extended = frame.leg_length > _EXTENDED * (self._rest_length + frame.held_offset)
        # A leg that only slows its extension has not been struck.
        struck = gained < -_STRUCK and rate < 0.0
        return struck or borne, self._fastest > _EXTENDING or extended


class PhaseDetector:
    """Tells stance from flight, a frame at a time, by the reading that `sensors.contact` names."""

    def __init__(self, parameters: Parameters) -> None:
        robot, source = parameters.robot, parameters.text("sensors.contact")
        field = {"force": "foot_force", "switch": "contact", "leg": "leg_force"}[source]
        self._field = SensorFrame._fields.index(field)
        self._unit = 1.0 if source == "switch" else robot.weight
        threshold = parameters.number("sensors.contact_threshold")
        self._motion = _LegMotion(robot, threshold / 2) if source == "leg" else None
        self._trigger = ContactTrigger(robot.bounce_time, threshold, drifts=source == "force")
        self._has_observer = parameters.has_leg_model
        self._phase: ContactPhase | None = None

    def update(self, frame: SensorFrame) -> ContactPhase:
        """Return the phase at the time of the frame's readings.

        A frame that lacks the reading leaves the detector as it was, and gets a NaN `event_time`.
        """
        if self._has_observer and is_refined(frame):
            return self._as_observed(frame)
        trigger, motion = self._trigger, self._motion
        time, reading = frame[0] - frame[1], frame[self._field] / self._unit
        needed = time + reading + (frame.leg_length + frame.leg_length_rate if motion else 0.0)
        if not math.isfinite(needed):
            return ContactPhase(frame[0], trigger.stance, math.nan)
        if motion is None:
            stance = trigger.update(time, reading)
        else:
            may_land, may_leave = motion.allows(time, frame, reading)
            if math.isnan(trigger.event_time) and not may_leave:
                reading = 1.0  # a leg that starts folded is standing, even with its motors off
            stance = trigger.update(time, reading, may_land, may_leave)
        return ContactPhase(frame[0], stance, trigger.event_time)

    def _as_observed(self, frame: SensorFrame) -> ContactPhase:
        last, stance = self._phase, frame.contact > 0.5
        began = frame.time if last is None or last.stance != stance else last.event_time
        self._phase = ContactPhase(frame.time, stance, began)
        return self._phase
