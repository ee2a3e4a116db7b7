"""Touchdown and takeoff from a force sensor, a contact switch, or the leg alone."""

import math

from slip_flat_control.model.robot import Robot
from slip_flat_control.model.signals import ContactPhase, SensorFrame
from slip_flat_control.parameters.values import Parameters
from slip_flat_control.sensing.contact import ContactTrigger

_STRUCK, _EXTENDING = 0.04, 0.1  # speed scales
_MEMORY = 0.2  # time scales over which either is forgotten
_PULLING, _BEARING = 0.05, 0.15  # weights
_BEARING_TIME = 1.0  # time scales
_EXTENDED = 0.99  # of the unloaded length


class _LegMotion:
    """Whether the leg's motion agrees with what its force suggests.

    Effort alone misleads: a motor that brakes the leg in the air pushes, and a gearbox's friction
    can carry a standing robot. But only the ground drives in a leg that is not pulling, and only
    a leg that extends can leave the ground.
    """

    def __init__(self, robot: Robot) -> None:
        self._rest_length, self._time_scale = robot.leg_length, robot.time_scale
        self._struck, self._extending = _STRUCK * robot.speed_scale, _EXTENDING * robot.speed_scale
        self._time, self._rate = math.inf, math.nan
        self._driven_in = self._fastest = self._borne = 0.0

    def allows(self, time: float, frame: SensorFrame, load: float) -> tuple[bool, bool]:
        """Return whether a touchdown, and whether a takeoff, is plausible at `load` [weights]."""
        span, rate = max(time - self._time, 0.0) / self._time_scale, frame.leg_length_rate
        kept = math.exp(-span / _MEMORY)
        driven_in = self._driven_in * kept + self._rate - rate
        self._driven_in = driven_in if driven_in > 0.0 and load > -_PULLING else 0.0
        self._fastest = max(self._fastest * kept, rate)
        self._borne = self._borne + span if load > _BEARING else 0.0
        self._time, self._rate = time, rate
        extended = frame.leg_length > _EXTENDED * (self._rest_length + frame.held_offset)
        return (
            self._driven_in > self._struck or self._borne > _BEARING_TIME,
            self._fastest > self._extending or extended,
        )


class PhaseDetector:
    """Tells stance from flight, a frame at a time, by the reading that `sensors.contact` names."""

    def __init__(self, parameters: Parameters) -> None:
        robot, source = parameters.robot, parameters.text("sensors.contact")
        field = {"force": "foot_force", "switch": "contact", "leg": "leg_force"}[source]
        self._field = SensorFrame._fields.index(field)
        self._unit = 1.0 if source == "switch" else robot.weight
        self._motion = _LegMotion(robot) if source == "leg" else None
        self._trigger = ContactTrigger(
            robot.bounce_time, parameters.number("sensors.contact_threshold"), source == "force"
        )

    def update(self, frame: SensorFrame) -> ContactPhase:
        """Return the phase at the time of the frame's readings.

        A frame that lacks the reading leaves the detector as it was, and gets a NaN `event_time`.
        """
        trigger, motion = self._trigger, self._motion
        time, reading = frame[0] - frame[1], frame[self._field] / self._unit
        needed = time + reading + (frame.leg_length + frame.leg_length_rate if motion else 0.0)
        if not math.isfinite(needed):
            return ContactPhase(frame[0], trigger.stance, math.nan)
        if motion is None:
            stance = trigger.update(time, reading)
        else:
            stance = trigger.update(time, reading, *motion.allows(time, frame, trigger.load))
        return ContactPhase(frame[0], stance, trigger.event_time)
