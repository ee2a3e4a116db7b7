"""Touchdown and takeoff from a force sensor, a contact switch, or the leg alone."""

import math
from operator import attrgetter

from slip_flat_control.model.signals import ContactPhase, SensorFrame
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.sensing.contact.leg_motion import LegMotion
from slip_flat_control.sensing.contact.trigger import ContactTrigger
from slip_flat_control.sensing.refined_frames import is_refined


class PhaseDetector:
    """Tells stance from flight, a frame at a time, by the reading that `sensors.contact` names."""

    def __init__(self, parameters: Parameters) -> None:
        robot, source = parameters.robot, parameters.text("sensors.contact")
        field = {"force": "foot_force", "switch": "contact", "leg": "leg_force"}[source]
        self._reading_of = attrgetter(field)
        self._unit = 1.0 if source == "switch" else robot.weight
        threshold = parameters.number("sensors.contact_threshold")
        self._motion = LegMotion(robot, threshold / 2) if source == "leg" else None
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
        time, reading = frame.time - frame.age, self._reading_of(frame) / self._unit
        needed = time + reading + (frame.leg_length + frame.leg_length_rate if motion else 0.0)
        if not math.isfinite(needed):
            return ContactPhase(frame.time, trigger.stance, math.nan)
        if motion is None:
            stance = trigger.update(time, reading)
        else:
            may_land, may_leave = motion.allows(time, frame, reading)
            if math.isnan(trigger.event_time) and not may_leave:
                # A leg that starts folded is standing, even with its motors off.
                reading = 1.0
            stance = trigger.update(time, reading, may_land, may_leave)
        return ContactPhase(frame.time, stance, trigger.event_time)

    def _as_observed(self, frame: SensorFrame) -> ContactPhase:
        last, stance = self._phase, frame.contact > 0.5
        began = frame.time if last is None or last.stance != stance else last.event_time
        self._phase = ContactPhase(frame.time, stance, began)
        return self._phase
